"""The positions and directions of markers, such as arrowheads, on a shape."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....geometry import rotation, transform_point
from ....pages.vector.paths import PathSegment, pieces
from . import values
from .boxes import chain, scaling, translation
from .shapes import ShapeGeometry
from .tree import State, Tree


class MarkerPosition(NamedTuple):
    property: str
    point: complex
    degrees: float


def find_marker_positions(outline: ShapeGeometry) -> Iterator[MarkerPosition]:
    """Yields one for each vertex in the file, but none for vertices added to split an ellipse."""
    written = set(outline.corners)
    found: list[tuple[complex, complex]] = []
    for path, closed in outline.paths:
        moving = [
            each for each in pieces(path, closed) if {each.end, *each.controls} != {each.start}
        ]
        if not moving:
            found += [(complex(*path[0, :2]), 1)] * 2
            continue
        leaving, arriving = zip(*map(_directions, moving), strict=True)
        points = [piece.start for piece in moving] + [moving[-1].end]
        before = arriving[-1] if closed else leaving[0], *arriving
        after = *leaving, leaving[0] if closed else arriving[-1]
        found += [
            (point, before[index] * cmath.sqrt(after[index] / before[index]))
            for index, point in enumerate(points)
            if point in written or index in (0, len(moving))
        ]
    for index, (point, direction) in enumerate(found):
        where = "start" if index == 0 else "end" if index == len(found) - 1 else "mid"
        yield MarkerPosition(f"marker-{where}", point, math.degrees(cmath.phase(direction)))


def _directions(piece: PathSegment) -> tuple[complex, complex]:
    """Returns the unit tangents at the start and end of a segment."""
    start, end, bulge, controls = piece
    leaving = next(point - start for point in (*controls, end) if point != start)
    arriving = next(end - point for point in (*controls[::-1], start) if point != end)
    turn = cmath.rect(1, 2 * math.atan(bulge))
    return leaving / abs(leaving) / turn, arriving / abs(arriving) * turn


def marker_viewport(
    marker: Element, position: MarkerPosition, tree: Tree, state: State
) -> tuple[State, complex]:
    """Returns the state at a marker's viewport corner, and its size. `state` is the shape's."""
    orient, degrees = marker.get("orient", "0"), position.degrees
    if orient == "auto-start-reverse" and position.property == "marker-start":
        degrees += 180
    elif not orient.startswith("auto"):
        try:
            degrees = values.angle(orient)
        except ValueError:
            tree.losses.invalid("orient", orient)
    scale = 1.0
    if marker.get("markerUnits") != "userSpaceOnUse":
        scale = tree.length("stroke-width", state.style.get("stroke-width"), state, 1.0)
    inner = replace(state.as_context(), style=tree.style_in_place(marker))
    size = tree.pair(marker, "markerWidth", "markerHeight", inner, 3 + 3j)
    anchor = tree.pair(marker, "refX", "refY", inner)
    if box := values.view_box(marker):
        anchor = complex(
            *transform_point(
                values.viewport_transform(marker, *box, size), anchor.real, anchor.imag
            )
        )
    place = (
        translation(position.point),
        rotation(degrees),
        scaling(scale, scale),
        translation(-anchor),
    )
    return inner.with_transform(chain(*place)), size
