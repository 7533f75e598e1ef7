"""Where markers, such as arrowheads, stand on a shape and which way they point."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from . import values
from .affine import rotation, scaling, translation
from .shapes import Outline
from .strokes import Pieces
from .tree import State, Tree


class Stand(NamedTuple):
    property: str
    point: complex
    degrees: float


def marker_stands(outline: Outline) -> Iterator[Stand]:
    """At each vertex that the file wrote, not those added by fitting arcs."""
    written = set(outline.corners)
    found: list[tuple[complex, complex]] = []
    for path, closed in outline.paths:
        pieces = Pieces(path, closed)
        if not pieces.length:
            found += [(complex(*path[0, :2]), 1)] * 2
            continue
        leaving, arriving = pieces.directions()
        points = np.append(pieces.starts, pieces.starts[-1] + pieces.chords[-1]).tolist()
        before = np.append(arriving[-1] if closed else leaving[0], arriving)
        after = np.append(leaving, leaving[0] if closed else arriving[-1])
        between = (before * np.sqrt(after / before)).tolist()
        found += [
            (point, direction)
            for index, (point, direction) in enumerate(zip(points, between, strict=True))
            if point in written or index in (0, len(points) - 1)
        ]
    for index, (point, direction) in enumerate(found):
        where = "start" if index == 0 else "end" if index == len(found) - 1 else "mid"
        yield Stand(f"marker-{where}", point, math.degrees(cmath.phase(direction)))


def marker_state(marker: Element, stand: Stand, tree: Tree, state: State) -> State:
    """The state inside a marker on the shape whose state is given."""
    orient, degrees = marker.get("orient", "0"), stand.degrees
    if orient == "auto-start-reverse" and stand.property == "marker-start":
        degrees += 180
    elif not orient.startswith("auto"):
        try:
            degrees = values.angle(orient)
        except ValueError:
            tree.losses.invalid("orient", orient)
    scale = 1.0
    if marker.get("markerUnits") != "userSpaceOnUse":
        scale = tree.length("stroke-width", state.style.get("stroke-width"), state, 1.0)
    inner = replace(state, style=tree.style_in_place(marker), host=state.style)
    size = tree.pair(marker, "markerWidth", "markerHeight", inner, 3 + 3j)
    anchor = tree.pair(marker, "refX", "refY", inner)
    if box := values.view_box(marker):
        anchor = values.fitted(marker, *box, size)(anchor)
    place = translation(stand.point) @ rotation(degrees) @ scaling(scale, scale)
    inner = replace(inner, matrix=state.matrix @ place @ translation(-anchor))
    return inner.in_viewport(marker, size)
