"""Refuses a few bytes of commands that would take minutes to paint.

A shape takes time in proportion to how far it reaches, and the coding stores a million copies of
one in almost nothing. So each crossing of the page that the stored bytes do not pay for counts as
many commands. The writer pays with padding, so that its own files need no higher limit.
"""

import numpy as np

from ..limits import DEFAULT_LIMITS, Limits
from .commands import DotGlyph
from .table import CIRCLE, POINT, REGION, STROKE, TEXT, CommandTable

_COMMANDS_IN_A_CROSSING = 200
_BYTES_FOR_A_CROSSING = 2
_LONGEST = 4  # crossings; the rest of a longer piece is off the page


def check_overdraw(table: CommandTable, size: tuple[int, int], limits: Limits, name: str) -> None:
    limits.check("commands", int(_unpaid(table, size) * _COMMANDS_IN_A_CROSSING), name)


def padding_for(table: CommandTable, size: tuple[int, int]) -> bytes:
    """What must follow a decoded table's bytes for `check_overdraw` to pass by default."""
    unpaid = _unpaid(table, size)
    # Half the allowance is kept in hand, since another machine may round the lengths otherwise.
    if 2 * unpaid * _COMMANDS_IN_A_CROSSING <= DEFAULT_LIMITS.commands:
        return b""
    return bytes(int(unpaid * _BYTES_FOR_A_CROSSING))


def _unpaid(table: CommandTable, size: tuple[int, int]) -> float:
    return _crossings(table, max(size)) - len(table.coded) / _BYTES_FOR_A_CROSSING


def _crossings(table: CommandTable, side: int) -> float:
    """About how long all the edges are, in lengths of `side`."""
    kinds, sizes, bounds = table.kinds, np.abs(table.sizes), table.paths.bounds
    round_ones = np.pi * (2 * np.abs(table.anchors[:, 2]) * (kinds == CIRCLE) + sizes)
    lengths = [round_ones[(kinds == POINT) | (kinds == CIRCLE)]]

    x, y, bulges = table.paths.vertices.T
    owners = np.repeat(np.arange(table.rows), np.diff(bounds[table.path_bounds]))
    started = np.diff(bounds) > 0
    firsts, lasts = bounds[:-1][started], bounds[1:][started] - 1
    closed = (kinds[owners[lasts]] == REGION) | (table.styles[owners[lasts]] % 2 == 1)
    following = np.arange(1, len(x) + 1)
    following[lasts] = np.where(closed, firsts, lasts)
    chords = np.hypot(x[following] - x, y[following] - y)
    lengths.append(chords * np.hypot(1, bulges) + (sizes * (kinds == STROKE))[owners])
    total = sum(np.minimum(each / side, _LONGEST).sum() for each in lengths)

    # An outline of 32 pieces is about 4 ems long, and a more intricate one is longer.
    parts = [
        glyph.dots.size / 8 if isinstance(glyph, DotGlyph) else sum(map(len, glyph.borders))
        for glyph in table.glyphs.glyphs
    ]
    ems = np.repeat(np.minimum(sizes * (kinds == TEXT) / side, 1), np.diff(table.letter_bounds))
    return float(total + ems @ np.sqrt(np.array(parts, float) / 2)[table.letters])
