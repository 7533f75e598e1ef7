"""Separates the ink of a scan from its background, and from what shows through the sheet.

Ink is whatever is darker than about halfway from the background to the darkest stroke nearby.
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageFilter

from dotleaf.formats.drawing.tracing.window_filter import over_window
from dotleaf.formats.pages.raster import Bytes, Raster

from ..filters.components import Array, ConnectedComponents, components_of
from .background import Background, find_background, ink_gray
from .letters import LEAST_LETTERS, Letters, find_letters
from .planes import (
    BAND,
    box_blur,
    by_cell,
    dilate,
    divide_by_background,
    interpolate_cells,
    repeat_cells,
)

_FINE_LETTER = 16  # pixels; smaller letters are sharpened before the threshold, and others smoothed
_SHARPENING = 0.7
_NEIGHBOURHOOD, _ALONG_LINE = (21, 13), (9, 3)  # cells, across and down

# Darkness, from 0 for the background to 255 for black:
_LEAST_INK = 22  # anything fainter is not visible as a stroke
_NOISE_MARGIN = 4  # standard deviations of bare paper
_EDGE = 0.48  # of the darkest stroke nearby; a little under half, so that hairlines stay whole
_USUAL_INK = 150  # assumed of a page that has no darker marks, such as the back of a sheet
_FAINT = 0.48  # of the usual ink's darkness; a fainter mark is kept only if its edges are sharp
_FADED = 0.38  # or, if it is darker than this, if it stands among darker letters
_SHARP = 0.72  # of the usual ink's steepness; paper blurs what shows through it
_USUAL_STEEPNESS = 0.7  # the change across an edge, over the darkness of the stroke
_MOST_DOUBT = 0.05  # of steepness
_NOISE_PEAK = 2.5  # what noise adds to the steepest edge, in usual changes on bare paper


@dataclass(frozen=True, eq=False)
class Segmentation:
    background: Background
    darkness: Bytes  # of each pixel, from 0 for its background to 255 for black
    threshold: Bytes  # for each cell, the darkness from which a pixel is ink
    ink: ConnectedComponents  # without show-through, and without what lies in pictures or borders
    faint: Array  # which of those are much lighter than the page's usual ink


def segment(raster: Raster, letters: Letters | None = None) -> Segmentation:
    pixels = raster.samples()
    gray = ink_gray(pixels)
    background = find_background(pixels, gray, letters or find_letters(raster))
    cell, is_bilevel = background.cell, raster.kind == "bilevel"
    darkness = ~gray if is_bilevel else ~divide_by_background(gray, background.local, cell)
    smooth = darkness if is_bilevel else _smooth_plane(darkness)
    is_small = background.letter_size < _FINE_LETTER and not is_bilevel
    darkness = _sharpen_plane(darkness) if is_small else smooth
    outside = background.pictures | background.border
    peaks = by_cell(np.maximum, darkness, cell)
    least = max(_LEAST_INK, _noise(darkness, peaks, outside, cell))
    # Dividing by a shadow magnifies the noise in it.
    floor = least * np.clip(np.median(background.local) / np.maximum(background.local, 1), 1, 2)
    threshold = np.maximum(box_blur(dilate(peaks, 1)) * _EDGE, floor).clip(0, 255).astype(np.uint8)
    threshold[outside] = 255
    flags = above_threshold(darkness, threshold, cell)
    flags &= ~repeat_cells(outside, cell, raster.box[2:])
    found = components_of(flags)
    if is_bilevel or not len(found):
        return Segmentation(background, darkness, threshold, found, np.zeros(len(found), np.bool_))

    kept, faint = _classify_marks(found, smooth, floor, background)
    return Segmentation(background, darkness, threshold, found[kept], faint[kept])


def _classify_marks(
    found: ConnectedComponents, darkness: Bytes, floor: Array, background: Background
) -> tuple[Array, Array]:
    """Which marks are ink on this side of the sheet, and which are faint."""
    letter, longer = background.letter_size, np.maximum(found.widths, found.heights)
    peak = found.maxima(darkness).clip(1).astype(np.float32)
    gradient = _gradient(darkness, max(1, round(letter / 16)))
    noise = min(np.percentile(gradient[::7, ::7], 30) * _NOISE_PEAK, _LEAST_INK / 2)
    steepness = (found.maxima(gradient) - noise) / peak
    sizeable = longer > 0.6 * letter
    usual = max(np.percentile(peak[sizeable], 80) if sizeable.any() else 0, _USUAL_INK)
    faint = peak < _FAINT * usual
    typical = steepness[sizeable & ~faint]
    sharp = _SHARP * (np.median(typical) if len(typical) >= LEAST_LETTERS else _USUAL_STEEPNESS)
    x, y = (found.centres // background.cell).astype(int).T

    def nearby(values: Array, size: tuple[int, int]) -> Array:
        sums = np.zeros(floor.shape, np.float32)
        np.add.at(sums, (y, x), values)
        return over_window(np.add, sums, size)[y, x]

    # One mark's steepness is a noisy measure, so the faint marks of a neighbourhood vote.
    weights = np.minimum(longer, 3 * letter) * (faint & sizeable)
    votes = weights * (steepness - sharp)
    # On a page whose faint marks are mostly blurred, a few sharper ones are show-through too.
    doubt = np.clip(-votes.sum() / max(weights.sum(), 1), 0, _MOST_DOUBT) * 6 * letter
    is_sharp = nearby(votes, _NEIGHBOURHOOD) > doubt
    # A long, clear stroke counts by itself: it may be pencil over show-through.
    is_sharp |= (longer > 5 * letter) & (steepness > 0.95 * sharp) & (peak > 2.5 * floor[y, x])
    # A fibre or the paper's grain is small, and has no others like it beside it.
    is_writing = nearby(weights, _NEIGHBOURHOOD) > 2 * letter
    kept = ~faint | (is_sharp & is_writing & (peak > 1.1 * floor[y, x]))
    # A faded letter or a full stop stands in a line of darker ones.
    in_line = nearby(~faint & sizeable, _ALONG_LINE) > 0
    kept |= in_line & (peak > _FADED * usual)
    return kept, faint


def above_threshold(darkness: Bytes, threshold: Bytes, cell: int) -> Array:
    flags = np.empty(darkness.shape, np.bool_)
    for rows, limits in interpolate_cells(threshold, cell, (darkness.shape[1], len(darkness))):
        np.greater(darkness[rows], limits, out=flags[rows])
    return flags


def _noise(darkness: Bytes, peaks: Bytes, outside: Array, cell: int) -> float:
    """The darkness that the paper's grain does not reach."""
    bare = ~outside & (peaks <= np.percentile(peaks, 30))
    sample = darkness[::cell, ::cell][bare]
    return float(sample.mean() + _NOISE_MARGIN * sample.std()) if sample.size else 0.0


def _smooth_plane(plane: Bytes) -> Bytes:
    """A light blur. It takes the noise off the edges of letters, which then code in fewer bytes."""
    out = plane.copy()
    for top in range(1, len(plane) - 1, BAND):
        band = plane[top - 1 : top + BAND + 1].astype(np.uint16)
        sums = 4 * band[1:-1, 1:-1] + band[:-2, 1:-1] + band[2:, 1:-1] + band[1:-1, :-2]
        out[top : top + len(sums), 1:-1] = (sums + band[1:-1, 2:] + 4) >> 3
    return out


def _sharpen_plane(plane: Bytes) -> Bytes:
    """Restores hairlines and the gaps in small letters, which the scanner has blurred."""
    mask = ImageFilter.UnsharpMask(radius=1.2, percent=round(100 * _SHARPENING), threshold=0)
    return np.asarray(Image.fromarray(plane).filter(mask))


def _gradient(plane: Bytes, reach: int) -> Bytes:
    """The larger of the changes across and down, from `reach` pixels before to as many after."""
    out = np.zeros_like(plane)
    for source, target in (plane, out), (plane.T, out.T):
        before, after, middle = source[: -2 * reach], source[2 * reach :], target[reach:-reach]
        np.maximum(middle, np.maximum(before, after) - np.minimum(before, after), out=middle)
    return out
