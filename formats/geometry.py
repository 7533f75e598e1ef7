"""Boxes and affine maps, in a page's units. y runs down the page."""

import math
from collections.abc import Iterable

BBox = tuple[float, float, float, float]  # left, top, right and bottom
# a, b, c, d, e and f take (x, y) to (a·x + c·y + e, b·x + d·y + f), as in PDF and SVG.
Matrix = tuple[float, float, float, float, float, float]
IDENTITY: Matrix = (1, 0, 0, 1, 0, 0)


def union(boxes: Iterable[BBox]) -> BBox:
    """The box round one or more."""
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def overlap(a: BBox | None, b: BBox | None) -> BBox | None:
    if a is None or b is None:
        return None
    left, top, right, bottom = max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])
    return (left, top, right, bottom) if left <= right and top <= bottom else None


def translation(x: float, y: float) -> Matrix:
    return 1, 0, 0, 1, x, y


def rotation(degrees: float, centre: tuple[float, float] = (0, 0), aspect: float = 1) -> Matrix:
    """Clockwise about `centre`, where a unit of x is as long as `aspect` units of y."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    turn = cos, sin * aspect, -sin / aspect, cos
    x, y = transform_point((*turn, 0, 0), *centre)
    return *turn, centre[0] - x, centre[1] - y


def compose(outer: Matrix, inner: Matrix) -> Matrix:
    """`inner`, and then `outer`."""
    a, b, c, d, _, _ = outer
    g, h, i, j, x, y = inner
    return a * g + c * h, b * g + d * h, a * i + c * j, b * i + d * j, *transform_point(outer, x, y)


def inverse(matrix: Matrix) -> Matrix | None:
    """None if the map flattens the plane."""
    a, b, c, d, e, f = matrix
    area = a * d - b * c
    if not 1e-200 < abs(area) < 1e200:
        return None
    a, b, c, d = d / area, -b / area, -c / area, a / area
    return a, b, c, d, -a * e - c * f, -b * e - d * f


def transform_point(matrix: Matrix, x: float, y: float) -> tuple[float, float]:
    a, b, c, d, e, f = matrix
    return a * x + c * y + e, b * x + d * y + f


def transform_bbox(matrix: Matrix, bbox: BBox = (0, 0, 1, 1)) -> BBox:
    """The upright box round a box that has been mapped."""
    corners = [transform_point(matrix, x, y) for x in bbox[::2] for y in bbox[1::2]]
    xs, ys = zip(*corners, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def stretches(matrix: Matrix) -> tuple[float, float]:
    """The least and the most by which the map multiplies a length."""
    a, b, c, d, _, _ = matrix
    turning, mirroring = math.hypot(a + d, b - c) / 2, math.hypot(a - d, b + c) / 2
    return abs(turning - mirroring), turning + mirroring
