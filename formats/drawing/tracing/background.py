"""Estimates the background of a page as a quadratic surface, to allow for uneven light."""

import math
from functools import lru_cache

import numpy as np

from .window_filter import Array

# Regularisation of the terms 1, x, y, x², xy and y². It keeps the surface flat where little paper
# shows.
_STIFFNESS = np.diag([1e-6, 0.02, 0.02, 0.1, 0.1, 0.1])
_ROUNDS = 6


def fit_paper(
    tones: Array, paper: Array, below: float, above: float = math.inf, darkest: float = 0
) -> tuple[Array, Array]:
    """Fits the surface to a grid of tones. Returns its six terms, and a mask of the paper's cells.

    `paper` is a first guess at that mask. Each round keeps the tones that are at most `below` under
    the surface and `above` over it, and no darker than `darkest`.
    """
    basis, values, paper = _basis(*tones.shape), tones.ravel().astype(np.float64), paper.ravel()
    terms, lightest = np.zeros(6), values.max()
    for _ in range(_ROUNDS):
        if not paper.any():
            break
        kept = basis[paper]
        terms = np.linalg.solve(kept.T @ kept + _STIFFNESS, values[paper] @ kept)
        fitted = basis @ terms
        paper = (values >= np.clip(fitted - below, darkest, lightest)) & (values <= fitted + above)
    return terms, paper.reshape(tones.shape)


def surface_on_grid(terms: Array, rows: int, columns: int) -> Array:
    return np.asarray(_basis(rows, columns) @ terms).reshape(rows, columns)


@lru_cache(maxsize=4)
def _basis(rows: int, columns: int) -> Array:
    """The six terms at the centres of a grid's cells, where x and y run from -1 to 1."""
    y, x = (2 * np.indices((rows, columns)).reshape(2, -1) + 1) / [[rows], [columns]] - 1
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=1)
