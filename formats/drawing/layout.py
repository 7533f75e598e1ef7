"""The stored form of a drawing. docs/drawings.md, "Command coding", explains each field.

Like is stored with like, in columns. A column's length follows from the fields before it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from construct import (
    Bytes,
    Check,
    Computed,
    Default,
    GreedyBytes,
    If,
    Prefixed,
    Struct,
    VarInt,
    this,
)

from .columns import LARGEST, Count, Integers, Numbers
from .table import ARC, CIRCLE, POINT, REGION, STROKE, TEXT

STYLES = {POINT: 1, STROKE: 18, CIRCLE: 1, REGION: 2, TEXT: 1, ARC: 18}  # how many each kind has
EM = 64  # glyphs are measured in 64ths of an em
MOST_DOTS = 4096  # along the side of a dot glyph, or to its em


def limited(amount: Count) -> Any:
    """An amount of things, refused before they are read if it is over the limit on commands."""

    def checked(context: Any) -> int:
        value = int(amount(context))
        context._params.check(value)
        return value

    return Computed(checked)


def of_kind(*kinds: int, each: int = 1) -> Callable[[Any], int]:
    return lambda this: each * sum(int(np.count_nonzero(this.kinds == kind)) for kind in kinds)


def paths(count: Count) -> Any:
    """Paths as their first vertices and the steps from each vertex to the next."""
    return Struct(
        "count" / limited(lambda this: count(this._)),
        "lengths" / Integers(this.count),  # in vertices
        "started" / Computed(lambda this: int(np.count_nonzero(this.lengths))),
        "step_count" / limited(lambda this: this.lengths.sum() - this.started),
        "starts" / Numbers(2 * this.started, pairs=True),  # x, y
        # A repeat is a stretch of steps that were stored before, such as a shared border.
        "repeat_count" / VarInt,
        limited(this.repeat_count),
        "gaps" / Integers(this.repeat_count),  # fresh steps since the repeat before
        "spans" / Integers(this.repeat_count, -LARGEST),  # its steps; negative walks backwards
        "distances" / Integers(this.repeat_count, 1),  # how many fresh steps back it begins
        "fresh" / Computed(lambda this: max(0, this.step_count - int(abs(this.spans).sum()))),
        "steps" / Numbers(2 * this.fresh),  # dx, dy
        "rises" / Numbers(this.fresh),  # each step's bulge, scaled by its length
        "closing_rises" / Numbers(this.started),  # from each path's last vertex to its first
    )


GLYPHS = Struct(
    "count" / VarInt,
    limited(this.count),
    "characters" / Prefixed(VarInt, GreedyBytes),  # UTF-8, end to end
    "character_bytes" / Integers(this.count),
    "advances" / Numbers(this.count),
    "ems" / Integers(this.count, 0, MOST_DOTS),  # dots to the em; 0 for an outline
    "dotted" / Computed(lambda this: int(np.count_nonzero(this.ems))),
    "corners" / Integers(2 * this.dotted, -LARGEST, pairs=True),  # left, top
    "shapes" / Integers(2 * this.dotted, 0, MOST_DOTS, pairs=True),  # rows, columns
    "dots" / Prefixed(VarInt, GreedyBytes),  # one bit each, with no padding between glyphs
    "border_counts" / Integers(this.count - this.dotted),
    "borders" / paths(lambda this: this.border_counts.sum()),
)

DRAWING = Struct(
    "count" / VarInt,
    limited(this.count),
    "kinds" / Integers(this.count, 0, ARC),
    "styles" / Integers(of_kind(STROKE, REGION, ARC)),
    "palette_size" / VarInt,
    limited(this.palette_size),
    "palette" / Bytes(3 * this.palette_size),  # red, green, blue
    "colors" / Integers(this.count, 0, this.palette_size - 1),
    "size_count" / VarInt,
    limited(this.size_count),
    "size_list" / Numbers(this.size_count, 0),  # widths, and sizes of text
    "sizes" / Integers(of_kind(POINT, STROKE, CIRCLE, TEXT, ARC), 0, this.size_count - 1),
    "anchors" / Numbers(of_kind(POINT, CIRCLE, TEXT, ARC, each=2), pairs=True),  # x, y
    "radii" / Numbers(of_kind(CIRCLE, ARC), 0),
    "arc_angles" / Numbers(of_kind(ARC, each=2)),  # start and sweep, in degrees
    "border_counts" / Integers(of_kind(REGION)),
    "paths" / paths(lambda this: of_kind(STROKE)(this) + this.border_counts.sum()),
    "text_angles" / Numbers(of_kind(TEXT)),
    "text_lengths" / Integers(of_kind(TEXT)),
    "letter_count" / limited(lambda this: this.text_lengths.sum()),
    "glyphs" / If(this.letter_count > 0, GLYPHS),
    "letters" / Integers(this.letter_count, 0, this.glyphs.count - 1),
    "kerns" / Numbers(this.letter_count),  # each letter's origin, from where the last one ended
    "padding" / Default(GreedyBytes, b""),  # pays for overdraw
    Check(lambda this: not this.padding.strip(b"\0")),
)
