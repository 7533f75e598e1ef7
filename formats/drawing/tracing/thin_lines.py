"""Traces thin lines in a grey or colour picture as strokes in their own colours.

Such a line is mostly mixed with its background, so no palette or threshold keeps it whole. ridges.c
follows it instead, and lifting.c erases it from the picture. The rest is traced as areas.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ...native import bind
from ...pages.raster import Bytes, Raster
from ...pages.vector.commands import Color, Command
from .fitting import GRID_ERROR, fit_chains, on_grid
from .line_colors import ALONE, CROWDED, POINT, ThinLine, directions, measure_lines
from .runs import Array
from .skeleton import concatenate_chains
from .strokes import StrokePath
from .surface import gray_of, noise_level, rgb_of

_follow_ridges = bind("trace_follow_ridges", "ppii ii pqp", "i")
_lift_lines = bind("trace_lift_lines", "pii pq pp")

# Greys, in a clean picture. A line must start with twice this, as #f0f0f0 has on white.
_LEAST_CONTRAST = 5
_SHORTEST = 16  # pixels from end to end; the letters of labels are smaller
_WIDEST = 3.6  # pixels; a wider line has a flat middle, and is an area
# The widest line in pixels, if its contrast in greys is at least the second number.
_WIDEST_BOLD, _BOLD = 2.75, 128
_LONGEST_SLIVER = 40  # pixels; a thin gap between two areas is shorter
_MARGIN = (
    4  # pixels of background put round the picture, so that a line along its edge has two flanks
)
_MOST_POINTS = 1 << 21  # bounds the memory; any further lines stay in the picture, as regions
_SAME_PEN = 28  # the most in any channel between two measurements of one colour
_SAME_INK = (
    0.3  # of its contrast, likewise; so a faint line never takes the colour of its background
)
_SAME_WIDTH = 0.3  # pixels between two measurements of one width
_COVERED = 48  # greys; crossing ink that is this much stronger than a line lies on top of it
# A thin line gets less tolerance, since one pixel would move it by its whole width.
_TOLERANCE_SHARE = 0.45
_CORNER = 0.9  # radians of turn at a point; the pixel steps of a slanting line turn less


def find_thin_lines(raster: Raster) -> list[ThinLine]:
    """The lines, faintest first. Those that look alike have the very same colour and width."""
    if min(raster.width, raster.height) <= 2 * _MARGIN:
        return []
    framed = Raster.from_array(_add_margin(_add_margin(raster.data, 0), 1))
    gray = gray_of(framed)
    room = min(gray.size // 2, _MOST_POINTS)
    points, bounds = np.empty(room, POINT), np.empty(room + 1, np.int64)
    count = _follow_ridges(
        *(gray, np.zeros_like(gray), framed.width, framed.height),
        *(_LEAST_CONTRAST + 2 * noise_level(gray), _SHORTEST, points, room, bounds),
    )
    lines = []
    for first, last in pairwise(bounds[: count + 1].tolist()):
        found = points[first:last]
        x, y = found["x"] - _MARGIN, found["y"] - _MARGIN
        inside = (x >= 0) & (y >= 0) & (x < raster.width) & (y < raster.height)
        for line in measure_lines(found[inside], np.atleast_3d(framed.data)):
            if not _is_area(line):
                lines.append(replace(line, points=line.points - _MARGIN * (1 + 1j)))
    return sorted(_share_styles(_detect_hairlines(lines)), key=lambda line: line.contrast)


def missing_colors(lines: Sequence[ThinLine], palette: Array) -> list[Color]:
    """The lines' colours that the palette lacks, the most used first."""
    lengths = Counter[Color]()
    for line in lines:
        if np.abs(palette - np.array(line.color)).max(axis=1).min() > _SAME_PEN:
            lengths[line.color] += len(line.points)
    return [color for color, _ in lengths.most_common()]


def map_to_palette(lines: Sequence[ThinLine], palette: Sequence[Color]) -> list[ThinLine]:
    """Each line in the nearest colour of the palette."""
    return [replace(line, color=min(palette, key=partial(math.dist, line.color))) for line in lines]


def erase_lines(raster: Raster, lines: Sequence[ThinLine]) -> Raster:
    """The picture with the background in the lines' place."""
    if not lines:
        return raster
    places = []
    for number, line in enumerate(lines, 1):
        ways = directions(line.points)
        own = np.tile((number, line.width, line.tone, line.sign), (len(ways), 1))
        columns = line.points.real, line.points.imag, ways.real, ways.imag, own
        rows = np.column_stack([*columns, line.states == ALONE, line.backgrounds.reshape(-1, 6)])
        # Its ends run on into whatever it meets, which stays.
        first, last = np.flatnonzero(line.states == ALONE)[[0, -1]].tolist()
        places.append(rows[max(0, first - 1) : last + 2])
    pixels, table = rgb_of(raster.data), np.concatenate(places)
    lifted, owners = pixels.copy(), np.zeros(pixels.shape[:2], np.int32)
    _lift_lines(pixels, raster.width, raster.height, table, len(table), lifted, owners)
    return Raster.from_array(lifted if raster.kind == "color" else lifted[..., 0].copy())


def make_strokes(
    lines: Sequence[ThinLine], tolerance: float, under: Raster | None = None
) -> tuple[list[Command], float]:
    """Returns the strokes and their largest error. They break at stronger ink in `under`."""
    gray, chains, owners = gray_of(under) if under and lines else None, [], []
    for line in lines:
        shown = line.drawn
        if gray is not None:
            covered = line.sign * (line.tone - line.under(gray)) > _COVERED
            shown &= ~covered | (line.states >= CROWDED)
        for first, last in np.flatnonzero(np.diff(shown, prepend=0, append=0)).reshape(-1, 2):
            chains.append(_smooth_steps(line.points[first:last]))
            owners.append(line)
    if not chains:
        return [], 0.0
    points, bounds = concatenate_chains(chains)
    slack = np.full(len(points), max(_TOLERANCE_SHARE * tolerance, min(tolerance, GRID_ERROR)))
    places = on_grid(points.view(float)) if tolerance < GRID_ERROR else points.view(float)
    fit = fit_chains(places, slack, bounds, np.zeros(len(chains), bool))
    tracks = zip(map(StrokePath, fit.paths()), owners, strict=True)
    return [track.drawn(line.width, line.color) for track, line in tracks], fit.error


def _add_margin(samples: Bytes, axis: int) -> Bytes:
    """The picture with a margin at both ends of the axis, filled with the nearby background."""
    edges = samples.take([_MARGIN, -1 - _MARGIN], axis)
    length = samples.shape[1 - axis]
    steps = range(-_MARGIN, _MARGIN + 1)
    shifted = [edges.take(np.arange(length) + step, 1 - axis, mode="clip") for step in steps]
    before, after = np.split(np.sort(shifted, axis=0)[_MARGIN].repeat(_MARGIN, axis), 2, axis)
    return np.concatenate([before, samples, after], axis)


def _is_area(line: ThinLine) -> bool:
    """Whether it is better traced by its edges: it is wide, or a sliver between two other areas."""
    if line.width > (_WIDEST_BOLD if line.contrast > _BOLD else _WIDEST):
        return True
    if line.width == 1 and line.sign > 0:
        return False
    sides = np.abs(line.backgrounds[:, 0] - line.backgrounds[:, 1]).max(axis=1)
    return len(line.points) < _LONGEST_SLIVER and bool(np.median(sides) > _SAME_PEN)


def _detect_hairlines(lines: Sequence[ThinLine]) -> list[ThinLine]:
    """A horizontal line between two rows of pixels looks twice as wide and half as dark.

    It is taken for a hairline if the picture has hairlines with the same ink.
    """
    hairlines, result = np.array([line.color for line in lines if line.width == 1]), []
    for line in lines:
        if len(hairlines) and 1 < line.width <= 2:
            background = np.median(line.backgrounds, axis=(0, 1))
            offs = np.abs(hairlines - background - line.width * (line.color - background)).max(
                axis=1
            )
            if offs.min() <= min(_SAME_PEN, _SAME_INK * line.width * line.contrast):
                line = replace(line, color=tuple(hairlines[offs.argmin()].tolist()), width=1.0)
        result.append(line)
    return result


def _share_styles(lines: Sequence[ThinLine]) -> list[ThinLine]:
    """Gives each line the colour and width of a longer one that it is like."""
    colors: list[Color] = []
    widths: list[float] = []
    result = []
    for line in sorted(lines, key=lambda line: -len(line.points)):
        offs = np.abs(np.reshape(colors, (-1, 3)) - line.color).max(axis=1)
        if len(offs) and offs.min() <= min(_SAME_PEN, _SAME_INK * line.contrast):
            color = colors[offs.argmin()]
        else:
            colors.append(color := line.color)
        width = next((w for w in widths if abs(w - line.width) <= _SAME_WIDTH), line.width)
        if width not in widths:
            widths.append(width)
        result.append(replace(line, color=color, width=width))
    return result


def _smooth_steps(points: Array) -> Array:
    """Removes the steps of a line that was drawn in whole pixels, and keeps its corners."""
    ways, smooth = directions(points), points.copy()
    for _ in range(2):
        smooth[1:-1] = (smooth[:-2] + 2 * smooth[1:-1] + smooth[2:]) / 4
    corners = 2 + np.flatnonzero(abs(np.angle(ways[4:] * ways[:-4].conj())) > _CORNER)
    smooth[corners] = points[corners]
    return smooth
