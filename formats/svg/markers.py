"""Where markers, such as arrowheads, stand on a shape and which way they point."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .shapes import Outline
from .strokes import Pieces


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
