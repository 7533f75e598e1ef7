"""The `cmds` codec, for plain commands. Every release reads it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...limits import DEFAULT_LIMITS, Limits
from ...pages.vector.commands import Command
from ...pages.vector.glyph_table import GlyphTable
from ...pages.vector.paths import Array, bounds_of
from ...pages.vector.table import CommandTable, tabulate
from .columns import UNIT
from .layout import DRAWING, EM, build_record, parsed
from .overdraw import check_overdraw, padding_for
from .own_glyphs import decode_glyphs, em_ticks, glyph_columns
from .shapes import decode_shape_columns, shape_columns, shape_weight

_UNLIMITED = Limits(commands=2**62)


def is_plain(table: CommandTable) -> bool:
    """Whether it has only opaque lines, arcs, regions and undistorted text on level baselines."""
    return not (
        len(table.details) > 1
        or len(table.nesting.groups)
        or table.drops.any()
        or table.paths.has_curves
        or table.glyphs.borders.has_curves
    )


def encode_page(commands: Iterable[Command], size: tuple[int, int]) -> bytes:
    """Encodes commands, with padding if they would otherwise exceed a reader's default limit."""
    table = tabulate(commands)
    if not table.coded:
        table = decode_commands(encode_commands(table), _UNLIMITED)
    return table.coded + padding_for(table, size, len(table.coded))


def encode_commands(commands: Iterable[Command]) -> bytes:
    """Multiples of 1/65536 are kept exactly; other coordinates to 1/64 of a unit or better."""
    table = tabulate(commands)
    if table.coded:
        return table.coded
    if not is_plain(table):
        raise ValueError("only plain commands can be stored in this coding")
    fields = {
        **shape_columns(table, full=False),
        "glyphs": glyph_columns(table.glyphs.glyphs) if table.glyphs else None,
        "letters": table.letters,
        "kerns": _kerns(table),
    }
    return build_record(DRAWING, fields)


def decode_commands(
    data: bytes,
    limits: Limits = DEFAULT_LIMITS,
    subject: str = "the drawing",
    size: tuple[int, int] | None = None,
) -> CommandTable:
    """Raises `MalformedError`, or `LimitError` about `subject`.

    With the page's `size`, the limit also bounds the work of painting it.
    """
    fields = parsed(DRAWING, data, limits, subject)
    glyphs = GlyphTable.of(decode_glyphs(fields.glyphs) if fields.glyphs else ())
    weight = shape_weight(fields) + int(glyphs.weights[fields.letters].sum())
    limits.check("commands", weight, subject)
    table = replace(
        decode_shape_columns(fields),
        letters=fields.letters,
        offsets=_offsets(fields),
        drops=np.zeros(len(fields.letters)),
        glyphs=glyphs,
        coded=bytes(data),
    )
    if size:
        check_overdraw(table, size, len(data), limits, subject, weight)
    return table


def _kerns(table: CommandTable) -> Array:
    origins = em_ticks(table.offsets)
    advances = em_ticks(table.glyphs.advances)
    expected = np.append(0, origins + advances[table.letters])
    expected[table.letter_bounds] = 0
    return np.asarray(origins - expected[:-1])


def _offsets(fields: Any) -> Array:
    if not fields.glyphs:
        return np.empty(0)
    advances = fields.glyphs.advances[fields.letters]
    ends = bounds_of(fields.kerns + advances)
    line_starts = np.repeat(ends[bounds_of(fields.text_lengths)[:-1]], fields.text_lengths)
    return np.asarray((ends[1:] - advances - line_starts) / (EM * UNIT))
