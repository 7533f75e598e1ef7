"""Line-sequential thinning (thinning.c), and the estimate of its threshold T."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ...native import bind
from ...pages.raster import Bytes
from .runs import Regions

_thin_line = bind("trace_thin_line", "pppii")

_LEAST_T, _MOST_T = 1.5, 2.5  # rough widths; a line at 45° has runs of about 2


def thin_lines(lines: Iterable[Bytes], width: int, threshold: int) -> Iterator[Bytes]:
    """Thins scan lines (1 = ink), giving each out as soon as the one below it has been read."""
    above, current, below = np.zeros((3, width + 2), np.uint8)
    for number, line in enumerate(chain(lines, [np.zeros(width, np.uint8)])):
        above, current, below = current, below, above
        below[1:-1] = line
        if number:
            _thin_line(above, current, below, width, threshold)
            yield current[1:-1].copy()


def rough_line_width(ink: Regions) -> float:
    """Twice the area over the perimeter: right for level lines, and 0.7 of slanting ones."""
    black = ink.values == 1
    return float(2 * ink.areas[black].sum() / max(1, ink.perimeters[black].sum()))


def estimate_threshold(ink: Regions) -> int:
    """The run length T that makes the steep and the flat lines most alike in width.

    Steep lines are as wide as their mean run. Flat ones are as wide as the number of their runs
    over the number of those that have no other above them.
    """
    runs, width = ink.runs, rough_line_width(ink)
    least = max(2, int(np.ceil(_LEAST_T * width)))
    most = max(least, int(_MOST_T * width))
    black = np.flatnonzero(runs.values == 1)
    lengths, lefts, ys = runs.lengths[black], runs.lefts[black], runs.ys[black]
    first = runs.index_at(np.maximum(lefts - 1, 0), np.maximum(ys - 1, 0))
    last = runs.index_at(np.minimum(lefts + lengths, runs.width - 1), np.maximum(ys - 1, 0))
    inked = np.append(runs.lengths * runs.values, 0)
    longest_above = np.maximum.reduceat(inked, np.column_stack([first, last + 1]).ravel())[::2]
    longest_above[ys == 0] = 0

    def difference(threshold: int) -> float:
        flat = lengths >= threshold
        steep_width = lengths[~flat].sum() / max(1, np.count_nonzero(~flat))
        tops = int(np.count_nonzero(flat & (longest_above < threshold)))
        return float(abs(steep_width - np.count_nonzero(flat) / max(1, tops)))

    return min(range(least, most + 1, 1 + (most - least) // 16), key=difference)
