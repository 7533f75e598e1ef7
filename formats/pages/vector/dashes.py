"""Splits dashed strokes into solid ones."""

import math
from dataclasses import replace

import numpy as np

from .commands import Stroke
from .paths import Array, Paths, bounds_of, without_curves
from .polylines import vertices

MOST_DASHES = 100_000  # per stroke; more could not be seen, so the stroke is drawn solid


def undashed(stroke: Stroke) -> list[Stroke]:
    """Returns a solid stroke for each dash."""
    if not stroke.dashes:
        return [stroke]
    solid = replace(stroke, dashes=(), dash_offset=0.0)
    dashes = dash_paths(stroke)
    if dashes is None:
        return [solid]
    return [replace(solid, path=path, closed=False) for path in dashes.between(0, len(dashes))]


def dash_paths(stroke: Stroke) -> Paths | None:
    """The open path of each dash, or None if the stroke is solid."""
    pattern = np.array(stroke.dashes * (1 + len(stroke.dashes) % 2), float)
    period = pattern.sum()
    if len(stroke.path) < 2 or not (0 < period < math.inf and pattern.min() >= 0):
        return None
    if len(stroke.path) == 2 and not (stroke.closed or stroke.path[:, 2].any()):
        return _dash_line(stroke.path, pattern, stroke.dash_offset % period)
    path = without_curves(stroke.path, period / 1000)
    points = vertices(path)
    chords = np.diff(points, append=points[0]) if stroke.closed else np.diff(points)
    real = np.flatnonzero(np.abs(chords) > 1e-12)
    starts, chords, halves = points[real], chords[real], 2 * np.arctan(path[real, 2])
    lengths = np.abs(chords) / np.sinc(halves / np.pi)
    distances = np.append(0, np.cumsum(lengths))
    if not 0 < (distances[-1] / period + 1) * len(pattern) / 2 <= MOST_DASHES or not len(real):
        return None
    begin, end = _spans(pattern, stroke.dash_offset % period, distances[-1])
    if stroke.closed and len(begin) and begin[0] == 0 and end[-1] == distances[-1]:
        if len(begin) == 1:
            return None
        # One dash crosses the point where the path closes, so repeat the path once.
        begin, end = begin[1:], np.append(end[1:-1], distances[-1] + end[0])
        starts, chords, halves, lengths = (np.tile(a, 2) for a in (starts, chords, halves, lengths))
        distances = np.append(distances, distances[-1] + distances[1:])

    first = (np.searchsorted(distances, begin, "right") - 1).clip(0, len(starts) - 1)
    last = (np.searchsorted(distances, end, "left") - 1).clip(first, len(starts) - 1)
    bounds = bounds_of(last - first + 2)
    dash = np.repeat(np.arange(len(begin)), np.diff(bounds))
    piece = first[dash] + np.arange(bounds[-1]) - bounds[dash]
    is_end = piece > last[dash]
    piece -= is_end
    low = ((np.where(is_end, end[dash], begin[dash]) - distances[piece]) / lengths[piece]).clip(
        0, 1
    )
    high = ((end[dash] - distances[piece]) / lengths[piece]).clip(0, 1)
    half = halves[piece]
    reach = low * np.sinc(low * half / np.pi) / np.sinc(half / np.pi)
    at = starts[piece] + chords[piece] * reach * np.exp(1j * half * (low - 1))
    return Paths(np.column_stack([at.real, at.imag, np.tan(half * (high - low) / 2)]), bounds)


def _dash_line(line: Array, pattern: Array, offset: float) -> Paths | None:
    """A shortcut for one straight line, as in the grid of a chart."""
    (x, y, _), (end_x, end_y, _) = line.tolist()
    length = np.abs(complex(end_x - x, end_y - y))
    if not (length > 1e-12 and (length / pattern.sum() + 1) * len(pattern) / 2 <= MOST_DASHES):
        return None
    parts = np.array(_spans(pattern, offset, length)).T.reshape(-1, 1) / length
    return Paths(line[0] + parts * (line[1] - line[0]), np.arange(0, len(parts) + 1, 2))


def _spans(pattern: Array, offset: float, length: float) -> tuple[Array, Array]:
    """Returns the distances along the path at which the dashes begin and end."""
    periods = np.arange(math.floor((length + offset) / pattern.sum()) + 1) * pattern.sum()
    edges = periods[:, None] + np.append(0, np.cumsum(pattern))[:-1] - offset
    begin, end = edges.reshape(-1, 2).T
    shown = (begin < length) & ((end > 0) | (begin == 0))
    return begin[shown].clip(0), end[shown].clip(None, length)
