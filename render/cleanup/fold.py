"""Where two pages on one sheet meet, and each of them as a page of its own."""

from dataclasses import dataclass, replace

import numpy as np

from dotleaf.formats import DrawingPage, Page, RasterPage
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.copying import copy_metadata
from dotleaf.formats.pages.raster import Box, Raster, Size
from dotleaf.formats.pages.raster_page import Level, Painter

from ..options import RenderOptions
from ..page_cache import page_cache, share_cache
from ..shading import shade_page
from ..view import View

NARROWEST_SPREAD = 1.05  # its width over its height; two upright pages are wider than tall
_THUMBNAIL = 640  # pixels each way, at most
_MIDDLE = 0.4, 0.6  # of the width: where the fold may lie
_EDGE_STEP = 24  # greys from one row to the next: print has such edges, and a fold's shadow none
_QUIET = 0.12  # of the edges in a column of print: a rule or dirt may cross the fold
_NARROWEST_GAP = 0.012  # of the width; a gap between words is narrower
_FOLD_DEPTH = 20  # greys by which a fold is darker than the paper beside it


@page_cache
def fold_of(page: Page) -> int | None:
    """The x of the fold, or None on a single page. It is a multiple of 8, to suit packed rows."""
    if page.width / page.dpi[0] < NARROWEST_SPREAD * page.height / page.dpi[1] or page.width < 64:
        return None
    size = min(page.width, _THUMBNAIL), min(page.height, _THUMBNAIL)
    view = View(size, Box(0, 0, *size))
    gray = shade_page(page, view, RenderOptions(gray=True), None).astype(np.int16)
    edges = (abs(np.diff(gray, axis=0)) > _EDGE_STEP).sum(axis=0)
    if not edges.any():
        return None
    width = len(edges)
    first, last = (round(share * width) for share in _MIDDLE)
    quiet = edges[first:last] <= _QUIET * np.percentile(edges[edges > 0], 75)
    starts, stops = first + np.flatnonzero(np.diff(quiet, prepend=0, append=0)).reshape(-1, 2).T
    if not len(starts) or (stops - starts).max() < _NARROWEST_GAP * width:
        return None
    widest = np.argmax(stops - starts)
    start, stop = int(starts[widest]), int(stops[widest])
    tones = gray[:, start:stop].mean(axis=0)
    if tones.max() - tones.min() > _FOLD_DEPTH:
        x = start + float(np.flatnonzero(tones <= tones.min() + 2).mean()) + 0.5
    else:
        margin = min((stop - start) / 2, _NARROWEST_GAP * width)
        x = min(max(width / 2, start + margin), stop - margin)
    return 8 * round(x * page.width / width / 8)


def page_halves(page: Page, fold: int | None = None) -> list[tuple[Page, int]]:
    """The left and the right page, or a single one, with the x at which each starts."""
    fold = fold or fold_of(page)
    if fold is None:
        return [(page, 0)]
    return [(_part(page, 0, fold), 0), (_part(page, fold, page.width), fold)]


def _part(page: Page, left: int, right: int) -> Page:
    def place(bbox: BBox) -> BBox | None:
        if not left <= (bbox[0] + bbox[2]) / 2 < right:
            return None
        return max(bbox[0], left) - left, bbox[1], min(bbox[2], right) - left, bbox[3]

    part: Page
    if isinstance(page, DrawingPage):
        part = copy_metadata(replace(page.moved(-left, 0), width=right - left), page, place)
    else:
        painter = page.painter and _PartPainter(page.painter, page.width, left, right)
        level = _PartLevel(page.levels[0], left, right)
        part = copy_metadata(RasterPage([level], page.dpi, painter=painter), page, place)
    return share_cache(part, page, (left, right))


class _PartLevel(Level):
    def __init__(self, source: Level, left: int, right: int) -> None:
        self.kind, self.width, self.height = source.kind, right - left, source.height
        self._source, self._left = source, left

    def read(self, box: Box) -> Raster:
        raster = self._source.read(box._replace(x=box.x + self._left))
        return replace(raster, x=raster.x - self._left)  # the fold lies on a whole byte


@dataclass(frozen=True)
class _PartPainter(Painter):
    source: Painter
    whole_width: int
    left: int
    right: int

    def paint(self, size: Size, box: Box) -> Raster:
        across = max(size[0], round(size[0] * self.whole_width / (self.right - self.left)))
        left = min(round(self.left * across / self.whole_width), across - size[0])
        moved = box._replace(x=box.x + left)
        samples = self.source.paint((across, size[1]), moved).samples(moved)
        return replace(Raster.from_array(np.asarray(samples)), x=box.x, y=box.y)
