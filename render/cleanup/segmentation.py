"""Divides a scan into paper, ink, tinted areas, pictures and the border round the sheet.

The background is estimated by a grey closing, which removes everything as thin as a stroke. Light
and stains change it gradually, so the paper is what can be reached without crossing a step in it.
Ink is whatever is darker than halfway from the background to the darkest stroke nearby.
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageFilter

from dotleaf.formats.drawing.tracing.window_filter import over_window
from dotleaf.formats.pages.raster import Box, Bytes, Raster

from ..halftones.tone import to_gray
from .components import Array, ConnectedComponents, components_of
from .letters import LEAST_LETTERS, Letters, find_letters
from .planes import (
    BAND,
    blurred,
    by_cell,
    cell_means,
    dilated,
    divided,
    eroded,
    inpainted,
    interpolated,
    over_channels,
    repeated,
)

# In cells, which are about half a letter wide:
_WIDEST_STROKE = 3  # each way from its middle
_NEIGHBOURHOOD, _ALONG_LINE = (21, 13), (9, 3)
_SMALLEST_REGION = 30  # cells; less is a blot or a stain
_MOST_REGIONS = 60  # the largest are classified, and the rest count as pictures

# As shares of the paper's tone:
_STEP = 0.09  # across three cells; a spine's shadow falls more slowly than this
_SAME_PAPER = 0.87  # an enclosed area that is this light in every channel is paper too
_FLAT = 0.07  # a tint stays this near to one tone
_DEEPEST_SHADOW = 0.3  # in a darker one, ink cannot be told from noise
_SOLID = 0.45  # a flat area that is darker is printed in ink

_FINE_LETTER = 16  # pixels; smaller letters are sharpened before the threshold, and others smoothed
_SHARPENING = 0.7
_DARKEST_PAPER = 60  # of 255
_PAPER_TONES, _PAPER_HUES = 0.3, 0.15  # the most by which those of an empty sheet vary
_LEAST_DARK_PART = 0.15  # of an engraving; a blot in dense text is a smaller part of that
_PAGE_OF_TEXT = 200  # letters
_BORDER_REACH = 0.15  # of the page, from each edge
_LETTERS_ALONG_PAGE = 170  # sets the scale of a page that has no text

# Darkness, from 0 for the background to 255 for black:
_LEAST_INK = 22  # anything fainter is not visible as a stroke
_NOISE_MARGIN = 5  # times the paper's median darkness, which is about 0.7 standard deviations
_EDGE = 0.48  # of the darkest stroke nearby; a little under half, so that hairlines stay whole
_USUAL_INK = 150  # assumed of a page that has no darker marks, such as the back of a sheet
_FAINT = 0.55  # of the usual ink's darkness; a fainter mark is kept only if its edges are sharp
_FADED = 0.4  # or, if it is darker than this, if it stands among darker letters
_SHARP = 0.72  # of the usual ink's steepness; paper blurs what shows through it
_USUAL_STEEPNESS = 0.7  # the change across an edge, over the darkness of the stroke
_NOISE_PEAK = 2.5  # what noise adds to the steepest edge, in usual changes on bare paper


@dataclass(frozen=True, eq=False)
class Background:
    """Every array has one entry for each square of `cell` pixels."""

    cell: int
    letter_size: float  # in pixels
    means: Bytes  # of the pixels
    paper: Bytes  # the colour of bare paper, continued under everything that covers it
    local: Bytes  # the grey that ink lies on: the paper's, or a tint's
    tints: Array
    pictures: Array
    border: Array  # the scanner's bed, the table, or the edges of other sheets
    is_photograph: bool  # the page is one picture, with no paper round it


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
    darkness = ~gray if is_bilevel else ~divided(gray, background.local, cell)
    smooth = darkness if is_bilevel else _smoothed(darkness)
    is_small = background.letter_size < _FINE_LETTER and not is_bilevel
    darkness = _sharpened(darkness) if is_small else smooth
    outside = background.pictures | background.border
    peaks = by_cell(np.maximum, darkness, cell)
    least = max(_LEAST_INK, _noise(darkness, peaks, outside, cell))
    # Dividing by a shadow magnifies the noise in it.
    floor = least * np.clip(np.median(background.local) / np.maximum(background.local, 1), 1, 2)
    threshold = np.maximum(blurred(dilated(peaks, 1)) * _EDGE, floor).clip(0, 255).astype(np.uint8)
    threshold[outside] = 255
    flags = above_threshold(darkness, threshold, cell)
    flags &= ~repeated(outside, cell, raster.box[2:])
    found = components_of(flags)
    if is_bilevel or not len(found):
        return Segmentation(background, darkness, threshold, found, np.zeros(len(found), np.bool_))

    kept, faint = _sort_marks(found, smooth, floor, background)
    return Segmentation(background, darkness, threshold, found[kept], faint[kept])


def _sort_marks(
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
    is_sharp = nearby(weights * (steepness - sharp), _NEIGHBOURHOOD) > 0
    # A long, clear stroke counts by itself: it may be pencil over show-through.
    is_sharp |= (longer > 3 * letter) & (steepness > 0.9 * sharp) & (peak > 2.5 * floor[y, x])
    # A fibre or the paper's grain is small, and has no others like it beside it.
    is_writing = nearby(weights, _NEIGHBOURHOOD) > 2 * letter
    kept = ~faint | (is_sharp & is_writing & (peak > 1.1 * floor[y, x]))
    # A faded letter or a full stop stands in a line of darker ones.
    in_line = nearby(~faint & sizeable, _ALONG_LINE) > 0
    kept |= in_line & (peak > _FADED * usual)
    return kept, faint


def ink_gray(pixels: Bytes) -> Bytes:
    """Luminance, or the green channel where that is darker, as it is under red ink."""
    gray = to_gray(pixels)
    return gray if pixels.ndim == 2 else np.minimum(gray, pixels[..., 1], out=gray)


def above_threshold(darkness: Bytes, threshold: Bytes, cell: int) -> Array:
    flags = np.empty(darkness.shape, np.bool_)
    for rows, limits in interpolated(threshold, cell, (darkness.shape[1], len(darkness))):
        np.greater(darkness[rows], limits, out=flags[rows])
    return flags


def find_background(pixels: Bytes, gray: Bytes, letters: Letters) -> Background:
    longer = max(gray.shape)
    size = longer / _LETTERS_ALONG_PAGE
    if len(letters.components) >= LEAST_LETTERS:
        size = letters.size * letters.scale
    cell = max(3, round(size / 2), longer // 600)
    means = cell_means(pixels, cell)
    closed = eroded(dilated(means, _WIDEST_STROKE), _WIDEST_STROKE)
    is_paper = _find_paper(closed)
    paper = blurred(inpainted(closed, is_paper))
    local = ink_gray(paper).copy()
    tints, pictures, border = np.zeros((3, *is_paper.shape), np.bool_)

    regions = components_of(~is_paper)
    regions = regions[(regions.area >= _SMALLEST_REGION) | _touches_edge(regions)]
    regions = regions[np.argsort(-regions.area, kind="stable")]
    pictures |= regions[np.arange(_MOST_REGIONS, len(regions))].flags()
    if len(regions):
        lows, highs = (by_cell(each, gray, cell) for each in (np.minimum, np.maximum))
        tones, is_text = ink_gray(closed), _text_cells(letters, cell, is_paper.shape)
    for number in range(min(len(regions), _MOST_REGIONS)):
        region = regions[np.array([number])]
        cells = region.flags()
        inner = cells & eroded(cells, 2)
        inner = inner if inner.any() else cells
        tone, white = float(np.median(tones[inner])), float(np.median(local[inner]))
        margin = _FLAT * white
        other = (lows[inner] > tone + margin) | (highs[inner] < tone - margin)
        other &= highs[inner] < _SAME_PAPER * white
        has_text = is_text[inner].mean() > 0.25 and region.area[0] > 5 * _SMALLEST_REGION
        if _is_along_spine(region, has_text):
            paper[cells], local[cells] = closed[cells], tones[cells]
            border |= cells & (tones < _DEEPEST_SHADOW * white)
        elif _touches_edge(region)[0] and not has_text and _is_border(cells, other.mean()):
            border |= cells
        elif other.mean() > (0.15 if has_text else 0.03):
            left, top, right, bottom = region.boxes[0].astype(int)
            pictures |= cells
            pictures[top:bottom, left:right] |= region.fill[0] > 0.5
        elif tone > _SOLID * white or (has_text and np.median(lows[inner]) < tone - 2 * margin):
            tints |= cells
            local[cells] = tones[cells]
    if pictures.any():
        pictures = dilated(_with_hatching(pictures, lows < _SAME_PAPER * ink_gray(paper)), 1)
    tints, border = tints & ~pictures, border & ~pictures
    is_photograph = _is_photograph(paper, pictures | tints, len(letters.components))
    return Background(cell, size, means, paper, local, tints, pictures, border, is_photograph)


def _with_hatching(pictures: Array, is_marked: Array) -> Array:
    """Adds the lighter parts of an engraving. Unlike text, they have no bare rows between lines."""
    dense = components_of(pictures | dilated(eroded(is_marked, 2), 3))
    left, right, y, label = dense.runs.T
    totals = np.pad(pictures.cumsum(axis=1), ((0, 0), (1, 0)))
    in_pictures = np.bincount(label, totals[y, right] - totals[y, left])
    return np.asarray(pictures | dense[in_pictures > _LEAST_DARK_PART * dense.area].flags())


def _is_photograph(paper: Bytes, covered: Array, letter_count: int) -> bool:
    rim = np.concatenate([covered[0], covered[-1], covered[:, 0], covered[:, -1]])
    if covered.mean() > 0.4 and rim.mean() > 0.3:
        return True
    colors = np.atleast_3d(paper[::4, ::4]).astype(np.float32)
    tones = np.maximum(colors.mean(axis=2, keepdims=True), 1)
    low, middle, high = np.percentile(tones, [15, 50, 85])
    hues = np.ptp(np.percentile(colors / tones, [10, 90], axis=(0, 1)), axis=0).max()
    # A sky or a face has no steps in it either, but it varies more than an empty sheet does.
    is_varied = high - low > _PAPER_TONES * high or hues > _PAPER_HUES
    return bool(middle < _DARKEST_PAPER or (is_varied and letter_count < _PAGE_OF_TEXT))


def picture_boxes(background: Background) -> list[Box]:
    """In pixels."""
    boxes = (components_of(background.pictures).boxes * background.cell).astype(int).tolist()
    return [Box(left, top, right - left, bottom - top) for left, top, right, bottom in boxes]


def _find_paper(closed: Bytes) -> Array:
    """The cells whose background is bare paper."""
    gray = to_gray(closed)
    steps = over_channels(np.maximum, dilated(closed, 1) - eroded(closed, 1))
    smooth = steps <= _STEP * np.maximum(gray, 100)
    areas = components_of(smooth)
    if not len(areas):
        return smooth
    brightness = areas.maxima(eroded(gray, 1)) / 255
    main = areas[np.argmax(areas.area * brightness**3)[None]].flags()
    sparse = 2 if main[::2, ::2].any() else 1
    least = inpainted(closed[::sparse, ::sparse], main[::sparse, ::sparse]) * np.float32(
        _SAME_PAPER
    )
    is_light = closed >= repeated(least, sparse, (gray.shape[1], len(gray)))
    return np.asarray(main | over_channels(np.minimum, is_light))


def _text_cells(letters: Letters, cell: int, shape: tuple[int, ...]) -> Array:
    """The cells that lie among letters."""
    x, y = (letters.components.centres * letters.scale // cell).astype(int).T
    counts = np.zeros(shape, np.uint8)
    counts[y.clip(0, shape[0] - 1), x.clip(0, shape[1] - 1)] = 1
    return dilated(counts, 2) > 0


def _touches_edge(regions: ConnectedComponents) -> Array:
    starts, ends = regions.boxes[:, :2], regions.boxes[:, 2:]
    return np.asarray(
        (starts <= 1).any(axis=1) | (ends >= np.subtract(regions.size, 1)).any(axis=1)
    )


def _is_along_spine(region: ConnectedComponents, has_text: bool) -> bool:
    """Whether it is a narrow band along the whole page, inside the page or under its text."""
    box, size = region.boxes[0], region.size
    for along, across in (0, 1), (1, 0):
        is_long = box[along + 2] - box[along] > 0.9 * size[along]
        is_narrow = box[across + 2] - box[across] < _BORDER_REACH * size[across]
        is_inside = box[across] > 1 and box[across + 2] < size[across] - 1
        if is_long and is_narrow and (has_text or is_inside) and _touches_edge(region)[0]:
            return True
    return False


def _is_border(cells: Array, uneven: float) -> bool:
    """Whether a region at the edge keeps near it, or is as plain as a scanner's bed."""
    y, x = (int(_BORDER_REACH * side) + 1 for side in cells.shape)
    return bool(cells[y:-y, x:-x].sum() < 0.1 * cells.sum() or uneven < 0.1)


def _noise(darkness: Bytes, peaks: Bytes, outside: Array, cell: int) -> float:
    """The darkness that the paper's grain does not reach."""
    bare = ~outside & (peaks <= np.percentile(peaks, 30))
    sample = darkness[::cell, ::cell][bare]
    return float(sample.mean() + (_NOISE_MARGIN - 1) * sample.std()) if sample.size else 0.0


def _smoothed(plane: Bytes) -> Bytes:
    """A light blur. It takes the noise off the edges of letters, which then code in fewer bytes."""
    out = plane.copy()
    for top in range(1, len(plane) - 1, BAND):
        band = plane[top - 1 : top + BAND + 1].astype(np.uint16)
        sums = 4 * band[1:-1, 1:-1] + band[:-2, 1:-1] + band[2:, 1:-1] + band[1:-1, :-2]
        out[top : top + len(sums), 1:-1] = (sums + band[1:-1, 2:] + 4) >> 3
    return out


def _sharpened(plane: Bytes) -> Bytes:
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
