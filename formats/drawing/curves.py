"""A pen that fits Bézier curves and elliptical arcs with lines and circular arcs.

Points are complex numbers here. With y down, a positive angle turns clockwise on the page.
"""

import cmath
import math

import numpy as np

from .commands import Path

_SAMPLES = (0.15, 0.3, 0.5, 0.7, 0.85)
_DEEPEST_SPLIT = 8  # so a curve becomes 512 arcs at most
_UNSEEN_KINK = 0.02  # radians


class ArcPen:
    """Collects `paths`, each with whether it is closed, that stray at most `tolerance`."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.paths: list[tuple[Path, bool]] = []
        self.position = 0j
        self._start = 0j
        self._rows: list[tuple[float, float, float]] = []

    def move(self, point: complex) -> None:
        self.end()
        self.position = self._start = point

    def line(self, point: complex, bulge: float = 0.0) -> None:
        self._rows.append((self.position.real, self.position.imag, bulge))
        self.position = point

    def quadratic(self, control: complex, point: complex) -> None:
        self.cubic((self.position + 2 * control) / 3, (point + 2 * control) / 3, point)

    def cubic(self, first: complex, second: complex, point: complex, depth: int = 0) -> None:
        start = self.position
        if self._fit(start, first, second, point):
            return
        if depth == _DEEPEST_SPLIT:
            self.line(point)
            return
        before, between, after = (start + first) / 2, (first + second) / 2, (second + point) / 2
        left, right = (before + between) / 2, (between + after) / 2
        self.cubic(before, left, (left + right) / 2, depth + 1)
        self.cubic(right, after, point, depth + 1)

    def ellipse(self, centre: complex, u: complex, v: complex, start: float, sweep: float) -> None:
        """Follows centre + u cos t + v sin t from t = `start`, where the pen already is."""
        radius = max(abs(u), abs(v))
        turning = 1 if (v * u.conjugate()).imag > 0 else -1
        circular = abs(v - turning * 1j * u) <= min(self.tolerance, radius * 1e-3)
        widest = math.pi
        if not circular:
            # A cubic strays from a unit arc of angle a by about a**6 / 55,000.
            widest = min(max((5500 * self.tolerance / radius) ** (1 / 6), 0.1), math.pi / 2)
        count = max(1, math.ceil(abs(sweep) / widest - 1e-6))
        step = sweep / count
        bulge = math.tan(step / 4)
        for index in range(count):
            a, b = start + index * step, start + (index + 1) * step
            point = centre + u * math.cos(b) + v * math.sin(b)
            if circular:
                self.line(point, turning * bulge)
            else:
                leaving = (v * math.cos(a) - u * math.sin(a)) * 4 / 3 * bulge
                arriving = (v * math.cos(b) - u * math.sin(b)) * 4 / 3 * bulge
                self.cubic(self.position + leaving, point - arriving, point)

    def close(self) -> None:
        if not self._rows or abs(self.position - self._start) > self.tolerance * 1e-3:
            self.line(self._start)
        self._keep(closed=True)
        self.position = self._start

    def end(self) -> None:
        if self._rows:
            self.line(self.position)
            self._keep(closed=False)

    def _keep(self, *, closed: bool) -> None:
        self.paths.append((np.array(self._rows, np.float64), closed))
        self._rows = []

    def _fit(self, start: complex, first: complex, second: complex, end: complex) -> bool:
        """Draws the cubic as a line, an arc, or two arcs that keep its tangents, if one fits."""
        chord = end - start
        length = abs(chord)
        if length <= self.tolerance and abs(first - start) + abs(second - end) <= self.tolerance:
            self.line(end)
            return True
        if length < 1e-12:
            return False
        # In these coordinates the chord runs from 0 to 1.
        b, c = (first - start) / chord, (second - start) / chord
        allowed = 0.85 * self.tolerance / length  # the samples may miss the worst point
        if max(abs(b.imag), abs(c.imag)) <= allowed and 0 <= b.real <= 1 and 0 <= c.real <= 1:
            self.line(end)
            return True
        leaving = cmath.phase(next(d for d in (b, c, 1) if abs(d) > 1e-9))
        arriving = cmath.phase(next(d for d in (1 - c, 1 - b, 1) if abs(d) > 1e-9))
        if max(abs(leaving), abs(arriving)) > 1.2:
            return False
        points = [t * (3 * (1 - t) * ((1 - t) * b + t * c) + t * t) for t in _SAMPLES]
        if not all(0 <= point.real <= 1 for point in points):
            return False
        half = (arriving - leaving) / 2
        if abs(leaving + arriving) < _UNSEEN_KINK and all(
            _off_arc(point, half) <= allowed for point in points
        ):
            self.line(end, math.tan(half / 2))
            return True
        joint = complex(0.5, -0.5 * math.tan(half / 2))
        first_half, second_half = -half / 2 - leaving, arriving - half / 2
        for point in points:
            if point.real < 0.5:
                distance = _off_arc(point / joint, first_half)
            else:
                distance = _off_arc((point - joint) / (1 - joint), second_half)
            if distance * abs(joint) > allowed:
                return False
        self.line(start + joint * chord, math.tan(first_half / 2))
        self.line(end, math.tan(second_half / 2))
        return True


def _off_arc(point: complex, half_sweep: float) -> float:
    """How far a nearby point is from the arc that runs from 0 to 1."""
    x, y = point.real, point.imag
    return abs(math.sin(half_sweep) * (x * x + y * y - x) - math.cos(half_sweep) * y)
