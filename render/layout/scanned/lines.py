"""Checks the lines that `find_lines` made from a scan's phrases, and repairs the wrong ones.

`find_lines` works on boxes. On a curled or closely set page the boxes of two lines overlap, and it
may then join them. It may also join a line to one in the next column. Here each component has the
number of its line.
"""

import numpy as np

from ..boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    TooIntricateError,
    areas,
    argmin_by_key,
    bounds,
    covered_shares,
    groups,
    grown,
    heights,
    merge_boxes,
    middles,
    overlap_lengths,
    overlaps,
    quantiles,
    shared_areas,
    touching,
    widths,
)
from ..columns import SURE_GUTTER
from .phrases import BAR_SHAPE, SMALL, Phrases

_MOST_OVERLAP = 0.45  # of a line's box; level lines share less, however closely they are set
_MOST_LINES, _MOST_TRACED = 10_000, 20_000  # lines, and components; more would take long

# In heights of the line's usual letter:
_TALLEST = 1.9  # a taller component may reach into two lines
_LETTER_REACH = 1.2  # to the next letter of a word or phrase
_SHORTEST_LINE = 3
_MOST_STEP = 0.7  # up or down, from the end of one phrase to the start of the next

# In ems:
_LEAST_PITCH = 0.8  # from one line to the next; the parts of a Chinese character are closer
_LEAST_STACKED = 1.6  # the width of the letters that have another under them; scripts are narrower
_STEEPEST = 2.6  # a line that bends so far up or down cannot be put in order with its neighbours
_NARROWEST_GAP = 0.55  # a space between words is seldom so wide
_TAB = 1.5  # between the cells of a table
_SHORTEST_PART = 3  # of a line, on each side of a gutter
_NEXT_LINE = 2.7  # from middle to middle, with one short line between


def separate_stacked_lines(phrases: Phrases, line: Array, unit: float) -> tuple[Array, Array]:
    """New line numbers, and the boxes of the lines that could not be repaired."""
    components = phrases.components
    is_letter = heights(components) >= SMALL * unit
    boxes = bounds(components, line)
    if len(boxes) > _MOST_LINES:
        raise TooIntricateError
    suspect = _are_stacked(components, is_letter, line, phrases.em)
    # Where the boxes of lines overlap much, a part of one line may have gone to another.
    lettered = np.flatnonzero(np.bincount(line, is_letter))
    i, j = (lettered[each] for each in overlaps(boxes[lettered], boxes[lettered]))
    is_overlapped = shared_areas(boxes[i], boxes[j]) > _MOST_OVERLAP * areas(boxes)[i]
    suspect[j[is_overlapped & (i != j)]] = True
    if not suspect.any():
        return line, components[:0]
    # A formula is meant to have rows, and must stay whole.
    is_bar = widths(components) > np.maximum(BAR_SHAPE * heights(components), phrases.em)
    is_formula = (np.bincount(line, is_bar) > 0) | touching(boxes, phrases.symbols)
    # The other parts of the same printed lines may have become lines of their own.
    chosen = (
        covered_shares(boxes, grown(boxes[suspect & ~is_formula], 2 * phrases.em, 0)) > 0.3
    ) & ~is_formula
    chosen &= np.bincount(line, is_letter) > 0
    i, j = (np.flatnonzero(chosen)[each] for each in overlaps(boxes[chosen], boxes[chosen]))
    group = groups(len(boxes), i, j)
    repaired = line.copy()
    for number in np.unique(group[chosen]):
        own = group[line] == number
        if own.sum() <= _MOST_TRACED:
            repaired[own] = repaired.max() + 1 + _trace_lines(components[own], is_letter[own])
    was_traced = repaired != line
    line = np.unique(repaired, return_inverse=True)[1]
    boxes = bounds(components, line)
    ems = np.maximum(quantiles(heights(components), line, 0.9, len(boxes)), phrases.em)
    is_steep = (np.bincount(line, was_traced) > 0) & (heights(boxes) > _STEEPEST * ems)
    wrong = boxes[is_steep | _are_stacked(components, is_letter, line, phrases.em)]
    return line, merge_boxes(boxes[covered_shares(boxes, wrong) > 0.2])


def _are_stacked(components: Array, is_letter: Array, line: Array, em: float) -> Array:
    """For each line, whether it has letters one above another."""
    boxes = bounds(components, line)
    is_letter = is_letter & (heights(boxes) > 1.5 * em)[line]
    letters, own = components[is_letter], line[is_letter]
    i, j = overlaps(letters + np.array([0, 0, 0, em]), letters)
    y = middles(letters, TOP)
    is_under = (own[i] == own[j]) & (y[j] - y[i] > _LEAST_PITCH * em)
    is_under &= np.minimum(heights(letters)[i], heights(letters)[j]) > (y[j] - y[i]) / 4
    upper = np.unique(i[is_under])
    return np.bincount(own[upper], widths(letters)[upper], len(boxes)) > _LEAST_STACKED * em


def _trace_lines(components: Array, is_letter: Array) -> Array:
    """A line number for each component. It goes from letter to letter, so lines may bend."""
    size = float(np.percentile(heights(components)[is_letter], 50, method="lower"))
    letters = components[is_letter & (heights(components) < _TALLEST * size)]
    i, j = overlaps(grown(letters, _LETTER_REACH * size, 0), letters)
    lower = np.minimum(heights(letters)[i], heights(letters)[j])
    is_level = overlap_lengths(letters[i], letters[j], TOP) > 0.6 * lower
    phrase = groups(len(letters), i[is_level], j[is_level])

    first, last = (
        letters[argmin_by_key(phrase, letters[:, LEFT])],
        letters[argmin_by_key(phrase, -letters[:, RIGHT])],
    )
    reach = grown(last, 0, _MOST_STEP * size)
    reach[:, RIGHT] = letters[:, RIGHT].max()
    a, b = overlaps(reach, first)
    step = abs(last[a, 1::2] - first[b, 1::2]).min(axis=1)  # of their tops, or of their feet
    gap = first[b, LEFT] - last[a, RIGHT]
    follows = (a != b) & (gap > -size / 2) & (step < _MOST_STEP * size)
    a, b, cost = a[follows], b[follows], (gap + 4 * step)[follows]
    mutual = np.intersect1d(argmin_by_key(a, cost), argmin_by_key(b, cost))
    line = groups(len(first), a[mutual], b[mutual])[phrase]
    # A script or a broken piece of a letter is no line.
    lengths = np.bincount(line, widths(letters))
    is_kept = lengths[line] >= min(_SHORTEST_LINE * size, lengths.max())
    letters, line = letters[is_kept], line[is_kept]

    # Every component joins the nearest letter. A tall one belongs to the upper of its lines.
    x = middles(components, LEFT)
    y = components[:, TOP] + np.minimum(heights(components) / 2, size)
    nearest = (
        np.argmin(abs(middles(letters, LEFT) - across) + 4 * abs(middles(letters, TOP) - down))
        for across, down in zip(x.tolist(), y.tolist(), strict=True)
    )
    return np.asarray(line[list(nearest)])


def cut_lines_at_gutters(
    components: Array, line: Array, gutters: Array, em: float
) -> tuple[Array, Array]:
    """Divides the lines that cross a tall gutter. Returns new line numbers and gutters.

    A gutter is also followed past its ends, as long as each line has a wide gap there.
    """
    line, gutters = line.copy(), gutters.copy()
    for gutter in (gutters[at] for at in np.flatnonzero(heights(gutters) > SURE_GUTTER * em)):
        boxes = bounds(components, line)
        y = quantiles(middles(components, TOP), line, 0.5, len(boxes))
        crosses = (boxes[:, LEFT] < gutter[LEFT] - _SHORTEST_PART * em) & (
            boxes[:, RIGHT] > gutter[RIGHT] + _SHORTEST_PART * em
        )
        beyond = np.maximum(gutter[TOP] - y, y - gutter[BOTTOM])
        for number in sorted(np.flatnonzero(crosses), key=beyond.__getitem__):
            own = np.flatnonzero(line == number)
            distance = max(gutter[TOP] - y[number], y[number] - gutter[BOTTOM])
            others = np.delete(boxes, number, axis=0)
            is_set_off = not touching(grown(boxes[[number]], 0, em / 2), others)[0]
            is_title = is_set_off or np.median(heights(components[own])) > em
            if distance > _NEXT_LINE * em or (distance > 0 and is_title):
                continue
            if (x := _gap_in_gutter(components[own], gutter, em)) is not None:
                line[own[components[own, LEFT] >= x]] = line.max() + 1
                gutter[TOP] = min(gutter[TOP], boxes[number, TOP])
                gutter[BOTTOM] = max(gutter[BOTTOM], boxes[number, BOTTOM])
    return line, gutters


def _gap_in_gutter(components: Array, gutter: Array, em: float) -> float | None:
    """The right end of a line's widest gap in a gutter, if that gap is wider than its spaces."""
    components = components[np.argsort(components[:, LEFT])]
    starts, ends = np.maximum.accumulate(components[:, RIGHT])[:-1], components[1:, LEFT]
    gaps = ends - starts
    inside = (ends > gutter[LEFT]) & (starts < gutter[RIGHT] + em / 2)
    is_table_row = (gaps[~inside] > _TAB * em).sum() >= 2
    if is_table_row or not inside.any():
        return None
    # An old book may have a single letter in its gutter, as a mark for references.
    is_open = inside & (gaps > 0.2 * em)
    gaps[1:] += gaps[:-1] * (is_open[:-1] & is_open[1:])
    widest = np.argmax(gaps * inside)
    spaces = gaps[~inside & (gaps > 0.2 * em)]
    least = max(_NARROWEST_GAP * em, 1.5 * np.median(spaces) if len(spaces) > 4 else 0)
    return float(ends[widest]) if gaps[widest] > least else None
