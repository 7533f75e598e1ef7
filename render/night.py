"""Night mode: light text on dark, with hues kept. Photographs are found, and left as they are.

`find_regions` finds everything that is not text. This module picks out the photographs among that,
since tints, charts and line drawings should be inverted with the text.
"""

from dataclasses import dataclass

import numpy as np

from dotleaf.formats.drawing.tracing.window_filter import over_window
from dotleaf.formats.pages.raster import Box, Bytes

from .filters.components import components_of
from .filters.morphology import Flags, Mask, cut, whole_of
from .filters.tone import flip_lightness, to_gray
from .halftones.text.regions import RegionSizes, find_regions
from .halftones.text.screentones import mask_in_view
from .view import View

SMALLEST = 24  # pixels each way, of a page about a thousand long: less is an icon or a letter
SMALLEST_CUT_OUT = 80  # for one that is not a rectangle: less is some shading in a drawing
LEAST_INKED, CUT_OUT_INKED = 0.7, 0.85  # the share of each kind that is not bare paper
COMMONEST_SHARE = 0.8  # an area with more of its pixels in one tone is a grainy tint
STRAIGHT_SIDE = 0.5  # the share of a side of its box that a rectangular photograph touches
_SLACK = 3  # pixels from that side that count as touching
DARK_BACKGROUND = 96  # the grey below which a page is dark already
_ONE_TONE = 21  # greys
_FLAT = 6, 6  # pixels of exactly one grey: a program filled them
_DETAIL = 8, 8  # pixels: narrower strips between flat areas are their edges and lettering
_EDGE_INK = 0.6  # of a row or column beside a box, that is not paper if the photograph goes on
_PAPER = 245  # greys, and lighter


@dataclass(frozen=True)
class Photographs:
    """Where a page has photographs, on a small copy of it. Their edges lie between the masks."""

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
    parts = components_of(textured.flags(whole))
    parts = parts[np.minimum(parts.widths, parts.heights) >= SMALLEST]
    for number, (left, top, right, bottom) in enumerate(parts.boxes.astype(int).tolist()):
        box = Box(left, top, right - left, bottom - top)
        flags = cut(parts[np.array([number])].flags(), box)
        if not _has_many_tones(cut(gray, box)[flags]):
            continue
        shape = _fill_rows(flags) | _fill_rows(flags.T).T
        # Hatching and shading in a drawing leave much paper between them.
        inked = cut(gray, box) < _PAPER
        if _is_rectangular(shape) and inked.mean() >= LEAST_INKED:
            cut(found, _extend_box(box, gray, pictures))[:] = True
        elif min(box[2:]) >= SMALLEST_CUT_OUT and inked[shape].mean() >= CUT_OUT_INKED:
            cut(found, box)[shape] = True
    rest = gray[::4, ::4][~found[::4, ::4]]
    inside, around = (Mask.of(over_window(each, found)) for each in (np.minimum, np.maximum))
    return Photographs(inside, around, bool(rest.size and np.median(rest) < DARK_BACKGROUND))


def _fill_rows(flags: Flags) -> Flags:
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


def _extend_box(box: Box, gray: Bytes, pictures: Flags) -> Box:
    """Grows a photograph's box over an even sky or shadow, until it meets paper."""
    for _ in range(2):  # down and up, then across
        rows = np.s_[:, box.x : box.right]
        beside = gray[:, [max(box.x - 3, 0), min(box.right + 2, gray.shape[1] - 1)]]
        # A tint under the photograph has the same tone inside the box and beside it.
        differs = abs(gray[:, [box.x + 2, box.right - 3]] - beside.astype(np.int16)).min(axis=1) > 2
        goes_on = ((pictures[rows] & (gray[rows] < _PAPER)).mean(axis=1) > _EDGE_INK) & differs
        stops = np.flatnonzero(~goes_on)
        top = int(stops[stops < box.y].max(initial=-1)) + 1
        bottom = int(stops[stops >= box.bottom].min(initial=len(gray)))
        box, gray, pictures = Box(top, box.x, bottom - top, box.width), gray.T, pictures.T
    return box
