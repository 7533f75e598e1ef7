"""Special cases for arcs that endpoints and a bulge would store inaccurately.

A single arc whose centre and radius are on quarter units is stored exactly, and in fewer bytes, as
centre, radius and two angles. An almost full circle is split in two, since rounding its endpoints
would move it a long way.
"""

import numpy as np

from ...pages.vector.commands import CONTROL
from ...pages.vector.paths import Array, Paths, bounds_of
from ...pages.vector.table import STROKE, CommandTable
from .columns import PLACES, UNIT, is_whole, to_ticks

_FARTHEST = 1 << 14  # beyond this, the centre cannot be recovered reliably from the endpoints
_LONGEST_PIECE = 270  # degrees
_GREATEST_BULGE = 2.5  # slightly more than the bulge of such a segment


def arc_paths(arcs: Array) -> Paths:
    """Converts rows of x, y, radius, start and sweep to paths of one or two equal segments."""
    x, y, radius, start, sweep = arcs.T[:, :, None]
    pieces, steps = 1 + (np.abs(sweep) > _LONGEST_PIECE + 1e-6), np.arange(3)
    angles = np.radians(start + sweep / pieces * steps)
    bulges = np.tan(np.radians(sweep / pieces) / 4) * (steps < pieces)
    vertices = np.stack([x + radius * np.cos(angles), y + radius * np.sin(angles), bulges], axis=2)
    return Paths(vertices[steps <= pieces], bounds_of(pieces.ravel() + 1))


def find_arcs(table: CommandTable, places: int) -> tuple[Array, Array]:
    """The commands to store as arcs, and their rows for `arc_paths`, in ticks."""
    bulges = table.paths.vertices[:, 2]
    if not np.any((bulges != 0) & (bulges != CONTROL)):
        return np.zeros(0, np.int64), np.zeros((0, 5), np.int64)
    commands = np.flatnonzero((table.kinds == STROKE) & (table.styles % 2 == 0))
    firsts = table.paths.bounds[table.path_bounds[commands]]
    pieces = table.paths.bounds[table.path_bounds[commands] + 1] - firsts - 1
    short = (pieces == 1) | (pieces == 2)
    commands, firsts, pieces = commands[short], firsts[short], pieces[short]
    given = _three_vertices(table.paths.vertices, firsts, pieces)
    with np.errstate(all="ignore"):
        (x0, y0, bulge), (x1, y1, _), _ = given.transpose(1, 2, 0)
        lean = (1 / bulge - bulge) / 4
        x, y = (x0 + x1) / 2 - lean * (y1 - y0), (y0 + y1) / 2 + lean * (x1 - x0)
        radius, sweep = np.hypot(x0 - x, y0 - y), pieces * np.degrees(4 * np.arctan(bulge))
        arcs = np.column_stack([x, y, radius, np.degrees(np.arctan2(y0 - y, x0 - x)), sweep])
        plain = (is_whole(4 * arcs[:, :3]) & (np.abs(arcs[:, :3]) < _FARTHEST)).all(axis=1)
        plain &= (radius > 0.2) & ~_on_ticks(given)
    commands, given, arcs = commands[plain], given[plain], arcs[plain]
    same = (np.abs(_arc_vertices(arcs) - given) < 1e-6).all(axis=(1, 2))
    same |= (pieces[plain] == 1) & (given[:, 1, 2] == 0)
    # A degree is one unit long at a radius of 57.
    finer = np.frexp(np.floor(arcs[:, 2:3] / 128 + 1e-6))[1]
    angles = to_ticks(arcs[:, 3:], np.minimum(PLACES, places + finer))
    arcs = np.column_stack([to_ticks(arcs[:, :3], 2), angles[:, 0] % (360 * UNIT), angles[:, 1]])
    # Skip arcs that would not be detected again after decoding, so that re-encoding is stable.
    kept = (
        same
        & ~_on_ticks(_arc_vertices(arcs / UNIT))
        & (np.abs(np.abs(arcs[:, 4] / UNIT) - 180.5) < 179.5)
    )
    return commands[kept], arcs[kept]


def split_long_arcs(paths: Paths) -> Paths:
    bulges = paths.vertices[:, 2]
    long = np.flatnonzero((np.abs(bulges) > _GREATEST_BULGE) & (bulges != CONTROL))
    if not len(long):
        return paths
    path = np.searchsorted(paths.bounds, long, "right")
    following = np.where(long + 1 == paths.bounds[path], paths.bounds[path - 1], long + 1)
    ends = np.stack([paths.vertices[long], paths.vertices[following]], axis=1)
    with np.errstate(all="ignore"):
        inexact = ~_on_ticks(ends)
        if not inexact.any():
            return paths
        long, ((x0, y0, bulge), (x1, y1, _)) = long[inexact], ends[inexact].transpose(1, 2, 0)
        half = bulge / (1 + np.hypot(1, bulge))
        middles = [(x0 + x1 + bulge * (y1 - y0)) / 2, (y0 + y1 - bulge * (x1 - x0)) / 2, half]
    vertices = paths.vertices.copy()
    vertices[long, 2] = half
    vertices = np.insert(vertices, long + 1, np.column_stack(middles), axis=0)
    return Paths(vertices, paths.bounds + np.searchsorted(long, paths.bounds))


def _three_vertices(vertices: Array, firsts: Array, pieces: Array) -> Array:
    """Returns three vertices for each path of one or two segments, repeating the last if needed."""
    return np.asarray(vertices[firsts[:, None] + np.minimum(np.arange(3), pieces[:, None])])


def _arc_vertices(arcs: Array) -> Array:
    paths = arc_paths(arcs)
    return _three_vertices(paths.vertices, paths.bounds[:-1], np.diff(paths.bounds) - 1)


def _on_ticks(vertices: Array) -> Array:
    return np.asarray(is_whole(vertices[:, :, :2] * UNIT).all(axis=(1, 2)))
