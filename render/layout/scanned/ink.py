"""Thresholds a page for layout analysis: ink is what is darker than the paper at that place.

`cleanup.segmentation` tells what is paper, tint, picture or show-through. Its own threshold is not
used: that keeps the whole of every faint stroke, and so joins lines that are set close together.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Bytes, Raster, Size

from ...cleanup.cleaning import is_content
from ...cleanup.letters import is_scan
from ...cleanup.paper import darkest_paper, survey_paper
from ...cleanup.planes import dilate, repeat_cells
from ...cleanup.segmentation import segment
from ...filters.components import pack_flags
from ...filters.morphology import cut
from ...filters.tone import to_gray
from ...options import RenderOptions
from ...shading import shade_page
from ...view import View
from ..boxes import Array

_MOST_BITS, _MOST_GREYS = 40_000_000, 10_000_000  # pixels analysed; a larger page is reduced
_PAINTED_DPI, _PAINTED_SIDES = 180, (1400, 2600)  # and the longer side's pixels, least and most
_BAND = 64  # rows
_INK_DEPTH = 0.36  # of the way from the paper to the darkest ink
_LEAST_CONTRAST = 0.14  # of the paper's tone; grain and show-through are fainter
_PAINTED_WHITE = 248  # a program's page has no grain, so whatever is darker was meant


@dataclass(frozen=True)
class PageInk:
    """In square pixels, which need not be the page's own."""

    dark: Raster
    pale: Raster | None  # with tints and faint marks too
    gray: Bytes | None

    def greys(self, box: Box) -> Iterator[tuple[slice, Bytes]]:
        """Each band of the box's rows, and its pixels."""
        for rows in bands(box.height):
            band = box._replace(y=box.y + rows.start, height=rows.stop - rows.start)
            yield rows, self.dark.samples(band) if self.gray is None else cut(self.gray, band)


def find_ink(page: Page) -> PageInk:
    size = _working_size(page)
    if page.scan_level and size == (page.width, page.height):
        raster = page.scan_level.whole()
        if raster.kind == "bilevel":
            return PageInk(raster, None, None)
        gray = to_gray(raster.data)
    else:
        gray = shade_page(page, View(size, Box(0, 0, *size)), RenderOptions(gray=True), None)
    if is_scan(page):
        return _scanned_ink(gray)
    shade = survey_paper(page).shade
    paper = np.full((1, 1), shade.limits[1] if shade else 255.0)
    dark = _below(gray, paper * _ink_threshold(gray, paper), max(size))
    return PageInk(dark, _below(gray, paper * _PAINTED_WHITE / 255, max(size)), gray)


def _scanned_ink(gray: Bytes) -> PageInk:
    segmentation = segment(Raster.from_array(gray))
    background, cell = segmentation.background, segmentation.background.cell
    # Without paper round it, a photograph's own tones would be taken for the paper's.
    paper = background.paper.clip(255 * background.is_photograph) * darkest_paper(background, gray)
    dark = _below(gray, paper * _ink_threshold(gray, paper), cell)
    pale = _below(gray, paper * (1 - _LEAST_CONTRAST), cell)
    if not background.is_photograph:  # show-through and stains are pale too, and are left out
        is_printed = dilate(segmentation.ink[is_content(segmentation)].flags(), 1)
        is_printed |= repeat_cells(background.pictures | background.tints, cell, dark.box[2:])
        pale = replace(pale, data=(pale.data & pack_flags(is_printed).data) | dark.data)
    return PageInk(dark, pale, gray)


def _ink_threshold(gray: Bytes, paper: Array) -> float:
    """As a share of the paper's tone. It is higher on a page whose darkest ink is grey."""
    shaded, lit = np.percentile(paper, [2, 98])
    sample = np.sort(gray[::5, ::7], axis=None, kind="stable")
    darkest = sample[np.searchsorted(sample, 0.85 * shaded) // 20 % len(sample)] / max(lit, 1)
    return float(1 - max(_INK_DEPTH * (1 - darkest), _LEAST_CONTRAST))


def bands(height: int) -> list[slice]:
    """Rows to unpack at a time. A whole page at a byte for each pixel would take megabytes."""
    return [slice(top, min(top + _BAND, height)) for top in range(0, height, _BAND)]


def _working_size(page: Page) -> Size:
    finest = max(page.dpi)
    width, height = page.width * finest / page.dpi[0], page.height * finest / page.dpi[1]
    if is_scan(page):
        packed = page.kind == "bilevel" and page.dpi[0] == page.dpi[1]
        most = _MOST_BITS if packed and width * height <= _MOST_BITS else _MOST_GREYS
        ratio = min(1, math.sqrt(most / width / height), most / 100 / max(width, height))
    else:
        longer, (least, most) = max(width, height), _PAINTED_SIDES
        ratio = min(max(longer * _PAINTED_DPI / finest, least), most) / longer
    return max(1, round(width * ratio)), max(1, round(height * ratio))


def _below(gray: Bytes, limits: Array, cell: int) -> Raster:
    """The pixels that are darker than the limit of their cell."""
    height, width = gray.shape
    bits = np.empty((height, (width + 7) // 8), np.uint8)
    for top, row in zip(range(0, height, cell), limits.astype(np.uint8), strict=True):
        bits[top : top + cell] = np.packbits(gray[top : top + cell] < row.repeat(cell)[:width], 1)
    return Raster("bilevel", bits, width)
