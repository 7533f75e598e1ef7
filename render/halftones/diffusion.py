"""Error diffusion in tiles that are fixed to the page, so that a window needs only its own."""

from functools import cache

import numpy as np

from dotleaf.formats.raster import Bytes

from ..native import bind
from .levels import level_table
from .thresholds import blue_noise

TILE = 128  # as in diffusion.c, and the side of the blue-noise mask
_FINE = 16  # as in diffusion.c
_diffuse = bind("halftone_diffuse", "pii p i p")

# Each density of dots lies most evenly under its own shares of the error, which a search for the
# least blurred error found. Columns: the distance from the nearer level, of 255; the 64ths that go
# ahead, below and behind, and straight below; and those heeded of what the next pixel is owed.
_SHARES = np.array(
    [
        (0, 47, 17, 10, 38),
        (20, 36, 20, 17, 44),
        (40, 16, 16, 23, -10),
        (62, 24, 20, 25, 25),
        (85, 37, 13, 31, 1),
        (105, 35, 22, 12, 19),
        (127, 24, 18, 28, 19),
    ]
)


def diffuse(gray: Bytes, levels: int) -> Bytes:
    """In place. `gray` begins at the corner of a tile."""
    _diffuse(gray, gray.shape[1], len(gray), blue_noise(), levels - 1, _grey_entries(levels))
    return gray


@cache
def _grey_entries(levels: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int16]]:
    below, above, rise = level_table(levels).astype(np.float64)
    # A threshold that follows the grey halfway cancels the sharpening that diffusion has by
    # nature, and its delay before the first dots.
    threshold = (127.5 + rise) / 2
    # Sparse dots would line up in worms, so near a level the mask nudges them apart.
    nudge = (rise / 127.5 - 1) ** 4 / 4
    fine = _FINE * np.array([rise, threshold + nudge * rise, threshold - nudge * (255 - rise)])
    distance = np.minimum(rise, 255 - rise)
    shares = [np.interp(distance, _SHARES[:, 0], column) for column in _SHARES.T[1:]]
    return np.stack([*fine, below, above, *shares], axis=1).round().astype(np.int16)
