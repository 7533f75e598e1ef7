"""Evens out the boxes of words that were read from a scan, so that they are like those of type."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from dotleaf.formats import Word

from ..cleanup.skew import LEAST_SKEW, STEEPEST
from .affine import Affine
from .boxes import BOTTOM, LEFT, RIGHT, TOP, Array, as_boxes, heights, middles, widths

_DESCENDERS = frozenset("gjpqyQ()[]")
_DESCENT = 0.28  # of a line's height without it
_SAME_HEIGHT = 0.15  # lines within this share of the usual height are taken to have it


def slope_of_words(words: Sequence[Word]) -> float:
    """Degrees clockwise: along the lines, or down the margin where each line was levelled."""
    lines = [(words[line[0]], words[line[-1]]) for line in _lines(words)]
    along = [
        (b.top + b.bottom - a.top - a.bottom) / (b.left + b.right - a.left - a.right)
        for a, b in lines
        if abs(b.left + b.right - a.left - a.right) > 16 * (a.bottom - a.top) > 0
    ]
    steps = [
        (a.left - b.left, b.bottom - a.bottom)
        for (a, _), (b, _) in pairwise(lines)
        if abs(a.left - b.left) < 0.15 * (b.bottom - a.bottom) < 0.4 * (a.bottom - a.top)
    ]
    slope = float(np.median(along)) if len(along) > 2 else 0
    if not slope and len(steps) > 8:
        slope = sum(across for across, _ in steps) / sum(down for _, down in steps)
    skew = math.degrees(math.atan(slope))
    return skew if LEAST_SKEW <= abs(skew) <= STEEPEST else 0


def evened_boxes(words: Sequence[Word], level: Affine) -> Array:
    """The words' boxes after `level`, with one top and foot for each line."""
    given = as_boxes(word[1:5] for word in words)
    boxes = as_boxes(level.moved(word[1:5]) for word in words)
    sizes, pitches = np.zeros((2, len(words)))
    for line in map(list, _lines(words)):
        own = boxes[line]
        if np.ptp(given[line, TOP]) == 0:  # the box of a sloping line is taller than its type
            length, height = own[:, RIGHT].max() - own[:, LEFT].min(), heights(own).max()
            height = max(height - abs(level.yx) * length, height / 2)
            top = middles(own, TOP).mean() - height / 2
        else:
            top = np.percentile(own[:, TOP], 25)
            height = np.percentile(own[:, BOTTOM], 80) - top
        pitches[line] = widths(own).sum() / max(sum(len(words[at].text) for at in line), 1)
        descends = any(not _DESCENDERS.isdisjoint(words[at].text) for at in line)
        latin = all(words[at].text.isascii() for at in line)
        boxes[line, TOP], sizes[line] = top, height * (1 + _DESCENT * (latin and not descends))
    if not (len(words) and np.median(sizes) > 0 and np.median(pitches) > 0):
        return boxes
    # One box in error makes a whole line tall, but not its letters wide: believe the milder.
    usual = np.median(sizes)
    ratio = np.median([sizes / usual, pitches / np.median(pitches), np.ones(len(words))], axis=0)
    even = usual * np.where(abs(ratio - 1) < _SAME_HEIGHT, 1, ratio)
    boxes[:, TOP] += (sizes - even) / 2
    boxes[:, BOTTOM] = boxes[:, TOP] + even
    return boxes


def _lines(words: Sequence[Word]) -> list[range]:
    """Runs of words that are said to be a line, and do lie beside one another."""
    ends = [
        at + 1
        for at, (a, b) in enumerate(pairwise(words))
        if a.ends_line or min(a.bottom, b.bottom) <= max(a.top, b.top) or _is_far(a, b)
    ]
    return [range(start, end) for start, end in pairwise([0, *ends, len(words)]) if end > start]


def _is_far(a: Word, b: Word) -> bool:
    gap = max(a.left, b.left) - min(a.right, b.right)
    return gap > 2 * max(a.bottom - a.top, b.bottom - b.top) or gap < -(a.right - a.left) / 2
