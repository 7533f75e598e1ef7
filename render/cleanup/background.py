"""What lies under the ink of a scan: paper, tinted areas, pictures, and the border round the sheet.

The background is estimated by a grey closing, which removes everything as thin as a stroke. Light
and stains change it gradually, so the paper is what can be reached without crossing a step in it.
The rest falls into regions, and each is classified by its place and by how flat its tone is.

Cleaning, shrinking, layout analysis and the whitening of old paper all use this result. The
halftones cannot: see `halftones.text.regions`.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..filters.components import Array, ConnectedComponents, components_of
from ..filters.tone import to_gray
from .letters import LEAST_LETTERS, Letters
from .planes import (
    box_blur,
    by_cell,
    cell_means,
    dilate,
    erode,
    inpaint,
    over_channels,
    repeat_cells,
    window_filter,
)

_LETTERS_ALONG_PAGE = 170  # sets the scale of a page that has no text
_PAGE_OF_TEXT = 200  # letters
_MOST_REGIONS = 60  # the largest are classified, and the rest count as pictures

# In cells, which are about half a letter wide:
_WIDEST_STROKE = 3  # each way from its middle
_SMALLEST_REGION = 30  # a smaller region is a blot or a stain

# As shares of the paper's tone:
_STEP = 0.09  # across three cells; a spine's shadow falls more slowly than this
_SAME_PAPER = 0.87  # an enclosed area that is this light in every channel is paper too
_FLAT = 0.07  # a tint stays this near to one tone
_DEEPEST_SHADOW = 0.3  # in a darker one, ink cannot be told from noise
_SOLID = 0.45  # a flat area that is darker is printed in ink
_PAPER_TONES, _PAPER_HUES = 0.3, 0.15  # the most by which those of an empty sheet vary

# In greys:
_DARKEST_PAPER = 60
_EVEN_BAND = 25  # the most by which a dark band under light lettering varies
_LIGHT_MARK = 70  # the least by which that lettering is lighter

# As shares of a region or the page:
_LEAST_DARK_PART = 0.15  # of an engraving; a blot in dense text is a smaller part of that
_LEAST_LETTERED = 0.08  # of a dark band with a heading in it; a border has fewer light marks
_BORDER_REACH = 0.15  # of the page, from each edge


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


class _Cells(NamedTuple):
    """What is measured in each cell, to classify regions by."""

    lows: Bytes  # the darkest pixel
    highs: Bytes  # the lightest
    tones: Bytes  # the grey closing
    white: Bytes  # the paper's grey
    is_text: Array  # it lies among dark letters
    is_lettered: Array  # or among light ones


def ink_gray(pixels: Bytes) -> Bytes:
    """Luminance, or the green channel where that is darker, as it is under red ink."""
    gray = to_gray(pixels)
    return gray if pixels.ndim == 2 else np.minimum(gray, pixels[..., 1], out=gray)


def find_background(pixels: Bytes, gray: Bytes, letters: Letters) -> Background:
    """`gray` is the `ink_gray` of the pixels."""
    size = max(gray.shape) / _LETTERS_ALONG_PAGE
    if len(letters.components) >= LEAST_LETTERS:
        size = letters.size * letters.scale
    cell = max(3, round(size / 2), max(gray.shape) // 600)
    means = cell_means(pixels, cell)
    closed = erode(dilate(means, _WIDEST_STROKE), _WIDEST_STROKE)
    is_paper = _find_paper(closed)
    paper = box_blur(inpaint(closed, is_paper))
    local = ink_gray(paper).copy()
    tints, pictures, border, has_letter = np.zeros((4, *is_paper.shape), np.bool_)
    places = (letters.components.centres * letters.scale // cell).astype(int)
    x, y = np.minimum(places, np.subtract(is_paper.shape[::-1], 1)).T
    has_letter[y, x] = True

    regions = components_of(~is_paper)
    regions = regions[(regions.area >= _SMALLEST_REGION) | _touches_edge(regions)]
    if len(regions):
        lows, highs = (by_cell(each, gray, cell) for each in (np.minimum, np.maximum))
        lettered = dilate(_light_on_dark(ink_gray(means), lows, highs), _WIDEST_STROKE + 1)
        cells = _Cells(lows, highs, ink_gray(closed), local.copy(), dilate(has_letter, 2), lettered)
        order, patches = np.argsort(-regions.area, kind="stable"), components_of(lettered)
        pictures |= regions[order[_MOST_REGIONS:]].flags()
        pictures |= patches[patches.count(~is_paper) > 0].flags()
        for region in (regions[number] for number in order[:_MOST_REGIONS, None]):
            kind = _classify(region, inside := region.flags(), cells)
            if kind == "picture":
                left, top, right, bottom = region.boxes[0].astype(int)
                pictures |= inside
                pictures[top:bottom, left:right] |= region.fill[0] > 0.5
            elif kind == "border":
                border |= inside
            elif kind == "tint":
                tints |= inside
                local[inside] = cells.tones[inside]
            elif kind == "shadow":
                paper[inside], local[inside] = closed[inside], cells.tones[inside]
                border |= inside & (cells.tones < _DEEPEST_SHADOW * cells.white)
        if pictures.any():
            pictures = dilate(_add_hatching(pictures, lows < _SAME_PAPER * cells.white), 1)
            # A picture's light parts, which may reach beyond it, are no guide to the paper.
            is_lightest = cells.white > (1 - _FLAT / 2) * dilate(cells.white, 16)
            if (known := is_paper & ~pictures & is_lightest).any():
                paper[pictures] = inpaint(paper, known)[pictures]
    tints, border = tints & ~pictures, border & ~pictures
    is_photograph = _is_photograph(paper, pictures | tints, int((~pictures[y, x]).sum()))
    return Background(cell, size, means, paper, local, tints, pictures, border, is_photograph)


def _classify(
    region: ConnectedComponents, inside: Array, cells: _Cells
) -> Literal["picture", "shadow", "border", "tint", "ink"]:
    if cells.is_lettered[inside].mean() > _LEAST_LETTERED:
        return "picture"
    inner = erode(inside, 2)
    lows, highs, tones, whites, is_text = (
        each[inner if inner.any() else inside] for each in cells[:5]
    )
    tone, white = float(np.median(tones)), float(np.median(whites))
    margin = _FLAT * white
    # The share of cells that hold neither the region's usual tone nor paper.
    is_other = (lows > tone + margin) | (highs < tone - margin)
    uneven = (is_other & (highs < _SAME_PAPER * white)).mean()
    has_text = is_text.mean() > 0.25 and region.area[0] > 5 * _SMALLEST_REGION
    if _is_along_spine(region, has_text):
        return "shadow"
    if _touches_edge(region)[0] and not has_text and _is_border(inside, uneven):
        return "border"
    if uneven > (0.15 if has_text else 0.03):
        return "picture"
    has_darker_text = has_text and np.median(lows) < tone - 2 * margin
    return "tint" if tone > _SOLID * white or has_darker_text else "ink"


def _add_hatching(pictures: Array, is_marked: Array) -> Array:
    """Adds the lighter parts of an engraving. Unlike text, they have no bare rows between lines."""
    dense = components_of(pictures | dilate(erode(is_marked, 2), 3))
    return np.asarray(
        pictures | dense[dense.count(pictures) > _LEAST_DARK_PART * dense.area].flags()
    )


def _is_photograph(paper: Bytes, covered: Array, letter_count: int) -> bool:
    rim = np.concatenate([covered[0], covered[-1], covered[:, 0], covered[:, -1]])
    if covered.mean() > 0.4 and rim.mean() > 0.3 and letter_count < _PAGE_OF_TEXT:
        return True
    colors = np.atleast_3d(paper[::4, ::4]).astype(np.float32)
    tones = np.maximum(colors.mean(axis=2, keepdims=True), 1)
    low, middle, high = np.percentile(tones, [15, 50, 85])
    hues = np.ptp(np.percentile(colors / tones, [10, 90], axis=(0, 1)), axis=0).max()
    # A sky or a face has no steps in it either, but it varies more than an empty sheet does.
    is_varied = high - low > _PAPER_TONES * high or hues > _PAPER_HUES
    return bool(middle < _DARKEST_PAPER or (is_varied and letter_count < _PAGE_OF_TEXT))


def _find_paper(closed: Bytes) -> Array:
    """The cells whose background is bare paper."""
    gray = to_gray(closed)
    changes = over_channels(np.maximum, dilate(closed, 1) - erode(closed, 1))
    smooth = changes <= _STEP * np.maximum(gray, 100)
    areas = components_of(smooth)
    if not len(areas):
        return smooth
    brightness = areas.maxima(erode(gray, 1)) / 255
    main = areas[np.array([np.argmax(areas.area * brightness**3)])].flags()
    sparse = 2 if main[::2, ::2].any() else 1
    least = inpaint(closed[::sparse, ::sparse], main[::sparse, ::sparse]) * np.float32(_SAME_PAPER)
    is_light = closed >= repeat_cells(least, sparse, (gray.shape[1], len(gray)))
    is_paper: Array = main | over_channels(np.minimum, is_light)
    # A sky may fade into the paper, but along the picture's other sides it is a step darker.
    below_step = main & (gray < _SAME_PAPER * dilate(gray * main, 4))
    steps = components_of(~is_paper | below_step)
    is_frame = (np.minimum(steps.widths, steps.heights) > 12) & ~_touches_edge(steps)
    is_frame &= steps.count(below_step) > np.maximum(steps.widths, steps.heights)
    for left, top, right, bottom in steps.boxes[is_frame].astype(int):
        is_paper[top:bottom, left:right] = False
    return is_paper


def _light_on_dark(means: Bytes, lows: Bytes, highs: Bytes) -> Array:
    """The cells of light lettering on a flat dark background."""
    band = dilate(erode(means, _WIDEST_STROKE), _WIDEST_STROKE).astype(np.int16)
    is_flat = (dilate(band, 2) - band < _EVEN_BAND) & (band - erode(lows, 2) < _EVEN_BAND)
    marks = is_flat & (highs - band > _LIGHT_MARK)
    return np.asarray(marks & (window_filter(np.add, marks.view(np.uint8), 7) >= 8))  # and not dust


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
    reach = _BORDER_REACH if uneven < 0.5 else _BORDER_REACH / 2  # it may be a strip of picture
    y, x = (int(reach * side) + 1 for side in cells.shape)
    return bool(cells[y:-y, x:-x].sum() < 0.1 * cells.sum() or uneven < 0.1)
