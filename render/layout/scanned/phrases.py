"""Joins letters into phrases: runs of a line too close to have a gutter between them."""

from dataclasses import dataclass

import numpy as np

from ..boxes import (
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
    middles,
    overlap_lengths,
    overlaps,
    touching,
    weighted_quantile,
    widths,
)
from .graphics import PageComponents

LINE_HEIGHT = 0.92  # ems from ascender to descender, within a few hundredths in most type
SMALL = 0.6  # units high: below this a component is a dot, a comma, an accent or a dash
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
_LOWEST_WORD = 0.7  # units; lower runs of components in a picture are its grain
_LARGEST_DOT = 0.5  # units, of a leader
_WIDEST_DOT = 1.5  # times its height
BAR_SHAPE = 3.5  # width over height: a minus or a fraction's bar, but no hyphen
_SHORTEST_BAR = 0.8  # units: the bar under one figure
_TERM_REACH, _TERM_OVERHANG = 0.9, 0.3  # units: a term's distance from its bar, and past its ends
_ACCENT, _SCRIPT = 0.45, 0.8  # of its word's height: what may lie above it, and what beside it
_BODY_BESIDE = (
    0.62  # of a tall component's height: lower letters beside it are those of single lines
)


@dataclass(frozen=True)
class Phrases:
    components: Array  # the letters, with any that joined two lines cut in two
    numbers: Array  # for each component, its phrase
    boxes: Array
    initials: Array  # tall components before two or more lines
    symbols: Array  # other components as tall as two lines
    rules: Array  # those that are no fraction's bar
    fractions: int  # this many components, at the end, are whole fractions
    em: float


def find_phrases(page: PageComponents) -> Phrases:
    components, initials, symbols = _split_tall(_letters_outside_pictures(page), page.unit)
    components = _merge_leaders(components, page.unit)
    components, rules, fractions = _merge_fractions(components, page.rules, page.unit)
    numbers = link_letters(components, page.unit)
    numbers = _attach_accents(bounds(components, numbers), page.unit)[numbers]
    boxes = bounds(components, numbers)
    # Short words lack ascenders or descenders, so the longer phrases count for much more.
    lettered = heights(boxes) > SMALL * page.unit
    weights = np.minimum(widths(boxes) / np.maximum(heights(boxes), 1e-9), _LONG_PHRASE) ** 2
    height = (
        weighted_quantile(heights(boxes)[lettered], weights[lettered], _TALL_PHRASES)
        if lettered.any()
        else 0
    )
    em = max(height / LINE_HEIGHT, _LEAST_EM * page.unit)
    return Phrases(components, numbers, boxes, initials, symbols, rules, fractions, em)


def link_letters(components: Array, unit: float) -> Array:
    """A number for each component, the same for letters of like size that stand side by side."""
    height = heights(components)
    letters = np.flatnonzero(height >= SMALL * unit)
    boxes, height = components[letters], height[letters]
    wide = grown(boxes, _REACH * np.maximum(height, 1.1 * unit), 0)
    i, j = overlaps(wide, wide)
    i, j = i[i < j], j[i < j]
    level = overlap_lengths(boxes[i], boxes[j], TOP)
    alike = (level > _LEVEL[0] * np.minimum(height[i], height[j])) & (
        level > _LEVEL[1] * np.maximum(height[i], height[j])
    )
    # The two strokes of a quotation mark go together, to whichever line they belong.
    small = np.flatnonzero(heights(components) < SMALL * unit)
    k, m = overlaps(grown(components[small], _QUOTE_GAP * unit, 0), components[small])
    return groups(
        len(components), np.r_[letters[i[alike]], small[k]], np.r_[letters[j[alike]], small[m]]
    )


def _letters_outside_pictures(page: PageComponents) -> Array:
    """Inside a picture, only the components that form words are kept."""
    if not len(page.pictures):
        return page.letters
    numbers = link_letters(page.letters, page.unit)
    runs = bounds(page.letters, numbers)
    height = heights(runs) / page.unit
    words = (height > _LOWEST_WORD) & (height < _TWO_LINES[0]) & (widths(runs) > 2 * heights(runs))
    near = touching(page.letters, grown(runs[words], page.unit, 0.4 * page.unit))
    return np.asarray(page.letters[near | (covered_shares(page.letters, page.pictures) < 0.999)])


def _merge_leaders(components: Array, unit: float) -> Array:
    """Makes one component of each row of dots, as in a table of contents."""
    small = np.maximum(widths(components), heights(components)) < _LARGEST_DOT * unit
    numbers = _dotted_runs(components[small], unit)
    # A thin letter may break, and its chips are no part of a leader that starts beside it.
    chips = touching(components[small], components[~small])
    chips &= np.bincount(numbers, ~chips)[numbers] >= _SURE_LEADER
    if chips.any():
        small[small] = ~chips
        numbers = _dotted_runs(components[small], unit)
    dots = components[small]
    rows = bounds(dots, numbers)
    leader = (np.bincount(numbers) >= FEWEST_DOTS) & (heights(rows) < SMALL * unit)
    leader &= ~touching(grown(rows, -unit, 0.5 * unit), components[~small])  # as accents do
    return np.vstack([components[~small], dots[~leader[numbers]], rows[leader]])


def _dotted_runs(dots: Array, unit: float) -> Array:
    return groups(len(dots), *overlaps(grown(dots, _DOT_GAP * unit, 0), dots))


def _merge_fractions(components: Array, rules: Array, unit: float) -> tuple[Array, Array, int]:
    """Makes one component of each fraction. Also returns the other rules, and the count."""
    flat = (
        widths(components) > np.maximum(BAR_SHAPE * heights(components), _SHORTEST_BAR * unit)
    ) & (heights(components) < SMALL * unit)
    bars = np.vstack([rules, components[flat]])
    if not len(bars):
        return components, rules, 0
    letters = components[heights(components) >= SMALL * unit]
    runs = bounds(letters, link_letters(letters, unit))
    i, j = overlaps(grown(bars, 0, _TERM_REACH * unit), runs)
    within = (
        overlap_lengths(grown(bars, _TERM_OVERHANG * unit, 0)[i], runs[j], LEFT)
        >= widths(runs)[j] - 1e-6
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
        np.vstack([components[covered_shares(components, fractions) < 0.999], fractions]),
        rules[~is_bar[: len(rules)]],
        len(fractions),
    )


def _attach_accents(boxes: Array, unit: float) -> Array:
    """New numbers for phrases, with each dot, accent and superscript put with its nearest word."""
    height, width = heights(boxes), widths(boxes)
    hosts = np.flatnonzero(height >= SMALL * unit)
    size = np.maximum(height[hosts], 1.4 * unit)
    i, j = overlaps(boxes, grown(boxes[hosts], 0.6 * size, 0.3 * size))
    size, j = size[j], hosts[j]
    down, across = (
        overlap_lengths(boxes[i], boxes[j], TOP),
        overlap_lengths(boxes[i], boxes[j], LEFT),
    )
    small = (height[i] < SMALL * unit) | (height[i] < _ACCENT * height[j])
    inside = (down > 0.5 * height[i]) & (height[i] < _SCRIPT * height[j])
    fits = (small | inside) & (height[i] < height[j]) & (width[i] < 2 * size)
    fits &= (np.maximum(width[i], height[i]) > 0.3 * unit) | (across > -0.25 * size)  # or dirt
    below = middles(boxes[i], TOP) > boxes[j, BOTTOM]
    # Only dots hang under a word, and not those that are level with a word of the next line.
    is_dot = (height[i] < SMALL * unit) | (
        (height[j] > _TWO_LINES[0] * unit) & (width[i] < _WIDEST_DOT * height[i])
    )
    k, m = overlaps(grown(boxes, _DOT_GAP * unit, -0.4 * height), boxes[hosts])
    is_level = np.bincount(k[k != hosts[m]], minlength=len(boxes)) > 0
    fits &= ~below | (down > 0.25 * height[i]) | (is_dot & ~is_level[i])
    # A dot between two lines more often belongs to the lower.
    cost = np.maximum(height[i] - down, 0) * (1 + below) + 0.3 * np.maximum(-across, 0)
    chosen = argmin_by_key(i[fits], cost[fits])
    return groups(len(boxes), i[fits][chosen], j[fits][chosen])


def _split_tall(components: Array, unit: float) -> tuple[Array, Array, Array]:
    """The components that keep to one line, the initials, and the tall symbols."""
    height = heights(components)
    tall = np.flatnonzero(height > _TWO_LINES[0] * unit)
    i, j = overlaps(grown(components[tall], 2.2 * unit, 0), components)
    beside = (height[j] > SMALL * unit) & (height[j] < _BODY_BESIDE * height[tall[i]])
    beside &= overlap_lengths(components[tall[i]], components[j], TOP) > 0.5 * height[j]
    i, j = i[beside], j[beside]
    upper, lower = np.full(len(tall), np.inf), np.full(len(tall), -np.inf)
    np.minimum.at(upper, i, components[j, BOTTOM])
    np.maximum.at(lower, i, components[j, TOP])
    bridge = upper < lower
    preceded = (
        np.bincount(i, components[j, RIGHT] <= components[tall[i], LEFT] + 0.3 * unit, len(tall))
        > 0
    )
    # Among large letters, the smaller components in two rows are only their dots and commas.
    k, m = overlaps(grown(components[tall], 0.4 * height[tall], 0), components[tall])
    peers = (k != m) & (abs(components[tall[k], BOTTOM] - components[tall[m], BOTTOM]) < 0.3 * unit)
    bridge &= np.bincount(k[peers], minlength=len(tall)) < 2
    touch = bridge & preceded & (height[tall] < _TWO_LINES[1] * unit)
    tops, feet = components[tall[touch]], components[tall[touch]]
    tops[:, BOTTOM] = feet[:, TOP] = (upper[touch] + lower[touch]) / 2
    kept = np.delete(np.arange(len(components)), tall[bridge])
    return (
        np.vstack([components[kept], tops, feet]),
        components[tall[bridge & ~preceded]],
        components[tall[bridge & preceded & ~touch]],
    )
