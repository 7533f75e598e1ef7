"""The stored form of a drawing. docs/drawings.md, "Command coding", explains each field.

Values are stored in columns, one for each field. A column's length follows from earlier fields.
Every codec is written through these definitions. For speed, reading.c reads `cmds` and `cmd2`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from construct import (
    Bytes,
    Check,
    Computed,
    ConstructError,
    Default,
    GreedyBytes,
    If,
    RangeError,
    Rebuild,
    VarInt,
    len_,
    this,
)

from ...errors import MalformedError
from ...limits import Limits
from ...pages.vector.table import ARC, CIRCLE, GROUP, POINT, REGION, STROKE, TEXT
from ...records import Record
from .columns import BLOB, LARGEST, Count, Integers, Numbers

STYLED, SIZED = (STROKE, REGION, ARC, GROUP), (POINT, STROKE, CIRCLE, TEXT, ARC)
EM = 64  # glyphs are measured in 64ths of an em
MOST_DOTS = 4096  # along the side of a dot glyph, or to its em
FINE_EM = 16_000  # units per em for the advances and positions of shared glyphs
GRIDS = (1000, 2048)  # units per em of shared outlines, as in PostScript and TrueType fonts


def limited_count(amount: Count) -> Any:
    """A computed count, checked against the `commands` limit before its items are read."""

    def checked(context: Any) -> int:
        value = int(amount(context))
        context["_params"]["check"](value)
        return value

    return Computed(checked)


def of_kind(*kinds: int, each: int = 1) -> Callable[[Any], int]:
    return lambda this: each * sum(map(this["tally"].__getitem__, kinds))


def paths(count: Count, *, curved: bool = False) -> Any:
    """Paths as their first vertices and the steps from each vertex to the next."""
    controls = "controls" / Integers(this.step_count + this.started, 0, 1)
    return Record(
        "count" / Computed(lambda this: count(this._)),
        "lengths" / Integers(this.count),  # in vertices
        "started" / Computed(lambda this: int(np.count_nonzero(this.lengths))),
        "step_count" / Computed(lambda this: this.lengths.sum() - this.started),
        "starts" / Numbers(2 * this.started, pairs=True),  # x, y
        # A repeat is a back-reference to earlier steps, such as a border that two regions share.
        "repeat_count" / VarInt,
        "gaps" / Integers(this.repeat_count),  # fresh steps since the repeat before
        "spans" / Integers(this.repeat_count, -LARGEST),  # its steps; negative walks backwards
        "distances" / Integers(this.repeat_count, 1),  # how many fresh steps back it begins
        "fresh" / Computed(lambda this: max(0, this.step_count - int(abs(this.spans).sum()))),
        "steps" / Numbers(2 * this.fresh),  # dx, dy
        "rises" / Numbers(this.fresh),  # each step's bulge, scaled by its length
        "closing_rises" / Numbers(this.started),  # from each path's last vertex to its first
        *([controls] if curved else []),  # 1 for each row that is a control point
    )


_DOT_SHAPES = (
    "ems" / Integers(this.count, 0, MOST_DOTS),  # dots to the em; 0 for an outline
    "dotted" / Computed(lambda this: int(np.count_nonzero(this.ems))),
    "corners" / Integers(2 * this.dotted, -LARGEST, pairs=True),  # left, top
    "shapes" / Integers(2 * this.dotted, 0, MOST_DOTS, pairs=True),  # rows, columns
)

GLYPHS = Record(
    "count" / VarInt,
    "characters" / BLOB,  # UTF-8, end to end
    "character_bytes" / Integers(this.count),
    "advances" / Numbers(this.count),
    *_DOT_SHAPES,
    "dots" / BLOB,  # one bit each, with no padding between glyphs
    "border_counts" / Integers(this.count - this.dotted),
    "borders" / paths(lambda this: this.border_counts.sum()),
)


def _shapes(*, full: bool) -> tuple[Any, ...]:
    return (
        "count" / VarInt,
        "kinds" / Integers(this.count, 0, GROUP if full else ARC),
        "tally" / Computed(lambda this: np.bincount(this.kinds, minlength=GROUP + 1).tolist()),
        "styles" / Integers(of_kind(*STYLED)),
        "palette_size" / VarInt,
        "palette" / Bytes(3 * this.palette_size),  # red, green, blue
        "colors" / Integers(this.count, 0, this.palette_size - 1),
        "size_count" / VarInt,
        "size_list" / Numbers(this.size_count, 0),  # widths, and sizes of text
        "sizes" / Integers(of_kind(*SIZED), 0, this.size_count - 1),
        "anchors" / Numbers(of_kind(POINT, CIRCLE, TEXT, ARC, each=2), pairs=True),  # x, y
        "radii" / Numbers(of_kind(CIRCLE, ARC), 0),
        "arc_angles" / Numbers(of_kind(ARC, each=2)),  # start and sweep, in degrees
        "border_counts" / Integers(of_kind(REGION)),
        "paths" / paths(lambda this: of_kind(STROKE)(this) + this.border_counts.sum(), curved=full),
        "text_angles" / Numbers(of_kind(TEXT)),
        "text_lengths" / Integers(of_kind(TEXT)),
        "letter_count" / Computed(lambda this: this.text_lengths.sum()),
    )


_PADDING = (
    "padding" / Default(GreedyBytes, b""),  # raises the allowed painting cost; see overdraw.py
    Check(lambda this: not this.padding.strip(b"\0")),
)

# The codec `cmds`.
DRAWING = Record(
    *_shapes(full=False),
    "glyphs" / If(this.letter_count > 0, GLYPHS),
    "letters" / Integers(this.letter_count, 0, this.glyphs.count - 1),
    "kerns" / Numbers(this.letter_count),  # each letter's origin, from where the last one ended
    *_PADDING,
)

# The codec `cmd2`.
FULL_DRAWING = Record(
    *_shapes(full=True),
    "glyph_count" / VarInt,
    "glyph_gaps" / Integers(this.glyph_count),  # how many shared glyphs the page skips before each
    "letters" / BLOB,
    "drops" / Integers(this.letter_count, -LARGEST),
    "members" / Integers(of_kind(GROUP, each=3)),  # the rows in each group's clip, mask and content
    "detail_count" / VarInt,
    "detail_ids" / Integers(this.count, 0, this.detail_count),  # 0 for none
    "value_count" / VarInt,
    "picture_count" / Rebuild(VarInt, len_(this.pictures)),
    "pictures" / Record("offset" / VarInt, "length" / VarInt)[this.picture_count],
    "held" / Computed(lambda this: sum(not each["length"] for each in this.pictures)),
    "held_kinds" / Integers(this.held, 0, 2),  # of those whose pixels are among the extras
    "held_sizes" / Integers(2 * this.held, 1, pairs=True),  # width, height
    "extras" / BLOB,  # deflated: the details' values as float32, then those pixels
    *_PADDING,
)

# The codec `gly1`.
SHARED_GLYPHS = Record(
    "count" / VarInt,
    limited_count(this.count),
    "character_counts" / Integers(this.count),
    "character_count" / limited_count(lambda this: this.character_counts.sum()),
    "characters" / Integers(this.character_count, 0, 0x10FFFF, pairs=True),
    "advances" / Integers(this.count, -LARGEST),
    *_DOT_SHAPES,
    limited_count(lambda this: np.reshape(this.shapes, (-1, 2)).prod(axis=1).sum() // 64),
    "dots" / BLOB,
    "grids" / Integers(this.count, 0, len(GRIDS) - 1),
    "border_counts" / Integers(this.count),
    "border_count" / limited_count(lambda this: this.border_counts.sum()),
    "lengths" / Integers(this.border_count),  # in rows
    limited_count(lambda this: this.lengths.sum()),
    "primer" / BLOB,  # the outlines of the commonest glyphs, from which the models learn
    "outline_bytes" / Integers(this.count),  # 0 for those glyphs
    "outlines" / BLOB,  # each of the others by itself, so that a page decodes only its own
)


def build_record(layout: Any, fields: dict[str, Any]) -> bytes:
    return bytes(layout.build(fields, check=lambda amount: None))


def parse_record(layout: Any, data: bytes, limits: Limits, subject: str) -> Any:
    try:
        return layout.parse(data, check=partial(limits.check, "commands", subject=subject))
    except ConstructError as error:
        where = str(error.path or "").partition("-> ")[2] or "their end"
        if isinstance(error, RangeError):
            raise MalformedError(f"a value out of range in {where}") from error
        raise MalformedError(f"the commands are cut short or wrong at {where}") from error
