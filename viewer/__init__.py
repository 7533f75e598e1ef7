"""Frames to a person: the reading state, the terminal, panels, the command line.

The names in `__all__` are the public interface, for panels of your own.
"""

from dotleaf.formats.exports import on_first_use

TYPE_CHECKING = False  # spares loading typing
if TYPE_CHECKING:
    from .panel.display import Display, show_page
    from .panel.drm.device import DrmDisplay
    from .panel.fbink import FbinkDisplay
    from .panel.inky import InkyDisplay
    from .panel.it8951 import It8951Display
    from .panel.luma import LumaDisplay
    from .panel.reader import Reader
    from .panel.waveshare import WaveshareDisplay
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "Display": ".panel.display",
            "DrmDisplay": ".panel.drm.device",
            "FbinkDisplay": ".panel.fbink",
            "InkyDisplay": ".panel.inky",
            "It8951Display": ".panel.it8951",
            "LumaDisplay": ".panel.luma",
            "Reader": ".panel.reader",
            "WaveshareDisplay": ".panel.waveshare",
            "show_page": ".panel.display",
        },
    )

__all__ = [
    "Display",
    "DrmDisplay",
    "FbinkDisplay",
    "InkyDisplay",
    "It8951Display",
    "LumaDisplay",
    "Reader",
    "WaveshareDisplay",
    "show_page",
]
