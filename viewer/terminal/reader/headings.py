"""Jumps to the headings of the outline, and knows which one the reading is under."""

from collections.abc import Callable, Sequence
from functools import partial

from dotleaf.formats import OutlineEntry
from dotleaf.formats.pages.document import spot_of
from dotleaf.viewer.reading import Reading
from dotleaf.viewer.reading.links import heading_place
from dotleaf.viewer.reading.loaded_file import Place

from .background import in_background
from .status_line import StatusLine


class Headings:
    def __init__(self, reading: Reading, status: StatusLine, moved: Callable[[], None]) -> None:
        self.entries: Sequence[OutlineEntry] = ()
        self._reading = reading
        self._status = status
        self._moved = moved
        # Heights do not tell the order of two columns, so the heading gone to is remembered.
        self._arrival: tuple[Sequence[OutlineEntry], Place, int] | None = None

    @property
    def current(self) -> int:
        """The last heading at or before the place being read; -1 before the first."""
        place = self._reading.place
        if self._arrival and self._arrival[0] is self.entries and self._arrival[1] == place:
            return self._arrival[2]
        here = place.page, place.spot[1] if place.spot else 0.0
        starts = ((_start(entry), index) for index, entry in enumerate(self.entries))
        return max((each for each in starts if each[0] <= here), default=(None, -1))[1]

    def step(self, direction: int) -> None:
        index, place = self.current, self._reading.place
        at_heading = self._arrival is not None and self._arrival[1] == place
        at_heading |= index >= 0 and not place.spot and self.entries[index].page == place.page
        index += direction if at_heading or direction > 0 else 0
        if 0 <= index < len(self.entries):
            self.go_to(index)
        else:
            self._status.tell("There are no more headings" if self.entries else "No outline")

    def go_to(self, index: int, jump: bool = True) -> None:
        if index >= len(self.entries):  # the file has changed under the palette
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
        arrive(Place(entry.page, spot_of(entry)))
        book, sent, arrival = reading.book, reading.place, self._arrival
        if spot_of(entry) is None:
            in_background(
                self._status, partial(heading_place, book, entry), refine, self._status.tell
            )


def _start(entry: OutlineEntry) -> tuple[int, float]:
    spot = spot_of(entry)
    return entry.page, spot[1] if spot else 0.0
