"""Where each of the 256 greys lies among a few levels."""

from functools import cache

import numpy as np

from dotleaf.formats.pages.raster import Bytes


@cache
def level_table(levels: int) -> Bytes:
    """Three rows: the level at or below each grey, the next level, and how far (of 255) to that."""
    values = np.round(np.arange(levels) * 255 / (levels - 1))
    position = np.interp(np.arange(256), values, np.arange(levels))
    below = position.astype(np.intp)
    above = np.minimum(below + 1, levels - 1)
    return np.array([values[below], values[above], np.round(255 * (position - below))], np.uint8)
