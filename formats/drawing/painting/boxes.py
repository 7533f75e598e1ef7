"""Boxes that hold paths, lines of text and groups, in bulk. A box is left, top, right, bottom."""

import numpy as np

from ..nesting import CLIP, CONTENT, MASK, Nesting
from ..paths import Array, Paths

NOWHERE = (np.inf, np.inf, -np.inf, -np.inf)
_PICKS = np.minimum, np.minimum, np.maximum, np.maximum
_FARTHEST = 1e30  # a command that reaches past it, or is NaN, is not drawn


def path_boxes(paths: Paths) -> Array:
    """Of paths of lines and arcs."""
    (x, y, bulges), bounds = paths.vertices.T, paths.bounds
    started = np.diff(bounds) > 0
    following = np.arange(1, len(x) + 1)
    following[bounds[1:][started] - 1] = bounds[:-1][started]
    dx, dy, size = x[following] - x, y[following] - y, np.abs(bulges)
    # An arc strays from its chord by its height, and if over half a turn by up to its diameter.
    reach = np.sqrt(dx * dx + dy * dy) * size * np.where(size > 1, 1, 0.5)
    low = [np.minimum(place, place + move) - reach for place, move in ((x, dx), (y, dy))]
    high = [np.maximum(place, place + move) + reach for place, move in ((x, dx), (y, dy))]
    return unions(np.array([*low, *high]).T, bounds)


def unions(boxes: Array, bounds: Array) -> Array:
    """The box round each consecutive group of boxes."""
    made = np.full((len(bounds) - 1, 4), NOWHERE)
    filled = bounds[1:] > bounds[:-1]
    if len(starts := bounds[:-1][filled]):
        for side, pick in enumerate(_PICKS):
            made[filled, side] = pick.reduceat(boxes[: bounds[-1], side], starts)
    return made


def turned_boxes(boxes: Array, turns: Array) -> Array:
    """Round boxes that have each been multiplied by a complex number."""
    corners = (boxes[:, [0, 2, 0, 2]] + 1j * boxes[:, [1, 1, 3, 3]]) * turns[:, None]
    x, y = corners.real, corners.imag
    return np.column_stack([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)])


def finish_boxes(boxes: Array, nesting: Nesting) -> None:
    """Empties the boxes of what cannot be drawn, and fills in those of groups."""
    boxes[~(np.abs(boxes) < _FARTHEST).all(axis=1)] = NOWHERE
    if not len(nesting.groups):
        return
    depths = np.append(0, np.repeat(nesting.depths, 3))[nesting.parts]
    parts = np.full((3 * len(nesting.groups) + 1, 4), NOWHERE)
    for depth in range(nesting.depths.max(), 0, -1):
        members, groups = np.flatnonzero(depths == depth), np.flatnonzero(nesting.depths == depth)
        for side, pick in enumerate(_PICKS):
            pick.at(parts[:, side], nesting.parts[members], boxes[members, side])
        box = parts[3 * groups + 1 + CONTENT]
        for part in CLIP, MASK:
            limit = parts[3 * groups + 1 + part]
            cut = np.hstack([np.maximum(box, limit)[:, :2], np.minimum(box, limit)[:, 2:]])
            box = np.where(nesting.counts[groups, part, None] > 0, cut, box)
        boxes[nesting.groups[groups]] = box
