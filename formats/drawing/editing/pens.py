"""Finds where a new line should end to close a gap, and the width and colour of nearby lines."""

from typing import NamedTuple

import numpy as np

from ...pages.drawing_page import DrawingPage
from ...pages.vector.commands import BLACK, Color
from ...pages.vector.paths import Array
from ...pages.vector.table import CIRCLE, REGION, STROKE, tabulate
from .areas import uncolored
from .coverage import Surroundings, boxes_of
from .rows import marks

_USUAL_WIDTH = 1 / 400  # of the page's longer side, where there is no stroke to match


class Pen(NamedTuple):
    width: float
    color: Color


def pen_near(page: DrawingPage, x: float, y: float) -> Pen:
    table = tabulate(page.commands)
    rows = np.flatnonzero(_lines(page))
    if not len(rows):
        return Pen(max(1, round(_USUAL_WIDTH * max(page.width, page.height))), BLACK)
    # A line that runs past the point, or ends near it, has an edge of its box there.
    left, top, right, bottom = boxes_of(page)[rows].T
    outside = np.maximum.reduce([left - x, x - right, top - y, y - bottom])
    row = rows[np.abs(outside).argmin()]
    rgb = int(table.colors[row])
    return Pen(float(table.sizes[row]), (rgb >> 16, rgb >> 8 & 255, rgb & 255))


def snapped(page: DrawingPage, x: float, y: float, reach: float) -> tuple[float, float]:
    """The nearest end of a stroke within reach, or else the nearest ink, or else the point."""
    table, lines = tabulate(page.commands), _lines(page)
    paths = table.path_bounds[:-1][lines & (table.kinds == STROKE) & (table.styles % 2 == 0)]
    first, end = table.paths.bounds[paths], table.paths.bounds[paths + 1]
    tips = table.paths.vertices[np.append(first[end > first], end[end > first] - 1), :2]
    gaps = np.hypot(*(tips - (x, y)).T)
    if len(gaps) and gaps.min() <= reach:
        across, down = tips[gaps.argmin()].tolist()
        return across, down
    around = Surroundings.of(page, x, y, reach)
    regions = marks(table) & (table.kinds == REGION)
    pale = regions & uncolored(page, 0xFFFFFF)
    for ink in around.covered(lines), around.covered(regions & ~pale, pale):
        if ink.any():
            return around.nearest(ink)
    return x, y


def _lines(page: DrawingPage) -> Array:
    table = tabulate(page.commands)
    return np.asarray(marks(table) & np.isin(table.kinds, (STROKE, CIRCLE)))
