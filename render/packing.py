"""Packs a frame into rows of pixels of any depth."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from .filters.tone import to_gray
from .native import bind

_pack = bind("pack_pixels", "pzzz ip ii p")
_AS_THEY_ARE = np.arange(256, dtype=np.uint32).tobytes()


def pack_pixels(frame: Bytes, color: bool, table: bytes, bits: int, low_bits_first: bool) -> Bytes:
    """`table` has a 32-bit pixel for each grey, or with `color` for each sample of each channel."""
    if not color:
        frame = to_gray(frame)
    if not frame[0].flags.c_contiguous:
        frame = np.ascontiguousarray(frame)
    height, width = frame.shape[:2]
    packed = np.empty((height, (width * bits + 7) // 8), np.uint8)
    _pack(frame, frame.strides[0], width, height, color, table, bits, low_bits_first, packed)
    return packed


def pack_indices(indices: Bytes, bits: int, low_bits_first: bool = False) -> Bytes:
    return pack_pixels(indices, False, _AS_THEY_ARE, bits, low_bits_first)
