"""How a display lays out its pixels. The command line lists these, so NumPy loads only to pack."""

from __future__ import annotations

from array import array
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dotleaf.formats.pages.raster import Bytes

DEPTHS = (1, 2, 4, 8, 16, 24, 32)
Field = tuple[int, int]  # the lowest bit, and the number of bits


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
        table = self._gray_table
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
        from .packing import pack_pixels

        color = frame.ndim == 3 and self.color
        table = self._channel_tables if color else self._gray_table
        return pack_pixels(frame, color, table.tobytes(), self.bits, self.low_bits_first)

    @cached_property
    def _channel_tables(self) -> array[int]:
        """For each field in turn, the pixel that each of the 256 samples makes."""
        pixels = [
            self._value(sample, length) << offset | self.always_set
            for offset, length in self.fields
            for sample in range(256)
        ]
        if self.big_endian and self.bits > 8:
            pixels = [int.from_bytes(each.to_bytes(self.bits // 8), "little") for each in pixels]
        return array("I", pixels)

    @cached_property
    def _gray_table(self) -> array[int]:
        return array("I", (reduce(or_, self._channel_tables[gray::256]) for gray in range(256)))

    def _value(self, sample: int, length: int) -> int:
        """What a field of `length` bits holds for a sample."""
        if self.palette:
            distances = [sum((sample - each) ** 2 for each in color) for color in self.palette]
            return distances.index(min(distances))
        top = (1 << length) - 1
        value = (sample >> 7) * top if self.mono else (sample * top + 127) // 255
        return top - value if self.inverted else value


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
