"""Boxes that hold paths, lines of text and groups, in bulk. A box is left, top, right, bottom."""

import numpy as np

from ...native import bind
from ..nesting import CLIP, CONTENT, MASK, Nesting
from ..paths import Array, Paths
from .records import PATH

_box_paths = bind("drawing_box_paths", "ppzp")
box_texts = bind("drawing_box_texts", "pzpp")

NOWHERE = (np.inf, np.inf, -np.inf, -np.inf)
_PICKS = np.minimum, np.minimum, np.maximum, np.maximum
_FARTHEST = 1e30  # a command that reaches past it, or is NaN, is not drawn


def boxed_paths(paths: Paths) -> tuple[Array, Array]:
    """A `PATH` for each, and a number: 1 if it has curves, plus 2 if it has arcs."""
    records, forms = np.zeros(len(paths), PATH), np.empty(len(paths), np.uint8)
    records["first"], records["count"] = paths.bounds[:-1], paths.bounds[1:] - paths.bounds[:-1]
    _box_paths(paths.vertices, records, len(records), forms)
    return records, forms


def unions(boxes: Array, bounds: Array) -> Array:
    """The box round each consecutive group of boxes."""
    made = np.full((len(bounds) - 1, 4), NOWHERE)
    filled = bounds[1:] > bounds[:-1]
    if len(starts := bounds[:-1][filled]):
        for side, pick in enumerate(_PICKS):
            made[filled, side] = pick.reduceat(boxes[: bounds[-1], side], starts)
    return made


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
