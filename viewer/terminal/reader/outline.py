"""The table of contents: moving between headings, and the sidebar that lists them."""

from collections.abc import Callable, Sequence
from functools import partial

from textual import events
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.viewer.reading.contents import TocEntry, contents, heading_at, heading_place
from dotleaf.viewer.reading.loaded_file import LoadedFile, Place
from dotleaf.viewer.reading.state import Reading

from .background import in_background
from .status_line import StatusLine
from .style import ACCENT, BAR, CHOSEN, FAINT, fit_text


class HeadingNavigator:
    def __init__(self, reading: Reading, status: StatusLine, on_move: Callable[[], None]) -> None:
        self.entries: Sequence[TocEntry] = ()
        self.is_detecting = False  # whether the pages are being searched for headings
        self._reading = reading
        self._status = status
        self._on_move = on_move
        self._name = ""
        self._detected_in: LoadedFile | None = None
        # Height does not order headings in two columns, so the last one jumped to is kept.
        self._last_jump: tuple[Sequence[TocEntry], Place, int] | None = None

    @property
    def current(self) -> int:
        """The last heading at or before the place being read; -1 before the first."""
        place = self._reading.place
        if self._last_jump and self._last_jump[0] is self.entries and self._last_jump[1] == place:
            return self._last_jump[2]
        return heading_at(self.entries, place)

    def sync(self) -> None:
        if self._name != self._reading.file.name:
            self._name, self.entries, self.is_detecting = self._reading.file.name, (), False

    def find(self, then: Callable[[], None] | None = None) -> bool:
        """Starts building an outline if the file has none. Returns whether that is running."""
        file = self._reading.file

        def arrive(found: Sequence[TocEntry]) -> None:
            if self._reading.file is file:
                self.entries, self.is_detecting = found, False
                if then and self._reading.place == place:
                    self._status.show_notice("")
                    then()
            elif self._detected_in is file:
                self.is_detecting = False
            self._on_move()

        if not self.entries and self._detected_in is not file:
            self._detected_in, self.is_detecting, place = file, True, self._reading.place
            in_background(self._status, partial(contents, file), arrive)
        return self.is_detecting

    def step(self, direction: int) -> None:
        if self.find(then=partial(self.step, direction)):
            self._status.show_notice("Looking for headings…")
            return
        index, place = self.current, self._reading.place
        at_heading = self._last_jump is not None and self._last_jump[1] == place
        at_heading |= index >= 0 and not place.spot and self.entries[index].place.page == place.page
        index += direction if at_heading or direction > 0 else 0
        if 0 <= index < len(self.entries):
            self.go_to(index)
        else:
            self._status.show_notice(
                "There are no more headings" if self.entries else "No headings"
            )

    def go_to(self, index: int, jump: bool = True) -> None:
        if index >= len(self.entries):  # the file has changed while the palette was open
            return
        reading, entry = self._reading, self.entries[index]

        def arrive(place: Place) -> None:
            reading.go_to(*place)
            self._last_jump = self.entries, reading.place, index
            self._on_move()

        def refine(place: Place) -> None:
            if self._last_jump is last_jump and reading.place == sent and reading.file is file:
                arrive(place)

        if jump:
            reading.record_jump()
        arrive(entry.place)
        file, sent, last_jump = reading.file, reading.place, self._last_jump
        work = partial(heading_place, file, entry)
        in_background(self._status, work, refine, self._status.show_notice)


class OutlineSidebar(Widget):
    """While it has the focus, the scrolling keys move through its headings."""

    DEFAULT_CSS = "OutlineSidebar { width: 34; max-width: 40%; height: 1fr; background: #121212; }"
    ALLOW_SELECT = False

    def __init__(self, headings: HeadingNavigator) -> None:
        super().__init__()
        self._headings = headings
        self._chosen = -1
        self._first = 0
        self._captures_keys = True
        self._browsing = False  # stepping through headings counts as one jump in the history

    def sync(self) -> None:
        self._headings.find()
        if (current := self._headings.current) != self._chosen:
            self._select(current)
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

    def _select(self, index: int) -> None:
        self._chosen = index
        if not self._first <= index < self._first + self.size.height:
            self._first = index - self.size.height // 2
        self._scroll(0)

    def _scroll(self, rows: int) -> None:
        self._first = max(
            0, min(self._first + rows, len(self._headings.entries) - self.size.height)
        )
        self.refresh()

    def on_resize(self) -> None:
        self._first = self._chosen - self.size.height // 2
        self._scroll(0)

    def render_line(self, y: int) -> Strip:
        index, width = self._first + y, self.size.width
        if index >= len(self._headings.entries):
            notice = " Looking for headings…" if self._headings.is_detecting else " No headings"
            return Strip([fit_text("" if index else notice, width, FAINT)])
        title, depth, (page, _, _) = self._headings.entries[index]
        number, chosen = f" {page + 1} ", index == self._chosen
        marked = CHOSEN if self._captures_keys else ACCENT
        heading = " " * (1 + 2 * min(depth, 5)) + title
        return Strip(
            [
                fit_text(heading, width - len(number), marked if chosen else BAR),
                fit_text(number, min(len(number), width), marked if chosen else FAINT),
            ]
        )

    def on_click(self, event: events.Click) -> None:
        if self._first + event.y < len(self._headings.entries):
            self._open(self._first + event.y)

    def on_mouse_scroll_down(self) -> None:
        self._scroll(3)

    def on_mouse_scroll_up(self) -> None:
        self._scroll(-3)
