"""Writes BMP at any depth, with the plain 40-byte header that firmware expects."""

import struct
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from ...errors import DocumentError
from ...pages.raster_page import RasterPage
from ...save_options import SaveOptions
from .indexed import stored_rows

_FILE_HEADER = struct.Struct("<2sI4xI")  # length, and offset of the pixels
_INFO_HEADER = struct.Struct("<IiiHHIIiiII")


def write_bmp(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    (page,) = pages
    data, bits, colors = stored_rows(page.levels[0].whole(), options)
    table = np.zeros((0 if bits == 24 else 1 << bits, 4), np.uint8)  # blue, green, red and 0
    if bits == 24:
        data = data.reshape(len(data), -1, 3)[..., ::-1].reshape(len(data), -1)
    elif colors is None:
        table[:, :3] = np.linspace(0, 255, len(table)).round()[:, None]
    else:
        table[: len(colors), :3] = colors[:, ::-1]
    rows = np.pad(data[::-1], ((0, 0), (0, -data.shape[1] % 4)))
    start = _FILE_HEADER.size + _INFO_HEADER.size + table.nbytes
    if start + rows.nbytes >= 2**32:
        raise DocumentError(f"{options.name}: BMP holds at most 4 GB; write .png or .tif")
    per_metre = [min(round(dpi / 0.0254), 2**31 - 1) for dpi in page.dpi]
    shape = _INFO_HEADER.size, page.width, page.height, 1, bits
    file.write(_FILE_HEADER.pack(b"BM", start + rows.nbytes, start))
    file.write(_INFO_HEADER.pack(*shape, 0, rows.nbytes, *per_metre, len(table), len(table)))
    file.write(table.tobytes())
    file.write(np.ascontiguousarray(rows).data)
