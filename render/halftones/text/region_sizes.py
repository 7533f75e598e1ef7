"""The sizes by which text is told from pictures, in pixels of a scaled page."""

import math
from dataclasses import dataclass

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Size
from dotleaf.formats.pages.raster_page import DEFAULT_DPI

LARGEST = 48  # pixels, of any measure, which bounds the context at any zoom
# Sizes are stated in pixels of the page, as screens are a few of those across at any usual
# resolution, and a stated one may well be false. Only above this one do they count in inches,
_USUAL_DPI = 250
_MOST_GROWTH = 2.4  # and only up to 600 dpi
_USUAL_WIDTH = 1400  # pixels: a comic's page at that resolution, for scans that state none
_WIDEST_PAGE = 6000  # a wider one is a map or a plan, and may be at any resolution
_SCREEN_GAP = 7  # pixels: wider than the paper between the dots of a usual screen
_COARSE_ROOM = 128  # pixels; coarse dots beside a line of text pass for letters


@dataclass(frozen=True)
class SearchSizes:
    """How finely an area is searched for bare paper."""

    gap: Size  # the least that counts as bare
    area: Size  # the smallest picture: taller than a line of text

    @property
    def core(self) -> Size:
        return (self.area[0] + 1) // 2, (self.area[1] + 1) // 2


@dataclass(frozen=True)
class RegionSizes:
    screen: (
        SearchSizes  # its gap is wider than those of a printed screen, and narrower than in text
    )
    tone: SearchSizes | None  # for continuous tone, which a bilevel page does not have
    tints: tuple[Size, ...]  # the smallest patch, band and column of one tone
    highlight: Size  # bare paper smaller than this, inside a picture, is part of it
    room: int  # of plain background at the ends of a line of text on a tint
    backgrounds: bool = True  # whether text on a tint needs a plain background at all


def region_sizes(page: Page, size: Size, two_tone: bool, coarse: bool = False) -> RegionSizes:
    """For the page scaled to `size`, and if `coarse` halftoned in two levels or in inks."""
    finest = max(page.dpi)
    width = min(page.width, page.height)
    unstated = finest <= DEFAULT_DPI[0] and not page.scalable and width <= _WIDEST_PAGE
    growth = width / _USUAL_WIDTH if unstated else finest / _USUAL_DPI
    pixel = min(max(1, growth), _MOST_GROWTH) / finest
    x, y = pixel * page.dpi[0] * size[0] / page.width, pixel * page.dpi[1] * size[1] / page.height

    def rectangle(on_page: Size, least: Size, most: int = LARGEST) -> Size:
        return (
            min(max(round(on_page[0] * x), least[0]), most, size[0]),
            min(max(round(on_page[1] * y), least[1]), most, size[1]),
        )

    def square(on_page: int, least: int, most: int = LARGEST) -> Size:
        return rectangle((on_page, on_page), (least, least), most)

    area, highlight = square(40, least=10), square(14, least=6)
    if two_tone:
        return RegionSizes(SearchSizes(square(_SCREEN_GAP, least=1), area), None, (), highlight, 0)
    # Rounded up: a gap any narrower fits between the dots of a pale screen, at some widths only.
    least = math.ceil(_SCREEN_GAP * x), math.ceil(_SCREEN_GAP * y)
    screen = SearchSizes(rectangle((_SCREEN_GAP, _SCREEN_GAP), least), area)
    # The gap stops growing when the area does, so that the two stay in proportion.
    tone = SearchSizes(gap=square(3, least=1, most=LARGEST // 8), area=square(24, least=12))
    tints = square(4, least=5), rectangle((12, 2), least=(14, 2)), rectangle((2, 12), least=(2, 14))
    return RegionSizes(screen, tone, tints, highlight, _COARSE_ROOM if coarse else 0)
