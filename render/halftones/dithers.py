"""From 256 greys to a few. A pixel only ever moves to the level just above or below it."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from ..look import Look
from .cells import USUAL_CELL, cell_means, dither_cells
from .diffusion import TILE, diffuse
from .thresholds import bayer, blue_noise, round_to_levels, threshold


def halftone_support(window: Box, look: Look) -> Box:
    """The box of the scaled page on which the dots in `window` depend; it may overhang the page."""
    if look.levels == 256:
        return window
    cell = _cell(look)
    unit = cell * TILE if look.dither in ("auto", "diffusion") else cell
    x, y = window.x // unit * unit, window.y // unit * unit
    return Box(x, y, -(-window.right // unit) * unit - x, -(-window.bottom // cell) * cell - y)


def halftone(gray: Bytes, box: Box, look: Look) -> Bytes:
    """`gray`, which shows a `halftone_support` box, on the look's levels. It may be overwritten."""
    if look.levels == 256:
        return gray
    gray, cell = np.ascontiguousarray(gray), _cell(look)
    if look.dither in USUAL_CELL:
        return dither_cells(gray, box.x // cell, box.y // cell, cell, look)
    if cell == 1:
        return _dots(gray, box.x, box.y, look)
    dots = _dots(cell_means(gray, cell), box.x // cell, box.y // cell, look)
    dots = dots.repeat(cell, axis=0).repeat(cell, axis=1)[: box.height, : box.width]
    if look.dither == "auto":  # text is on the levels already, and keeps its fine pixels
        return np.where(round_to_levels(gray.copy(), look.levels) == gray, gray, dots)
    return dots


def _cell(look: Look) -> int:
    return int(look.cell or USUAL_CELL.get(look.dither, 1))


def _dots(gray: Bytes, x: int, y: int, look: Look) -> Bytes:
    if look.dither == "none":
        return round_to_levels(gray, look.levels)
    if look.dither in ("auto", "diffusion"):
        return diffuse(gray, look.levels)
    return threshold(
        gray, x, y, bayer(16) if look.dither == "ordered" else blue_noise(), look.levels
    )
