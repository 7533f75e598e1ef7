"""The eight orientations of TIFF and EXIF. 1 is upright; from 5 on, rows and columns swap."""

from typing import TypeVar

import numpy as np

from .raster import Box, Raster, row_shape

Number = TypeVar("Number", int, float)
_BAND = 256


def upright_pair(pair: tuple[Number, Number], orientation: int) -> tuple[Number, Number]:
    """A stored size or resolution, as it is seen."""
    return (pair[1], pair[0]) if 5 <= orientation <= 8 else pair


def upright(stored: Raster, orientation: int) -> Raster:
    """A whole stored picture, as it is seen. Only one band of packed bits is unpacked at a time."""
    if not 2 <= orientation <= 8:
        return stored
    width, height = upright_pair((stored.width, stored.height), orientation)
    mirrored, upside_down = orientation in (2, 3, 6, 7), orientation in (3, 4, 7, 8)
    data = np.empty((height, *row_shape(stored.kind, width)), np.uint8)
    rows = data[::-1] if upside_down else data
    for y in range(0, height, _BAND):
        count = min(_BAND, height - y)
        if orientation < 5:
            band = stored.samples(Box(0, y, width, count))
        else:
            band = stored.samples(Box(y, 0, count, width)).swapaxes(0, 1)
        if mirrored:
            band = band[:, ::-1]
        rows[y : y + count] = np.packbits(band == 0, axis=1) if stored.kind == "bilevel" else band
    return Raster(stored.kind, data, width)
