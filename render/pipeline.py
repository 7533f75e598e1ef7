"""The one `render`: a page and a view in, a frame out."""

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.raster import Box, Bytes, Size

from .area_ratio import scale_area
from .level_choice import resting_level
from .look import Look
from .sizing import scaled_size
from .view import View


def render(
    page: Page,
    *,
    size: Size | None = None,
    fit: Size | None = None,
    dpi: float | None = None,
    scale: float | None = None,
    window: tuple[int, int, int, int] | None = None,
    level: int | None = None,
    method: str = "auto",
    levels: int = 256,
    dither: str = "auto",
    cell: int = 1,
    seed: int = 0,
    gray: bool = False,
    invert: bool = False,
    gamma: float = 1.0,
    rotate: int = 0,
    darken: float = 0.0,
    whiten: bool = False,
    crop: bool = False,
) -> Bytes:
    """The page as a uint8 array, 0 = black, of shape (h, w), or (h, w, 3) for colour."""
    look = Look(method=method, levels=levels, dither=dither, rotate=rotate)
    size = scaled_size(page, look, size=size, fit=fit, dpi=dpi, scale=scale)
    whole = Box(0, 0, *size)
    view = View(size, Box(*window).within(whole) if window else whole).before_rotation(rotate)
    if isinstance(page, RasterPage):
        if level is None:
            level = resting_level(page, view.size) if method == "auto" else 0
        frame = scale_area(page.levels[level], view)
    else:
        from .drawing.painting import paint_drawing

        frame = paint_drawing(page, view, look)
    frame = np.rot90(frame, -rotate // 90)
    if frame.ndim == 3 and (gray or levels < 256):
        frame = (frame @ np.array([0.299, 0.587, 0.114])).round().astype(np.uint8)
    if invert:
        frame = ~frame
    if levels < 256:
        steps = levels - 1
        frame = np.round(np.round(frame / 255 * steps) * 255 / steps).astype(np.uint8)
    return np.ascontiguousarray(frame)
