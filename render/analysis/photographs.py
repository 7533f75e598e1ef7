"""Where a page's photographs lie, as against its text, line art and flat colours."""

from dataclasses import dataclass

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.formats.tones.windows import over_window

from ..filters.morphology import Flags, Mask, cut, whole_of
from ..filters.tone import to_gray
from .measures import Measures
from .regions import find_regions

SMALLEST = 24  # pixels each way, of a page about a thousand long: less is an icon or a letter
COMMONEST_SHARE = 0.8  # an area with more of its pixels in one tone is a grainy tint
RECTANGULAR = 0.5  # a photograph that fills so much of its box is the box: the rest is sky or snow
DARK_GROUND = 96  # the grey below which a page is dark already
_ONE_TONE = 21  # greys
_FLAT = 6, 6  # pixels of exactly one grey: a program filled them
_DETAIL = 8, 8  # pixels: narrower strips between flat areas are their edges and lettering
_HOLE = 48, 48  # pixels: a smaller highlight or shadow is part of a photograph
_EDGE_INK = 0.6  # of a row or column beside a box, that is not paper if the photograph goes on
_PAPER = 245  # greys, and lighter


@dataclass(frozen=True)
class Photographs:
    """Two masks of a picture of the page. An edge lies somewhere between them."""

    inside: Mask
    around: Mask
    dark_page: bool  # what is not photograph is mostly dark

    @property
    def nbytes(self) -> int:
        return 2 * self.inside.words.nbytes


def find_photographs(frame: Bytes, measures: Measures) -> Photographs:
    gray, whole = to_gray(frame), whole_of(frame)
    regions = find_regions(frame, whole, measures)
    pictures = regions.pictures.flags_in(whole)
    for ground in regions.grounds:
        pictures &= ~ground.text.flags_in(whole)
    flat = Mask.between(gray, 0, 255, step=0).opened(_FLAT)
    textured = (Mask.of(pictures) & ~flat).opened(_DETAIL)
    found = np.zeros(gray.shape, np.bool_)
    while textured:
        part = textured.first_part()
        textured &= ~part
        box = part.bounds()
        if min(box[2:]) >= SMALLEST and _has_many_tones(cut(gray, box)[part.flags(box)]):
            if (filled := part.closed(_HOLE).flags(box)).mean() >= RECTANGULAR:
                cut(found, _completed(box, gray, pictures))[:] = True
            else:
                cut(found, box)[filled] = True
    rest = gray[::4, ::4][~found[::4, ::4]]
    inside, around = (Mask.of(over_window(each, found)) for each in (np.minimum, np.maximum))
    return Photographs(inside, around, bool(rest.size and np.median(rest) < DARK_GROUND))


def _has_many_tones(grays: Bytes) -> bool:
    near = np.convolve(np.bincount(grays, minlength=256), np.ones(_ONE_TONE, np.int64))
    return bool(near.max() < COMMONEST_SHARE * grays.size)


def _completed(box: Box, gray: Bytes, pictures: Flags) -> Box:
    """The box grown over a sky or a shadow too even to have been counted, as far as paper."""
    for _ in range(2):  # down and up, then across
        rows = np.s_[:, box.x : box.right]
        beside = gray[:, [max(box.x - 3, 0), min(box.right + 2, gray.shape[1] - 1)]]
        # Beside a photograph lies something else; a tint that it is set on goes on there.
        differs = abs(gray[:, [box.x + 2, box.right - 3]] - beside.astype(np.int16)).min(axis=1) > 2
        goes_on = ((pictures[rows] & (gray[rows] < _PAPER)).mean(axis=1) > _EDGE_INK) & differs
        stops = np.flatnonzero(~goes_on)
        top = int(stops[stops < box.y].max(initial=-1)) + 1
        bottom = int(stops[stops >= box.bottom].min(initial=len(gray)))
        box, gray, pictures = Box(top, box.x, bottom - top, box.width), gray.T, pictures.T
    return box
