"""Two pages scanned as one, and each of them alone."""

from dataclasses import dataclass, replace

import numpy as np

from dotleaf.formats import DrawingPage, Page, RasterPage
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.carrying import copy_metadata
from dotleaf.formats.pages.raster import Box, Raster, Size
from dotleaf.formats.pages.raster_page import Level, Painter

from ..cleanup.fold import fold_of
from ..layout.layout import layout_of
from ..page_cache import derived


def halves(page: Page, direction: str) -> list[tuple[Page, int]]:
    """A spread's two pages in reading order, or a single one, with the x at which each starts."""
    fold = fold_of(page)
    if fold is None:
        return [(page, 0)]
    both = [(_part(page, 0, fold), 0), (_part(page, fold, page.width), fold)]
    if direction == "auto":
        layouts = (layout_of(half, direction) for half, _ in both)
        direction = max(
            layouts, key=lambda each: sum(len(block.lines) for block in each.blocks)
        ).writing
    return both if direction == "ltr" else both[::-1]


def _part(page: Page, left: int, right: int) -> Page:
    def place(edges: BBox) -> BBox | None:
        if not left <= (edges[0] + edges[2]) / 2 < right:
            return None
        return max(edges[0], left) - left, edges[1], min(edges[2], right) - left, edges[3]

    part: Page
    if isinstance(page, DrawingPage):
        part = copy_metadata(replace(page.moved(-left, 0), width=right - left), page, place)
    else:
        painter = page.painter and _PartPainter(page.painter, page.width, left, right)
        level = _PartLevel(page.levels[0], left, right)
        part = copy_metadata(RasterPage([level], page.dpi, painter=painter), page, place)
    return derived(part, page, (left, right))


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
