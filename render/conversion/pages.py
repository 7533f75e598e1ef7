"""Makes the output pages for one input page: the page itself, a rendering, or its screens."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dotleaf.formats import DocumentError, Page, RasterPage, Word
from dotleaf.formats.geometry import union
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.copying import copy_metadata
from dotleaf.formats.pages.raster import Box, Bytes, Raster
from dotleaf.formats.pages.raster_page import raster_page

from ..options import RenderOptions
from .comics import add_rotation, upright_screen
from .options import ConversionOptions
from .scans import turned_losslessly

Spot = tuple[float, float]  # as fractions of a page's width and height
_SCREEN_DPI = (167.0, 167.0)  # that of a six-inch reader, since a screen has no paper size


class OutputPages(NamedTuple):
    """The pages made from one input page. `number_at` says which of them shows a given spot."""

    pages: Iterator[Page]
    number_at: Callable[[Spot], int] = lambda _: 0


def make_output_pages(page: Page, options: ConversionOptions, subject: str) -> OutputPages:
    """`subject` names the page in errors."""
    try:
        if options.makes_screens:
            return _make_screens(page, options, subject)
        if not options.flow.split:
            return OutputPages(iter([_convert_page(page, options, subject)]))
        from ..flow.spreads import spread_parts

        parts = spread_parts(page, options.flow, upright_screen(options))
        pages = [
            _convert_page(part.page, add_rotation(options, part.turn), subject) for part in parts
        ]
    except ValueError as error:
        if isinstance(error, DocumentError):
            raise
        raise DocumentError(f"{subject}: {error}") from None
    first = parts[0]
    return OutputPages(
        iter(pages),
        lambda spot: int(not 0 <= spot[0] * page.width - first.left <= first.page.width),
    )


def _convert_page(page: Page, options: ConversionOptions, subject: str) -> Page:
    dpi = options.sizes.get("dpi")
    if turned_scan := turned_losslessly(page, options.render_options, options.sizes):
        return turned_scan
    if options.renders or (page.kind == "drawing" and not options.format.drawings):
        return _render_page(page, options, subject)
    if isinstance(page, RasterPage) and page.scalable and dpi:
        has_that_dpi = page.dpi == (dpi, dpi)
        return replace(page, painter=None) if has_that_dpi else _render_page(page, options, subject)
    return page


def _render_page(page: Page, options: ConversionOptions, subject: str) -> RasterPage:
    """The page as `render` shows it, with its paper size, label and words."""
    from ..pipeline import render  # slow to load, and a plain copy does not need it
    from ..sizing import frame_box, natural_size, scaled_size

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
        return _first_bbox([box._replace(x=box.x + x, y=box.y + y)])

    return copy_metadata(
        raster_page(_frame_to_raster(frame, page, render_options), dpi), page, place
    )


def _make_screens(page: Page, options: ConversionOptions, subject: str) -> OutputPages:
    from ..flow.planning import plan_screenfuls
    from ..flow.screenful import Screenful, screenful_at

    size = options.sizes.get("fit") or options.sizes["size"]
    options.limits.check("pixels", size[0] * size[1], f"{subject}, at {size[0]}×{size[1]},")
    render_options = RenderOptions(**options.render_options)
    screens = plan_screenfuls(page, size, options.flow, render_options)

    def as_page(screen: Screenful) -> Page:
        made = raster_page(_frame_to_raster(screen.render(), page, render_options), _SCREEN_DPI)
        made = copy_metadata(made, page, lambda bbox: _first_bbox(screen.boxes(bbox)))
        if options.flow.fit_to != "reflow":
            return made
        return replace(
            made, words=lambda: _mark_line_ends(made.words(), render_options.rotate % 180 > 0)
        )

    return OutputPages(
        map(as_page, screens),
        lambda spot: screenful_at(screens, (spot[0] * page.width, spot[1] * page.height)),
    )


def _frame_to_raster(frame: Bytes, source: Page, render_options: RenderOptions) -> Raster:
    """Bilevel for two levels, or if a bilevel page gained no greys, as when it is only rotated."""
    from ..filters.morphology import Mask

    bilevel = render_options.levels == 2
    keeps_kind = render_options.levels == 256 and not render_options.gray
    if keeps_kind and source.kind == "bilevel" and frame.ndim == 2:
        bilevel = not Mask.between(frame, 1, 254)
    return Raster.from_array(frame > 0 if bilevel and frame.ndim == 2 else frame)


def _first_bbox(boxes: Sequence[Box]) -> BBox | None:
    """The edges of the first box that is not empty."""
    shown = (box for box in boxes if box.width and box.height)
    return next(((box.x, box.y, box.right, box.bottom) for box in shown), None)


def _mark_line_ends(words: Sequence[Word], sideways: bool) -> list[Word]:
    """Marks where lines end on a reflowed screen, and joins words hyphenated on the page."""
    found: list[Word] = []
    for word in words:
        if found:
            last = found.pop()
            word = _match_height(last, word, sideways)
            same_line = _share_a_line(last, word, sideways)
            if same_line and last.ends_line and last.text.endswith("-") and word.text[:1].islower():
                word = _join_halves(last, word)
            else:
                found.append(last._replace(ends_line=not same_line))
        found.append(word)
    return [*found[:-1], *(word._replace(ends_line=True) for word in found[-1:])]


def _match_height(last: Word, word: Word, sideways: bool) -> Word:
    """Removes a difference of one pixel in height, which PDF readers take for a change of font."""
    if sideways:
        right = word.left + last.right - last.left
        return word._replace(right=right) if abs(right - word.right) <= 1 else word
    bottom = word.top + last.bottom - last.top
    return word._replace(bottom=bottom) if abs(bottom - word.bottom) <= 1 else word


def _share_a_line(one: Word, other: Word, sideways: bool) -> bool:
    spans = [
        (each.left, each.right) if sideways else (each.top, each.bottom) for each in (one, other)
    ]
    shared = min(end for _, end in spans) - max(start for start, _ in spans)
    return 2 * shared >= min(end - start for start, end in spans)


def _join_halves(first: Word, second: Word) -> Word:
    return Word(first.text[:-1] + second.text, *union([first[1:5], second[1:5]]), second.ends_line)
