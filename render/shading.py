"""A view of a page in continuous tone, scaled and toned, with only the halftone left to do."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.raster_page import Level

from .cleanup.morphology import cut, relative, whole_of
from .cleanup.paper import Paper, Shade, survey_paper, whiten_paper
from .halftones.text import colored, strokes
from .halftones.text.strokes import Scan
from .halftones.text.text import crisp_text
from .halftones.tone import apply_gamma, darken_strokes, to_color, to_gray
from .layout.measures import Measures, measures_for
from .layout.photographs import Photographs, find_photographs
from .layout.regions import Regions, find_regions, regions_reach
from .night import at_night
from .options import RenderOptions
from .page_cache import page_cache
from .scaling.filters import scale_descreened
from .scaling.pages import scale_page, source_level, source_ratio
from .view import View

MOST_TEXT_ZOOM = 5  # beyond this a grey stroke is as broad as a picture, and is shown as one
LEAST_SCREEN_RATIO = 1 / 8  # below this a pixel spans whole dots of a screen, and so evens it out
MOST_REMEMBERED = 4_000_000  # pixels of a scaled page; of a larger one, a window sees too little
_NIGHT_SIDE = 1024  # pixels: a page's photographs are found at this size, where text is still thin


@dataclass(frozen=True)
class _Plan:
    """What is to be done to a page at one size."""

    look: RenderOptions
    darken: float  # what is left to do of it: a drawing's painter darkens its own strokes
    source: Level | None
    scan: Scan
    shade: Shade | None  # the paper to whiten
    crisp: bool  # text is put on the levels, or in the inks, before the halftone
    descreen: bool
    measures: Measures | None  # None where nothing depends on regions
    photographs: Photographs | None  # at night

    @property
    def reach(self) -> int:
        """How far from a pixel another can change it, once the regions are known."""
        text = colored.REACH if self.look.palette else strokes.REACH
        return self.crisp * text + (self.darken > 0)


def shade_page(page: Page, view: View, look: RenderOptions, level: int | None) -> Bytes:
    """An array that the caller may overwrite.

    Under `auto` its text is on the levels, or in the inks, already. With a palette it is inverted
    already, as inks have no negatives.
    """
    plan = _plan(page, view.size, look, level)
    regions = _known_regions(page, view.size, look, level) if plan.measures else None
    reach = plan.reach
    if plan.measures and not regions:
        # A flat area's ink depends on the grounds round it as well as on the pictures.
        reach = (
            regions_reach(plan.measures, 0) + reach
            if look.palette
            else regions_reach(plan.measures, reach)
        )
    context = View(view.size, view.window.grown(reach, reach).within(Box(0, 0, *view.size)))
    frame = _prepared(scale_page(page, plan.source, context, plan.look), context, plan)
    if plan.measures and not regions:
        regions = find_regions(frame, context.window, plan.measures)
    if regions and plan.descreen:
        _descreen(frame, context, regions, plan)
    frame = _shaded(frame, context, regions, plan)
    return frame if context == view else cut(frame, relative(view.window, context.window))


def shade_composed(frame: Bytes, page: Page, size: Size, look: RenderOptions) -> Bytes:
    """As `shade_page`, for a frame made of pieces of the page as it is scaled to `size`."""
    view = View((frame.shape[1], len(frame)), whole_of(frame))
    two_tone = survey_paper(page).two_tone
    measures = _measures(page, size, two_tone, look)
    scan = Scan(source_ratio(source_level(page, size, look, None), size), two_tone)
    photographs = find_photographs(frame, measures) if look.night else None
    crisp = look.dither == "auto" and (look.levels < 256 or bool(look.palette))
    plan = _Plan(look, look.darken, None, scan, None, crisp, False, measures, photographs)
    frame = _prepared(frame, view, plan)
    return _shaded(frame, view, find_regions(frame, view.window, measures) if crisp else None, plan)


def _plan(page: Page, size: Size, look: RenderOptions, level: int | None) -> _Plan:
    source = source_level(page, size, look, level)
    ratio = source_ratio(source, size)
    # A drawing's painter puts its strokes on the levels itself, but knows nothing of inks.
    crisp = bool(look.palette) or (isinstance(page, RasterPage) and look.levels < 256)
    crisp = crisp and look.dither == "auto"
    cleaned = crisp or look.night
    surveyed = look.whiten or (cleaned and source is not None)
    paper = survey_paper(page) if surveyed else Paper(two_tone=page.kind == "bilevel")
    shade = paper.shade if look.whiten or (cleaned and paper.plainly_paper) else None
    crisp = crisp and (shade is not None or not paper.photograph)
    crisp = crisp and (paper.two_tone or ratio <= MOST_TEXT_ZOOM)
    descreen = look.method == "auto" and (paper.two_tone or crisp) and source is not None
    descreen = descreen and LEAST_SCREEN_RATIO < ratio < 1
    measures = _measures(page, size, paper.two_tone, look) if crisp or descreen else None
    photographs = _photographs(page) if look.night else None
    scan = Scan(ratio, paper.two_tone)
    darken = look.darken if isinstance(page, RasterPage) else 0
    return _Plan(look, darken, source, scan, shade, crisp, descreen, measures, photographs)


def _measures(page: Page, size: Size, two_tone: bool, look: RenderOptions) -> Measures:
    return measures_for(page, size, two_tone, coarse=look.levels == 2 or bool(look.palette))


def _prepared(frame: Bytes, view: View, plan: _Plan) -> Bytes:
    """A scaled frame, as regions are found in it."""
    look = plan.look
    if look.gray or look.levels < 256:
        frame = to_gray(frame)
    if plan.shade:
        frame = whiten_paper(frame, view, plan.shade)
    if look.palette:
        # Which ink a colour is nearest can be told only when nothing more will change it.
        frame = _toned(frame, plan)
        frame = at_night(frame, view, plan.photographs) if plan.photographs else frame
        frame = to_color(~frame if look.invert else frame)
    return frame


def _shaded(frame: Bytes, view: View, regions: Regions | None, plan: _Plan) -> Bytes:
    look, regions = plan.look, regions if plan.crisp else None
    if inks := look.inks:
        return colored.ink_text(frame, view.window, regions, inks, plan.scan) if regions else frame
    frame = _toned(frame, plan)
    if regions:
        frame = crisp_text(frame, view.window, regions, look.levels, plan.scan, look.gamma)
    return at_night(frame, view, plan.photographs) if plan.photographs else frame


def _toned(frame: Bytes, plan: _Plan) -> Bytes:
    return apply_gamma(darken_strokes(frame, plan.darken), plan.look.gamma)


def _descreen(frame: Bytes, view: View, regions: Regions, plan: _Plan) -> None:
    if plan.source and (screens := regions.screens.over(view.window)):
        box = screens.box._replace(x=view.window.x + screens.box.x, y=view.window.y + screens.box.y)
        part = View(view.size, box.grown(1, 1).within(view.window))
        smooth = _prepared(scale_descreened(plan.source, part), part, plan)
        where = screens.flags if frame.ndim == 2 else screens.flags[..., None]
        np.copyto(cut(frame, screens.box), cut(smooth, relative(box, part.window)), where=where)


def _known_regions(
    page: Page, size: Size, look: RenderOptions, level: int | None
) -> Regions | None:
    """Those of the whole page, from its second frame on. The first pays only for its window."""
    if size[0] * size[1] <= MOST_REMEMBERED and next(_frames_made(page, size, look, level)):
        return _page_regions(page, size, look, level)
    return None


@page_cache
def _frames_made(page: Page, size: Size, look: RenderOptions, level: int | None) -> "count[int]":
    return count()


@page_cache
def _page_regions(page: Page, size: Size, look: RenderOptions, level: int | None) -> Regions:
    plan, whole = _plan(page, size, look, level), View(size, Box(0, 0, *size))
    assert plan.measures
    frame = _prepared(scale_page(page, plan.source, whole, look), whole, plan)
    return find_regions(frame, whole.window, plan.measures)


@page_cache
def _photographs(page: Page) -> Photographs:
    scale = _NIGHT_SIDE / max(page.width, page.height)
    scale = scale if page.scalable else min(scale, 1)
    size = max(1, round(page.width * scale)), max(1, round(page.height * scale))
    paper = Paper(two_tone=page.kind == "bilevel") if page.scalable else survey_paper(page)
    look = RenderOptions(gray=True, whiten=paper.plainly_paper)
    gray = shade_page(page, View(size, Box(0, 0, *size)), look, None)
    return find_photographs(gray, measures_for(page, size, paper.two_tone))
