"""The one `render`: a page and a view in, a frame out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from dotleaf.formats import DrawingPage, Page, RasterPage
from dotleaf.formats.errors import LimitError
from dotleaf.formats.limits import DEFAULT_LIMITS, Limits
from dotleaf.formats.pages.raster import Box, Bytes, Size

from .filters.morphology import cut
from .filters.tone import flip_lightness
from .halftones.dithers import halftone, halftone_support
from .halftones.inks import to_inks
from .halftones.palettes import palette_of
from .look import Look
from .shading import shade_composed, shade_page
from .sizing import scaled_size, upright_view
from .view import View


class FrameLimitError(LimitError, ValueError):
    """A frame would have more pixels than the limits allow. It is a wrong argument too."""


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
    deskew: bool = False,
    night: bool = False,
    palette: str | Iterable[str | Sequence[int]] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Bytes:
    """The page as a new uint8 array, 0 = black, of shape (h, w), or (h, w, 3) for colour.

    With a `palette` it is in colour, and holds only the nominal colours of the inks.
    """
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
        deskew=deskew,
        night=night,
        palette=None if palette is None else palette_of(palette).name,
    )
    _check_level(page, level)
    size = scaled_size(page, look, size=size, fit=fit, dpi=dpi, scale=scale)
    size, wanted = upright_view(page, look, size, window)
    check_frame(wanted[2:], limits)
    if look.inks:
        look = replace(look, levels=256)
    box = halftone_support(wanted, look).within(Box(0, 0, *size))
    frame = halftone(shade_page(page, View(size, box), look, level), box, look)
    if box != wanted:
        frame = cut(frame, wanted._replace(x=wanted.x - box.x, y=wanted.y - box.y))
    return _finished(frame, look)


def piece_look(look: Look) -> Look:
    """The look in which to render the pieces of a frame that `render_composed` will finish."""
    gray = look.gray or (look.levels < 256 and not look.palette)
    return Look(method=look.method, gray=gray, whiten=look.whiten or look.levels < 256)


def render_composed(frame: Bytes, page: Page, size: Size, look: Look) -> Bytes:
    """The rest of `look` for an upright frame put together from pieces of `page`.

    The pieces are in `piece_look`, and `size` is that of the whole page at their scale. `frame`
    may be overwritten.
    """
    if look.inks:
        look = replace(look, levels=256)
    box = Box(0, 0, frame.shape[1], len(frame))
    return _finished(halftone(shade_composed(frame, page, size, look), box, look), look)


def check_frame(size: Size, limits: Limits) -> None:
    """To be called before a frame of `size` is allocated."""
    if size[0] * size[1] > limits.pixels:
        raise FrameLimitError(
            f"a frame of {size[0]}x{size[1]} is over the limit of {limits.pixels:,} pixels; choose "
            f"a smaller size or a window, or raise it with --limit pixels={size[0] * size[1]}"
        )


def _finished(frame: Bytes, look: Look) -> Bytes:
    if look.night:
        frame = flip_lightness(frame)
    if look.invert:
        frame = ~frame
    if look.inks:
        frame = to_inks(frame, look.inks)
    if look.rotate:
        frame = np.rot90(frame, -look.rotate // 90)
    return np.require(frame, requirements=("C", "W", "O"))


def _check_level(page: Page, level: int | None) -> None:
    count = len(page.levels) if isinstance(page, RasterPage) else 1
    if level is not None and not (isinstance(level, Integral) and 0 <= level < count):
        has = "only level 0" if count == 1 else f"levels 0 to {count - 1}"
        raise ValueError(f"level {level!r} does not exist: the page has {has}")
