"""Writes PNG. Pillow has no greys of 2 or 4 bits, and takes longer to load than a page to draw."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from ...pages.raster import Bytes
from ...pages.raster_page import RasterPage
from ...pages.tiled_level import BAND_BYTES
from ...save_options import SaveOptions
from .indexed import Rows, stored_rows

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GRAY, _RGB, _INDEXED = 0, 2, 3
_NO_FILTER, _UP, _PAETH = 0, 2, 4
_SAMPLE_STEP, _SAMPLE_ROWS = 128, 8


def write_png(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    (page,) = pages
    level, profile = page.levels[0].unconverted()
    per_metre = (min(round(dpi / 0.0254), 2**31 - 1) for dpi in page.dpi)
    chunks = {b"pHYs": struct.pack(">IIB", *per_metre, 1)}
    if profile:
        chunks[b"iCCP"] = b"ICC profile\0\0" + zlib.compress(profile)
    rows = stored_rows(level.whole(), options)
    file.writelines(png_pieces(rows, page.width, chunks, quick=options.codec == "fast"))


def png_pieces(rows: Rows, width: int, chunks: dict[bytes, bytes], quick: bool) -> Iterator[bytes]:
    """The file, with `chunks` as further chunks. `quick` gives up some size for speed."""
    model = _INDEXED if rows.colors is not None else _RGB if rows.bits == 24 else _GRAY
    header = struct.pack(">IIBBBBB", width, len(rows.data), min(rows.bits, 8), model, 0, 0, 0)
    yield _SIGNATURE + _chunk(b"IHDR", header)
    yield from (_chunk(name, data) for name, data in chunks.items())
    if rows.colors is not None:
        yield _chunk(b"PLTE", rows.colors.tobytes())
    step = max(1, rows.bits // 8)
    filter = _NO_FILTER
    if rows.bits >= 8 and model != _INDEXED:
        filter = _better_filter(rows.data, step, _UP if quick else _PAETH)
    # In dithered greys, searching longer than level 4 takes twice the time and saves 4%.
    compressor = (
        zlib.compressobj(4) if rows.bits in (2, 4) and not quick else _compressor(filter, quick)
    )
    band = max(1, BAND_BYTES // rows.data.shape[1])
    for top in range(0, len(rows.data), band):
        if data := compressor.compress(_apply_filter(rows.data, top, band, step, filter).data):
            yield _chunk(b"IDAT", data)
    yield _chunk(b"IDAT", compressor.flush()) + _chunk(b"IEND", b"")


def _compressor(filter: int, quick: bool) -> "zlib._Compress":
    # Filtered rows repeat only in runs; a full search is slower and no smaller.
    runs = quick or filter != _NO_FILTER
    return zlib.compressobj(strategy=zlib.Z_RLE if runs else zlib.Z_DEFAULT_STRATEGY)


def _better_filter(data: Bytes, step: int, candidate: int) -> int:
    """Prediction suits photographs; sharp text and flat colour deflate better as they are."""

    def size(filter: int) -> int:
        compressor = _compressor(filter, candidate == _UP)
        return len(
            compressor.compress(_apply_filter(sample, 0, len(sample), step, filter).data)
            + compressor.flush()
        )

    sample = data[np.arange(len(data)) % _SAMPLE_STEP < _SAMPLE_ROWS]
    return min(_NO_FILTER, candidate, key=size)


def _apply_filter(data: Bytes, top: int, count: int, step: int, filter: int) -> Bytes:
    own = data[top : top + count]
    rows = np.empty((len(own), 1 + own.shape[1]), np.uint8)
    rows[:, 0], rows[:, 1:] = filter, own
    if filter == _NO_FILTER:
        return rows
    framed = np.zeros((1 + len(own), step + own.shape[1]), np.uint8)
    framed[1:, step:] = own
    if top:
        framed[0, step:] = data[top - 1]
    left, above, corner = framed[1:, :-step], framed[:-1, step:], framed[:-1, :-step]
    if filter == _UP:
        rows[:, 1:] -= above
        return rows
    down, across = left.astype(np.int16) - corner, above.astype(np.int16) - corner
    from_left, from_above, from_corner = abs(across), abs(down), abs(down + across)
    other = np.where(from_above <= from_corner, above, corner)
    rows[:, 1:] -= np.where(from_left <= np.minimum(from_above, from_corner), left, other)
    return rows


def _chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
