"""Pictures as runs of equal values, and the connected regions that the runs form."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...native import bind
from ...pages.raster import Bytes, Raster

Array = np.ndarray[Any, Any]

_runs_of_bits = bind("trace_runs_of_bits", "pzii pppq", "q")
_runs_of_samples = bind("trace_runs_of_samples", "piii pppq", "q")
_label_runs = bind("trace_label_runs", "pppii pp", "i")

_MOST_RUNS = 1 << 26  # the kernels index four directions at twice as many corners in 32 bits


@dataclass(frozen=True, eq=False)
class Runs:
    """Row y is the runs from `rows[y]` to `rows[y + 1]`, which begin at `lefts` and fill it."""

    width: int
    rows: Array
    lefts: Array
    values: Array

    @classmethod
    def of_bits(cls, raster: Raster) -> Self:
        """From a bilevel raster; black is 1."""
        picture = raster.data, raster.data.strides[0]
        return cls._scan(_runs_of_bits, picture, raster.width, raster.height)

    @classmethod
    def of_samples(cls, samples: Bytes) -> Self:
        """From bytes of shape (h, w), or (h, w, 3), which gives values 0xRRGGBB."""
        picture = np.ascontiguousarray(samples), 3 if samples.ndim == 3 else 1
        return cls._scan(_runs_of_samples, picture, samples.shape[1], len(samples))

    @classmethod
    def _scan(
        cls, kernel: Callable[..., int], picture: tuple[Bytes, int], width: int, height: int
    ) -> Self:
        rows, room = np.empty(height + 1, np.int32), width * height // 32
        while room <= _MOST_RUNS:
            lefts, values = np.empty((2, room), np.int32)
            count = kernel(*picture, width, height, rows, lefts, values, room)
            if count <= room:
                return cls(width, rows, lefts[:count], values[:count])
            room = count
        raise MemoryError

    @property
    def height(self) -> int:
        return len(self.rows) - 1

    @cached_property
    def lengths(self) -> Array:
        rights = np.roll(self.lefts, -1)
        rights[self.rows[1:] - 1] = self.width
        return np.asarray(rights - self.lefts)

    @cached_property
    def ys(self) -> Array:
        return np.repeat(np.arange(self.height), np.diff(self.rows))

    def index_at(self, x: Array | int, y: Array | int) -> Array:
        """The runs that hold these pixels."""
        return np.asarray(np.searchsorted(self._starts, np.int64(self.width) * y + x, "right") - 1)

    @cached_property
    def _starts(self) -> Array:
        return np.asarray(self.ys * np.int64(self.width) + self.lefts)

    def with_values(self, values: Array) -> "Runs":
        """Each run with a new value; neighbours that become equal are joined."""
        kept = (self.lefts == 0) | (values != np.roll(values, 1))
        rows = np.append(0, np.cumsum(kept))[self.rows].astype(np.int32)
        return Runs(self.width, rows, self.lefts[kept], values[kept].astype(np.int32))

    def to_bytes(self) -> Bytes:
        return np.repeat(self.values.astype(np.uint8), self.lengths).reshape(-1, self.width)


@dataclass(frozen=True, eq=False)
class Regions:
    """The connected areas of one value. Of two that cross at a corner, the higher value joins."""

    runs: Runs
    of_run: Array
    values: Array
    areas: Array
    perimeters: Array

    @classmethod
    def of(cls, runs: Runs) -> Self:
        of_run, contacts = np.empty((2, len(runs.lefts)), np.int32)
        count = _label_runs(
            runs.rows, runs.lefts, runs.values, runs.width, runs.height, of_run, contacts
        )
        values = np.empty(count, np.int32)
        values[of_run] = runs.values
        perimeters = 2 * np.bincount(of_run, runs.lengths + 1 - contacts)
        return cls(runs, of_run, values, np.bincount(of_run, runs.lengths), perimeters)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def thicknesses(self) -> Array:
        """The mean width of a region that is a line; half the side of one that is a square."""
        return np.asarray(2 * self.areas / self.perimeters)

    @cached_property
    def enclosed(self) -> Array:
        """True for the regions that do not reach the edge of the page."""
        rows, enclosed = self.runs.rows, np.ones(len(self), bool)
        for edge in slice(rows[1]), slice(rows[-2], None), rows[:-1], rows[1:] - 1:
            enclosed[self.of_run[edge]] = False
        return enclosed

    def at(self, x: int, y: int) -> int:
        return int(self.of_run[self.runs.index_at(x, y)])
