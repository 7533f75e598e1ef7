"""Cutting shapes to a convex window, since a drawing has no clip of its own."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..drawing.commands import Path
from ..drawing.polylines import Points, flattened, path_through, vertices
from .affine import Affine


class Bounds(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, points: Iterable[complex]) -> "Bounds":
        xs, ys = zip(*((point.real, point.imag) for point in points), strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def corners(self) -> tuple[complex, ...]:
        left, top, right, bottom = self
        return (
            complex(left, top),
            complex(right, top),
            complex(right, bottom),
            complex(left, bottom),
        )

    @property
    def area(self) -> float:
        return (self.right - self.left) * (self.bottom - self.top)

    def path(self) -> Path:
        return path_through(np.array(self.corners))

    def covers(self, other: "Bounds") -> bool:
        across = self.left <= other.left and other.right <= self.right
        return across and self.top <= other.top and other.bottom <= self.bottom

    def grown(self, by: float) -> "Bounds":
        return Bounds(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def mapped(self, matrix: Affine) -> "Bounds":
        return Bounds.around(matrix(corner) for corner in self.corners)


def bounds_of(paths: Iterable[Path]) -> Bounds:
    chains = [
        flattened(path, True, 1e-3 * np.ptp(path[:, :2], axis=0).max() + 1e-12)
        if path[:, 2].any()
        else vertices(path)
        for path in paths
    ]
    points = np.concatenate(chains) if chains else np.zeros(1, complex)
    x, y = points.real, points.imag
    return Bounds(float(x.min()), float(y.min()), float(x.max()), float(y.max()))


@dataclass(frozen=True, eq=False)
class Clip:
    """A convex polygon on the page, clockwise, with no corner repeated.

    Where the real clip is not convex, this is its hull and `exact` is its borders.
    """

    corners: tuple[complex, ...]
    exact: tuple[Points, ...] = ()
    rule: Literal["evenodd", "nonzero"] = "nonzero"

    @classmethod
    def around(cls, rings: list[Points], rule: Literal["evenodd", "nonzero"] = "nonzero") -> "Clip":
        """From chains that each end on their first point."""
        corners = _hull({point for ring in rings for point in ring.tolist()})
        if len(corners) < 3:
            return cls(())
        hull = np.array([*corners, corners[0]])
        convex = len(rings) == 1 and abs(abs(_area(rings[0])) / _area(hull) - 1) < 1e-3
        return cls(corners, () if convex else tuple(rings), rule)

    @classmethod
    def box(cls, bounds: Bounds, matrix: Affine) -> "Clip":
        corners = [matrix(corner) for corner in bounds.corners]
        return cls.around([np.array([*corners, corners[0]])])

    @cached_property
    def _sides(self) -> list[tuple[complex, complex]]:
        """A point on each side, and the turn that makes `.imag` the depth inside it."""
        ends = self.corners[1:] + self.corners[:1]
        return [(a, abs(b - a) / (b - a)) for a, b in zip(self.corners, ends, strict=True)]

    def depth(self, points: Iterable[complex]) -> float:
        """How far inside the outermost point is; negative if it is outside."""
        depths = (((point - on) * turn).imag for point in points for on, turn in self._sides)
        return min(depths, default=-np.inf)

    def misses(self, bounds: Bounds) -> bool:
        corners = bounds.corners
        return not self.corners or any(
            all(((point - on) * turn).imag < 0 for point in corners) for on, turn in self._sides
        )

    def cut_ring(self, ring: Points) -> Points:
        """The part of a polygon that is inside; both end on their first point."""
        for on, turn in self._sides:
            ring, _ = _cut(ring, ((ring - on) * turn).imag)
            if len(ring) and ring[0] != ring[-1]:
                ring = np.append(ring, ring[0])
        return ring if self.corners else ring[:0]

    def cut_chain(self, chain: Points) -> list[Points]:
        """The parts of a polyline that are inside."""
        parts = [chain] if self.corners else []
        for on, turn in self._sides:
            cuts = (_cut(part, ((part - on) * turn).imag) for part in parts)
            parts = [part for cut in cuts for part in np.split(*cut) if len(part) > 1]
        return parts


def encloses(rings: Iterable[Points], point: complex) -> bool:
    """By the even-odd rule."""
    crossings = 0
    for ring in rings:
        a, b = ring[:-1] - point, ring[1:] - point
        spans = (a.imag > 0) != (b.imag > 0)
        crossings += int(np.sum(spans & (((a.conjugate() * b).imag > 0) == (b.imag > 0))))
    return crossings % 2 == 1


def _cut(points: Points, depths: np.ndarray) -> tuple[Points, list[int]]:
    """The points of depth 0 or more with the crossings between, and where the chain re-enters."""
    inside = depths >= -1e-9
    if inside.all():
        return points, []
    at = np.flatnonzero(inside[:-1] != inside[1:])
    slots = np.repeat(points, 2)  # each point, then room for a crossing
    slots[2 * at + 1] += (points[at + 1] - points[at]) * depths[at] / (depths[at] - depths[at + 1])
    kept = np.zeros(len(slots), bool)
    kept[::2], kept[2 * at + 1] = inside, True
    entries = (np.cumsum(kept) - 1)[2 * at[inside[at + 1]] + 1]
    return slots[kept], entries.tolist()


def _area(ring: Points) -> float:
    ring = ring - ring[0]
    return float((ring[:-1].conjugate() * ring[1:]).imag.sum() / 2) or 1e-300


def _hull(points: set[complex]) -> tuple[complex, ...]:
    """Andrew's monotone chain."""

    def half(ordered: Iterable[complex]) -> Iterator[complex]:
        chain: list[complex] = []
        for point in ordered:
            while (
                len(chain) > 1
                and ((chain[-1] - chain[-2]).conjugate() * (point - chain[-1])).imag <= 1e-9
            ):
                chain.pop()
            chain.append(point)
        yield from chain[:-1]

    ordered = sorted(points, key=lambda point: (point.real, point.imag))
    return (*half(ordered), *half(reversed(ordered)))
