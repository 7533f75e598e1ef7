"""Scaling by one source pixel for each output pixel, alone or under the 1-2-1 kernel."""

from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.formats.pages.raster_page import Level

from ..native import bind
from ..view import View
from .strips import empty_frame, strips

_pick = bind("scaling_pick", "pz i pi pi i p")
_CHANNELS = {"bilevel": 0, "gray": 1, "color": 3}


def scale_by_picking(level: Level, view: View, *, nearest: bool, weighted: bool) -> Bytes:
    """Takes the top left pixel of each covered area, or with `nearest` the one most covered."""
    window = view.window
    columns = _picks(level.width, view.size[0], window.x, window.right, nearest, weighted)
    all_rows = _picks(level.height, view.size[1], window.y, window.bottom, nearest, weighted)
    left, width = int(columns[0, 0]), int(columns[-1, -1] - columns[0, 0]) + 1
    frame = empty_frame(level.kind, window)
    for strip in strips(window.height, width * view.source_box(level.width, level.height).height):
        rows = all_rows[strip]
        top = int(rows[0, 0])
        source = level.read(Box(left, top, width, int(rows[-1, -1]) + 1 - top))
        _pick(
            *(source.data, source.data.strides[0], _CHANNELS[source.kind]),
            *((columns - source.x).astype(np.int32), len(columns)),
            *((rows - source.y).astype(np.int32), len(rows)),
            *(weighted, frame[strip]),
        )
    return frame


def _picks(
    source: int, scaled: int, start: int, stop: int, nearest: bool, weighted: bool
) -> np.ndarray[Any, Any]:
    """For each output pixel along an axis, its source pixel, with both neighbours if `weighted`."""
    # No pixel is covered more than the one under the centre, which thus also settles ties.
    picked = (2 * np.arange(start, stop, dtype=np.int64) + nearest) * source // (2 * scaled)
    return np.clip(np.add.outer(picked, (-1, 0, 1) if weighted else (0,)), 0, source - 1)
