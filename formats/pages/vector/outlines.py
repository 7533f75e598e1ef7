"""Converts strokes and text to regions, for clips and for non-uniformly scaled strokes."""

import cmath
import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ...geometry import compose
from .commands import (
    Circle,
    Command,
    DotGlyph,
    Glyph,
    Group,
    Path,
    Picture,
    Point,
    Region,
    Stroke,
    Text,
    walk,
)
from .dashes import undashed
from .paths import transformed_path
from .polylines import flattened, path_through


def regions_of(commands: Iterable[Command]) -> tuple[Region, ...]:
    """Returns the area that the commands cover, ignoring their paint, clips and masks."""
    regions = []
    for shape in walk(commands):
        if isinstance(shape, Region):
            regions.append(shape)
        elif isinstance(shape, Text):
            regions.append(text_outline(shape))
        elif isinstance(shape, Picture):
            regions.append(picture_outline(shape))
        elif not isinstance(shape, Group) and shape.width:
            regions.append(stroke_outline(as_stroke(shape), shape.width / 100))
    return tuple(regions)


def picture_outline(picture: Picture) -> Region:
    square = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)
    return Region((transformed_path(square, picture.matrix),))


def text_outline(text: Text) -> Region:
    """Returns the glyph outlines of a line of text."""
    borders, line = [], text.matrix
    drops = text.drops or (0.0,) * len(text.glyphs)
    for glyph, offset, drop in zip(text.glyphs, text.offsets, drops, strict=True):
        matrix = compose(line, (1, 0, 0, 1, offset, drop))
        borders += [transformed_path(border, matrix) for border in glyph_borders(glyph)]
    return Region(tuple(borders), text.color, "nonzero", opacity=text.opacity)


def glyph_borders(glyph: Glyph) -> tuple[Path, ...]:
    """Returns a glyph's outline in ems. A dot glyph has a rectangle for each run of dots."""
    if not isinstance(glyph, DotGlyph):
        return glyph.borders
    rows, columns = np.diff(glyph.dots != 0, prepend=False, append=False).nonzero()
    corners = np.zeros((len(rows) // 2, 4, 3))
    corners[:, :, 0] = columns.reshape(-1, 2)[:, [0, 1, 1, 0]] + glyph.left
    corners[:, :, 1] = rows[::2, None] + [0, 0, 1, 1] + glyph.top
    return tuple(corners / glyph.em)


def as_stroke(shape: Point | Circle | Stroke) -> Stroke:
    if isinstance(shape, Stroke):
        return shape
    radius = shape.radius if isinstance(shape, Circle) else 0
    path = np.array([(shape.x + radius, shape.y, 1.0), (shape.x - radius, shape.y, 1.0)])
    return Stroke(
        path[: 1 + bool(radius)], shape.width, shape.color, bool(radius), opacity=shape.opacity
    )


def stroke_outline(stroke: Stroke, tolerance: float) -> Region:
    """Returns the area that a stroke covers, to within `tolerance`."""
    borders = [border for dash in undashed(stroke) for border in _borders(dash, tolerance)]
    return Region(tuple(borders), stroke.color, "nonzero", opacity=stroke.opacity)


def _borders(stroke: Stroke, tolerance: float) -> list[Path]:
    if not len(stroke.path):
        return []
    points, closed = flattened(stroke.path, stroke.closed, tolerance / 2), stroke.closed
    points = points[np.append(True, np.abs(np.diff(points)) > 1e-12)]
    if len(points) == 1:
        if stroke.cap == "butt":
            return []
        points, closed = np.array([points[0], points[0] + tolerance * 1e-3]), False
    sides = [_side(chain.tolist(), closed, stroke) for chain in (points, points[::-1])]
    return [
        path_through(np.array([point for point, _ in rows]), [bulge for _, bulge in rows])
        for rows in (sides if closed else [sides[0] + sides[1]])
    ]


def _side(points: list[complex], closed: bool, pen: Stroke) -> list[tuple[complex, float]]:
    """The left edge of a polyline, and then the cap at its end."""
    radius = pen.width / 2
    steps = [b - a for a, b in pairwise(points)]
    lefts = [-1j * radius * step / abs(step) for step in steps]
    rows = [] if closed else [(points[0] + lefts[0], 0.0)]
    for index in range(0 if closed else 1, len(steps)):
        point, before, after = points[index], lefts[index - 1], lefts[index]
        turn = cmath.phase(after * before.conjugate())
        miter = 1 / max(math.cos(turn / 2), 1e-9)
        room = min(abs(steps[index - 1]), abs(steps[index])) / 2
        if turn < 0:
            meets = radius * math.tan(-turn / 2) <= room
        else:
            meets = miter < 1.002 or (pen.join == "miter" and miter <= pen.miter_limit)
        if meets:
            rows.append((point + (before + after) / 2 * miter**2, 0.0))
        elif turn < 0:
            rows += [(point + before, 0.0), (point, 0.0), (point + after, 0.0)]
        else:
            bulge = math.tan(turn / 4) if pen.join == "round" else 0.0
            rows += [(point + before, bulge), (point + after, 0.0)]
    if not closed:
        end, left = points[-1], lefts[-1]
        if pen.cap == "square":
            rows += [(end + left + 1j * left, 0.0), (end - left + 1j * left, 0.0)]
        else:
            rows.append((end + left, 1.0 if pen.cap == "round" else 0.0))
    return rows
