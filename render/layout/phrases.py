"""Joins letters into phrases: runs of a line too close to have a gutter between them."""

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
    covered,
    groups,
    grown,
    heights,
    middles,
    overlaps,
    shared,
    touching,
    weighted_quantile,
    widths,
)
from .graphics import Print

LINE_HEIGHT = 0.92  # ems from ascender to descender, within a few hundredths in most type
SPACE = 0.6  # ems: a gap below this is common between the words of a justified line
WIDE_GAP = 1.5  # ems: it takes more than nearness to join what lies further apart
SMALL = 0.6  # units high: below this a mark is a dot, a comma, an accent or a dash
_REACH = 0.3  # of its height: how far a letter reaches for the next, which does the same
_LONGEST_BAR = 14  # units; a longer fraction is a display, and is kept whole anyway
FEWEST_DOTS = 5  # in a leader; an ellipsis has three or four
_SURE_LEADER = 15  # dots: more than an ellipsis and the stops and chips round it
_DOT_GAP = 1.7  # units: the widest in a leader, whose dots may be an em apart
_TWO_LINES = 2.3, 4.6  # units: the height of letters that touch from one line to the next
_LONG_PHRASE = 12  # times as wide as high: it has ascenders and descenders, and counts in full
_TALL_PHRASES = 0.72  # the quantile of the phrases' heights at which they have both
_LEAST_EM = 1.2  # units, for a page of capitals or figures
_LEVEL = 0.55, 0.4  # of the lower and of the taller: the height that letters of one line share
_QUOTE_GAP = 0.35  # units, between the strokes of a quotation mark
_LOWEST_WORD = 0.7  # units; lower runs of marks in a picture are its grain
_LARGEST_DOT = 0.5  # units, of a leader
BAR_SHAPE = 3.5  # width over height: a minus or a fraction's bar, but no hyphen
_SHORTEST_BAR = 0.8  # units: the bar under one figure
_TERM_REACH, _TERM_OVERHANG = 0.9, 0.3  # units: a term's distance from its bar, and past its ends
_ACCENT, _SCRIPT = 0.45, 0.8  # of its word's height: what may lie above it, and what beside it
_BODY_BESIDE = 0.62  # of a tall mark's height: lower letters beside it are those of single lines


@dataclass(frozen=True)
class Phrases:
    marks: Array  # the letters, with any that joined two lines cut in two
    numbers: Array  # for each mark, its phrase
    boxes: Array
    initials: Array  # tall marks before two or more lines
    symbols: Array  # other marks as tall as two lines
    rules: Array  # those that are no fraction's bar
    fractions: int  # so many of the last marks are whole fractions
    em: float


def find_phrases(page: Print) -> Phrases:
    marks, rules, fractions = page.letters, page.rules, 0
    initials = symbols = marks[:0]
    if not page.texts:
        marks, initials, symbols = _without_bridges(_without_grain(page), page.unit)
        marks, rules, fractions = _with_fractions(_with_leaders(marks, page.unit), rules, page.unit)
    numbers = linked(marks, page.unit, 0.5 if page.texts else 1)
    boxes = bounds(marks, numbers)
    if not page.texts:
        numbers = _with_satellites(boxes, page.unit)[numbers]
        boxes = bounds(marks, numbers)
    # Short words lack ascenders or descenders, so the longer phrases count for much more.
    lettered = heights(boxes) > SMALL * page.unit
    weights = np.minimum(widths(boxes) / np.maximum(heights(boxes), 1e-9), _LONG_PHRASE) ** 2
    height = (
        weighted_quantile(heights(boxes)[lettered], weights[lettered], _TALL_PHRASES)
        if lettered.any()
        else 0
    )
    em = max(height / LINE_HEIGHT, _LEAST_EM * page.unit)
    return Phrases(marks, numbers, boxes, initials, symbols, rules, fractions, em)


def linked(marks: Array, unit: float, reach: float = 1) -> Array:
    """A number for each mark, the same for letters of like size that stand side by side."""
    height = heights(marks)
    letters = np.flatnonzero(height >= SMALL * unit)
    boxes, height = marks[letters], height[letters]
    wide = grown(boxes, reach * _REACH * np.maximum(height, 1.1 * unit), 0)
    i, j = overlaps(wide, wide)
    i, j = i[i < j], j[i < j]
    level = shared(boxes[i], boxes[j], TOP)
    alike = (level > _LEVEL[0] * np.minimum(height[i], height[j])) & (
        level > _LEVEL[1] * np.maximum(height[i], height[j])
    )
    # The two strokes of a quotation mark go together, to whichever line they belong.
    small = np.flatnonzero(heights(marks) < SMALL * unit)
    k, m = overlaps(grown(marks[small], _QUOTE_GAP * unit, 0), marks[small])
    return groups(
        len(marks), np.r_[letters[i[alike]], small[k]], np.r_[letters[j[alike]], small[m]]
    )


def _without_grain(page: Print) -> Array:
    """The letters, less the marks in pictures that make no words."""
    if not len(page.pictures):
        return page.letters
    numbers = linked(page.letters, page.unit)
    runs = bounds(page.letters, numbers)
    height = heights(runs) / page.unit
    words = (height > _LOWEST_WORD) & (height < _TWO_LINES[0]) & (widths(runs) > 2 * heights(runs))
    near = touching(page.letters, grown(runs[words], page.unit, 0.4 * page.unit))
    return np.asarray(page.letters[near | (covered(page.letters, page.pictures) < 0.999)])


def _with_leaders(marks: Array, unit: float) -> Array:
    """With each row of dots, such as leads to a page's number, made one mark."""
    small = np.maximum(widths(marks), heights(marks)) < _LARGEST_DOT * unit
    numbers = _dotted_runs(marks[small], unit)
    # A thin letter may break, and its chips are no part of a leader that starts beside it.
    chips = touching(marks[small], marks[~small])
    chips &= np.bincount(numbers, ~chips)[numbers] >= _SURE_LEADER
    if chips.any():
        small[small] = ~chips
        numbers = _dotted_runs(marks[small], unit)
    dots = marks[small]
    rows = bounds(dots, numbers)
    leader = (np.bincount(numbers) >= FEWEST_DOTS) & (heights(rows) < SMALL * unit)
    leader &= ~touching(grown(rows, -unit, 0.5 * unit), marks[~small])  # as accents do
    return np.vstack([marks[~small], dots[~leader[numbers]], rows[leader]])


def _dotted_runs(dots: Array, unit: float) -> Array:
    return groups(len(dots), *overlaps(grown(dots, _DOT_GAP * unit, 0), dots))


def _with_fractions(marks: Array, rules: Array, unit: float) -> tuple[Array, Array, int]:
    """With each fraction made one mark; the rules that are left; and how many fractions."""
    flat = (widths(marks) > np.maximum(BAR_SHAPE * heights(marks), _SHORTEST_BAR * unit)) & (
        heights(marks) < SMALL * unit
    )
    bars = np.vstack([rules, marks[flat]])
    if not len(bars):
        return marks, rules, 0
    letters = marks[heights(marks) >= SMALL * unit]
    runs = bounds(letters, linked(letters, unit))
    i, j = overlaps(grown(bars, 0, _TERM_REACH * unit), runs)
    within = (
        shared(grown(bars, _TERM_OVERHANG * unit, 0)[i], runs[j], LEFT) >= widths(runs)[j] - 1e-6
    )
    below = middles(runs, TOP)[j] > bars[i, BOTTOM]
    sides = [np.bincount(i[within & side], minlength=len(bars)) > 0 for side in (below, ~below)]
    # Its terms are no longer than it is, and a table's rule has rows of more than a term or two.
    is_bar = sides[0] & sides[1] & (np.bincount(i[~within], minlength=len(bars)) == 0)
    is_bar &= (widths(bars) < _LONGEST_BAR * unit) & (widths(bars) > heights(bars))
    numbers, terms = np.cumsum(is_bar) - 1, is_bar[i]
    fractions = bounds(
        np.vstack([bars[is_bar], runs[j[terms]]]), np.r_[numbers[is_bar], numbers[i[terms]]]
    )
    return (
        np.vstack([marks[covered(marks, fractions) < 0.999], fractions]),
        rules[~is_bar[: len(rules)]],
        len(fractions),
    )


def _with_satellites(boxes: Array, unit: float) -> Array:
    """New numbers for phrases, with each dot, accent and superscript put with its nearest word."""
    height, width = heights(boxes), widths(boxes)
    hosts = np.flatnonzero(height >= SMALL * unit)
    size = np.maximum(height[hosts], 1.4 * unit)
    i, j = overlaps(boxes, grown(boxes[hosts], 0.6 * size, 0.3 * size))
    size, j = size[j], hosts[j]
    down, across = shared(boxes[i], boxes[j], TOP), shared(boxes[i], boxes[j], LEFT)
    small = (height[i] < SMALL * unit) | (height[i] < _ACCENT * height[j])
    inside = (down > 0.5 * height[i]) & (height[i] < _SCRIPT * height[j])
    fits = (small | inside) & (height[i] < height[j]) & (width[i] < 2 * size)
    fits &= (np.maximum(width[i], height[i]) > 0.3 * unit) | (across > -0.25 * size)  # or dirt
    # A dot between two lines more often belongs to the lower.
    below = middles(boxes[i], TOP) > boxes[j, BOTTOM]
    cost = np.maximum(height[i] - down, 0) * (1 + below) + 0.3 * np.maximum(-across, 0)
    chosen = best(i[fits], cost[fits])
    return groups(len(boxes), i[fits][chosen], j[fits][chosen])


def _without_bridges(marks: Array, unit: float) -> tuple[Array, Array, Array]:
    """The marks that keep to one line, the initials, and the tall symbols."""
    height = heights(marks)
    tall = np.flatnonzero(height > _TWO_LINES[0] * unit)
    i, j = overlaps(grown(marks[tall], 2.2 * unit, 0), marks)
    beside = (height[j] > SMALL * unit) & (height[j] < _BODY_BESIDE * height[tall[i]])
    beside &= shared(marks[tall[i]], marks[j], TOP) > 0.5 * height[j]
    i, j = i[beside], j[beside]
    upper, lower = np.full(len(tall), np.inf), np.full(len(tall), -np.inf)
    np.minimum.at(upper, i, marks[j, BOTTOM])
    np.maximum.at(lower, i, marks[j, TOP])
    bridge = upper < lower
    preceded = np.bincount(i, marks[j, RIGHT] <= marks[tall[i], LEFT] + 0.3 * unit, len(tall)) > 0
    # Among large letters, the smaller marks in two rows are only their dots and commas.
    k, m = overlaps(grown(marks[tall], 0.4 * height[tall], 0), marks[tall])
    peers = (k != m) & (abs(marks[tall[k], BOTTOM] - marks[tall[m], BOTTOM]) < 0.3 * unit)
    bridge &= np.bincount(k[peers], minlength=len(tall)) < 2
    touch = bridge & preceded & (height[tall] < _TWO_LINES[1] * unit)
    tops, feet = marks[tall[touch]], marks[tall[touch]]
    tops[:, BOTTOM] = feet[:, TOP] = (upper[touch] + lower[touch]) / 2
    kept = np.delete(np.arange(len(marks)), tall[bridge])
    return (
        np.vstack([marks[kept], tops, feet]),
        marks[tall[bridge & ~preceded]],
        marks[tall[bridge & preceded & ~touch]],
    )
