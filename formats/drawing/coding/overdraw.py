"""Refuses a small drawing that would take very long to paint.

Painting time grows with the length of the edges, and a million copies of a shape compress to almost
nothing. Work is measured in crossings: edge lengths divided by the page's longer side. A drawing
gets free crossings in proportion to its stored size, and the rest count against the `commands`
limit. The writer adds padding, so that its own files open under the default limit.
"""

import numpy as np

from ...limits import DEFAULT_LIMITS, Limits
from ...pages.raster import Size
from ...pages.vector.commands import CONTROL
from ...pages.vector.dashes import MOST_DASHES
from ...pages.vector.glyph_table import GlyphTable
from ...pages.vector.paths import Array
from ...pages.vector.table import CIRCLE, GROUP, PICTURE, POINT, REGION, STROKE, CommandTable

_COMMANDS_PER_CROSSING = 200
_BYTES_PER_CROSSING = 2
_LONGEST = 4  # crossings; the rest of a longer piece is off the page
_CROSSINGS_PER_LAYER = 25  # the cost of blending the whole page once
_WIDEST_THIN = 1 / 32  # of the page's longer side: a stroke's width, or the size of text
_PICTURE_WEIGHT = 100  # commands that take as long to read and paint as a picture
_DASHED_WEIGHT = 50  # commands that take as long to lay out as a dashed stroke


def check_overdraw(
    table: CommandTable, size: Size, stored: int | None, limits: Limits, name: str, weight: int
) -> None:
    """Checks the painting cost. `stored` is the size in bytes, or None if not yet written.

    `weight` is the count of commands, without pictures and dashes.
    """
    if _is_cheap_to_paint(table, size, limits):
        limits.check("commands", weight, name)
        return
    pictures = [table.details[each].picture for each in table.detail_ids[table.kinds == PICTURE]]
    levels = [level for each in pictures if each for level in (each.pixels, each.mask) if level]
    limits.check("pixels", sum(level.width * level.height for level in levels), name)
    pieces = _segment_lengths(table)
    limits.check(
        "commands", weight + _PICTURE_WEIGHT * len(pictures) + _dash_cost(table, *pieces), name
    )
    if stored is not None:
        excess = _excess_crossings(table, size, stored, pieces)
        limits.check("commands", int(excess * _COMMANDS_PER_CROSSING), name)


def padding_for(table: CommandTable, size: Size, stored: int) -> bytes:
    """Returns the padding that `stored` bytes need to pass `check_overdraw` by default."""
    excess = _excess_crossings(table, size, stored, _segment_lengths(table))
    # Keep a margin of half the limit, since another machine may round the lengths differently.
    if 2 * excess * _COMMANDS_PER_CROSSING <= DEFAULT_LIMITS.commands:
        return b""
    return bytes(int(excess * _BYTES_PER_CROSSING))


def _is_cheap_to_paint(table: CommandTable, size: Size, limits: Limits) -> bool:
    """Whether a quick upper bound is within the limit, as it is for a page of text."""
    if len(table.nesting.groups) or any(
        each.picture or each.gradient or each.dashes or each.opacity < 1 for each in table.details
    ):
        return False
    most: float = _LONGEST * (table.rows + len(table.paths.vertices))
    if len(table.letters):
        em = min(np.abs(table.sizes).max() / max(size), 1)
        most += len(table.letters) * em * (_glyph_segments(table.glyphs).max() / 2) ** 0.5
    return most * _COMMANDS_PER_CROSSING <= limits.commands


def _excess_crossings(
    table: CommandTable, size: Size, stored: int, pieces: tuple[Array, Array]
) -> float:
    work = _crossings(table, max(size), *pieces) + _CROSSINGS_PER_LAYER * _blended_area(table, size)
    return work - stored / _BYTES_PER_CROSSING


def _segment_lengths(table: CommandTable) -> tuple[Array, Array]:
    """Returns, for each path vertex, its command and the approximate distance to the next."""
    bounds, (x, y, bulges) = table.paths.bounds, table.paths.vertices.T
    owners = np.repeat(np.arange(table.rows), np.diff(bounds[table.path_bounds]))
    started = np.diff(bounds) > 0
    firsts, lasts = bounds[:-1][started], bounds[1:][started] - 1
    closed = (table.kinds[owners[lasts]] == REGION) | (table.styles[owners[lasts]] % 2 == 1)
    following = np.arange(1, len(x) + 1)
    following[lasts] = np.where(closed, firsts, lasts)
    chords = np.hypot(x[following] - x, y[following] - y)
    return owners, chords * np.hypot(1, np.where(bulges == CONTROL, 0, bulges))


def _dash_cost(table: CommandTable, owners: Array, pieces: Array) -> int:
    """Returns the cost of the dashes, in commands. Each dashed stroke is split separately."""
    rows = table.rows_with("dashes")
    if not len(rows):
        return 0
    patterns = [each.dashes if sum(each.dashes) > 0 else (np.inf,) for each in table.details]
    counts = np.array([len(each) for each in patterns])[table.detail_ids[rows]]
    periods = np.array([sum(each) for each in patterns])[table.detail_ids[rows]]
    lengths = np.bincount(owners, pieces, table.rows)[rows]
    dashes = np.minimum(lengths / periods * counts / 2, MOST_DASHES)
    return int((dashes + counts + _DASHED_WEIGHT).sum())


def _blended_area(table: CommandTable, size: Size) -> float:
    """Estimates the area that is blended pixel by pixel, in pages."""
    kinds = table.kinds
    blended = (kinds == PICTURE) | (table.detail("opacity") < 1) | (table.nesting.parts > 0)
    blended[table.rows_with("gradient")] = True
    # The area of a thin shape is proportional to its edges, which are already counted.
    areas = (kinds == REGION) | (kinds == PICTURE) | (table.sizes > max(size) * _WIDEST_THIN)
    blended = blended & areas | (kinds == GROUP)
    if not blended.any():
        return 0.0
    from ..painting.display_list import lay_out

    corners = (lay_out(table, size).commands["box"][blended].reshape(-1, 2, 2) / size).clip(0, 1)
    return float((corners[:, 1] - corners[:, 0]).clip(0).prod(axis=1).sum())


def _crossings(table: CommandTable, side: int, owners: Array, pieces: Array) -> float:
    """Estimates the total length of the edges, in units of `side`."""
    kinds, sizes = table.kinds, np.abs(table.sizes)
    round_ones = np.pi * (2 * np.abs(table.anchors[:, 2]) * (kinds == CIRCLE) + sizes)
    lengths = [round_ones[(kinds == POINT) | (kinds == CIRCLE)]]
    lengths.append(pieces + (sizes * (kinds == STROKE))[owners])
    total = sum(np.minimum(each / side, _LONGEST).sum() for each in lengths)
    return float(total) + _letter_crossings(table, side)


def _letter_crossings(table: CommandTable, side: int) -> float:
    """Estimates the same for text. An outline of 32 segments is about 4 ems long."""
    ems = np.repeat(np.minimum(np.abs(table.sizes) / side, 1), np.diff(table.letter_bounds))
    return float(ems @ np.sqrt(_glyph_segments(table.glyphs) / 2)[table.letters])


def _glyph_segments(glyphs: GlyphTable) -> Array:
    segments = glyphs.outline_sizes[0].astype(float)
    for index, glyph in glyphs.dotted.items():
        segments[index] = glyph.dots.size / 8
    return segments
