"""Finds the letters of a scan quickly, on a reduced copy.

Orientation, skew and curl are all measured on this, and it sets the scale of finer analysis.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.raster import Box, Bytes, Raster

from ..filters.components import ConnectedComponents, components_of, usual_size
from ..filters.tone import to_gray
from .planes import BAND, cell_means, dilate, divide_by_background, erode

_MOST_PIXELS = 4_200_000  # a 300 dpi page is halved, and one of 200 dpi is not
_CELLS = 300  # along the longer side, for the paper's tone
_WIDEST_STROKE = 3  # cells each way from its middle; anything wider counts as background
_LEAST_INK = 40  # of 255, darker than the paper
_FULL_PAGE = 0.8  # of a page's area: a picture as large is a scan of the page
INK = 115  # the darkness from which a pixel is part of a mark
LEAST_LETTERS = 12  # fewer do not tell the size of the type


@dataclass(frozen=True, eq=False)
class Letters:
    darkness: Bytes  # 0 for paper, however it is lit, and about 255 for the page's usual ink
    scale: int  # pixels of the page to one of `darkness`
    components: ConnectedComponents  # those that have the size and shape of letters or words
    size: float  # their usual shorter side, in pixels of `darkness`: a little under the x-height

    def turned(self, degrees: int) -> "Letters":
        """As found on the page turned clockwise by a multiple of 90 degrees."""
        if not degrees:
            return self
        darkness = np.ascontiguousarray(np.rot90(self.darkness, -degrees // 90))
        return replace(_letters_in(darkness), scale=self.scale)


def is_scan(page: Page) -> bool:
    """Whether it may have dirt, borders and skew. A scan with a stamp on it has a painter too."""
    if not isinstance(page, RasterPage):
        return False
    if page.painter is None:
        return True
    area = sum((right - x) * (bottom - y) for x, y, right, bottom in page.painter.pictures())
    return area > _FULL_PAGE * page.width * page.height


def find_letters(raster: Raster) -> Letters:
    scale = math.ceil(math.sqrt(raster.width * raster.height / _MOST_PIXELS))
    step = BAND * scale
    bands = (
        Box(0, y, raster.width, step).within(raster.box) for y in range(0, raster.height, step)
    )
    gray = np.concatenate([cell_means(to_gray(raster.samples(box)), scale) for box in bands])
    cell = max(2, max(gray.shape) // _CELLS)
    paper = erode(dilate(cell_means(gray, cell), _WIDEST_STROKE), _WIDEST_STROKE)
    # In a black border or a photograph's shadows, noise would be magnified into marks.
    darkness = ~divide_by_background(np.maximum(gray, 24), paper, cell)
    sample = darkness[::3, ::3]
    dark = sample[sample > _LEAST_INK]
    ink = max(float(np.percentile(dark, 85)) if dark.size else 255, 2 * _LEAST_INK)
    stretch = np.minimum(np.arange(256) * 255 / ink, 255).astype(np.uint8)
    return replace(_letters_in(stretch.take(darkness)), scale=scale)


def _letters_in(darkness: Bytes) -> Letters:
    found = components_of(darkness > INK)
    shorter, longer = np.sort([found.widths, found.heights], axis=0)
    # The tests are the same whichever way the page is turned. A dot fills most of its box.
    shaped = (shorter >= 3) & (longer < 10 * shorter) & (found.fill < 0.75) & (found.fill > 0.15)
    shaped &= shorter < max(darkness.shape) / 8
    size = usual_size(shorter[shaped])
    return Letters(darkness, 1, found[shaped & (shorter > 0.6 * size) & (shorter < 3 * size)], size)
