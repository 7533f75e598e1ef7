"""Area-ratio conversion: each output pixel is the mean of the rectangle that it covers."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, row_bytes
from dotleaf.formats.pages.raster_page import Level

from ..native import bind
from ..view import View

_area_scale = bind("area_scale", "pz i p i p", "i")
_CHANNELS = {"bilevel": 0, "gray": 1, "color": 3}
_STRIP_BYTES = 16 << 20  # of source pixels in memory at once


def scale_area(level: Level, view: View, *, vectors: bool = True) -> Bytes:
    """The view's window as a new contiguous array: (h, w, 3) from colour, else (h, w).

    Without `vectors`, plain C gives the same bytes.
    """
    window = view.window
    shape = (window.height, window.width, 3)
    frame = np.empty(shape if level.kind == "color" else shape[:2], np.uint8)
    under = view.source_box(level.width, level.height)
    rows = max(
        1, window.height * _STRIP_BYTES // (row_bytes(level.kind, under.width) * under.height)
    )
    for top in range(0, window.height, rows):
        out = frame[top : top + rows]
        strip = View(view.size, Box(window.x, window.y + top, window.width, len(out)))
        source = level.read(strip.source_box(level.width, level.height))
        x = (level.width, view.size[0], window.x, window.width, source.x, source.width)
        y = (level.height, view.size[1], window.y + top, len(out), source.y, source.height)
        axes = np.array(x + y, np.int64)
        stride = source.data.strides[0]
        if not _area_scale(source.data, stride, _CHANNELS[source.kind], axes, vectors, out):
            raise MemoryError
    return frame
