"""Reading and writing a framebuffer's bytes: mapped where that is possible, else as a file."""

import errno
import mmap
import os
from collections.abc import Sequence

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from .layout import FramebufferLayout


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
    """Preferred, since some drivers refresh the whole panel after each `write` call."""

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
        _keep(memory, offsets, rows, 0, _end_mask(before * bits, low=low_first))
    if after:
        _keep(memory, offsets, rows, rows.shape[1] - 1, _end_mask(after * bits, low=not low_first))
    data, length = rows.reshape(-1).data, rows.shape[1]
    if length == layout.stride and not layout.wrap:
        memory.write(offsets[0], data)
        return
    for row, offset in enumerate(offsets):
        memory.write(offset, data[row * length : (row + 1) * length])


def _end_mask(bits: int, low: bool) -> int:
    return (1 << bits) - 1 if low else 0xFF00 >> bits & 0xFF


def _keep(memory: Memory, offsets: Sequence[int], rows: Bytes, column: int, mask: int) -> None:
    old = np.array([memory.read_byte(offset + column) for offset in offsets], np.uint8)
    rows[:, column] = rows[:, column] & (0xFF ^ mask) | old & mask
