"""Tells thin lines from thick ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .runs import Array
from .skeleton import SkeletonLine
from .strokes import pen_width

_LEAST_RATIO = 1.6  # between the widths of two pens
_LEAST_STEP = 1.25  # pixels between them; one fine pen varies by a pixel


@dataclass(frozen=True)
class LineGroup:
    """The lines of one width."""

    lines: Sequence[SkeletonLine]
    width: float


def split_by_width(
    lines: Sequence[SkeletonLine], widths: Array
) -> tuple[LineGroup, LineGroup] | None:
    """The thin lines and the thick ones, or None if all are alike. `widths` is for each point."""
    logs = np.sort(np.log(widths))
    if len(logs) < 2:
        return None
    below, sums = np.arange(1, len(logs)), np.cumsum(logs)[:-1]
    thin, thick = sums / below, (logs.sum() - sums) / below[::-1]
    best = int((below * below[::-1] * (thick - thin) ** 2).argmax())
    is_thick = np.log(widths) > (thin[best] + thick[best]) / 2
    if is_thick.all() or not is_thick.any():
        return None
    thin_width, thick_width = pen_width(widths[~is_thick]), pen_width(widths[is_thick])
    if thick_width < max(_LEAST_RATIO * thin_width, thin_width + _LEAST_STEP):
        return None

    kinds: tuple[list[SkeletonLine], list[SkeletonLine]] = [], []
    first, new_node = 0, -1
    for line in lines:
        own = is_thick[first : first + len(line.points)]
        first += len(own)
        cuts = _changes(own, int(2 * thick_width) + 4)
        nodes = [line.start, *range(new_node, new_node - len(cuts), -1), line.end]
        new_node -= len(cuts)
        for (a, b), ends in zip(pairwise([0, *cuts, len(own) - 1]), pairwise(nodes), strict=True):
            kinds[int(own[a : b + 1].mean() > 0.5)].append(
                SkeletonLine(line.points[a : b + 1], *ends)
            )
    if not all(kinds):
        return None
    return LineGroup(kinds[0], thin_width), LineGroup(kinds[1], thick_width)


def _changes(is_thick: Array, shortest: int) -> list[int]:
    """Where a line changes width for a long stretch, and not just at a blot or a junction."""
    bounds = [0, *(np.flatnonzero(np.diff(is_thick)) + 1).tolist(), len(is_thick)]
    lasting = [(a, b) for a, b in pairwise(bounds) if b - a >= shortest]
    return [
        end - 1 if is_thick[start] else later
        for (start, end), (later, _) in pairwise(lasting)
        if is_thick[start] != is_thick[later]
    ]
