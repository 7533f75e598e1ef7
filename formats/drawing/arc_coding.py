"""Lone arcs about a plain centre, which are shorter and exact as centre, radius and angles."""

import numpy as np

from .columns import PLACES, UNIT, is_whole, to_ticks
from .table import STROKE, Array, CommandTable

_FARTHEST = 1 << 14  # beyond it, the centre cannot be recovered surely from the ends


def arc_vertices(arcs: Array) -> Array:
    """From rows of x, y, radius, start and sweep, the two vertices of each: shape (n, 2, 3)."""
    x, y, radius, start, sweep = arcs.T[:, :, None]
    angles = np.radians(start + sweep * (0, 1))
    bulges = np.tan(np.radians(sweep) / 4) * (1, 0)
    return np.stack([x + radius * np.cos(angles), y + radius * np.sin(angles), bulges], axis=2)


def find_arcs(table: CommandTable, places: int) -> tuple[Array, Array]:
    """The commands to store as arcs, and their rows for `arc_vertices`, in ticks."""
    commands = np.flatnonzero(table.kinds == STROKE)
    paths = table.path_bounds[commands]
    firsts = table.paths.bounds[paths]
    lone = table.paths.bounds[paths + 1] - firsts == 2
    commands, ends = commands[lone], table.paths.vertices[firsts[lone, None] + (0, 1)]
    with np.errstate(all="ignore"):
        (x0, y0, bulge), (x1, y1, closing) = ends.transpose(1, 2, 0)
        lean = (1 / bulge - bulge) / 4
        x, y = (x0 + x1) / 2 - lean * (y1 - y0), (y0 + y1) / 2 + lean * (x1 - x0)
        circles = np.column_stack([x, y, np.hypot(x0 - x, y0 - y)])
        angles = np.degrees(np.column_stack([np.arctan2(y0 - y, x0 - x), 4 * np.arctan(bulge)]))
        plain = (is_whole(4 * circles) & (np.abs(circles) < _FARTHEST)).all(axis=1)
        plain &= (closing == 0) & (circles[:, 2] > 0.2) & ~_on_ticks(ends)
        plain &= np.abs(np.abs(angles[:, 1]) - 180) < 179.75
    circles, angles = np.rint(4 * circles[plain]).astype(np.int64) * (UNIT // 4), angles[plain]
    # A degree is one unit long at a radius of 57.
    finer = int(circles[:, 2].max(initial=0) // (128 * UNIT)).bit_length()
    turns = to_ticks(angles, min(PLACES, places + finer))
    turns[:, 0] %= 360 * UNIT
    arcs = np.column_stack([circles, turns])
    # What is refused here would be refused after decoding, so coding again changes nothing.
    kept = ~_on_ticks(arc_vertices(arcs / UNIT))
    kept &= np.abs(np.abs(turns[:, 1] / UNIT) - 180) < 179.7
    return commands[plain][kept], arcs[kept]


def _on_ticks(ends: Array) -> Array:
    return np.asarray(is_whole(ends[:, :, :2] * UNIT).all(axis=(1, 2)))
