"""Tells pictures from text in a scaled page.

Text is thin: wherever it lies, a little bare paper (or solid black) is never far off. A picture,
a tint or a printed screen is an area with none.
"""

from dataclasses import dataclass

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..filters.morphology import Mask, box_mean, cut

_WHITE, _BLACK = 250, 5  # and beyond
_NEARLY_WHITE = 238
_SMOOTH = 8  # the largest step between neighbours in a tint
_DARKEST_TINT = 97  # darker than this, a narrow area is a stroke of grey ink
_LIGHT_TINT = 168
_SCREEN_RIPPLE = 32
_FRINGE = 24  # pixels
_LARGEST = 48  # of any measure, which bounds the context at any zoom


@dataclass(frozen=True)
class Measures:
    """Rectangles, in pixels of the frame."""

    gap: Size  # bare paper: wider than the gaps of a printed screen, narrower than those of text
    picture: Size  # the smallest, taller than a line of text
    tints: tuple[Size, ...]  # the smallest patch, band and column of continuous tone
    highlight: Size  # bare paper smaller than this, inside a picture, is part of it

    @property
    def two_tone(self) -> bool:
        return not self.tints

    @property
    def core(self) -> Size:
        return (self.picture[0] + 1) // 2, (self.picture[1] + 1) // 2

    @property
    def reach(self) -> int:
        """How far from a pixel another can change its region."""
        seed = max(max(size) for size in (self.picture, *self.tints)) + max(*self.gap, 3)
        if self.two_tone:
            seed += max(self.core) + _FRINGE
        return seed + _FRINGE + 2 + max(self.highlight)


@dataclass(frozen=True)
class Regions:
    pictures: Mask
    on_black: Mask  # white strokes on a black ground
    measures: Measures


def measures_for(page: Page, size: Size, two_tone: bool) -> Measures:
    """For the page scaled to `size`."""
    finest = max(page.dpi)
    # Screens are a few pixels across at any usual resolution, and a stated one may well be false.
    pixel = min(max(1, finest / 250), 2.4) / finest
    x, y = pixel * page.dpi[0] * size[0] / page.width, pixel * page.dpi[1] * size[1] / page.height

    def rectangle(across: float, down: float, least_across: int, least_down: int) -> Size:
        return (
            min(max(round(across * x), least_across), _LARGEST, size[0]),
            min(max(round(down * y), least_down), _LARGEST, size[1]),
        )

    highlight = rectangle(14, 14, 6, 6)
    if two_tone:
        return Measures(rectangle(7, 7, 1, 1), rectangle(40, 40, 10, 10), (), highlight)
    tints = rectangle(4, 4, 5, 5), rectangle(12, 2, 14, 2), rectangle(2, 12, 2, 14)
    across, down = rectangle(3, 3, 1, 1)
    gap = min(across, _LARGEST // 8), min(down, _LARGEST // 8)  # in proportion at any zoom
    return Measures(gap, rectangle(24, 24, 12, 12), tints, highlight)


def find_regions(gray: Bytes, measures: Measures) -> Regions:
    # Round the text of a grey scan lies the ringing of its compression.
    white = _WHITE if measures.two_tone else _NEARLY_WHITE
    inked = ~Mask.between(gray, white, 255).opened(measures.gap)
    pictures = on_black = covered = inked.opened(measures.picture)
    if covered:
        # On most pages that is a heading or one figure, and the other rows need no more work.
        box = covered.bounds().grown(0, _FRINGE + 2 * max(measures.picture))
        top, bottom = max(0, box.y), box.bottom
        found = _covered_regions(gray[top:bottom], inked.rows(top, bottom), measures)
        pictures, on_black = (mask.placed(top, len(gray)) for mask in found)
        on_black &= covered
    if not measures.two_tone:
        pictures |= _small_tints(gray, measures)
    return Regions(pictures.closed(measures.highlight), on_black, measures)


def _covered_regions(gray: Bytes, inked: Mask, measures: Measures) -> tuple[Mask, Mask]:
    """The pictures, and whatever is thin and lies among solid black."""
    black = Mask.between(gray, 0, _BLACK).opened(measures.gap)
    not_black = ~black
    pictures = (inked & not_black).opened(measures.picture)
    if measures.two_tone and pictures:
        pictures = _screens(gray, pictures, measures)
    if pictures:
        # A picture's shadows and ragged edges belong to it, but not a word that touches it.
        pictures = pictures.spread(inked.opened(measures.core), _FRINGE).spread(inked, 2)
    return pictures, black.closed(measures.picture) & not_black


def _screens(gray: Bytes, dense: Mask, measures: Measures) -> Mask:
    """The dense areas that a slight blur evens out somewhere. It does not even out close print."""
    x, y = (min(max(side, 2), 16) for side in measures.gap)
    box = dense.bounds().grown(2 * x + 1, 2 * y + 1).within(Box(0, 0, *gray.shape[::-1]))
    blurred = box_mean(box_mean(cut(gray, box), (x, y)), (x, y)).astype(np.int16)
    even = np.zeros(gray.shape, np.bool_)
    part = even[box.y : box.bottom, box.x : box.right]
    part[:] = True
    part[y:] &= abs(blurred[y:] - blurred[:-y]) <= _SCREEN_RIPPLE
    part[:, x:] &= abs(blurred[:, x:] - blurred[:, :-x]) <= _SCREEN_RIPPLE
    return (Mask.of(even) & dense).opened(measures.core).spread(dense, _FRINGE)


def _small_tints(gray: Bytes, measures: Measures) -> Mask:
    """Smooth greys too small or too pale to pass for pictures. Blurred text is not smooth."""
    patch, band, column = measures.tints
    light = Mask.between(gray, _LIGHT_TINT, _WHITE - 1, _SMOOTH)
    tints = Mask.between(gray, _DARKEST_TINT, _WHITE - 1, _SMOOTH).opened(patch)
    tints |= light.opened(band) | light.opened(column)
    return tints.spread(Mask.between(gray, _DARKEST_TINT, _WHITE - 1), 2) if tints else tints
