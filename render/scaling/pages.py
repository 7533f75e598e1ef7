"""Any kind of page at any size: scaled from the right level, or painted afresh."""

import math

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.raster_page import Level, level_of

from ..options import RenderOptions
from ..view import View
from . import scale_level
from .filters import enlarge_smoothly
from .level_choice import resting_level

SMOOTH_ZOOM = 1.5  # from here up, `auto` interpolates
# A PDF's thinnest line is a whole pixel at any size, so a thumbnail is painted larger and reduced.
THUMBNAIL_SIDE = 512  # pixels: the longer side of a page is less than this in a thumbnail,
_PAINTED_SIDE = 1024  # and about this as painted,
_MOST_OVERSAMPLING = 12  # unless it is a mere icon


def source_level(page: Page, size: Size, options: RenderOptions, level: int | None) -> Level | None:
    """The pixels to scale, or None where the page is painted afresh at each size."""
    if not isinstance(page, RasterPage):
        return None
    if level is None and options.method == "auto":
        return None if page.painter else page.levels[resting_level(page, size)]
    return page.levels[level or 0]


def source_ratio(source: Level | None, size: Size) -> float:
    """Frame pixels to a pixel of the source."""
    # Painted edges are one pixel wide at any size, like those of a page reduced by half.
    return math.sqrt(size[0] / source.width * size[1] / source.height) if source else 0.5


def scale_page(page: Page, source: Level | None, view: View, options: RenderOptions) -> Bytes:
    """The view's window as a new array. `source` is from `source_level`."""
    if not isinstance(page, RasterPage):
        from ..drawing.painting import paint_drawing

        return paint_drawing(page, view, options)
    if source is None:
        return _painted(page, view)
    if options.method != "auto":
        return scale_level(source, view, options.method)
    if min(view.size[0] / source.width, view.size[1] / source.height) >= SMOOTH_ZOOM:
        return enlarge_smoothly(source, view)
    return scale_level(source, view, "area")


def _painted(page: RasterPage, view: View) -> Bytes:
    assert page.painter
    if max(view.size) >= THUMBNAIL_SIDE:
        return np.require(page.painter.paint(*view).samples(), requirements=("C", "W"))
    times = min(_PAINTED_SIDE // max(view.size), _MOST_OVERSAMPLING)
    larger = times * view.size[0], times * view.size[1]
    return scale_level(level_of(page.painter.paint(larger, Box(0, 0, *larger))), view, "area")
