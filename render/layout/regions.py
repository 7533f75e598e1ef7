"""Tells pictures from text in a scaled page.

Text is thin: wherever it lies, a little bare paper (or solid black, or one even tint) is never far
off. A picture, a tint or a printed screen is an area with none.
"""

from dataclasses import dataclass

import numpy as np

from dotleaf.formats.drawing.tracing.window_filter import box_mean
from dotleaf.formats.pages.raster import Box, Bytes

from ..cleanup.morphology import Mask, Patch, cut, whole_of
from ..halftones.tone import to_gray
from . import tinted_text
from .measures import Grain, Measures
from .tinted_text import Ground, find_grounds

WHITE, BLACK = 250, 5  # greys, and those beyond them
NEARLY_WHITE = 238  # still paper in a grey scan, where the ringing of compression lies round text
SMOOTH = 8  # greys: the largest step between neighbours in a tint
DARKEST_TINT = 97  # darker than this, a narrow area is a stroke of grey ink
LIGHT_TINT = 168  # from here up, so is not even a thin band
DOTTED = 24  # greys: a screen in a grey page has steps larger than this all over it
SCREEN_RIPPLE = 32  # greys left by a slight blur; close print in a bilevel page keeps more
GRAY_SCREEN_RIPPLE = 12  # less for a grey page, whose print may be coarse or faint
_FADED_GAP = 2  # pixels: where a screen's gaps are no wider, its dots merge
_BLURS = 2, 16  # pixels: the least and most that is blurred over
_FRINGE = 20  # pixels that a picture may spread along its shadows
_EDGE = 2  # pixels: the blurred outline of an area


@dataclass(frozen=True)
class Regions:
    """What is not text on paper."""

    pictures: Patch  # photographs, tints and screens: whatever is to be halftoned
    screens: Patch  # those of them that are printed in dots
    grounds: tuple[Ground, ...]  # text on tints, and white on black

    @property
    def nbytes(self) -> int:
        patches = self.pictures, self.screens, *(ground.text for ground in self.grounds)
        return sum(patch.mask.words.nbytes for patch in patches)


def regions_reach(measures: Measures, beyond: int) -> int:
    """How far from a pixel another can change its ground, or the pictures within `beyond` of it."""
    screen, tone = measures.screen, measures.tone
    reach = max(screen.area) + max(*screen.gap, 3) + 1 + max(screen.core) + 2 * _FRINGE + _EDGE
    reach += max(measures.highlight) + beyond
    return max(reach, tinted_text.grounds_reach(measures.room)) if tone else reach


def find_regions(frame: Bytes, origin: Box, measures: Measures) -> Regions:
    """The regions of `frame`, which shows the box `origin` of the scaled page, placed on that."""
    gray, tone, grain = to_gray(frame), measures.tone, measures.tone or measures.screen
    inked = ~Mask.between(gray, NEARLY_WHITE if tone else WHITE, 255).opened(grain.gap)
    dense, on_black = _covered(gray, inked, grain)
    found = []
    if tone:
        screens, faded = _gray_screens(gray, measures.screen)
        screens = screens.closed(measures.highlight)
        pictures = _with_fringes(dense, inked, tone) | _small_tints(gray, measures) | faded
        pictures = screens | pictures.closed(measures.highlight)
        if pictures:
            found = find_grounds(frame, gray, origin, pictures & ~screens, measures.room)
    else:
        screens = _with_fringes(_even_parts(gray, dense, grain, SCREEN_RIPPLE), inked, grain)
        screens = pictures = screens.closed(measures.highlight)
    if on_black:
        for patch in Patch.parts(on_black & ~pictures, origin, tinted_text.STROKE):
            found.append(Ground((0, 0, 0), 0, True, patch))
    return Regions(Patch.of(pictures, origin), Patch.of(screens, origin), tuple(found))


def _covered(gray: Bytes, inked: Mask, grain: Grain) -> tuple[Mask, Mask]:
    """Of the areas with no gap of paper: those with none of black, and what is thin among black."""
    covered = inked.opened(grain.area)
    if not covered:
        return covered, covered
    # On most pages that is a heading or one figure, and the other rows need no more work.
    box = covered.bounds().grown(0, 2 * max(grain.area)).within(whole_of(gray))
    black = Mask.between(gray[box.y : box.bottom], 0, BLACK).opened(grain.gap)
    not_black = ~black
    dense = (inked.rows(box.y, box.bottom) & not_black).opened(grain.area)
    on_black = black.closed(grain.area) & not_black
    return dense.placed(box.y, len(gray)), on_black.placed(box.y, len(gray)) & covered


def _with_fringes(pictures: Mask, inked: Mask, grain: Grain) -> Mask:
    """A picture's shadows and ragged edges belong to it, but not a word that touches it."""
    if not pictures:
        return pictures
    return pictures.spread(inked.opened(grain.core), _FRINGE).spread(inked, _EDGE)


def _gray_screens(gray: Bytes, grain: Grain) -> tuple[Mask, Mask]:
    """Areas that are all dots, on a page whose photographs may as well be continuous.

    The second mask has those whose dots are too small to tell, and are now a rough tint.
    """
    inked = ~Mask.between(gray, WHITE, 255).opened(grain.gap)
    if not (covered := inked.opened(grain.area)):
        return covered, covered

    def even(areas: Mask) -> Mask:
        return _with_fringes(_even_parts(gray, areas, grain, GRAY_SCREEN_RIPPLE), inked, grain)

    # A screen that beats with the pixels has small calm spots too.
    calm = Mask.between(gray, 0, 255, DOTTED).opened(grain.core)
    screens = even((inked & ~calm).opened(grain.area))
    return screens, even(covered & ~screens) if max(grain.gap) <= _FADED_GAP else screens


def _even_parts(gray: Bytes, dense: Mask, grain: Grain, ripple: int) -> Mask:
    """The dense areas that a slight blur evens out somewhere. It does not even out close print."""
    if not dense:
        return dense
    x, y = (min(max(side, _BLURS[0]), _BLURS[1]) for side in grain.gap)
    even = np.zeros(gray.shape, np.bool_)
    for box in dense.parts(2 * y + 1):
        box = box.grown(2 * x + 1, 2 * y + 1).within(whole_of(gray))
        blurred = box_mean(box_mean(cut(gray, box), (x, y)), (x, y)).astype(np.int16)
        part = cut(even, box)
        part[:] = True
        part[y:] &= abs(blurred[y:] - blurred[:-y]) <= ripple
        part[:, x:] &= abs(blurred[:, x:] - blurred[:, :-x]) <= ripple
    seeds = (Mask.of(even) & dense).opened(grain.core)
    return seeds.spread(dense, _FRINGE) if seeds else seeds


def _small_tints(gray: Bytes, measures: Measures) -> Mask:
    """Smooth greys too small or too pale to pass for pictures. Blurred text is not smooth."""
    patch, band, column = measures.tints
    light = Mask.between(gray, LIGHT_TINT, WHITE - 1, SMOOTH)
    tints = Mask.between(gray, DARKEST_TINT, WHITE - 1, SMOOTH).opened(patch)
    tints |= light.opened(band) | light.opened(column)
    return tints.spread(Mask.between(gray, DARKEST_TINT, WHITE - 1), _EDGE) if tints else tints
