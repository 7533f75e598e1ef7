"""A bilevel tile as one JBIG stripe. `low` is the same part of the next lower level, or None."""

import numpy as np

from ...errors import MalformedError
from ...pages.raster import Box, Raster, row_bytes
from ..jbig.markers import Stripe, segments
from ..jbig.stripes import Coding, LayerCoder

# The stripe is long, and a halftone may start anywhere in it.
_CODING = Coding(farthest=16, review_rows=64)


def encode_jbig(tile: Raster, low: Raster | None) -> bytes:
    return LayerCoder(tile, low, _CODING).encode(tile.height).to_bytes()


def decode_jbig(payload: bytes, box: Box, low: Raster | None) -> Raster:
    stripe, _ = next(segments(payload), (None, 0))
    if not isinstance(stripe, Stripe):
        raise MalformedError("a tile has no JBIG stripe")
    data = np.empty((box.height, row_bytes("bilevel", box.width)), np.uint8)
    tile = Raster("bilevel", data, box.width, box.x, box.y)
    LayerCoder(tile, low, _CODING).decode(stripe, box.height)
    return tile
