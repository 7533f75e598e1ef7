"""The steps of rendering before the halftone: scaling, tone, and text put on the levels."""

from dataclasses import dataclass, replace

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.raster_page import Level

from .cleanup.paper import Paper, PaperShade, survey_paper, whiten_paper
from .filters.morphology import Mask, Patch, cut, relative, whole_of
from .filters.tone import apply_gamma, darken_strokes, to_color, to_gray
from .halftones.text import colored, strokes
from .halftones.text.regions import (
    FrameRegions,
    RegionSizes,
    find_regions,
    region_sizes,
    regions_reach,
)
from .halftones.text.screentones import Screentones, find_screentones, mask_in_view
from .halftones.text.strokes import SourcePixels
from .halftones.text.text import crisp_text
from .night import Photographs, at_night, find_photographs
from .options import RenderOptions
from .page_cache import page_cache
from .scaling.methods import scale_descreened
from .scaling.pages import scale_page, source_level, source_ratio
from .view import View

MOST_TEXT_ZOOM = 5  # beyond this a grey stroke is as broad as a picture, and is shown as one
LEAST_SCREEN_RATIO = 1 / 8  # below this a pixel spans whole dots of a screen, and so evens it out
# A window this large finds the regions of the whole scaled page, which then serve for scrolling.
_LARGE_WINDOW = 1 / 3  # of the page
_LARGEST_CACHED = 4_000_000  # pixels of the page
_NIGHT_SIDE = 1024  # pixels: a page's photographs are found at this size, where text is still thin


@dataclass(frozen=True)
class _ShadingPlan:
    """What is to be done to a page at one size."""

    options: RenderOptions
    darken: float  # 0 for a drawing, whose painter darkens its own strokes
    scan: SourcePixels
    crisp: bool  # text is put on the levels, or in the inks, before the halftone
    sizes: RegionSizes | None  # None where nothing depends on regions
    photographs: Photographs | None  # at night
    source: Level | None = None
    shade: PaperShade | None = None  # the paper to whiten
    descreen: bool = False
    screentones: Screentones | None = None

    @property
    def reach(self) -> int:
        """The context, in pixels, that a window needs once the regions are known."""
        text = colored.REACH if self.options.palette else strokes.REACH
        return self.crisp * text + (self.darken > 0)

    @property
    def reach_with_regions(self) -> int:
        """The context that it needs if the regions are found in it."""
        assert self.sizes
        if self.options.palette:  # a flat area's ink depends on the backgrounds round it too
            return regions_reach(self.sizes, 0) + self.reach
        return regions_reach(self.sizes, self.reach)


@dataclass
class _CachedRegions:
    """The regions of a whole scaled page, filled in by the first frame that finds them."""

    nbytes: int
    regions: FrameRegions | None = None


def shade_page(page: Page, view: View, options: RenderOptions, level: int | None) -> Bytes:
    """The view of the page, ready for the halftone, in an array that the caller may overwrite.

    Under `auto` its text is on the levels, or in the inks, already. With a palette it is inverted
    already, as inks have no negatives.
    """
    plan, whole = _plan(page, view.size, options, level), Box(0, 0, *view.size)
    area, reach, cached = whole.width * whole.height, plan.reach, _CachedRegions(0)
    if plan.sizes and area <= _LARGEST_CACHED:
        cached = _cached_regions(page, view.size, options, level)
    regions = cached.regions
    if plan.sizes and not regions:
        large = _LARGEST_CACHED >= area <= view.window.width * view.window.height / _LARGE_WINDOW
        reach = max(view.size) if large else plan.reach_with_regions
    context = View(view.size, view.window.grown(reach, reach).within(whole))
    frame = _prepare_frame(scale_page(page, plan.source, context, options), context, plan)
    screens = None
    if plan.screentones and not regions:
        screens = Mask.of(mask_in_view(plan.screentones.blocks, context))
    if plan.sizes and not regions:
        regions = find_regions(frame, context.window, plan.sizes, screens)
        cached.regions = regions if context.window == whole else None
        needed = view.window.grown(plan.reach, plan.reach).within(whole)
        if needed != context.window:
            frame = np.ascontiguousarray(cut(frame, relative(needed, context.window)))
            context = View(view.size, needed)
    if plan.descreen and regions:
        _descreen(frame, context, regions.screens, plan)
    elif plan.descreen and screens:
        _descreen(frame, context, Patch.of(screens, context.window), plan)
    frame = _shade_frame(frame, context, regions, plan)
    return frame if context == view else cut(frame, relative(view.window, context.window))


def shade_composed(frame: Bytes, page: Page, size: Size, options: RenderOptions) -> Bytes:
    """As `shade_page`, for a frame made of pieces of the page as it is scaled to `size`."""
    view = View((frame.shape[1], len(frame)), whole_of(frame))
    two_tone = survey_paper(page).two_tone
    sizes = _region_sizes(page, size, two_tone, options)
    scan = SourcePixels(source_ratio(source_level(page, size, options, None), size), two_tone)
    photographs = find_photographs(frame, sizes) if options.night else None
    crisp = options.dither == "auto" and (options.levels < 256 or bool(options.palette))
    plan = _ShadingPlan(options, options.darken, scan, crisp, sizes, photographs)
    frame = _prepare_frame(frame, view, plan)
    return _shade_frame(
        frame, view, find_regions(frame, view.window, sizes) if crisp else None, plan
    )


def _plan(page: Page, size: Size, options: RenderOptions, level: int | None) -> _ShadingPlan:
    source = source_level(page, size, options, level)
    ratio = source_ratio(source, size)
    # A drawing's painter puts its strokes on the levels itself, but knows nothing of inks.
    crisp = bool(options.palette) or (page.kind != "drawing" and options.levels < 256)
    crisp = crisp and options.dither == "auto"
    cleaned = crisp or options.night
    surveyed = options.whiten or (cleaned and source is not None)
    paper = survey_paper(page) if surveyed else Paper(two_tone=page.kind == "bilevel")
    shade = paper.shade if options.whiten or (cleaned and paper.is_under_text) else None
    crisp = crisp and (shade is not None or not paper.photograph)
    crisp = crisp and (paper.two_tone or ratio <= MOST_TEXT_ZOOM)
    descreen = options.method == "auto" and source is not None and LEAST_SCREEN_RATIO < ratio < 1
    full_level = source is not None and source.width == page.width
    screentones = None
    if full_level and ratio > LEAST_SCREEN_RATIO and (crisp or descreen):
        screentones = find_screentones(page)
    needs_regions = crisp or (descreen and paper.two_tone)
    return _ShadingPlan(
        options,
        options.darken if page.kind != "drawing" else 0,
        SourcePixels(ratio, paper.two_tone),
        crisp,
        _region_sizes(page, size, paper.two_tone, options) if needs_regions else None,
        _find_page_photographs(page) if options.night else None,
        source,
        shade,
        descreen,
        screentones,
    )


def _region_sizes(page: Page, size: Size, two_tone: bool, options: RenderOptions) -> RegionSizes:
    sizes = region_sizes(page, size, two_tone, coarse=options.levels == 2 or bool(options.palette))
    # At 16 levels the dots of a tint are too faint to hide the text on it.
    return replace(sizes, backgrounds=options.levels != 16)


def _prepare_frame(frame: Bytes, view: View, plan: _ShadingPlan) -> Bytes:
    """A scaled frame, ready for finding its regions."""
    options = plan.options
    if options.gray or options.levels < 256:
        frame = to_gray(frame)
    if plan.shade:
        frame = whiten_paper(frame, view, plan.shade)
    if options.palette:
        # The nearest ink can be chosen only after every change of tone.
        frame = _adjust_tone(frame, plan)
        frame = at_night(frame, view, plan.photographs) if plan.photographs else frame
        frame = to_color(~frame if options.invert else frame)
    return frame


def _shade_frame(
    frame: Bytes, view: View, regions: FrameRegions | None, plan: _ShadingPlan
) -> Bytes:
    options, regions = plan.options, regions if plan.crisp else None
    if inks := options.inks:
        return colored.ink_text(frame, view.window, regions, inks, plan.scan) if regions else frame
    frame = _adjust_tone(frame, plan)
    if regions:
        frame = crisp_text(frame, view.window, regions, options.levels, plan.scan, options.gamma)
    return at_night(frame, view, plan.photographs) if plan.photographs else frame


def _adjust_tone(frame: Bytes, plan: _ShadingPlan) -> Bytes:
    return apply_gamma(darken_strokes(frame, plan.darken), plan.options.gamma)


def _descreen(frame: Bytes, view: View, screens: Patch, plan: _ShadingPlan) -> None:
    """Replaces the screens in `frame` with the same areas reduced through a blur."""
    if plan.source and (found := screens.over(view.window)):
        box = found.box._replace(x=view.window.x + found.box.x, y=view.window.y + found.box.y)
        part = View(view.size, box.grown(1, 1).within(view.window))
        smooth = _prepare_frame(scale_descreened(plan.source, part), part, plan)
        where = found.flags if frame.ndim == 2 else found.flags[..., None]
        np.copyto(cut(frame, found.box), cut(smooth, relative(box, part.window)), where=where)


@page_cache
def _cached_regions(
    page: Page, size: Size, options: RenderOptions, level: int | None
) -> _CachedRegions:
    return _CachedRegions(nbytes=size[0] * size[1] // 8)


@page_cache
def _find_page_photographs(page: Page) -> Photographs:
    scale = _NIGHT_SIDE / max(page.width, page.height)
    scale = scale if page.scalable else min(scale, 1)
    size = max(1, round(page.width * scale)), max(1, round(page.height * scale))
    paper = Paper(two_tone=page.kind == "bilevel") if page.scalable else survey_paper(page)
    options = RenderOptions(gray=True, whiten=paper.is_under_text)
    gray = shade_page(page, View(size, Box(0, 0, *size)), options, None)
    return find_photographs(gray, region_sizes(page, size, paper.two_tone))
