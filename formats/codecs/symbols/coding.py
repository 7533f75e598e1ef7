"""Encodes and decodes shape dictionaries, and tiles of symbol instances and pixels."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MalformedError
from ...native import bind
from ...pages.raster import Box, Raster
from .shapes import INSTANCE, NO_SHAPES, SHAPE, Array, Shapes, plane_of, white_plane

MOST_SHAPES, MOST_ROWS = 16_384, 1 << 20  # in one dictionary
MOST_INSTANCES = 1 << 20  # in one tile
MOST_TILE_SIDE = 16_384  # pixels
PRIORS = Path(__file__).with_name("priors.bin")
# The tables that a byte of the priors indexes: the probability of the less likely bit, in
# 32,768ths, and its weight as a number of misses.
FIRST_CHANCES = [(16384, 13004, 10321)[step % 3] >> step // 3 & ~1 for step in range(32)]
FIRST_MISSES = 1, 3, 10, 32
_BAD, _NO_MEMORY = -1, -2

Kernel = Callable[..., int]
_code_tile = bind("symbol_code_tile", "ppzii pi ppi p pzp i", "z")
_code_shapes = bind("symbol_code_shapes", "ppp iiii p pzp i", "z")


def encode_tile(tile: Raster, instances: Array, shapes: Shapes) -> bytes | None:
    """Instances are relative to the tile. Returns None if coding would greatly expand the tile."""
    pixels, reference = plane_of(tile), white_plane(tile.width, tile.height)
    planes = pixels, reference, pixels.strides[0], tile.width, tile.height
    symbols = instances, len(instances), shapes.table, shapes.rows, len(shapes)
    capacity = 2 * tile.data.size + 16 * len(instances)
    streams = _encode(_code_tile, (*planes, *symbols), capacity)
    return streams and _encode_varint(len(instances)) + streams


def decode_tile(payload: bytes, box: Box, shapes: Shapes | None) -> Raster:
    shapes = shapes or NO_SHAPES
    count, streams = _decode_varint(payload)
    if max(box[2:]) > MOST_TILE_SIDE or count > min(box.width * box.height, MOST_INSTANCES):
        raise MalformedError("a tile has too many pixels or instances")
    pixels, reference = white_plane(box.width, box.height), white_plane(box.width, box.height)
    instances = np.zeros(count, INSTANCE)
    planes = pixels, reference, pixels.strides[0], box.width, box.height
    symbols = instances, len(instances), shapes.table, shapes.rows, len(shapes)
    _decode(_code_tile, (*planes, *symbols), streams)
    return Raster("bilevel", pixels, box.width, box.x, box.y)


def encode_shapes(shapes: Shapes, parents: Array, known: int = 0) -> bytes:
    """Encodes the shapes after the first `known`. `parents` has each one's reference, or -1."""
    rows = int(shapes.table["height"][known:].sum())
    arguments = shapes.table, shapes.rows, parents, known, len(shapes), 0, rows
    # No pixel takes more than four bytes, and no shape's numbers more than a hundred.
    streams = _encode(_code_shapes, arguments, 256 * rows + 100 * len(shapes))
    assert streams
    return _encode_varint(len(shapes) - known) + _encode_varint(rows) + streams


def decode_shapes(payload: bytes, known: Shapes | None = None) -> Shapes:
    """Returns the known shapes, followed by those of this dictionary."""
    count, rest = _decode_varint(payload)
    rows, streams = _decode_varint(rest)
    if count > MOST_SHAPES or rows > MOST_ROWS:
        raise MalformedError("a dictionary has too many shapes")
    added = Shapes(np.zeros(count, SHAPE), np.zeros(rows, np.uint64))
    shapes = known + added if known else added
    counts = len(shapes) - count, len(shapes), len(shapes.rows) - rows, len(shapes.rows)
    _decode(_code_shapes, (shapes.table, shapes.rows, None, *counts), streams)
    return shapes


def _encode(kernel: Kernel, arguments: tuple[Any, ...], capacity: int) -> bytes | None:
    """Returns the length of the gap stream, followed by the main stream and the gap stream."""
    capacity += 64
    data, gap_bytes = np.empty(2 * capacity, np.uint8), np.array([capacity], np.int32)
    length = kernel(*arguments, priors(), data, len(data), gap_bytes, False)
    if length == _NO_MEMORY:
        raise MemoryError
    return None if length == _BAD else _encode_varint(int(gap_bytes[0])) + data[:length].tobytes()


def _decode(kernel: Kernel, arguments: tuple[Any, ...], streams: bytes) -> None:
    gap_bytes, data = _decode_varint(streams)
    result = _BAD
    if gap_bytes <= len(data):
        result = kernel(*arguments, priors(), data, len(data), np.int32(gap_bytes).tobytes(), True)
    if result == _NO_MEMORY:
        raise MemoryError
    if result == _BAD:
        raise MalformedError("its symbols are invalid")


def _encode_varint(number: int) -> bytes:
    """Encodes a varint: seven bits per byte, low bits first; a set high bit means more follow."""
    return (
        bytes([number])
        if number < 128
        else bytes([number & 127 | 128]) + _encode_varint(number >> 7)
    )


def _decode_varint(data: bytes) -> tuple[int, bytes]:
    """Returns the leading varint, of at most four bytes, and the remaining data."""
    number = 0
    for at, byte in enumerate(data[:4]):
        number |= (byte & 127) << 7 * at
        if byte < 128:
            return number, data[at + 1 :]
    raise MalformedError("its symbols are cut short")


@cache
def priors() -> Array:
    """Returns the initial estimate of each context, as a `pixel_model` of planes.h."""
    chances = [chance | likely for chance in FIRST_CHANCES for likely in (0, 1)]
    codes = np.fromfile(PRIORS, np.uint8)
    estimates = np.array([[chance, 0] for chance in chances], np.uint16).take(codes >> 2, axis=0)
    misses = np.array(FIRST_MISSES, np.uint8).take(codes & 3)
    return np.concatenate([estimates.view(np.uint8).ravel(), misses])
