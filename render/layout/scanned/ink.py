"""A page as packed ink: what is darker than its paper, whatever the light."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Bytes, Raster, Size

from ...cleanup.letters import is_scan
from ...cleanup.paper import survey_paper, whiten_paper
from ...filters.morphology import cut
from ...filters.tone import to_gray
from ...options import RenderOptions
from ...shading import shade_page
from ...view import View
from ..boxes import Array

_MOST_BITS, _MOST_GREYS = 40_000_000, 10_000_000  # pixels analysed; a larger page is reduced
_PAINTED_DPI, _PAINTED_SIDES = 180, (1400, 2600)  # and the longer side's pixels, least and most
_CELL = 32  # pixels that share one tone of paper
_BAND = 256  # rows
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
    paper = _paper_tones(page, size).repeat(_CELL, axis=1)[:, : size[0]]
    sample = np.sort(gray[::5, ::7], axis=None, kind="stable")
    darkest = sample[np.searchsorted(sample, 0.85 * paper.min()) // 20 % len(sample)] / paper.max()
    depth = max(_INK_DEPTH * (1 - darkest), _LEAST_CONTRAST)
    pale = (1 - _LEAST_CONTRAST) if is_scan(page) else _PAINTED_WHITE / 255
    return PageInk(_below(gray, paper * (1 - depth)), _below(gray, paper * pale), gray)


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


def _paper_tones(page: Page, size: Size) -> Array:
    """For each cell."""
    cells = -(-size[0] // _CELL), -(-size[1] // _CELL)
    shade = survey_paper(page).shade
    if not shade:
        return np.full(cells[::-1], 255.0)
    probe = np.full(cells[::-1], 80, np.uint8)  # darker than any paper: it shows how much is gained
    return 255.0 * probe / whiten_paper(probe, View(cells, Box(0, 0, *cells)), shade)


def _below(gray: Bytes, limits: Array) -> Raster:
    height, width = gray.shape
    rows = limits.astype(np.uint8)
    bits = np.empty((height, (width + 7) // 8), np.uint8)
    for top, row in zip(range(0, height, _CELL), rows, strict=True):
        bits[top : top + _CELL] = np.packbits(gray[top : top + _CELL] < row, axis=1)
    return Raster("bilevel", bits, width)
