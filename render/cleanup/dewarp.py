"""Flattens a curled or photographed page, from its lines of text.

The lines are traced as ridges of ink, in pieces. One smooth surface of vertical displacement is
fitted to all the pieces at once, so a piece need not be a whole line, and a wrong one is outvoted.
The margins then say how far the page leans and narrows.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from dotleaf.formats.drawing.tracing.window_filter import over_window
from dotleaf.formats.geometry import BBox
from dotleaf.formats.pages.raster import Raster, Size

from ..filters.components import Array
from .letters import Letters

_UNIT = 5  # pixels to a letter, in the picture in which lines are traced
_COLUMN = 8  # pixels of that picture between the points of a line
_SHORTEST_PIECE, _LONG_PIECE = 5, 10  # points
_LEAST_POINTS, _LEAST_LINES = 120, 5
_SPANS = 14  # of the spline across the text
_END_SLOPES = np.array([-0.5, 0, 0.5])  # of the three B-splines at either end
_DEGREE = 3  # of the polynomial down the text
_STIFFNESS = 0.0002  # against bending, for each point of data
_FINE_PAGE = 5_000_000  # pixels; on a coarser one, bilinear interpolation would blur the letters
_MESH_STEP = 32  # pixels of the flat page, at least

# In letters:
_ON_LINE = 0.3  # a point this near to its fitted line agrees with it
_LEAST_CURL = 0.55  # lines that stray less from straight and parallel are left alone
_ON_MARGIN = 0.6

_LEAST_TAPER = 0.03  # of the width of the text; margins that converge by less count as parallel
# Shares of the points. With less of either, what was traced is not lines of text.
_LEAST_AGREEMENT, _LEAST_LONG = 0.8, 0.6
_STEEPEST_MARGIN = 0.35


@dataclass(frozen=True, eq=False)
class Warp:
    """Where the flat page's pixels come from, at the corners of a mesh of squares."""

    size: Size  # of the flat page
    step: int  # pixels between corners
    corners: Array  # x and y in the source, by row and column

    @property
    def nbytes(self) -> int:
        return self.corners.nbytes

    def moved(self, box: BBox) -> BBox:
        """The box on the flat page that shows this box of the source."""
        left, top, right, bottom = box
        x, y = (left + right) / 2, (top + bottom) / 2
        ends = _inverse(self.corners, self.step, np.array([[left, y], [right, y], [x, y]]))
        (left, _), (right, _), (_, y) = ends.tolist()
        return left, y - (bottom - top) / 2, right, y + (bottom - top) / 2

    def apply(self, source: Raster) -> Raster:
        step, (rows, columns) = self.step, self.corners.shape[:2]
        c = self.corners
        quads = np.concatenate([c[:-1, :-1], c[1:, :-1], c[1:, 1:], c[:-1, 1:]], axis=2).tolist()
        mesh = [
            ((x * step, y * step, (x + 1) * step, (y + 1) * step), quads[y][x])
            for y in range(rows - 1)
            for x in range(columns - 1)
        ]
        samples = np.atleast_3d(source.samples())
        flat = np.empty((self.size[1], self.size[0], samples.shape[2]), np.uint8)
        padded = (columns - 1) * step, (rows - 1) * step
        is_coarse = source.width * source.height < _FINE_PAGE
        method = Image.Resampling.BICUBIC if is_coarse else Image.Resampling.BILINEAR
        for channel in range(samples.shape[2]):  # one at a time takes a quarter of the memory
            plane = np.ascontiguousarray(samples[..., channel])
            paper = int(np.percentile(plane[::8, ::8], 70))
            image = Image.fromarray(plane).transform(
                padded, Image.Transform.MESH, mesh, method, fillcolor=paper
            )
            flat[..., channel] = np.asarray(image)[: self.size[1], : self.size[0]]
        if source.kind == "color":
            return Raster.from_array(flat)
        return Raster.from_array(flat[..., 0] > 127 if source.kind == "bilevel" else flat[..., 0])


class _Surface(NamedTuple):
    """How far below its flat place `v` a line lies at `x`."""

    bounds: BBox  # of the text
    weights: Array  # by spline and degree

    def basis(self, x: Array, v: Array) -> tuple[Array, Array]:
        left, top, right, bottom = self.bounds
        place = (x - left) / (right - left) * _SPANS
        inside = place.clip(0, _SPANS)[:, None] - np.arange(-1, _SPANS + 2)
        # Beyond the text a line runs straight on.
        across = _cubic(inside)
        across[:, :3] += np.minimum(place, 0)[:, None] * _END_SLOPES
        across[:, -3:] += np.maximum(place - _SPANS, 0)[:, None] * _END_SLOPES
        height = (2 * (v - top) / (bottom - top) - 1).clip(-1.05, 1.05)
        return across, np.polynomial.legendre.legvander(height, _DEGREE)

    def at(self, x: Array, v: Array) -> Array:
        across, down = self.basis(x, v)
        return np.asarray((across @ self.weights * down).sum(axis=1))

    def on_grid(self, x: Array, v: Array) -> Array:
        across, down = self.basis(x, v)
        return np.asarray(down @ self.weights.T @ across.T)


def find_warp(letters: Letters, size: Size) -> Warp | None:
    """For a page of `size`. None if its lines are straight and parallel, or too few to tell."""
    if len(letters.components) < _LEAST_POINTS:
        return None
    ratio, (height, width) = _UNIT / letters.size, letters.darkness.shape
    small = max(1, round(width * ratio)), max(1, round(height * ratio))
    text = Image.fromarray(letters.components.flags() * np.uint8(255))
    ink = np.asarray(text.resize(small, Image.Resampling.BILINEAR))
    surface = None
    for _ in range(3):  # steep lines are traced better once they are nearly straight
        x, y, piece = _trace(ink, surface)
        if len(x) < _LEAST_POINTS or np.ptp(y) < _LEAST_LINES * 2 * _UNIT or np.ptp(x) < 20 * _UNIT:
            return None
        surface, v, errors = _fit(x, y, piece)
        if _curl(surface, x, v)[0] < _LEAST_CURL * _UNIT / 2:
            break
    agrees = abs(errors) < _ON_LINE * _UNIT
    if surface is None or agrees.mean() < _LEAST_AGREEMENT:
        return None
    is_long = np.bincount(piece)[piece] >= _LONG_PIECE
    if is_long.mean() < _LEAST_LONG or not (agrees & is_long).any():
        return None
    x, v = x[agrees & is_long], v[agrees & is_long]
    curl, slope = _curl(surface, x, v)
    boxes = letters.components.boxes * np.tile(np.divide(small, (width, height)), 2)
    left, right = _margins(boxes, surface, -slope)
    taper = abs(left[0] - right[0]) * np.ptp(v) / np.ptp(x)
    if curl < _LEAST_CURL * _UNIT and taper < _LEAST_TAPER:
        return None
    scale = letters.scale * np.divide((width, height), small)
    return _mesh(surface, (left, right), boxes, scale, size)


def _curl(surface: _Surface, x: Array, v: Array) -> tuple[float, float]:
    """How far the lines stray from being straight and parallel, and their mean slope."""
    plane, shifts = np.c_[x, v, np.ones_like(x)], surface.at(x, v)
    terms = np.linalg.solve(plane.T @ plane + np.eye(3) * 1e-6, plane.T @ shifts)
    return float(np.percentile(abs(shifts - plane @ terms), 98)), float(terms[0])


def _trace(ink: Array, surface: _Surface | None) -> tuple[Array, Array, Array]:
    """Points along the middles of the lines: x, y, and the number of the piece that each is in."""
    height, width = ink.shape
    rows = np.arange(-height // 8, height + height // 8)
    shifts = surface.on_grid(np.arange(width) + 0.5, rows) if surface else np.zeros((1, width))
    source = np.rint(rows[:, None] + shifts).astype(np.int32).clip(-1, height) + 1
    straight = np.take_along_axis(np.pad(ink, ((1, 1), (0, 0))), source, axis=0)
    count = width // _COLUMN
    sums = straight[:, : count * _COLUMN].reshape(len(rows), count, _COLUMN).sum(axis=2)
    if count < _SHORTEST_PIECE:
        return np.zeros(0), np.zeros(0), np.zeros(0)
    density = over_window(np.add, over_window(np.add, sums.astype(np.float32), (3, 5)), (1, 3))
    density /= 255 * _COLUMN * 45
    above, middle, below = density[:-2], density[1:-1], density[2:]
    # A line has ink in this column itself, and less of it a letter's height above and below.
    around = np.maximum(np.roll(density, _UNIT, axis=0), np.roll(density, -_UNIT, axis=0))[1:-1]
    is_ridge = (middle > above) & (middle >= below) & (middle > 0.12) & (around < 0.8 * middle)
    column, row = np.nonzero((is_ridge & (sums[1:-1] > 0)).T)
    a, b, c = above[row, column], middle[row, column], below[row, column]
    v = rows[row + 1] + 0.5 + (a - c) / (2 * (a - 2 * b + c))
    piece = _link(column, v)
    is_long = np.bincount(piece)[piece] >= _SHORTEST_PIECE if len(piece) else piece > 0
    x, v = (column[is_long] + 0.5) * _COLUMN, v[is_long]
    y = v + surface.at(x, v) if surface else v
    return x, y, np.unique(piece[is_long], return_inverse=True)[1]


def _link(column: Array, v: Array) -> Array:
    """Gives each point the number of a near one in the last two columns. Both are sorted."""
    piece = np.arange(len(v))
    starts = np.searchsorted(column, np.arange(column.max(initial=0) + 2))
    for number in range(1, len(starts) - 1):
        own = np.arange(starts[number], starts[number + 1])
        for back in (2, 1) if number > 1 else (1,):
            first, end = starts[number - back], starts[number - back + 1]
            if end > first and len(own):
                gaps = abs(v[own, None] - v[first:end])
                is_near = gaps.min(axis=1) < 0.55 * _UNIT
                piece[own[is_near]] = piece[first + gaps.argmin(axis=1)[is_near]]
    return piece


def _fit(x: Array, y: Array, piece: Array) -> tuple[_Surface, Array, Array]:
    """By iteratively reweighted least squares. Also returns each point's flat place and error."""
    shape = _SPANS + 3, _DEGREE + 1
    surface = _Surface((x.min(), y.min(), x.max(), y.max()), np.zeros(shape))
    bending = np.diff(np.eye(shape[0]), 2, axis=0)
    penalty = np.kron(bending.T @ bending, np.diag([1, 1, 8, 16])) * _STIFFNESS
    penalty += np.kron(np.eye(shape[0]), np.diag([1e-7, 1e-7, 1e-5, 2e-5]))
    order = np.argsort(piece, kind="stable")
    starts = np.flatnonzero(np.diff(piece[order], prepend=-1))
    weights = np.ones((len(x), 1))

    def piece_means(values: Array) -> Array:
        sums = np.add.reduceat((weights * values)[order], starts)
        return np.asarray(sums / np.add.reduceat(weights[order], starts))[piece]

    v = piece_means(y[:, None])[:, 0]
    for _ in range(4):
        across, down = surface.basis(x, v)
        rows = np.c_[(across[:, :, None] * down[:, None]).reshape(len(x), -1), y]
        rows -= piece_means(rows)
        normal = (weights * rows).T @ rows / weights.sum()
        solution = np.linalg.solve(normal[:-1, :-1] + penalty, normal[:-1, -1])
        surface = surface._replace(weights=solution.reshape(shape))
        flat = y - surface.at(x, v)
        v = piece_means(flat[:, None])[:, 0]
        weights = 1 / (1 + ((flat - v)[:, None] / (0.2 * _UNIT)) ** 2)
    return surface, v, flat - v


def _cubic(distance: Array) -> Array:
    """The cubic B-spline."""
    outer, inner = (np.maximum(reach - abs(distance), 0) for reach in (2, 1))
    return np.asarray((outer * outer * outer - 4 * inner * inner * inner) / 6)


def _margins(boxes: Array, surface: _Surface, lean: float) -> tuple[Array, Array]:
    """The left and right margins, as the slope and offset of x against v.

    One that is ragged is taken as parallel to the other, or else as having the slope `lean`.
    """
    x, y = ((boxes[:, :2] + boxes[:, 2:]) / 2).T
    v = y - surface.at(x, y - surface.at(x, y))
    left, top, right, bottom = surface.bounds
    in_text = (x > left - 3 * _UNIT) & (x < right + 3 * _UNIT)
    band = (v[in_text] // (3 * _UNIT)).astype(int)
    found = []
    for edges, sign in (boxes[in_text, 0], 1), (boxes[in_text, 2], -1):
        order = np.lexsort((sign * edges, band))
        ends = order[np.flatnonzero(np.diff(band[order], prepend=band.min() - 1))]
        found.append(_straight_edge(v[in_text][ends], edges[ends]))
    slope = next((each[0] for each in found if each is not None), lean)
    first, last = (
        np.array([slope, side - slope * (top + bottom) / 2]) if each is None else each
        for each, side in zip(found, (left, right), strict=True)
    )
    return first, last


def _straight_edge(v: Array, x: Array) -> Array | None:
    """The line that most of the points lie on, if there is one."""
    slopes = np.linspace(-_STEEPEST_MARGIN, _STEEPEST_MARGIN, 281)
    offsets = x - slopes[:, None] * v
    trials = offsets[:, :: len(v) // 40 + 1]
    is_near = abs(trials[:, :, None] - offsets[:, None]) < _ON_MARGIN * _UNIT
    on_line = is_near.reshape(-1, len(v))[is_near.sum(axis=2).argmax()]
    if on_line.sum() < max(8, 0.5 * len(v)) or np.ptp(v[on_line]) < 0.6 * np.ptp(v):
        return None
    return np.polyfit(v[on_line], x[on_line], 1)


def _mesh(
    surface: _Surface, margins: tuple[Array, Array], boxes: Array, scale: Array, size: Size
) -> Warp | None:
    """`scale` takes the picture in which the lines were traced to the page."""
    step = max(_MESH_STEP, max(size) // 80)
    middle = (surface.bounds[1] + surface.bounds[3]) / 2
    first, last = (np.polyval(each, middle) for each in margins)

    def corners(origin: Array, extent: Array) -> Array:
        x, v = ((origin[n] + np.arange(0, extent[n] + step, step)) / scale[n] for n in (0, 1))
        left, right = (np.polyval(each, v)[:, None] for each in margins)
        across = left + (x - first) / (last - first) * (right - left)
        down = np.repeat(v, len(x))
        down = (down + surface.at(across.ravel(), down)).reshape(across.shape)
        return np.asarray(np.dstack([across, down]) * scale)

    # The flat page is as large as the source, or larger where its text would be cut off.
    page = np.array(size)
    roomy = corners(-page / 4, page * 1.5)
    letters = (boxes[:, :2] + boxes[:, 2:]) / 2 * scale
    places = _inverse(roomy, step, letters + page / 4, letters) - page / 4
    margin = np.minimum(2 * _UNIT * scale, np.minimum(letters, page - letters).min(axis=0))
    low = np.minimum(places.min(axis=0) - margin, 0).clip(-page / 4).round()
    high = np.maximum(places.max(axis=0) + margin, page).clip(None, page * 1.25).round()
    mesh = corners(low, high - low)
    stretch = np.r_[np.diff(mesh[..., 0], axis=1).ravel(), np.diff(mesh[..., 1], axis=0).ravel()]
    if not 0.4 * step < stretch.min() <= stretch.max() < 1.8 * step:
        return None  # no sheet of paper bends so
    return Warp((int(high[0] - low[0]), int(high[1] - low[1])), step, mesh)


def _inverse(corners: Array, step: int, guess: Array, wanted: Array | None = None) -> Array:
    """The points that the mesh takes to `wanted`, found by iteration from `guess`."""
    wanted = guess if wanted is None else wanted
    points, last = guess.astype(float), np.subtract(corners.shape[1::-1], 2)
    for _ in range(10):
        cell = (points // step).clip(0, last).astype(int)
        (x, y), (a, b) = cell.T, (points / step - cell).T[..., None]
        upper = corners[y, x] * (1 - a) + corners[y, x + 1] * a
        lower = corners[y + 1, x] * (1 - a) + corners[y + 1, x + 1] * a
        points += wanted - (upper * (1 - b) + lower * b)
    return points
