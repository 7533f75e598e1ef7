"""Encodes one tile of pixels as a block, losslessly, and decodes a tile of any codec."""

import io
import math
import zlib
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...errors import MalformedError, decoding
from ...native import bind
from ...pages.raster import Box, Bytes, Kind, Raster, Size, halved, row_shape
from .blocks import LeafBlock, inflate_block
from .layout import (
    DEFLATED,
    JBIG_DIFFERENTIAL,
    JBIG_LOWEST,
    JPEG,
    MASK,
    MEDIAN,
    PLAIN,
    SYMBOLS,
    TILE,
)

if TYPE_CHECKING:
    from ..jbig.stripes import LayerCoder
    from ..symbols.shapes import Shapes

_mask_encode = bind("leaf_mask_encode", "pz p", "z")
_mask_decode = bind("leaf_mask_decode", "pz pzz", "i")
_median_encode = bind("leaf_median_encode", "pzz p")
_median_decode = bind("leaf_median_decode", "pzz p")


def encode_tile(tile: Raster, low: Raster | None, codec: str) -> LeafBlock:
    """`low` is the same part of the next lower level, if there is one."""
    if codec == "fast":
        masked = _encode_mask(tile.data)
        if len(masked) < 0.8 * tile.data.nbytes:
            return LeafBlock(TILE, MASK, masked)
        return LeafBlock(TILE, PLAIN, tile.data.tobytes())
    if tile.kind == "bilevel":
        stripe = _jbig_coder(tile, low).encode(tile.height)
        return LeafBlock(TILE, JBIG_DIFFERENTIAL if low else JBIG_LOWEST, stripe.to_bytes())
    # Prediction suits photographs; sharp text and flat colour deflate better as they are.
    sample = tile.data[np.arange(tile.height) % 64 < 8]
    if len(_encode_median(sample)) < len(zlib.compress(sample.tobytes())):
        return LeafBlock(TILE, MEDIAN, _encode_median(tile.data))
    return LeafBlock(TILE, DEFLATED, zlib.compress(tile.data.tobytes()))


def decode_tile(
    block: LeafBlock, kind: Kind, box: Box, low: Raster | None, shapes: "Shapes | None"
) -> Raster | None:
    """The pixels of `box`, or None for an unknown codec.

    A differential tile needs `low`, a part of the next lower level that covers it. A tile of
    symbols needs the page's `shapes`.
    """
    if block.codec == SYMBOLS and kind == "bilevel":
        from ..symbols import coding

        return coding.decode_tile(block.payload, box, shapes)
    if block.codec == JBIG_LOWEST and kind == "bilevel":
        return _decode_jbig(block.payload, box, None)
    if block.codec == JBIG_DIFFERENTIAL and kind == "bilevel":
        return _decode_jbig(block.payload, box, low and low.cut(box.halved()))
    if block.codec == JPEG:
        return replace(decode_jpeg(block.payload, kind, box[2:]), x=box.x, y=box.y)
    shape = (box.height, *row_shape(kind, box.width))
    if block.codec == PLAIN:
        data = _as_array(block.payload, shape)
    elif block.codec == DEFLATED:
        data = _as_array(inflate_block(block.payload, math.prod(shape) + 1), shape)
    elif block.codec == MASK:
        data = _decode_mask(block.payload, shape)
    elif block.codec == MEDIAN and kind != "bilevel":
        data = _decode_median(block.payload, shape)
    else:
        return None
    if kind == "bilevel" and box.width % 8:
        data = data if data.flags.writeable else data.copy()
        data[:, -1] &= 0xFF00 >> box.width % 8 & 0xFF
    return Raster(kind, data, box.width, box.x, box.y)


def decode_jpeg(data: bytes, kind: Kind, size: Size) -> Raster:
    """Decodes at the stream's own size, or at 1/2, 1/4 or 1/8 of it.

    Reducing costs a JPEG decoder almost nothing, so one stream serves up to four levels. Stored
    losslessly, the lower three would be larger than the JPEG itself.
    """
    from PIL.JpegImagePlugin import JpegImageFile

    with decoding(), JpegImageFile(io.BytesIO(data)) as image:
        for times in range(4):
            if size == (halved(image.width, times), halved(image.height, times)):
                image.draft(None, (max(1, image.width >> times), max(1, image.height >> times)))
                break
        if (image.size, image.mode) != (size, {"gray": "L", "color": "RGB"}.get(kind)):
            raise MalformedError("a JPEG tile does not match its level")
        return Raster.from_image(image)


def _jbig_coder(tile: Raster, low: Raster | None) -> "LayerCoder":
    from ..jbig.stripes import Coding, LayerCoder

    # A tile is one long stripe, and a halftone may start anywhere in it.
    return LayerCoder(tile, low, Coding(farthest=16, review_rows=64))


def _decode_jbig(payload: bytes, box: Box, low: Raster | None) -> Raster:
    from ..jbig.markers import Stripe, segments

    stripe, _ = next(segments(payload), (None, 0))
    if not isinstance(stripe, Stripe):
        raise MalformedError("a tile has no JBIG stripe")
    data = np.empty((box.height, *row_shape("bilevel", box.width)), np.uint8)
    tile = Raster("bilevel", data, box.width, box.x, box.y)
    _jbig_coder(tile, low).decode(stripe, box.height)
    return tile


def _as_array(data: bytes, shape: tuple[int, ...]) -> Bytes:
    if len(data) != math.prod(shape):
        raise MalformedError("a tile has the wrong length")
    return np.frombuffer(data, np.uint8).reshape(shape)


def _encode_mask(data: Bytes) -> bytes:
    differences = data.copy()
    differences[1:] ^= data[:-1]
    output = np.zeros(data.size * 5 // 4 + 16, np.uint8)
    return output[: _mask_encode(differences, data.size, output)].tobytes()


def _decode_mask(payload: bytes, shape: tuple[int, ...]) -> Bytes:
    size = math.prod(shape)
    out = np.zeros(size + 64, np.uint8)
    if not _mask_decode(payload + bytes(80), len(payload), out, size // shape[0], shape[0]):
        raise MalformedError("a tile has the wrong length")
    return out[:size].reshape(shape)


def _encode_median(data: Bytes) -> bytes:
    if data.ndim == 3:
        red, green, blue = np.moveaxis(data, 2, 0)
        data = np.concatenate([green, red - green + 128, blue - green + 128])
    residues = np.empty(data.shape, np.uint8)
    _median_encode(np.ascontiguousarray(data), data.shape[1], len(data), residues)
    # Residues repeat only in runs; searching for more is five times slower and no smaller.
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    return deflater.compress(residues.data) + deflater.flush()


def _decode_median(payload: bytes, shape: tuple[int, ...]) -> Bytes:
    size = math.prod(shape)
    residues = _as_array(inflate_block(payload, size + 1), (size // shape[1], shape[1]))
    planes = np.empty_like(residues)
    _median_decode(residues, shape[1], len(planes), planes)
    if len(shape) == 2:
        return planes
    green, red, blue = np.split(planes, 3)
    return np.stack([red + green + 128, green, blue + green + 128], axis=2)
