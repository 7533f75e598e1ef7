"""The positions, in cells, of the words and links that are in view."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dotleaf.formats.pages.annotations import Link
from dotleaf.viewer.reading.words import WordRef


class CellRect(NamedTuple):
    """A rectangle in cells, which may be fractions."""

    left: float
    top: float
    right: float
    bottom: float

    def distance(self, cell: tuple[int, int]) -> tuple[float, float]:
        """Rows and columns from the middle of a cell; less than a half if they touch."""
        x, y = cell[0] + 0.5, cell[1] + 0.5
        return max(self.top - y, y - self.bottom, 0), max(self.left - x, x - self.right, 0)


class ShownWord(NamedTuple):
    ref: WordRef
    area: CellRect


@dataclass
class ScreenMap:
    """The words and links in view. It is made in the background, since that reads pages."""

    words: list[ShownWord] = field(default_factory=list)
    links: list[tuple[Link, list[CellRect]]] = field(default_factory=list)

    def word_near(self, cell: tuple[int, int]) -> ShownWord | None:
        return min(self.words, key=lambda word: _distance_cost(word.area, cell), default=None)

    def word_at(self, cell: tuple[int, int]) -> ShownWord | None:
        """The word under a cell, or beside it: the space between two words is text too."""
        word = self.word_near(cell)
        rows, columns = word.area.distance(cell) if word else (1, 1)
        return word if rows < 0.5 and columns < 1 else None

    def link_at(self, cell: tuple[int, int]) -> Link | None:
        touched = [
            (_distance_cost(area, cell), link)
            for link, areas in self.links
            for area in areas
            if max(area.distance(cell)) < 0.5
        ]
        return min(touched, key=lambda each: each[0])[1] if touched else None


def _distance_cost(area: CellRect, cell: tuple[int, int]) -> float:
    """A pointer beside a short line means that line, not the longer one above it."""
    rows, columns = area.distance(cell)
    return 20 * rows + columns
