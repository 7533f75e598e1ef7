"""A view of a page in continuous tone, scaled and toned, with only the halftone left to do."""

import math

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.raster_page import Level

from .analysis.paper import Paper, survey_paper, whiten_paper
from .analysis.regions import Regions, find_regions, measures_for
from .auto.text import crisp_text, text_reach
from .filters.morphology import cut
from .filters.tone import apply_gamma, darken_strokes, to_gray
from .look import Look
from .scaling import scale_level
from .scaling.filters import enlarge_smoothly, scale_descreened
from .scaling.level_choice import resting_level
from .view import View

_SMOOTH_ZOOM = 1.5  # from here up, `auto` interpolates
_MOST_TEXT_ZOOM = 5  # beyond this a grey stroke is as broad as a picture, and is shown as one
_LEAST_SCREEN_RATIO = 1 / 8  # below this a pixel spans whole dots of a screen, and so evens it out


def shade_page(page: Page, view: View, look: Look, level: int | None) -> Bytes:
    """An array that the caller may overwrite. Under `auto`, its text is on the levels already."""
    source = _source_level(page, view.size, look, level)
    ratio = _ratio(source, view.size)
    # A drawing's painter darkens its strokes and puts them on the levels itself.
    raster = isinstance(page, RasterPage)
    crisp = raster and look.dither == "auto" and look.levels < 256
    darken = look.darken if raster else 0
    surveyed = look.whiten or (crisp and source is not None)
    paper = survey_paper(page) if surveyed else Paper(two_tone=page.kind == "bilevel")
    shade = paper.shade if look.whiten or (crisp and paper.plainly_paper) else None
    crisp = crisp and (shade is not None or not paper.photograph)
    crisp = crisp and (paper.two_tone or ratio <= _MOST_TEXT_ZOOM)
    descreen = look.method == "auto" and paper.two_tone and _LEAST_SCREEN_RATIO < ratio < 1

    measures = measures_for(page, view.size, paper.two_tone) if crisp or descreen else None
    reach = (text_reach(measures) if crisp else measures.reach) if measures else 0
    reach += darken > 0
    box = view.window.grown(reach, reach).within(Box(0, 0, *view.size))
    context = View(view.size, box)

    frame = _scaled(page, source, context, look)
    if look.gray or look.levels < 256:
        frame = to_gray(frame)
    if shade:
        frame = whiten_paper(frame, context, shade)
    regions = find_regions(frame, measures) if measures else None
    if descreen and source and regions and regions.pictures:
        _descreen(frame, source, context, regions)
    frame = apply_gamma(darken_strokes(frame, darken), look.gamma)
    if crisp and regions:
        frame = crisp_text(frame, regions, look.levels, ratio)
    if box == view.window:
        return frame
    return cut(frame, view.window._replace(x=view.window.x - box.x, y=view.window.y - box.y))


def shade_composed(frame: Bytes, page: Page, size: Size, look: Look) -> Bytes:
    """As `shade_page`, for a frame made of pieces of the page as it is scaled to `size`."""
    if look.gray or look.levels < 256:
        frame = to_gray(frame)
    toned = apply_gamma(darken_strokes(frame, look.darken), look.gamma)
    if look.dither != "auto" or look.levels == 256:
        return toned
    regions = find_regions(frame, measures_for(page, size, survey_paper(page).two_tone))
    ratio = _ratio(_source_level(page, size, look, None), size)
    return crisp_text(toned, regions, look.levels, ratio)


def _source_level(page: Page, size: Size, look: Look, level: int | None) -> Level | None:
    """The pixels to scale, or None where the page is painted afresh at each size."""
    if not isinstance(page, RasterPage):
        return None
    if level is None and look.method == "auto":
        return None if page.painter else page.levels[resting_level(page, size)]
    return page.levels[level or 0]


def _ratio(source: Level | None, size: Size) -> float:
    # Painted edges are one pixel wide at any size, like those of a page reduced by half.
    return math.sqrt(size[0] / source.width * size[1] / source.height) if source else 0.5


def _scaled(page: Page, source: Level | None, view: View, look: Look) -> Bytes:
    if not isinstance(page, RasterPage):
        from .drawing.painting import paint_drawing

        return paint_drawing(page, view, look)
    if source is None:
        assert page.painter
        return np.array(page.painter.paint(*view).samples())
    if look.method != "auto":
        return scale_level(source, view, look.method)
    if min(view.size[0] / source.width, view.size[1] / source.height) >= _SMOOTH_ZOOM:
        return enlarge_smoothly(source, view)
    return scale_level(source, view, "area")


def _descreen(frame: Bytes, source: Level, view: View, regions: Regions) -> None:
    box = regions.pictures.bounds()
    on_page = box._replace(x=view.window.x + box.x, y=view.window.y + box.y)
    smooth = scale_descreened(source, View(view.size, on_page))
    if frame.ndim == 2:
        smooth = to_gray(smooth)
    np.copyto(cut(frame, box), smooth, where=regions.pictures.flags(box))
