"""Joins phrases into rows, up to the gutters between columns.

A channel is a white strip down the page, with text set flush against it. It is a gutter if it has
columns of text beside it, and otherwise a tab stop of a table or a list. Lengths are in ems.
"""

from dataclasses import dataclass

import numpy as np

from .boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    best,
    bounds,
    groups,
    grown,
    heights,
    middles,
    overlaps,
    quantiles,
    shared,
    touching,
    widths,
)
from .graphics import Print
from .mending import mended
from .phrases import SPACE, WIDE_GAP

NARROWEST_GUTTER = 0.45
WIDEST_WORD_GAP = 2.4  # even in a narrow justified column
NARROWEST_COLUMN = 6.5  # a table's cells are mostly narrower
_FLUSH = 0.25  # how far from a channel's side a line may start
# Gaps between words fall under one another by chance, but the wider the more seldom.
_ROWS_FOR_WIDE, _ROWS_FOR_MIDDLING, _ROWS_FOR_NARROW = 2, 5, 9
_WIDEST_LABEL = 2.5  # a bullet, or the number of an item or an equation
_INDEX_ROWS = 20  # so many ragged lines on both sides are the columns of an index
_TABLE_ROOM = 1.2  # of white above and below a table; its own rows are closer
_FEWEST_CELLS = 3  # in a row of a table that could be taken for two columns
_TABULAR = 0.7  # of a band's cells are in such rows; a table's title and notes are not
_SPECK = 0.25  # a phrase no larger either way is a dot or dirt, and has no neighbours
_ELLIPSIS_DOTS = 3
_LARGE_TYPE = 1.2  # a phrase so tall is a heading's, whose spaces are wider
_TALLEST_WORD, _TALLEST_CELL = 2.8, 2.2  # times its neighbour's height, with a sign or a fraction
_PICTURE_GAP = 0.8  # a wider gap that a picture reaches into is no space
_USUAL_SPACE, _LEAST_SPACE = 0.3, 0.2  # a gap below the second is within a word
_WIDEST_PITCH = 1.4  # from one line to the next within a paragraph
_FULL = 0.8  # of the usual length: a line so long runs to the margin, as half of prose's do
_ROWS_FOR_COLUMN, _ROWS_IF_RULED = 4, 10  # between rules, a table is the likelier
_WIDE_COLUMN = 2 * NARROWEST_COLUMN  # hardly any table has cells so wide
_ASTRAY = 0.35  # lines whose feet differ by more are not one row, so not a table's


@dataclass(frozen=True)
class Rows:
    numbers: Array  # for each phrase, its row
    gutters: Array
    tabs: Array  # the gaps within rows that are no mere spaces
    tab_rows: Array


def find_rows(boxes: Array, em: float, page: Print) -> Rows:
    """`boxes` are the phrases."""
    a, b = _neighbours(boxes, em, page)
    top = np.maximum(boxes[a, TOP], boxes[b, TOP])
    bottom = np.minimum(boxes[a, BOTTOM], boxes[b, BOTTOM])
    gaps = np.stack([boxes[a, RIGHT], top, boxes[b, LEFT], bottom], axis=1)
    lower, taller = np.sort([heights(boxes)[a], heights(boxes)[b]], axis=0)
    size, level, width = np.maximum(lower, em), bottom - top > 0.5 * lower, widths(gaps)

    free = ~touching(boxes, grown(page.pictures, -0.5 * em, -0.5 * em))
    # A space in a large heading may be as wide as the gutter under it.
    spaces = level & (size > _LARGE_TYPE * em) & (width < SPACE * size)
    elided = level & _hold_ellipsis(gaps, boxes, em)
    tab = (width > WIDEST_WORD_GAP * size) & ~elided
    runs = bounds(boxes, groups(len(boxes), a[level & ~tab], b[level & ~tab]))
    shut = np.vstack([gaps[spaces], _table_ends(runs, em, page)])
    strips = _channels(boxes, gaps[free[a] & free[b] & ~spaces & ~elided], shut, em, page)
    gap, strip = overlaps(gaps, strips)
    crossing = width[gap] >= NARROWEST_GUTTER * size[gap]
    gap, strip = gap[crossing], strip[crossing]
    tab[gap] = True

    cells = groups(len(boxes), a[level & ~tab], b[level & ~tab])
    cells = bounds(boxes, cells)[cells]
    gutters, in_gutter, parted = _gutters(strips, gap, strip, cells[a], cells[b], boxes, em, page)
    # A picture, or a loose part of one, is no word of the line beside it.
    parted |= touching(gaps, page.pictures) & (width > _PICTURE_GAP * em)
    parted |= ((free[a] != free[b]) | (taller > _TALLEST_WORD * size)) & (width > SPACE * em)
    alike = _are_alike(cells[a], cells[b], em, page.dirty)
    joined = level & ~parted & ((width <= WIDE_GAP * size) | alike)

    numbers = groups(len(boxes), a[joined], b[joined])
    walls = np.vstack([strips[in_gutter], gaps[parted]])
    numbers = mended(bounds(boxes, numbers), walls, em)[numbers]
    return Rows(numbers, gutters, gaps[joined & tab], numbers[a[joined & tab]])


def _hold_ellipsis(gaps: Array, boxes: Array, em: float) -> Array:
    """Which gaps only seem wide, because the dots in them are too small to have neighbours."""
    dots = np.bincount(overlaps(gaps, boxes[_are_specks(boxes, em)])[0], minlength=len(gaps))
    return np.asarray((dots >= _ELLIPSIS_DOTS) & (widths(gaps) < (dots + 1) * em))


def _are_specks(boxes: Array, em: float) -> Array:
    return np.asarray(np.maximum(widths(boxes), heights(boxes)) <= _SPECK * em)


def _table_ends(runs: Array, em: float, page: Print) -> Array:
    """Lines across the page, above and below each band of it that has rows of short cells.

    A table as wide as the page may have a tab in line with the gutter, which must stop there.
    No table ends in the middle of a figure, or of a rule between columns: such cells are labels.
    """
    across = runs * (0, 1, 0, 1) + (0, 0, page.size[0], 0)
    near = grown(across, 0, _TABLE_ROOM * em / 2)
    band, row = (groups(len(runs), *overlaps(each, each)) for each in (near, across))
    bands = bounds(near, band)
    cells = np.bincount(band, np.bincount(row)[row] >= _FEWEST_CELLS)
    short = quantiles(widths(runs), band, 0.5, len(bands)) < NARROWEST_COLUMN * em
    tables = bands[short & (cells >= np.maximum(2 * _FEWEST_CELLS, _TABULAR * np.bincount(band)))]
    ends = grown(np.vstack([tables[:, [0, edge, 2, edge]] for edge in (TOP, BOTTOM)]), 0, em / 10)
    graphics = np.vstack([page.pictures, page.drawings, page.rules])
    graphics = grown(graphics[heights(graphics) > 2 * _TABLE_ROOM * em], 0, -_TABLE_ROOM * em)
    return np.asarray(ends[~touching(ends, graphics)])


def _gutters(
    strips: Array,
    gap: Array,
    strip: Array,
    before: Array,
    after: Array,
    boxes: Array,
    em: float,
    page: Print,
) -> tuple[Array, Array, Array]:
    """The gutters' boxes, which strips are in them, and which gaps they cross.

    `gap` and `strip` are the pairs that cross; `before` and `after`, the text beside each gap.
    """
    channels = groups(len(strips), *overlaps(strips, strips))
    extents = bounds(strips, channels)
    gap, channel = np.divmod(np.unique(gap * len(strips) + channels[strip]), max(len(strips), 1))
    is_gutter, parted = np.zeros(len(extents), np.bool_), np.zeros(len(before), np.bool_)
    # The channel that most gaps cross is judged first, and they then count for no other.
    for number in np.argsort(-np.bincount(channel, minlength=len(extents)), kind="stable"):
        own = gap[(channel == number) & ~parted[gap]]
        if len(own) and _is_gutter(extents[number], before[own], after[own], boxes, em, page):
            is_gutter[number] = parted[own] = True
    return extents[is_gutter], is_gutter[channels], parted


def _are_alike(before: Array, after: Array, em: float, dirty: bool) -> Array:
    """Far apart, only things of one size on one baseline are a row; dirt in a margin is not.

    On a page that has no dirt, a small mark level with a line is its label, such as a dash.
    """
    lower, taller = np.sort([heights(before), heights(after)], axis=0)
    level = abs(before[:, BOTTOM] - after[:, BOTTOM]) <= 0.5 * taller
    solid = np.minimum(widths(before), widths(after)) >= 0.3 * em
    label = (not dirty) & (taller < _LARGE_TYPE * em)
    return np.asarray((level & solid & (taller <= _TALLEST_CELL * lower)) | label)


def _neighbours(boxes: Array, em: float, page: Print) -> tuple[Array, Array]:
    """Pairs of phrases, each the other's nearest on that side. Specks have none."""
    solid = np.flatnonzero(~_are_specks(boxes, em))
    boxes = boxes[solid]
    reach = boxes.copy()
    reach[:, RIGHT] = page.size[0]
    a, b = overlaps(reach, boxes)
    height = heights(boxes)
    level = shared(boxes[a], boxes[b], TOP) / np.minimum(height[a], height[b])
    gap = boxes[b, LEFT] - boxes[a, RIGHT]
    beside = (level > 0.2) & (gap > -0.5 * em) & (boxes[b, RIGHT] > boxes[a, RIGHT])
    beside &= boxes[b, LEFT] > boxes[a, LEFT]
    a, b, cost = a[beside], b[beside], (gap + 2 * em * (1 - level))[beside]
    mutual = np.intersect1d(best(a, cost), best(b, cost))
    return solid[a[mutual]], solid[b[mutual]]


def _channels(boxes: Array, gaps: Array, shut: Array, em: float, page: Print) -> Array:
    """Strips drawn up and down from the sides of gaps, where enough lines are flush with them."""
    spaces = widths(gaps)[(widths(gaps) > _LEAST_SPACE * em) & (widths(gaps) < WIDE_GAP * em)]
    space = float(np.median(spaces)) if len(spaces) else _USUAL_SPACE * em
    gaps = gaps[widths(gaps) >= NARROWEST_GUTTER * em]
    width, y = widths(gaps), middles(gaps, TOP)
    needed = np.where(width > max(1.7 * space, 0.8 * em), _ROWS_FOR_MIDDLING, _ROWS_FOR_NARROW)
    needed[width > max(WIDE_GAP * em, 2.5 * space)] = _ROWS_FOR_WIDE
    slack = np.minimum(_FLUSH * em, 0.22 * width)
    thickness = np.minimum(0.5 * em, width - 2 * slack)
    boxes = boxes[~_are_specks(boxes, em)]
    level_rules = page.rules[widths(page.rules) > heights(page.rules)]
    walls = np.vstack([grown(boxes, -0.1 * em, 0), shut, page.pictures, level_rules])
    found, sources = [], []
    for side, edge, start in (RIGHT, LEFT, -slack - thickness), (LEFT, RIGHT, slack):
        x = gaps[:, side]
        strips = np.stack([x + start, 0 * y, x + start + thickness, 0 * y + page.size[1]], axis=1)
        i, j = _overlaps_across(strips, walls)
        above = middles(walls, TOP)[j] < y[i]
        np.maximum.at(strips[:, TOP], i[above], walls[j[above], BOTTOM])
        np.minimum.at(strips[:, BOTTOM], i[~above], walls[j[~above], TOP])
        open_ = np.flatnonzero(heights(strips) > (needed - 0.5) * em)
        i, j = _overlaps_across(grown(strips[open_], 2 * _FLUSH * em, -0.3 * em), boxes)
        flush = abs(boxes[j, edge] - x[open_[i]]) <= _FLUSH * em
        count = np.bincount(i[flush], minlength=len(open_))
        # A river in loose lines is short, and the lines of its own paragraph close it at both ends.
        closed = heights(strips[open_]) < _WIDEST_PITCH * em * (count + 2)
        river = (
            closed
            & (count < _ROWS_FOR_NARROW)
            & (width[open_] < np.where(count > 3, WIDEST_WORD_GAP, WIDE_GAP) * em)
        )
        kept = open_[(count >= needed[open_]) & ~river]
        found.append(strips[kept])
        sources.append(width[kept])
    # A space in a title may happen to lie over a gutter, but is much narrower than that.
    strips, width = np.vstack(found), np.concatenate(sources)
    numbers = groups(len(strips), *overlaps(strips, strips))
    narrowest = np.minimum(quantiles(width, numbers, 0.2, len(strips)), 1.1 * em)
    return np.asarray(strips[width > 0.6 * narrowest[numbers]])


def _overlaps_across(strips: Array, boxes: Array) -> tuple[Array, Array]:
    """As `overlaps`, but swept from left to right, which is quicker for tall boxes."""
    return overlaps(strips[:, [1, 0, 3, 2]], boxes[:, [1, 0, 3, 2]])


def _is_gutter(
    channel: Array, before: Array, after: Array, boxes: Array, em: float, page: Print
) -> bool:
    """`before` and `after` are the stretches of text on its two sides, in pairs."""
    count, lengths = len(before), [np.sort(widths(side)) / em for side in (before, after)]
    usual = [side[3 * count // 4] for side in lengths]
    long = [length >= NARROWEST_COLUMN for length in usual]
    full = [(side > _FULL * most).mean() >= 0.5 for side, most in zip(lengths, usual, strict=True)]
    prose = [long[side] and full[side] for side in (0, 1)]
    gaps = (after[:, LEFT] - before[:, RIGHT]) / em
    if count == _ROWS_FOR_WIDE and gaps.min() < SPACE:
        return False  # a space of one line that happens to lie over or under a wide gap
    ends = channel + np.array([0, -0.1, 0, 0.1]) * em
    if len(overlaps(ends[None], page.rules[widths(page.rules) > heights(page.rules)])[0]) > 1:
        # Ruled above and below, it is in a table, unless the rules are those of the page.
        return count >= _ROWS_IF_RULED and all(prose) and min(usual) > _WIDE_COLUMN
    if (any(prose) and all(long) and count >= _ROWS_FOR_COLUMN) or (
        all(prose) and min(usual) > _WIDE_COLUMN
    ):
        return True
    if count >= _INDEX_ROWS and min(side.mean() for side in lengths) >= 0.7 * NARROWEST_COLUMN:
        return True
    if not any(prose):
        return all(long) and count >= _INDEX_ROWS // 2
    # Beside prose: a note in the margin, the edge of the facing page, or a column of other matter.
    apart = np.median(gaps) > WIDEST_WORD_GAP
    labels = min(usual) < _WIDEST_LABEL and not apart
    astray = abs(before[:, BOTTOM] - after[:, BOTTOM]) > _ASTRAY * em
    if count >= 3 and not labels and astray.mean() > 0.5:
        return True
    cut_off = (before[:, LEFT] < 0.5 * em) | (after[:, RIGHT] > page.size[0] - 0.5 * em)
    boxes = np.vstack([boxes, page.pictures, page.frames, page.drawings])
    beside = boxes[(boxes[:, TOP] >= channel[TOP]) & (boxes[:, BOTTOM] <= channel[BOTTOM])]
    if not len(beside):
        return False
    rooms = channel[LEFT] - beside[:, LEFT].min(), beside[:, RIGHT].max() - channel[RIGHT]
    own, other = (0, 1) if prose[0] and usual[0] >= usual[1] else (1, 0)
    wide = usual[own] > _WIDE_COLUMN and rooms[other] > 0.6 * usual[own] * em
    wide &= not labels
    pictured = (
        touching(grown(channel[None], 4 * em, 0), page.pictures)[0] and usual[own] > _WIDE_COLUMN
    )
    return bool(
        (count >= _ROWS_FOR_COLUMN or pictured) and (wide or (page.dirty and cut_off.mean() > 0.5))
    )
