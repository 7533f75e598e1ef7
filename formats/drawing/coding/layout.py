"""The stored form of a drawing, for writing it. reading.c reads the same fields.

Values are stored in columns, one for each field. docs/drawings.md, "Command coding", explains each
field, and how its length follows from earlier ones.
"""

from typing import Any

from construct import GreedyBytes, If, PrefixedArray, Struct, VarInt

from ...pages.vector.table import ARC, CIRCLE, GROUP, POINT, REGION, STROKE, TEXT
from .columns import BLOB, INTEGER_PAIRS, INTEGERS, NUMBER_PAIRS, NUMBERS

STYLED, SIZED = (STROKE, REGION, ARC, GROUP), (POINT, STROKE, CIRCLE, TEXT, ARC)
EM = 64  # glyphs are measured in 64ths of an em
MOST_DOTS = 4096  # along the side of a dot glyph, or to its em
FINE_EM = 16_000  # units per em for the advances and positions of shared glyphs
GRIDS = (1000, 2048)  # units per em of shared outlines, as in PostScript and TrueType fonts

# Paths, as their first vertices and the steps from each vertex to the next.
_PATHS = (
    "lengths" / INTEGERS,  # in vertices
    "starts" / NUMBER_PAIRS,  # x, y
    # A repeat is a back-reference to earlier steps, such as a border that two regions share.
    "repeat_count" / VarInt,
    "gaps" / INTEGERS,  # fresh steps since the repeat before
    "spans" / INTEGERS,  # its steps; negative walks backwards
    "distances" / INTEGERS,  # how many fresh steps back it begins
    "steps" / NUMBERS,  # dx, dy
    "rises" / NUMBERS,  # each step's bulge, scaled by its length
    "closing_rises" / NUMBERS,  # from each path's last vertex to its first
)

_DOT_SHAPES = (
    "ems" / INTEGERS,  # dots to the em; 0 for an outline
    "corners" / INTEGER_PAIRS,  # left, top
    "shapes" / INTEGER_PAIRS,  # rows, columns
)

_GLYPHS = Struct(
    "count" / VarInt,
    "characters" / BLOB,  # UTF-8, end to end
    "character_bytes" / INTEGERS,
    "advances" / NUMBERS,
    *_DOT_SHAPES,
    "dots" / BLOB,  # one bit each, with no padding between glyphs
    "border_counts" / INTEGERS,
    "borders" / Struct(*_PATHS),
)


def _shapes(paths: Any) -> tuple[Any, ...]:
    return (
        "count" / VarInt,
        "kinds" / INTEGERS,
        "styles" / INTEGERS,
        "palette_size" / VarInt,
        "palette" / GreedyBytes,  # red, green, blue
        "colors" / INTEGERS,
        "size_count" / VarInt,
        "size_list" / NUMBERS,  # widths, and sizes of text
        "sizes" / INTEGERS,
        "anchors" / NUMBER_PAIRS,  # x, y
        "radii" / NUMBERS,
        "arc_angles" / NUMBERS,  # start and sweep, in degrees
        "border_counts" / INTEGERS,
        "paths" / paths,
        "text_angles" / NUMBERS,
        "text_lengths" / INTEGERS,
    )


# The codec `cmds`. Zero bytes may follow it and `cmd2`; see overdraw.py.
DRAWING = Struct(
    *_shapes(Struct(*_PATHS)),
    "glyphs" / If(lambda this: len(this.letters) > 0, _GLYPHS),
    "letters" / INTEGERS,
    "kerns" / NUMBERS,  # each letter's origin, from where the last one ended
)

# The codec `cmd2`.
FULL_DRAWING = Struct(
    *_shapes(Struct(*_PATHS, "controls" / INTEGERS)),  # 1 for each row that is a control point
    "glyph_count" / VarInt,
    "glyph_gaps" / INTEGERS,  # how many shared glyphs the page skips before each
    "letters" / BLOB,
    "drops" / INTEGERS,
    "members" / INTEGERS,  # the rows in each group's clip, mask and content
    "detail_count" / VarInt,
    "detail_ids" / INTEGERS,  # 0 for none
    "value_count" / VarInt,
    "pictures" / PrefixedArray(VarInt, Struct("offset" / VarInt, "length" / VarInt)),
    "held_kinds" / INTEGERS,  # of the pictures whose pixels are among the extras
    "held_sizes" / INTEGER_PAIRS,  # width, height
    "extras" / BLOB,  # deflated: the details' values as float32, then those pixels
)

# The codec `gly1`.
SHARED_GLYPHS = Struct(
    "count" / VarInt,
    "character_counts" / INTEGERS,
    "characters" / INTEGER_PAIRS,
    "advances" / INTEGERS,
    *_DOT_SHAPES,
    "dots" / BLOB,
    "grids" / INTEGERS,
    "border_counts" / INTEGERS,
    "lengths" / INTEGERS,  # of the borders, in rows
    "primer" / BLOB,  # the outlines of the commonest glyphs, from which the models learn
    "outline_bytes" / INTEGERS,  # 0 for those glyphs
    "outlines" / BLOB,  # each of the others by itself, so that a page decodes only its own
)
