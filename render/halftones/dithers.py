"""The named halftones. Among greys, a pixel moves only to the level just above or below it."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from ..options import RenderOptions
from .cells import USUAL_CELL, cell_means, dither_cells
from .diffusion import TILE, diffuse
from .ink_tables import ink_tables
from .inks import diffuse_inks, is_in_inks, round_to_inks, threshold_inks
from .thresholds import bayer, blue_noise, round_to_levels, threshold


def halftone_support(window: Box, look: RenderOptions) -> Box:
    """The box of the scaled page on which the dots in `window` depend; it may overhang the page."""
    if look.levels == 256 and not look.palette:
        return window
    cell = _cell(look)
    unit = cell * TILE if look.dither in ("auto", "diffusion") else cell
    x, y = window.x // unit * unit, window.y // unit * unit
    return Box(x, y, -(-window.right // unit) * unit - x, -(-window.bottom // cell) * cell - y)


def halftone(frame: Bytes, box: Box, look: RenderOptions) -> Bytes:
    """`frame`, which shows a `halftone_support` box, in levels or inks. It may be overwritten."""
    if look.levels == 256 and not look.palette:
        return frame
    frame, cell = np.ascontiguousarray(frame), _cell(look)
    if look.dither in USUAL_CELL:
        return dither_cells(frame, box.x // cell, box.y // cell, cell, look)
    if cell == 1:
        return _dots(frame, box.x, box.y, look)
    dots = _dots(cell_means(frame, cell), box.x // cell, box.y // cell, look)
    dots = dots.repeat(cell, axis=0).repeat(cell, axis=1)[: box.height, : box.width]
    if look.dither != "auto":
        return dots
    # Text is on the levels, or in the inks, already, and keeps its fine pixels.
    if look.inks:
        return np.where(is_in_inks(frame, ink_tables(look.inks))[..., None], frame, dots)
    return np.where(round_to_levels(frame.copy(), look.levels) == frame, frame, dots)


def _cell(look: RenderOptions) -> int:
    return int(look.cell or USUAL_CELL.get(look.dither, 1))


def _dots(frame: Bytes, x: int, y: int, look: RenderOptions) -> Bytes:
    inks = ink_tables(look.inks) if look.inks else None
    if look.dither == "none":
        return round_to_inks(frame, inks) if inks else round_to_levels(frame, look.levels)
    if look.dither in ("auto", "diffusion"):
        return diffuse_inks(frame, inks) if inks else diffuse(frame, look.levels)
    mask = bayer(16) if look.dither == "ordered" else blue_noise()
    if inks:
        return threshold_inks(frame, x, y, mask, inks)
    return threshold(frame, x, y, mask, look.levels)
