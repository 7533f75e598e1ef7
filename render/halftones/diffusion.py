"""Error diffusion in tiles that are fixed to the page, so that a window needs only its own."""

from functools import cache

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..native import bind
from .thresholds import blue_noise, level_table

TILE = 128  # as in diffusion.c, and the side of the blue-noise mask
_diffuse = bind("halftone_diffuse", "pii p i pp")

# The weights depend on the grey, and were found by a search for the least error after blurring.
# Columns: the distance from the nearer level, of 255; the 64ths of the error that go ahead, below
# and behind, and straight below; and the 64ths of the next pixel's error that count already.
_SHARES = np.array(
    [
        (0, 37, 20, 17, 45),
        (20, 36, 9, 22, 97),
        (40, 27, 5, 25, 30),
        (62, 23, 15, 22, -10),
        (85, 31, 7, 20, 6),
        (105, 30, 8, 17, 14),
        (127, 14, 11, 26, -3),
    ]
)


def diffuse(gray: Bytes, levels: int) -> Bytes:
    """In place. `gray` begins at the corner of a tile."""
    tables = _grey_entries(levels).view(np.int32), level_table(levels)
    _diffuse(gray, gray.shape[1], len(gray), blue_noise(), levels.bit_length() - 1, *tables)
    return gray


@cache
def _grey_entries(levels: int) -> Bytes:
    """Eight bytes for each grey, which diffusion.c names."""
    rise = level_table(levels)[2].astype(np.float64)
    distance = np.minimum(rise, 255 - rise)
    *shares, heed = (np.interp(distance, _SHARES[:, 0], each) for each in _SHARES.T[1:])
    # A threshold that follows the grey halfway cancels the sharpening that diffusion has by
    # nature, and its delay before the first dots.
    threshold = (127.5 + rise) / 2
    # Sparse dots would line up in worms, so near a level the mask nudges them apart.
    nudge = (rise / 127.5 - 1) ** 4 / 4
    tones = rise, threshold + nudge * rise, threshold - nudge * (255 - rise)
    passes_error = np.arange(256) % 255 > 0  # not black and white, so paper gets no dots
    return np.stack([*tones, passes_error, *shares, heed + 64], axis=1).round().astype(np.uint8)
