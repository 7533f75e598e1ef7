"""Plain commands to bytes and back, in `layout.DRAWING`: the first release's coding."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...limits import DEFAULT_LIMITS, Limits
from ..commands import Command
from ..glyph_table import GlyphTable
from ..paths import Array, bounds_of
from ..table import CommandTable, tabulate
from .columns import UNIT
from .layout import DRAWING, EM, built, parsed
from .overdraw import check_overdraw, padding_for
from .own_glyphs import em_ticks, glyph_columns, stored_glyphs
from .shapes import shape_columns, shape_weight, stored_shapes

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
    """`encode_commands`, padded if a reader would otherwise refuse the work of painting them."""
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
    return built(DRAWING, fields)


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
    glyphs = GlyphTable.of(stored_glyphs(fields.glyphs) if fields.glyphs else ())
    weight = shape_weight(fields) + int(glyphs.weights[fields.letters].sum())
    limits.check("commands", weight, subject)
    table = replace(
        stored_shapes(fields),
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
