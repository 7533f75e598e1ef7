"""Basic shapes and path data as lines, arcs and curves, in user units."""

import cmath
import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from xml.etree.ElementTree import Element

import numpy as np
from fontTools.svgLib.path.parser import parse_path

from ....geometry import IDENTITY, BBox, Matrix, transform_bbox
from ....pages.vector.commands import Path
from ....pages.vector.curves import PathPen
from ....pages.vector.extents import path_extent
from ....pages.vector.paths import transformed_path
from ....pages.vector.polylines import flattened
from . import values
from .boxes import rectangle
from .tree import State, Tree

SHAPES = frozenset(("path", "rect", "circle", "ellipse", "line", "polyline", "polygon"))

_Pair = tuple[float, float]
# fontTools reads "007" and "6.e2" as several numbers. Arcs are left alone: "01" there is two flags.
_ODD_SPELLING = re.compile(r"([Aa][^MmZzLlHhVvCcSsQqTt]*)|(?<![\d.])0+(?=\d)|(?<=\d)\.(?=[eE])")


@dataclass(frozen=True, eq=False)
class ShapeGeometry:
    paths: list[tuple[Path, bool]]  # each with whether it is closed
    corners: list[complex] = field(default_factory=list)  # the vertices given in the file

    @cached_property
    def bounds(self) -> BBox:
        return path_extent(path for path, _ in self.paths) or (0, 0, 0, 0)

    def mapped_bounds(self, matrix: Matrix) -> BBox:
        if abs(matrix[1]) + abs(matrix[2]) < 1e-9:
            return transform_bbox(matrix, self.bounds)
        return ShapeGeometry(
            [(transformed_path(p, matrix, closed), closed) for p, closed in self.paths]
        ).bounds

    @cached_property
    def borders(self) -> tuple[Path, ...]:
        """The subpaths that enclose an area."""
        return tuple(path for path, _ in self.paths if len(path) > 2 or path[:, 2].any())

    @cached_property
    def length(self) -> float:
        tolerance = abs(complex(*self.bounds[2:]) - complex(*self.bounds[:2])) / 10_000 or 1
        return sum(float(np.abs(np.diff(flattened(*each, tolerance))).sum()) for each in self.paths)


def box_outline(box: BBox) -> ShapeGeometry:
    return ShapeGeometry([(rectangle(box, IDENTITY).borders[0], True)])


def outline_of(element: Element, tree: Tree, state: State, tolerance: float) -> ShapeGeometry:
    pen = _ShapePen(tolerance)
    if element.tag == "path":
        data = element.get("d", "")
        try:
            parse_path(_ODD_SPELLING.sub(r"\1", " ".join(data.split())), pen)
        except (ValueError, IndexError, OverflowError):
            if data.strip() != "none":
                tree.losses.note("a path has an error in its data, and is drawn up to there")
    elif element.tag == "rect":
        _rectangle(pen, element, tree, state)
    elif element.tag in ("circle", "ellipse"):
        centre = tree.pair(element, "cx", "cy", state)
        if element.tag == "circle":
            rx = ry = tree.length("r", element.get("r"), state)
        else:
            rx, ry = _radii(element, tree, state)
        if rx > 0 and ry > 0:
            pen.move(centre + rx)
            pen.ellipse(centre, rx, ry * 1j, 0, 2 * math.pi)
            pen.close()
    elif element.tag == "line":
        pen.move(pen.corner(tree.pair(element, "x1", "y1", state)))
        pen.line(pen.corner(tree.pair(element, "x2", "y2", state)))
    else:
        _polygon(pen, element, tree)
    pen.end()
    return ShapeGeometry(pen.paths, pen.corners)


def _radii(element: Element, tree: Tree, state: State) -> _Pair:
    radii = tree.pair(element, "rx", "ry", state, -1 - 1j)
    x, y = radii.real, radii.imag
    return max(0, y if x < 0 else x), max(0, x if y < 0 else y)


def _rectangle(pen: PathPen, element: Element, tree: Tree, state: State) -> None:
    corner, size = tree.pair(element, "x", "y", state), tree.pair(element, "width", "height", state)
    if size.real <= 0 or size.imag <= 0:
        return
    rx, ry = _radii(element, tree, state)
    rx, ry = (min(rx, size.real / 2), min(ry, size.imag / 2)) if rx and ry else (0, 0)
    pen.move(corner + rx)
    for quarter, (across, down) in enumerate(((1, 0), (1, 1), (0, 1), (0, 0))):
        inset = complex(rx + across * (size.real - 2 * rx), ry + down * (size.imag - 2 * ry))
        pen.line(corner + inset + (-1j * ry, rx, 1j * ry, -rx)[quarter])
        if rx:
            pen.ellipse(corner + inset, rx, ry * 1j, (quarter - 1) * math.pi / 2, math.pi / 2)
    pen.close()


def _polygon(pen: "_ShapePen", element: Element, tree: Tree) -> None:
    try:
        numbers = values.numbers(element.get("points", ""))
    except ValueError:
        tree.losses.invalid("points", element.get("points", ""))
        return
    for index, point in enumerate(zip(numbers[::2], numbers[1::2], strict=False)):
        pen.lineTo(point) if index else pen.moveTo(point)
    if element.tag == "polygon" and len(numbers) >= 4:
        pen.lineTo((numbers[0], numbers[1]))
        pen.close()


class _ShapePen(PathPen):
    """Implements fontTools' pen protocol."""

    def __init__(self, tolerance: float) -> None:
        super().__init__(tolerance)
        self.corners: list[complex] = []

    def corner(self, point: complex) -> complex:
        self.corners.append(_check_range(point))
        return point

    def moveTo(self, point: _Pair) -> None:
        self.move(self.corner(complex(*point)))

    def lineTo(self, point: _Pair) -> None:
        self.line(self.corner(complex(*point)))

    def qCurveTo(self, control: _Pair, point: _Pair) -> None:
        self.quadratic(_check_range(complex(*control)), self.corner(complex(*point)))

    def curveTo(self, first: _Pair, second: _Pair, point: _Pair) -> None:
        self.cubic(
            _check_range(complex(*first)),
            _check_range(complex(*second)),
            self.corner(complex(*point)),
        )

    def arcTo(
        self, rx: float, ry: float, tilt: float, large: bool, clockwise: bool, point: _Pair
    ) -> None:
        end = self.corner(complex(*point))
        if abs(end - self.position) < 1e-12:
            return
        if min(rx, ry) < 1e-12 or max(rx, ry) > 1e12:
            self.line(end)
            return
        # Undo the tilt and the radii, and the ellipse is the unit circle.
        turn = cmath.rect(1, math.radians(tilt))
        half = (end - self.position) / 2 / turn
        half = complex(half.real / rx, half.imag / ry)
        growth = max(1.0, abs(half))  # radii that are too small are enlarged
        half, u, v = half / growth, turn * rx * growth, turn * 1j * ry * growth
        sine = min(1.0, abs(half))
        centre = half / sine * 1j * math.sqrt(1 - sine**2) * (1 if clockwise != large else -1)
        sweep = 2 * (math.pi - math.asin(sine) if large else math.asin(sine))
        middle = (self.position + end) / 2 + centre.real * u + centre.imag * v
        self.ellipse(middle, u, v, cmath.phase(-half - centre), sweep if clockwise else -sweep)
        self.position = end

    closePath = PathPen.close
    endPath = PathPen.end


def _check_range(point: complex) -> complex:
    if not abs(point) < 1e15:
        raise ValueError(point)
    return point
