"""The one `render`: a page and a view in, a frame out."""

from numbers import Integral

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.raster import Box, Bytes, Size

from .halftones import halftone, halftone_support
from .level_choice import resting_level
from .look import Look
from .scaling import scale_level
from .sizing import scaled_size, upright_view
from .tone import apply_gamma, to_gray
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
    view = upright_view(page, look, size, window)
    box = halftone_support(view.window, look).within(Box(0, 0, *view.size))
    frame = _scale(page, View(view.size, box), look, level)
    if look.gray or look.levels < 256:
        frame = to_gray(frame)
    frame = halftone(apply_gamma(frame, look.gamma), box, look)
    frame = frame[view.window.y - box.y :, view.window.x - box.x :][
        : view.window.height, : view.window.width
    ]
    if look.invert:
        frame = ~frame
    if look.rotate:
        frame = np.rot90(frame, -look.rotate // 90)
    return np.require(frame, requirements="CWO")


def _check_level(page: Page, level: int | None) -> None:
    count = len(page.levels) if isinstance(page, RasterPage) else 1
    if level is not None and not (isinstance(level, Integral) and 0 <= level < count):
        has = "only level 0" if count == 1 else f"levels 0 to {count - 1}"
        raise ValueError(f"level {level!r} does not exist: the page has {has}")


def _scale(page: Page, view: View, look: Look, level: int | None) -> Bytes:
    if not isinstance(page, RasterPage):
        from .drawing.painting import paint_drawing

        return paint_drawing(page, view, look)
    if level is None and look.method == "auto":
        if page._paint:
            return np.array(page._paint(view.size, view.window).samples())
        level = resting_level(page, view.size)
    return scale_level(page.levels[level or 0], view, look.method.replace("auto", "area"))
