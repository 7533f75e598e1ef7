"""Halftones that give each N×N cell a number of light dots, and then place them in it."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..native import bind
from ..options import RenderOptions
from .thresholds import bayer_order, level_table

# In the order of the enum in cells.c.
USUAL_CELL = {"pattern": 4, "independent": 1, "conditional": 2, "conditional-carry": 2}
_cells = bind("halftone_cells", "pii iii i q pp")


def dither_cells(gray: Bytes, column: int, row: int, cell: int, options: RenderOptions) -> Bytes:
    """In place. `gray` begins with the page's cell at `column` and `row`."""
    method = list(USUAL_CELL).index(options.dither)
    tables = bayer_order(cell), level_table(options.levels)
    _cells(gray, gray.shape[1], len(gray), column, row, cell, method, int(options.seed), *tables)
    return gray


def cell_means(gray: Bytes, cell: int) -> Bytes:
    """One pixel for each cell; those at the right and bottom may be partial."""
    rows, columns = (np.arange(0, length, cell) for length in gray.shape[:2])
    sums = np.add.reduceat(np.add.reduceat(gray, rows, 0, np.int32), columns, 1)
    areas = np.outer(np.diff(rows, append=len(gray)), np.diff(columns, append=gray.shape[1]))
    areas = areas if gray.ndim == 2 else areas[..., None]
    means: Bytes = ((sums + areas // 2) // areas).astype(np.uint8, order="C")
    return means
