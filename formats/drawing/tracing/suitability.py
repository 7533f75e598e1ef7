"""Tells line art and flat figures from photographs and noise, on a small copy of the page."""

import numpy as np

from ...pages.raster import Raster
from .lighting import paper_tones
from .runs import Array, Runs
from .surface import SmoothedPicture

_SIDE = 550  # pixels: about the size at which a page is judged
_BLOCK = 4  # pixels each way that are averaged, to see shading through grain
_EDGE = 40  # greys of local contrast at an edge
_SMALL = 64 * 64  # pixels; a picture this small is cheap to trace, whatever it shows
_NOISE_CHANGES = 1 / 8  # changes of value per pixel, along each axis; printed pages have fewer
_DENSEST_PRINT = 0.27  # changes per pixel; small print at a low resolution comes near this
_LONE_PIXELS = 1 / 13  # the share of runs of one pixel; dither has more than such print
_ROUGHEST_PAPER = 16  # greys of local contrast in the smoothest parts of a page
_MIDDLE_TONES = 0.4  # the largest share of a drawing's pixels that are neither ink nor paper
_DARK = 0.7  # of the paper's tone; stains stay lighter
_SHADED, _SHADED_DARK = (
    0.2,
    0.035,
)  # of the blocks; with more, a page is a photograph unless it is badly lit
# A page with this share of shaded blocks, and under half as many edge blocks, is a photograph.
_SHADED_SHARE = 0.05
_FEWEST_EDGES, _MOST_EDGES = 0.02, 0.9  # of the blocks, on a sheet that has both ink and paper
# On such a sheet, this share of the other blocks is within this many greys of one smooth surface.
_ON_PAPER, _PAPER_GREYS = 0.8, 18
_SHADING = 6  # greys over three steps from block to block; noise and JPEG drift less


def is_speckled(runs: Runs) -> bool:
    """Whether the values change every few pixels along the rows, and down them too."""
    pixels = runs.width * runs.height
    changes = len(runs.lefts) - runs.height
    if pixels <= _SMALL or changes < _NOISE_CHANGES * pixels:
        return False
    if (
        changes < _DENSEST_PRINT * pixels
        and np.count_nonzero(runs.lengths == 1) < _LONE_PIXELS * pixels
    ):
        return False
    rows = runs.to_bytes()
    return bool(np.count_nonzero(rows[1:] != rows[:-1]) > _NOISE_CHANGES * pixels)


def is_photograph(raster: Raster) -> bool:
    """Whether tones change gradually. In a drawing they change at edges, and are flat between."""
    if raster.width * raster.height <= _SMALL or min(raster.width, raster.height) < 4 * _BLOCK:
        return False
    factor = round(np.sqrt(raster.width * raster.height) / _SIDE)
    factor = int(np.clip(factor, 1, min(raster.width, raster.height) // (4 * _BLOCK)))
    gray = np.asarray(raster.to_image().reduce(factor).convert("L"))
    surface = SmoothedPicture.of(gray)
    darkest, lightest = np.quantile(gray[::2, ::2], (0.01, 0.99))
    middle = np.abs(gray - (darkest + lightest) / 2) < (lightest - darkest) / 4
    if surface.noise > _ROUGHEST_PAPER and middle.mean() > _MIDDLE_TONES:
        return True

    rows, columns = len(gray) // _BLOCK, gray.shape[1] // _BLOCK
    tones, reliefs = (
        plane[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
        for plane in (gray, surface.local_contrast)
    )
    tone = tones.sum(axis=1, dtype=np.int32).sum(axis=2) / _BLOCK**2
    edge = reliefs.max(axis=1).max(axis=2) >= _EDGE
    shaded = _slopes(tone, edge) | _slopes(tone.T, edge.T).T
    # Stains and what shows through from the back shade the paper, so light tones count for less.
    dark = tone < _DARK * np.quantile(tone, 0.97)
    if shaded.mean() < _SHADED and (shaded & dark).mean() < _SHADED_DARK:
        return bool(shaded.mean() > max(_SHADED_SHARE, 2 * edge.mean()))
    return not _is_badly_lit_paper(tone, edge)


def _is_badly_lit_paper(tone: Array, edge: Array) -> bool:
    if not _FEWEST_EDGES < edge.mean() < _MOST_EDGES:
        return False
    return bool(
        np.quantile(np.abs(tone - paper_tones(tone * ~edge))[~edge], _ON_PAPER) < _PAPER_GREYS
    )


def _slopes(tone: Array, edge: Array) -> Array:
    """Where the tone goes on rising or falling down four blocks; an edge, however faint, stops."""
    steps = np.where(edge[1:] | edge[:-1], 0, np.diff(tone, axis=0))
    steps = np.stack([steps[:-2], steps[1:-1], steps[2:]])
    total = steps.sum(axis=0)
    return np.pad(
        (np.abs(total) > _SHADING) & ((steps * np.sign(total)).min(axis=0) > 1), ((1, 2), (0, 0))
    )
