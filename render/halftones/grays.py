"""Reduces a grey frame to a few levels: by thresholds, by error diffusion, or cell by cell."""

from functools import cache
from pathlib import Path

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..native import bind
from ..options import RenderOptions

_threshold = bind("halftone_threshold", "pii pi ii p")
_round = bind("halftone_round", "pz i")
TILE = 128  # as in diffusion.c, and the side of the blue-noise mask
_diffuse = bind("halftone_diffuse", "pii p i pp")

# The weights depend on the grey, and were found by a search for the least error after blurring.
# Columns: the distance from the nearer level, of 255; the 64ths of the error that go ahead, below
# and behind, and straight below; and the 64ths of the next pixel's error that affect this one.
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

# The default cell size of each method, in the order of the enum in cells.c.
USUAL_CELL = {"pattern": 4, "independent": 1, "conditional": 2, "conditional-carry": 2}
_cells = bind("halftone_cells", "pii iii i q pp")


def threshold(gray: Bytes, x: int, y: int, mask: Bytes, levels: int) -> Bytes:
    """In place. `gray` lies at (x, y) on the page, and so the dots hold still under panning."""
    _threshold(gray, gray.shape[1], len(gray), mask, len(mask), x, y, level_table(levels))
    return gray


def round_to_levels(gray: Bytes, levels: int) -> Bytes:
    """In place."""
    _round(gray, gray.size, levels - 1)
    return gray


@cache
def bayer_order(side: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int32]]:
    """The places in a square, as indexes, in the order in which Bayer's pattern fills them."""
    ranks = np.zeros((1, 1), np.int32)
    while len(ranks) < side:
        ranks = np.block([[4 * ranks, 4 * ranks + 2], [4 * ranks + 3, 4 * ranks + 1]])
    return np.argsort(ranks[:side, :side], axis=None).astype(np.int32)


@cache
def bayer(side: int) -> Bytes:
    ranks = np.argsort(bayer_order(side)).reshape(side, side)
    return ((2 * ranks + 1) * 255 // (2 * side * side)).astype(np.uint8)


@cache
def blue_noise() -> Bytes:
    """The mask that tests/tuning/make_blue_noise.py makes."""
    return np.fromfile(Path(__file__).with_name("blue_noise.bin"), np.uint8).reshape(128, 128)


@cache
def level_table(levels: int) -> Bytes:
    """Three rows: the level at or below each grey, the next level, and how far (of 255) to that."""
    values = np.round(np.arange(levels) * 255 / (levels - 1))
    position = np.interp(np.arange(256), values, np.arange(levels))
    below = position.astype(np.intp)
    above = np.minimum(below + 1, levels - 1)
    return np.array([values[below], values[above], np.round(255 * (position - below))], np.uint8)


def diffuse(gray: Bytes, levels: int) -> Bytes:
    """In place. Tiles are fixed to the page, and `gray` begins at the corner of one."""
    tables = _gray_entries(levels).view(np.int32), level_table(levels)
    _diffuse(gray, gray.shape[1], len(gray), blue_noise(), levels.bit_length() - 1, *tables)
    return gray


@cache
def _gray_entries(levels: int) -> Bytes:
    """Eight bytes for each grey, which diffusion.c names."""
    rise = level_table(levels)[2].astype(np.float64)
    distance = np.minimum(rise, 255 - rise)
    *shares, look_ahead = (np.interp(distance, _SHARES[:, 0], each) for each in _SHARES.T[1:])
    # Plain diffusion sharpens edges and is late with its first dots. A threshold halfway between
    # mid-grey and the pixel's own grey cancels both.
    threshold = (127.5 + rise) / 2
    # Sparse dots would line up in worms, so near a level the mask nudges them apart.
    nudge = (rise / 127.5 - 1) ** 4 / 4
    tones = rise, threshold + nudge * rise, threshold - nudge * (255 - rise)
    passes_error = np.arange(256) % 255 > 0  # not black and white, so paper gets no dots
    return (
        np.stack([*tones, passes_error, *shares, look_ahead + 64], axis=1).round().astype(np.uint8)
    )


def dither_cells(gray: Bytes, column: int, row: int, cell: int, options: RenderOptions) -> Bytes:
    """Gives each cell a number of light dots, and places them. It works in place.

    `gray` begins with the page's cell at `column` and `row`.
    """
    method = list(USUAL_CELL).index(options.dither)
    tables = bayer_order(cell), level_table(options.levels)
    _cells(gray, gray.shape[1], len(gray), column, row, cell, method, int(options.seed), *tables)
    return gray
