"""PCF, the compiled form of X's bitmap fonts: a directory of tables, each in its own byte order."""

import struct
from typing import Any

import numpy as np

from ..errors import MalformedError
from .dot_font import Cell, DotFont

_PROPERTIES, _ACCELERATORS, _METRICS, _BITMAPS, _ENCODINGS = 1, 2, 4, 8, 32
_BIG_ENDIAN, _HIGH_BIT_FIRST, _SMALL_METRICS = 4, 8, 0x100
_NO_GLYPH = 0xFFFF


class _Table:
    def __init__(self, data: bytes, offset: int) -> None:
        (self.format,) = struct.unpack_from("<I", data, offset)
        self.data = memoryview(data)[offset + 4 :]
        self._order = ">" if self.format & _BIG_ENDIAN else "<"

    def read(self, layout: str, offset: int = 0) -> tuple[Any, ...]:
        return struct.unpack_from(self._order + layout, self.data, offset)


def read_pcf(data: bytes, name: str) -> DotFont:
    (count,) = struct.unpack_from("<I", data, 4)
    offsets = dict(struct.iter_unpack("<I8xI", data[8 : 8 + 16 * count]))
    if max(offsets.values(), default=len(data)) >= len(data):
        raise MalformedError("the file is cut short")
    if not offsets.keys() >= {_PROPERTIES, _METRICS, _BITMAPS, _ENCODINGS}:
        raise MalformedError("a table is missing")
    tables = {kind: _Table(data, offset) for kind, offset in offsets.items()}
    properties = _properties(tables[_PROPERTIES])
    if _ACCELERATORS in tables:
        ascent, descent = tables[_ACCELERATORS].read("2i", 8)
        properties |= {"FONT_ASCENT": str(ascent), "FONT_DESCENT": str(descent)}

    def cell(code: int) -> Cell | None:
        index = _glyph_index(tables[_ENCODINGS], code)
        if index == _NO_GLYPH:
            return None
        metrics = tables[_METRICS]
        if metrics.format & _SMALL_METRICS:
            values = tuple(value - 128 for value in metrics.read("5B", 2 + 5 * index))
        else:
            values = metrics.read("5h", 4 + 12 * index)
        left, right, advance, ascent, descent = values
        dots = _dots(tables[_BITMAPS], index, right - left, ascent + descent)
        return Cell(dots, left, -ascent, advance)

    return DotFont(name, properties, cell)


def _properties(table: _Table) -> dict[str, str]:
    (count,) = table.read("I")
    end = 4 + 9 * count + -count % 4
    (size,) = table.read("I", end)
    strings = bytes(table.data[end + 4 : end + 4 + size]).decode("latin-1")

    def string(offset: int) -> str:
        return strings[offset : strings.index("\0", offset)]

    entries = (table.read("I?i", 4 + 9 * index) for index in range(count))
    return {string(key): string(value) if text else str(value) for key, text, value in entries}


def _glyph_index(table: _Table, code: int) -> int:
    first_column, last_column, first_row, last_row = table.read("4H")
    row, column = divmod(code, 256)
    if not (first_row <= row <= last_row and first_column <= column <= last_column):
        return _NO_GLYPH
    place = (row - first_row) * (last_column - first_column + 1) + column - first_column
    return int(table.read("H", 10 + 2 * place)[0])


def _dots(table: _Table, index: int, width: int, height: int) -> Any:
    (count,) = table.read("I")
    (offset,) = table.read("I", 4 + 4 * index)
    padding, unit = 1 << (table.format & 3), 1 << (table.format >> 4 & 3)
    stride = -(-width // (8 * padding)) * padding
    start = 4 + 4 * count + 16 + offset
    packed = np.frombuffer(table.data, np.uint8, stride * height, start)
    high_bit_first = bool(table.format & _HIGH_BIT_FIRST)
    if high_bit_first != bool(table.format & _BIG_ENDIAN):
        packed = packed.reshape(-1, unit)[:, ::-1]
    rows = packed.reshape(height, stride)
    return np.unpackbits(rows, axis=1, bitorder="big" if high_bit_first else "little")[:, :width]
