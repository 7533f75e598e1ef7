"""Affine maps of paths."""

import numpy as np

from ..geometry import Matrix
from ..geometry import applied as applied
from ..geometry import compose as compose
from ..geometry import inverse as inverse
from ..geometry import mapped_edges as mapped_edges
from ..geometry import stretches as stretches
from .commands import CONTROL, Path
from .paths import without_arcs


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
