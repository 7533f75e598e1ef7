"""The areas that marks enclose, and which of them are still uncoloured.

An area is a connected part of the paper, or of one region, that later marks do not cover. Text is
no boundary. The area's fill is painted just above that background, so it can extend under the
marks.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...pages.drawing_page import DrawingPage
from ...pages.raster import Box, Size
from ...pages.vector.commands import WHITE, Region
from ...pages.vector.paths import Array
from ...pages.vector.table import REGION, TEXT, tabulate
from ..tracing.outlines import Outlines
from ..tracing.runs import Regions, Runs
from .coverage import boxes_of, coverage
from .rows import BOTTOM, visible_marks

# Areas are found in a bitmap of the page. It has about the first number of pixels, or one for each
# unit of the page, up to the second number.
_USUAL_PIXELS, _MOST_PIXELS = 3_000_000, 24_000_000
_FIRST_REACH = 192  # pixels round a point; most areas are small, so the window grows as needed
_OVERLAP = 4  # pixels that a fill extends under a boundary; less leaves a pale seam
_TOLERANCE = 0.75  # pixels that the outline may stray
# Of the page's longer side; the hole of a traced letter fits in a square of this size.
SMALL = 1 / 80
_SLIVER = 1.5  # pixels thick; what is thinner lies between lines that were meant to touch
# An area with this share of a region's visible pixels stands for the whole region.
_NEARLY_ALL = 0.99
LEAST_WHITE = 245  # in each channel, of a region that counts as uncoloured
LEAST_PAPER = 200  # the same for one under the whole page, as the paper of a traced photograph is


@dataclass(frozen=True, eq=False)
class Area:
    background: int  # the row of the region that it is part of, or `BOTTOM` for the paper
    shape: Region
    whole: bool  # it is all that shows of that region
    enclosed: bool  # it does not reach the edge of the page
    window: Box
    pixels: Array  # which of the window's are in it

    def holds(self, page: DrawingPage, x: float, y: float) -> bool:
        column, row = np.subtract(pixel_at(page, x, y), self.window[:2])
        inside = 0 <= column < self.window.width and 0 <= row < self.window.height
        return bool(inside and self.pixels[row, column])


class UncoloredArea(NamedTuple):
    """An uncoloured area. They sort as they are visited: enclosed, open and then small ones."""

    rank: int
    top: int
    left: int
    x: float  # a point well inside it
    y: float


def pixel_size(page: DrawingPage) -> Size:
    units = page.width * page.height
    zoom = min(max(math.isqrt(_USUAL_PIXELS // units), 1), math.sqrt(_MOST_PIXELS / units))
    return max(1, round(page.width * zoom)), max(1, round(page.height * zoom))


def pixel_at(page: DrawingPage, x: float, y: float) -> tuple[int, int]:
    across, down = pixel_size(page)
    return math.floor(x * across / page.width), math.floor(y * down / page.height)


def paper_color(page: DrawingPage) -> int:
    """As 0xRRGGBB: that of a pale region under the whole page, or else white."""
    table = tabulate(page.commands)
    pale = table.rows and is_backdrop(page, 0) and _darkest(table.colors[0]) >= LEAST_PAPER
    return int(table.colors[0]) if pale else 0xFFFFFF


def is_backdrop(page: DrawingPage, row: int) -> bool:
    left, top, right, bottom = boxes_of(page)[row].tolist()
    covers = max(left, top, page.width - right, page.height - bottom) <= 1
    return bool(covers and tabulate(page.commands).kinds[row] == REGION)


def uncolored(page: DrawingPage, paper: int) -> Array:
    """For each row, whether it is a region in white or in the paper's colour."""
    table = tabulate(page.commands)
    pale = (_darkest(table.colors) >= LEAST_WHITE) | (table.colors == paper)
    return np.asarray(pale & (table.kinds == REGION))


def find_walls(page: DrawingPage) -> Array:
    table = tabulate(page.commands)
    return np.asarray(visible_marks(table) & (table.kinds != TEXT))


def find_uncolored_areas(page: DrawingPage, paper: int) -> list[UncoloredArea]:
    """Every uncoloured area, in order."""
    size, solid, pale = pixel_size(page), find_walls(page), uncolored(page, paper)
    found = _regions(coverage(page, solid & ~pale, size, Box(0, 0, *size), solid & pale))
    runs, owners = found.runs, found.of_run
    best = _central_runs(found)
    first = np.unique(owners, return_index=True)[1]
    ranks = np.where(found.areas < _small(size), 2, ~found.enclosed)
    xs = (runs.lefts[best] + runs.lengths[best] // 2 + 0.5) * page.width / size[0]
    ys = (runs.ys[best] + 0.5) * page.height / size[1]
    wanted = (found.values == 0) & (found.thicknesses >= _SLIVER)
    columns = (each[wanted].tolist() for each in (ranks, runs.ys[first], runs.lefts[first], xs, ys))
    return sorted(map(UncoloredArea, *columns))


def area_at(page: DrawingPage, background: int, x: float, y: float) -> Area | None:
    """The area of `background` round a point; None if a wall is there."""
    size, (column, row) = pixel_size(page), pixel_at(page, x, y)
    limit, reach = _limit(page, background, size), _FIRST_REACH
    if not (limit.x <= column < limit.right and limit.y <= row < limit.bottom):
        return None
    rows = np.arange(tabulate(page.commands).rows)
    while True:
        window = Box(column - reach, row - reach, 2 * reach, 2 * reach).within(limit)
        walled = hidden = coverage(page, find_walls(page) & (rows > background), size, window)
        if background != BOTTOM:
            hidden = walled | ~coverage(page, rows == background, size, window)
        found = _regions(hidden)
        own = found.at(column - window.x, row - window.y)
        if found.values[own]:
            return None
        box = _box_of(found, own, window)
        roomy = _widen_window(box, 2 * _OVERLAP).within(limit)
        if roomy.within(window) == roomy:
            break
        reach *= 4
    cut = np.s_[
        roomy.y - window.y : roomy.bottom - window.y, roomy.x - window.x : roomy.right - window.x
    ]
    pixels = _pixels_of(found, found.of_run == own)[cut]
    filled = _include_islands(pixels, ~hidden[cut], _small(size))
    shown = found.areas[found.values == 0].sum()
    whole = window == limit and np.count_nonzero(filled & ~hidden[cut]) >= _NEARLY_ALL * shown
    enclosed = min(box.x, box.y, size[0] - box.right, size[1] - box.bottom) > 0
    shape = _outline(
        _extend_under_walls(filled, walled[cut]), roomy, np.divide(size, (page.width, page.height))
    )
    return Area(background, shape, whole and background != BOTTOM, enclosed, roomy, pixels)


def _central_runs(found: Regions) -> Array:
    """For each region a long run near its middle, with room above and below if there is one."""
    runs, owners = found.runs, found.of_run
    middles = np.bincount(owners, runs.ys * runs.lengths) / found.areas
    merit = runs.lengths / (1 + np.abs(runs.ys - middles[owners]) / np.sqrt(found.areas[owners]))
    room = (found.thicknesses[owners] / 3).astype(int)
    for ys in runs.ys - room, runs.ys + room:
        beside = runs.index_at(runs.lefts + runs.lengths // 2, ys.clip(0, runs.height - 1))
        merit -= runs.width * (owners[beside] != owners)
    return np.asarray(np.lexsort((merit, owners))[np.cumsum(np.bincount(owners)) - 1])


def _darkest(colors: Array) -> Array:
    return np.asarray(np.minimum(np.minimum(colors >> 16, colors >> 8 & 255), colors & 255))


def _small(size: Size) -> float:
    return (SMALL * max(size)) ** 2


def _regions(flags: Array) -> Regions:
    """Flagged pixels join at corners, and the others do not, so a thin line is a wall."""
    return Regions.of(Runs.of_samples(flags.view(np.uint8)))


def _pixels_of(found: Regions, runs: Array) -> Array:
    return np.repeat(runs, found.runs.lengths).reshape(-1, found.runs.width)


def _limit(page: DrawingPage, background: int, size: Size) -> Box:
    whole = Box(0, 0, *size)
    if background == BOTTOM:
        return whole
    corners = boxes_of(page)[background].reshape(2, 2) * size / (page.width, page.height)
    left, top, right, bottom = corners.clip(0, size).astype(int).ravel().tolist()
    return _widen_window(Box(left, top, right - left, bottom - top), 2 * _OVERLAP).within(whole)


def _widen_window(box: Box, margin: int) -> Box:
    return Box(box.x - margin, box.y - margin, box.width + 2 * margin, box.height + 2 * margin)


def _box_of(found: Regions, region: int, window: Box) -> Box:
    runs, own = found.runs, found.of_run == region
    left, right = int(runs.lefts[own].min()), int((runs.lefts + runs.lengths)[own].max())
    top, bottom = runs.ys[own][[0, -1]].tolist()
    return Box(window.x + left, window.y + top, right - left, bottom + 1 - top)


def _include_islands(area: Array, open_pixels: Array, small: float) -> Array:
    """Includes holes with little or no open area, so that moving their marks leaves no gap."""
    rest = _regions(~area)
    starts = rest.runs.ys * rest.runs.width + rest.runs.lefts
    opened = np.bincount(rest.of_run, np.add.reduceat(open_pixels.ravel(), starts, dtype=np.int32))
    return _pixels_of(rest, ((rest.values == 0) | (rest.enclosed & (opened < small)))[rest.of_run])


def _extend_under_walls(area: Array, walled: Array) -> Array:
    """Extends the area to the middle of its boundaries, where the next area will meet it."""
    beyond = ~(area | walled)
    for _ in range(_OVERLAP):
        area = dilate(area) & ~beyond
        beyond = dilate(beyond) & ~area
    return area


def dilate(flags: Array) -> Array:
    """Adds the eight neighbours of each flagged pixel."""
    tall = flags.copy()
    tall[1:] |= flags[:-1]
    tall[:-1] |= flags[1:]
    wide = tall.copy()
    wide[:, 1:] |= tall[:, :-1]
    wide[:, :-1] |= tall[:, 1:]
    return wide


def _outline(area: Array, window: Box, zoom: Array) -> Region:
    found = _regions(area)
    inside = dict.fromkeys(np.flatnonzero(found.values).tolist(), WHITE)
    shapes = Outlines.of(found, _TOLERANCE).shapes(inside)
    corner, scale = (window.x, window.y, 0), (*zoom, 1)
    return Region(tuple((path + corner) / scale for shape in shapes for path in shape.borders))
