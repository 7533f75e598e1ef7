"""Brings in shapes that reach so far beyond a window that a page could not store or dash them.

A piece is halved until each part is near the window, or wholly to one side of it. Those to one
side are then pressed against a frame round the window, which changes nothing inside it.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...drawing.commands import Matrix, Path, Region, Stroke
from ...drawing.extents import overlap
from ...drawing.matrices import inverse, mapped_edges
from ...drawing.paths import pieces, without_curves
from ...pages.annotations import Edges
from .placing import box_at, covers, grown

_PRECISION = 1e-5  # of the window's size, for curves


class _Part(NamedTuple):
    start: complex
    end: complex
    bulge: float
    along: float  # the length of the path before it
    near: bool


def near_region(region: Region, window: Edges) -> Region:
    left, top, right, bottom = _frame(window)
    borders = []
    for border in region.borders:
        rows = [
            (p.start.real, p.start.imag, p.bulge * p.near) for p in _parts(border, True, window)
        ]
        borders.append(np.clip(rows, (left, top, -math.inf), (right, bottom, math.inf)))
    return replace(region, borders=tuple(borders))


def near_strokes(stroke: Stroke, matrix: Matrix, window: Edges) -> Iterator[Stroke]:
    """The stretches of a stroke, in user units, that are near a window on the page."""
    window = mapped_edges(inverse(matrix) or matrix, window)
    parts = list(_parts(stroke.path, stroke.closed, window))
    if all(part.near for part in parts):
        yield stroke
        return
    if stroke.closed and not stroke.dashes:  # start out of sight, so that no corner is parted
        first = next(index for index, part in enumerate(parts) if not part.near)
        parts = parts[first:] + parts[:first]
    for near, group in groupby(parts, lambda part: part.near):
        if near:
            run = list(group)
            rows = [(part.start.real, part.start.imag, part.bulge) for part in run]
            path = np.array([*rows, (run[-1].end.real, run[-1].end.imag, 0)])
            offset = (stroke.dash_offset + run[0].along) % (sum(stroke.dashes) or 1)
            yield replace(stroke, path=path, closed=False, dash_offset=offset * bool(stroke.dashes))


def _frame(window: Edges) -> Edges:
    return grown(window, max(window[2] - window[0], window[3] - window[1]))


def _parts(path: Path, closed: bool, window: Edges) -> Iterator[_Part]:
    frame, along = _frame(window), 0.0
    for piece in pieces(without_curves(path, (frame[2] - frame[0]) * _PRECISION), closed):
        waiting = [(piece.start, piece.end, piece.bulge, 0)]
        while waiting:
            start, end, bulge, depth = waiting.pop()
            chord, half = end - start, 2 * math.atan(bulge)
            x, y = sorted((start.real, end.real)), sorted((start.imag, end.imag))
            box = grown(
                box_at(complex(x[0], y[0]), complex(x[1] - x[0], y[1] - y[0])), abs(chord * bulge)
            )
            near = covers(frame, box)
            if near or not overlap(box, window) or depth == 64:  # a double has no more digits
                yield _Part(start, end, bulge, along, near)
                along += abs(chord) * (half / math.sin(half) if half else 1)
            else:
                middle = start + chord / 2 * cmath.rect(1 / math.cos(half / 2), -half / 2)
                bulge = math.tan(half / 4)
                waiting += (middle, end, bulge, depth + 1), (start, middle, bulge, depth + 1)
