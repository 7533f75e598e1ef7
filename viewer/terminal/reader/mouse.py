"""What the mouse's buttons do on the page: follow links, select words and pan."""

from functools import partial
from typing import Literal

from textual import events
from textual.geometry import Offset

from .links import LinkController
from .screen_map import ScreenMap, ShownWord
from .selection import SelectionController
from .synctex import SyncTexController
from .views import Views

_LEFT = 1


class ReaderMouse:
    """A drag with the left button selects if it begins on a word. Any other drag pans."""

    def __init__(
        self,
        views: Views,
        links: LinkController,
        selection: SelectionController,
        synctex: SyncTexController,
    ) -> None:
        self._views = views
        self._links = links
        self._selection = selection
        self._synctex = synctex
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
            if self._links.active:
                self._links.close()
                self._held = False
                return True
        if not self._held:
            return False
        self._held = not isinstance(event, events.MouseUp)
        cell = event.screen_offset - region.offset
        if self._gesture == "pan":  # panning does not use the map, which is slow to make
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
                self._selection.copy()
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
            self._selection.start_at(self._word.ref)
        if word := shown.word_near(cell):
            self._selection.extend_to(word.ref)

    def _click(self, event: events.MouseEvent, cell: Offset, shown: ScreenMap) -> None:
        self._selection.clear()
        self._views.status.show_notice("")
        if event.ctrl or event.meta:
            word = shown.word_near(cell)
            self._synctex.edit(word.ref if word else None)
        elif link := shown.link_at(cell):
            (self._links.open_link if self._button == _LEFT else self._links.preview_link)(link)
