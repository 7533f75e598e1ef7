"""Converts a page's pixels to the packed rows of a PNG or BMP file of a given depth."""

from typing import NamedTuple

import numpy as np

from ...errors import DocumentError
from ...pages.raster import Bytes, Raster
from ...save_options import SaveOptions


class Rows(NamedTuple):
    """Rows of bytes, top first, with the leftmost pixel in the high bits."""

    data: Bytes
    bits: int  # of a pixel; 24 for red, green and blue
    colors: Bytes | None = None  # of shape (n, 3); without them, pixels are greys from black up


def stored_rows(raster: Raster, options: SaveOptions) -> Rows:
    depth, inks = options.depth, options.inks
    if inks:
        colors = np.array(inks, np.uint8)
        depth = depth or next(each for each in (1, 4, 8) if len(inks) <= 1 << each)
        return Rows(_pack_samples(_indices(raster.samples(), colors), depth), depth, colors)
    if raster.kind == "bilevel" and depth in (None, 1):
        return Rows(~raster.data, 1)
    samples = raster.samples()
    if samples.ndim == 3:
        if depth:
            raise DocumentError(f"{options.name}: --depth holds greys or a palette; add --gray")
        return Rows(samples.reshape(len(samples), -1), 24)
    if depth in (None, 8):
        return Rows(samples, 8)
    assert depth
    nearest = (samples * np.uint16((1 << depth) - 1) + 127) // 255
    return Rows(_pack_samples(nearest.astype(np.uint8), depth), depth)


def _indices(samples: Bytes, colors: Bytes) -> Bytes:
    """Each pixel is one of the colours already."""
    rgb = np.broadcast_to(np.atleast_3d(samples), (*samples.shape[:2], 3))
    red, green, blue = (np.ascontiguousarray(rgb[..., channel]) for channel in range(3))
    indices = np.zeros(samples.shape[:2], np.uint8)
    for index, color in reversed(list(enumerate(colors))):
        indices[(red == color[0]) & (green == color[1]) & (blue == color[2])] = index
    return indices


def _pack_samples(values: Bytes, bits: int) -> Bytes:
    each = 8 // bits
    packed = np.zeros((len(values), -(-values.shape[1] // each)), np.uint8)
    for place in range(each):
        part = values[:, place::each]
        packed[:, : part.shape[1]] |= part << 8 - bits * (place + 1)
    return packed
