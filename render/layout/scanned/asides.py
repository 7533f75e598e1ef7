"""Finds what is printed beside the running text: side notes, pull quotes, notes and forms.

Lengths are in ems.
"""

from dataclasses import replace

import numpy as np

from ..boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    as_boxes,
    bounds,
    covered_shares,
    groups,
    grown,
    heights,
    merge_boxes,
    overlap_lengths,
    overlaps,
    quantiles,
    touching,
    widths,
)
from ..words import LONGEST_TITLE, Graphics

_NEAR = 10  # up and down: the lines within this show where the margin is
_FLUSH = 0.5
_LEAST_INDENT = 0.35
_NOTE_WIDTHS = 2, 9  # the numbers of a list stick out less
_QUOTE_SIZES = 1.15, 2.2  # times the body's size; larger type is a headline
_SMALL_PRINT = 0.92  # times the body's size
_QUOTE_REACH = 4  # from a pull quote to the text round it
_FEWEST_BLANKS = 3  # lines to write on, in a form
_FEWEST_DASHES = 5
_MOST_SMALL_LINES = 6  # of small print, above and below a form, that count as part of it


def separate_side_notes(words: Array, gutters: Array, em: float) -> tuple[Array, Array]:
    """Gives side notes their own lines and a gutter. Returns the words and all the gutters.

    In old books a note is no further from the text than one word is from the next. So it is found
    as words that stick out of a straight margin in successive lines.
    """
    for side, outwards in (LEFT, -1), (RIGHT, 1):
        line, boxes = words["line"], words["box"]
        lines = bounds(boxes, line)
        i, j = overlaps(grown(lines, 0, _NEAR * em), lines)
        i, j = (each[widths(lines)[j] > 0.6 * widths(lines)[i]] for each in (i, j))
        margin = quantiles(lines[j, side], i, 0.5, len(lines))
        flush = np.bincount(i, abs(lines[j, side] - margin[i]) < _FLUSH * em, len(lines))
        beyond = outwards * (lines[:, side] - margin) / em
        noted = (beyond > _NOTE_WIDTHS[0]) & (beyond < _NOTE_WIDTHS[1])
        noted &= (flush > 6) & (widths(lines) > (_NOTE_WIDTHS[1] + beyond) * em)
        outside = outwards * (boxes[:, 2 - side] - margin[line]) > -_FLUSH / 2 * em
        inside = outwards * (boxes[:, side] - margin[line]) < _FLUSH * em
        noted &= np.bincount(line, ~outside & ~inside) == 0  # no word lies across the margin
        own = np.flatnonzero(noted)
        note = groups(len(own), *overlaps(grown(lines[own], 0, 0.5 * em), lines[own]))
        ends = lines[own]  # the rest of the note may have been parted from the text already
        ends[:, 2 - side] = margin[own] + outwards * em
        parted = touching(grown(ends, 0, 0.5 * em), lines[widths(lines) < _NOTE_WIDTHS[1] * em])
        own = own[(np.bincount(note)[note] > 1) | parted]
        if len(own):
            moved = outside & np.isin(line, own)
            line[moved] += len(lines)
            words["line"] = np.unique(line, return_inverse=True)[1]
            words = words[np.argsort(words["line"], kind="stable")]
            strips = lines[own]
            strips[:, ::2] = margin[own, None] + outwards * em * np.sort([0.1, 0.3])[::outwards]
            gutters = np.vstack([gutters, strips])
    return words, gutters


def set_aside(
    words: Array, graphics: Graphics, wrong_lines: Array, gutters: Array, em: float
) -> tuple[Array, list[Array], Graphics]:
    """Takes out of the running text what would interrupt or garble it.

    Returns the other words, those of each area that becomes a picture, and the graphics with the
    new areas. A book shows a grid where it stands, but keeps a picture or the text of
    a frame until the paragraph has ended.
    """
    words["line"] = np.unique(words["line"], return_inverse=True)[1]
    pictures = np.vstack([_find_pull_quotes(words, em), _find_forms(words, graphics.rules, em)])
    notes = _find_column_notes(bounds(words["box"], words["line"]), gutters, em)
    wrong_lines = wrong_lines[covered_shares(wrong_lines, pictures) < 0.5]
    printed = []
    for box in pictures:
        is_inside = covered_shares(words["box"], box[None]) > 0.9
        printed.append(words[is_inside])
        words = words[~is_inside]
    return (
        words,
        printed,
        replace(
            graphics,
            pictures=np.vstack([graphics.pictures, pictures]),
            grids=np.vstack([graphics.grids, wrong_lines]),
            frames=np.vstack([graphics.frames, notes]),
        ),
    )


def _find_pull_quotes(words: Array, em: float) -> Array:
    """The boxes of passages in large type that stand in the middle of the running text."""
    lines = bounds(words["box"], words["line"])
    sizes = quantiles(words["em"], words["line"], 0.5, len(lines)) / em
    is_large = (sizes > _QUOTE_SIZES[0]) & (sizes < _QUOTE_SIZES[1])
    body = lines[(sizes <= _QUOTE_SIZES[0]) & (widths(lines) > 6 * em)]
    large = lines[is_large]
    number = groups(len(large), *overlaps(grown(large, 0, _QUOTE_REACH * em / 2), large))
    counts = np.bincount(number, np.bincount(words["line"])[is_large])
    quotes = bounds(large, number)[(np.bincount(number) >= 3) & (counts > LONGEST_TITLE)]
    quotes = quotes[~touching(grown(quotes, -em / 2, -em / 2), lines[~is_large])]
    return as_boxes(box for box in quotes if _interrupts_text(box, body, em))


def _interrupts_text(box: Array, body: Array, em: float) -> bool:
    """Whether lines of the body run round the box, or go on from above it to below it."""
    near = body[touching(body, grown(box[None], _QUOTE_REACH * em, _QUOTE_REACH * em))]
    is_beside = overlap_lengths(near, box, TOP) > 0
    stacked = near[~is_beside & (overlap_lengths(near, box, LEFT) > em)]
    if (overlap_lengths(stacked[:, None], near[is_beside][None], LEFT) > _QUOTE_REACH * em).any():
        return True
    above, below = stacked[stacked[:, TOP] < box[TOP]], stacked[stacked[:, TOP] > box[TOP]]
    if len(above) < 2 or len(below) < 2:
        return False
    last, following = above[above[:, TOP].argmax()], below[below[:, TOP].argmin()]
    is_full = last[RIGHT] > above[:, RIGHT].max() - _FLUSH * em
    return bool(is_full and following[LEFT] < below[:, LEFT].min() + _FLUSH * em)


def _find_column_notes(lines: Array, gutters: Array, em: float) -> Array:
    """The boxes of passages at the foot of a column, such as a note about the author.

    Such a note is set off and indented, under a full line that goes on in the next column.
    """
    number = groups(len(lines), *overlaps(grown(lines, 0, 0.7 * em), lines))
    passages, notes = bounds(lines, number), []
    for box in passages[(np.bincount(number) >= 3) & (heights(passages) < 12 * em)]:
        column = lines[overlap_lengths(lines, box, LEFT) > widths(box[None])[0] / 2]
        above = column[(column[:, BOTTOM] < box[TOP]) & (column[:, BOTTOM] > box[TOP] - 8 * em)]
        is_last = (column[:, TOP] > box[BOTTOM]).sum() <= 1  # a running foot may follow
        if len(above) < 3 or not is_last or not touching(box[None] + (0, 0, 3 * em, 0), gutters):
            continue
        left, right = np.median(above[:, ::2], axis=0)
        is_full = abs(above[above[:, TOP].argmax(), RIGHT] - right) < _FLUSH * em / 2
        if is_full and min(box[LEFT] - left, right - box[RIGHT]) > _LEAST_INDENT * em:
            notes.append(box)
    return as_boxes(notes)


def _find_forms(words: Array, rules: Array, em: float) -> Array:
    """The boxes of forms: rows in which a label is followed by a rule to write on."""
    rules = rules[widths(rules) > heights(rules)]
    rules = rules[~touching(rules, grown(words["box"], -em / 4, 0))]
    i, j = overlaps(grown(rules, 1.5 * em, em / 2), words["box"])
    is_label = (words["box"][j, LEFT] < rules[i, LEFT]) & (
        abs(words["baseline"][j] - rules[i, BOTTOM]) < em / 2
    )
    blanks = rules[np.unique(i[is_label])]
    number = groups(len(blanks), *overlaps(grown(blanks, 0, 4 * em), blanks))
    forms = bounds(blanks, number)[np.bincount(number) >= _FEWEST_BLANKS]
    lines = bounds(words["box"], words["line"])
    is_small = quantiles(words["em"], words["line"], 0.5, len(lines)) < _SMALL_PRINT * em
    is_dashed = np.bincount(words["line"], heights(words["box"]) < 0.3 * em) > _FEWEST_DASHES
    # A form takes in the lines beside its rules, and then all the small print and the
    # dashed border that adjoin it.
    for near in lines, *[lines[is_small | is_dashed | (widths(lines) < em)]] * _MOST_SMALL_LINES:
        i, j = overlaps(grown(forms, 1.5 * em, em / 2), near)
        forms = bounds(np.vstack([forms, near[j]]), np.r_[np.arange(len(forms)), i])
    return merge_boxes(forms)
