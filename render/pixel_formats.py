"""How a display lays out its pixels, and packing a frame into that layout."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from .filters.tone import to_gray
from .native import bind

DEPTHS = (1, 2, 4, 8, 16, 24, 32)
Field = tuple[int, int]  # the lowest bit, and the number of bits
_Table = np.ndarray[Any, np.dtype[np.uint32]]

_pack_pixels = bind("pack_pixels", "pzzz ip ii p")


@dataclass(frozen=True)
class PixelFormat:
    """A pixel is a number of `bits` bits, with one field for grey or three for RGB."""

    bits: int
    fields: tuple[Field, ...]
    always_set: int = 0  # bits such as alpha
    inverted: bool = False  # all ones is black
    mono: bool = False  # a field is all ones or all zeros
    palette: tuple[tuple[int, int, int], ...] = ()  # if set, the one field picks from it
    low_bits_first: bool = False  # where pixels share a byte, the leftmost is in the low bits
    big_endian: bool = False

    @property
    def color(self) -> bool:
        return len(self.fields) == 3

    @property
    def levels(self) -> int:
        """The most levels of `render` that the format tells apart. Past 16, rounding will do."""
        table = self._gray_table.tolist()
        if len(set(table)) > 16 or self.color:
            return 256
        for count in (16, 8, 4):
            if len({table[round(255 * k / (count - 1))] for k in range(count)}) == count:
                return count
        return 2

    def row_bytes(self, width: int) -> int:
        return (width * self.bits + 7) // 8

    def pack(self, frame: Bytes) -> Bytes:
        """Rows of whole bytes, spare bits 0. Each sample becomes the nearest value there is."""
        if frame.ndim == 3 and not self.color:
            frame = to_gray(frame)
        if not frame[0].flags.c_contiguous:
            frame = np.ascontiguousarray(frame)
        height, width = frame.shape[:2]
        color = frame.ndim == 3
        tables = self._channel_tables if color else self._gray_table
        packed = np.empty((height, self.row_bytes(width)), np.uint8)
        layout = self.bits, self.low_bits_first
        _pack_pixels(frame, frame.strides[0], width, height, color, tables, *layout, packed)
        return packed

    @cached_property
    def _channel_tables(self) -> _Table:
        tables = np.array(
            [self._values(length) << offset | self.always_set for offset, length in self.fields],
            np.uint32,
        )
        if self.big_endian and self.bits > 8:
            tables = tables.byteswap() >> np.uint32(32 - self.bits)
        return tables

    @cached_property
    def _gray_table(self) -> _Table:
        table: _Table = np.bitwise_or.reduce(self._channel_tables)
        return table

    def _values(self, length: int) -> np.ndarray[Any, Any]:
        """What a field of `length` bits holds for each of the 256 samples."""
        samples, top = np.arange(256, dtype=np.int64), (1 << length) - 1
        if self.palette:
            distances = (samples[:, None, None] - np.array(self.palette)) ** 2
            return np.asarray(distances.sum(2).argmin(1))
        values = (samples >> 7) * top if self.mono else (samples * top + 127) // 255
        return top - values if self.inverted else values


# Named as Linux's DRM names them: from the high bits of a little-endian number to the low.
PIXEL_FORMATS = {
    "mono1": PixelFormat(1, ((0, 1),)),
    "gray2": PixelFormat(2, ((0, 2),)),
    "gray4": PixelFormat(4, ((0, 4),)),
    "gray8": PixelFormat(8, ((0, 8),)),
    "rgb565": PixelFormat(16, ((11, 5), (5, 6), (0, 5))),
    "bgr565": PixelFormat(16, ((0, 5), (5, 6), (11, 5))),
    "rgb565be": PixelFormat(16, ((11, 5), (5, 6), (0, 5)), big_endian=True),
    "rgb888": PixelFormat(24, ((16, 8), (8, 8), (0, 8))),
    "bgr888": PixelFormat(24, ((0, 8), (8, 8), (16, 8))),
    # Some hardware reads the spare byte as alpha.
    "xrgb8888": PixelFormat(32, ((16, 8), (8, 8), (0, 8)), always_set=0xFF000000),
    "xbgr8888": PixelFormat(32, ((0, 8), (8, 8), (16, 8)), always_set=0xFF000000),
}
