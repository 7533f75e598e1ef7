"""Tells pictures from text in a scaled page.

Text has thin strokes, so there is always some bare paper (or solid black, or one even tint) close
to it. A picture, a tint or a printed screen is an area with none.

This runs on every frame, and reads only a bounded area round each pixel, so that a window equals a
crop of the whole page. `cleanup.background` also finds pictures and tints, but it cannot be used.
It needs the whole page, is much slower, and gives outlines only to the nearest half letter.
"""

import math
from dataclasses import dataclass

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.drawing.tracing.window_filter import box_mean
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.raster_page import DEFAULT_DPI

from ...filters.morphology import Mask, Patch, cut, whole_of
from ...filters.tone import to_gray
from . import tinted_text
from .tinted_text import TextBackground, find_backgrounds

WHITE, BLACK = 250, 5  # greys, and those beyond them
NEARLY_WHITE = 238  # still paper in a grey scan, where the ringing of compression lies round text
SMOOTH = 8  # greys: the largest step between neighbours in a tint
DARKEST_TINT = 97  # a narrow area that is darker than this is a stroke of grey ink
LIGHT_TINT = 168  # from here up, even a thin band is a tint
DOTTED = 24  # greys: a screen in a grey page has steps larger than this all over it
SCREEN_RIPPLE = 32  # greys left by a slight blur; close print in a bilevel page keeps more
GRAY_SCREEN_RIPPLE = 12  # less for a grey page, whose print may be coarse or faint
_FADED_GAP = 2  # pixels: where a screen's gaps are no wider, its dots merge
_BLURS = 2, 16  # pixels: the least and most that is blurred over
_FRINGE = 20  # pixels that a picture may spread along its shadows
_EDGE = 2  # pixels: the blurred outline of an area

LARGEST = 48  # pixels, of any measure, which bounds the context at any zoom
# Sizes are given in pixels of the page, because the dots of a screen are a few pixels apart at any
# usual resolution, and a file's stated resolution may be false. They grow only above _USUAL_DPI.
_USUAL_DPI = 250
_MOST_GROWTH = 2.4  # which is reached at 600 dpi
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
    screen: SearchSizes  # its gap is wider than a printed screen's, and narrower than in text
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


@dataclass(frozen=True)
class FrameRegions:
    """The areas of a frame that are not text on white paper."""

    pictures: Patch  # photographs, tints and screens: whatever is to be halftoned
    screens: Patch  # those of them that are printed in dots
    backgrounds: tuple[TextBackground, ...]  # text on tints, and white on black

    @property
    def nbytes(self) -> int:
        patches = self.pictures, self.screens, *(background.text for background in self.backgrounds)
        return sum(patch.mask.words.nbytes for patch in patches)


def regions_reach(sizes: RegionSizes, beyond: int) -> int:
    """The context needed for a pixel's background, and for the pictures within `beyond` of it."""
    screen, tone = sizes.screen, sizes.tone
    reach = max(screen.area) + max(*screen.gap, 3) + 1 + max(screen.core) + 2 * _FRINGE + _EDGE
    reach += max(sizes.highlight) + beyond
    return max(reach, tinted_text.backgrounds_reach(sizes.room)) if tone else reach


def find_regions(
    frame: Bytes, origin: Box, sizes: RegionSizes, screentones: Mask | None = None
) -> FrameRegions:
    """The regions of `frame`, which shows the box `origin` of the scaled page, placed on that.

    `screentones` are pixels of the frame that are already known to be printed in dots.
    """
    gray, tone, search = to_gray(frame), sizes.tone, sizes.tone or sizes.screen
    inked = ~Mask.between(gray, NEARLY_WHITE if tone else WHITE, 255).opened(search.gap)
    dense, on_black = _find_solid_areas(gray, inked, search)
    found = []
    if tone:
        if screentones is None:
            screens, faded = _gray_screens(gray, sizes.screen)
            screens = screens.closed(sizes.highlight)
        else:
            screens = faded = screentones
        pictures = _with_fringes(dense, inked, tone) | _small_tints(gray, sizes) | faded
        pictures = screens | pictures.closed(sizes.highlight)
        if pictures and sizes.backgrounds:
            found = find_backgrounds(frame, gray, origin, pictures & ~screens, sizes.room)
    else:
        screens = _with_fringes(_even_parts(gray, dense, search, SCREEN_RIPPLE), inked, search)
        screens = screens.closed(sizes.highlight)
        screens = pictures = screens | screentones if screentones else screens
    if on_black:
        for patch in Patch.parts(on_black & ~pictures, origin, tinted_text.STROKE):
            found.append(TextBackground((0, 0, 0), 0, True, patch))
    return FrameRegions(Patch.of(pictures, origin), Patch.of(screens, origin), tuple(found))


def _find_solid_areas(gray: Bytes, inked: Mask, search: SearchSizes) -> tuple[Mask, Mask]:
    """Two kinds of area without gaps of paper: those without black too, and strokes on black."""
    covered = inked.opened(search.area)
    if not covered:
        return covered, covered
    # On most pages that is a heading or one figure, and the other rows need no more work.
    box = covered.bounds().grown(0, 2 * max(search.area)).within(whole_of(gray))
    black = Mask.between(gray[box.y : box.bottom], 0, BLACK).opened(search.gap)
    not_black = ~black
    dense = (inked.rows(box.y, box.bottom) & not_black).opened(search.area)
    on_black = black.closed(search.area) & not_black
    return dense.placed(box.y, len(gray)), on_black.placed(box.y, len(gray)) & covered


def _with_fringes(pictures: Mask, inked: Mask, search: SearchSizes) -> Mask:
    """A picture's shadows and ragged edges belong to it, but not a word that touches it."""
    if not pictures:
        return pictures
    return pictures.spread(inked.opened(search.core), _FRINGE).spread(inked, _EDGE)


def _gray_screens(gray: Bytes, search: SearchSizes) -> tuple[Mask, Mask]:
    """Areas that are all dots, on a page whose photographs may as well be continuous.

    The second mask has those whose dots are too small to tell, and are now a rough tint.
    """
    inked = ~Mask.between(gray, WHITE, 255).opened(search.gap)
    if not (covered := inked.opened(search.area)):
        return covered, covered

    def even(areas: Mask) -> Mask:
        return _with_fringes(_even_parts(gray, areas, search, GRAY_SCREEN_RIPPLE), inked, search)

    # Moiré between a screen and the pixels leaves small smooth spots, which must not count.
    smooth = Mask.between(gray, 0, 255, DOTTED).opened(search.core)
    screens = even((inked & ~smooth).opened(search.area))
    return screens, even(covered & ~screens) if max(search.gap) <= _FADED_GAP else screens


def _even_parts(gray: Bytes, dense: Mask, search: SearchSizes, ripple: int) -> Mask:
    """The dense areas that a slight blur evens out somewhere. It does not even out close print."""
    if not dense:
        return dense
    x, y = (min(max(side, _BLURS[0]), _BLURS[1]) for side in search.gap)
    even = np.zeros(gray.shape, np.bool_)
    for box in dense.parts(2 * y + 1):
        box = box.grown(2 * x + 1, 2 * y + 1).within(whole_of(gray))
        blurred = box_mean(box_mean(cut(gray, box), (x, y)), (x, y)).astype(np.int16)
        part = cut(even, box)
        part[:] = True
        part[y:] &= abs(blurred[y:] - blurred[:-y]) <= ripple
        part[:, x:] &= abs(blurred[:, x:] - blurred[:, :-x]) <= ripple
    seeds = (Mask.of(even) & dense).opened(search.core)
    return seeds.spread(dense, _FRINGE) if seeds else seeds


def _small_tints(gray: Bytes, sizes: RegionSizes) -> Mask:
    """Smooth greys too small or too pale to pass for pictures. Blurred text is not smooth."""
    patch, band, column = sizes.tints
    light = Mask.between(gray, LIGHT_TINT, WHITE - 1, SMOOTH)
    tints = Mask.between(gray, DARKEST_TINT, WHITE - 1, SMOOTH).opened(patch)
    tints |= light.opened(band) | light.opened(column)
    return tints.spread(Mask.between(gray, DARKEST_TINT, WHITE - 1), _EDGE) if tints else tints
