"""Brings in shapes that reach so far beyond a window that a page could not store or dash them.

A piece is halved until each part is near the window, or wholly to one side of it. Those to one
side are then pressed against a frame round the window, which changes nothing inside it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ....drawing.commands import Path, Region, Stroke
from ....drawing.extents import overlap
from ....drawing.paths import pieces, without_curves
from ....pages.annotations import BBox
from .effort import Effort
from .placing import covers, grown

_PRECISION = 1e-5  # of the frame's width, for curves
_PARTS_IN_A_STEP = 30


def near_region(region: Region, window: BBox, effort: Effort) -> Region:
    left, top, right, bottom = _frame(window)
    halved = (_halved(border, True, window, effort)[:-1, :3] for border in region.borders)
    pressed = (rows.clip((left, top, -math.inf), (right, bottom, math.inf)) for rows in halved)
    return replace(region, borders=tuple(pressed))


def near_strokes(stroke: Stroke, window: BBox, effort: Effort) -> Iterator[Stroke]:
    """The stretches of a stroke that are near the window, with their dashes in step."""
    rows = _halved(stroke.path, stroke.closed, window, effort)
    if not len(far := np.flatnonzero(rows[:-1, 4] == 0)):
        yield stroke
        return
    if stroke.closed and not stroke.dashes:  # start out of sight, so that no corner is parted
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
    return grown(window, max(window[2] - window[0], window[3] - window[1]))


def _halved(path: Path, closed: bool, window: BBox, effort: Effort) -> Path:
    """Rows for each part's start and the last one's end: x, y, bulge, distance along, and near."""
    frame, along, end, rows = _frame(window), 0.0, complex(*path[0, :2]), []
    for piece in pieces(without_curves(path, (frame[2] - frame[0]) * _PRECISION), closed):
        waiting = [(piece.start, piece.end, piece.bulge, 0)]
        while waiting:
            effort.take(1 / _PARTS_IN_A_STEP)
            start, end, bulge, depth = waiting.pop()
            chord, half = end - start, 2 * math.atan(bulge)
            x, y = sorted((start.real, end.real)), sorted((start.imag, end.imag))
            box = grown((x[0], y[0], x[1], y[1]), abs(chord * bulge))
            near = covers(frame, box)
            if near or not overlap(box, window) or depth == 64:  # a double has no more digits
                rows.append((start.real, start.imag, bulge * near, along, near))
                along += abs(chord) * (half / math.sin(half) if half else 1)
            else:
                middle, bulge = start + chord / 2 * complex(1, -bulge), math.tan(half / 4)
                waiting += (middle, end, bulge, depth + 1), (start, middle, bulge, depth + 1)
    return np.array([*rows, (end.real, end.imag, 0, along, 0)])
