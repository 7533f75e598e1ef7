"""The `cmd2` codec, for any commands. Glyphs and large pictures are in separate blocks."""

import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...errors import MalformedError, decoding
from ...limits import Limits
from ...native import bind
from ...pages.raster import Kind, Raster, Size, row_bytes, row_shape
from ...pages.raster_page import Level, level_of
from ...pages.vector.glyph_table import GlyphTable
from ...pages.vector.nesting import Nesting
from ...pages.vector.table import GROUP, PICTURE, PLAIN, STROKE, CommandTable
from .columns import run_decoder, run_encoder
from .details import decode_details, encode_details
from .layout import FINE_EM, FULL_DRAWING
from .overdraw import check_overdraw, padding_for
from .reading import FullColumns, blob_in, read_full
from .shapes import shape_columns, shape_fields
from .shared_glyphs import GlyphCollection, SharedGlyphs, fine_ticks

Place = tuple[int, int]  # of a picture's block in the file: its offset and its length

_code_letters = bind("drawing_code_letters", "pzi ppq pz pp", "q")

_KINDS: tuple[Kind, ...] = ("bilevel", "gray", "color")
_MOST_INLINE_BYTES = 4096  # a picture up to this size is stored inline, to save a read
_LONGEST_LINE = 1 << 24  # ems
_DROP_STEP = 8  # in `FINE_EM`ths
_NO_GLYPHS = GlyphTable.of(())


class Outside(NamedTuple):
    """Callbacks that load the glyphs and pictures which are stored in other blocks."""

    glyphs: Callable[[], SharedGlyphs]
    picture: Callable[[Place], Level]


def encode_drawing(
    table: CommandTable, size: Size, glyphs: GlyphCollection, store: Callable[[Level], Place]
) -> bytes:
    """Adds the page's glyphs to `glyphs`, and has `store` write its larger pictures."""
    levels: dict[Level, int] = {}
    values = encode_details(table.details[1:], levels)
    held = [level for level in levels if _is_small(level)]
    places = [(0, 0) if _is_small(level) else store(level) for level in levels]
    extras = b"".join([values.tobytes(), *(level.whole().data.tobytes() for level in held)])
    fields = {
        **shape_columns(table, full=True),
        **_letter_columns(table, glyphs),
        "members": table.nesting.counts,
        "detail_count": len(table.details) - 1,
        "detail_ids": table.detail_ids,
        "value_count": len(values),
        "pictures": [{"offset": offset, "length": length} for offset, length in places],
        "held_kinds": np.array([_KINDS.index(level.kind) for level in held]),
        "held_sizes": np.array([(level.width, level.height) for level in held]),
        "extras": zlib.compress(extras, wbits=-15) if extras else b"",
    }
    data = bytes(FULL_DRAWING.build(fields))
    return data + padding_for(table, size, len(data))


def decode_drawing(
    data: bytes, size: Size, outside: Outside, limits: Limits, subject: str
) -> CommandTable:
    """Raises `MalformedError`, or `LimitError` about `subject`."""
    shapes, columns = read_full(data, limits, subject)
    kinds, nesting = shapes.kinds, Nesting.flat(len(shapes.kinds))
    if len(columns.members):
        groups = np.flatnonzero(kinds == GROUP)
        nesting = Nesting.of(len(kinds), groups, columns.members.reshape(-1, 3))
        limits.check("nesting", nesting.depths.max(), subject)
    values, levels = _decode_extras(data, columns, outside, limits, subject)
    details = [PLAIN, *decode_details(values, columns.detail_count[0], levels)]
    glyphs, (letters, origins) = _NO_GLYPHS, np.zeros((2, len(columns.drops)), np.int64)
    if len(letters):
        shared, used = outside.glyphs(), columns.glyphs
        glyphs = shared.chosen(used)
        run_decoder(
            *(_code_letters, blob_in(data, columns.letters)),
            *(shared.advances[used], shared.blank[used], len(used)),
            *(shapes.letter_bounds, len(kinds), letters, origins),
        )
    table = CommandTable(
        **shape_fields(shapes),
        letters=letters,
        offsets=np.divide(origins, FINE_EM, out=origins.view(float)),
        drops=columns.drops.view(float),
        glyphs=glyphs,
        detail_ids=columns.detail_ids,
        details=details,
        nesting=nesting,
    )
    _check_details(table)
    weight = shapes.weight[0] + glyphs.weights.take(letters).sum()
    check_overdraw(table, size, len(data), limits, subject, int(weight))
    return table


def _check_details(table: CommandTable) -> None:
    """Pictures, and only they, must have pixels. Only strokes may have dashes."""
    pictures, dashed = (table.kinds == PICTURE).nonzero()[0], table.rows_with("dashes")
    if table.rows_with("picture").tolist() != pictures.tolist() or (
        len(dashed) and np.any(table.kinds[dashed] != STROKE)
    ):
        raise MalformedError("a command has details of another kind of command")


def _is_small(level: Level) -> bool:
    return row_bytes(level.kind, level.width) * level.height <= _MOST_INLINE_BYTES


def _decode_extras(
    stored: bytes, columns: FullColumns, outside: Outside, limits: Limits, subject: str
) -> tuple[list[float], list[Level]]:
    """The details' numbers, and the pictures' pixels."""
    extras, value_count = blob_in(stored, columns.extras), int(columns.value_count[0])
    if not (extras or value_count or len(columns.pictures)):
        return [], []
    kinds, sizes = columns.held_kinds.tolist(), columns.held_sizes.reshape(-1, 2).tolist()
    shapes = [(_KINDS[kind], *size) for kind, size in zip(kinds, sizes, strict=True)]
    lengths = [row_bytes(kind, width) * height for kind, width, height in shapes]
    if max(lengths, default=0) > _MOST_INLINE_BYTES:
        raise MalformedError("a picture among the commands is too large")
    at = 4 * value_count
    limits.check("decompressed", wanted := at + sum(lengths), subject)
    with decoding():
        data = zlib.decompressobj(-15).decompress(extras, wanted + 1)
    if len(data) != wanted:
        raise MalformedError("the commands' details have the wrong length")
    held = []
    for (kind, width, height), length in zip(shapes, lengths, strict=True):
        rows = np.frombuffer(data, np.uint8, length, at).reshape(height, *row_shape(kind, width))
        if kind == "bilevel":
            rows = rows & np.packbits(np.ones(width, bool))  # spare bits are 0
        held.append(level_of(Raster(kind, rows, width)))
        at += length
    small = iter(held)
    levels = [
        outside.picture((offset, length)) if length else next(small)
        for offset, length in columns.pictures.reshape(-1, 2).tolist()
    ]
    return np.frombuffer(data, "<f4", value_count).tolist(), levels


def _letter_columns(table: CommandTable, collection: GlyphCollection) -> dict[str, Any]:
    if not len(table.letters):
        return {"glyph_count": 0, "glyph_gaps": [], "letters": b"", "drops": []}
    numbers = np.array([collection.number(glyph) for glyph in table.glyphs.glyphs])
    used, firsts, ranks = np.unique(numbers, return_index=True, return_inverse=True)
    letters, origins = (
        ranks[table.letters].astype(np.int64),
        fine_ticks(table.offsets, _LONGEST_LINE),
    )
    blank = table.glyphs.outline_sizes[1] == 0
    blank[list(table.glyphs.dotted)] = False
    advances = fine_ticks(table.glyphs.advances[firsts])
    arguments = advances, blank[firsts], len(used), table.letter_bounds, table.rows
    return {
        "glyph_count": len(used),
        "glyph_gaps": np.diff(used, prepend=-1) - 1,
        "letters": run_encoder(_code_letters, len(letters), *arguments, letters, origins),
        "drops": np.rint(fine_ticks(table.drops, 1 << 18) / _DROP_STEP),
    }
