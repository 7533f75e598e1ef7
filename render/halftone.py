"""From 256 greys to a few."""

import numpy as np

from dotleaf.formats.raster import Box, Bytes

from .look import Look


def halftone(gray: Bytes, box: Box, look: Look) -> Bytes:
    """`gray`, which shows `box` of the scaled page, on the look's levels."""
    if look.levels == 256:
        return gray
    values = np.round(np.linspace(0, 255, look.levels))
    position = np.interp(np.arange(256), values, np.arange(look.levels))[gray]
    if look.dither in ("none", "auto"):
        position += 0.5
    else:
        bayer = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
        rows, columns = np.arange(box.y, box.bottom) % 4, np.arange(box.x, box.right) % 4
        position += (bayer[rows][:, columns] + 0.5) / 16
    frame: Bytes = values.astype(np.uint8)[position.astype(np.uint8)]
    return frame
