"""A frame is made in strips, so that a very large page is never in memory whole."""

from collections.abc import Iterator

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Kind

_STRIP_PIXELS = 8 << 20


def strips(rows: int, source_pixels: int) -> Iterator[slice]:
    """Runs of `rows` rows, which between them cover `source_pixels`."""
    step = max(1, rows * _STRIP_PIXELS // source_pixels)
    return (slice(top, min(top + step, rows)) for top in range(0, rows, step))


def empty_frame(kind: Kind, window: Box) -> Bytes:
    shape = (window.height, window.width, 3)
    return np.empty(shape if kind == "color" else shape[:2], np.uint8)
