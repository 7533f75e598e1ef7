"""Writes the two kinds of column that drawings are stored in: integers and numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from construct import Construct, VarInt, ZigZag

from ...errors import MalformedError
from ...native import bind
from ...pages.vector.paths import Array
from ...records import CountedBytes

PLACES = 16
UNIT = 1 << PLACES  # numbers are 16.16 fixed point; a tick is 1/UNIT
LARGEST = 1 << 30  # no coordinate or size is further from 0

BLOB = CountedBytes(VarInt)

_CONSTANT = b"\0"  # the method of a column whose values are all equal
_REVERSED_BYTES = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)])

_pack_column = bind("drawing_pack_column", "pzi pzi", "q")


class _Integers(Construct):  # type: ignore[misc]
    """A byte for the method, and then a constant or a blob. An empty column takes no bytes."""

    def __init__(self, *, pairs: bool) -> None:
        super().__init__()
        self._pairs = pairs  # whether they are x and y in turn, which may gain from differences

    def _build(self, given: Array, stream: Any, context: Any, path: str) -> Array:
        values = np.ascontiguousarray(given, np.int64).ravel()
        if len(values) and values[values.argmin()] == values[values.argmax()]:
            stream.write(_CONSTANT + ZigZag.build(int(values[0])))
        elif len(values):
            packed = run_encoder(_pack_column, len(values), values, len(values), self._pairs)
            stream.write(packed[:1])
            BLOB._build(packed[1:], stream, context, path)
        return given


class _Numbers(_Integers):
    """Numbers in ticks: a column of whole parts, then a column of fractions.

    A fraction's 16 bits are stored mirrored, so that a half is 1 and the quarters are 2 and 3:
    each number costs only the precision that it has.
    """

    def _build(self, given: Array, stream: Any, context: Any, path: str) -> Array:
        if len(given):
            super()._build(given >> PLACES, stream, context, path)
            fractions = _REVERSED_BYTES[given & 255] << 8 | _REVERSED_BYTES[given >> 8 & 255]
            INTEGERS._build(fractions, stream, context, path)
        return given


INTEGERS, INTEGER_PAIRS = _Integers(pairs=False), _Integers(pairs=True)
NUMBERS, NUMBER_PAIRS = _Numbers(pairs=False), _Numbers(pairs=True)


def to_ticks(values: Array, places: int | Array, largest: int = LARGEST - 1) -> Array:
    """Converts to ticks. Values that are not whole ticks are rounded to `places` binary places."""
    if not np.isfinite(values).all():
        raise ValueError("a drawing cannot be stored with a number that is infinite or NaN")
    scaled = np.clip(values, -largest, largest) * UNIT
    step = 1 << PLACES - places
    rounded = np.where(is_whole(scaled), scaled, np.rint(scaled / step) * step)
    return np.asarray(np.rint(rounded), np.int64)


def is_whole(values: Array) -> Array:
    """True where a value is an integer, apart from floating-point error."""
    whole: Array = np.abs(values - np.rint(values)) < 1e-5
    return whole


def run_encoder(kernel: Callable[..., int], count: int, *arguments: object) -> bytes:
    """Runs an arithmetic encoder on about `count` values, and returns its bytes."""
    room = 2 * count + 16
    while True:
        out = np.empty(room, np.uint8)
        size = kernel(out, room, True, *arguments)
        if size < 0:
            raise MemoryError
        if size <= room:
            return out[:size].tobytes()
        room *= 4


def run_decoder(kernel: Callable[..., int], data: bytes, *arguments: object) -> None:
    """Runs an arithmetic decoder, which fills its array arguments and must use all of `data`."""
    size = kernel(data, len(data), False, *arguments)
    if size < 0:
        raise MemoryError
    if size != len(data):
        raise MalformedError("a column of commands has the wrong length")
