"""The reading state, free of any display. A front end maps input to it and shows its frames.

For example:

    reading = Reading(names, open_file, viewport=(758, 1024), look=Look(levels=4))
    with reading, Painter() as painter, FileWatcher() as watcher:
        while True:
            watcher.watch(reading.book.path)
            painter.request(reading.scene, reading.upcoming())
            select([keys, painter, watcher], [], [])
            if frame := painter.take(): ...show frame.pixels and frame.problems...
            if watcher.changed(): reading.reload()
            ...for each key: perform(reading, "next_page")...
"""

from .actions import ACTIONS, perform
from .composing import Frame, compose
from .painter import Painter
from .scene import Scene
from .state import Reading
from .watching import FileWatcher

__all__ = ["ACTIONS", "FileWatcher", "Frame", "Painter", "Reading", "Scene", "compose", "perform"]
