"""Arithmetic on many boxes at once: arrays with a row of left, top, right and bottom for each."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dotleaf.formats.pages.annotations import BBox

from ..native import bind

Array = np.ndarray[Any, Any]
LEFT, TOP, RIGHT, BOTTOM = range(4)
_MOST_PAIRS = 2_000_000

_overlaps = bind("boxes_overlaps", "pi pi pq", "q")
_groups = bind("boxes_groups", "ppz pi")


class TooIntricateError(Exception):
    """A page has far more lines or overlapping boxes than text has. It is shown whole."""


def as_boxes(bboxes: Iterable[BBox]) -> Array:
    return np.array(list(bboxes), np.float64).reshape(-1, 4)


def widths(boxes: Array) -> Array:
    return np.subtract(boxes[:, RIGHT], boxes[:, LEFT])


def heights(boxes: Array) -> Array:
    return np.subtract(boxes[:, BOTTOM], boxes[:, TOP])


def areas(boxes: Array) -> Array:
    return np.multiply(widths(boxes), heights(boxes))


def middles(boxes: Array, edge: int) -> Array:
    """Half way from `LEFT` or `TOP` to the opposite edge."""
    return np.add(boxes[:, edge], boxes[:, edge + 2]) / 2


def grown(boxes: Array, x: float | Array, y: float | Array) -> Array:
    left, top, right, bottom = boxes.T
    return np.array([left - x, top - y, right + x, bottom + y]).T


def overlap_lengths(a: Array, b: Array, edge: int) -> Array:
    """How far each box of `a` overlaps the same row of `b`, across (`LEFT`) or down (`TOP`)."""
    far = np.minimum(a[..., edge + 2], b[..., edge + 2])
    return np.subtract(far, np.maximum(a[..., edge], b[..., edge]))


def shared_areas(a: Array, b: Array) -> Array:
    return np.multiply(
        np.maximum(overlap_lengths(a, b, LEFT), 0), np.maximum(overlap_lengths(a, b, TOP), 0)
    )


def overlaps(a: Array, b: Array) -> tuple[Array, Array]:
    """The indexes, in `a` and in `b`, of every pair of boxes that overlap."""
    if not len(a) or not len(b):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    down_a, down_b = a[:, TOP].argsort(kind="stable"), b[:, TOP].argsort(kind="stable")
    a, b = np.ascontiguousarray(a[down_a], np.float64), np.ascontiguousarray(b[down_b], np.float64)
    room = 8 * (len(a) + len(b))
    while True:
        pairs = np.empty((room, 2), np.int32)
        count = _overlaps(a, len(a), b, len(b), pairs, room)
        if count <= room:
            return down_a[pairs[:count, 0]], down_b[pairs[:count, 1]]
        if (room := count) > _MOST_PAIRS:
            raise TooIntricateError


def touching(a: Array, b: Array) -> Array:
    """Whether each box of `a` overlaps any of `b`."""
    if not len(b):
        return np.zeros(len(a), np.bool_)
    return np.bincount(overlaps(a, b)[0], minlength=len(a)) > 0


def covered_shares(a: Array, b: Array) -> Array:
    """The share of each box of `a` that lies under boxes of `b`, counting each of those."""
    if not len(b):
        return np.zeros(len(a))
    i, j = overlaps(a, b)
    return np.divide(np.bincount(i, shared_areas(a[i], b[j]), len(a)), np.maximum(areas(a), 1e-9))


def groups(count: int, first: Array, second: Array) -> Array:
    """Labels the connected components of a graph of `count` nodes, from 0."""
    numbers = np.zeros(count, np.int32)
    _groups(first.astype(np.int32), second.astype(np.int32), len(first), numbers, count)
    return numbers


def bounds(boxes: Array, numbers: Array) -> Array:
    """The bounding box of each group. Group numbers must run from 0 without gaps."""
    if not len(boxes):
        return boxes
    order = np.argsort(numbers, kind="stable")
    starts = run_starts(numbers[order])
    boxes = boxes[order]
    near, far = np.minimum.reduceat(boxes[:, :2], starts), np.maximum.reduceat(boxes[:, 2:], starts)
    return np.concatenate([near, far], axis=1)


def merge_boxes(boxes: Array, reach: float = 0) -> Array:
    """Joins boxes that come within `reach` of one another, until none do."""
    while True:
        numbers = groups(len(boxes), *overlaps(grown(boxes, reach, reach), boxes))
        if numbers.max(initial=-1) + 1 == len(boxes):
            return boxes
        boxes = bounds(boxes, numbers)


def run_starts(values: Array) -> Array:
    """The index at which each run of equal values starts."""
    starts = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=starts[1:])
    return starts.nonzero()[0]


def argmin_by_key(keys: Array, costs: Array) -> Array:
    """For each distinct key, the position at which it has its least cost."""
    order = np.lexsort((costs, keys))
    return order[run_starts(keys[order])]


def quantiles(values: Array, numbers: Array, share: float, count: int) -> Array:
    """For each of `count` groups, the value that `share` of it lies below; NaN if it is empty."""
    sizes = np.bincount(numbers, minlength=count)
    ranked = np.append(values[np.lexsort((values, numbers))], np.nan)
    at = np.cumsum(sizes) - sizes + np.minimum(sizes * share, sizes - 1).astype(np.intp)
    return ranked[np.where(sizes > 0, at, -1)]


def median(values: Array) -> float:
    """As `np.median`, which is slow on short arrays and loads `numpy.ma`."""
    ranked = np.sort(values)
    return float(ranked[(len(ranked) - 1) // 2] + ranked[len(ranked) // 2]) / 2


def weighted_quantile(values: Array, weights: Array, share: float = 0.5) -> float:
    order = np.argsort(values, kind="stable")
    total = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(total, total[-1] * share)])
