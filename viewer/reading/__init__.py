"""The reading state that the terminal and panel readers share, free of any display.

This package is internal: `dotleaf.viewer.Reader` is the public way to read on a display.
"""

from .actions import ACTIONS, perform
from .composing import Frame, compose
from .painter import Painter
from .scene import Scene
from .state import Reading
from .watching import FileWatcher

__all__ = ["ACTIONS", "FileWatcher", "Frame", "Painter", "Reading", "Scene", "compose", "perform"]
