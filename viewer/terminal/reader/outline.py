"""The document's headings. While it has the keys, those that scroll move through it."""

from collections.abc import Sequence

from textual import events
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.formats import OutlineEntry
from dotleaf.viewer.reading import Reading

from .page_view import Moved
from .style import ACCENT, BAR, CHOSEN, FAINT, fitted


class Outline(Widget):
    DEFAULT_CSS = "Outline { width: 34; max-width: 40%; height: 1fr; background: #121212; }"
    ALLOW_SELECT = False

    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self._reading = reading
        self._entries: Sequence[OutlineEntry] = ()
        self._chosen = -1
        self._first = 0
        self._page = -1
        self._has_keys = True

    def set_entries(self, entries: Sequence[OutlineEntry]) -> None:
        if entries is not self._entries:
            self._entries, self._page = entries, -1

    def follow(self) -> None:
        """Marks the last heading at or before the page being read."""
        page = self._reading.scene.main_page
        if page != self._page:
            self._page = page
            before = [
                (entry.page, -n) for n, entry in enumerate(self._entries) if entry.page <= page
            ]
            self._mark(-max(before)[1] if before else -1)

    def handle(self, command: str) -> bool:
        """Takes a command if it is one that moves through the headings."""
        if command == "switch_keys" or (self._has_keys and command in ("enter", "clear")):
            self._has_keys = not self._has_keys
            self.refresh()
            return True
        half = max(1, self.size.height // 2)
        step = {"down": 1, "up": -1, "half_down": half, "half_up": -half}.get(command)
        if step is None or not (self._entries and self._has_keys):
            return False
        self._open(min(max(self._chosen + step, 0), len(self._entries) - 1))
        return True

    def _open(self, index: int) -> None:
        self._reading.go_to(self._entries[index].page)
        self._page = self._reading.scene.page
        self._mark(index)
        self.post_message(Moved())

    def _mark(self, index: int) -> None:
        self._chosen = index
        if not self._first <= index < self._first + self.size.height:
            self._first = index - self.size.height // 2
        self._shift(0)

    def _shift(self, rows: int) -> None:
        self._first = max(0, min(self._first + rows, len(self._entries) - self.size.height))
        self.refresh()

    def on_resize(self) -> None:
        self._mark(self._chosen)

    def render_line(self, y: int) -> Strip:
        index, width = self._first + y, self.size.width
        if index >= len(self._entries):
            return Strip([fitted("" if index else " No outline", width, FAINT)])
        title, page, depth = self._entries[index]
        number, chosen = f" {page + 1} ", index == self._chosen
        marked = CHOSEN if self._has_keys else ACCENT
        heading = " " * (1 + 2 * min(depth, 5)) + title
        return Strip(
            [
                fitted(heading, width - len(number), marked if chosen else BAR),
                fitted(number, min(len(number), width), marked if chosen else FAINT),
            ]
        )

    def on_click(self, event: events.Click) -> None:
        if self._first + event.y < len(self._entries):
            self._open(self._first + event.y)

    def on_mouse_scroll_down(self) -> None:
        self._shift(3)

    def on_mouse_scroll_up(self) -> None:
        self._shift(-3)
