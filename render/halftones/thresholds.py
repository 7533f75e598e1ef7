"""Halftones that compare each pixel with a map of thresholds, tiled over the page."""

from functools import cache
from pathlib import Path

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..native import bind

_threshold = bind("halftone_threshold", "pii pi ii p")
_round = bind("halftone_round", "pz i")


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
    """The mask that make_blue_noise.py makes."""
    return np.fromfile(Path(__file__).with_name("blue_noise.bin"), np.uint8).reshape(128, 128)


@cache
def level_table(levels: int) -> Bytes:
    """Three rows: the level at or below each grey, the next level, and how far (of 255) to that."""
    values = np.round(np.arange(levels) * 255 / (levels - 1))
    position = np.interp(np.arange(256), values, np.arange(levels))
    below = position.astype(np.intp)
    above = np.minimum(below + 1, levels - 1)
    return np.array([values[below], values[above], np.round(255 * (position - below))], np.uint8)
