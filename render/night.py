"""Night mode: light text on dark, with hues kept. Photographs are found, and left as they are."""

from dataclasses import dataclass

import numpy as np

from dotleaf.formats.drawing.tracing.window_filter import over_window
from dotleaf.formats.pages.raster import Box, Bytes

from .filters.morphology import Flags, Mask, cut, whole_of
from .filters.tone import flip_lightness, to_gray
from .halftones.text.region_sizes import RegionSizes
from .halftones.text.regions import find_regions
from .halftones.text.screentones import mask_in_view
from .view import View

SMALLEST = 24  # pixels each way, of a page about a thousand long: less is an icon or a letter
SMALLEST_CUT_OUT = 80  # for one that is not a rectangle: less is some shading in a drawing
LEAST_INKED, CUT_OUT_INKED = 0.7, 0.85  # the share of each kind that is not bare paper
COMMONEST_SHARE = 0.8  # an area with more of its pixels in one tone is a grainy tint
STRAIGHT_SIDE = 0.5  # of a side of its box; a round or cut-out photograph touches less
_SLACK = 3  # pixels from that side
DARK_BACKGROUND = 96  # the grey below which a page is dark already
_ONE_TONE = 21  # greys
_FLAT = 6, 6  # pixels of exactly one grey: a program filled them
_DETAIL = 8, 8  # pixels: narrower strips between flat areas are their edges and lettering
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


def at_night(frame: Bytes, view: View, photographs: Photographs) -> Bytes:
    """`frame`, which shows `view` of the page that `photographs` were found in."""
    if photographs.dark_page:
        return frame
    night = flip_lightness(frame)
    if not photographs.around:
        return night
    # Along its edge a pixel may be photograph or paper, and a bright rim would show the most.
    darker = to_gray(frame) < to_gray(night)
    kept = mask_in_view(photographs.inside, view) | mask_in_view(photographs.around, view) & darker
    np.copyto(night, frame, where=kept if frame.ndim == 2 else kept[..., None])
    return night


def find_photographs(frame: Bytes, sizes: RegionSizes) -> Photographs:
    gray, whole = to_gray(frame), whole_of(frame)
    regions = find_regions(frame, whole, sizes)
    pictures = regions.pictures.flags_in(whole)
    for background in regions.backgrounds:
        pictures &= ~background.text.flags_in(whole)
    flat = Mask.between(gray, 0, 255, step=0).opened(_FLAT)
    textured = (Mask.of(pictures) & ~flat).opened(_DETAIL)
    found = np.zeros(gray.shape, np.bool_)
    while textured:
        part = textured.first_part()
        textured &= ~part
        box = part.bounds()
        flags = part.flags(box)
        if min(box[2:]) < SMALLEST or not _has_many_tones(cut(gray, box)[flags]):
            continue
        shape = _spanned(flags) | _spanned(flags.T).T
        # Hatching and shading in a drawing leave much paper between them.
        inked = cut(gray, box) < _PAPER
        if _is_rectangular(shape) and inked.mean() >= LEAST_INKED:
            cut(found, _completed(box, gray, pictures))[:] = True
        elif min(box[2:]) >= SMALLEST_CUT_OUT and inked[shape].mean() >= CUT_OUT_INKED:
            cut(found, box)[shape] = True
    rest = gray[::4, ::4][~found[::4, ::4]]
    inside, around = (Mask.of(over_window(each, found)) for each in (np.minimum, np.maximum))
    return Photographs(inside, around, bool(rest.size and np.median(rest) < DARK_BACKGROUND))


def _spanned(flags: Flags) -> Flags:
    """Each row filled from its first pixel to its last, over the highlights and shadows between."""
    after, before = (np.logical_or.accumulate(each, axis=1) for each in (flags, flags[:, ::-1]))
    return np.asarray(after & before[:, ::-1])


def _is_rectangular(filled: Flags) -> bool:
    """Whether it runs straight along two sides of its box. What is missing is then sky or snow."""
    sides = filled[:_SLACK], filled[-_SLACK:], filled.T[:_SLACK], filled.T[-_SLACK:]
    return sum(side.any(axis=0).mean() >= STRAIGHT_SIDE for side in sides) >= 2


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
