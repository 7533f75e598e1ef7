"""Scaling that keeps equal lines equal: each run of ink is scaled by its width, not by its ends."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.formats.pages.raster_page import Level

from ..filters.tone import to_gray
from ..native import bind
from ..view import View
from .strips import strips

_scale_runs = bind("scaling_runs", "piii iii pii")
# A longer run is a line's length and not its width. Its ends are scaled one by one, so a window
# need not look further than this for where a run began.
_WIDEST_LINE = 256


def scale_line_width(level: Level, view: View) -> Bytes:
    """Black and white only: on a grey or colour page, ink is whatever is darker than mid-grey."""
    window, (across, down) = view.window, view.size
    box = View(view.size, window.grown(3, 3)).source_box(level.width, level.height)
    box = box.grown(_WIDEST_LINE, _WIDEST_LINE).within(Box(0, 0, level.width, level.height))
    columns = np.empty((window.width, box.height), np.uint8)
    for strip in strips(box.height, box.width * box.height):
        part = Box(box.x, box.y + strip.start, box.width, strip.stop - strip.start)
        gray = to_gray(level.read(part).samples(part))
        columns[:, strip] = _rows(gray, box.x, level.width, across, window.x, window.width).T
    frame = _rows(columns, box.y, level.height, down, window.y, window.height).T
    return np.dstack([frame] * 3) if level.kind == "color" else frame.copy()


def _rows(gray: Bytes, first: int, source: int, scaled: int, start: int, count: int) -> Bytes:
    """Pixels `start` onward of rows scaled from `source` to `scaled`; `gray` begins at `first`."""
    out = np.empty((len(gray), count), np.uint8)
    ink = np.ascontiguousarray(gray < 128)
    _scale_runs(ink, len(ink), first, ink.shape[1], source, scaled, _WIDEST_LINE, out, start, count)
    return out
