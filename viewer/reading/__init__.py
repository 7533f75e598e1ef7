"""The reading state that the terminal and panel readers share, free of any display.

This package is internal: `dotleaf.viewer.Reader` is the public way to read on a display.
"""

from typing import TYPE_CHECKING

from dotleaf.formats.exports import on_first_use

if TYPE_CHECKING:
    from .actions import ACTIONS, perform
    from .composing import Frame, compose
    from .renderer import FrameRenderer
    from .scene import Scene
    from .state import Reading
    from .watching import FileWatcher
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "ACTIONS": ".actions",
            "FileWatcher": ".watching",
            "Frame": ".composing",
            "FrameRenderer": ".renderer",
            "Reading": ".state",
            "Scene": ".scene",
            "compose": ".composing",
            "perform": ".actions",
        },
    )

__all__ = [
    "ACTIONS",
    "FileWatcher",
    "Frame",
    "FrameRenderer",
    "Reading",
    "Scene",
    "compose",
    "perform",
]
