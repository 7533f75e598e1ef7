"""Frames to a person: the reading state, the terminal, panels, the command line.

The names in `__all__` are the public interface, for panels of your own.
"""

from dotleaf.formats.exports import on_first_use

TYPE_CHECKING = False  # spares loading typing
if TYPE_CHECKING:
    from .panel.display import Display, show_page
    from .panel.displays.drm import DrmDisplay
    from .panel.displays.fbink import FbinkDisplay
    from .panel.displays.inky import InkyDisplay
    from .panel.displays.it8951 import It8951Display
    from .panel.displays.luma import LumaDisplay
    from .panel.displays.waveshare import WaveshareDisplay
    from .panel.reader import Reader
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "Display": ".panel.display",
            "DrmDisplay": ".panel.displays.drm",
            "FbinkDisplay": ".panel.displays.fbink",
            "InkyDisplay": ".panel.displays.inky",
            "It8951Display": ".panel.displays.it8951",
            "LumaDisplay": ".panel.displays.luma",
            "Reader": ".panel.reader",
            "WaveshareDisplay": ".panel.displays.waveshare",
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
