"""Joins phrases into lines up to the gutters between columns, and puts the lines in reading order.

A phrase is a run of words too close together to have a gutter between them. Lengths are in ems.
"""

from dataclasses import dataclass

import numpy as np

from .boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    argmin_by_key,
    bounds,
    covered_shares,
    groups,
    grown,
    heights,
    median,
    middles,
    overlap_lengths,
    overlaps,
    touching,
    widths,
)
from .network import log_scale, predict
from .words import Graphics

_NARROWEST_GUTTER = 0.3  # as beside the side notes of an old book
SPECK = 0.25  # a phrase no larger either way is a dot or dirt, and has no neighbours
_LETTER = 0.9  # a phrase no wider does not close a gutter: old books have letters in theirs
_FORMULA_GAP = 0.45  # the space beside an operator is narrower, and a gutter is wider
_SHORTEST_GUTTER = 2.5  # tall, unless it is wider than any space
SURE_GUTTER = 12  # tall
WIDEST_OFFCUT = 5  # of a facing page; anything wider may be read as a column
_FLUSH = 0.25  # how far from the side of a white strip a line may start
_TAB = 2.4  # a wider gap is no space, even in a narrow justified column
_LONGEST_CELL = 6.5  # a column of text is wider
_LONGEST_LABEL = 2.2  # such as "(12)"
_FILE_ORDER = 4  # logits: the weight of whether a file sets two phrases one after the other
_SPACE, _WIDE_GAP = 0.6, 1.5  # a common space in a justified line, and the widest
LOWEST_ROW = 0.35  # the lowest letters are about 0.45; dots and dashes are lower than this
_SCRIPT = 0.7  # of its line's height: a superscript is lower than this
_FULL_ROW = 0.9  # from ascender to descender
_ELLIPSIS = 2.2  # wide, with a full stop after it and in a typewriter's face
_MOST_ROUNDS = 3  # for dots to become an ellipsis, join the word before, and reach the word after
_TALLEST_HEAD = 2.6  # a running head or foot has a line or two
_BAND_GAP = 0.7  # of white right across the page
_THROUGH = 6  # a gutter must go this far past a horizontal gap for its columns to continue


@dataclass(frozen=True)
class Gaps:
    """The spaces between phrases that are neighbours in a row."""

    before: Array  # the phrase at the left of each
    after: Array
    boxes: Array
    wide: Array  # the indexes of those that could be gutters, which the rest describes
    features: Array
    strips: Array  # the white that runs up and down from each
    in_table: Array  # whether it parts short cells, in one of several rows of them


def find_lines(
    phrases: Array, em: float, graphics: Graphics, size: tuple[float, float], born_digital: bool
) -> tuple[Array, Array]:
    """The number of each phrase's line, and the gutters.

    The phrases of a born-digital page must be in the order in which its file draws them.
    """
    gaps = find_gaps(phrases, em, graphics, size)
    a, b, boxes = gaps.before, gaps.after, gaps.boxes
    parted, gutters = np.zeros(len(a), np.bool_), phrases[:0]  # whether each gap ends its line
    if len(gaps.wide):
        logits = _score_gaps(phrases, gaps, em, graphics, size[0], born_digital)
        parted[gaps.wide] = logits > 0
        strips = gaps.strips.copy()  # an unsure gap divides only its own line
        strips[logits < 2, 1::2] = boxes[gaps.wide][logits < 2, 1::2]
        if born_digital:
            _end_strips_at(strips, boxes[gaps.wide], _find_formula_bridges(phrases, em))
        strips = strips[(logits > 0) & (heights(strips) > 0)]
        gutters = bounds(strips, groups(len(strips), *overlaps(strips, strips)))
        if not born_digital:
            gutters = _drop_list_gutters(phrases, gaps, gutters, parted, em)
        sure = (heights(gutters) > SURE_GUTTER * em) & (widths(gutters) < _TAB * em)
        for at in () if born_digital else np.flatnonzero(sure):
            _extend_gutter(gutters[at], boxes, gaps.wide[logits > -_FILE_ORDER - 1], parted, em)
        parted |= _find_gaps_after_letters(phrases, gaps, gutters[sure], em)
    if not born_digital:
        parted |= _find_picture_edges(phrases, boxes, graphics.pictures, em)
    lower = np.minimum(heights(phrases)[a], heights(phrases)[b])
    joined = ~parted & (heights(boxes) > 0.5 * lower)
    numbers = groups(len(phrases), a[joined], b[joined])
    walls = np.vstack([gutters, boxes[parted]])
    return _merge_line_fragments(bounds(phrases, numbers), walls, em)[numbers], gutters


def _score_gaps(
    phrases: Array, gaps: Gaps, em: float, graphics: Graphics, page_width: float, born_digital: bool
) -> Array:
    """A logit for each wide gap, which is above 0 for a gutter."""
    boxes, logits = gaps.boxes[gaps.wide], predict("gutters", gaps.features)[:, 0]
    if born_digital:
        is_consecutive = (gaps.after - gaps.before == 1)[gaps.wide]
        logits += np.where(is_consecutive, -_FILE_ORDER, _FILE_ORDER)
    else:
        logits += _FILE_ORDER * _find_facing_page_gaps(phrases, boxes, em, page_width)
    # One line that is joined across a gutter spoils two columns, so the gaps in a strip vote.
    i, j = overlaps(gaps.strips, boxes)
    logits += np.bincount(i, np.tanh(logits[j]), len(logits)).clip(-6, 6) / 2
    logits[covered_shares(boxes, graphics.grids) > (0.99 if born_digital else 0.5)] = -1
    logits[(heights(gaps.strips) < _SHORTEST_GUTTER * em) & (widths(boxes) < _WIDE_GAP * em)] = -1
    if not born_digital:
        logits[gaps.in_table] = -1  # even if a gap between its cells lies over a gutter
    return logits


def _drop_list_gutters(
    phrases: Array, gaps: Gaps, gutters: Array, parted: Array, em: float
) -> Array:
    """Removes each gutter that only follows the numbers of a list, and clears its `parted` gaps."""
    kept = np.ones(len(gutters), np.bool_)
    for index in range(len(gutters)):
        own = touching(gaps.boxes, gutters[[index]])
        before = gaps.before[own]
        if np.isin(before, gaps.after).mean() < 0.25 and _follows_labels(phrases[before], em):
            parted[own] = kept[index] = False
    return np.asarray(gutters[kept])


def _find_formula_bridges(phrases: Array, em: float) -> Array:
    """A box round each single sign and a phrase close to it on another baseline.

    A single letter does not close a gutter, but the brackets of a page-wide formula must.
    """
    signs = phrases[widths(phrases) <= _LETTER * em]
    i, j = overlaps(grown(signs, _FORMULA_GAP * em, _FORMULA_GAP * em), phrases)
    a, b = signs[i], phrases[j]
    is_off_line = abs(a[:, BOTTOM] - b[:, BOTTOM]) > 0.2 * em
    pairs = np.hstack([np.minimum(a[:, :2], b[:, :2]), np.maximum(a[:, 2:], b[:, 2:])])
    return np.asarray(pairs[is_off_line & (widths(b) < _LONGEST_CELL * em)])


def _end_strips_at(strips: Array, gaps: Array, walls: Array) -> None:
    """Shortens each strip to the nearest walls above and below the gap from which it runs."""
    i, j = overlaps(strips, walls)
    above = middles(walls, TOP)[j] < middles(gaps, TOP)[i]
    np.maximum.at(strips[:, TOP], i[above], walls[j[above], BOTTOM])
    np.minimum.at(strips[:, BOTTOM], i[~above], walls[j[~above], TOP])


def _extend_gutter(gutter: Array, gaps: Array, possible: Array, parted: Array, em: float) -> None:
    """A stain may interrupt a gutter of a scan, which then goes on in line."""
    own = possible[(widths(gaps)[possible] > 0.5 * em) & (widths(gaps)[possible] < 1.7 * em)]
    own = own[touching(gaps[own], grown(gutter[None], 0, SURE_GUTTER * em))]
    if (~parted[own]).sum() > 2:
        parted[own] = True
        gutter[TOP] = min(gutter[TOP], gaps[own, TOP].min())
        gutter[BOTTOM] = max(gutter[BOTTOM], gaps[own, BOTTOM].max())


def _follows_labels(labels: Array, em: float) -> bool:
    """Whether the phrases before a gutter are a list's numbers, which are unevenly spaced."""
    if len(labels) < 3 or widths(labels).max() > _LONGEST_LABEL * em:
        return False
    steps = np.diff(np.sort(labels[:, BOTTOM]))
    return bool(median(widths(labels)) > _LETTER * em and np.ptp(steps) > em)


def _find_picture_edges(phrases: Array, gaps: Array, pictures: Array, em: float) -> Array:
    """The gaps that cross a side of a picture, whose texture may have been taken for words."""
    sides = grown(np.vstack([pictures[:, [0, 1, 0, 3]], pictures[:, [2, 1, 2, 3]]]), 1, -em)
    sides = sides[(heights(sides) > _SHORTEST_GUTTER * em)]
    return touching(grown(gaps, 2, 0), sides[~touching(sides, grown(phrases, -0.3 * em, 0))])


def _find_facing_page_gaps(phrases: Array, gaps: Array, em: float, page_width: float) -> Array:
    """The gaps between a scan's text and a sliver of the facing page, which its edge cuts off."""
    found = np.zeros(len(gaps), np.bool_)
    for edge, side in (0, LEFT), (page_width, RIGHT):
        if (abs(phrases[:, side] - edge) < 0.6 * em).sum() >= 5:
            found |= (abs(gaps[:, side] - edge) < WIDEST_OFFCUT * em) & (
                widths(gaps) > _WIDE_GAP * em
            )
    return found


def _find_gaps_after_letters(phrases: Array, gaps: Gaps, gutters: Array, em: float) -> Array:
    """The gaps after single letters that stand in a gutter, and so would link two columns."""
    letters = phrases[gaps.before]
    return np.asarray((widths(letters) <= _LETTER * em) & (covered_shares(letters, gutters) > 0.6))


def find_gaps(phrases: Array, em: float, graphics: Graphics, size: tuple[float, float]) -> Gaps:
    solid = np.maximum(widths(phrases), heights(phrases)) > SPECK * em
    a, b = (np.flatnonzero(solid)[side] for side in _find_neighbours(phrases[solid], em, size[0]))
    top = np.maximum(phrases[a, TOP], phrases[b, TOP])
    bottom = np.minimum(phrases[a, BOTTOM], phrases[b, BOTTOM])
    boxes = np.column_stack([phrases[a, RIGHT], top, phrases[b, LEFT], bottom])
    wide = np.flatnonzero(widths(boxes) >= _NARROWEST_GUTTER * em)
    if not len(wide):
        return Gaps(a, b, boxes, wide, np.zeros((0, 0)), boxes[:0], wide)

    gaps, before, after = boxes[wide], phrases[a[wide]], phrases[b[wide]]
    level = widths(graphics.rules) > heights(graphics.rules)
    walls = np.vstack(
        [
            grown(phrases[widths(phrases) > _LETTER * em], -0.1 * em, 0),
            graphics.pictures,
            graphics.rules[level],
        ]
    )
    sides = [
        _find_white_strips(gaps, side, walls, phrases[solid], em, size[1]) for side in (LEFT, RIGHT)
    ]
    aligned = np.maximum(sides[0][1], sides[1][1])
    # A cell is what lies between gaps that are very wide, or that line up with others.
    is_tab = np.zeros(len(a), np.bool_)
    is_tab[wide] = (widths(gaps) > _TAB * em) | (aligned > 3)
    cell = groups(len(phrases), a[~is_tab], b[~is_tab])
    cell_widths = widths(bounds(phrases, cell))[cell] / em
    row = groups(len(phrases), a, b)
    own = log_scale(
        np.column_stack(
            [
                widths(gaps) / em,
                cell_widths[a[wide]],
                cell_widths[b[wide]],
                np.bincount(row[a], is_tab)[row[a[wide]]],
                abs(before[:, BOTTOM] - after[:, BOTTOM]) * 4 / em,
                heights(before) / em,
                heights(after) / em,
                touching(gaps, graphics.rules[~level]),
                touching(gaps, graphics.pictures),
                covered_shares(before, graphics.frames).clip(0, 1)
                != covered_shares(after, graphics.frames).clip(0, 1),
            ]
        )
    )
    extent = phrases[solid, LEFT].min(), phrases[solid, RIGHT].max()
    columns = [own, (gaps[:, ::2] - extent[0]) / (extent[1] - extent[0]), gaps[:, [TOP]] / size[1]]
    columns.append(log_scale(abs(gaps[:, ::2] - extent) / em))
    summed = np.hstack([own, own[:, :3] ** 2])
    for strips, flush in sides:
        i, j = overlaps(strips, gaps)
        count = np.maximum(np.bincount(i, minlength=len(gaps)), 1)
        cells = (i[:, None] * summed.shape[1] + np.arange(summed.shape[1])).ravel()
        sums = np.bincount(cells, summed[j].ravel(), summed.size).reshape(summed.shape)
        means = sums / count[:, None]
        spread = np.sqrt(np.maximum(means[:, -3:] - means[:, :3] ** 2, 0))
        reach = abs(strips[:, 1::2] - gaps[:, 1::2]) / em
        ruled = np.zeros((len(gaps), 2))
        for end, edge in enumerate((TOP, BOTTOM) if level.any() else ()):
            ends = grown(strips[:, [0, edge, 2, edge]], 0, 0.1 * em)
            ruled[:, end] = touching(ends, graphics.rules[level])
        counts = log_scale(np.column_stack([reach, flush, count]))
        columns += [counts, (flush / count).clip(0, 3)[:, None], means[:, :-3], spread, ruled]
    longer = heights(sides[0][0]) * (1 + sides[0][1]) > heights(sides[1][0]) * (1 + sides[1][1])
    strips = np.where(longer[:, None], sides[0][0], sides[1][0])
    short = np.bincount(row, cell_widths > _LONGEST_CELL)[row[a[wide]]] == 0
    tabular = short & is_tab[wide] & (np.bincount(row[a], is_tab)[row[a[wide]]] > 2)
    i, j = overlaps(grown(gaps, 0, 3 * em), gaps[tabular])
    tabular &= np.bincount(i, minlength=len(gaps)) > 2
    return Gaps(a, b, boxes, wide, np.hstack(columns), strips, tabular)


def _find_neighbours(boxes: Array, em: float, page_width: float) -> tuple[Array, Array]:
    """Pairs of boxes, each the other's nearest on that side."""
    reach = boxes.copy()
    reach[:, RIGHT] = page_width
    a, b = overlaps(reach, boxes)
    ahead = (boxes[b, LEFT] > boxes[a, LEFT]) & (boxes[b, RIGHT] > boxes[a, RIGHT])
    a, b, height = a[ahead], b[ahead], heights(boxes)
    level = overlap_lengths(boxes[a], boxes[b], TOP) / np.minimum(height[a], height[b])
    gap = boxes[b, LEFT] - boxes[a, RIGHT]
    beside = (level > 0.2) & (gap > -0.5 * em)
    a, b, cost = a[beside], b[beside], (gap + 2 * em * (1 - level))[beside]
    mutual = np.intersect1d(argmin_by_key(a, cost), argmin_by_key(b, cost), assume_unique=True)
    return a[mutual], b[mutual]


def _find_white_strips(
    gaps: Array, side: int, walls: Array, phrases: Array, em: float, height: float
) -> tuple[Array, Array]:
    """The white above and below one side of each gap, and how many phrases are flush with it."""
    x, y = gaps[:, side], middles(gaps, TOP)
    slack = np.minimum(_FLUSH * em, 0.22 * widths(gaps))
    thickness = np.minimum(0.5 * em, widths(gaps) - 2 * slack)
    start = x + slack if side == LEFT else x - slack - thickness
    strips = np.column_stack([start, 0 * y, start + thickness, 0 * y + height])
    turned = [1, 0, 3, 2]  # tall boxes are swept faster from left to right
    i, j = overlaps(strips[:, turned], walls[:, turned])
    above = middles(walls, TOP)[j] < y[i]
    np.maximum.at(strips[:, TOP], i[above], walls[j[above], BOTTOM])
    np.minimum.at(strips[:, BOTTOM], i[~above], walls[j[~above], TOP])
    strips[:, TOP] = np.minimum(strips[:, TOP], gaps[:, TOP])
    strips[:, BOTTOM] = np.maximum(strips[:, BOTTOM], gaps[:, BOTTOM])
    i, j = overlaps(grown(strips, 2 * _FLUSH * em, -0.3 * em)[:, turned], phrases[:, turned])
    flush = abs(phrases[j, 2 - side] - x[i]) <= _FLUSH * em
    return strips, np.bincount(i[flush], minlength=len(gaps))


def _merge_line_fragments(rows: Array, walls: Array, em: float) -> Array:
    """New numbers for rows that quotation marks, scripts or dots had kept apart."""
    numbers = np.arange(len(rows))
    if (
        len(overlaps(grown(rows, _WIDE_GAP * em, -0.1 * em), rows)[0]) == len(rows)
        and (heights(rows) > LOWEST_ROW * 2 * em).all()
    ):
        return numbers
    for _ in range(_MOST_ROUNDS):
        count = numbers.max(initial=0)
        numbers = _merge_end_to_end(bounds(rows, numbers), walls, em)[numbers]
        numbers = _merge_scripts(bounds(rows, numbers), em)[numbers]
        if numbers.max(initial=0) == count:
            break
    return numbers


def _merge_end_to_end(rows: Array, walls: Array, em: float) -> Array:
    """Gives the same number to rows that continue one another, unless a wall parts them."""
    a, b = overlaps(grown(rows, _WIDE_GAP * em, 0), rows)
    lower, taller = np.sort([heights(rows)[a], heights(rows)[b]], axis=0)
    down = overlap_lengths(rows[a], rows[b], TOP)
    # A word of small letters only is under half as high as a line.
    small = (lower > LOWEST_ROW * em) & (3 * down > taller) & (taller < _FULL_ROW * em / _SCRIPT)
    small &= abs(rows[b, LEFT] - rows[a, RIGHT]) < _SPACE * em
    level = (down > 0.7 * lower) & ((2 * down > taller) | small) & (rows[a, LEFT] < rows[b, LEFT])
    a, b = a[level], b[level]
    gaps = np.c_[rows[a, RIGHT], rows[a, TOP], rows[b, LEFT], rows[a, BOTTOM]]
    free = ~touching(gaps, walls) | (widths(gaps) < 0)
    return groups(len(rows), a[free], b[free])


def _merge_scripts(boxes: Array, em: float) -> Array:
    """Gives stray dots, limits and scripts the number of the row that they touch."""
    height, width = heights(boxes), widths(boxes)
    i, j = overlaps(boxes, grown(boxes, em, 0.3 * em))
    down, across = (
        overlap_lengths(boxes[i], boxes[j], TOP),
        overlap_lengths(boxes[i], boxes[j], LEFT),
    )
    low = height < LOWEST_ROW * em
    script = height[i] < _SCRIPT * np.maximum(height[j], _FULL_ROW * em)
    slight = low[i] & (height[j] > height[i]) & (width[i] < _ELLIPSIS * em)
    inside = (down > 0.35 * height[i]) & (across > 0.5 * width[i]) & (height[i] < 1.6 * height[j])
    inside &= (width[i] < 3 * em) | (
        ((down > 0.8 * height[i]) | script) & (3 * height[i] > height[j])
    )
    inside |= (down > 0.7 * height[i]) & (across > 0.95 * width[i]) & low[i] & ~low[j]  # commas
    slight &= (np.maximum(width[i], height[i]) > 0.2 * em) | (across > -0.5 * em)  # or dirt
    # A footnote's number hangs before its first line, and half above it.
    raised = (boxes[i, TOP] < boxes[j, TOP]) & (boxes[i, RIGHT] <= boxes[j, LEFT]) & (down > 0)
    raised &= ~low[i] & script & (width[i] < em)
    fits = inside | raised | (slight & ((down > 0) | (across > 0)))
    fits &= (i != j) & (width[i] <= width[j])
    dots = (i != j) & low[i] & low[j] & (down > 0)  # as in "..."
    chosen = argmin_by_key(i[fits], (-down / height[i])[fits])
    return groups(len(boxes), np.r_[i[fits][chosen], i[dots]], np.r_[j[fits][chosen], j[dots]])


def column_spans(boxes: Array, gutters: Array, em: float) -> Array:
    """Widens each box to the gutter on either side, or without limit if there is none."""
    if not len(gutters):
        return np.asarray(boxes * (0, 1, 0, 1) + (-1e9, 0, 1e9, 0))
    x = middles(gutters, LEFT)
    beside = overlap_lengths(boxes[:, None], gutters[None], TOP) > 0
    centre = middles(boxes, LEFT)[:, None]
    before = beside & (x < np.minimum(boxes[:, [LEFT]] + em, centre))
    after = beside & (x > np.maximum(boxes[:, [RIGHT]] - em, centre))
    spans = boxes.copy()
    spans[:, LEFT] = np.where(before, x, -1e9).max(axis=1, initial=-1e9)
    spans[:, RIGHT] = np.where(after, x, 1e9).min(axis=1, initial=1e9)
    return spans


def reading_order(boxes: Array, gutters: Array, em: float) -> Array:
    """Down each column; and a column before the one to its right, unless something spans both."""
    y, x = middles(boxes, TOP), middles(boxes, LEFT)
    if not len(gutters):
        return np.argsort(y, kind="stable")
    spans = column_spans(boxes, gutters, em)
    stacked = overlap_lengths(spans[:, None], spans[None], LEFT) > 2 * em
    height = heights(boxes)
    level = abs(y[:, None] - y) < np.minimum(0.4 * np.minimum(height[:, None], height), em)
    above = stacked & np.where(level, x[:, None] < x, y[:, None] < y)
    steps = above.astype(np.float32)
    spanned = steps @ steps > 0
    before = above | (~stacked & (x[:, None] < x) & ~spanned.T)
    band = np.searchsorted(_find_band_edges(boxes, gutters, em), y)
    before = np.where(band[:, None] == band, before, band[:, None] < band)
    np.fill_diagonal(before, False)

    waiting, order = before.sum(axis=0).astype(np.float64), []
    rank = np.argsort(np.argsort(boxes[:, TOP])) / (len(boxes) + 1)
    for _ in boxes:
        order.append(int(np.argmin(waiting + rank)))  # this also ends any cycle
        waiting -= before[order[-1]]
        waiting[order[-1]] = np.inf
    return np.array(order, np.intp)


def _find_band_edges(boxes: Array, gutters: Array, em: float) -> list[float]:
    """Gaps right across the page that set off a running head, a foot or a title, or new columns."""
    order = np.argsort(boxes[:, TOP])
    tops, reached = boxes[order, TOP], np.maximum.accumulate(boxes[order, BOTTOM])
    edges, first = [], 0  # the first box of the band
    for at in np.flatnonzero(tops[1:] - reached[:-1] > _BAND_GAP * em):
        above, below = reached[at], tops[at + 1]
        outermost = min(above - tops[0], reached[-1] - below) < _TALLEST_HEAD * em
        ends = (gutters[:, 1::2] > above - em) & (gutters[:, 1::2] < below + em)
        passes = (gutters[:, TOP] < above - _THROUGH * em) & (
            gutters[:, BOTTOM] > below + _THROUGH * em
        )
        title = at == first and above - tops[at] < _THROUGH * em
        if outermost or title or (ends.any() and not passes.any()):
            edges.append(float(above + below) / 2)
            first = int(at) + 1
    return edges
