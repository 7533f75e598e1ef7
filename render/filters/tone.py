"""Changes of tone: grey from colour, the nearest of a few colours, gamma and darker strokes."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..native import bind

_luma = bind("tone_luma", "pz p")
_nearest = bind("inks_nearest", "pz pi p")
_flip = bind("tone_flip", "pz p")


def to_gray(frame: Bytes) -> Bytes:
    if frame.ndim == 2:
        return frame
    gray = np.empty(frame.shape[:2], np.uint8)
    _luma(np.ascontiguousarray(frame), gray.size, gray)
    return gray


def to_color(frame: Bytes) -> Bytes:
    return frame if frame.ndim == 3 else np.stack([frame] * 3, axis=2)


def nearest_indices(frame: Bytes, colors: tuple[tuple[int, int, int], ...] | Bytes) -> Bytes:
    """The place in `colors` of the one nearest to each pixel; among equals, the first."""
    indices = np.empty(frame.shape[:2], np.uint8)
    table = np.array(colors, np.uint8)
    _nearest(np.ascontiguousarray(to_color(frame)), indices.size, table, len(table), indices)
    return indices


def flip_lightness(frame: Bytes) -> Bytes:
    """Light for dark, with each colour's hue kept."""
    if frame.ndim == 2:
        return ~frame
    flipped = np.empty(frame.shape, np.uint8)
    _flip(np.ascontiguousarray(frame), flipped.size // 3, flipped)
    return flipped


def apply_gamma(frame: Bytes, gamma: float) -> Bytes:
    if gamma == 1:
        return frame
    curve = np.round(255 * np.linspace(0, 1, 256) ** float(gamma)).astype(np.uint8)
    return curve.take(frame)


def darken_strokes(frame: Bytes, amount: float) -> Bytes:
    """Deepens thin strokes and widens all of them, by up to half a pixel. Even tones are kept."""
    if not amount:
        return frame
    padded = np.pad(frame, [(1, 1), (1, 1), (0, 0)][: frame.ndim], "edge").astype(np.int16)
    centre = padded[1:-1, 1:-1]
    above, below = padded[:-2, 1:-1], padded[2:, 1:-1]
    left, right = padded[1:-1, :-2], padded[1:-1, 2:]
    # Ink spreads right and down only: split between both sides, it would be lost in rounding.
    spread = (centre - np.minimum(np.minimum(above, left), centre)) // 2
    depth = np.maximum(np.maximum(above + below, left + right) // 2 - centre, 0)
    ink = np.maximum(spread, depth) * round(64 * amount) >> 6
    darkened: Bytes = np.maximum(centre - ink, 0).astype(np.uint8)
    return darkened
