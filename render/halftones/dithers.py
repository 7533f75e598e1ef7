"""The named halftones. Among greys, a pixel moves only to the level just above or below it."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from ..options import RenderOptions
from .grays import (
    TILE,
    USUAL_CELL,
    bayer,
    blue_noise,
    diffuse,
    dither_cells,
    round_to_levels,
    threshold,
)
from .ink_tables import ink_tables
from .inks import diffuse_inks, is_in_inks, round_to_inks, threshold_inks


def halftone_support(window: Box, options: RenderOptions) -> Box:
    """The box of the scaled page on which the dots in `window` depend; it may overhang the page."""
    if options.levels == 256 and not options.palette:
        return window
    cell = _cell(options)
    unit = cell * TILE if options.dither in ("auto", "diffusion") else cell
    x, y = window.x // unit * unit, window.y // unit * unit
    return Box(x, y, -(-window.right // unit) * unit - x, -(-window.bottom // cell) * cell - y)


def halftone(frame: Bytes, box: Box, options: RenderOptions) -> Bytes:
    """`frame`, which shows a `halftone_support` box, in levels or inks. It may be overwritten."""
    if options.levels == 256 and not options.palette:
        return frame
    frame, cell = np.ascontiguousarray(frame), _cell(options)
    if options.dither in USUAL_CELL:
        return dither_cells(frame, box.x // cell, box.y // cell, cell, options)
    if cell == 1:
        return _dots(frame, box.x, box.y, options)
    dots = _dots(_cell_means(frame, cell), box.x // cell, box.y // cell, options)
    dots = dots.repeat(cell, axis=0).repeat(cell, axis=1)[: box.height, : box.width]
    if options.dither != "auto":
        return dots
    # Text is on the levels, or in the inks, already, and keeps its fine pixels.
    if options.inks:
        return np.where(is_in_inks(frame, ink_tables(options.inks))[..., None], frame, dots)
    return np.where(round_to_levels(frame.copy(), options.levels) == frame, frame, dots)


def _cell(options: RenderOptions) -> int:
    return int(options.cell or USUAL_CELL.get(options.dither, 1))


def _dots(frame: Bytes, x: int, y: int, options: RenderOptions) -> Bytes:
    inks = ink_tables(options.inks) if options.inks else None
    if options.dither == "none":
        return round_to_inks(frame, inks) if inks else round_to_levels(frame, options.levels)
    if options.dither in ("auto", "diffusion"):
        return diffuse_inks(frame, inks) if inks else diffuse(frame, options.levels)
    mask = bayer(16) if options.dither == "ordered" else blue_noise()
    if inks:
        return threshold_inks(frame, x, y, mask, inks)
    return threshold(frame, x, y, mask, options.levels)


def _cell_means(gray: Bytes, cell: int) -> Bytes:
    """One pixel for each cell; those at the right and bottom may be partial."""
    rows, columns = (np.arange(0, length, cell) for length in gray.shape[:2])
    sums = np.add.reduceat(np.add.reduceat(gray, rows, 0, np.int32), columns, 1)
    areas = np.outer(np.diff(rows, append=len(gray)), np.diff(columns, append=gray.shape[1]))
    areas = areas if gray.ndim == 2 else areas[..., None]
    means: Bytes = ((sums + areas // 2) // areas).astype(np.uint8, order="C")
    return means
