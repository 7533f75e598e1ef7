"""Sorts a page's marks into letters, pictures, rules, frames and a scanner's borders.

Lengths are in units: the usual height of a letter, a little over half an em.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from dotleaf.formats.pages.raster import Box, Raster, Size

from ..cleanup.morphology import Mask
from .affine import Affine
from .boxes import (
    Array,
    as_boxes,
    bounds,
    covered,
    groups,
    grown,
    heights,
    merged,
    middles,
    overlaps,
    touching,
    union,
    widths,
)
from .marks import Marks, marks_of

TALLEST_LETTER = 8  # units; a title's letters may be taller, and are then shown as a picture
_TALLEST_WORD = 3.2  # units, where letters touch or are underlined and so make one wide mark
_SHORTEST_RULE, _THICKEST_RULE = 4.5, 0.55  # units; a dash is shorter, and a word thicker
_FRAME_DEPTH = 1.3  # units: all the ink of a frame is this near the sides of its box
_SPARSE = 0.12  # of its box: the most that ruled lines fill
_DOT = 0.35  # units across
_DUST = 0.12  # units across; the dot of an i is nearly twice that
_DOTS_IN_A_SCREEN = 7  # in a square of two units; text has at most a few dots and commas there
_RIM = 0.03  # of the page: a border comes this near its edge
_CRUMB_RIM = 0.1
_THICKEST_BORDER = 0.06  # of the page, unless it is as plain as a scanner's bed
_SHORTEST_UPRIGHT = 6  # units, of a rule; a title's l or a tall bracket is shorter
_RULE_BREADTH, _RULE_SLOPE = 0.7, 0.01  # of a rule's box: units, and more for each unit of length
_FAINTEST = 0.6  # units: a smaller pale mark on a scan is grain or show-through
_LETTER_HEIGHTS, _NARROWEST_LETTER = (0.6, 2.3), 0.3  # units, of what is freed from a frame
_STREAK, _LONG_STREAK = 5, 20  # units; a word in joined letters may pass the first
_CRUMB, _CRUMB_AREA = 0.4, 0.08  # units thick, or square units: no more than a full stop
_LONGEST_CRUMB, _LONGEST_AT_RIM = 0.9, 9.9  # units
_SMALL_PRINT = 4  # so many slight marks side by side are no crumbs
_SQUARES_IN_A_SCREEN = 6  # fewer are a leader's dots or a spatter of dirt


def _none() -> Array:
    return as_boxes([])


@dataclass(frozen=True)
class Print:
    """What is printed on a page, as boxes."""

    size: Size
    unit: float
    letters: Array  # or whole words
    pictures: Array = field(default_factory=_none)
    rules: Array = field(default_factory=_none)  # thin, either way
    frames: Array = field(default_factory=_none)  # pictures, unless they prove to hold prose
    drawings: Array = field(default_factory=_none)  # in lines: diagrams, and the grids of tables
    grounds: Array = field(default_factory=_none)  # tints under text
    spelled: Array = field(default_factory=_none)  # the words that the document says it has
    dirty: bool = False  # there may be specks
    texts: tuple[str, ...] = ()  # of `letters`, if they are words
    numbers: tuple[int, ...] = ()  # and their indexes in `page.words()`

    def mapped(self, to: Affine) -> "Print":
        """After a flip or a quarter turn."""

        def move(boxes: Array) -> Array:
            x, y = boxes[:, ::2], boxes[:, 1::2]
            x, y = np.sort(to.xx * x + to.xy * y + to.x0), np.sort(to.yx * x + to.yy * y + to.y0)
            return np.stack([x[:, 0], y[:, 0], x[:, 1], y[:, 1]], axis=1)

        moved = {name: move(each) for name, each in vars(self).items() if hasattr(each, "shape")}
        return replace(self, size=self.size[::-1] if to.xy else self.size, **moved)  # type: ignore[arg-type]


def sort_marks(marks: Marks, pale: Marks | None, size: Size, unit: float, dirty: bool) -> Print:
    """`pale` are the marks at a lighter threshold, which finds tints and faint print too."""
    washes = _none()
    if pale is not None:
        if dirty:
            pale = pale[~_borders(pale, size, unit)]
        width, height = widths(pale.boxes), heights(pale.boxes)
        alone = ~touching(pale.boxes, marks.boxes)
        large = ~alone & (height > _TALLEST_WORD * unit) & (width > TALLEST_LETTER * unit)
        large |= ~alone & (height > TALLEST_LETTER * unit)
        washes = pale.boxes[large]
        # What is only the soft outline of a dark mark adds nothing to it.
        i, j = overlaps(washes, marks.boxes)
        outlines = i[abs(washes[i] - marks.boxes[j]).max(axis=1) < 0.5 * unit]
        washes = np.delete(washes, outlines, axis=0)
        marks += pale[alone & (np.maximum(width, height) > _FAINTEST * unit * dirty)]
    if dirty:
        marks = marks[~_borders(marks, size, unit)]
        marks = marks[~_crumbs(marks, size, unit)]

    width, height = widths(marks.boxes), heights(marks.boxes)
    longer, shorter = np.maximum(width, height), np.minimum(width, height)
    # A scanned rule may slope a little, so its thickness is its ink over its length.
    thin = (marks.area / longer < _THICKEST_RULE * unit) & (
        shorter < _RULE_BREADTH * unit + _RULE_SLOPE * longer
    )
    rule = thin & np.where(
        width > height, width > _SHORTEST_RULE * unit, height > _SHORTEST_UPRIGHT * unit
    )
    large = (height > TALLEST_LETTER * unit) | (
        (height > _TALLEST_WORD * unit) & (width > np.maximum(3 * height, TALLEST_LETTER * unit))
    )
    large |= (height > _TALLEST_WORD * unit) & (width > 3 * unit) & (marks.fill < _SPARSE)
    large &= ~rule
    frame = large & ((marks.depth < _FRAME_DEPTH * unit) | (marks.fill < _SPARSE))
    dots = longer < _DOT * unit
    pictures = merged(np.vstack([marks.boxes[large & ~frame], _screens(marks.boxes[dots], unit)]))
    # What is too tall for a word and lies by a picture is a loose part of it.
    loose = (height > _TALLEST_WORD * unit) & ~(large | rule)
    loose[loose] = covered(marks.boxes[loose], grown(pictures, 3 * unit, 0)) > 0.5
    pictures, large = merged(np.vstack([pictures, marks.boxes[loose]])), large | loose
    letter = ~(rule | large | ((longer < _DUST * unit) & dirty))
    letter[dots] = covered(marks.boxes[dots], pictures) < 0.999
    # Only the ruling of a whole page is both deep and a mere border.
    hollow = (marks.depth < _FRAME_DEPTH * unit) | (height > 0.5 * size[1])
    frames, drawings = (
        np.vstack([marks.boxes[frame & hollow], washes]),
        marks.boxes[frame & ~hollow],
    )
    return Print(
        size,
        unit,
        marks.boxes[letter],
        pictures,
        marks.boxes[rule],
        frames,
        drawings,
        washes,
        dirty=dirty,
    )


def letters_on_frames(ink: Raster, marks: Marks, frames: Array, unit: float) -> Array:
    """Letters that touch a frame and so are part of its mark, which may be left out."""
    if not len(frames):
        return frames
    left, top, right, bottom = map(int, union(frames.tolist()))
    box = Box(left, top, right - left, bottom - top).within(ink.box)
    mask, length = Mask.between(ink.samples(box), 0, 0), min(round(4 * unit), 64)
    lines = mask.opened((length, 1)) | mask.opened((1, length))
    rest = (mask & ~lines.spread(mask, 1)).flags(Box(0, 0, box.width, box.height))
    freed = marks_of(Raster("bilevel", np.packbits(rest, axis=1), box.width))
    height = heights(freed.boxes)
    shaped = (height > _LETTER_HEIGHTS[0] * unit) & (height < _LETTER_HEIGHTS[1] * unit)
    shaped &= widths(freed.boxes) > _NARROWEST_LETTER * unit
    boxes = freed.boxes[shaped & ((freed.strokes > 1.25) | (freed.fill > 0.3))] + 2 * (box.x, box.y)
    return np.asarray(
        boxes[covered(boxes, marks.boxes[heights(marks.boxes) < _TALLEST_WORD * unit]) < 0.5]
    )


def _borders(marks: Marks, size: Size, unit: float) -> Array:
    """The scanner's bed, the shadow of a page's edge, and a fold."""
    extent = np.stack([widths(marks.boxes), heights(marks.boxes)], axis=1) / size
    near, far = marks.boxes[:, :2] / size < _RIM, marks.boxes[:, 2:] / size > 1 - _RIM
    longer = np.maximum(widths(marks.boxes), heights(marks.boxes))
    length = np.where(extent[:, 0] > extent[:, 1], 0, 1)
    along = np.take_along_axis(near | far, 1 - length[:, None], axis=1)[:, 0]
    streak = along & (longer > _STREAK * unit) & (marks.depth < _THICKEST_BORDER * min(size) / 2)
    # Neither a word in joined letters, nor a dark banner with a title in it.
    streak &= (marks.strokes < 4) | (
        (longer > _LONG_STREAK * unit) & ((marks.fill < 0.6) | (marks.depth < unit))
    )
    # A bed runs from one side to the other and has a plain outline, where a picture has detail.
    across = (near & far).any(axis=1) & (marks.strokes < 5)
    bed = across & ((marks.fill < 0.7) | (extent.min(axis=1) < 4 * _THICKEST_BORDER))
    return np.asarray(streak | bed)


def _crumbs(marks: Marks, size: Size, unit: float) -> Array:
    """Slight marks along the edge of a scan, away from any print: what a shadow breaks up into."""
    shorter, longer = np.sort([widths(marks.boxes), heights(marks.boxes)], axis=0)
    slight = (shorter < _CRUMB * unit) | (marks.area < _CRUMB_AREA * unit**2)
    inward = np.minimum(marks.boxes[:, :2] / size, 1 - marks.boxes[:, 2:] / size).min(axis=1)
    slight &= longer < np.where(inward < _RIM, _LONGEST_AT_RIM, _LONGEST_CRUMB) * unit
    crumbs: Array = slight & (inward < _CRUMB_RIM)
    crumbs[crumbs] = ~touching(grown(marks.boxes[crumbs], 2 * unit, unit), marks.boxes[~slight])
    beside = overlaps(grown(marks.boxes[crumbs], 1.5 * unit, 0), marks.boxes)[0]
    crumbs[crumbs] = np.bincount(beside, minlength=crumbs.sum()) < _SMALL_PRINT
    return crumbs


def _screens(dots: Array, unit: float) -> Array:
    """Where dots crowd as they do in a printed halftone or a dither."""
    side = 2 * unit
    x, y = ((middles(dots, edge) // side).astype(np.int64) for edge in (0, 1))
    cells, cell_of, counts = np.unique(y << 24 | x, return_inverse=True, return_counts=True)
    x, y = cells & 0xFFFFFF, cells >> 24
    squares = side * np.stack([x, y, x + 1, y + 1], axis=1)
    crowded = counts >= _DOTS_IN_A_SCREEN
    boxes = squares[crowded]
    numbers = groups(len(boxes), *overlaps(grown(boxes, 1.5 * side, 1.5 * side), boxes))
    cores = bounds(boxes, numbers)[np.bincount(numbers) >= _SQUARES_IN_A_SCREEN]
    # The squares along its edge hold only a part of their dots.
    i, j = overlaps(grown(cores, 1, 1), squares)
    i, j = i[counts[j] > 2], j[counts[j] > 2]
    return bounds(bounds(dots, cell_of)[j], i)
