"""Frames to a person: the reading state, the terminal, panels, the command line.

The names in `__all__` are the public interface, for panels of your own.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .panel.display import Display, show_page
    from .panel.drm.device import DrmDisplay
    from .panel.inky import InkyDisplay
    from .panel.luma import LumaDisplay
    from .panel.reader import Reader
    from .panel.waveshare import WaveshareDisplay

__all__ = [
    "Display",
    "DrmDisplay",
    "InkyDisplay",
    "LumaDisplay",
    "Reader",
    "WaveshareDisplay",
    "show_page",
]

_HOMES = {
    "Display": "display",
    "DrmDisplay": "drm.device",
    "InkyDisplay": "inky",
    "LumaDisplay": "luma",
    "Reader": "reader",
    "WaveshareDisplay": "waveshare",
    "show_page": "display",
}


def __getattr__(name: str) -> object:
    # Every command starts by importing this package, so it loads nothing until asked.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".panel.{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
