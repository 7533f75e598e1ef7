"""The one `render`: a page and a view in, a frame out."""

from numbers import Integral

import numpy as np

from dotleaf.formats import DrawingPage, Page, RasterPage
from dotleaf.formats.pages.raster import Box, Bytes, Size

from .filters.morphology import cut
from .halftones import halftone, halftone_support
from .look import Look
from .shading import shade_page
from .sizing import scaled_size, upright_view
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
    cell: int | None = None,
    seed: int = 0,
    gray: bool = False,
    invert: bool = False,
    gamma: float = 1.0,
    rotate: int = 0,
    darken: float = 0.0,
    whiten: bool = False,
    crop: bool = False,
) -> Bytes:
    """The page as a new uint8 array, 0 = black, of shape (h, w), or (h, w, 3) for colour."""
    if not isinstance(page, RasterPage | DrawingPage):
        raise TypeError(
            f"expected a page, not {type(page).__name__}; "
            "open_document(file)[0] and RasterPage.from_array give one"
        )
    look = Look(
        method=method,
        levels=levels,
        dither=dither,
        cell=cell,
        seed=seed,
        gray=gray,
        invert=invert,
        gamma=gamma,
        rotate=rotate,
        darken=darken,
        whiten=whiten,
        crop=crop,
    )
    _check_level(page, level)
    size = scaled_size(page, look, size=size, fit=fit, dpi=dpi, scale=scale)
    size, wanted = upright_view(page, look, size, window)
    box = halftone_support(wanted, look).within(Box(0, 0, *size))
    frame = halftone(shade_page(page, View(size, box), look, level), box, look)
    if box != wanted:
        frame = cut(frame, wanted._replace(x=wanted.x - box.x, y=wanted.y - box.y))
    if look.invert:
        frame = ~frame
    if look.rotate:
        frame = np.rot90(frame, -look.rotate // 90)
    return np.require(frame, requirements=("C", "W", "O"))


def _check_level(page: Page, level: int | None) -> None:
    count = len(page.levels) if isinstance(page, RasterPage) else 1
    if level is not None and not (isinstance(level, Integral) and 0 <= level < count):
        has = "only level 0" if count == 1 else f"levels 0 to {count - 1}"
        raise ValueError(f"level {level!r} does not exist: the page has {has}")
