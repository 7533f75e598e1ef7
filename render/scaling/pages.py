"""Makes a window of any page at any size, by scaling the best level or by painting it."""

import math

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.raster_page import Level, level_of

from ..options import RenderOptions
from ..view import View
from .area_ratio import scale_area
from .methods import enlarge_smoothly, scale_by_sampling, scale_dct, scale_line_width

SMOOTH_ZOOM = 1.5  # from here up, `auto` interpolates
# A PDF's thinnest line is a whole pixel at any size, so a thumbnail is painted larger and reduced.
THUMBNAIL_SIDE = 512  # pixels; a frame whose longer side is shorter than this is a thumbnail
_PAINTED_SIDE = 1024  # pixels; a thumbnail is painted at about this size
_MOST_OVERSAMPLING = 12  # but a very small one at no more than this many times its size


def source_level(page: Page, size: Size, options: RenderOptions, level: int | None) -> Level | None:
    """The pixels to scale, or None where the page is painted at each size."""
    if not isinstance(page, RasterPage):
        return None
    if level is None and options.method == "auto":
        return None if page.painter else page.levels[_final_level(page, size)]
    return page.levels[level or 0]


def _final_level(page: RasterPage, size: Size) -> int:
    """The smallest level at least four times `size` each way, else the full page.

    Lower JBIG layers are bilevel, and text scaled from a closer one reads worse.
    """
    return _smallest_level(page, 4 * size[0], 4 * size[1])


def preview_level(page: RasterPage, size: Size) -> int:
    """A level that is quick to decode, and at least half of the upright page's `size`."""
    return _smallest_level(page, size[0] // 2, size[1] // 2)


def _smallest_level(page: RasterPage, width: int, height: int) -> int:
    large_enough = (
        number
        for number, level in enumerate(page.levels)
        if level.width >= width and level.height >= height and not level.derived
    )
    return max(large_enough, default=0)


def source_ratio(source: Level | None, size: Size) -> float:
    """Frame pixels per source pixel."""
    # Painted edges are one pixel wide at any size, like those of a page reduced by half.
    return math.sqrt(size[0] / source.width * size[1] / source.height) if source else 0.5


def scale_page(page: Page, source: Level | None, view: View, options: RenderOptions) -> Bytes:
    """The view's window as a new array. `source` is from `source_level`."""
    if not isinstance(page, RasterPage):
        from ..drawing import paint_drawing

        return paint_drawing(page, view, options)
    if source is None:
        return _paint(page, view)
    if options.method != "auto":
        return _scale_level(source, view, options.method)
    if min(view.size[0] / source.width, view.size[1] / source.height) >= SMOOTH_ZOOM:
        return enlarge_smoothly(source, view)
    return scale_area(source, view)


def _scale_level(level: Level, view: View, method: str) -> Bytes:
    """The view's window as a new array: (h, w, 3) from colour, else (h, w)."""
    if method == "area":
        return scale_area(level, view)
    if method == "dct":
        return scale_dct(level, view)
    if method == "line-width":
        return scale_line_width(level, view)
    return scale_by_sampling(
        level, view, nearest="nearest" in method, weighted="weighted" in method
    )


def _paint(page: RasterPage, view: View) -> Bytes:
    assert page.painter
    if max(view.size) >= THUMBNAIL_SIDE:
        return np.require(page.painter.paint(*view).samples(), requirements=("C", "W"))
    times = min(_PAINTED_SIDE // max(view.size), _MOST_OVERSAMPLING)
    larger = times * view.size[0], times * view.size[1]
    return scale_area(level_of(page.painter.paint(larger, Box(0, 0, *larger))), view)
