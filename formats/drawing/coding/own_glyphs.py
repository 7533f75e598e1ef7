"""A page's glyph table to and from the columns of `layout.GLYPHS`."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...errors import MalformedError
from ...pages.vector.commands import DotGlyph, Glyph, OutlineGlyph
from ...pages.vector.paths import Array, Paths, bounds_of
from .columns import LARGEST, UNIT, to_ticks
from .layout import EM, MOST_DOTS
from .reading import PlainColumns, blob_in
from .steps import path_columns

_PLACES = 6  # of a 64th of an em: 4096 to the em, twice as fine as most TrueType fonts


def em_ticks(ems: Array) -> Array:
    """Converts distances along a baseline, limited so that a sum of three is in range."""
    return to_ticks(ems * EM, _PLACES, LARGEST // 2)


def check_dots(dotted: Sequence[DotGlyph]) -> None:
    for glyph in dotted:
        if glyph.em < 1 or max(glyph.em, *glyph.dots.shape) > MOST_DOTS:
            raise ValueError(f"the glyph of {glyph.character!r} must be 1 to {MOST_DOTS} dots wide")


def glyph_columns(glyphs: Sequence[Glyph]) -> dict[str, Any]:
    dotted = [glyph for glyph in glyphs if isinstance(glyph, DotGlyph)]
    outlines = [glyph for glyph in glyphs if isinstance(glyph, OutlineGlyph)]
    check_dots(dotted)
    characters = [glyph.character.encode(errors="replace") for glyph in glyphs]
    dots = np.concatenate([np.empty(0, bool), *(glyph.dots.ravel() != 0 for glyph in dotted)])
    borders = Paths.of([border for glyph in outlines for border in glyph.borders])
    return {
        "count": len(glyphs),
        "characters": b"".join(characters),
        "character_bytes": np.array([len(character) for character in characters]),
        "advances": em_ticks(np.array([glyph.advance for glyph in glyphs], float)),
        "ems": np.array([glyph.em if isinstance(glyph, DotGlyph) else 0 for glyph in glyphs]),
        "corners": np.array([(glyph.left, glyph.top) for glyph in dotted]),
        "shapes": np.array([glyph.dots.shape for glyph in dotted]),
        "dots": np.packbits(dots).tobytes(),
        "border_counts": np.array([len(glyph.borders) for glyph in outlines], np.int64),
        "borders": path_columns(Paths(borders.vertices * (EM, EM, 1), borders.bounds), _PLACES),
    }


def decode_glyphs(data: bytes, columns: PlainColumns) -> tuple[Glyph, ...]:
    if not len(columns.ems):
        return ()
    characters, packed = blob_in(data, columns.characters), blob_in(data, columns.dots)
    shapes = columns.shapes.reshape(-1, 2)
    dot_bounds, text_bounds = bounds_of(shapes.prod(axis=1)), bounds_of(columns.character_bytes)
    if len(packed) != (dot_bounds[-1] + 7) // 8 or len(characters) != text_bounds[-1]:
        raise MalformedError("the glyph table has the wrong length")
    dots = np.unpackbits(np.frombuffer(packed, np.uint8))
    vertices = columns.vertices.view(float).reshape(-1, 3) / (EM, EM, 1)
    borders = Paths(vertices, columns.vertex_bounds)
    outlines = pairwise(bounds_of(columns.border_counts).tolist())
    corners = columns.corners.reshape(-1, 2).tolist()
    patterns = zip(pairwise(dot_bounds.tolist()), shapes.tolist(), corners, strict=True)
    advances = (columns.advances / (EM * UNIT)).tolist()
    glyphs: list[Glyph] = []
    for (start, end), em, advance in zip(
        pairwise(text_bounds.tolist()), columns.ems.tolist(), advances, strict=True
    ):
        character = characters[start:end].decode(errors="replace")
        if em:
            (first, last), shape, (left, top) = next(patterns)
            pattern = dots[first:last].reshape(shape)
            glyphs.append(DotGlyph(character, pattern, em, left, top, advance))
        else:
            glyphs.append(OutlineGlyph(character, borders.between(*next(outlines)), advance))
    return tuple(glyphs)
