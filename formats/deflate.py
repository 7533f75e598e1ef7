"""Deflate for the pixels of TIFF and PDF files."""

import numpy as np

from .raster import Bytes
from .save_options import SaveOptions


def effort(options: SaveOptions) -> int:
    return 1 if options.codec == "fast" else 6


def differences(samples: Bytes) -> Bytes:
    """Each sample less the one to its left, as both formats' predictor 2 has it."""
    result = np.empty(samples.shape, np.uint8)
    result[:, 0] = samples[:, 0]
    np.subtract(samples[:, 1:], samples[:, :-1], out=result[:, 1:])
    return result
