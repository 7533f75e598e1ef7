"""Turns one tile of pixels into a block, and back. All the codecs here are lossless."""

import math
import zlib

import numpy as np

from ...errors import MalformedError
from ...native import bind
from ...pages.raster import Box, Bytes, Kind, Raster, row_shape
from .blocks import DEFLATED, PLAIN, LeafBlock, inflated
from .layout import TILE

MASK, MEDIAN, JBIG_LOWEST, JBIG_DIFFERENTIAL = b"mask", b"medz", b"jbig", b"jbgd"

_mask_encode = bind("leaf_mask_encode", "pz p", "z")
_mask_decode = bind("leaf_mask_decode", "pz pzz", "i")
_median_encode = bind("leaf_median_encode", "pzz p")
_median_decode = bind("leaf_median_decode", "pzz p")


def encode_tile(tile: Raster, low: Raster | None, codec: str) -> LeafBlock:
    """`low` is the same part of the next lower level, if there is one."""
    if codec == "fast":
        masked = _masked(tile.data)
        if len(masked) < 0.8 * tile.data.nbytes:
            return LeafBlock(TILE, MASK, masked)
        return LeafBlock(TILE, PLAIN, tile.data.tobytes())
    if tile.kind == "bilevel":
        from .jbig_tiles import encode_jbig

        return LeafBlock(TILE, JBIG_DIFFERENTIAL if low else JBIG_LOWEST, encode_jbig(tile, low))
    # Prediction suits photographs; sharp text and flat colour deflate better as they are.
    sample = tile.data[np.arange(tile.height) % 64 < 8]
    if len(_predicted(sample)) < len(zlib.compress(sample.tobytes())):
        return LeafBlock(TILE, MEDIAN, _predicted(tile.data))
    return LeafBlock(TILE, DEFLATED, zlib.compress(tile.data.tobytes()))


def decode_tile(block: LeafBlock, kind: Kind, box: Box, low: Raster | None) -> Raster | None:
    """The pixels of `box`, or None for an unknown codec. Only a differential tile has a `low`."""
    shape = (box.height, *row_shape(kind, box.width))
    if block.codec in (JBIG_LOWEST, JBIG_DIFFERENTIAL) and kind == "bilevel":
        from .jbig_tiles import decode_jbig

        return decode_jbig(block.payload, box, low)
    if block.codec == PLAIN:
        data = _shaped(block.payload, shape)
    elif block.codec == DEFLATED:
        data = _shaped(inflated(block.payload, math.prod(shape) + 1), shape)
    elif block.codec == MASK:
        data = _unmasked(block.payload, shape)
    elif block.codec == MEDIAN and kind != "bilevel":
        data = _unpredicted(block.payload, shape)
    else:
        return None
    if kind == "bilevel" and box.width % 8:
        data = data if data.flags.writeable else data.copy()
        data[:, -1] &= 0xFF00 >> box.width % 8 & 0xFF
    return Raster(kind, data, box.width, box.x, box.y)


def _shaped(data: bytes, shape: tuple[int, ...]) -> Bytes:
    if len(data) != math.prod(shape):
        raise MalformedError("a tile has the wrong length")
    return np.frombuffer(data, np.uint8).reshape(shape)


def _masked(data: Bytes) -> bytes:
    differences = data.copy()
    differences[1:] ^= data[:-1]
    room = np.zeros(data.size * 5 // 4 + 16, np.uint8)
    return room[: _mask_encode(differences, data.size, room)].tobytes()


def _unmasked(payload: bytes, shape: tuple[int, ...]) -> Bytes:
    size = math.prod(shape)
    out = np.zeros(size + 64, np.uint8)
    if not _mask_decode(payload + bytes(80), len(payload), out, size // shape[0], shape[0]):
        raise MalformedError("a tile has the wrong length")
    return out[:size].reshape(shape)


def _predicted(data: Bytes) -> bytes:
    if data.ndim == 3:
        red, green, blue = np.moveaxis(data, 2, 0)
        data = np.concatenate([green, red - green + 128, blue - green + 128])
    residues = np.empty(data.shape, np.uint8)
    _median_encode(np.ascontiguousarray(data), data.shape[1], len(data), residues)
    # Residues repeat only in runs; searching for more is five times slower and no smaller.
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    return deflater.compress(residues.data) + deflater.flush()


def _unpredicted(payload: bytes, shape: tuple[int, ...]) -> Bytes:
    size = math.prod(shape)
    residues = _shaped(inflated(payload, size + 1), (size // shape[1], shape[1]))
    planes = np.empty_like(residues)
    _median_decode(residues, shape[1], len(planes), planes)
    if len(shape) == 2:
        return planes
    green, red, blue = np.split(planes, 3)
    return np.stack([red + green + 128, green, blue + green + 128], axis=2)
