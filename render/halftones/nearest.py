"""The nearest of a few colours."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..filters.tone import to_color
from ..native import bind

_nearest = bind("inks_nearest", "pz pi p")


def nearest_indices(frame: Bytes, colors: tuple[tuple[int, int, int], ...] | Bytes) -> Bytes:
    """The place in `colors` of the one nearest to each pixel; among equals, the first."""
    indices = np.empty(frame.shape[:2], np.uint8)
    table = np.array(colors, np.uint8)
    _nearest(np.ascontiguousarray(to_color(frame)), indices.size, table, len(table), indices)
    return indices
