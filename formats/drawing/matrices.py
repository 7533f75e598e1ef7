"""Affine maps of points and paths."""

import math

import numpy as np

from ..pages.annotations import BBox
from .commands import CONTROL, Matrix, Path
from .paths import without_arcs


def compose(outer: Matrix, inner: Matrix) -> Matrix:
    """`inner`, and then `outer`."""
    a, b, c, d, _, _ = outer
    g, h, i, j, x, y = inner
    return a * g + c * h, b * g + d * h, a * i + c * j, b * i + d * j, *applied(outer, x, y)


def inverse(matrix: Matrix) -> Matrix | None:
    """None if the map flattens the plane."""
    a, b, c, d, e, f = matrix
    area = a * d - b * c
    if not 1e-200 < abs(area) < 1e200:
        return None
    a, b, c, d = d / area, -b / area, -c / area, a / area
    return a, b, c, d, -a * e - c * f, -b * e - d * f


def applied(matrix: Matrix, x: float, y: float) -> tuple[float, float]:
    a, b, c, d, e, f = matrix
    return a * x + c * y + e, b * x + d * y + f


def mapped_edges(matrix: Matrix, edges: BBox = (0, 0, 1, 1)) -> BBox:
    """The upright box round a box that has been mapped."""
    corners = [applied(matrix, x, y) for x in edges[::2] for y in edges[1::2]]
    xs, ys = zip(*corners, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def stretches(matrix: Matrix) -> tuple[float, float]:
    """The least and the most by which the map multiplies a length."""
    a, b, c, d, _, _ = matrix
    turning, mirroring = math.hypot(a + d, b - c) / 2, math.hypot(a - d, b + c) / 2
    return abs(turning - mirroring), turning + mirroring


def transformed_path(path: Path, matrix: Matrix, closed: bool = True) -> Path:
    """Arcs become curves if the map does not keep circles round."""
    a, b, c, d, e, f = matrix
    least, most = stretches(matrix)
    if most - least > 1e-6 * most:
        path = without_arcs(path, closed)
    x, y, bulges = path.T
    if a * d < b * c:
        bulges = np.where(bulges == CONTROL, CONTROL, 0.0 - bulges)
    mapped = np.empty((len(path), 3))
    mapped[:, 0], mapped[:, 1], mapped[:, 2] = a * x + c * y + e, b * x + d * y + f, bulges
    return mapped
