"""Reduces a frame to the few colours that a sixel image can have."""

from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Bytes
from dotleaf.viewer.native import bind

_count_grays = bind("palette_count_grays", "pzp")
_choose_colors = bind("palette_choose_colors", "pzi pp", "i")

# Every grey costs a pass over each band. Both ramps hold 51, the reader's background.
_TEXT_GRAYS, _PHOTOGRAPH_GRAYS = 16, 51
_EXACT_GRAYS = 32


class Indexed(NamedTuple):
    values: Bytes  # one for each pixel
    registers: Bytes  # the entry of `colors` for each of the 256 values
    colors: Bytes  # (n, 3)


def indexed(pixels: Bytes, most: int) -> Indexed:
    """A frame of few greys keeps them exactly, and is not copied."""
    pixels = np.ascontiguousarray(pixels)
    if pixels.ndim == 2:
        return _grays(pixels, most)
    values, colors = np.empty(pixels.shape[:2], np.uint8), np.zeros((256, 3), np.uint8)
    count = _choose_colors(pixels, values.size, min(most, 256), colors, values)
    if not count:
        raise MemoryError
    return Indexed(values, np.arange(256, dtype=np.uint8), colors[:count])


def _grays(pixels: Bytes, most: int) -> Indexed:
    counts = np.zeros(256, np.int64)
    _count_grays(pixels, pixels.size, counts)
    shown = np.arange(256)
    if np.count_nonzero(counts) > min(most, _EXACT_GRAYS):
        # Text is paper, ink and background, with greys only at the edges of its strokes.
        shaded = pixels.size - np.sort(counts)[-3:].sum()
        is_text = shaded < 0.25 * (pixels.size - counts[51])
        steps = min(most, _TEXT_GRAYS if is_text else _PHOTOGRAPH_GRAYS) - 1
        shown = np.rint(np.rint(shown * steps / 255) * 255 / steps).astype(int)
    grays = np.flatnonzero(np.bincount(shown, counts))
    registers = np.searchsorted(grays, shown).astype(np.uint8)
    return Indexed(pixels, registers, grays.astype(np.uint8)[:, None].repeat(3, 1))
