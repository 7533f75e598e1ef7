"""Deflate for the pixels of TIFF and PDF files."""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from ...errors import MalformedError
from ...pages.raster import Bytes
from ...save_options import SaveOptions

_PIECE = 1 << 20


def inflated_pieces(stream: bytes, sizes: Sequence[int]) -> Iterator[bytes]:
    """The content of a zlib stream, with its checksum tested, up to a little past its size.

    libtiff and PDFium stop once they have enough bytes, so they do not notice most damage.
    A stream without an end marker passes if it gives one of the possible `sizes`, which ascend.
    """
    inflater, size = zlib.decompressobj(), 0
    for start in range(0, len(stream), _PIECE):
        data = stream[start : start + _PIECE]
        while data:
            try:
                piece = inflater.decompress(data, _PIECE)
            except zlib.error:
                raise MalformedError("its compressed pixels are corrupt") from None
            yield piece
            size, data = size + len(piece), inflater.unconsumed_tail
            if inflater.eof or size > sizes[-1] + _PIECE:
                return
    yield (piece := inflater.flush())
    if not inflater.eof and size + len(piece) not in sizes:
        raise MalformedError("its compressed pixels are cut short")


def effort(options: SaveOptions) -> int:
    return 1 if options.codec == "fast" else 6


def differences(samples: Bytes) -> Bytes:
    """Each sample minus the one to its left: predictor 2 of TIFF and PDF."""
    result = np.empty(samples.shape, np.uint8)
    result[:, 0] = samples[:, 0]
    np.subtract(samples[:, 1:], samples[:, :-1], out=result[:, 1:])
    return result
