"""Makes a scan's paper white, removes dirt, and tells whether the sheet is blank."""

import numpy as np

from dotleaf.formats.pages.raster import Raster

from ..filters.components import Array, ConnectedComponents, components_of, pack_flags
from .letters import LEAST_LETTERS
from .planes import (
    BAND,
    cell_means,
    chroma,
    dilate,
    divide_by_background,
    repeat_cells,
    window_filter,
)
from .segmentation import Segmentation

# In letters:
_SPECK = 0.55  # a smaller mark is dirt, unless it lies near writing or in a row of dots
_LONG = 5  # a longer mark along the edge of the sheet is that edge

_EDGE_ZONE = 0.02  # of the page
_BORDER_ZONE = 0.1  # of the page: a border's marks reach no further in
_LARGEST_HOLE = 0.045  # of the page
_LEAST_GAIN, _MOST_GAIN = 1.15, 1.5  # of the darkness of ink
_WHITE = 244  # once the paper is divided out; what is lighter is its grain
_COLORED = 0.19  # of white, between the highest and lowest channel, as a highlighter leaves
_NOTICEABLE = 10  # greys, in the mean of a cell


def clean_raster(raster: Raster, segmentation: Segmentation) -> Raster:
    """The raster itself if it is clean already, or is a photograph."""
    background, size = segmentation.background, raster.box[2:]
    if background.is_photograph:
        return raster
    cell, is_kept = background.cell, is_content(segmentation)
    kept_cells = background.pictures | background.tints
    ink = segmentation.ink[is_kept].flags()
    if raster.kind == "bilevel":
        ink |= repeat_cells(kept_cells, cell, size) & (raster.samples() == 0)
        return raster if np.array_equal(pack_flags(ink).data, raster.data) else pack_flags(ink)

    pixels = divide_by_background(raster.data, background.paper * np.float32(_WHITE / 255), cell)
    # Faint strokes break up under a threshold, so all that lies near them is kept.
    faint = segmentation.ink[is_kept & segmentation.faint]
    strokes = faint[np.maximum(faint.widths, faint.heights) > background.letter_size]
    kept_cells |= dilate(_cells_of(strokes, cell), 1)
    if raster.kind == "color":
        shares = np.minimum(background.means / np.maximum(background.paper, np.float32(1)), 1)
        kept_cells |= dilate(chroma(shares) > _COLORED, 1)
    kept = dilate(ink, max(1, round(background.letter_size / 10)))  # with the soft edges
    kept |= repeat_cells(kept_cells & ~background.border, cell, size)
    curve, is_shaded = _darkening_curve(segmentation), background.pictures | background.tints
    for top in range(0, len(pixels), BAND):
        band, paper = pixels[top : top + BAND], ~kept[top : top + BAND] * np.uint8(255)
        band |= np.stack([paper] * 3, axis=2) if band.ndim == 3 else paper
        if curve is not None:
            y, x = np.nonzero(kept[top : top + BAND])
            on_paper = ~is_shaded[(top + y) // cell, x // cell]
            band[y[on_paper], x[on_paper]] = curve[band[y[on_paper], x[on_paper]]]
    if background.paper.min() < _WHITE - _NOTICEABLE:
        return Raster.from_array(pixels)
    change = cell_means(pixels, cell).astype(np.int16) - background.means
    return Raster.from_array(pixels) if change.max() > _NOTICEABLE else raster


def _darkening_curve(segmentation: Segmentation) -> Array | None:
    """The tone curve that makes grey print black, unless it is black enough."""
    ink = segmentation.ink[~segmentation.faint]
    if len(ink) < LEAST_LETTERS:
        return None
    gain = min(255 / max(np.median(ink.maxima(segmentation.darkness)), 1), _MOST_GAIN)
    curve = (255 - np.arange(255, -1, -1) * gain).clip(0).astype(np.uint8)
    return curve if gain > _LEAST_GAIN else None


def is_blank(segmentation: Segmentation) -> bool:
    """Whether the sheet has only dust, stains, punched holes, shadows and show-through on it."""
    background = segmentation.background
    shaded = components_of(background.pictures | background.tints)
    is_patch = np.maximum(shaded.widths, shaded.heights) < _LARGEST_HOLE * max(shaded.size)
    if background.is_photograph or not (is_patch & _is_within(shaded, _BORDER_ZONE)).all():
        return False
    ink = segmentation.ink[is_content(segmentation)]
    # Dust is no guide to the size of writing, so sizes are measured against the page.
    small_letter = max(ink.size) / 240
    longer = np.maximum(ink.widths, ink.heights)
    is_round = (ink.fill > 0.6) & (longer < 1.6 * np.minimum(ink.widths, ink.heights))
    is_hole = is_round & (longer < _LARGEST_HOLE * max(ink.size)) & _is_within(ink, _BORDER_ZONE)
    is_dust = (longer < small_letter) | (is_round & (longer < 2.5 * small_letter))
    return bool((is_hole | is_dust).all())


def is_content(segmentation: Segmentation) -> Array:
    """Which marks are neither specks nor part of the sheet's edge."""
    background, ink = segmentation.background, segmentation.ink
    cell, letter = background.cell, background.letter_size
    longer = np.maximum(ink.widths, ink.heights)
    outside = dilate(background.border, 2)
    y, x = (int(_EDGE_ZONE * side) + 1 for side in outside.shape)
    outside[:y] = outside[-y:] = outside[:, :x] = outside[:, -x:] = True
    left, right, row, label = ink.runs.T
    is_out = outside[row // cell, left // cell] & outside[row // cell, (right - 1) // cell]
    area_out = np.bincount(label, (right - left) * is_out, len(ink.runs))[ink.labels]
    at_edge = area_out > ink.area / 2
    is_edge = at_edge & ((longer > _LONG * letter) | segmentation.faint)
    is_edge &= ink.depth < _BORDER_ZONE * min(ink.size)  # a table's rules may reach the edge too

    is_small = longer < _SPECK * letter
    x, y = (ink.centres // cell).astype(int).T
    counts = np.zeros(outside.shape, np.int32)
    np.add.at(counts, (y, x), ~is_edge)
    reach = round(2 * letter / cell)
    has_neighbours = window_filter(np.add, counts, 2 * reach + 1)[y, x] >= 3
    near_writing = dilate(_cells_of(ink[~is_small & ~is_edge], cell), reach * 3 // 4)[y, x]
    return np.asarray(~is_edge & (~is_small | near_writing | (has_neighbours & ~at_edge)))


def _is_within(ink: ConnectedComponents, share: float) -> Array:
    """Which lie wholly within this share of the page from one of its edges."""
    starts, ends = ink.boxes[:, :2] / ink.size, ink.boxes[:, 2:] / ink.size
    return np.asarray(((ends < share) | (starts > 1 - share)).any(axis=1))


def _cells_of(ink: ConnectedComponents, cell: int) -> Array:
    """The cells in which a run of these components starts or ends."""
    cells = np.zeros([-(-side // cell) for side in ink.size[::-1]], np.bool_)
    chosen = np.zeros(len(ink.runs), np.bool_)
    chosen[ink.labels] = True
    left, right, y, _ = ink.runs[chosen[ink.runs[:, 3]]].T
    cells[y // cell, left // cell] = cells[y // cell, (right - 1) // cell] = True
    return cells
