"""Plain matrices, and upright boxes. Points and sizes are complex numbers."""

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np

from ....drawing.commands import Matrix, Region
from ....drawing.matrices import compose, transformed_path
from ....pages.annotations import BBox

_UNIT_SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)


def chain(*matrices: Matrix) -> Matrix:
    """As in a list of transforms: the last is applied first."""
    return reduce(compose, matrices)


def translation(offset: complex) -> Matrix:
    return 1, 0, 0, 1, offset.real, offset.imag


def scaling(x: float, y: float) -> Matrix:
    return x, 0, 0, y, 0, 0


def rotation(degrees: float) -> Matrix:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return cos, sin, -sin, cos, 0, 0


def onto(box: BBox) -> Matrix:
    """From the unit square."""
    return box[2] - box[0], 0, 0, box[3] - box[1], box[0], box[1]


def box_at(corner: complex, size: complex) -> BBox:
    return corner.real, corner.imag, corner.real + size.real, corner.imag + size.imag


def rectangle(box: BBox, matrix: Matrix) -> Region:
    return Region((transformed_path(_UNIT_SQUARE, compose(matrix, onto(box))),))


def grown(box: BBox, by: float) -> BBox:
    return box[0] - by, box[1] - by, box[2] + by, box[3] + by


def covers(box: BBox, other: BBox) -> bool:
    return box[0] <= other[0] and box[1] <= other[1] and other[2] <= box[2] and other[3] <= box[3]


def around(boxes: Iterable[BBox]) -> BBox | None:
    sides = list(zip(*boxes, strict=True))
    return (min(sides[0]), min(sides[1]), max(sides[2]), max(sides[3])) if sides else None
