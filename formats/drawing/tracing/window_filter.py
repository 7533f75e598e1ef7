"""Filters over the rectangle round each pixel. The edge of the picture is repeated beyond it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...pages.raster import Bytes, Size

Array = np.ndarray[Any, Any]
Combine = Callable[[Array, Array], Array]


def over_window(combine: Combine, plane: Array, size: Size = (3, 3)) -> Array:
    """The sum, maximum or minimum of each rectangle; `combine` is the ufunc."""
    across, down = size
    padded = np.pad(plane, [(side // 2, (side - 1) // 2) for side in (down, across)], "edge")
    return np.ascontiguousarray(_over_rows(combine, _over_rows(combine, padded, down).T, across).T)


def box_mean(gray: Bytes, size: Size) -> Bytes:
    """The mean of each rectangle, rounded down; `size` is at most 16 each way."""
    sums = over_window(np.add, gray.astype(np.uint16), size)
    return (sums // (size[0] * size[1])).astype(np.uint8)


def _over_rows(combine: Combine, rows: Array, count: int) -> Array:
    """Combines each `count` consecutive rows. Doubling makes a large count take few passes."""
    if count == 1:
        return rows
    half, length = count // 2, len(rows) - count + 1
    halves = _over_rows(combine, rows, half)
    combined = combine(halves[:length], halves[half : half + length])
    return combine(combined, rows[count - 1 :]) if count % 2 else combined
