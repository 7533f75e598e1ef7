"""Where a page has screentones: even areas of dots on a lattice, 3 to 15 pixels apart.

They are found once, in the page's own pixels, so the result is the same at every size. Coarse dots
look like small letters in a scaled frame, and only their regular spacing tells them from text.
"""

from dataclasses import dataclass

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Raster

from ...filters.morphology import Flags, Mask
from ...filters.tone import to_gray
from ...native import bind
from ...page_cache import page_cache
from ...view import View

LARGEST_PAGE = 7_000_000  # pixels; a window of a larger page must not cost reading all of it
_CELL = 16  # pixels, as in screentones.c
_BLOCK = 4  # pixels of the page to one of the result
_INK = 150  # greys; a small dot in a scan never reaches black
_GROWTH = 40  # pixels by which an area grows from the cells that repeat, among lines drawn on it

_any = bind("screentones_any", "pzii", "i")
_mask_of_bits = bind("screentones_mask", "pzii pz")
_find = bind("screentones_find", "pzii p", "i")


@dataclass(frozen=True)
class Screentones:
    blocks: Mask

    @property
    def nbytes(self) -> int:
        return self.blocks.words.nbytes


@page_cache
def find_screentones(page: Page) -> Screentones | None:
    if not page.full_level or page.width * page.height > LARGEST_PAGE:
        return None
    raster = page.full_level.whole()
    if raster.kind == "bilevel" and not _any(raster.data, raster.data.strides[0], *raster.box[2:]):
        return None  # most are pages of text, whose first frame must be quick
    ink = _ink_of(raster)
    cells = np.zeros((page.height // _CELL, page.width // _CELL), np.uint8)
    widest = _find(ink.words, ink.words.shape[1], page.width, page.height, cells)
    if not cells.any():
        return None
    # A screentone has no wider gap of paper or of black, and is itself wider than a line.
    gap, core = (widest + 1, widest + 1), (widest + 8, widest + 8)
    dense = _in_blocks((ink.closed(gap) & ~ink.opened(gap)).opened(core))
    seeds, times = np.zeros_like(dense), _CELL // _BLOCK
    seeds[: len(cells) * times, : cells.shape[1] * times] = cells.repeat(times, 0).repeat(times, 1)
    found = Mask.of(seeds & dense).spread(Mask.of(dense), _GROWTH // _BLOCK)
    everywhere = Mask.of(np.ones_like(dense))
    return Screentones(found.spread(everywhere, 1)) if found else None


def mask_in_view(mask: Mask, view: View) -> Flags:
    """A mask of the whole page, at any resolution, for each pixel of the view's window."""
    (across, down), window = view
    under = view.source_box(mask.width, len(mask.words))
    rows = (2 * np.arange(window.y, window.bottom) + 1) * len(mask.words) // (2 * down)
    columns = (2 * np.arange(window.x, window.right) + 1) * mask.width // (2 * across)
    return mask.flags(under).take(columns - under.x, axis=1).take(rows - under.y, axis=0)


def _ink_of(raster: Raster) -> Mask:
    if raster.kind != "bilevel":
        return Mask.between(to_gray(raster.data), 0, _INK)
    bits, words = raster.data, np.zeros((raster.height, raster.width // 64 + 1), "<u8")
    _mask_of_bits(bits, bits.strides[0], bits.shape[1], len(bits), words, words.shape[1])
    return Mask(words, raster.width)


def _in_blocks(mask: Mask) -> Flags:
    rows = Mask(np.ascontiguousarray(mask.words[_BLOCK // 2 :: _BLOCK]), mask.width)
    return rows.flags(Box(0, 0, mask.width, len(rows.words)))[:, _BLOCK // 2 :: _BLOCK].copy()
