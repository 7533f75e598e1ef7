"""What the mouse's buttons do on the page: follow links, select words and pan."""

from functools import partial
from typing import Literal

from textual import events
from textual.geometry import Offset

from .following import LinkController
from .screen_map import ScreenMap, ShownWord
from .selecting import SelectionController
from .tex_source import TexSource
from .views import Views

_LEFT = 1


class ReaderMouse:
    """A drag with the left button selects if it begins on a word. Any other drag pans."""

    def __init__(
        self,
        views: Views,
        following: LinkController,
        selecting: SelectionController,
        source: TexSource,
    ) -> None:
        self._views = views
        self._following = following
        self._selecting = selecting
        self._source = source
        self._held = False
        self._drag_cell = Offset()
        self._button = _LEFT
        self._word: ShownWord | None = None  # the word where the button was pressed
        self._gesture: Literal["click", "select", "pan"] = "click"

    def handle_mouse(self, event: events.MouseDown | events.MouseMove | events.MouseUp) -> bool:
        """Whether the event is part of a press on the page."""
        region = self._views.region
        if isinstance(event, events.MouseDown):
            self._held = region.contains_point(event.screen_offset)
            if self._following.active:
                self._following.close()
                self._held = False
                return True
        if not self._held:
            return False
        self._held = not isinstance(event, events.MouseUp)
        cell = event.screen_offset - region.offset
        if self._gesture == "pan":  # each step would need a new map, and none uses it
            self._handle(event, cell, ScreenMap())
        else:
            self._views.with_map(partial(self._handle, event, cell))
        return True

    def _handle(self, event: events.MouseEvent, cell: Offset, shown: ScreenMap) -> None:
        if isinstance(event, events.MouseDown):
            self._drag_cell, self._button, self._gesture = cell, event.button, "click"
            self._word = shown.word_at(cell) if event.button == _LEFT else None
        elif isinstance(event, events.MouseUp):
            gesture, self._gesture = self._gesture, "click"
            if gesture == "select":
                self._selecting.copy()
            elif gesture == "click":
                self._click(event, cell, shown)
        elif cell != self._drag_cell:
            self._drag(cell, shown)
            self._drag_cell = cell

    def _drag(self, cell: Offset, shown: ScreenMap) -> None:
        if self._word is None:
            self._gesture = "pan"
            self._views.pan(*(self._drag_cell - cell))
            return
        if self._gesture == "click":
            self._gesture = "select"
            self._selecting.start_at(self._word.ref)
        if word := shown.word_near(cell):
            self._selecting.extend_to(word.ref)

    def _click(self, event: events.MouseEvent, cell: Offset, shown: ScreenMap) -> None:
        self._selecting.clear()
        self._views.status.show_notice("")
        if event.ctrl or event.meta:
            word = shown.word_near(cell)
            self._source.edit(word.ref if word else None)
        elif link := shown.link_at(cell):
            (self._following.follow if self._button == _LEFT else self._following.peek)(link)
