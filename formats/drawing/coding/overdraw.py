"""Refuses a few bytes of commands that would take minutes to paint.

A shape takes time in proportion to how far it reaches, and the coding stores a million copies of
one in almost nothing. So each crossing of the page that the stored bytes do not pay for counts as
many commands. The writer pays with padding, so that its own files need no higher limit.
"""

import numpy as np

from ...limits import DEFAULT_LIMITS, Limits
from ...pages.raster import Size
from ..commands import CONTROL
from ..dashes import MOST_DASHES
from ..paths import Array
from ..table import CIRCLE, GROUP, PICTURE, POINT, REGION, STROKE, CommandTable
from .layout import PICTURE_WEIGHT

_COMMANDS_IN_A_CROSSING = 200
_BYTES_FOR_A_CROSSING = 2
_LONGEST = 4  # crossings; the rest of a longer piece is off the page
_CROSSINGS_IN_A_LAYER = 25  # to blend the whole page once, pixel by pixel
_WIDEST_THIN = 1 / 32  # of the page's longer side: a stroke's width, or the size of text
_DASHED_WEIGHT = 50  # commands that take as long to lay out as a dashed stroke


def check_overdraw(
    table: CommandTable, size: Size, stored: int | None, limits: Limits, name: str, weight: int
) -> None:
    """`stored` is in bytes, or None for a table that is yet to be written with its padding.

    `weight` is what the commands count as before pictures and dashes.
    """
    if _is_slight(table, size, limits):
        limits.check("commands", weight, name)
        return
    pictures = [table.details[each].picture for each in table.detail_ids[table.kinds == PICTURE]]
    levels = [level for each in pictures if each for level in (each.pixels, each.mask) if level]
    limits.check("pixels", sum(level.width * level.height for level in levels), name)
    pieces = _pieces(table)
    limits.check(
        "commands", weight + PICTURE_WEIGHT * len(pictures) + _dashes(table, *pieces), name
    )
    if stored is not None:
        unpaid = _unpaid(table, size, stored, pieces)
        limits.check("commands", int(unpaid * _COMMANDS_IN_A_CROSSING), name)


def padding_for(table: CommandTable, size: Size, stored: int) -> bytes:
    """What must follow a table's `stored` bytes for `check_overdraw` to pass by default."""
    unpaid = _unpaid(table, size, stored, _pieces(table))
    # Half the allowance is kept in hand, since another machine may round the lengths otherwise.
    if 2 * unpaid * _COMMANDS_IN_A_CROSSING <= DEFAULT_LIMITS.commands:
        return b""
    return bytes(int(unpaid * _BYTES_FOR_A_CROSSING))


def _is_slight(table: CommandTable, size: Size, limits: Limits) -> bool:
    """Whether it is plainly within the allowance, as a page of text is."""
    if len(table.details) > 1 or len(table.nesting.groups):
        return False
    most = _LONGEST * (table.rows + len(table.paths.vertices)) + _letter_crossings(table, max(size))
    return most * _COMMANDS_IN_A_CROSSING <= limits.commands


def _unpaid(table: CommandTable, size: Size, stored: int, pieces: tuple[Array, Array]) -> float:
    work = _crossings(table, max(size), *pieces) + _CROSSINGS_IN_A_LAYER * _layers(table, size)
    return work - stored / _BYTES_FOR_A_CROSSING


def _pieces(table: CommandTable) -> tuple[Array, Array]:
    """For each row of the paths, its command, and about how far it is to the next."""
    bounds, (x, y, bulges) = table.paths.bounds, table.paths.vertices.T
    owners = np.repeat(np.arange(table.rows), np.diff(bounds[table.path_bounds]))
    started = np.diff(bounds) > 0
    firsts, lasts = bounds[:-1][started], bounds[1:][started] - 1
    closed = (table.kinds[owners[lasts]] == REGION) | (table.styles[owners[lasts]] % 2 == 1)
    following = np.arange(1, len(x) + 1)
    following[lasts] = np.where(closed, firsts, lasts)
    chords = np.hypot(x[following] - x, y[following] - y)
    return owners, chords * np.hypot(1, np.where(bulges == CONTROL, 0, bulges))


def _dashes(table: CommandTable, owners: Array, pieces: Array) -> int:
    """What the dashes count as: each stroke that has any is cut up by itself."""
    rows = table.rows_with("dashes")
    if not len(rows):
        return 0
    patterns = [each.dashes if sum(each.dashes) > 0 else (np.inf,) for each in table.details]
    counts = np.array([len(each) for each in patterns])[table.detail_ids[rows]]
    periods = np.array([sum(each) for each in patterns])[table.detail_ids[rows]]
    lengths = np.bincount(owners, pieces, table.rows)[rows]
    dashes = np.minimum(lengths / periods * counts / 2, MOST_DASHES)
    return int((dashes + counts + _DASHED_WEIGHT).sum())


def _layers(table: CommandTable, size: Size) -> float:
    """About how many times the page is covered by what is blended pixel by pixel."""
    kinds = table.kinds
    blended = (kinds == PICTURE) | (table.detail("opacity") < 1) | (table.nesting.parts > 0)
    blended[table.rows_with("gradient")] = True
    # The area of thin things is in proportion to their edges, which are counted already.
    areas = (kinds == REGION) | (kinds == PICTURE) | (table.sizes > max(size) * _WIDEST_THIN)
    blended = blended & areas | (kinds == GROUP)
    if not blended.any():
        return 0.0
    from ..painting.display_list import lay_out

    corners = (lay_out(table, size).commands["box"][blended].reshape(-1, 2, 2) / size).clip(0, 1)
    return float((corners[:, 1] - corners[:, 0]).clip(0).prod(axis=1).sum())


def _crossings(table: CommandTable, side: int, owners: Array, pieces: Array) -> float:
    """About how long all the edges are, in lengths of `side`."""
    kinds, sizes = table.kinds, np.abs(table.sizes)
    round_ones = np.pi * (2 * np.abs(table.anchors[:, 2]) * (kinds == CIRCLE) + sizes)
    lengths = [round_ones[(kinds == POINT) | (kinds == CIRCLE)]]
    lengths.append(pieces + (sizes * (kinds == STROKE))[owners])
    total = sum(np.minimum(each / side, _LONGEST).sum() for each in lengths)
    return float(total) + _letter_crossings(table, side)


def _letter_crossings(table: CommandTable, side: int) -> float:
    # An outline of 32 pieces is about 4 ems long, and a more intricate one is longer.
    glyphs = table.glyphs
    parts = np.diff(glyphs.borders.bounds[glyphs.border_bounds]).astype(float)
    parts[list(glyphs.dotted)] = [glyph.dots.size / 8 for glyph in glyphs.dotted.values()]
    ems = np.repeat(np.minimum(np.abs(table.sizes) / side, 1), np.diff(table.letter_bounds))
    return float(ems @ np.sqrt(parts / 2)[table.letters])
