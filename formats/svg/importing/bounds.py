"""Upright boxes round shapes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...drawing.commands import Path
from ...drawing.polylines import path_through
from .affine import Affine, arc_centre


class Bounds(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, points: list[complex]) -> "Bounds":
        xs, ys = [point.real for point in points], [point.imag for point in points]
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

    def misses(self, other: "Bounds") -> bool:
        beside = other.right < self.left or self.right < other.left
        return beside or other.bottom < self.top or self.bottom < other.top

    def grown(self, by: float) -> "Bounds":
        return Bounds(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def mapped(self, matrix: Affine) -> "Bounds":
        return Bounds.around([matrix(corner) for corner in self.corners])


def bounds_of(paths: Iterable[Path]) -> Bounds:
    """In plain Python, since most paths have only a few vertices."""
    points = []
    for path in paths:
        rows = path.tolist()
        start, bulge = complex(rows[-1][0], rows[-1][1]), rows[-1][2]
        for x, y, next_bulge in rows:
            end = complex(x, y)
            points.append(end)
            if abs(bulge) > 1e-6 and end != start:
                centre = arc_centre(start, end, bulge)
                radius = abs(start - centre)
                for side in (radius, -radius, radius * 1j, radius * -1j):
                    if ((centre + side - start) / (end - start)).imag * bulge < 0:
                        points.append(centre + side)
            start, bulge = end, next_bulge
    return Bounds.around(points or [0j])
