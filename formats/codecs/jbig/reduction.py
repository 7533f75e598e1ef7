"""JBIG's resolution reduction (PRES)."""

import numpy as np

from ...native import bind
from ...pages.raster import Bytes, Raster, halved, row_bytes
from .tables import REDUCTION

_reduce = bind("jbig_reduce", "pzii pp p p", "i")
_TABLE = np.unpackbits(np.frombuffer(REDUCTION, np.uint8))


def reduce_bilevel(high: Raster, above: tuple[Bytes, Bytes] | None = None) -> Raster:
    """Returns the next lower layer.

    For a band, `above` has the last high and low rows before it.
    """
    width = halved(high.width)
    low = np.empty((halved(high.height), row_bytes("bilevel", width)), np.uint8)
    rows = above or (None, None)
    if not _reduce(high.data, high.data.strides[0], high.width, high.height, *rows, _TABLE, low):
        raise MemoryError
    return Raster("bilevel", low, width)
