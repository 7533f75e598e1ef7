"""The bytes of a dictionary of shapes, and of a tile of stamps and pixels."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from construct import ConstructError, GreedyBytes, Struct, VarInt

from ..errors import MalformedError
from ..native import bind
from ..pages.raster import Box, Raster
from .shapes import NO_SHAPES, SHAPE, STAMP, TALLEST, Array, Shapes, plane_of, white_plane

MOST_SHAPES = 16_384  # in one dictionary
MOST_STAMPS = 1 << 20  # in one tile
MOST_TILE_PIXELS = 1 << 28
PRIORS = Path(__file__).with_name("priors.bin")
FIRST_MISSES = 1, 3, 10, 32  # how many unlikely bits a prior is worth
_BAD, _NO_MEMORY = -1, -2

# `gaps` is how many bytes of the streams, at the end, are the second's.
_TILE = Struct("stamps" / VarInt, "gaps" / VarInt, "streams" / GreedyBytes)
_DICTIONARY = Struct("shapes" / VarInt, "rows" / VarInt, "gaps" / VarInt, "streams" / GreedyBytes)

Kernel = Callable[..., int]
_code_tile = bind("symbol_code_tile", "ppzii pi ppi p pzp i", "z")
_code_shapes = bind("symbol_code_shapes", "ppp iiii p pzp i", "z")


def encode_tile(tile: Raster, stamps: Array, shapes: Shapes) -> bytes | None:
    """`stamps` are placed from the tile's corner. None if it takes far more than its pixels do."""
    pixels, guide = plane_of(tile), white_plane(tile.width, tile.height)
    arguments = pixels, guide, pixels.strides[0], tile.width, tile.height, stamps, len(stamps)
    room = 2 * tile.data.size + 16 * len(stamps)
    streams = _encode(_code_tile, (*arguments, shapes.table, shapes.rows, len(shapes)), room)
    return _TILE.build({"stamps": len(stamps), **streams}) if streams else None


def decode_tile(payload: bytes, box: Box, shapes: Shapes) -> Raster:
    record = _parsed(_TILE, payload)
    area = box.width * box.height
    if area > MOST_TILE_PIXELS or record.stamps > min(area, MOST_STAMPS):
        raise MalformedError("a tile has too many pixels or stamps")
    pixels, guide = white_plane(box.width, box.height), white_plane(box.width, box.height)
    stamps = np.zeros(record.stamps, STAMP)
    arguments = pixels, guide, pixels.strides[0], box.width, box.height, stamps, len(stamps)
    _decode(_code_tile, (*arguments, shapes.table, shapes.rows, len(shapes)), record)
    return Raster("bilevel", pixels, box.width, box.x, box.y)


def encode_shapes(shapes: Shapes, parents: Array, known: int = 0) -> bytes:
    """The shapes after the first `known`. Each has in `parents` an earlier one's stamp, or -1."""
    rows = int(shapes.table["height"][known:].sum())
    arguments = shapes.table, shapes.rows, parents, known, len(shapes), 0, rows
    # No pixel takes more than four bytes, and no shape's numbers more than a hundred.
    streams = _encode(_code_shapes, arguments, 256 * rows + 100 * len(shapes))
    assert streams
    payload: bytes = _DICTIONARY.build({"shapes": len(shapes) - known, "rows": rows, **streams})
    return payload


def decode_shapes(payload: bytes, known: Shapes = NO_SHAPES) -> Shapes:
    """The known shapes, and then those of this dictionary."""
    record = _parsed(_DICTIONARY, payload)
    if record.shapes > MOST_SHAPES or record.rows > TALLEST * record.shapes:
        raise MalformedError("a dictionary has too many shapes")
    shapes = known + Shapes(np.zeros(record.shapes, SHAPE), np.zeros(record.rows, np.uint64))
    counts = len(known), len(shapes), len(known.rows), len(shapes.rows)
    _decode(_code_shapes, (shapes.table, shapes.rows, None, *counts), record)
    return shapes


def _encode(kernel: Kernel, arguments: tuple[Any, ...], room: int) -> dict[str, Any] | None:
    room += 64
    data, gaps = np.empty(2 * room, np.uint8), np.array([room], np.int32)
    length = kernel(*arguments, priors(), data, len(data), gaps, False)
    if length == _NO_MEMORY:
        raise MemoryError
    return None if length == _BAD else {"gaps": int(gaps[0]), "streams": data[:length].tobytes()}


def _decode(kernel: Kernel, arguments: tuple[Any, ...], record: Any) -> None:
    result = _BAD
    if record.gaps <= len(record.streams):
        gaps = np.array([record.gaps], np.int32)
        result = kernel(*arguments, priors(), record.streams, len(record.streams), gaps, True)
    if result == _NO_MEMORY:
        raise MemoryError
    if result == _BAD:
        raise MalformedError("its symbols are invalid")


def _parsed(layout: Any, payload: bytes) -> Any:
    try:
        return layout.parse(payload)
    except ConstructError:
        raise MalformedError("its symbols are cut short") from None


@cache
def priors() -> Array:
    """What is first expected in each context, as a `pixel_model` of planes.h."""
    chances = [int(2**14 * 2 ** (-step / 3)) & ~1 | likely for step in range(32) for likely in (0, 1)]
    codes = np.fromfile(PRIORS, np.uint8)
    estimates = np.array([[chance, 0] for chance in chances], np.uint16).take(codes >> 2, axis=0)
    misses = np.array(FIRST_MISSES, np.uint8).take(codes & 3)
    return np.concatenate([estimates.view(np.uint8).ravel(), misses])
