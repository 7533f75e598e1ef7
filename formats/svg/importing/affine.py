"""Affine maps of points (complex numbers) and of paths."""

import cmath
import math
from typing import NamedTuple, TypeVar

from ...drawing.commands import Path
from ...drawing.curves import ArcPen
from ...drawing.polylines import Points, path_through, vertices

Place = TypeVar("Place", complex, Points)


class Affine(NamedTuple):
    """Takes (x, y) to x·`across` + y·`down` + `origin`."""

    across: complex = 1
    down: complex = 1j
    origin: complex = 0

    def __call__(self, point: Place) -> Place:
        return point.real * self.across + point.imag * self.down + self.origin

    def __matmul__(self, first: "Affine") -> "Affine":
        return Affine(self.vector(first.across), self.vector(first.down), self(first.origin))

    def vector(self, vector: complex) -> complex:
        return vector.real * self.across + vector.imag * self.down

    @property
    def determinant(self) -> float:
        return (self.down * self.across.conjugate()).imag

    @property
    def scale(self) -> float:
        """The mean enlargement."""
        return math.sqrt(abs(self.determinant))

    @property
    def stretch(self) -> float:
        """The greatest enlargement, in any direction."""
        return (abs(self.across - 1j * self.down) + abs(self.across + 1j * self.down)) / 2

    def inverse(self) -> "Affine":
        a, b, size = self.across, self.down, self.determinant
        linear = Affine(complex(b.imag, -a.imag) / size, complex(-b.real, a.real) / size)
        return linear._replace(origin=-linear.vector(self.origin))

    def keeps_circles(self, slack: float = 1e-4) -> bool:
        return self.stretch <= self.scale * (1 + slack)

    def path(self, path: Path, closed: bool, tolerance: float) -> Path:
        """The path's image. Arcs that become elliptical are fitted again, within `tolerance`."""
        if self == (1, 1j, 0):
            return path
        if self.keeps_circles() or not path[:, 2].any():
            bulges = path[:, 2] if self.determinant > 0 else -path[:, 2]
            return path_through(self(vertices(path)), bulges)
        points = vertices(path).tolist()
        pen = ArcPen(tolerance)
        pen.move(self(points[0]))
        ends = points[1:] + points[:1] if closed else points[1:]
        for start, end, bulge in zip(points, ends, path[:, 2].tolist(), strict=False):
            if abs(bulge) < 1e-6 or start == end:
                pen.line(self(end))
                continue
            centre = arc_centre(start, end, bulge)
            u, v = self.vector(start - centre), self.vector((start - centre) * 1j)
            pen.ellipse(self(centre), u, v, 0, 4 * math.atan(bulge))
        pen.close() if closed else pen.end()
        return pen.paths[0][0]


def arc_centre(start: complex, end: complex, bulge: float) -> complex:
    return (start + end) / 2 + (end - start) * 1j * (1 / bulge - bulge) / 4


def translation(offset: complex) -> Affine:
    return Affine(origin=offset)


def scaling(x: float, y: float) -> Affine:
    return Affine(x, y * 1j)


def rotation(degrees: float) -> Affine:
    turn = cmath.rect(1, math.radians(degrees))
    return Affine(turn, turn * 1j)
