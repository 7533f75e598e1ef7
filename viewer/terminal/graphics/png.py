"""PNG, as kitty and iTerm2 take it. Loading Pillow for this would delay the first page."""

import struct
import zlib

import numpy as np

from dotleaf.formats.pages.raster import Bytes

_NO_FILTER, _UP_FILTER = 0, 2


def encode_png(pixels: Bytes) -> bytes:
    height, width = pixels.shape[:2]
    samples = pixels.reshape(height, -1)
    rows = np.empty((height, 1 + samples.shape[1]), np.uint8)
    if pixels.ndim == 3 or _is_shaded(samples):
        rows[:, 0], rows[0, 1:] = _UP_FILTER, samples[0]
        np.subtract(samples[1:], samples[:-1], out=rows[1:, 1:])
    else:
        rows[:, 0], rows[:, 1:] = _NO_FILTER, samples
    # On scans, matching runs alone is both quicker and smaller than zlib's quick search.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    header = struct.pack(">IIBBBBB", width, height, 8, 0 if pixels.ndim == 2 else 2, 0, 0, 0)
    chunks = {b"IHDR": header, b"IDAT": packer.compress(rows.data) + packer.flush(), b"IEND": b""}
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )


def _is_shaded(samples: Bytes) -> bool:
    """Whether changes from row to row are mostly small, as in a photograph and not in print."""
    steps = np.abs(samples[1::16].astype(np.int16) - samples[:-1:16])
    return bool(3 * np.count_nonzero(steps > 16) < np.count_nonzero(steps))
