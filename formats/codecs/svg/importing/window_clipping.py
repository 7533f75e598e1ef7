"""Clips shapes that extend so far beyond a window that they could not be stored or dashed.

Each segment is bisected until every part is near the window or entirely on one side of it. The far
parts are then clamped to a box around the window, which changes nothing inside it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ....geometry import BBox, overlap
from ....pages.vector.commands import Path, Region, Stroke
from ....pages.vector.paths import pieces, without_curves
from .boxes import covers, expand_box
from .work_budget import WorkBudget

_PRECISION = 1e-5  # of the frame's width, for curves
_PARTS_PER_STEP = 30


def clip_region(region: Region, window: BBox, budget: WorkBudget) -> Region:
    left, top, right, bottom = _frame(window)
    halved = (_subdivide_path(border, True, window, budget)[:-1, :3] for border in region.borders)
    clamped = (rows.clip((left, top, -math.inf), (right, bottom, math.inf)) for rows in halved)
    return replace(region, borders=tuple(clamped))


def clip_stroke(stroke: Stroke, window: BBox, budget: WorkBudget) -> Iterator[Stroke]:
    """Yields the parts of a stroke that are near the window, keeping their dash phase."""
    rows = _subdivide_path(stroke.path, stroke.closed, window, budget)
    if not len(far := np.flatnonzero(rows[:-1, 4] == 0)):
        yield stroke
        return
    if stroke.closed and not stroke.dashes:  # start outside, so that no visible join is split
        rows = np.concatenate([rows[far[0] : -1], rows[: far[0] + 1]])
    for near, group in groupby(range(len(rows) - 1), lambda index: rows[index, 4]):
        if near:
            run = list(group)
            first, last = run[0], run[-1]
            offset = (
                (stroke.dash_offset + rows[first, 3]) % sum(stroke.dashes) if stroke.dashes else 0
            )
            yield replace(stroke, path=rows[first : last + 2, :3], closed=False, dash_offset=offset)


def _frame(window: BBox) -> BBox:
    return expand_box(window, max(window[2] - window[0], window[3] - window[1]))


def _subdivide_path(path: Path, closed: bool, window: BBox, budget: WorkBudget) -> Path:
    """Returns a row for each vertex of the parts: x, y, bulge, arc length, and whether near."""
    frame, along, end, rows = _frame(window), 0.0, complex(*path[0, :2]), []
    for piece in pieces(without_curves(path, (frame[2] - frame[0]) * _PRECISION), closed):
        waiting = [(piece.start, piece.end, piece.bulge, 0)]
        while waiting:
            budget.charge(1 / _PARTS_PER_STEP)
            start, end, bulge, depth = waiting.pop()
            chord, half = end - start, 2 * math.atan(bulge)
            x, y = sorted((start.real, end.real)), sorted((start.imag, end.imag))
            box = expand_box((x[0], y[0], x[1], y[1]), abs(chord * bulge))
            near = covers(frame, box)
            if near or not overlap(box, window) or depth == 64:  # the precision of a double
                rows.append((start.real, start.imag, bulge * near, along, near))
                along += abs(chord) * (half / math.sin(half) if half else 1)
            else:
                middle, bulge = start + chord / 2 * complex(1, -bulge), math.tan(half / 4)
                waiting += (middle, end, bulge, depth + 1), (start, middle, bulge, depth + 1)
    return np.array([*rows, (end.real, end.imag, 0, along, 0)])
