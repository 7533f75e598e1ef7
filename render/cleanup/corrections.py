"""Corrects a scan: turns it upright, cleans it, and flattens or deskews it, in that order."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.files.cache import Cache
from dotleaf.formats.pages.copying import copy_metadata
from dotleaf.formats.pages.layers import LayeredLevel
from dotleaf.formats.pages.orientation import upright, upright_pair
from dotleaf.formats.pages.original import Original
from dotleaf.formats.pages.raster import Box, Raster
from dotleaf.formats.pages.raster_page import Level, LossyLevel, WholeLevel

from ..options import Corrections, RenderOptions
from ..page_cache import page_cache, share_cache
from .cleaning import clean_raster
from .dewarp import Warp, find_warp
from .letters import LEAST_LETTERS, Letters, find_letters, is_scan
from .orientation import TURNED_BY, turned_box, upright_turn
from .segmentation import segment
from .skew import deskew_matrix, deskewed_box, measure_skew, rotate_raster

# What each of TIFF's orientations becomes after one more quarter turn clockwise.
_AFTER_QUARTER = {1: 6, 6: 3, 3: 8, 8: 1, 2: 7, 7: 4, 4: 5, 5: 2}

_pixels = Cache(32 << 20)  # of the pages corrected last; the newest stays, however large it is
_applied: WeakKeyDictionary[Page, Corrections] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Repairs:
    """The corrections that one page needs."""

    turn: int = 0  # degrees clockwise
    is_unsure: bool = False  # it has marks like letters, but they do not tell which way is up
    cleans: bool = False
    warp: Warp | None = None
    skew: float = 0.0

    @property
    def changes_pixels(self) -> bool:
        return bool(self.cleans or self.warp or self.skew)

    @property
    def nbytes(self) -> int:
        return self.warp.nbytes if self.warp else 0


def correct_page(page: Page, options: RenderOptions) -> Page:
    """The page after `options.corrections`, with its words and links moved to match.

    It is the page itself if it needs no correction, or is already corrected.
    """
    wanted = options.corrections
    if not any(wanted) or _applied.get(page) == wanted or not isinstance(page, RasterPage):
        return page
    repairs = find_repairs(page, wanted)
    made = turned_page(page, repairs.turn)
    if repairs.changes_pixels:
        made = share_cache(_repaired_page(made, repairs), page, wanted)
    if made is not page:
        _applied[made] = wanted
    return made


@page_cache
def find_repairs(page: Page, wanted: Corrections) -> Repairs:
    if not (page.full_level and is_scan(page)):
        return Repairs()
    raster = page.full_level.whole()
    letters, repairs = find_letters(raster), Repairs()
    if wanted.auto_rotate:
        turn = upright_turn(_with_square_pixels(letters, page.dpi))
        repairs = Repairs(turn or 0, turn is None and len(letters.components) >= LEAST_LETTERS)
    if not wanted.dewarp:
        return repairs
    raster, letters = upright(raster, TURNED_BY[repairs.turn]), letters.turned(repairs.turn)
    dpi = upright_pair(page.dpi, TURNED_BY[repairs.turn])
    repairs = replace(repairs, warp=find_warp(letters, raster.box[2:]))
    if wanted.clean:
        source, raster = raster, clean_raster(raster, segment(raster, letters))
        skew = 0.0 if repairs.warp else measure_skew(raster, dpi, letters)
        repairs = replace(repairs, cleans=raster is not source, skew=skew)
        del source
    if repairs.changes_pixels:  # the work so far need not be done again for the first frame
        raster = _straighten_raster(raster, repairs, dpi)
        _pixels.put(repairs, raster, raster.data.nbytes)
    return repairs


def turned_page(page: RasterPage, degrees: int) -> RasterPage:
    """Turned clockwise by a multiple of 90 degrees. A lossy source keeps its own bytes."""
    if not degrees:
        return page
    dpi = upright_pair(page.dpi, TURNED_BY[degrees])
    made = RasterPage([_turned_level(level, degrees) for level in page.levels], dpi)
    size = page.width, page.height
    made = copy_metadata(made, page, lambda box: turned_box(box, size, degrees))
    return share_cache(made, page, ("turned", degrees))


def _turned_level(level: Level, degrees: int) -> Level:
    if layered := level.layered():
        return LayeredLevel(*(_turned_level(layer, degrees) for layer in layered.layers))
    orientation = TURNED_BY[degrees]
    size = upright_pair((level.width, level.height), orientation)
    load = _cached(object(), lambda: upright(level.whole(), orientation))
    made = WholeLevel(level.kind, *size, load)
    made.derived, made.left_out = level.derived, level.left_out

    def original() -> Original | None:
        if not (own := level.original()):
            return None
        box, orientation = own.box, own.orientation
        if box:
            bbox = box.x, box.y, box.right, box.bottom
            picture = upright_pair(own.size, orientation)
            left, top, right, bottom = map(int, turned_box(bbox, picture, degrees))
            box = Box(left, top, right - left, bottom - top)
        for _ in range(degrees // 90):
            orientation = _AFTER_QUARTER[orientation]
        return replace(own, orientation=orientation, box=box)

    return made if level.kind == "bilevel" else LossyLevel(made, original)


def _repaired_page(page: RasterPage, repairs: Repairs) -> RasterPage:
    """`page` is upright already."""

    def pixels() -> Raster:
        raster = page.levels[0].whole()
        raster = clean_raster(raster, segment(raster)) if repairs.cleans else raster
        return _straighten_raster(raster, repairs, page.dpi)

    size = repairs.warp.size if repairs.warp else (page.width, page.height)
    made = RasterPage([WholeLevel(page.kind, *size, _cached(repairs, pixels))], page.dpi)
    if repairs.warp:
        return copy_metadata(made, page, repairs.warp.moved)
    return copy_metadata(made, page, partial(deskewed_box, page, repairs.skew))


def _straighten_raster(raster: Raster, repairs: Repairs, dpi: tuple[float, float]) -> Raster:
    if repairs.warp:
        return repairs.warp.apply(raster)
    if not repairs.skew:
        return raster
    return rotate_raster(raster, deskew_matrix(raster.box[2:], dpi, repairs.skew), raster.box)


def _cached(key: object, make: Callable[[], Raster]) -> Callable[[], Raster]:
    return lambda: _pixels.fetch(key, make, lambda raster: raster.data.nbytes)


def _with_square_pixels(letters: Letters, dpi: tuple[float, float]) -> Letters:
    """A fax has half as many rows to the inch as columns."""
    darkness = letters.darkness
    down, across = (max(1, round(max(dpi) / each)) for each in dpi[::-1])
    if not 1 < down * across <= 4:
        return letters
    return find_letters(Raster.from_array(np.repeat(~darkness, down, 0).repeat(across, 1)))
