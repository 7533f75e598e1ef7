"""Jumps to the headings of the outline, and tracks the current one."""

from collections.abc import Callable, Sequence
from functools import partial

from dotleaf.viewer.reading import Reading
from dotleaf.viewer.reading.contents import TocEntry, contents, heading_at, heading_place
from dotleaf.viewer.reading.loaded_file import LoadedFile, Place

from .background import in_background
from .status_line import StatusLine


class HeadingNavigator:
    def __init__(self, reading: Reading, status: StatusLine, moved: Callable[[], None]) -> None:
        self.entries: Sequence[TocEntry] = ()
        self.looking = False  # through the pages of a file that has no outline
        self._reading = reading
        self._status = status
        self._moved = moved
        self._name = ""
        self._looked_in: LoadedFile | None = None
        # Height does not order headings in two columns, so the last one jumped to is kept.
        self._arrival: tuple[Sequence[TocEntry], Place, int] | None = None

    @property
    def current(self) -> int:
        """The last heading at or before the place being read; -1 before the first."""
        place = self._reading.place
        if self._arrival and self._arrival[0] is self.entries and self._arrival[1] == place:
            return self._arrival[2]
        return heading_at(self.entries, place)

    def follow(self) -> None:
        if self._name != self._reading.book.name:
            self._name, self.entries, self.looking = self._reading.book.name, (), False

    def find(self, then: Callable[[], None] | None = None) -> bool:
        """Starts building an outline if the file has none. Returns whether that is running."""
        book = self._reading.book

        def arrive(found: Sequence[TocEntry]) -> None:
            if self._reading.book is book:
                self.entries, self.looking = found, False
                if then and self._reading.place == place:
                    self._status.show_notice("")
                    then()
            elif self._looked_in is book:
                self.looking = False
            self._moved()

        if not self.entries and self._looked_in is not book:
            self._looked_in, self.looking, place = book, True, self._reading.place
            in_background(self._status, partial(contents, book), arrive)
        return self.looking

    def step(self, direction: int) -> None:
        if self.find(then=partial(self.step, direction)):
            self._status.show_notice("Looking for headings…")
            return
        index, place = self.current, self._reading.place
        at_heading = self._arrival is not None and self._arrival[1] == place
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
            self._arrival = self.entries, reading.place, index
            self._moved()

        def refine(place: Place) -> None:
            if self._arrival is arrival and reading.place == sent and reading.book is book:
                arrive(place)

        if jump:
            reading.note_jump()
        arrive(entry.place)
        book, sent, arrival = reading.book, reading.place, self._arrival
        if entry.place.spot is None or book.is_text_file:
            work = partial(heading_place, book, entry)
            in_background(self._status, work, refine, self._status.show_notice)
