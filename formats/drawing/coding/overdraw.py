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
    pictures = [table.details[table.detail_ids[row]].picture for row in table.rows_with("picture")]
    levels = [level for each in pictures if each for level in (each.pixels, each.mask) if level]
    limits.check("pixels", sum(level.width * level.height for level in levels), name)
    limits.check("commands", weight + _PICTURE_WEIGHT * len(pictures) + _dash_cost(table), name)
    allowed = limits.commands // _COMMANDS_PER_CROSSING
    if stored is not None and _most_crossings(table, size) > allowed:
        excess = _excess_crossings(table, size, stored)
        limits.check("commands", int(excess * _COMMANDS_PER_CROSSING), name)


def padding_for(table: CommandTable, size: Size, stored: int) -> bytes:
    """Returns the padding that `stored` bytes need to pass `check_overdraw` by default."""
    # Keep a margin of half the limit, since another machine may round the lengths differently.
    allowed = DEFAULT_LIMITS.commands / _COMMANDS_PER_CROSSING / 2
    if _most_crossings(table, size) <= allowed:
        return b""
    excess = _excess_crossings(table, size, stored)
    return b"" if excess <= allowed else bytes(int(excess * _BYTES_PER_CROSSING))


def _most_crossings(table: CommandTable, size: Size) -> float:
    """A quick upper bound on the work, which is enough for most pages."""
    most: float = _LONGEST * (table.rows + len(table.paths.vertices))
    if len(table.nesting.groups) or any(
        each.picture or each.gradient or each.opacity < 1 for each in table.details
    ):
        most += _CROSSINGS_PER_LAYER * int(np.count_nonzero(_blended_rows(table, size)))
    if len(table.letters):
        em = min(np.abs(table.sizes).max() / max(size), 1)
        most += len(table.letters) * em * (_glyph_segments(table.glyphs).max() / 2) ** 0.5
    return most


def _excess_crossings(table: CommandTable, size: Size, stored: int) -> float:
    work = _crossings(table, max(size)) + _CROSSINGS_PER_LAYER * _blended_area(table, size)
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


def _dash_cost(table: CommandTable) -> int:
    """Returns the cost of the dashes, in commands. Each dashed stroke is split separately."""
    rows = table.rows_with("dashes")
    if not len(rows):
        return 0
    patterns = [each.dashes if sum(each.dashes) > 0 else (np.inf,) for each in table.details]
    counts = np.array([len(each) for each in patterns])[table.detail_ids[rows]]
    periods = np.array([sum(each) for each in patterns])[table.detail_ids[rows]]
    lengths = np.bincount(*_segment_lengths(table), table.rows)[rows]
    dashes = np.minimum(lengths / periods * counts / 2, MOST_DASHES)
    return int((dashes + counts + _DASHED_WEIGHT).sum())


def _blended_rows(table: CommandTable, size: Size) -> Array:
    """A mask of the commands whose whole area is blended pixel by pixel."""
    kinds = table.kinds
    blended = (kinds == PICTURE) | (table.detail("opacity") < 1) | (table.nesting.parts > 0)
    blended[table.rows_with("gradient")] = True
    # The area of a thin shape is proportional to its edges, which are already counted.
    areas = (kinds == REGION) | (kinds == PICTURE) | (table.sizes > max(size) * _WIDEST_THIN)
    return np.asarray(blended & areas | (kinds == GROUP))


def _blended_area(table: CommandTable, size: Size) -> float:
    """Estimates the area that is blended, in pages."""
    blended = _blended_rows(table, size)
    if not blended.any():
        return 0.0
    from ..painting.display_list import lay_out

    corners = (lay_out(table, size).commands["box"][blended].reshape(-1, 2, 2) / size).clip(0, 1)
    return float((corners[:, 1] - corners[:, 0]).clip(0).prod(axis=1).sum())


def _crossings(table: CommandTable, side: int) -> float:
    """Estimates the total length of the edges, in units of `side`."""
    kinds, sizes, (owners, pieces) = table.kinds, np.abs(table.sizes), _segment_lengths(table)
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
    segments: Array = glyphs.outline_sizes[0].astype(float)
    for index, glyph in glyphs.dotted.items():
        segments[index] = glyph.dots.size / 8
    return segments
