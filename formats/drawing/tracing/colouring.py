"""Colours the areas that lines enclose."""

import colorsys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import DocumentWarning
from ...pages.raster import Raster, Size
from ...pages.vector.commands import Color, Region
from .options import Options, TraceError
from .outlines import Outlines
from .runs import Array, Regions, Runs

_MOST_PIXELS = 24_000_000  # in the enlarged picture of the lines
_FINE_WALL, _THIN_WALL = 2, 5  # pixels; half-pixel steps would show beside narrower lines
_THINNEST_AREA = 1 / 4  # of the walls' width; a thinner area would be hidden under them
_FILL_SLACK = 1 / 6  # of the walls' width; a fill's edge may be this far off and still be hidden


@dataclass(frozen=True)
class Walls:
    """The lines that bound fills: polylines of complex points, at least `width` wide."""

    polylines: Sequence[Array]
    width: float
    move: Callable[[Array], Array] = np.asarray  # from the scan's coordinates to theirs


def check_fills(options: Options, regions: Regions, is_line: Array) -> None:
    for x, y, _ in options.spots:
        if is_line[regions.at(x, y)]:
            raise TraceError(
                f"the fill point {x},{y} is on a line; choose a point inside the area to colour"
            )


def choose_colors(
    regions: Regions, blank: Array, options: Options, places: Iterable[Sequence[int]] | None = None
) -> dict[int, Color]:
    """The colour for each region that gets one. `places` are the fill points, if they moved."""
    colors = {}
    if options.blank:
        for number, region in enumerate(np.flatnonzero(blank & regions.enclosed).tolist()):
            colors[region] = _tint(number) if options.blank == "auto" else options.blank
    points = [fill[:2] for fill in options.spots]
    for (x, y, color), place in zip(options.spots, places or points, strict=True):
        region = regions.at(*place)
        if blank[region] and not regions.enclosed[region]:
            warnings.warn(
                f"the area at {x},{y} is not enclosed: its colour reaches the edge of the page",
                DocumentWarning,
                stacklevel=2,
            )
        colors[region] = color
    return colors


def color_areas(walls: Walls, size: Size, paper: Color, options: Options) -> list[Region]:
    """Regions that reach the middle of the walls, and meet there."""
    zoom = 4 if walls.width < _FINE_WALL else 2 if walls.width < _THIN_WALL else 1
    while zoom > 1 and zoom**2 * size[0] * size[1] > _MOST_PIXELS:
        zoom //= 2
    areas = Regions.of(Runs.of_bits(_draw_walls(walls, size, zoom)))
    points = walls.move(np.array([fill[:2] for fill in options.spots]).reshape(-1, 2) + 0.5)
    places = [_move_off_walls(areas, x, y) for x, y in (points * zoom).astype(int).tolist()]
    blank = (areas.values == 0) & (areas.thicknesses > _THINNEST_AREA * zoom * walls.width)
    chosen = choose_colors(areas, blank, options, places)
    palette = list(dict.fromkeys([paper, *chosen.values()]))
    values = -areas.values
    values[list(chosen)] = [palette.index(color) for color in chosen.values()]
    regions = Regions.of(_assign_wall_pixels(areas.runs, values[areas.of_run]))
    outlines = Outlines.of(
        regions, max(1.0, zoom * min(options.tolerance, _FILL_SLACK * walls.width))
    )
    return [
        Region(tuple(border / (zoom, zoom, 1) for border in shape.borders), shape.color)
        for shape in outlines.stacked([palette[value] for value in regions.values])
    ]


def _draw_walls(walls: Walls, size: Size, zoom: int) -> Raster:
    """Draws the walls one pixel wide and 8-connected, so that no area leaks through."""
    from PIL import Image, ImageDraw

    image = Image.new("1", (zoom * size[0], zoom * size[1]), 1)
    pen, reach = ImageDraw.Draw(image), walls.width + 1

    def draw(points: Array) -> None:
        pixels = np.floor(np.column_stack([points.real, points.imag]) * zoom)
        pen.line(pixels.clip(0, np.subtract(image.size, 1)).ravel().tolist(), fill=0)

    for polyline in walls.polylines:
        draw(polyline)
        # A stroke reaches past the end of its path: to the edge of the page, or another stroke.
        for tip, inner in (polyline[[0, 1]], polyline[[-1, -2]]) if len(polyline) > 1 else ():
            beyond = tip + reach * (tip - inner) / max(abs(tip - inner), 1e-9)
            if polyline[0] != polyline[-1]:
                draw(np.array([tip, beyond]))
    return Raster.from_image(image)


def _move_off_walls(areas: Regions, x: int, y: int) -> tuple[int, int]:
    """Moves a fill point that falls on a straightened line, or off the page."""
    steps = np.array([0, 1, -1, 2, -2])
    xs = (x + np.tile(steps, 5)).clip(0, areas.runs.width - 1)
    ys = (y + steps.repeat(5)).clip(0, areas.runs.height - 1)
    first = areas.runs.values[areas.runs.index_at(xs, ys)].argmin()
    return int(xs[first]), int(ys[first])


def _assign_wall_pixels(runs: Runs, values: Array) -> Runs:
    """Gives each pixel of a wall (value -1) to a neighbouring area, preferably right or below."""
    pieces = np.where(values < 0, runs.lengths, 1)
    bounds = np.append(0, np.cumsum(pieces))
    lefts = np.repeat(runs.lefts - bounds[:-1], pieces) + np.arange(bounds[-1])
    values = np.repeat(values, pieces)
    runs = Runs(runs.width, bounds[runs.rows], lefts.astype(np.int32), values)
    for dx, dy in [(1, 0), (0, 1), (1, 1), (-1, 0), (0, -1)] * 2:
        walled = np.flatnonzero(values < 0)
        x, y = lefts[walled] + dx, runs.ys[walled] + dy
        values[walled] = values[
            runs.index_at(x.clip(0, runs.width - 1), y.clip(0, runs.height - 1))
        ]
    return runs.with_values(values.clip(0))


def _tint(number: int) -> Color:
    """Returns one of a series of light colours, in which neighbours differ in hue and lightness."""
    hue, lightness = number % 34 * 13 / 34, (0.8, 0.68, 0.88)[number % 3]
    red, green, blue = (round(255 * c) for c in colorsys.hls_to_rgb(hue % 1, lightness, 0.7))
    return red, green, blue
