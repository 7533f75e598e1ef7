"""From colour to a palette's inks."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..filters.tone import to_color
from ..native import bind
from .palettes import Palette, Rgb

_nearest = bind("inks_nearest", "pz pi p")


def nearest_indices(frame: Bytes, colors: tuple[Rgb, ...]) -> Bytes:
    """The place in `colors` of the one nearest to each pixel; among equals, the first."""
    indices = np.empty(frame.shape[:2], np.uint8)
    table = np.array(colors, np.uint8)
    _nearest(np.ascontiguousarray(to_color(frame)), indices.size, table, len(table), indices)
    return indices


def to_inks(frame: Bytes, palette: Palette) -> Bytes:
    return np.array(palette.colors, np.uint8).take(palette.indices(frame), axis=0)
