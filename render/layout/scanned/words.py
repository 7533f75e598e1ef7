"""Measures the rows of a scan, and divides them into words. Lengths are in ems."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dotleaf.formats.book.model import Writing
from dotleaf.formats.pages.annotations import BBox

from ..boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    bounds,
    grown,
    heights,
    middles,
    overlaps,
    quantiles,
    weighted_quantile,
    widths,
)
from ..columns import LOWEST_ROW
from ..words import BREAK, new_words
from .graphics import PageComponents
from .phrases import BAR_SHAPE, LINE_HEIGHT, SMALL, Phrases

_CLEARANCE = 0.05  # at least, between a word's own ink and other ink that is masked out of its box
_ON_BASELINE = 0.09  # how near to it a letter's foot is
_CURVE_WINDOW = 7  # letters; most of them have no descender
_LEAST_CURVE = 0.15  # how far a curled line's baseline leaves a straight one
_SPACES = 0.14, 0.45  # a gap below the first is within a word, and one above the second is not
_SPACE_IF_JOINED = 0.1
_LONGEST_WORD = 17  # a longer one may be broken between any two letters
_SQUARE = 0.9  # the side of the ink of a square character
_SHORTEST_BAR = 0.45  # a minus, but no hyphen
_HYPHEN_WIDTHS = 0.13, 0.62  # a full stop is narrower, and a dash wider even than a typewriter's
_HYPHEN_RISES = 0.13, 0.48  # over the baseline: above a full stop, and below a quotation mark
_UNEVEN = 0.72  # of the page's usual share of letters on the baseline: less means scripts
_IN_STEP = 0.14  # of the pitch: how far off its step a typewritten letter's middle may be
_EVEN_PITCH = 0.82  # from 0 to 1: how well the letters of a typewriter keep step
# Of a row's tallest letters. The lower is an x beside a bracket, and holds only in the body's size.
_LOWEST_LETTER = 0.4, 0.5
_SURE_LINE = 3  # times as wide as high: a row of words, where dirt is seldom so long
_ABOVE_BAR, _BELOW_BAR = 0.45, 0.25  # a small letter's extent about the height of a minus
_SAME_SIZE = 0.15  # the share by which lines of the body differ in their ascent
_KANA = 0.2  # the share by which they may be smaller than kanji of their size
_STEADY = 0.7  # of a row's letters stand on its baseline, if that can be followed word by word
_RIM, _MARGIN = 0.025, 0.1  # of the page: where its edge's shadow lies, and slivers of that
_SQUARE_WIDTHS, _LOWEST_SQUARE = (0.68, 1.2), 0.72  # of the side of a row's larger characters
_SQUARES, _MARKS_IN_A_SQUARE = 0.4, 1.25  # of a row's width; and on average, where a capital has 1
_USUAL_GAPS, _FIRST_LIMIT = (0.07, 0.35), 0.22  # within and between words, and a guess between
_WIDEST_COUNTED = 0.7  # a wider gap is a tab, and tells nothing more of spaces
_WIDEST_PITCH = 0.9  # of a typewriter's letters; even steps that are wider are those of words


def find_words(
    phrases: Phrases, numbers: Array, page: PageComponents, writing: Writing, known_words: Array
) -> tuple[Array, float]:
    """The words by line, and the body's em. `numbers` has the line of each component."""
    boxes = bounds(phrases.components, numbers)
    kept = ~_specks(boxes, phrases.em, page)
    if not kept.any():
        return new_words(boxes[:0]), phrases.em
    order = np.lexsort((phrases.components[:, LEFT], numbers))
    order, compact = order[kept[numbers[order]]], np.cumsum(kept) - 1
    components, row, boxes = phrases.components[order], compact[numbers[order]], boxes[kept]

    # For its line's size and baseline, a fraction counts as a letter beside its bar.
    fraction, sized = order >= len(phrases.components) - phrases.fractions, components.copy()
    axis = middles(components[fraction], TOP)
    sized[fraction, TOP] = axis - _ABOVE_BAR * phrases.em
    sized[fraction, BOTTOM] = axis + _BELOW_BAR * phrases.em
    tallest = quantiles(heights(sized), row, 0.9, len(boxes))
    letter = heights(sized) >= np.clip(0.8 * page.unit, *np.outer(_LOWEST_LETTER, tallest))[row]
    size = np.maximum(np.minimum(heights(boxes), 1.5 * tallest), 0.7 * phrases.em) / LINE_HEIGHT
    baselines, standing = _baselines(sized, row, letter, size)
    baselines, standing = _follow_curves(sized, row, letter, size, baselines, standing)
    evenness = np.bincount(row, standing) / np.bincount(row, letter)
    spaceless, sides = _in_squares(components, row, boxes)
    spaceless &= writing != "rtl"
    em, ems = _sizes(sized, row, letter, baselines, boxes)
    if spaceless.any():
        ems[spaceless] = sides[spaceless] / _SQUARE
        em = weighted_quantile(ems, widths(boxes))
        ems[spaceless & (abs(ems / em - 1) < _KANA)] = em

    word = _word_numbers(components, row, ems, spaceless, known_words)
    words = new_words(bounds(components, word))
    line = words["line"] = row[np.flatnonzero(np.diff(word, prepend=-1))]
    words["em"], words["spaceless"] = ems[line], spaceless[line]
    words["monospace"] = _even_steps(components[letter], row[letter], ems)[line]
    # A curved line is followed word by word.
    standing &= (evenness >= _STEADY)[row] & ~spaceless[row]
    lift = np.bincount(word, (sized[:, BOTTOM] - baselines) * standing)
    words["baseline"] = np.bincount(word, baselines) / np.bincount(word)
    words["baseline"] += lift / (np.bincount(word, standing) + 1)
    if writing == "vertical":
        words["baseline"] = middles(boxes, TOP)[line]

    bar = widths(components) > np.maximum(BAR_SHAPE * heights(components), _SHORTEST_BAR * ems[row])
    bar &= (heights(components) < SMALL * page.unit) & ~spaceless[row]
    words["leader"] = np.bincount(word, bar & (widths(components) > 2 * ems[row])) > 0
    uneven = (evenness < _UNEVEN * weighted_quantile(evenness, widths(boxes))) & ~spaceless
    words["math"] = (np.bincount(word, bar | fraction) > 0) & ~words["leader"] | uneven[line]
    gaps = (words["box"][1:, LEFT] - words["box"][:-1, RIGHT]) / words["em"][1:]
    words["gap"][:-1][
        (np.diff(line) == 0) & (gaps < np.where(spaceless[line[1:]], _SPACES[1], _SPACE_IF_JOINED))
    ] = BREAK
    hyphens = _hyphens(components, row, word, baselines, ems)
    hyphens = hyphens[~spaceless[row[hyphens]]]
    words["hyphen"][word[hyphens]] = components[hyphens, LEFT]
    for number, masks in _masks(components, row, word, em).items():
        words["masked"][number] = masks
    return words, em


def _specks(boxes: Array, em: float, page: PageComponents) -> Array:
    """Rows of a scan that are smaller than any letter, or slivers along the side of the page."""
    height, width = heights(boxes), widths(boxes)
    inward = np.minimum(boxes[:, LEFT], page.size[0] - boxes[:, RIGHT]) / page.size[0]
    tiny = (height < LOWEST_ROW * em) & (width < em)
    # Where large type sets the em, a short word in the page's smallest type is as small as that.
    lines = (height >= LOWEST_ROW * em) & (width > _SURE_LINE * height)
    tiny &= height < LOWEST_ROW * np.min(height[lines] / LINE_HEIGHT, initial=em)
    sliver = ((inward < _MARGIN) & (width < 0.17 * em)) | ((inward < _RIM) & (width < 0.7 * em))
    downward = np.minimum(boxes[:, TOP], page.size[1] - boxes[:, BOTTOM]) / page.size[1]
    sliver |= (downward < _RIM) & (height < 0.45 * em)
    return np.asarray((tiny | sliver) & page.is_scan)


def _baselines(components: Array, row: Array, letter: Array, size: Array) -> tuple[Array, Array]:
    """The baseline under each component, straight along each row; and which stand on it."""
    count, feet = len(size), components[:, BOTTOM]
    x = middles(components, LEFT)
    x = (x - (np.bincount(row, x) / np.bincount(row))[row]) / size[row]
    line = quantiles(feet[letter], row[letter], 0.4, count)[row]
    for tolerance in 1.6 * _ON_BASELINE, _ON_BASELINE, _ON_BASELINE:
        off = feet - line
        standing = letter & (abs(off) <= tolerance * size[row])
        lift = np.bincount(row, off * standing) / np.maximum(np.bincount(row, standing), 1)
        slope = np.bincount(row, off * x * standing) / (np.bincount(row, x * x * standing) + 20)
        line = line + lift[row] + slope[row] * x
    return line, standing


def _follow_curves(
    components: Array, row: Array, letter: Array, size: Array, straight: Array, standing: Array
) -> tuple[Array, Array]:
    """Replaces a straight baseline by a running median, in each long row that it fits badly."""
    counts = np.bincount(row, letter)
    baselines, standing = straight.copy(), standing.copy()
    is_doubtful = (np.bincount(row, standing) < _STEADY * counts) & (counts > 2 * _CURVE_WINDOW)
    for number in np.flatnonzero(is_doubtful):
        own = slice(*np.searchsorted(row, [number, number + 1]))
        x, feet = middles(components[own], LEFT), components[own, BOTTOM]
        windows = sliding_window_view(
            np.pad(feet[letter[own]], _CURVE_WINDOW // 2, "edge"), _CURVE_WINDOW
        )
        curve = np.interp(x, np.sort(x[letter[own]]), np.median(windows, axis=1))
        is_curved = np.percentile(abs(curve - straight[own]), 90) > _LEAST_CURVE * size[number]
        on_curve = letter[own] & (abs(feet - curve) <= _ON_BASELINE * size[number])
        if is_curved and on_curve.sum() >= _STEADY * counts[number]:
            baselines[own], standing[own] = curve, on_curve
    return baselines, standing


def _sizes(
    components: Array, row: Array, letter: Array, baselines: Array, boxes: Array
) -> tuple[float, Array]:
    """The body's em, and each row's."""
    count, weights = len(boxes), np.minimum(widths(boxes), np.bincount(row) * heights(boxes))
    rise, drop = (
        (baselines - components[:, TOP])[letter],
        (components[:, BOTTOM] - baselines)[letter],
    )
    ascent = np.maximum(quantiles(rise, row[letter], 0.95, count), 1e-3)
    middling = np.maximum(quantiles(rise, row[letter], 0.3, count), 1e-3)
    descent = np.maximum(quantiles(drop, row[letter], 0.97, count), 0)
    usual = weighted_quantile(ascent, weights)
    body = abs(ascent / usual - 1) < _SAME_SIZE
    em = weighted_quantile((ascent + descent)[body], weights[body]) / LINE_HEIGHT
    # Capitals raise one measure and a lack of ascenders lowers the other: take the one nearer to 1.
    tall, low = ascent / usual, middling / weighted_quantile(middling, weights)
    ratio = np.median([tall, low, np.ones(count)], axis=0)
    return em, em * np.maximum(ratio, 0.5)


def _in_squares(components: Array, row: Array, boxes: Array) -> tuple[Array, Array]:
    """Which rows are of square characters in several parts, unlike capitals; and their sides."""
    first, reached = _reaches(components, row)
    glyph = np.cumsum(first | (components[:, LEFT] >= np.roll(reached, 1))) - 1
    glyphs, own = bounds(components, glyph), row[np.flatnonzero(np.diff(glyph, prepend=-1))]
    side = quantiles(heights(glyphs), own, 0.8, len(boxes))
    width, height = widths(glyphs) / side[own], heights(glyphs) / side[own]
    squares = (width > _SQUARE_WIDTHS[0]) & (width < _SQUARE_WIDTHS[1]) & (height > _LOWEST_SQUARE)
    share = np.bincount(own, width * squares) / np.bincount(own, width)
    parts = np.bincount(own, np.bincount(glyph) * squares) / np.maximum(
        np.bincount(own, squares), 1
    )
    square = (share > _SQUARES) & (parts > _MARKS_IN_A_SQUARE)
    # One row is too little evidence, so the long rows above and below it vote.
    i, j = overlaps(grown(boxes, 0, 5 * side), boxes)
    weights = (widths(boxes) / side)[j]
    return np.greater(np.bincount(i, square[j] * weights), 0.5 * np.bincount(i, weights) + 2), side


def _reaches(components: Array, row: Array) -> tuple[Array, Array]:
    """Whether each component is the first of its row, and how far right the row then reaches."""
    shift = row * (components[:, RIGHT].max() - components[:, LEFT].min() + 1)
    return np.diff(row, prepend=-1) > 0, np.maximum.accumulate(components[:, RIGHT] + shift) - shift


def _word_numbers(
    components: Array, row: Array, ems: Array, spaceless: Array, known_words: Array
) -> Array:
    first, reached = _reaches(components, row)
    gaps = np.where(first, 0, components[:, LEFT] - np.roll(reached, 1)) / ems[row]
    # Each row's gaps form two clusters, within and between words. The threshold goes between.
    clipped, limit = np.clip(gaps, 0, _WIDEST_COUNTED), np.full(len(ems), _FIRST_LIMIT)
    for _ in range(3):
        wide = gaps > limit[row]
        narrow = ~wide & (gaps > 0)
        within = (np.bincount(row, clipped * narrow) + _USUAL_GAPS[0]) / (
            np.bincount(row, narrow) + 1
        )
        between = (np.bincount(row, clipped * wide) + _USUAL_GAPS[1]) / (np.bincount(row, wide) + 1)
        limit = np.clip(0.55 * within + 0.45 * between, *_SPACES)
    # Where a word's letters are joined, as in Devanagari, nearly every gap is a space.
    joined = np.bincount(row, gaps > 0) < 0.95 * np.bincount(row, widths(components)) / ems
    joined |= joined.mean() > 0.5
    limit[joined] = np.minimum(limit[joined], _SPACE_IF_JOINED)
    starts = first | (gaps > np.where(spaceless, _SPACES[1], limit)[row])
    owner = np.full(len(components), -1)
    i, j = overlaps(
        grown(components, -0.45 * widths(components), -0.45 * heights(components)), known_words
    )
    owner[i] = j
    known = (owner >= 0) & (np.roll(owner, 1) >= 0) & ~first & ~spaceless[row]
    starts[known] = ((owner != np.roll(owner, 1)) & (gaps > 0) | (gaps > 2 * _SPACES[1]))[known]
    spans = np.append(np.flatnonzero(starts), len(components))
    lengths = (reached[spans[1:] - 1] - components[spans[:-1], LEFT]) / ems[row[spans[:-1]]]
    for number in np.flatnonzero(
        lengths > np.where(spaceless, 1.2, _LONGEST_WORD)[row[spans[:-1]]]
    ):
        start, stop = spans[number : number + 2]
        lefts, rights = components[start:stop, LEFT].tolist(), reached[start:stop].tolist()
        starts[start + _character_starts(lefts, rights, 1.08 * float(ems[row[start]]))] = True
    return np.cumsum(starts) - 1


def _hyphens(components: Array, row: Array, word: Array, baselines: Array, ems: Array) -> Array:
    """The components that end a row and a word, and are short strokes at half the x-height."""
    last = np.flatnonzero(np.diff(row, append=len(ems)))
    width, height = widths(components[last]) / ems, heights(components[last]) / ems
    rise = (baselines[last] - middles(components[last], TOP)) / ems
    found = (_HYPHEN_WIDTHS[0] < width) & (width < _HYPHEN_WIDTHS[1]) & (height < 0.75 * width)
    found &= (_HYPHEN_RISES[0] < rise) & (rise < _HYPHEN_RISES[1])
    return np.asarray(last[found & (np.bincount(word)[word[last]] > 1)])


def _masks(components: Array, row: Array, word: Array, em: float) -> dict[int, list[BBox]]:
    """For each word, the ink of other rows in its box that can be erased without harm to it."""
    rows = row[np.flatnonzero(np.diff(word, prepend=-1))]
    i, j = overlaps(grown(bounds(components, word), 0, 0.08 * em), components)
    i, j = i[rows[i] != row[j]], j[rows[i] != row[j]]
    k, m = overlaps(grown(components[j], _CLEARANCE * em, _CLEARANCE * em), components)
    harmless = np.bincount(k[word[m] == i[k]], minlength=len(i)) == 0
    found: dict[int, list[BBox]] = {}
    for number, bbox in zip(i[harmless].tolist(), components[j[harmless]].tolist(), strict=True):
        found.setdefault(number, []).append(tuple(bbox))
    return found


def _character_starts(lefts: list[float], rights: list[float], widest: float) -> Array:
    """Cuts a run of components at gaps, into pieces as wide as may be without passing `widest`."""
    gaps = [at for at in range(1, len(lefts)) if lefts[at] >= rights[at - 1] - 0.02 * widest]
    starts = [0]
    for start, stop in pairwise([*gaps, len(lefts)]):
        if rights[stop - 1] - lefts[starts[-1]] > widest:
            starts.append(start)
    return np.array(starts)


def _even_steps(letters: Array, row: Array, ems: Array) -> Array:
    """Whether the steps from letter to letter in each row are multiples of one."""
    steps, within = np.diff(middles(letters, LEFT)), np.diff(row) == 0
    within &= steps > 0.2 * ems[row[1:]]
    steps, row, count = steps[within], row[1:][within], len(ems)
    pitch = quantiles(steps, row, 0.4, count)
    total = np.bincount(row, minlength=count)
    near = abs(steps / pitch[row] - np.round(steps / pitch[row])) < _IN_STEP
    even = (np.bincount(row, near, count) >= _EVEN_PITCH * total) & (pitch < _WIDEST_PITCH * ems)
    return np.asarray(even & (total >= 12))
