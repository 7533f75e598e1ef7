"""The books of a folder, in a list over the page. Typing filters it."""

import time
from collections.abc import Callable

from rich.segment import Segment
from textual import events
from textual.app import ComposeResult
from textual.screen import ModalScreen
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.viewer.reading.library import ORDERS, Library, LibraryEntry

from .background import widget_queue
from .style import BAR, CHOSEN, FAINT, STRONG, WARNING, fit_text

_PROGRESS_CELLS, _DATE_CELLS = 6, 12
_WIDE = 70  # cells; a narrower list leaves out the author and the date
_HELP = "Enter opens · type to filter · Tab sorts · Esc closes"


class LibraryScreen(ModalScreen[None]):
    """`open_book` returns an error message, which is empty on success."""

    def __init__(self, library: Callable[[], Library], open_book: Callable[[str], str]) -> None:
        super().__init__(name="library")
        self.books = BookList(library, open_book)

    def compose(self) -> ComposeResult:
        yield self.books


class BookList(Widget):
    DEFAULT_CSS = "BookList { width: 100%; height: 100%; background: #121212; }"
    ALLOW_SELECT = False

    def __init__(self, library: Callable[[], Library], open_book: Callable[[str], str]) -> None:
        super().__init__()
        self.entries: list[LibraryEntry] = []
        self._load, self._open_book = library, open_book
        self._library: Library | None = None
        self._order, self._filter, self._notice = ORDERS[0], "", ""
        self._chosen = self._first = 0
        self._described: set[str] = set()
        self._queue = widget_queue(self, self._work, self._receive, self._refuse)

    def on_mount(self) -> None:
        self._queue.submit([()])

    def on_unmount(self) -> None:
        self._queue.close()
        if self._library is not None:
            self._library.save()

    def on_resize(self) -> None:
        self._move(0)

    def press(self, key: str) -> None:
        steps = {"down": 1, "ctrl+n": 1, "up": -1, "ctrl+p": -1}
        steps |= {"pagedown": self._rows, "pageup": -self._rows}
        steps |= {"end": len(self.entries), "home": -len(self.entries)}
        self._notice = ""
        if key in steps:
            self._move(steps[key])
        elif key in ("enter", "ctrl+j"):
            self._open()
        elif key == "escape" and not self._filter:
            self.screen.dismiss()
        elif key == "tab":
            self._order = ORDERS[(ORDERS.index(self._order) + 1) % len(ORDERS)]
            self._list(None)
        else:
            edits = {"escape": "", "ctrl+u": "", "backspace": self._filter[:-1]}
            typed = " " if key == "space" else key if len(key) == 1 else ""
            self._filter = edits.get(key, self._filter + typed)
            self._list(None)

    def on_click(self, event: events.Click) -> None:
        if 1 <= event.y <= min(self._rows, len(self.entries) - self._first):
            self._chosen = self._first + event.y - 1
            self._open()

    def on_mouse_scroll_down(self) -> None:
        self._move(3)

    def on_mouse_scroll_up(self) -> None:
        self._move(-3)

    def render_line(self, y: int) -> Strip:
        width, index = self.size.width, self._first + y - 1
        if y == 0:
            return Strip([fit_text(f" {self._title()}", width, STRONG)])
        if y == self.size.height - 1:
            return Strip(
                [fit_text(f" {self._notice or _HELP}", width, WARNING if self._notice else FAINT)]
            )
        if index >= len(self.entries):
            return Strip.blank(width, BAR)
        return Strip(_entry_line(self.entries[index], width, index == self._chosen))

    @property
    def _rows(self) -> int:
        return max(self.size.height - 2, 1)

    def _title(self) -> str:
        if self._library is None:
            return "Library: reading the folder…"
        count = f"{len(self.entries):,} book{'s' * (len(self.entries) != 1)}"
        matching = f" matching “{self._filter}”" if self._filter else ""
        return f"Library: {count}{matching} · sorted by {self._order}"

    def _open(self) -> None:
        if self.entries:
            self._notice = self._open_book(self.entries[self._chosen].path)
            self.refresh() if self._notice else self.screen.dismiss()

    def _list(self, chosen: str | None) -> None:
        if self._library is not None:
            self.entries = self._library.entries(self._order, self._filter)
        paths = [entry.path for entry in self.entries]
        self._chosen = paths.index(chosen) if chosen in paths else 0
        self._move(0)

    def _move(self, rows: int) -> None:
        self._chosen = max(min(self._chosen + rows, len(self.entries) - 1), 0)
        self._first = min(max(self._first, self._chosen - self._rows + 1), self._chosen)
        shown = self.entries[self._first : self._first + self._rows]
        unknown = [e for e in shown if not (e.indexed or e.path in self._described)]
        if unknown:
            self._queue.submit([tuple(unknown[:4])])
        self.refresh()

    def _work(self, entries: tuple[LibraryEntry, ...]) -> Library:
        library = self._library or self._load()
        library.describe(entries)
        return library

    def _receive(self, entries: tuple[LibraryEntry, ...], library: Library) -> None:
        self._library = library
        self._described.update(entry.path for entry in entries)
        self._list(self.entries[self._chosen].path if self._chosen else None)

    def _refuse(self, problem: str) -> None:
        self._notice = problem
        self.refresh()


def _entry_line(entry: LibraryEntry, width: int, chosen: bool) -> list[Segment]:
    strong, faint = (CHOSEN, CHOSEN) if chosen else (BAR, FAINT)
    progress = "" if entry.progress is None else f"{entry.progress:.0%}"
    parts = [fit_text(f"{progress} ".rjust(_PROGRESS_CELLS), _PROGRESS_CELLS, faint)]
    if width >= _WIDE:
        day = time.strftime("%Y-%m-%d", time.localtime(entry.read_at)) if entry.read_at else ""
        parts = [fit_text(f" {entry.author}", width // 4, faint), *parts]
        parts.append(fit_text(f" {day}", _DATE_CELLS, faint))
    return [fit_text(f" {entry.title}", width - Segment.get_line_length(parts), strong), *parts]
