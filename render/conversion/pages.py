"""Makes the pages that are written from a page that was read: itself, unless more is asked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dotleaf.formats import DocumentError, DrawingPage, Page, RasterPage
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.copying import copy_metadata
from dotleaf.formats.pages.raster import Box, Bytes, Raster
from dotleaf.formats.pages.raster_page import raster_page

from ..filters.morphology import Mask
from ..options import RenderOptions
from ..pipeline import render
from ..sizing import frame_box, natural_size, scaled_size
from .comics import turned, upright_screen
from .options import ConversionOptions
from .relining import in_new_lines
from .scans import turned_losslessly

Spot = tuple[float, float]  # as fractions of a page's width and height
_SCREEN_DPI = (167.0, 167.0)  # of a six-inch reader; screenfuls have no size on paper


class Made(NamedTuple):
    """The pages made from one, and for a spot on that one, which of them shows it."""

    pages: Iterator[Page]
    number_at: Callable[[Spot], int] = lambda _: 0


def made_from(page: Page, options: ConversionOptions, subject: str) -> Made:
    """`subject` names the page in errors."""
    try:
        if options.makes_screens:
            return _screens(page, options, subject)
        if not options.flow.split:
            return Made(iter([_converted(page, options, subject)]))
        from ..flow.spreads import spread_parts

        parts = spread_parts(page, options.flow, upright_screen(options))
        pages = [_converted(part.page, turned(options, part.turn), subject) for part in parts]
    except ValueError as error:
        if isinstance(error, DocumentError):
            raise
        raise DocumentError(f"{subject}: {error}") from None
    first = parts[0]
    return Made(
        iter(pages),
        lambda spot: int(not 0 <= spot[0] * page.width - first.left <= first.page.width),
    )


def _converted(page: Page, options: ConversionOptions, subject: str) -> Page:
    dpi = options.sizes.get("dpi")
    if turned_scan := turned_losslessly(page, options.render_options, options.sizes):
        return turned_scan
    if options.renders or (isinstance(page, DrawingPage) and not options.format.drawings):
        return _rendered(page, options, subject)
    if isinstance(page, RasterPage) and page.scalable and dpi:
        opened_so = page.dpi == (dpi, dpi)
        return replace(page, painter=None) if opened_so else _rendered(page, options, subject)
    return page


def _rendered(page: Page, options: ConversionOptions, subject: str) -> RasterPage:
    """The page as `render` shows it, with its paper size, label and words."""
    render_options, sizes = RenderOptions(**options.render_options), options.sizes
    size = width, height = scaled_size(page, render_options, **sizes)
    across, down = sizes.get("fit", size) if options.pad else size
    options.limits.check("pixels", across * down, f"{subject}, at {across}×{down},")
    frame = render(page, limits=options.limits, pad=options.pad, **options.render_options, **sizes)
    natural = natural_size(page, render_options)
    dpi = max(page.dpi) * width / natural[0], max(page.dpi) * height / natural[1]
    if sizes.get("dpi"):
        dpi = float(sizes["dpi"]), float(sizes["dpi"])
    x, y = (across - width) // 2, (down - height) // 2

    def place(bbox: BBox) -> BBox | None:
        box = frame_box(page, render_options, size, bbox)
        return _bbox([box._replace(x=box.x + x, y=box.y + y)])

    return copy_metadata(raster_page(_raster(frame, page, render_options), dpi), page, place)


def _screens(page: Page, options: ConversionOptions, subject: str) -> Made:
    from ..flow.planning import plan_screenfuls
    from ..flow.screenful import Screenful, screenful_at

    size = options.sizes.get("fit") or options.sizes["size"]
    options.limits.check("pixels", size[0] * size[1], f"{subject}, at {size[0]}×{size[1]},")
    render_options = RenderOptions(**options.render_options)
    screens = plan_screenfuls(page, size, options.flow, render_options)

    def as_page(screen: Screenful) -> Page:
        made = raster_page(_raster(screen.render(), page, render_options), _SCREEN_DPI)
        made = copy_metadata(made, page, lambda bbox: _bbox(screen.boxes(bbox)))
        if options.flow.fit_to != "reflow":
            return made
        return replace(
            made, words=lambda: in_new_lines(made.words(), render_options.rotate % 180 > 0)
        )

    return Made(
        map(as_page, screens),
        lambda spot: screenful_at(screens, (spot[0] * page.width, spot[1] * page.height)),
    )


def _raster(frame: Bytes, source: Page, render_options: RenderOptions) -> Raster:
    bilevel = render_options.levels == 2
    if (
        source.kind == "bilevel"
        and render_options.levels == 256
        and not render_options.gray
        and frame.ndim == 2
    ):
        bilevel = not Mask.between(frame, 1, 254)  # it was only turned, cropped or inverted, say
    return Raster.from_array(frame > 0 if bilevel and frame.ndim == 2 else frame)


def _bbox(boxes: Sequence[Box]) -> BBox | None:
    """Of the first box that is not empty."""
    shown = (box for box in boxes if box.width and box.height)
    return next(((box.x, box.y, box.right, box.bottom) for box in shown), None)
