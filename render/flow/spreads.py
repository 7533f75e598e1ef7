"""How a spread is read: as two pages, or as one picture across the fold and then its halves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.drawing.tracing.runs import Regions, Runs
from dotleaf.formats.pages.metadata import Metadata
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..cleanup.content import content_box, small_copy
from ..cleanup.fold import fold_of, page_halves
from ..filters.morphology import cut
from ..options import RenderOptions
from ..page_cache import page_cache
from ..sizing import natural_size
from .comic_panels import has_wide_central_gutter, is_shown_turned, is_undivided
from .options import FlowOptions

_TURN = 270  # anticlockwise, so that the top of the picture is at the left
_SPREAD_SHAPES = 1.1, 1.75  # width over height, of two upright pages side by side
_INK = 32  # greys by which ink differs from the paper
_LEAST_PICTURE = 0.22  # of the sheet's width and height; no letter or word is as large
_LEAST_CROSSING = 0.04  # of the fold's length, that a picture across it covers with ink


class SpreadPart(NamedTuple):
    page: Page
    left: int = 0  # where it starts on the sheet
    turn: int = 0  # degrees clockwise, to add to the rotation
    whole: bool = False  # it is to be shown on one screen, whatever the fit


def spread_parts(page: Page, flow: FlowOptions, screen: Size | None) -> list[SpreadPart]:
    """What is shown of a sheet, in order. `screen` is as the reader holds it, if it is known."""
    panels = flow.fit_to == "panels"
    if not (flow.split or panels):
        return [SpreadPart(page)]
    fold, across = fold_of(page), _has_picture_across_fold(page)
    turned = is_shown_turned(page, screen)
    whole = SpreadPart(page, 0, _TURN * turned, whole=True)
    if panels and (across or not fold or not (flow.split or has_wide_central_gutter(page, fold))):
        return [whole, SpreadPart(page)] if turned and is_undivided(page) else [SpreadPart(page)]
    if across:
        fold = fold or 8 * round(page.width / 16)
        return [whole, *_in_reading_order(page_halves(page, fold), flow.direction)]
    return _in_reading_order(page_halves(page), flow.direction)


def book_flow(flow: FlowOptions, metadata: Metadata) -> FlowOptions:
    """With the direction that the book states, unless one was chosen.

    That is the direction of its pages. The lines on them may run the other way.
    """
    if flow.direction != "auto" or flow.fit_to in ("columns", "reflow"):
        return flow
    return replace(flow, direction=metadata.direction or "auto")


def _in_reading_order(halves: list[tuple[Page, int]], direction: str) -> list[SpreadPart]:
    if direction == "auto" and len(halves) > 1:
        from ..layout.page import analyse_page

        layouts = (analyse_page(half, direction) for half, _ in halves)
        fullest = max(layouts, key=lambda each: sum(len(block.words) for block in each.blocks))
        direction = fullest.writing
    return [SpreadPart(*half) for half in (halves if direction == "ltr" else halves[::-1])]


@page_cache
def _has_picture_across_fold(page: Page) -> bool:
    width, height = natural_size(page, RenderOptions())
    if not _SPREAD_SHAPES[0] <= width / height <= _SPREAD_SHAPES[1] or page.width < 64:
        return False
    gray = small_copy(page, 400)
    scale, fold = gray.shape[1] / page.width, fold_of(page)
    content = Box(*(round(length * scale) for length in content_box(page)))
    content = content.within(Box(0, 0, *gray.shape[::-1]))
    x = round((fold or page.width / 2) * scale) - content.x
    gray = cut(gray, content)
    if not (0.25 * content.width < x < 0.75 * content.width and content.height > 8):
        return False
    return (not fold or _is_crossed(gray, x)) and _has_picture_at(
        gray, x, round(page.width * scale)
    )


def _is_crossed(gray: Bytes, x: int) -> bool:
    """Whether no column near the fold is plain. A fold's shadow is plain from top to bottom."""
    reach = max(2, gray.shape[1] // 50)
    near = gray[:, max(0, x - reach) : x + reach].astype(np.int16)
    uneven = abs(near - np.median(near, axis=0)) > _INK
    lines = np.count_nonzero(uneven[1:] & ~uneven[:-1], axis=0)
    return bool(((uneven.mean(axis=0) > _LEAST_CROSSING) | (lines >= 2)).all())


def _has_picture_at(gray: Bytes, x: int, sheet_width: int) -> bool:
    """Whether a large connected area of ink reaches across column `x`."""
    ink = gray < np.percentile(gray[::4, ::4], 98) - _INK
    regions = Regions.of(Runs.of_samples(ink.view(np.uint8)))
    runs = regions.runs
    met = np.unique(regions.of_run[runs.index_at(x, np.arange(len(gray)))])
    met = met[regions.values[met] == 1]
    for label in met[np.argsort(-regions.areas[met])][:4]:
        own = regions.of_run == label
        left, right = runs.lefts[own].min(), (runs.lefts + runs.lengths)[own].max()
        tall = np.ptp(runs.ys[own]) > _LEAST_PICTURE * len(gray)
        if tall and right - left > _LEAST_PICTURE * sheet_width:
            return True
    return False
