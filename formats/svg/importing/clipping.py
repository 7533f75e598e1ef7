"""Cutting shapes to a convex window, since a drawing has no clip of its own."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...drawing.commands import Path
from ...drawing.polylines import Points, flattened, path_through
from .affine import Affine
from .bounds import Bounds, bounds_of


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
        rings = [ring for ring in rings if np.ptp(ring.real) > 1e-6]
        corners = _hull({point for ring in rings for point in ring.tolist()})
        if len(corners) < 3:
            return cls(())
        hull = np.array([*corners, corners[0]])
        convex = len(rings) == 1 and abs(abs(_area(rings[0])) / _area(hull) - 1) < 1e-3
        return cls(corners, () if convex else tuple(rings), rule)

    @classmethod
    def box(cls, bounds: Bounds, matrix: Affine) -> "Clip":
        if bounds.area * abs(matrix.determinant) <= 1e-9:
            return cls(())
        corners = tuple(matrix(corner) for corner in bounds.corners)
        if len(set(corners)) < 4:
            return cls(())
        return cls(corners if matrix.determinant > 0 else corners[::-1])

    @cached_property
    def _sides(self) -> list[tuple[complex, complex]]:
        """A point on each side, and the turn that makes `.imag` the depth inside it."""
        ends = self.corners[1:] + self.corners[:1]
        return [(a, abs(b - a) / (b - a)) for a, b in zip(self.corners, ends, strict=True)]

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds.around([*self.corners])

    @cached_property
    def _is_upright_box(self) -> bool:
        return set(self.corners) == set(self._bounds.corners)

    def contains(self, bounds: Bounds, slack: float = 0.0) -> bool:
        if not self.corners or not self._bounds.grown(slack).covers(bounds):
            return False
        return self._is_upright_box or not self._sides_across(bounds, slack)

    @cached_property
    def _inner_disc(self) -> tuple[complex, float]:
        centre = sum(self.corners) / len(self.corners)
        return centre, min(((centre - on) * turn).imag for on, turn in self._sides)

    def _sides_across(self, bounds: Bounds, slack: float = 0.0) -> list[tuple[complex, complex]]:
        """The sides that have some of the box beyond them."""
        a, b, c, d = bounds.corners
        centre, radius = self._inner_disc
        if abs((a + c) / 2 - centre) + abs(c - a) / 2 < radius:  # spares a round clip's many sides
            return []
        return [
            (on, turn)
            for on, turn in self._sides
            if ((a - on) * turn).imag < -slack
            or ((b - on) * turn).imag < -slack
            or ((c - on) * turn).imag < -slack
            or ((d - on) * turn).imag < -slack
        ]

    def steps_to_cut(self, bounds: Bounds) -> float:
        """The effort of cutting a shape that fills the box."""
        cuts = 0 if self.misses(bounds) else len(self._sides_across(bounds))
        return cuts / 2 + len(self.corners) / 200 if cuts else 0.1

    def misses(self, bounds: Bounds) -> bool:
        """True only if the box is wholly outside."""
        return not self.corners or self._bounds.misses(bounds)

    def cut_borders(self, borders: Iterable[Path], tolerance: float) -> list[Path]:
        """The borders of the part of a region that is inside."""
        cuts = (self._cut_border(border, tolerance) for border in borders)
        return [cut for cut in cuts if cut is not None]

    def _cut_border(self, border: Path, tolerance: float) -> Path | None:
        bounds = bounds_of([border])
        if self.misses(bounds):
            return None
        if self.contains(bounds, tolerance):
            return border
        ring = whole = flattened(border, True, tolerance)
        for on, turn in self._sides_across(bounds):
            ring, _ = _cut(ring, ((ring - on) * turn).imag)
            if len(ring) and ring[0] != ring[-1]:
                ring = np.append(ring, ring[0])
        if len(ring) < 4:
            return None
        return border if ring is whole else path_through(ring[:-1])

    def cut_stroke(self, path: Path, closed: bool, tolerance: float) -> list[tuple[Path, bool]]:
        """The parts of a path that are inside."""
        bounds = bounds_of([path])
        if self.misses(bounds):
            return []
        if self.contains(bounds, tolerance):
            return [(path, closed)]
        whole = flattened(path, closed, tolerance)
        parts = [whole]
        for on, turn in self._sides_across(bounds):
            cuts = (_cut(part, ((part - on) * turn).imag) for part in parts)
            parts = [part for cut in cuts for part in np.split(*cut) if len(part) > 1]
        if len(parts) == 1 and np.array_equal(parts[0], whole):
            return [(path, closed)]
        return [(path_through(part), False) for part in parts]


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
