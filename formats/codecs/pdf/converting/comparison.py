"""Finds where our rendering of a page differs from PDFium's by more than two rasterisers do."""

from collections.abc import Iterable

import numpy as np

from ....geometry import BBox
from ....native import bind
from ....pages.raster import Box, Bytes

_compare = bind("pdf_compare", "pp iii iiii pp")

CELL = 16  # pixels along the side of the squares that are judged
REACH = 2  # pixels; PDFium moves glyphs and the edges of rectangles and images to whole ones
CLOSE_REACH = 3  # pixels; an enlarged image that lies askew is moved further
TOLERANCE = 10  # steps of 255 in a flat area, where colour conversions may differ
SLOPE = 4  # times an edge's contrast; PDFium paints the thinnest line a whole pixel wide
FEWEST_PIXELS = 3  # unexplained in a square; a full stop has more
SEAM_CONTRAST = 70  # steps of 255; a quarter of the paper shows where two fills halve a pixel
SEAM_PIXELS = 40  # in a square, which two seams may cross
TONE = 64  # steps of 255 between the means of a square, for wrong pictures that are full of edges


def differing_boxes(ours: Bytes, theirs: Bytes, known: Iterable[BBox] = ()) -> list[Box]:
    """Boxes round every difference and every `known` box, with a margin of one square."""
    wrong = _wrong_cells(ours, theirs, REACH, TOLERANCE, FEWEST_PIXELS)
    for bbox in known:
        left, top, right, bottom = (max(0, int(edge) // CELL) for edge in bbox)
        wrong[top : bottom + 1, left : right + 1] = True
    whole = Box(0, 0, ours.shape[1], ours.shape[0])
    found = (Box(*(CELL * each for each in box)) for box in _clusters(wrong, 0, 0))
    return [box.grown(CELL, CELL).within(whole) for box in found]


def differs_beyond_seams(ours: Bytes, theirs: Bytes) -> bool:
    """For enlarged renderings. It ignores faint lines one pixel wide, where two fills meet."""
    tests = (TOLERANCE, SEAM_PIXELS), (SEAM_CONTRAST, FEWEST_PIXELS)
    return any(_wrong_cells(ours, theirs, CLOSE_REACH, *test).any() for test in tests)


def _wrong_cells(ours: Bytes, theirs: Bytes, reach: int, tolerance: int, fewest: int) -> Bytes:
    height, width, channels = np.atleast_3d(ours).shape
    cells = np.zeros((-(-height // CELL), -(-width // CELL), 4), np.int32)
    first, second = np.ascontiguousarray(ours), np.ascontiguousarray(theirs)
    sums = np.empty(width * channels, np.int16)
    _compare(first, second, width, height, channels, CELL, reach, tolerance, SLOPE, sums, cells)
    tone = np.maximum(np.maximum(abs(cells[..., 1]), abs(cells[..., 2])), abs(cells[..., 3]))
    wrong: Bytes = (cells[..., 0] >= fewest) | (tone > TONE * CELL**2)
    return wrong


def _clusters(wrong: Bytes, x: int, y: int) -> list[Box]:
    """Splits recursively wherever two rows or columns in a row have no wrong square."""
    if not wrong.any():
        return []
    rows, columns = (np.flatnonzero(wrong.any(axis=axis)) for axis in (1, 0))
    downs, acrosses = (
        np.split(each, np.flatnonzero(np.diff(each) > 2) + 1) for each in (rows, columns)
    )
    parts = [
        Box(
            int(across[0]),
            int(down[0]),
            int(across[-1] - across[0]) + 1,
            int(down[-1] - down[0]) + 1,
        )
        for down in downs
        for across in acrosses
    ]
    if len(parts) == 1:
        return [parts[0]._replace(x=x + parts[0].x, y=y + parts[0].y)]
    return [
        box
        for part in parts
        for box in _clusters(
            wrong[part.y : part.bottom, part.x : part.right], x + part.x, y + part.y
        )
    ]
