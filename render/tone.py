"""Changes of tone that treat each pixel alone."""

import numpy as np

from dotleaf.formats.raster import Bytes


def to_gray(frame: Bytes) -> Bytes:
    """Luma by the weights of ITU-R BT.601."""
    if frame.ndim == 2:
        return frame
    weights = np.array([19595, 38470, 7471], np.uint32)
    gray: Bytes = ((frame @ weights + 32768) >> 16).astype(np.uint8)
    return gray


def apply_gamma(frame: Bytes, gamma: float) -> Bytes:
    if gamma == 1:
        return frame
    curve = np.round(255 * np.linspace(0, 1, 256) ** gamma).astype(np.uint8)
    return curve[frame]
