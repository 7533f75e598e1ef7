"""The order in which the parts of a page are read."""

import numpy as np

from .boxes import BOTTOM, LEFT, RIGHT, TOP, Array, middles, shared

_TALLEST_HEAD = 2.6  # ems: a running head or foot has a line or two
_BAND_GAP = 0.7  # ems of white
_THROUGH = 6  # ems: a gutter that goes no further past a gap has only run on beside a heading


def lanes_of(boxes: Array, gutters: Array, em: float) -> Array:
    """Each box, widened to the gutters on either side of it, or without end."""
    x = middles(gutters, LEFT)
    beside = shared(boxes[:, None], gutters[None], TOP) > 0
    centre = middles(boxes, LEFT)[:, None]
    before = beside & (x < np.minimum(boxes[:, [LEFT]] + em, centre))
    after = beside & (x > np.maximum(boxes[:, [RIGHT]] - em, centre))
    lanes = boxes.copy()
    lanes[:, LEFT] = np.where(before, x, -1e9).max(axis=1, initial=-1e9)
    lanes[:, RIGHT] = np.where(after, x, 1e9).min(axis=1, initial=1e9)
    return lanes


def same_lane(lanes: Array, em: float) -> Array:
    """For each pair, whether one could be above the other."""
    return np.greater(shared(lanes[:, None], lanes[None], LEFT), 2 * em)


def reading_order(boxes: Array, gutters: Array, em: float) -> list[int]:
    """Down each lane; and a lane before the one to its right, unless something spans both."""
    lanes = lanes_of(boxes, gutters, em)
    stacked = same_lane(lanes, em)
    y, x = middles(boxes, TOP), middles(boxes, LEFT)
    height = boxes[:, BOTTOM] - boxes[:, TOP]
    level = abs(y[:, None] - y) < np.minimum(0.4 * np.minimum(height[:, None], height), em)
    above = stacked & np.where(level, x[:, None] < x, y[:, None] < y)
    steps = above.astype(np.float32)
    spanned = steps @ steps > 0
    before = above | (~stacked & (x[:, None] < x) & ~spanned.T)
    band = np.searchsorted(_band_edges(boxes, gutters, em), y)
    before = np.where(band[:, None] == band, before, band[:, None] < band)
    np.fill_diagonal(before, False)

    waiting, order = before.sum(axis=0).astype(np.float64), []
    rank = np.argsort(np.argsort(boxes[:, TOP])) / (len(boxes) + 1)
    for _ in boxes:
        order.append(int(np.argmin(waiting + rank)))  # in a circle, that with the fewest before it
        waiting -= before[order[-1]]
        waiting[order[-1]] = np.inf
    return order


def _band_edges(boxes: Array, gutters: Array, em: float) -> list[float]:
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
