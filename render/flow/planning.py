"""Divides a page into screenfuls."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from dotleaf.formats import Page
from dotleaf.formats.book.lines import WordMeasure
from dotleaf.formats.book.model import Block
from dotleaf.formats.book.pagination import screens_of, stack
from dotleaf.formats.book.rows import rows_of
from dotleaf.formats.book.shaping import BookFonts
from dotleaf.formats.geometry import compose, rotation, translation
from dotleaf.formats.limits import DEFAULT_LIMITS
from dotleaf.formats.pages.raster import Size

from ..cleanup.content import has_black_edge
from ..cleanup.letters import is_scan
from ..cleanup.skew import remove_skew, skew_of
from ..layout.page import Layout, analyse_page
from ..options import RenderOptions
from ..pipeline import check_frame
from ..sizing import natural_size, scaled_size, upright_view
from .columns import column_rows, line_boxes
from .comic_panels import panel_pieces
from .options import FlowOptions, Length
from .pasting import Piece, piece_of
from .printed import PrintedMeasure, correct_aspect, pixel_aspect, type_area
from .screenful import Screenful, Spot, upright_size
from .spreads import spread_parts
from .width import width_pieces

_MOST_SCREENS = 2000  # a page that would take more by its width is a sliver, and is shown whole
_TYPE_KEYWORDS = "ppi", "margin", "line_spacing", "justify", "by_page"
_LABEL_WORDS, _MOST_LABELS = 2, 8  # words in a line, and lines, that may only label a picture


def screenfuls(
    page: Page,
    size: Size,
    *,
    fit_to: str = "reflow",
    text_size: Length = 18,
    split: bool = False,
    direction: str = "auto",
    **options: Any,
) -> Sequence[Screenful]:
    """The screens on which a page is read, in order.

    `options` takes the keywords of `render`, and `ppi`, `margin`, `line_spacing` and `justify`.
    """
    typography = {name: options.pop(name) for name in _TYPE_KEYWORDS if name in options}
    flow = FlowOptions(
        fit_to=fit_to, text_size=text_size, split=split, direction=direction, **typography
    )
    return plan_screenfuls(page, size, flow, RenderOptions(**options))


def plan_screenfuls(
    page: Page, size: Size, flow: FlowOptions, options: RenderOptions
) -> Sequence[Screenful]:
    """At least one. Of `options`, only the rotation, crop and deskewing bear on the plan."""
    if any(options.corrections):
        from ..cleanup.corrections import correct_page

        page, options = correct_page(page, options), options.without_corrections()
    size = scaled_size(page, options, size=size)
    check_frame(size, DEFAULT_LIMITS)
    screens = []
    for half, left, turn, whole in spread_parts(page, flow, upright_size(size, options)):
        turned = replace(options, rotate=(options.rotate + turn) % 360)
        fit = replace(flow, fit_to="page") if whole else flow
        plan = _plan(half, upright_size(size, turned), fit, replace(options, rotate=0))
        to_sheet = compose(rotation(-plan.skew, *_pivot(half)), translation(-left, 0))
        screens += [
            Screenful(size, pieces, plan.sheet, to_sheet, turned, plan.composed, plan.black_edge)
            for pieces in plan.screens
        ]
    return screens


class _Plan(NamedTuple):
    sheet: Page
    skew: float  # the degrees by which the page was turned back to give the sheet
    screens: Sequence[tuple[Piece, ...]]
    composed: bool = False
    black_edge: bool = False


def _plan(page: Page, size: Size, flow: FlowOptions, options: RenderOptions) -> _Plan:
    if flow.fit_to in ("columns", "reflow"):
        layout = analyse_page(page, flow.direction)
        if _has_text(layout):
            sheet = remove_skew(page, layout.skew)
            if screens := list(_composed_screens(sheet, layout, size, flow)):
                return _Plan(sheet, layout.skew, screens, composed=True)
    skew = skew_of(page) if options.deskew else 0
    sheet, (across, down) = remove_skew(page, skew), size
    if flow.fit_to == "panels":
        panels = [(piece,) for piece in panel_pieces(sheet, size, flow.direction)]
        return _Plan(sheet, skew, panels, black_edge=has_black_edge(sheet))
    options = replace(
        options, deskew=False, crop=options.crop or flow.fit_to not in ("page", "width")
    )
    black_edge = has_black_edge(sheet, options.crop)
    width, height = natural_size(sheet, options)
    if flow.fit_to == "width" and across * height / width < _MOST_SCREENS * down:
        size = scaled_size(sheet, options, size=(across, max(1, round(across * height / width))))
    else:
        size = scaled_size(sheet, options, fit=size)
    view = upright_view(sheet, options, size, None)
    if size[1] <= down:
        piece = Piece(*view, (across - size[0]) // 2, (down - size[1]) // 2)
        return _Plan(sheet, skew, [(piece,)], black_edge=black_edge)
    layout = analyse_page(page, flow.direction)
    tilt = rotation(layout.skew - skew, *_pivot(page))
    pieces = width_pieces(sheet, layout, tilt, view, down)
    return _Plan(sheet, skew, [(piece,) for piece in pieces], black_edge=black_edge)


def _composed_screens(
    sheet: Page, layout: Layout, size: Size, flow: FlowOptions
) -> Iterator[tuple[Piece, ...]]:
    """The page's columns, or its words in new lines, cut from its pixels so that no ink is lost."""
    area = type_area(size, replace(flow, by_page=True), layout.writing)
    area = replace(area, by_page=True, overhang=0)
    blocks = [correct_aspect(block, lambda _: pixel_aspect(sheet)) for block in layout.blocks]
    if flow.fit_to == "columns":
        rows = column_rows(replace(layout, blocks=tuple(blocks)), area)
    else:
        fonts, scanned = BookFonts(), is_scan(sheet)

        def measure(block: Block, size: float) -> WordMeasure:
            return PrintedMeasure(block, size, area, fonts, lambda _: None, lambda _: scanned)

        rows = rows_of([replace(block, starts_chapter=False) for block in blocks], area, measure)
    for own in screens_of(rows, area.height):
        items = (item for line in stack(own, area.height) for item in line)
        if pieces := tuple(
            piece_of(sheet, ink, area.bbox(item), size)
            for item in items
            if (ink := item.fragment.cutout)
        ):
            yield pieces


def _pivot(page: Page) -> tuple[Spot, float]:
    """The centre about which a page is deskewed, and the aspect of its pixels."""
    return (page.width / 2, page.height / 2), page.dpi[1] / page.dpi[0]


def _has_text(layout: Layout) -> bool:
    """Whether there is more to the page than a picture with a word or two by it."""
    lines = [
        line for block in layout.blocks if block.role != "figure" for line in line_boxes(block)
    ]
    figures = sum(block.role == "figure" for block in layout.blocks)
    return (
        any(len(line) > _LABEL_WORDS for line in lines) or len(lines) > _MOST_LABELS or figures > 2
    )
