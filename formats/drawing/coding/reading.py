"""Reads a stored drawing's columns with reading.c, and names the arrays that it returns."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from ...errors import MalformedError
from ...limits import Limits
from ...native import bind
from ...pages.vector.paths import Array

Columns = TypeVar("Columns", bound=NamedTuple)

_read_columns = bind("drawing_read_columns", "pzi q pz", "q")

_MALFORMED, _OVER_LIMIT = -2, -3  # as in reading.c; -1 means that memory ran out
_PLAIN, _FULL, _GLYPHS = range(3)  # the codecs
_BOUNDS = 32  # the words at the start of the result, which delimit its arrays
_HIGHEST_LIMIT = 1 << 55  # reading.c does not read larger counts exactly
# The first guess at the size of the result, in words. If it is too small, the data is read twice.
_WORDS_PER_BYTE, _LEAST_WORDS, _MOST_WORDS = 8, 1 << 13, 1 << 23


class ShapeColumns(NamedTuple):
    """What both codecs start with. Most are as in `CommandTable`; doubles are typed as integers."""

    kinds: Array
    styles: Array
    colors: Array
    sizes: Array
    arc_angles: Array  # in ticks
    path_bounds: Array
    vertex_bounds: Array  # of the paths, without those of arcs
    vertices: Array
    letter_bounds: Array
    anchors: Array
    weight: Array  # one number: the count against the `commands` limit, without the letters


class PlainColumns(NamedTuple):
    """The rest of `cmds`, all empty if there are no letters. A blob is its start and its end."""

    characters: Array  # a blob
    character_bytes: Array
    advances: Array
    ems: Array
    corners: Array
    shapes: Array
    dots: Array  # a blob
    border_counts: Array
    vertex_bounds: Array
    vertices: Array
    letters: Array
    kerns: Array


class FullColumns(NamedTuple):
    """The rest of `cmd2`."""

    glyphs: Array  # their indices among the shared glyphs
    letters: Array  # a blob
    drops: Array  # doubles, in ems
    members: Array
    detail_count: Array
    detail_ids: Array
    value_count: Array
    pictures: Array  # an offset and a length for each
    held_kinds: Array
    held_sizes: Array
    extras: Array  # a blob


class GlyphColumns(NamedTuple):
    """The codec `gly1`. The bounds of a column of counts are their running totals, from 0."""

    character_bounds: Array
    characters: Array  # code points
    advances: Array
    clipped_advances: Array  # to the range that the coder of letters uses
    ems: Array
    corners: Array
    shapes: Array
    dot_bounds: Array
    dots: Array  # a blob
    grids: Array  # in units per em
    border_bounds: Array
    blank: Array  # 1 for a glyph with no borders and no dots
    vertex_bounds: Array
    primer: Array  # a blob
    byte_bounds: Array  # in `outlines`
    primers: Array  # the indices of the glyphs that the primer holds
    outlines: Array  # a blob


def read_plain(data: bytes, limits: Limits, subject: str) -> tuple[ShapeColumns, PlainColumns]:
    arrays = _read(data, _PLAIN, limits, subject)
    return _take(ShapeColumns, arrays), _take(PlainColumns, arrays)


def read_full(data: bytes, limits: Limits, subject: str) -> tuple[ShapeColumns, FullColumns]:
    arrays = _read(data, _FULL, limits, subject)
    return _take(ShapeColumns, arrays), _take(FullColumns, arrays)


def read_glyphs(data: bytes, limits: Limits, subject: str) -> GlyphColumns:
    return _take(GlyphColumns, _read(data, _GLYPHS, limits, subject))


def blob_in(data: bytes, blob: Array) -> bytes:
    start, end = blob.tolist()
    return data[start:end]


def _take(kind: type[Columns], arrays: Iterator[Array]) -> Columns:
    return kind._make(islice(arrays, len(kind._fields)))


def _read(data: bytes, codec: int, limits: Limits, subject: str) -> Iterator[Array]:
    room, limit = 0, min(limits.commands, _HIGHEST_LIMIT)
    needed = min(_LEAST_WORDS + _WORDS_PER_BYTE * len(data), _MOST_WORDS)
    while needed > room:
        out = np.empty(room := needed, np.int64)
        needed = _read_columns(data, len(data), codec, limit, out, room)
    if needed == _MALFORMED:
        raise MalformedError(out[:_BOUNDS].tobytes().partition(b"\0")[0].decode())
    if needed == _OVER_LIMIT:
        limits.check("commands", int(out[0]), subject)
    if needed < 0:
        raise MemoryError
    out.resize(needed, refcheck=False)
    bounds = out[:_BOUNDS].tolist()
    return map(out.__getitem__, map(slice, bounds, bounds[1:]))
