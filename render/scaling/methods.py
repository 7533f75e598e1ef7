"""The scaling methods other than `area`: linear filters, point sampling and `line-width`.

Each makes any window of a level at any size. A linear filter is a table, for one axis, of the
source pixels that each output pixel blends and their weights.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Kind
from dotleaf.formats.pages.raster_page import Level

from ..filters.tone import to_gray
from ..native import bind
from ..view import View

Array = np.ndarray[Any, Any]
# (source length, scaled length, output positions) -> source positions and weights, [tap][output]
Filter = Callable[[int, int, Array], tuple[Array, Array]]

_blend = bind("scaling_blend", "pzii ppii ppii d pp")
_pick = bind("scaling_pick", "pz i pi pi i p")
_scale_runs = bind("scaling_runs", "piii iii pii")

_CHANNELS = {"bilevel": 0, "gray": 1, "color": 3}
_STRIP_PIXELS = 8 << 20  # of the source in memory at once
# A longer run is the length of a line and not its width. Its two ends are scaled separately, so a
# window need not look further than this for the start of a run.
_WIDEST_LINE = 256
_BLEND_ROWS = 16  # as in filters.c
_DCT_POINTS = 8  # the shorter side of a block has about this many
_LONGEST_EXACT_BLOCK = 64
_DESCREEN_SIGMA = 0.6  # in output pixels


def scale_dct(level: Level, view: View) -> Bytes:
    return _apply_filter(level, view, _dct)


def scale_descreened(level: Level, view: View) -> Bytes:
    """Reduces through a blur that removes a printed halftone, which would otherwise give moiré."""
    return _apply_filter(level, view, _gaussian)


def enlarge_smoothly(level: Level, view: View) -> Bytes:
    """Bicubic. On a bilevel page the contrast is then raised, for sharp and smooth outlines."""
    zoom = min(view.size[0] / level.width, view.size[1] / level.height)
    return _apply_filter(level, view, _cubic, max(1, zoom / 1.5) if level.kind == "bilevel" else 1)


def _dct(source: int, scaled: int, outputs: Array) -> tuple[Array, Array]:
    """An N-point DCT of each block, whose low M terms are summed at the output pixels' centres.

    Where N source pixels make exactly M output pixels, that sum is the M-point inverse DCT. Where
    the ratio allows no such block of a useful size, the sum interpolates between those points.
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
    taps, distance = _nearby_pixels(source, scaled, outputs, math.ceil(2.6 * sigma))
    weights = np.exp(-0.5 * (distance / sigma) ** 2)
    return taps, weights / sum(weights)


def _cubic(source: int, scaled: int, outputs: Array) -> tuple[Array, Array]:
    taps, d = _nearby_pixels(source, scaled, outputs, 2)
    return taps, np.where(d < 1, (1.5 * d - 2.5) * d * d + 1, ((2.5 - 0.5 * d) * d - 4) * d + 2)


def _nearby_pixels(source: int, scaled: int, outputs: Array, radius: int) -> tuple[Array, Array]:
    """The `radius` source pixels on either side of each output pixel, and their distances."""
    before, beyond = np.divmod((2 * outputs + 1) * source - scaled, 2 * scaled)
    offsets = np.arange(1 - radius, radius + 1)[:, None]
    return before + offsets, np.abs(offsets - beyond / (2 * scaled))


def _apply_filter(level: Level, view: View, table: Filter, contrast: float = 1) -> Bytes:
    window = view.window
    left, width, across = _filter_table(table, level.width, view.size[0], window.x, window.right)
    frame = _empty_frame(level.kind, window)
    channels = 3 if level.kind == "color" else 1
    scratch = np.empty(2 * (width + window.width) * channels * _BLEND_ROWS, np.float32)
    for strip in _strips(window.height, width * view.source_box(level.width, level.height).height):
        rows = window.y + strip.start, window.y + strip.stop
        top, height, down = _filter_table(table, level.height, view.size[1], *rows)
        box = Box(left, top, width, height)
        source = level.read(box).samples(box)
        shape = source.strides[0], width, channels
        _blend(source, *shape, *across, *down, contrast, scratch, frame[strip])
    return frame


def _filter_table(
    table: Filter, source: int, scaled: int, start: int, stop: int
) -> tuple[int, int, tuple[Array, Array, int, int]]:
    """The first source pixel needed, the number needed, and the kernel's arguments for an axis."""
    taps, weights = table(source, scaled, np.arange(start, stop, dtype=np.int64))
    taps = np.minimum(np.maximum(taps, 0), source - 1)
    first = int(taps[0, 0])
    indexes = np.ascontiguousarray(taps - first, np.int32)
    packed = indexes, np.ascontiguousarray(weights, np.float32), len(taps), stop - start
    return first, int(indexes[-1, -1]) + 1, packed


def scale_by_sampling(level: Level, view: View, *, nearest: bool, weighted: bool) -> Bytes:
    """Takes the top left pixel of each covered area, or with `nearest` the one most covered."""
    window = view.window
    columns = _sample_positions(
        level.width, view.size[0], window.x, window.right, nearest, weighted
    )
    all_rows = _sample_positions(
        level.height, view.size[1], window.y, window.bottom, nearest, weighted
    )
    left, width = int(columns[0, 0]), int(columns[-1, -1] - columns[0, 0]) + 1
    frame = _empty_frame(level.kind, window)
    for strip in _strips(window.height, width * view.source_box(level.width, level.height).height):
        rows = all_rows[strip]
        top = int(rows[0, 0])
        source = level.read(Box(left, top, width, int(rows[-1, -1]) + 1 - top))
        _pick(
            *(source.data, source.data.strides[0], _CHANNELS[source.kind]),
            *((columns - source.x).astype(np.int32), len(columns)),
            *((rows - source.y).astype(np.int32), len(rows)),
            *(weighted, frame[strip]),
        )
    return frame


def _sample_positions(
    source: int, scaled: int, start: int, stop: int, nearest: bool, weighted: bool
) -> Array:
    """For each output pixel along an axis, its source pixel, with both neighbours if `weighted`."""
    # The pixel under the centre is always among those that are covered most.
    picked = (2 * np.arange(start, stop, dtype=np.int64) + nearest) * source // (2 * scaled)
    return np.clip(np.add.outer(picked, (-1, 0, 1) if weighted else (0,)), 0, source - 1)


def scale_line_width(level: Level, view: View) -> Bytes:
    """Scales each run of ink by its width, not by its ends, so that equal lines stay equal.

    The result is black and white. On a grey or colour page, ink is what is darker than mid-grey.
    """
    window, (across, down) = view.window, view.size
    box = View(view.size, window.grown(3, 3)).source_box(level.width, level.height)
    box = box.grown(_WIDEST_LINE, _WIDEST_LINE).within(Box(0, 0, level.width, level.height))
    columns = np.empty((window.width, box.height), np.uint8)
    for strip in _strips(box.height, box.width * box.height):
        part = Box(box.x, box.y + strip.start, box.width, strip.stop - strip.start)
        gray = to_gray(level.read(part).samples(part))
        columns[:, strip] = _scale_rows(gray, box.x, level.width, across, window.x, window.width).T
    frame = _scale_rows(columns, box.y, level.height, down, window.y, window.height).T
    return np.dstack([frame] * 3) if level.kind == "color" else frame.copy()


def _scale_rows(gray: Bytes, first: int, source: int, scaled: int, start: int, count: int) -> Bytes:
    """Pixels `start` onward of rows scaled from `source` to `scaled`; `gray` begins at `first`."""
    out = np.empty((len(gray), count), np.uint8)
    ink = np.ascontiguousarray(gray < 128)
    _scale_runs(ink, len(ink), first, ink.shape[1], source, scaled, _WIDEST_LINE, out, start, count)
    return out


def _strips(rows: int, source_pixels: int) -> Iterator[slice]:
    """Divides `rows` output rows into strips, so that a large page is never in memory whole."""
    step = max(1, rows * _STRIP_PIXELS // source_pixels)
    return (slice(top, min(top + step, rows)) for top in range(0, rows, step))


def _empty_frame(kind: Kind, window: Box) -> Bytes:
    shape = (window.height, window.width, 3)
    return np.empty(shape if kind == "color" else shape[:2], np.uint8)
