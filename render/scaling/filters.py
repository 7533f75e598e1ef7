"""Scaling by separable linear filters: the block DCT, a Gaussian and a cubic.

Each is a table, for one axis, of the source pixels that an output pixel blends and their weights.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.formats.pages.raster_page import Level

from ..native import bind
from ..view import View
from .strips import empty_frame, strips

Array = np.ndarray[Any, Any]
# (source length, scaled length, output positions) -> source positions and weights, [tap][output]
Filter = Callable[[int, int, Array], tuple[Array, Array]]

_blend = bind("scaling_blend", "pzii ppii ppii d pp")
_DCT_POINTS = 8  # the shorter side of a block has about this many
_LONGEST_EXACT_BLOCK = 64
_DESCREEN_SIGMA = 0.6  # in output pixels


def scale_dct(level: Level, view: View) -> Bytes:
    return _filtered(level, view, _dct)


def scale_descreened(level: Level, view: View) -> Bytes:
    """Reduces through a blur that removes a printed screen before it can beat with the pixels."""
    return _filtered(level, view, _gaussian)


def enlarge_smoothly(level: Level, view: View) -> Bytes:
    """Bicubic. On a bilevel page the ramps are steepened again, which leaves smooth outlines."""
    zoom = min(view.size[0] / level.width, view.size[1] / level.height)
    return _filtered(level, view, _cubic, max(1, zoom / 1.5) if level.kind == "bilevel" else 1)


def _dct(source: int, scaled: int, outputs: Array) -> tuple[Array, Array]:
    """An N-point DCT of each block, whose low M terms are summed at the output pixels' centres.

    Where N source pixels make exactly M output pixels, that sum is the M-point inverse DCT. Where
    the ratio allows no such block of a useful size, it is that curve, between its points.
    """
    exact = source // math.gcd(source, scaled)
    unit = exact if exact <= _LONGEST_EXACT_BLOCK else 1
    block = min(source, unit * math.ceil(_DCT_POINTS * max(1, source / scaled) / unit))
    centres = (2 * outputs + 1) * source
    first = centres // (2 * scaled * block) * block
    points = np.minimum(block, source - first)  # the last block may be short
    kept = np.clip(np.round(points * (scaled / source)), 1, points)
    taps = np.arange(block)[:, None]
    output_phase = np.pi * (centres - 2 * scaled * first) / (2 * scaled * points)
    lengths, length_of = np.unique(points, return_inverse=True)
    source_phase = np.pi * (taps + 0.5) / lengths
    weights = np.ones((block, len(outputs)))
    for term in range(1, int(kept.max())):
        amplitude = 2 * np.cos(term * output_phase) * (term < kept)
        weights += np.cos(term * source_phase)[:, length_of] * amplitude
    return first + taps, weights * (taps < points) / points


def _gaussian(source: int, scaled: int, outputs: Array) -> tuple[Array, Array]:
    sigma = _DESCREEN_SIGMA * max(1, source / scaled)  # one axis may be enlarged
    taps, distance = _around(source, scaled, outputs, math.ceil(2.6 * sigma))
    weights = np.exp(-0.5 * (distance / sigma) ** 2)
    return taps, weights / sum(weights)


def _cubic(source: int, scaled: int, outputs: Array) -> tuple[Array, Array]:
    taps, d = _around(source, scaled, outputs, 2)
    return taps, np.where(d < 1, (1.5 * d - 2.5) * d * d + 1, ((2.5 - 0.5 * d) * d - 4) * d + 2)


def _around(source: int, scaled: int, outputs: Array, radius: int) -> tuple[Array, Array]:
    """The `radius` source pixels on either side of each output pixel, and how far off they are."""
    before, beyond = np.divmod((2 * outputs + 1) * source - scaled, 2 * scaled)
    offsets = np.arange(1 - radius, radius + 1)[:, None]
    return before + offsets, np.abs(offsets - beyond / (2 * scaled))


def _filtered(level: Level, view: View, table: Filter, contrast: float = 1) -> Bytes:
    window = view.window
    left, width, across = _axis(table, level.width, view.size[0], window.x, window.right)
    frame = empty_frame(level.kind, window)
    channels = 3 if level.kind == "color" else 1
    scratch = np.empty((width + window.width) * channels, np.float32)
    for strip in strips(window.height, width * view.source_box(level.width, level.height).height):
        rows = window.y + strip.start, window.y + strip.stop
        top, height, down = _axis(table, level.height, view.size[1], *rows)
        box = Box(left, top, width, height)
        source = level.read(box).samples(box)
        shape = source.strides[0], width, channels
        _blend(source, *shape, *across, *down, contrast, scratch, frame[strip])
    return frame


def _axis(
    table: Filter, source: int, scaled: int, start: int, stop: int
) -> tuple[int, int, tuple[Array, Array, int, int]]:
    """The first source pixel needed, how many are, and the table as the kernel takes it."""
    taps, weights = table(source, scaled, np.arange(start, stop, dtype=np.int64))
    taps = np.clip(taps, 0, source - 1)
    first = int(taps[0, 0])
    indexes = np.ascontiguousarray(taps - first, np.int32)
    packed = indexes, np.ascontiguousarray(weights, np.float32), len(taps), stop - start
    return first, int(indexes[-1, -1]) + 1, packed
