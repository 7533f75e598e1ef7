"""A pen that makes paths of lines, Bézier curves and elliptical arcs.

Points are complex numbers here. With y down, a positive angle turns clockwise on the page.
"""

import math

import numpy as np

from .commands import CONTROL, Path


class PathPen:
    """Collects `paths` as (path, closed). Ellipses are approximated to within `tolerance`."""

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
        self.line(point)
        self._rows.append((control.real, control.imag, CONTROL))

    def cubic(self, first: complex, second: complex, point: complex) -> None:
        self.quadratic(first, point)
        self._rows.append((second.real, second.imag, CONTROL))

    def ellipse(self, centre: complex, u: complex, v: complex, start: float, sweep: float) -> None:
        """Follows centre + u cos t + v sin t from t = `start`, where the pen already is."""
        radius = max(abs(u), abs(v))
        turning = 1 if (v * u.conjugate()).imag > 0 else -1
        circular = abs(v - turning * 1j * u) <= min(self.tolerance, radius * 1e-3)
        widest = math.pi
        if not circular:
            # A cubic differs from a unit arc of angle a by about a**6 / 55,000.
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
