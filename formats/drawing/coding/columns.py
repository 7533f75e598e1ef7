"""The two kinds of column that drawings are stored in, as constructs: integers and numbers."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from construct import Byte, Construct, RangeError, ValidationError, VarInt, ZigZag

from ...errors import MalformedError
from ...native import bind
from ...pages.vector.paths import Array
from ...records import CountedBytes

PLACES = 16
UNIT = 1 << PLACES  # numbers are 16.16 fixed point; a tick is 1/UNIT
LARGEST = 1 << 30  # no coordinate or size is further from 0

CONSTANT = 0
CODED = (1, 2, 3)  # the context is no, one or two earlier values
DIFFERENCED = (4, 5, 6)  # the same, of each value less the one two before it

BLOB = CountedBytes(VarInt)

Count = Callable[[Any], int]
_REVERSED_BYTES = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)])

_code_column = bind("drawing_code_column", "pzi pzi", "q")
_pack_column = bind("drawing_pack_column", "pzi pzi", "q")


class Integers(Construct):  # type: ignore[misc]
    """`count` integers, each from `least` to `most`. A column of none takes no bytes.

    Any other is a byte for its method, and then a constant or a blob.
    """

    def __init__(
        self, count: Count, least: int = 0, most: int | Count = LARGEST, *, pairs: bool = False
    ) -> None:
        super().__init__()
        self._count, self._least, self._most = count, least, most
        self._pairs = pairs  # whether they are x and y in turn, which may gain from differences

    def _build(self, given: Array, stream: Any, context: Any, path: str) -> Array:
        values = np.ascontiguousarray(given, np.int64).ravel()
        if len(values) and values[values.argmin()] == values[values.argmax()]:
            stream.write(bytes([CONSTANT]) + ZigZag.build(int(values[0])))
        elif len(values):
            packed = run_encoder(_pack_column, len(values), values, len(values), self._pairs)
            stream.write(packed[:1])
            BLOB._build(packed[1:], stream, context, path)
        return given

    def _parse(self, stream: Any, context: Any, path: str) -> Array:
        return self.read(int(self._count(context)), stream, context, path)

    def read(self, count: int, stream: Any, context: Any, path: str) -> Array:
        if not count:
            return np.empty(0, np.int64)
        method = Byte._parse(stream, context, path)
        if method == CONSTANT:
            low = high = max(-(1 << 62), min(ZigZag._parse(stream, context, path), 1 << 62))
            values = np.empty(count, np.int64)
            values.fill(low)
        elif method in CODED + DIFFERENCED:
            values = _unpack(cast(bytes, BLOB._parse(stream, context, path)), method, count)
            low, high = values[values.argmin()], values[values.argmax()]  # quicker than min and max
        else:
            raise ValidationError("an unknown method", path)
        if low < self._least or high > (
            self._most if isinstance(self._most, int) else self._most(context)
        ):
            raise RangeError("a value is out of range", path)
        return values


class Numbers(Construct):  # type: ignore[misc]
    """`count` numbers in ticks: a column of whole parts, then a column of fractions.

    A fraction's 16 bits are stored mirrored, so that a half is 1 and the quarters are 2 and 3:
    each number costs only the precision that it has.
    """

    def __init__(self, count: Count, least: int = -2 * LARGEST, *, pairs: bool = False) -> None:
        super().__init__()
        self._wholes = Integers(count, least, 2 * LARGEST, pairs=pairs)
        self._fractions = Integers(count, 0, UNIT - 1)

    def _build(self, ticks: Array, stream: Any, context: Any, path: str) -> Array:
        self._wholes._build(ticks >> PLACES, stream, context, path)
        self._fractions._build(_reverse_bits(ticks), stream, context, path)
        return ticks

    def _parse(self, stream: Any, context: Any, path: str) -> Array:
        wholes = self._wholes._parse(stream, context, path)
        if not len(wholes):
            return wholes
        fractions = self._fractions.read(len(wholes), stream, context, path)
        return np.asarray(wholes * UNIT + _reverse_bits(fractions))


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


def _reverse_bits(ticks: Array) -> Array:
    """The lowest 16 bits, in reverse order."""
    mirrored: Array = _REVERSED_BYTES[ticks & 255] << 8 | _REVERSED_BYTES[ticks >> 8 & 255]
    return mirrored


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


def _unpack(data: bytes, method: int, count: int) -> Array:
    values = np.empty(count, np.int64)
    run_decoder(_code_column, data, values, count, (method - 1) % 3)
    if method in DIFFERENCED:
        for half in values[::2], values[1::2]:
            np.cumsum(half, out=half)
    return values
