"""Divides a page into screenfuls."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from dotleaf.formats import Page
from dotleaf.formats.limits import DEFAULT_LIMITS
from dotleaf.formats.pages.raster import Size

from ..cleanup.skew import levelled, levelling, skew_of
from ..layout.affine import Affine
from ..layout.layout import layout_of
from ..layout.model import Layout
from ..options import RenderOptions
from ..pipeline import check_frame
from ..sizing import natural_size, scaled_size, upright_view
from .columns import column_strips
from .options import FlowOptions
from .pasting import Piece
from .reflow import reflowed_strips
from .screenful import Screenful, upright_size
from .spreads import halves
from .strips import Cutter, stacked
from .width import width_pieces

_MOST_SCREENS = 2000  # a page that would take more by its width is a sliver, and is shown whole
_MARGIN = 5  # pixels, so that no letter touches the bezel
_LABEL_WORDS, _MOST_LABELS = 2, 8  # words in a line, and lines, that may only label a picture


def screenfuls(
    page: Page,
    size: Size,
    *,
    fit_to: str = "reflow",
    text_size: float = 18,
    split: bool = False,
    direction: str = "auto",
    **look: Any,
) -> Sequence[Screenful]:
    """The screens on which a page is read, in order. `look` takes the keywords of `render`."""
    flow = FlowOptions(fit_to=fit_to, text_size=text_size, split=split, direction=direction)
    return plan_screenfuls(page, size, flow, RenderOptions(**look))


def plan_screenfuls(
    page: Page, size: Size, flow: FlowOptions, look: RenderOptions
) -> Sequence[Screenful]:
    """At least one. Of `look`, only the rotation, crop and deskewing bear on the plan."""
    size = scaled_size(page, look, size=size)
    check_frame(size, DEFAULT_LIMITS)
    screens = []
    for half, left in halves(page, flow.direction) if flow.split else [(page, 0)]:
        plan = _plan(half, upright_size(size, look), flow, replace(look, rotate=0))
        to_sheet = Affine(x0=-left).then(levelling(half, plan.skew))
        screens += [
            Screenful(size, pieces, plan.sheet, to_sheet, look, plan.composed)
            for pieces in plan.screens
        ]
    return screens


class _Plan(NamedTuple):
    sheet: Page
    skew: float  # that the sheet is rid of
    screens: list[tuple[Piece, ...]]
    composed: bool = False


def _plan(page: Page, size: Size, flow: FlowOptions, look: RenderOptions) -> _Plan:
    if flow.fit_to in ("columns", "reflow"):
        layout = layout_of(page, flow.direction)
        if _has_text(layout):
            sheet = levelled(page, layout.skew)
            cutter = Cutter(sheet, layout, size, _MARGIN)
            reflow = flow.fit_to == "reflow"
            strips = reflowed_strips(cutter, flow.text_size) if reflow else column_strips(cutter)
            return _Plan(sheet, layout.skew, list(stacked(strips, cutter)), composed=True)
    skew = skew_of(page) if look.deskew else 0
    sheet, (across, down) = levelled(page, skew), size
    look = replace(look, deskew=False, crop=look.crop or flow.fit_to not in ("page", "width"))
    width, height = natural_size(sheet, look)
    if flow.fit_to == "width" and across * height / width < _MOST_SCREENS * down:
        size = scaled_size(sheet, look, size=(across, max(1, round(across * height / width))))
    else:
        size = scaled_size(sheet, look, fit=size)
    view = upright_view(sheet, look, size, None)
    if size[1] <= down:
        return _Plan(sheet, skew, [(Piece(*view, (across - size[0]) // 2, (down - size[1]) // 2),)])
    layout = layout_of(page, flow.direction)
    pieces = width_pieces(sheet, layout, layout.tilt.then(levelling(page, skew)), view, down)
    return _Plan(sheet, skew, [(piece,) for piece in pieces])


def _has_text(layout: Layout) -> bool:
    """Whether there is more to the page than a picture with a word or two by it."""
    lines = [line for block in layout.blocks if block.kind != "picture" for line in block.lines]
    pictures = sum(len(block.solids) for block in layout.blocks if block.kind == "picture")
    return (
        any(len(line.words) > _LABEL_WORDS for line in lines)
        or len(lines) > _MOST_LABELS
        or (pictures > 2 and len(layout.blocks) > 2)
    )
