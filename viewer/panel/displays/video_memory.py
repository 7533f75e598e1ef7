"""The layout of pixels in a display's memory, and writing parts of a frame into it."""

import errno
import mmap
import os
import sys
from collections.abc import Sequence
from ctypes import Structure
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.pixel_formats import DEPTHS, Field, PixelFormat

from . import fbdev_ioctls as fbdev

# Drivers do not report their bit order, so the exceptions are listed by name.
_LOW_BITS_FIRST = (b"Solomon SSD1307",)
_INVERTED_GRAYS = (2, 4)  # values of `grayscale` on i.MX e-paper controllers


class UnsupportedLayoutError(ValueError):
    """The message says what is unsupported."""


class FramebufferLayout(NamedTuple):
    size: Size
    stride: int  # bytes from one row to the next
    pixels: PixelFormat
    origin: tuple[int, int] = (0, 0)  # of the visible part, in pixels
    wrap: int = 0  # if not 0, the row after this many is the first again

    @property
    def length(self) -> int:
        """The bytes of memory that it needs."""
        return self.stride * (self.wrap or self.origin[1] + self.size[1])

    def row_offset(self, y: int) -> int:
        row = self.origin[1] + y
        return self.stride * (row % self.wrap if self.wrap else row)


def reported_layout(
    fixed: Structure, variable: Structure, pixels: PixelFormat | None
) -> FramebufferLayout:
    """`pixels`, if given, overrides the visual and bit fields that the driver reports."""
    bits = variable.bits_per_pixel
    if fixed.type != fbdev.PACKED_PIXELS:
        raise UnsupportedLayoutError(f"its pixels are not packed: type {fixed.type}")
    if bits not in DEPTHS:
        raise UnsupportedLayoutError(f"{bits} bits a pixel")
    if not (variable.xres and variable.yres):
        raise UnsupportedLayoutError(f"a size of {variable.xres}x{variable.yres}")
    if pixels and pixels.bits != bits:
        raise UnsupportedLayoutError(f"it has {bits} bits a pixel, --pixel-format {pixels.bits}")
    pixels = pixels or replace(
        _pixel_format(fixed.visual, variable),
        low_bits_first=fixed.id in _LOW_BITS_FIRST,
        big_endian=sys.byteorder == "big",
    )
    stride = fixed.line_length or pixels.row_bytes(max(variable.xres_virtual, variable.xres))
    if stride < pixels.row_bytes(variable.xoffset + variable.xres):
        raise UnsupportedLayoutError(f"lines of {stride} bytes for {variable.xres} pixels")
    wrap = variable.yres_virtual if variable.vmode & fbdev.YWRAP else 0
    origin = variable.xoffset, variable.yoffset
    return FramebufferLayout((variable.xres, variable.yres), stride, pixels, origin, wrap)


def _pixel_format(visual: int, variable: Structure) -> PixelFormat:
    bits = variable.bits_per_pixel
    if visual in (fbdev.MONO01, fbdev.MONO10):
        return PixelFormat(bits, ((0, bits),), mono=True, inverted=visual == fbdev.MONO01)
    if visual > fbdev.STATIC_PSEUDOCOLOR:
        raise UnsupportedLayoutError(f"its pixels are neither grey nor RGB: visual {visual}")
    channels = variable.red, variable.green, variable.blue
    if any(channel.msb_right for channel in channels):
        raise UnsupportedLayoutError("its bit fields are mirrored")
    fields = tuple((channel.offset, channel.length) for channel in channels)
    indexed = visual in (fbdev.PSEUDOCOLOR, fbdev.STATIC_PSEUDOCOLOR)
    one_field = len(set(fields)) == 1 or not fields[1][1]
    if indexed or (one_field and (variable.grayscale or fields[0][1] or bits < 8)):
        field = fields[0] if _fits(fields[0], bits) else (0, min(bits, 16))
        inverted = visual != fbdev.PSEUDOCOLOR and variable.grayscale in _INVERTED_GRAYS
        return PixelFormat(bits, (field,), inverted=inverted)
    masks = [_mask(field) for field in fields if _fits(field, bits)]
    if bits < 8 or len(masks) < 3 or sum(masks) != masks[0] | masks[1] | masks[2]:
        described = ", ".join(f"{length} at {offset}" for offset, length in fields)
        raise UnsupportedLayoutError(f"colour fields of {described} in {bits} bits")
    # Every other bit is alpha or unused, and drivers do not always say which.
    return PixelFormat(bits, fields, always_set=_mask((0, bits)) & ~sum(masks))


def _fits(field: Field, bits: int) -> bool:
    return 0 < field[1] <= 16 and sum(field) <= bits


def _mask(field: Field) -> int:
    return ((1 << field[1]) - 1) << field[0]


class FileMemory:
    """A plain file, or a driver that cannot be mapped."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def read_byte(self, offset: int) -> int:
        return int.from_bytes(os.pread(self._descriptor, 1, offset))

    def write(self, offset: int, data: memoryview) -> None:
        while data:
            written = os.pwrite(self._descriptor, data, offset)
            if not written:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            offset, data = offset + written, data[written:]

    def close(self) -> None:
        pass


class MappedMemory:
    """Memory mapped with mmap. It is preferred, since some drivers refresh after each `write`."""

    def __init__(self, descriptor: int, address: int, length: int, offset: int = 0) -> None:
        self._start = address % mmap.PAGESIZE  # the kernel maps from the page's beginning
        self._map = mmap.mmap(descriptor, self._start + length, offset=offset)

    def read_byte(self, offset: int) -> int:
        return self._map[self._start + offset]

    def write(self, offset: int, data: memoryview) -> None:
        self._map[self._start + offset : self._start + offset + len(data)] = data

    def close(self) -> None:
        self._map.close()


Memory = FileMemory | MappedMemory


def write_box(memory: Memory, layout: FramebufferLayout, frame: Bytes, box: Box) -> None:
    """Writes the bytes that hold `box`. Bits that belong to no visible pixel keep their values."""
    bits, shift = layout.pixels.bits, layout.origin[0]
    group = max(1, 8 // bits)  # the pixels that share a byte
    left = box.x - (box.x + shift) % group
    right = box.right + -(box.right + shift) % group
    before, after = max(0, -left), max(0, right - layout.size[0])
    part = frame[box.y : box.bottom, left + before : right - after]
    if before:
        part = np.pad(part, ((0, 0), (before, 0), (0, 0))[: part.ndim])
    rows = layout.pixels.pack(part)
    start = (left + shift) * bits // 8
    offsets = [layout.row_offset(y) + start for y in range(box.y, box.bottom)]
    low_first = layout.pixels.low_bits_first
    if before:
        _preserve_bits(memory, offsets, rows, 0, _end_mask(before * bits, low=low_first))
    if after:
        _preserve_bits(
            memory, offsets, rows, rows.shape[1] - 1, _end_mask(after * bits, low=not low_first)
        )
    data, length = rows.reshape(-1).data, rows.shape[1]
    if length == layout.stride and not layout.wrap:
        memory.write(offsets[0], data)
        return
    for row, offset in enumerate(offsets):
        memory.write(offset, data[row * length : (row + 1) * length])


def _end_mask(bits: int, low: bool) -> int:
    return (1 << bits) - 1 if low else 0xFF00 >> bits & 0xFF


def _preserve_bits(
    memory: Memory, offsets: Sequence[int], rows: Bytes, column: int, mask: int
) -> None:
    old = np.array([memory.read_byte(offset + column) for offset in offsets], np.uint8)
    rows[:, column] = rows[:, column] & (0xFF ^ mask) | old & mask
