"""Measures the skew of a scan, and removes it.

Ink is counted along each row in narrow strips. At the right slope the tops and bottoms of the
letters in neighbouring strips line up, and the changes from row to row add up most sharply.
"""

import math
from functools import partial

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.geometry import (
    BBox,
    Matrix,
    compose,
    inverse,
    rotation,
    transform_bbox,
    transform_point,
    translation,
)
from dotleaf.formats.pages.copying import copy_metadata
from dotleaf.formats.pages.raster import Box, Raster, Size, row_shape
from dotleaf.formats.pages.raster_page import Level

from ..filters.components import Array, pack_flags
from ..native import bind
from ..page_cache import page_cache, share_cache
from .letters import INK, Letters, find_letters, is_scan

STEEPEST = 6.0  # degrees
LEAST_SKEW = 0.12  # degrees; less moves a line's end by a tenth of a letter, and is left alone
_COARSE_STEP, _FINE_STEP = 0.25, 0.025  # degrees
_COARSE_ROWS = 4  # are counted as one in the coarse search, which widens its peak
_STRIP = 64  # pixels
_SLABS = 3  # scored apart, as the lines of two columns need not be in step
_LARGEST_CHANGE = 12  # pixels of a strip, so that a scanner's straight edge counts as one line
_LEAST_GAIN = 1.08  # over the score of the page as it is; less may be chance
_LEAST_PEAK = 1.5  # over the median score; a photograph has no such peak

_strips = bind("skew_strips", "pz ii p")
_scores = bind("skew_scores", "pii i pi pp")
_turn_bits = bind("skew_turn_bits", "pzii p pii")
_turn_samples = bind("skew_turn_samples", "pzii i p pii")


@page_cache
def skew_of(page: Page) -> float:
    """Degrees clockwise."""
    level = page.full_level
    if not level or isinstance(level, _TurnedLevel) or not is_scan(page):
        return 0.0
    return measure_skew(level.whole(), page.dpi)


def measure_skew(raster: Raster, dpi: tuple[float, float], letters: Letters | None = None) -> float:
    """Degrees clockwise, on paper. `letters` saves finding them again."""
    if raster.kind != "bilevel":
        raster = pack_flags((letters or find_letters(raster)).darkness > INK)
    slope = slope_of(raster)
    if dpi[0] == dpi[1]:
        return slope
    return math.degrees(math.atan(math.tan(math.radians(slope)) * dpi[0] / dpi[1]))


def deskew_page(page: Page) -> Page:
    """The page with its lines level, at the same size. It is the page itself if they are so."""
    return remove_skew(page, skew_of(page))


def deskew_matrix(size: Size, dpi: tuple[float, float], skew: float) -> Matrix:
    """From a page whose lines slope by `skew` to the same page with level lines."""
    return rotation(-skew, (size[0] / 2, size[1] / 2), dpi[1] / dpi[0])


def deskewed_box(page: Page, skew: float, box: BBox) -> BBox:
    """A box of the same size, centred where this one's centre goes."""
    x, y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    to_x, to_y = transform_point(deskew_matrix((page.width, page.height), page.dpi, skew), x, y)
    return transform_bbox(translation(to_x - x, to_y - y), box)


def remove_skew(page: Page, skew: float) -> Page:
    """The page turned so that lines which slope by `skew` are level."""
    if not (skew and page.full_level):
        return page
    turn = deskew_matrix((page.width, page.height), page.dpi, skew)
    made = RasterPage([_TurnedLevel(page.full_level, turn)], page.dpi)
    return share_cache(copy_metadata(made, page, partial(deskewed_box, page, skew)), page, skew)


def slope_of(ink: Raster) -> float:
    """Degrees clockwise; 0 where the lines are level, or there are none."""
    slope = _slope_of_rows(ink)
    if slope is None and ink.width * ink.height <= 10_000_000:  # the lines may run down the page
        # Transposed at half size, a strip at a time so that few pixels are unpacked at once.
        strips = (ink.data[::2, x : x + 16] for x in range(0, ink.data.shape[1], 16))
        columns = np.vstack([np.packbits(np.unpackbits(each, 1)[:, ::2].T, 1) for each in strips])
        slope = -(_slope_of_rows(Raster("bilevel", columns.copy(), 8 * columns.shape[1])) or 0)
    return slope if slope and abs(slope) >= LEAST_SKEW else 0.0


def rotate_raster(source: Raster, turn: Matrix, box: Box) -> Raster:
    """`box` of the page after a small rotation. A bilevel box must start on a whole byte."""
    back = compose(translation(-0.5, -0.5), compose(_invert_rotation(turn), translation(0.5, 0.5)))
    # Whole numbers from here on, so that a pixel is the same in whichever box it is asked for.
    xx, yx, xy, yy, x0, y0 = (round(term * 2**32) for term in back)
    x0 += xx * box.x + xy * box.y - (source.x << 32)
    y0 += yx * box.x + yy * box.y - (source.y << 32)
    terms = np.array([xx, xy, x0, yx, yy, y0], np.int64)
    out = np.empty((box.height, *row_shape(source.kind, box.width)), np.uint8)
    pixels = source.data, source.data.strides[0], source.width, source.height
    if source.kind == "bilevel":
        _turn_bits(*pixels, terms, out, out.shape[1], box.height)
        out[:, -1] &= 0xFF << -box.width % 8 & 0xFF
    else:
        _turn_samples(*pixels, 3 if source.kind == "color" else 1, terms, out, *box[2:])
    return Raster(source.kind, out, box.width, box.x, box.y)


def _invert_rotation(turn: Matrix) -> Matrix:
    back = inverse(turn)
    assert back  # a rotation has one
    return back


class _TurnedLevel(Level):
    def __init__(self, source: Level, turn: Matrix) -> None:
        self.kind, self.width, self.height = source.kind, source.width, source.height
        self._source, self._turn = source, turn

    def read(self, box: Box) -> Raster:
        if self.kind == "bilevel":
            right = min(-(-box.right // 8) * 8, self.width)
            box = Box(box.x // 8 * 8, box.y, right - box.x // 8 * 8, box.height)
        left, top, right, bottom = map(
            math.floor,
            transform_bbox(_invert_rotation(self._turn), (box.x, box.y, box.right, box.bottom)),
        )
        x, y = min(max(left - 1, 0), self.width - 1), min(max(top - 1, 0), self.height - 1)
        under = Box(x, y, max(right + 2 - x, 1), max(bottom + 2 - y, 1))
        source = self._source.read(under.within(Box(0, 0, self.width, self.height)))
        return rotate_raster(source, self._turn, box)


def _slope_of_rows(ink: Raster) -> float | None:
    strips, rows = ink.width // _STRIP, ink.height // _COARSE_ROWS * _COARSE_ROWS
    if strips < 4 or rows < 4 * _COARSE_ROWS:
        return None
    counts = np.empty((strips, rows), np.uint8)
    _strips(ink.data, ink.data.strides[0], strips, rows, counts)
    # The edge of a scanner's bed is level whatever the page's slope, so the bed counts as paper.
    for rows_inward in counts, counts[:, ::-1]:
        depths = np.argmin(rows_inward > _STRIP - 4, axis=1)
        for strip in np.flatnonzero(depths):
            rows_inward[strip, : depths[strip] + 2] = 0
    pooled = sum(counts[:, row::_COARSE_ROWS].astype(np.int16) for row in range(_COARSE_ROWS))
    angles = np.arange(-STEEPEST, STEEPEST + _COARSE_STEP / 2, _COARSE_STEP)
    scores = _sharpness(np.asarray(pooled), angles, _COARSE_ROWS)
    if scores.max() <= _LEAST_PEAK * np.median(scores) or scores.argmax() in (0, len(angles) - 1):
        return None
    angles = angles[scores.argmax()] + np.arange(-28, 29) * _FINE_STEP
    scores = _sharpness(counts.astype(np.int16), angles, 1)
    if scores.max() < _LEAST_GAIN * _sharpness(counts.astype(np.int16), np.zeros(1), 1)[0]:
        return 0
    # Shifts are whole pixels, so the peak is rough: take the middle of its upper part.
    weights = np.maximum(scores - (0.7 * scores.max() + 0.3 * scores.min()), 0)
    return round(float(angles @ weights / weights.sum()), 3) if weights.any() else None


def _sharpness(counts: Array, angles: Array, rows: int) -> Array:
    """`rows` is how many rows of pixels each count stands for."""
    most, strips = _LARGEST_CHANGE * rows, len(counts)
    changes = np.ascontiguousarray(np.clip(np.diff(counts, axis=1), -most, most), np.int16)
    x = (np.arange(strips) - (strips - 1) / 2) * _STRIP / rows
    shifts = np.round(np.tan(np.radians(angles))[:, None] * x).astype(np.int32)
    slab = min(max(-(-strips // _SLABS), 8), 64)
    scratch, scores = np.zeros(changes.shape[1], np.int16), np.zeros(len(angles), np.int64)
    _scores(changes, *changes.shape, slab, shifts, len(angles), scratch, scores)
    return scores
