"""Sorts a page's components into letters, pictures, rules, frames and a scanner's borders.

Lengths are in units: the usual height of a letter, a little over half an em.
Pictures are found from the sizes of components, since most scans are bilevel and have no tones.
"""

from dataclasses import dataclass, replace

import numpy as np

from dotleaf.formats.geometry import Matrix, union
from dotleaf.formats.pages.raster import Box, Raster, Size

from ...filters.components import ConnectedComponents, connected_components
from ...filters.morphology import Mask
from ..boxes import (
    Array,
    areas,
    as_boxes,
    bounds,
    covered_shares,
    groups,
    grown,
    heights,
    merge_boxes,
    middles,
    overlaps,
    shared_areas,
    touching,
    widths,
)
from ..words import transform_boxes

TALLEST_LETTER = 8  # units; a title's letters may be taller, and are then shown as a picture
_TALLEST_WORD = 3.2  # units, where letters touch or are underlined and so make one wide component
_SHORTEST_RULE, _THICKEST_RULE = 4.5, 0.55  # units; a dash is shorter, and a word thicker
_FRAME_DEPTH = 1.3  # units: all the ink of a frame is this near the sides of its box
_SPARSE = 0.12  # of its box: the most that ruled lines fill
_DOT = 0.35  # units across
_DUST = 0.12  # units across; the dot of an i is nearly twice that
_DOTS_IN_A_HALFTONE = 7  # in a square of two units; text has at most a few dots and commas there
_RIM = 0.03  # of the page: a border comes this near its edge
_CRUMB_RIM = 0.1
_THICKEST_BORDER = 0.06  # of the page, unless it is as plain as a scanner's bed
_SHORTEST_UPRIGHT = 6  # units, of a rule; a title's l or a tall bracket is shorter
_RULE_BREADTH, _RULE_SLOPE = 0.7, 0.01  # of a rule's box: units, and more for each unit of length
_FAINTEST = 0.6  # units: a smaller pale component on a scan is grain or show-through
_BAND = 128  # rows unpacked at a time
_FADED = 0.35  # of a pale component: the dark part of a well-printed letter is larger
_LETTER_HEIGHTS, _NARROWEST_LETTER = (0.6, 2.3), 0.3  # units, of what is freed from a frame
_STREAK, _LONG_STREAK = 5, 20  # units; a word in joined letters may pass the first
_CRUMB, _CRUMB_AREA = 0.4, 0.08  # units thick, or square units: no more than a full stop
_LONGEST_CRUMB, _LONGEST_AT_RIM = 0.9, 9.9  # units
_SMALL_PRINT = 4  # this many small components side by side are print, not dirt
_SQUARES_IN_A_HALFTONE = 6  # fewer are a leader's dots or a spatter of dirt


@dataclass(frozen=True)
class PageComponents:
    """The boxes of a page's connected components, by kind."""

    size: Size
    unit: float
    is_scan: bool  # there may be specks
    letters: Array
    pictures: Array
    rules: Array  # thin, either way
    frames: Array  # pictures, unless they prove to hold prose
    drawings: Array  # line art: diagrams, and the grids of tables
    backgrounds: Array  # tints under text

    def mapped(self, to: Matrix) -> "PageComponents":
        """After a flip or a quarter turn."""
        moved = {
            name: transform_boxes(each, to)
            for name, each in vars(self).items()
            if hasattr(each, "shape")
        }
        return replace(self, size=self.size[::-1] if to[2] else self.size, **moved)  # type: ignore[arg-type]


def sort_components(
    components: ConnectedComponents,
    pale: ConnectedComponents | None,
    size: Size,
    unit: float,
    is_scan: bool,
) -> PageComponents:
    """`pale` are the components at a lighter threshold, which finds tints and faint print too."""
    tints = as_boxes([])
    if pale is not None:
        if is_scan:
            pale = pale[~_borders(pale, size, unit)]
        width, height = widths(pale.boxes), heights(pale.boxes)
        alone = ~touching(pale.boxes, components.boxes)
        large = ~alone & (height > _TALLEST_WORD * unit) & (width > TALLEST_LETTER * unit)
        large |= ~alone & (height > TALLEST_LETTER * unit)
        tints = pale.boxes[large]
        # What is only the soft outline of a dark component adds nothing to it.
        i, j = overlaps(tints, components.boxes)
        outlines = i[abs(tints[i] - components.boxes[j]).max(axis=1) < 0.5 * unit]
        tints = np.delete(tints, outlines, axis=0)
        # Only crumbs of a faded letter are dark, so the pale component takes their place.
        i, j = overlaps(pale.boxes, components.boxes)
        inside = shared_areas(pale.boxes[i], components.boxes[j]) >= areas(components.boxes)[j]
        i, j = i[inside], j[inside]
        faded = np.bincount(i, components.area[j], len(pale)) < _FADED * pale.area
        faded &= is_scan & ~large & (height > _FAINTEST * unit) & (height < _TALLEST_WORD * unit)
        faint = faded | (alone & (np.maximum(width, height) > _FAINTEST * unit * is_scan))
        components = components[np.delete(np.arange(len(components)), j[faded[i]])]
        components = _concatenate_components(components, pale[faint])
    if is_scan:
        components = components[~_borders(components, size, unit)]
        components = components[~_edge_dirt(components, size, unit)]

    width, height = widths(components.boxes), heights(components.boxes)
    longer, shorter = np.maximum(width, height), np.minimum(width, height)
    # A scanned rule may slope a little, so its thickness is its ink over its length.
    thin = (components.area / longer < _THICKEST_RULE * unit) & (
        shorter < _RULE_BREADTH * unit + _RULE_SLOPE * longer
    )
    rule = thin & np.where(
        width > height, width > _SHORTEST_RULE * unit, height > _SHORTEST_UPRIGHT * unit
    )
    large = (height > TALLEST_LETTER * unit) | (
        (height > _TALLEST_WORD * unit) & (width > np.maximum(3 * height, TALLEST_LETTER * unit))
    )
    large |= (height > _TALLEST_WORD * unit) & (width > 3 * unit) & (components.fill < _SPARSE)
    large &= ~rule
    frame = large & ((components.depth < _FRAME_DEPTH * unit) | (components.fill < _SPARSE))
    dots = longer < _DOT * unit
    pictures = merge_boxes(
        np.vstack([components.boxes[large & ~frame], _halftones(components.boxes[dots], unit)])
    )
    # What is too tall for a word and lies by a picture is a loose part of it.
    loose = (height > _TALLEST_WORD * unit) & ~(large | rule)
    loose[loose] = covered_shares(components.boxes[loose], grown(pictures, 3 * unit, 0)) > 0.5
    pictures, large = merge_boxes(np.vstack([pictures, components.boxes[loose]])), large | loose
    letter = ~(rule | large | ((longer < _DUST * unit) & is_scan))
    letter[dots] = covered_shares(components.boxes[dots], pictures) < 0.999
    # Only the ruling of a whole page is both deep and a mere border.
    hollow = (components.depth < _FRAME_DEPTH * unit) | (height > 0.5 * size[1])
    frames, drawings = (
        np.vstack([components.boxes[frame & hollow], tints]),
        components.boxes[frame & ~hollow],
    )
    return PageComponents(
        size,
        unit,
        is_scan,
        components.boxes[letter],
        pictures,
        components.boxes[rule],
        frames,
        drawings,
        tints,
    )


def letters_on_frames(
    ink: Raster, components: ConnectedComponents, frames: Array, unit: float
) -> Array:
    """Letters that touch a frame and so are part of its component, which may be left out."""
    if not len(frames):
        return frames
    left, top, right, bottom = map(int, union(frames.tolist()))
    box = Box(left, top, right - left, bottom - top).within(ink.box)
    if (freed := connected_components(_erase_lines(ink, box, min(round(4 * unit), 64)))) is None:
        return frames[:0]
    height = heights(freed.boxes)
    shaped = (height > _LETTER_HEIGHTS[0] * unit) & (height < _LETTER_HEIGHTS[1] * unit)
    shaped &= widths(freed.boxes) > _NARROWEST_LETTER * unit
    boxes = freed.boxes[shaped & ((freed.strokes > 1.25) | (freed.fill > 0.3))] + 2 * (box.x, box.y)
    return np.asarray(
        boxes[
            covered_shares(
                boxes, components.boxes[heights(components.boxes) < _TALLEST_WORD * unit]
            )
            < 0.5
        ]
    )


def _erase_lines(ink: Raster, box: Box, length: int) -> Raster:
    """A box of the ink, without its straight lines of `length` pixels or more."""
    bits = np.empty((box.height, (box.width + 7) // 8), np.uint8)
    for top in range(0, box.height, _BAND):  # each with enough context to find its lines
        rows = min(_BAND, box.height - top)
        band = Box(box.x, box.y + top, box.width, rows).grown(0, length + 1).within(box)
        mask = Mask.between(ink.samples(band), 0, 0)
        lines = mask.opened((length, 1)) | mask.opened((1, length))
        rest = (mask & ~lines.spread(mask, 1)).flags(Box(0, box.y + top - band.y, box.width, rows))
        bits[top : top + rows] = np.packbits(rest, axis=1)
    return Raster("bilevel", bits, box.width)


def _borders(components: ConnectedComponents, size: Size, unit: float) -> Array:
    """The scanner's bed, the shadow of a page's edge, and a fold."""
    extent = np.stack([widths(components.boxes), heights(components.boxes)], axis=1) / size
    near, far = components.boxes[:, :2] / size < _RIM, components.boxes[:, 2:] / size > 1 - _RIM
    longer = np.maximum(widths(components.boxes), heights(components.boxes))
    length = np.where(extent[:, 0] > extent[:, 1], 0, 1)
    along = np.take_along_axis(near | far, 1 - length[:, None], axis=1)[:, 0]
    streak = (
        along & (longer > _STREAK * unit) & (components.depth < _THICKEST_BORDER * min(size) / 2)
    )
    # Neither a word in joined letters, nor a dark banner with a title in it.
    streak &= (components.strokes < 4) | (
        (longer > _LONG_STREAK * unit) & ((components.fill < 0.6) | (components.depth < unit))
    )
    # A bed runs from one side to the other and has a plain outline, where a picture has detail.
    across = (near & far).any(axis=1) & (components.strokes < 5)
    bed = across & ((components.fill < 0.7) | (extent.min(axis=1) < 4 * _THICKEST_BORDER))
    return np.asarray(streak | bed)


def _edge_dirt(components: ConnectedComponents, size: Size, unit: float) -> Array:
    """Small components along the edge of a scan, away from any print: the remains of a shadow."""
    shorter, longer = np.sort([widths(components.boxes), heights(components.boxes)], axis=0)
    slight = (shorter < _CRUMB * unit) | (components.area < _CRUMB_AREA * unit**2)
    inward = np.minimum(components.boxes[:, :2] / size, 1 - components.boxes[:, 2:] / size).min(
        axis=1
    )
    slight &= longer < np.where(inward < _RIM, _LONGEST_AT_RIM, _LONGEST_CRUMB) * unit
    dirt: Array = slight & (inward < _CRUMB_RIM)
    dirt[dirt] = ~touching(grown(components.boxes[dirt], 2 * unit, unit), components.boxes[~slight])
    beside = overlaps(grown(components.boxes[dirt], 1.5 * unit, 0), components.boxes)[0]
    dirt[dirt] = np.bincount(beside, minlength=dirt.sum()) < _SMALL_PRINT
    return dirt


def _halftones(dots: Array, unit: float) -> Array:
    """Where dots crowd as they do in a printed halftone or a dither."""
    side = 2 * unit
    x, y = ((middles(dots, edge) // side).astype(np.int64) for edge in (0, 1))
    cells, cell_of, counts = np.unique(y << 24 | x, return_inverse=True, return_counts=True)
    x, y = cells & 0xFFFFFF, cells >> 24
    squares = side * np.stack([x, y, x + 1, y + 1], axis=1)
    crowded = counts >= _DOTS_IN_A_HALFTONE
    boxes = squares[crowded]
    numbers = groups(len(boxes), *overlaps(grown(boxes, 1.5 * side, 1.5 * side), boxes))
    cores = bounds(boxes, numbers)[np.bincount(numbers) >= _SQUARES_IN_A_HALFTONE]
    # The squares along its edge hold only a part of their dots.
    i, j = overlaps(grown(cores, 1, 1), squares)
    i, j = i[counts[j] > 2], j[counts[j] > 2]
    return bounds(bounds(dots, cell_of)[j], i)


def _concatenate_components(a: ConnectedComponents, b: ConnectedComponents) -> ConnectedComponents:
    """Their measurements together. The result cannot be painted, as they are of two images."""
    names = "boxes", "area", "run_count", "depth", "labels"
    columns = [np.concatenate([getattr(a, name), getattr(b, name)]) for name in names]
    boxes, area, run_count, depth, labels = columns
    return ConnectedComponents(a.size, boxes, area, run_count, depth, labels, a.runs)
