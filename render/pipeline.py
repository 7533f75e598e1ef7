"""The one `render`: a page and a view in, a frame out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Literal

import numpy as np

from dotleaf.formats import DrawingPage, Page, RasterPage
from dotleaf.formats.errors import LimitError
from dotleaf.formats.limits import DEFAULT_LIMITS, Limits
from dotleaf.formats.pages.raster import Box, Bytes, Size

from .cleanup.paper import has_bare_background, survey_paper
from .filters.morphology import cut, relative, whole_of
from .filters.tone import to_gray
from .halftones.dithers import halftone, halftone_support
from .halftones.palettes import palette_of
from .options import RenderOptions
from .page_cache import share_cache
from .panel_options import takes_panel
from .shading import shade_composed, shade_page
from .sizing import scaled_size, upright_view
from .view import View

Window = tuple[int, int, int, int] | None
_SWATCH = 64  # pixels each way, of the picture from which the colour of grey paper is taken


class FrameLimitError(LimitError, ValueError):
    """A frame would have more pixels than the limits allow. It is a wrong argument too."""


@takes_panel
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
    rotate: int | Literal["auto"] = 0,
    darken: float = 0.0,
    whiten: bool = False,
    crop: bool = False,
    deskew: bool = False,
    auto_rotate: bool = False,
    dewarp: bool = False,
    clean: bool = False,
    night: bool = False,
    palette: str | Iterable[str | Sequence[int]] | None = None,
    pad: bool = False,
    panel: str | None = None,
    depth: int | None = None,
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
    options = RenderOptions(
        method=method,
        levels=levels,
        dither=dither,
        cell=cell,
        seed=seed,
        gray=gray,
        invert=invert,
        gamma=gamma,
        rotate=0 if rotate == "auto" else rotate,
        darken=darken,
        whiten=whiten,
        crop=crop,
        deskew=deskew,
        auto_rotate=auto_rotate or rotate == "auto",
        dewarp=dewarp,
        clean=clean,
        night=night,
        palette=None if palette is None else palette_of(palette).name,
    )
    if any(options.corrections):
        from .cleanup.corrections import correct_page

        page, options = correct_page(page, options), options.without_corrections()
    _check_level(page, level)
    if pad and fit is None and size is None:
        raise ValueError("pad needs a size to fill: give `fit` or `panel`")
    if options.deskew:
        from .cleanup.skew import deskew_page  # with the rest of a page's analysis, slow to load

        page, options = deskew_page(page), replace(options, deskew=False)
    options = _apply_palette(options)
    size = scaled_size(page, options, size=size, fit=fit, dpi=dpi, scale=scale)
    if not pad or fit is None:
        return _render_window(page, options, size, window, level, limits)
    return _render_padded(
        page, options, size, scaled_size(page, options, size=fit), window, level, limits
    )


def piece_options(options: RenderOptions) -> RenderOptions:
    """The options for rendering the pieces of a frame that `render_composed` will finish."""
    gray = options.gray or (options.levels < 256 and not options.palette)
    return RenderOptions(
        method=options.method, gray=gray, whiten=options.whiten or options.levels < 256
    )


def render_composed(frame: Bytes, page: Page, size: Size, options: RenderOptions) -> Bytes:
    """Applies the rest of `options` to an upright frame that is made of pieces of `page`.

    The pieces were rendered with `piece_options`. `size` is that of the whole page at their scale.
    `frame` may be overwritten.
    """
    options, box = _apply_palette(options), whole_of(frame)
    return _invert_and_rotate(
        halftone(shade_composed(frame, page, size, options), box, options), options
    )


def check_frame(size: Size, limits: Limits) -> None:
    """To be called before a frame of `size` is allocated."""
    if size[0] * size[1] > limits.pixels:
        raise FrameLimitError(
            f"a frame of {size[0]}x{size[1]} is over the limit of {limits.pixels:,} pixels; choose "
            f"a smaller size or a window, or raise it with --limit pixels={size[0] * size[1]}"
        )


def _apply_palette(options: RenderOptions) -> RenderOptions:
    return replace(options, levels=256) if options.palette else options


def _render_window(
    page: Page,
    options: RenderOptions,
    size: Size,
    window: Window,
    level: int | None,
    limits: Limits,
) -> Bytes:
    size, wanted = upright_view(page, options, size, window)
    check_frame(wanted[2:], limits)
    if options.levels == 2 and options.dither == "auto" and level is None:
        page = _mask_page(page)
    box = halftone_support(wanted, options).within(Box(0, 0, *size))
    frame = halftone(shade_page(page, View(size, box), options, level), box, options)
    return _invert_and_rotate(
        frame if box == wanted else cut(frame, relative(wanted, box)), options
    )


def _mask_page(page: Page) -> Page:
    """The mask of a layered scan whose background is blank paper. Any other page is unchanged."""
    layered = page.full_level.layered() if page.full_level else None
    if layered and has_bare_background(page):
        return share_cache(RasterPage([layered.mask], page.dpi), page, "mask")
    return page


def _render_padded(
    page: Page,
    options: RenderOptions,
    size: Size,
    outer: Size,
    window: Window,
    level: int | None,
    limits: Limits,
) -> Bytes:
    across, down = outer
    place = Box((across - size[0]) // 2, (down - size[1]) // 2, *size)
    wanted = upright_view(page, RenderOptions(), outer, window).window
    check_frame(wanted[2:], limits)
    shown = place.within(wanted)
    # Even a window that lies all in the padding has as many channels as the page.
    part = relative(shown, place) if shown.width and shown.height else Box(0, 0, 1, 1)
    frame = _render_window(page, options, size, part, level, limits)
    padded = np.empty((wanted.height, wanted.width, *frame.shape[2:]), np.uint8)
    padded[:] = _paper_color(page, options)[: 3 if frame.ndim == 3 else 1]
    if shown.width and shown.height:
        cut(padded, relative(shown, wanted))[:] = frame
    return padded


def _paper_color(page: Page, options: RenderOptions) -> Bytes:
    """The RGB colour for padding. It is one of the display's greys or inks."""
    from .cleanup.content import has_black_edge
    from .halftones.ink_tables import ink_tables

    black_edge = not options.night and has_black_edge(page, options.crop)
    dark = options.dark != black_edge
    if options.inks:
        inks = ink_tables(options.inks)
        return np.asarray(inks.nominal[inks.darkest if dark else inks.lightest])
    if (
        options.levels == 256
        and not (black_edge or page.scalable)
        and survey_paper(page).is_under_text
    ):
        size = _SWATCH, _SWATCH
        swatch = _render_window(page, options, size, None, None, DEFAULT_LIMITS).reshape(
            _SWATCH**2, 1, -1
        )
        swatch = np.broadcast_to(swatch, (_SWATCH**2, 1, 3))
        # At this size ink darkens most pixels, so the paper is among the lightest.
        order = np.argsort(to_gray(swatch)[:, 0], kind="stable")
        return np.asarray(swatch[order[len(order) * (1 if options.dark else 7) // 8], 0])
    return np.full(3, 0 if dark else 255, np.uint8)


def _invert_and_rotate(frame: Bytes, options: RenderOptions) -> Bytes:
    if options.invert and not options.palette:
        frame = ~frame
    if options.rotate:
        frame = np.rot90(frame, -options.rotate // 90)
    return np.require(frame, requirements=("C", "W", "O"))


def _check_level(page: Page, level: int | None) -> None:
    count = len(page.levels) if isinstance(page, RasterPage) else 1
    if level is not None and not (isinstance(level, Integral) and 0 <= level < count):
        has = "only level 0" if count == 1 else f"levels 0 to {count - 1}"
        raise ValueError(f"level {level!r} does not exist: the page has {has}")
