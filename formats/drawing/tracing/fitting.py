"""Cuts chains of points into lines and arcs; fitting.c and tube.h hold the method."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...native import bind
from ...pages.vector.commands import Path
from .runs import Array

_fit_chains = bind("trace_fit_chains", "ppppi ppp", "i")

GRID_ERROR = 0.36  # how far a point can be from the grid of half units on which vertices lie


@dataclass(frozen=True, eq=False)
class Fit:
    """Path i is `vertices[bounds[i]:bounds[i + 1]]`, at most `error` from any of its points."""

    vertices: Array
    bounds: Array
    error: float = 0.0

    def paths(self) -> list[Path]:
        return [self.vertices[first:last] for first, last in pairwise(self.bounds.tolist())]


def fit_chains(points: Array, slack: Array, bounds: Array, closed: Array) -> Fit:
    """Paths that pass within `slack` of each point, and have a vertex wherever that is 0.

    Chain i is `points[bounds[i]:bounds[i + 1]]`. A closed one does not repeat its first point.
    """
    count = len(closed)
    vertices, errors = np.empty((bounds[-1] + 1, 3)), np.empty(count)
    path_bounds = np.empty(count + 1, np.int32)
    if not _fit_chains(
        np.ascontiguousarray(points, np.float64),
        np.ascontiguousarray(slack, np.float64),
        np.ascontiguousarray(bounds, np.int32),
        np.ascontiguousarray(closed, np.uint8),
        count,
        vertices,
        path_bounds,
        errors,
    ):
        raise MemoryError
    return Fit(vertices[: path_bounds[-1]].copy(), path_bounds, float(errors.max(initial=0)))


def on_grid(values: Array) -> Array:
    return np.asarray(np.rint(2 * values) / 2)
