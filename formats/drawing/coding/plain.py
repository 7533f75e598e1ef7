"""The `cmds` codec, for plain commands. Every release reads it."""

from collections.abc import Iterable

import numpy as np

from ...limits import DEFAULT_LIMITS, Limits
from ...pages.vector.commands import Command
from ...pages.vector.glyph_table import GlyphTable
from ...pages.vector.nesting import Nesting
from ...pages.vector.paths import Array, bounds_of
from ...pages.vector.table import PLAIN, CommandTable, tabulate
from .columns import UNIT
from .layout import DRAWING, EM
from .overdraw import check_overdraw, padding_for
from .own_glyphs import decode_glyphs, em_ticks, glyph_columns
from .reading import PlainColumns, read_plain
from .shapes import shape_columns, shape_fields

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
    return bytes(DRAWING.build(fields))


def decode_commands(
    data: bytes,
    limits: Limits = DEFAULT_LIMITS,
    subject: str = "the drawing",
    size: tuple[int, int] | None = None,
) -> CommandTable:
    """Raises `MalformedError`, or `LimitError` about `subject`.

    With the page's `size`, the limit also bounds the work of painting it.
    """
    data = bytes(data)
    shapes, text = read_plain(data, limits, subject)
    glyphs = GlyphTable.of(decode_glyphs(data, text))
    weight = int(shapes.weight[0] + glyphs.weights[text.letters].sum())
    limits.check("commands", weight, subject)
    table = CommandTable(
        **shape_fields(shapes),
        letters=text.letters,
        offsets=_offsets(text, shapes.letter_bounds),
        drops=np.zeros(len(text.letters)),
        glyphs=glyphs,
        detail_ids=np.zeros(len(shapes.kinds), np.int64),
        details=[PLAIN],
        nesting=Nesting.flat(len(shapes.kinds)),
        coded=data,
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


def _offsets(text: PlainColumns, letter_bounds: Array) -> Array:
    advances = text.advances[text.letters]
    ends = bounds_of(text.kerns + advances)
    line_starts = np.repeat(ends[letter_bounds[:-1]], np.diff(letter_bounds))
    return np.asarray((ends[1:] - advances - line_starts) / (EM * UNIT))
