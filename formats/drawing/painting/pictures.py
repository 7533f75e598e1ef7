"""Resamples a transformed picture to the frame's pixels, by area averaging."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry import Matrix, compose, inverse, transform_bbox
from ...native import bind
from ...pages.raster import Box, Bytes, Raster, row_bytes
from ...pages.raster_page import Level
from ...pages.vector.paths import Array

_upright = bind("drawing_resample_upright", "pzzi pzpz pp")
_slanted = bind("drawing_resample_slanted", "piii pi pii", "i")

_FINE = 256  # subpixel positions per picture pixel, as in resampling.c
_CHANNELS = {"bilevel": 0, "gray": 1, "color": 3}
_STRIP_BYTES = 8 << 20  # of a picture's pixels in memory at once
_BLOCK_PIXELS = 1 << 20  # the same for a slanted one, whose sums take four bytes for each sample
_FINEST_SLANTED = 3  # picture pixels per frame pixel; at twice this, it is reduced first
_WIDEST_FOOTPRINT = 16  # picture pixels under one frame pixel, with any shear


def resample_picture(level: Level, matrix: Matrix, box: Box, smooth: bool) -> Bytes | None:
    """The pixels of `box`, where `matrix` takes the unit square to the frame's pixels.

    Beyond the picture they repeat its edge. None if the matrix leaves it no area.
    """
    placing = compose(matrix, (1 / level.width, 0, 0, 1 / level.height, 0, 0))
    to_picture = inverse(placing)
    if to_picture is None or not all(abs(value) < 1e30 for value in to_picture):
        return None
    out = np.empty((box.height, box.width, 3)[: 2 + (level.kind == "color")], np.uint8)
    xs, ys = np.arange(box.x, box.right + 1), np.arange(box.y, box.bottom + 1)
    a, b, c, d, e, f = to_picture
    if abs(matrix[1]) + abs(matrix[2]) < 1 / _FINE:
        _fill_upright(level, a * xs + e, d * ys + f, smooth, out)
    elif abs(matrix[0]) + abs(matrix[3]) < 1 / _FINE:
        _fill_upright(level, c * ys + e, b * xs + f, smooth, out.swapaxes(0, 1))
    else:
        across = _reduction(math.hypot(*placing[:2]), abs(a) + abs(c), level.width)
        down = _reduction(math.hypot(*placing[2:4]), abs(b) + abs(d), level.height)
        if across > 1 or down > 1:
            level = _Reduced(level, across, down)
            to_picture = compose((1 / across, 0, 0, 1 / down, 0, 0), to_picture)
        _fill_slanted(
            level, to_picture, box, smooth and max(math.hypot(a, c), math.hypot(b, d)) < 1, out
        )
    return out


def _spans(edges: Array, length: int, smooth: bool) -> Array:
    """Returns the interval between each two edges in 1/`_FINE` pixels; a pixel wide if smooth."""
    middles, reach = (edges[:-1] + edges[1:]) / 2, np.abs(np.diff(edges)) / 2
    reach = np.maximum(reach, 0.5 * smooth)
    low = np.floor((middles - reach) * _FINE + 0.51).clip(0, length * _FINE - 1)
    high = np.floor((middles + reach) * _FINE + 0.51).clip(low + 1, length * _FINE)
    return np.column_stack([low, high]).astype(np.int64)


def _fill_upright(level: Level, xs: Array, ys: Array, smooth: bool, out: Bytes) -> None:
    """`xs` and `ys` are where the edges of the frame's pixels lie in the picture."""
    columns, rows = _spans(xs, level.width, smooth), _spans(ys, level.height, smooth)
    left, right = _pixels_under(columns)
    top, bottom = _pixels_under(rows)
    step = max(
        1, len(rows) * _STRIP_BYTES // (row_bytes(level.kind, right - left) * (bottom - top))
    )
    for first in range(0, len(rows), step):
        strip = rows[first : first + step]
        top, bottom = _pixels_under(strip)
        source = level.read(Box(left, top, right - left, bottom - top))
        length = row_bytes(source.kind, source.width)
        made = np.empty(out[first : first + step].shape, np.uint8)
        _upright(
            *(source.data, source.data.strides[0], length, _CHANNELS[source.kind]),
            *(columns - source.x * _FINE, len(columns), strip - source.y * _FINE, len(strip)),
            *(np.empty(3 * source.width + 8, np.float32), made),
        )
        out[first : first + step] = made


def _pixels_under(spans: Array) -> tuple[int, int]:
    return int(spans.min()) // _FINE, -(-int(spans.max()) // _FINE)


def _reduction(pixel: float, footprint: float, length: int) -> int:
    """Returns the reduction factor for an axis on which a picture pixel is `pixel` long."""
    wanted = max(1 / (_FINEST_SLANTED * pixel or 1), footprint / _WIDEST_FOOTPRINT)
    return max(1, int(min(wanted, length)))


@dataclass(eq=False)
class _Reduced(Level):
    """A level reduced by averaging blocks of another level's pixels."""

    level: Level
    across: int
    down: int

    def __post_init__(self) -> None:
        self.kind = "color" if self.level.kind == "color" else "gray"
        self.width = -(-self.level.width // self.across)
        self.height = -(-self.level.height // self.down)

    def read(self, box: Box) -> Raster:
        out = np.empty((box.height, box.width, 3)[: 2 + (self.kind == "color")], np.uint8)
        xs, ys = np.arange(box.x, box.right + 1), np.arange(box.y, box.bottom + 1)
        _fill_upright(self.level, xs * self.across, ys * self.down, False, out)
        return Raster(self.kind, out, box.width, box.x, box.y)


def _fill_slanted(level: Level, to_picture: Matrix, box: Box, smooth: bool, out: Bytes) -> None:
    edges = transform_bbox(to_picture, (box.x, box.y, box.right, box.bottom))
    left, top = (
        int(min(max(edge - 1, 0), side - 1))
        for edge, side in zip(edges[:2], (level.width, level.height), strict=True)
    )
    right = int(min(max(edges[2] + 2, left + 1), level.width))
    bottom = int(min(max(edges[3] + 2, top + 1), level.height))
    under = Box(left, top, right - left, bottom - top)
    if under.width * under.height > _BLOCK_PIXELS and box.width * box.height > 1:
        for half in split_box(box):
            part = out[half.y - box.y : half.bottom - box.y, half.x - box.x : half.right - box.x]
            _fill_slanted(level, to_picture, half, smooth, part)
        return
    samples = np.atleast_3d(level.read(under).samples(under))
    sums = np.zeros((under.height, under.width + 1, samples.shape[2]), np.int32)
    np.cumsum(samples, axis=1, dtype=np.int32, out=sums[:, 1:])
    mapping, made = (
        np.array([*to_picture, left, top, box.x, box.y], float),
        np.empty(out.shape, np.uint8),
    )
    if not _slanted(sums, *under[2:], samples.shape[2], mapping, smooth, made, *box[2:]):
        raise MemoryError
    out[...] = made


def split_box(box: Box) -> tuple[Box, Box]:
    """Splits a box in two across its longer side."""
    x, y, width, height = box
    if width > height:
        return Box(x, y, width // 2, height), Box(x + width // 2, y, width - width // 2, height)
    return Box(x, y, width, height // 2), Box(x, y + height // 2, width, height - height // 2)
