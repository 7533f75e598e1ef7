"""The connected marks in packed ink."""

from dataclasses import dataclass

import numpy as np

from dotleaf.formats.pages.raster import Raster

from ..native import bind
from .boxes import Array, TooIntricateError, areas, heights, weighted_quantile, widths

SMALLEST_LETTER = 4  # pixels high; nothing smaller can be told from dirt, or read
_MOST_RUNS, _MOST_MARKS = 1_500_000, 200_000  # a page of small print has a tenth of either
_USUAL_MARKS = 20_000
_STROKES = 1.25  # runs in a row of a mark: most letters have more, and a printed dot has one

_marks = bind("ink_marks", "pzii i pi", "i")


@dataclass(frozen=True)
class Marks:
    boxes: Array
    area: Array  # pixels of ink
    runs: Array
    depth: Array  # how far inside its box the ink reaches: little for a rule or a frame

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, which: Array) -> "Marks":
        return Marks(self.boxes[which], self.area[which], self.runs[which], self.depth[which])

    def __add__(self, other: "Marks") -> "Marks":
        both = zip(vars(self).values(), vars(other).values(), strict=True)
        return Marks(*map(np.concatenate, both))

    @property
    def fill(self) -> Array:
        return np.divide(self.area, areas(self.boxes))

    @property
    def strokes(self) -> Array:
        """How many runs the mark has in a row, on average."""
        return np.divide(self.runs, heights(self.boxes))

    def letter_height(self) -> float:
        """The usual height of the marks that could be letters; 0 if there are none."""
        height, width = heights(self.boxes), widths(self.boxes)
        shaped = (height >= SMALLEST_LETTER) & (width < 8 * height) & (height < 4 * width)
        shaped &= (self.strokes >= _STROKES) & (self.strokes < 12)
        if not shaped.any():
            return 0
        # By height, so that the crumbs of a picture count for little; capped, for its large parts.
        height = height[shaped]
        return weighted_quantile(height, np.minimum(height, 4 * np.median(height)))


def marks_of(ink: Raster) -> Marks:
    for room in _USUAL_MARKS, _MOST_MARKS:
        found = np.empty((room, 7), np.int32)
        count = _marks(ink.data, ink.data.strides[0], *ink.box[2:], _MOST_RUNS, found, room)
        if count >= 0:
            break
    else:
        raise TooIntricateError
    table = found[:count].astype(np.float64)
    return Marks(table[:, :4], table[:, 4], table[:, 5], table[:, 6])
