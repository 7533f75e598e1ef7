"""The sidebar of headings. While it has the focus, scrolling keys move through it."""

from textual import events
from textual.strip import Strip
from textual.widget import Widget

from .headings import HeadingNavigator
from .style import ACCENT, BAR, CHOSEN, FAINT, fitted


class OutlineSidebar(Widget):
    DEFAULT_CSS = "OutlineSidebar { width: 34; max-width: 40%; height: 1fr; background: #121212; }"
    ALLOW_SELECT = False

    def __init__(self, headings: HeadingNavigator) -> None:
        super().__init__()
        self._headings = headings
        self._chosen = -1
        self._first = 0
        self._captures_keys = True
        self._browsing = False  # stepping through headings counts as one jump in the history

    def follow(self) -> None:
        self._headings.find()
        if (current := self._headings.current) != self._chosen:
            self._mark(current)
        self.refresh()

    def handle(self, command: str) -> bool:
        """Handles a command if it is one that moves through the headings."""
        if command == "jump_forward" or (self._captures_keys and command in ("enter", "clear")):
            self._captures_keys = not self._captures_keys
            self._browsing = False
            self.refresh()
            return True
        half = max(1, self.size.height // 2)
        step = {"down": 1, "up": -1, "half_down": half, "half_up": -half}.get(command)
        if step is None or not (self._headings.entries and self._captures_keys):
            return False
        self._open(min(max(self._chosen + step, 0), len(self._headings.entries) - 1))
        return True

    def _open(self, index: int) -> None:
        self._headings.go_to(index, jump=not self._browsing)
        self._browsing = self._captures_keys

    def _mark(self, index: int) -> None:
        self._chosen = index
        if not self._first <= index < self._first + self.size.height:
            self._first = index - self.size.height // 2
        self._shift(0)

    def _shift(self, rows: int) -> None:
        self._first = max(
            0, min(self._first + rows, len(self._headings.entries) - self.size.height)
        )
        self.refresh()

    def on_resize(self) -> None:
        self._mark(self._chosen)

    def render_line(self, y: int) -> Strip:
        index, width = self._first + y, self.size.width
        if index >= len(self._headings.entries):
            notice = " Looking for headings…" if self._headings.looking else " No headings"
            return Strip([fitted("" if index else notice, width, FAINT)])
        title, depth, (page, _, _) = self._headings.entries[index]
        number, chosen = f" {page + 1} ", index == self._chosen
        marked = CHOSEN if self._captures_keys else ACCENT
        heading = " " * (1 + 2 * min(depth, 5)) + title
        return Strip(
            [
                fitted(heading, width - len(number), marked if chosen else BAR),
                fitted(number, min(len(number), width), marked if chosen else FAINT),
            ]
        )

    def on_click(self, event: events.Click) -> None:
        if self._first + event.y < len(self._headings.entries):
            self._open(self._first + event.y)

    def on_mouse_scroll_down(self) -> None:
        self._shift(3)

    def on_mouse_scroll_up(self) -> None:
        self._shift(-3)
