"""Converts paths to the columns of `layout.paths`: steps, rises and repeats."""

from typing import Any

import numpy as np

from ...pages.vector.commands import CONTROL
from ...pages.vector.paths import Array, Paths, bounds_of
from .arcs import split_long_arcs
from .columns import LARGEST, PLACES, UNIT, to_ticks

_REPEAT_BITS = 26  # about what a repeat costs; cheaper stretches are stored again
_SHORTEST_COPY = 5  # vertices; a copy may move by a rounding error, which would part rectangles
_HASH_MULTIPLIER = 0x2545F4914F6CDD1D  # spreads the bits of a hash


def path_columns(paths: Paths, places: int, *, full: bool = False) -> dict[str, Any]:
    """The columns of the paths, with inexact coordinates rounded to `places` binary places.

    In the `full` coding they may have curves, and copies of a shape elsewhere become repeats.
    """
    paths = split_long_arcs(paths)
    points = to_ticks(paths.vertices[:, :2], places)
    controls, origins = paths.vertices[:, 2] == CONTROL, points
    firsts, lasts, inner = _ends(paths.bounds)
    if full:
        origins = points[_find_copies(paths, places)]
        points = origins + np.repeat((points - origins)[firsts], lasts - firsts + 1, axis=0)
    moves = _moves(points, firsts, lasts)
    rises = to_ticks(np.where(controls, 0, paths.vertices[:, 2]) * _rise_scales(moves), places - 1)
    steps = np.column_stack([moves, rises]).compress(inner, axis=0)
    fresh, gaps, spans, distances = _find_repeats(origins.compress(inner, axis=0), steps)
    steps = steps.compress(fresh, axis=0)
    return {
        "lengths": np.diff(paths.bounds),
        "starts": points[firsts],
        "repeat_count": len(gaps),
        "gaps": gaps,
        "spans": spans,
        "distances": distances,
        "steps": steps[:, :2],
        "rises": steps[:, 2],
        "closing_rises": rises[lasts],
        "controls": controls,
    }


def _find_copies(paths: Paths, places: int) -> Array:
    """Maps each vertex to its counterpart in the first path of the same shape, at any position."""
    lengths, own = np.diff(paths.bounds), np.arange(len(paths.vertices))
    if not len(own):
        return own
    starts, lengths = paths.bounds[:-1][lengths > 0], lengths[lengths > 0]
    first = np.repeat(starts, lengths)
    points = paths.vertices[:, :2].clip(-LARGEST, LARGEST)
    shapes = np.rint((points - points[first]) * (2 << places) + 0.1).astype(np.int64)
    key = own - first
    for part in *shapes.T, key:
        key = (key ^ key >> 29 ^ part) * _HASH_MULTIPLIER
    originals = _first_equal(np.add.reduceat(key, starts) * _HASH_MULTIPLIER)
    originals = np.where(
        (lengths[originals] == lengths) & (lengths >= _SHORTEST_COPY),
        originals,
        np.arange(len(originals)),
    )
    like = own + np.repeat(starts[originals] - starts, lengths)
    differs = np.logical_or.reduceat((shapes[like] != shapes).any(axis=1), starts)
    return np.where(np.repeat(differs, lengths), own, like)


def _ends(bounds: Array) -> tuple[Array, Array, Array]:
    """The first and last vertex of each path that has any, and a mask of all but the last."""
    started = bounds[1:] > bounds[:-1]
    firsts, lasts = bounds[:-1][started], bounds[1:][started] - 1
    inner = np.ones(bounds[-1], bool)
    inner[lasts] = False
    return firsts, lasts, inner


def _moves(points: Array, firsts: Array, lasts: Array) -> Array:
    """Returns the vector from each vertex to the next one in its closed path."""
    following = np.roll(points, -1, axis=0)
    following[lasts] = points[firsts]
    return np.asarray(following - points)


def _rise_scales(moves: Array) -> Array:
    """Returns a power of two near half of each chord. Times the bulge, it is the rise.

    Long arcs so get the more precise bulges that they need, and both directions round the same way.
    """
    reach = np.maximum(np.abs(moves[:, 0]), np.abs(moves[:, 1]))
    return np.asarray(np.ldexp(1.0, np.frexp(reach)[1] - PLACES - 1))


def _find_repeats(origins: Array, steps: Array) -> tuple[Array, Array, Array, Array]:
    """Finds runs that retrace earlier segments. Returns a mask of fresh steps, and the columns."""
    count = len(steps)
    dx, dy, rise = steps.T
    direction = np.where((dx > 0) | ((dx == 0) & (dy >= 0)), 1, -1)
    # A segment's key is its midpoint and shape, and does not depend on its direction.
    shape = dx * direction, dy * direction, rise * direction
    key = np.zeros(count, np.int64)
    for part in 2 * origins[:, 0] + dx, 2 * origins[:, 1] + dy, *shape:
        key = (key ^ key >> 29 ^ part) * _HASH_MULTIPLIER
    original = _first_equal(key)
    repeated = original < np.arange(count)
    for part in shape:
        repeated &= part[original] == part

    at = np.flatnonzero(repeated)
    source, sign = original[at], direction[at] * direction[original[at]]
    begins = np.ones(len(at), bool)
    begins[1:] = (np.diff(at) != 1) | (np.diff(source) != sign[1:]) | (np.diff(sign) != 0)
    stretch = np.cumsum(begins) - 1
    bits = sum(
        1 + np.frexp(np.abs(part[at]) >> PLACES)[1] + 5 * (part[at] % UNIT > 0) for part in shape
    )
    kept = (np.bincount(stretch, bits) > _REPEAT_BITS)[stretch]
    fresh = np.ones(count, bool)
    fresh[at[kept]] = False
    before = bounds_of(fresh)
    heads = begins & kept
    spans = np.bincount(stretch)[stretch[heads]] * sign[heads]
    places = before[at[heads]]
    return fresh, np.diff(places, prepend=0), spans, places - before[source[heads]]


def _first_equal(keys: Array) -> Array:
    """For each key, the index of the first that has the same high bits."""
    # With its index in its low bits, a key needs only a plain sort, which is far the quickest.
    index_bits = len(keys).bit_length()
    ordered = np.sort(keys >> index_bits << index_bits | np.arange(len(keys)))
    indices = ordered & (1 << index_bits) - 1
    begins = np.ones(len(keys), bool)
    begins[1:] = np.diff(ordered >> index_bits) != 0
    first = np.empty_like(indices)
    first[indices] = indices[begins][np.cumsum(begins) - 1]
    return first
