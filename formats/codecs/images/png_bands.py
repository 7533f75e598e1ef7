"""Decodes a very tall PNG, such as a webtoon, in bands, so that it is never in memory whole."""

import struct
import threading
import zlib
from typing import NamedTuple

from PIL import Image, ImageFile

from ...errors import MalformedError, decoding
from ...files.source import Source
from ...pages.raster import Box, Bytes, Kind
from ...pages.raster_page import Level
from ...pages.tiled_level import TiledLevel
from .pillow import pixels_of
from .png import png_chunks

_SHORTEST = 8192  # rows
_BAND = 256  # rows
_KEPT_EVERY = 16  # bands; a kept state is about 40 KB, and going back costs up to this many bands
_INPUT_BYTES = 1 << 15
_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}  # by PNG's colour type
_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}  # by the bytes of a pixel


def banded_level(source: Source, image: Image.Image, kind: Kind) -> Level | None:
    """For the opened file `image`. None if it is not tall, or is interlaced or of 16 bits."""
    width, height, bits, color_type, interlaced = struct.unpack(">IIBB2xB", source.read_at(16, 13))
    tall = height >= max(_SHORTEST, 4 * width) and (width, height) == image.size
    assert isinstance(image, ImageFile.ImageFile)
    if not (tall and image.tile) or interlaced or bits > 8 or color_type not in _CHANNELS:
        return None
    rows = _PngRows(
        source, height, -(-width * bits * _CHANNELS[color_type] // 8), _CHANNELS[color_type]
    )
    raw_mode = image.tile[0].args

    def decode(box: Box) -> Bytes:
        with decoding():
            data = rows.band(box.y // _BAND)
            band = Image.frombytes(image.mode, box[2:], data, "raw", raw_mode)
            if image.mode == "P" and image.palette:
                band.putpalette(image.palette)
            band.info = image.info
        return pixels_of(band, kind).data

    return TiledLevel(source, 0, kind, width, height, (width, _BAND), decode)


class _InflateState(NamedTuple):
    """What is needed to go on from the start of a band."""

    inflater: "zlib._Decompress"
    piece: int  # the next piece of input
    row_above: bytes


class _PngRows:
    """The rows' bytes, inflated and unfiltered. Each depends on all those before it."""

    def __init__(self, source: Source, height: int, row_bytes: int, pixel_bytes: int) -> None:
        self._source, self._height = source, height
        self._row_bytes, self._pixel_bytes = row_bytes, pixel_bytes
        self._pieces = [
            (start + 8 + offset, min(_INPUT_BYTES, length - offset))
            for name, start, length in png_chunks(source)
            if name == b"IDAT"
            for offset in range(0, length, _INPUT_BYTES)
        ]
        self._states = {0: _InflateState(zlib.decompressobj(), 0, bytes(row_bytes))}
        self._lock = threading.Lock()

    def band(self, number: int) -> bytes:
        with self._lock:
            for at in range(max(each for each in self._states if each <= number), number + 1):
                data, self._states[at + 1] = self._decode(at, self._states[at])
                for other in list(self._states):
                    if other % _KEPT_EVERY and abs(other - at) > 8:
                        del self._states[other]
        return data

    def _decode(self, number: int, state: _InflateState) -> tuple[bytes, _InflateState]:
        inflater, piece = state.inflater.copy(), state.piece
        count = min(_BAND, self._height - number * _BAND)
        filtered = bytearray(b"\0" + state.row_above)  # the row above, with no filter
        while missing := (1 + count) * (1 + self._row_bytes) - len(filtered):
            if more := inflater.decompress(inflater.unconsumed_tail, missing):
                filtered += more
            elif piece < len(self._pieces) and not inflater.eof:
                filtered += inflater.decompress(self._source.read_at(*self._pieces[piece]), missing)
                piece += 1
            else:
                raise MalformedError("the file is cut short")
        # Pillow undoes the filters only of a zlib stream, so it is given one that stores them.
        mode, size = _MODES[self._pixel_bytes], (self._row_bytes // self._pixel_bytes, 1 + count)
        data = Image.frombytes(mode, size, zlib.compress(filtered, 0), "zip", mode).tobytes()
        return data[self._row_bytes :], _InflateState(inflater, piece, data[-self._row_bytes :])
