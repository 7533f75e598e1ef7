"""Small bitmaps and padded bit planes, in the layouts of `shapes.h` and `planes.h`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...pages.raster import Bytes, Raster, row_bytes

Array = np.ndarray[Any, Any]

TALLEST = 255  # rows in a shape


def _record(names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int32) for name in names.split()])


SHAPE = _record("width height start descent before after ink corners centre_x centre_y")
# A shape placed with its top left corner at x, y. It is an exact match or only a reference.
INSTANCE = _record("shape x y exact")
MATCH = _record("shape x y exact cost")  # relative to a component; `shape` is -1 for none


@dataclass(frozen=True, eq=False)
class Shapes:
    """A table of SHAPE, and their rows: a uint64 each, with the leftmost pixel in the high bit."""

    table: Array
    rows: Array

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, chosen: Array | slice) -> Shapes:
        return Shapes(self.table[chosen], self.rows)

    def __add__(self, other: Shapes) -> Shapes:
        table = np.concatenate([self.table, other.table])
        table["start"][len(self) :] += len(self.rows)
        return Shapes(table, np.concatenate([self.rows, other.rows]))

    @property
    def nbytes(self) -> int:
        return self.table.nbytes + self.rows.nbytes

    def packed(self, spare: int = 0) -> Shapes:
        """Returns a compact copy, with `spare` extra rows after each shape."""
        table = self.table.copy()
        heights = table["height"] + spare
        table["start"] = np.cumsum(heights) - heights
        sources = np.arange(heights.sum()) + np.repeat(
            self.table["start"] - table["start"], heights
        )
        return Shapes(table, self.rows.take(sources, mode="clip"))


NO_SHAPES = Shapes(np.zeros(0, SHAPE), np.zeros(0, np.uint64))
NO_INSTANCES = np.zeros(0, INSTANCE)

_MARGIN, _ROWS_ABOVE, _ROWS_BELOW = 8, 6, 1


def white_plane(width: int, height: int) -> Bytes:
    """Returns blank packed rows, as a view into an array with white margins."""
    size = row_bytes("bilevel", width)
    padded = np.zeros((_ROWS_ABOVE + height + _ROWS_BELOW, size + 2 * _MARGIN), np.uint8)
    return padded[_ROWS_ABOVE:-_ROWS_BELOW, _MARGIN:-_MARGIN]


def plane_of(raster: Raster) -> Bytes:
    plane = white_plane(raster.width, raster.height)
    plane[...] = raster.data
    plane[:, -1] &= 0xFF << -raster.width % 8 & 0xFF
    return plane
