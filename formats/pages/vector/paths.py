"""Arrays of paths, and the segments of one path. Points are complex numbers here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...geometry import Matrix, stretches
from ...native import bind
from .commands import CONTROL, Path

Array = np.ndarray[Any, Any]

_fit_arcs = bind("drawing_fit_arcs", "ppzd pzp", "q")
_MOST_ARCS = 4_000_000  # about 100 MB


def bounds_of(counts: Array | Sequence[int]) -> Array:
    """Returns the start offset of each group of `counts` items, followed by the total."""
    bounds = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, dtype=np.int64, out=bounds[1:])
    return bounds


def runs(starts: Array, counts: Array) -> Array:
    """Concatenates the ranges of `counts` indices that begin at `starts`."""
    bounds = bounds_of(counts)
    return np.asarray((starts - bounds[:-1]).repeat(counts) + np.arange(bounds[-1]))


@dataclass(frozen=True, eq=False)
class Paths:
    """Many paths, end to end: path i is `vertices[bounds[i]:bounds[i + 1]]`."""

    vertices: Array
    bounds: Array

    @classmethod
    def of(cls, paths: Sequence[Path]) -> "Paths":
        vertices = np.concatenate([np.empty((0, 3)), *paths], dtype=np.float64)
        return cls(np.ascontiguousarray(vertices), bounds_of([len(path) for path in paths]))

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        lengths = np.concatenate([np.diff(part.bounds) for part in parts])
        return cls(np.concatenate([part.vertices for part in parts]), bounds_of(lengths))

    def chosen(self, indices: Array) -> "Paths":
        starts = self.bounds[indices]
        lengths = self.bounds[indices + 1] - starts
        return Paths(self.vertices.take(runs(starts, lengths), axis=0), bounds_of(lengths))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def between(self, first: int, last: int) -> tuple[Path, ...]:
        bounds = self.bounds[first : last + 1].tolist()
        return tuple(self.vertices[a:b] for a, b in pairwise(bounds))

    @property
    def has_curves(self) -> bool:
        return CONTROL in self.vertices[:, 2]

    def without_curves(self, tolerance: float) -> "Paths":
        """Approximates Bézier curves by lines and arcs, to within `tolerance`."""
        if not self.has_curves:
            return self
        rows, bounds = np.ascontiguousarray(self.vertices), np.empty_like(self.bounds)
        room = 2 * len(rows)
        while True:
            out = np.empty((room, 3))
            count = _fit_arcs(rows, self.bounds, len(self), tolerance, out, room, bounds)
            if count <= room:
                return Paths(out[:count], bounds)
            if count > _MOST_ARCS + 4 * len(rows) and tolerance < np.inf:
                tolerance = np.inf  # the kernel still keeps the shape of each curve
            else:
                room = count


def without_curves(path: Path, tolerance: float) -> Path:
    return Paths.of([path]).without_curves(tolerance).vertices


class PathSegment(NamedTuple):
    """A line, an arc if it has a bulge, or a Bézier curve if it has one or two control points."""

    start: complex
    end: complex
    bulge: float
    controls: tuple[complex, ...]


def pieces(path: Path, closed: bool) -> Iterator[PathSegment]:
    rows = path.tolist()
    if not rows:
        return
    start, bulge = complex(*rows[0][:2]), rows[0][2]
    controls: list[complex] = []
    for x, y, next_bulge in rows[1:] + rows[:closed]:
        if next_bulge == CONTROL:
            controls.append(complex(x, y))
        else:
            yield PathSegment(start, complex(x, y), bulge, tuple(controls))
            start, bulge, controls = complex(x, y), next_bulge, []


def without_arcs(path: Path, closed: bool = True) -> Path:
    """Approximates arcs by cubic curves, to within 5 millionths of the radius."""
    bulges = np.where(path[:, 2] == CONTROL, 0, path[:, 2])
    if not closed:
        bulges[-1:] = 0
    if not bulges.any():
        return path
    points = path[:, 0] + 1j * path[:, 1]
    halves = 2 * np.arctan(bulges)  # of each sweep
    curves = np.ceil(np.abs(halves) / (np.pi / 8) - 1e-9).astype(np.intp)
    counts = np.maximum(1, 3 * curves)
    piece = np.repeat(np.arange(len(path)), counts)
    row = np.arange(len(piece)) - bounds_of(counts)[piece]
    half, parts = halves[piece], np.maximum(1, curves)[piece]
    chord = (np.roll(points, -1) - points)[piece] / np.sinc(half / np.pi)
    # Each row is a point of the arc, or lies ahead of or behind one along its tangent.
    part = (row + 1) // 3 / parts
    on_arc = chord * part * np.sinc(part * half / np.pi) * np.exp(1j * half * (part - 1))
    handle = 2 / 3 / parts * np.sinc(half / parts / 2 / np.pi) / np.cos(half / parts / 2) / 2
    tangent = chord * np.exp(1j * half * (2 * part - 1)) * handle
    made = points[piece] + on_arc + ((row + 1) % 3 - 1) * tangent
    controls = (row % 3 > 0) | (path[piece, 2] == CONTROL)
    return np.column_stack([made.real, made.imag, np.where(controls, CONTROL, 0.0)])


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
