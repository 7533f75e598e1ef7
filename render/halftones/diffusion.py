"""Error diffusion in tiles that are fixed to the page, so that a window needs only its own."""

from dotleaf.formats.raster import Bytes

from ..native import bind
from .levels import level_table
from .thresholds import blue_noise

TILE = 128  # as in diffusion.c, and the side of the blue-noise mask
_diffuse = bind("halftone_diffuse", "pii p i p")


def diffuse(gray: Bytes, levels: int) -> Bytes:
    """In place. `gray` begins at the corner of a tile."""
    _diffuse(gray, gray.shape[1], len(gray), blue_noise(), levels - 1, level_table(levels))
    return gray
