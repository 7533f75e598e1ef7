"""The 8-connected components of a bilevel image.

Everything in `render` that needs them uses this. `formats` has two other kernels: tracing labels
areas of every colour, paper included, and the symbol coder cuts out shapes as it erases a page.
"""

import mmap
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Bytes, Raster, Size

from ..native import bind

Array = np.ndarray[Any, Any]

SMALLEST_LETTER = 4  # pixels high; nothing smaller can be told from dirt, or read
_USUAL_RUNS, _MOST_RUNS = 400_000, 6_000_000  # a page of small print at 300 dpi has 300,000
_LETTER_STROKES = 1.25  # runs in each row: most letters have more, and a halftone dot has one

_find_runs = bind("components_find_runs", "pzii pi", "i")
_measure = bind("components_measure", "pi pi", "i")
_maxima = bind("components_maxima", "pi pz p")
_paint = bind("components_paint", "pi p pz")


@dataclass(frozen=True, eq=False)
class ConnectedComponents:
    """Some or all of an image's components. Indexing selects among them, as it does in an array."""

    size: Size  # of the image
    boxes: Array  # left, top, right and bottom of each
    area: Array  # in pixels
    run_count: Array
    depth: Array  # how far inside its box a component reaches: little for a rule or a frame
    labels: Array  # the number of each in `runs`
    runs: Array  # left, right, y and label of every horizontal run in the image

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, which: Array) -> "ConnectedComponents":
        columns = "boxes", "area", "run_count", "depth", "labels"
        return replace(self, **{name: getattr(self, name)[which] for name in columns})

    @property
    def widths(self) -> Array:
        return self.boxes[:, 2] - self.boxes[:, 0]

    @property
    def heights(self) -> Array:
        return self.boxes[:, 3] - self.boxes[:, 1]

    @property
    def centres(self) -> Array:
        """x and y of each."""
        return np.asarray((self.boxes[:, :2] + self.boxes[:, 2:]) / 2)

    @property
    def fill(self) -> Array:
        """The share of its box that each covers."""
        return np.asarray(self.area / (self.widths * self.heights))

    @property
    def strokes(self) -> Array:
        """How many runs each has in a row, on average."""
        return np.asarray(self.run_count / self.heights)

    @property
    def letter_shaped(self) -> Array:
        """Which could be letters, or several letters that touch."""
        height, width, strokes = self.heights, self.widths, self.strokes
        shaped = (height >= SMALLEST_LETTER) & (width < 8 * height) & (height < 4 * width)
        return np.asarray(shaped & (strokes >= _LETTER_STROKES) & (strokes < 12))

    def letter_height(self) -> float:
        """The usual height of those that could be letters; 0 if there are none."""
        return usual_size(self.heights[self.letter_shaped])

    def maxima(self, values: Bytes) -> Bytes:
        """For each, the highest value under it in a grey image of the same size."""
        values, found = np.ascontiguousarray(values), np.zeros(len(self.runs), np.uint8)
        _maxima(self.runs, len(self.runs), values, values.strides[0], found)
        return found[self.labels]

    def count(self, flags: Array) -> Array:
        """For each, how many of its pixels are true in an image of the same size."""
        left, right, y, label = self.runs.T
        totals = np.pad(flags.cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        return np.bincount(label, totals[y, right] - totals[y, left])[self.labels]

    def flags(self) -> Array:
        """An image of bools, true under these components."""
        chosen, out = np.zeros(len(self.runs), np.uint8), np.zeros(self.size[::-1], np.bool_)
        chosen[self.labels] = 1
        _paint(self.runs, len(self.runs), chosen, out, out.strides[0])
        return out

    def painted(self) -> Raster:
        return pack_flags(self.flags())


def connected_components(ink: Raster) -> ConnectedComponents | None:
    """Of the black pixels. None if the image is noise or a halftone with millions of runs."""
    for room in _USUAL_RUNS + ink.width, _MOST_RUNS + ink.width:
        # After freeing so large a block, glibc's malloc would keep twice as much in each thread.
        memory = mmap.mmap(-1, 16 * room, access=mmap.ACCESS_COPY)
        runs = np.frombuffer(memory, np.int32).reshape(room, 4)
        count = _find_runs(ink.data, ink.data.strides[0], ink.width, ink.height, runs, room)
        if count >= 0:
            break
    else:
        return None
    table = np.empty((count, 7), np.int32)
    table = table[: _measure(runs, count, table, count)].astype(np.float64)
    size, labels = (ink.width, ink.height), np.arange(len(table))
    area, run_count, depth = table[:, 4:].T
    return ConnectedComponents(size, table[:, :4], area, run_count, depth, labels, runs[:count])


def components_of(flags: Array) -> ConnectedComponents:
    """Of the true pixels. An image that is too intricate counts as having none."""
    found = connected_components(pack_flags(flags))
    if found is None:
        return components_of(np.zeros_like(flags))
    return found


def pack_flags(flags: Array) -> Raster:
    """Black where `flags` is true."""
    return Raster("bilevel", np.ascontiguousarray(np.packbits(flags, axis=1)), flags.shape[1])


def usual_size(sizes: Array) -> float:
    """The median weighted by size, so that crumbs count for little; capped, for large parts."""
    if not len(sizes):
        return 0.0
    ordered = np.sort(sizes)
    weights = np.cumsum(np.minimum(ordered, 4 * ordered[len(ordered) // 2]))
    return float(ordered[np.searchsorted(weights, weights[-1] / 2)])
