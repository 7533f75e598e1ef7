"""Puts drop capitals and underlines with the words that they belong to. Lengths are in ems."""

import numpy as np

from .boxes import LEFT, TOP, Array, as_boxes, grown, heights, overlaps, shared, widths
from .lines import Row
from .model import WordBox

_INITIAL_HEIGHT = 1.05  # once it is brought down to its line: a little above the capitals
_INITIAL_GAP = 0.8  # the widest between an initial and its lines; a gutter is mostly wider
_SEATED = 0.4  # how near to a baseline an initial's foot is, as a bracket's is not
_UNDERLINE_REACH = 0.3, 0.35  # past a row's ends, and above or below it, short of the next row
_THICKEST_UNDERLINE = 0.4  # with its slope; a thicker rule is as tall as a letter
_LONG_LINE = 5  # shorter rows beside a tall mark are those of a matrix or of cases


def attach_initials(rows: list[Row], initials: Array, em: float) -> Array:
    """Returns those that stand before no lines of prose, and so are some other symbol."""
    boxes, others = as_boxes(row.edges for row in rows), []
    for left, top, right, bottom in initials.tolist():
        level = shared(boxes, np.array([left, top, right, bottom]), TOP) > 0.3 * heights(boxes)
        near = (boxes[:, LEFT] > left) & (boxes[:, LEFT] < right + _INITIAL_GAP * em)
        beside = [rows[at] for at in np.flatnonzero(level & near)]
        seated = any(abs(row.baseline - bottom) < _SEATED * em for row in beside)
        if (
            len(beside) < 2
            or not seated
            or any(row.right - row.left < _LONG_LINE * em for row in beside)
        ):
            others.append((left, top, right, bottom))
            continue
        first = min(beside, key=lambda row: row.baseline)
        if first.initial:
            others.append((left, top, right, bottom))
            continue
        scale = _INITIAL_HEIGHT * first.em / (bottom - top)
        first.initial = WordBox((left, top, right, bottom), bottom, scale=min(scale, 1))
        for row in beside:
            row.inset = row.edges[LEFT] - left
    return as_boxes(others)


def attach_underlines(rows: list[Row], rules: Array, em: float) -> Array:
    """Widens the words that rules run under or over to take them in. Returns the other rules."""
    boxes = as_boxes(row.edges for row in rows)
    reach = grown(boxes, _UNDERLINE_REACH[0] * em, _UNDERLINE_REACH[1] * em)
    i, j = overlaps(rules, reach)
    within = shared(rules[i], reach[j], LEFT) >= widths(rules)[i] - 1e-6
    within &= heights(rules)[i] < _THICKEST_UNDERLINE * em
    # Of two rows it belongs to the upper; unless that is all above it, as a numerator is.
    twice = np.bincount(i[within], minlength=len(rules))[i] > 1
    within &= ~twice | (
        (boxes[j, TOP] < rules[i, TOP] - 0.4 * em) & (widths(boxes)[j] > widths(rules)[i] + 2 * em)
    )
    taken = []
    for rule, number in zip(i[within], j[within], strict=True):
        row, (start, top, end, bottom) = rows[number], rules[rule].tolist()
        under = [at for at, w in enumerate(row.words) if w.edges[0] < end and w.edges[2] > start]
        if not under or any(left < end and right > start for left, right in row.tabs):
            continue
        for at in under:
            left, upper, right, lower = row.words[at].edges
            left = min(left, start) if at == under[0] else left
            right = max(right, end if at == under[-1] else row.words[at + 1].edges[0])
            edges = left, min(upper, top), right, max(lower, bottom)
            row.words[at] = row.words[at]._replace(edges=edges)
        left, upper, right, lower = row.edges
        row.edges = min(left, start), min(upper, top), max(right, end), max(lower, bottom)
        taken.append(rule)
    return np.delete(rules, taken, axis=0)
