"""Puts together the pieces of a row that quotation marks, scripts or dots had kept apart.

Lengths are in ems.
"""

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
    overlaps,
    shared,
    touching,
    widths,
)
from .phrases import SPACE, WIDE_GAP

LOWEST_ROW = 0.35  # the lowest letters are about 0.45; dots and dashes are lower than this
_SCRIPT = 0.7  # of its line's height: a superscript is lower than this
_FULL_ROW = 0.9  # from ascender to descender
_ELLIPSIS = 2.2  # wide, with a full stop after it and in a typewriter's face
_MOST_ROUNDS = 3  # for dots to become an ellipsis, join the word before, and reach the word after


def mended(rows: Array, walls: Array, em: float) -> Array:
    """New numbers for rows. None is joined to the next across a wall."""
    numbers = np.arange(len(rows))
    for _ in range(_MOST_ROUNDS):
        count = numbers.max(initial=0)
        numbers = _end_to_end(bounds(rows, numbers), walls, em)[numbers]
        numbers = _with_guests(bounds(rows, numbers), em)[numbers]
        if numbers.max(initial=0) == count:
            break
    return numbers


def _end_to_end(rows: Array, walls: Array, em: float) -> Array:
    a, b = overlaps(grown(rows, WIDE_GAP * em, 0), rows)
    lower, taller = np.sort([heights(rows)[a], heights(rows)[b]], axis=0)
    down = shared(rows[a], rows[b], TOP)
    # A word of small letters only is under half as high as a line.
    small = (lower > LOWEST_ROW * em) & (3 * down > taller) & (taller < _FULL_ROW * em / _SCRIPT)
    small &= abs(rows[b, LEFT] - rows[a, RIGHT]) < SPACE * em
    level = (down > 0.7 * lower) & ((2 * down > taller) | small) & (rows[a, LEFT] < rows[b, LEFT])
    a, b = a[level], b[level]
    gaps = np.c_[rows[a, RIGHT], rows[a, TOP], rows[b, LEFT], rows[a, BOTTOM]]
    free = ~touching(gaps, walls) | (widths(gaps) < 0)
    return groups(len(rows), a[free], b[free])


def _with_guests(boxes: Array, em: float) -> Array:
    """With stray dots, limits and scripts put into the row they touch."""
    height, width = heights(boxes), widths(boxes)
    i, j = overlaps(boxes, grown(boxes, em, 0.3 * em))
    down, across = shared(boxes[i], boxes[j], TOP), shared(boxes[i], boxes[j], LEFT)
    low = height < LOWEST_ROW * em
    script = height[i] < _SCRIPT * np.maximum(height[j], _FULL_ROW * em)
    slight = low[i] & (height[j] > height[i]) & (width[i] < _ELLIPSIS * em)
    inside = (down > 0.35 * height[i]) & (across > 0.5 * width[i]) & (height[i] < 1.6 * height[j])
    inside &= (width[i] < 3 * em) | (
        ((down > 0.8 * height[i]) | script) & (3 * height[i] > height[j])
    )
    slight &= (np.maximum(width[i], height[i]) > 0.2 * em) | (across > -0.5 * em)  # or dirt
    # A footnote's number hangs before its first line, and half above it.
    raised = (boxes[i, TOP] < boxes[j, TOP]) & (boxes[i, RIGHT] <= boxes[j, LEFT]) & (down > 0)
    raised &= ~low[i] & script & (width[i] < em)
    fits = inside | raised | (slight & ((down > 0) | (across > 0)))
    fits &= (i != j) & (width[i] <= width[j])
    dots = (i != j) & low[i] & low[j] & (down > 0)  # as in "..."
    chosen = best(i[fits], (-down / height[i])[fits])
    return groups(len(boxes), np.r_[i[fits][chosen], i[dots]], np.r_[j[fits][chosen], j[dots]])
