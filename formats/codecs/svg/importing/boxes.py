"""Matrix and box operations for SVG, where points and sizes are complex numbers."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from ....geometry import BBox, Matrix, compose, union
from ....pages.vector.commands import Region
from ....pages.vector.paths import transformed_path

_UNIT_SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)


def chain(*matrices: Matrix) -> Matrix:
    """Composes matrices as in a transform list: the last is applied first."""
    return reduce(compose, matrices)


def translation(offset: complex) -> Matrix:
    return 1, 0, 0, 1, offset.real, offset.imag


def scaling(x: float, y: float) -> Matrix:
    return x, 0, 0, y, 0, 0


def unit_square_to(box: BBox) -> Matrix:
    """Returns the matrix that maps the unit square to the box."""
    return box[2] - box[0], 0, 0, box[3] - box[1], box[0], box[1]


def box_at(corner: complex, size: complex) -> BBox:
    return corner.real, corner.imag, corner.real + size.real, corner.imag + size.imag


def rectangle(box: BBox, matrix: Matrix) -> Region:
    return Region((transformed_path(_UNIT_SQUARE, compose(matrix, unit_square_to(box))),))


def expand_box(box: BBox, by: float) -> BBox:
    return box[0] - by, box[1] - by, box[2] + by, box[3] + by


def covers(box: BBox, other: BBox) -> bool:
    return box[0] <= other[0] and box[1] <= other[1] and other[2] <= box[2] and other[3] <= box[3]


def union_or_none(boxes: Iterable[BBox]) -> BBox | None:
    found = list(boxes)
    return union(found) if found else None
