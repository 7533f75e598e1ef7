"""Puts text and flat areas each in one ink of a palette, and leaves the rest to be halftoned."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from ...filters.morphology import Flags, Mask, cut, whole_of
from ...filters.tone import to_gray
from ...native import bind
from ..ink_tables import NO_INK, InkTables, ink_tables
from ..inks import flat_inks
from ..palettes import Palette
from .regions import FrameRegions
from .strokes import SourcePixels, crisp_strokes
from .text import text_on_backgrounds
from .tinted_text import LEAST_DEPTH

REACH = 40  # pixels: the smallest picture, and a flat area with its fringe and edge
FLAT = 8, 8  # pixels of exactly one grey; a photograph's sky is seldom so even
_NARROW = 14, 14  # pixels: a picture narrower than this is a bar or a line, and flat if it is even
_FRINGE = 8  # pixels: the ringing of compression along a flat area's edge
_PALE = 64  # the most between the channels of a background on which text keeps its hue
_SLIVER = 3, 3  # pixels: what is narrower, between two inks, is the blend along their edge

_depths = bind("colored_depths", "ppz p")
_color = bind("colored_strokes", "pii pp pi ppi p")
_fill = bind("colored_flats", "pii ppp pp p")


def ink_text(
    frame: Bytes, origin: Box, regions: FrameRegions, palette: Palette, scan: SourcePixels
) -> Bytes:
    """A new frame from one in colour that shows `origin`."""
    tables, frame = ink_tables(palette), np.ascontiguousarray(frame)
    gray, inked = to_gray(frame), frame.copy()
    settled = ~regions.pictures.flags_in(origin)
    on_paper = np.empty_like(gray)
    _depths(frame, gray, gray.size, on_paper)
    if pictures := regions.pictures.over(origin):
        np.copyto(cut(on_paper, pictures.box), 255, where=pictures.flags)
    strokes = crisp_strokes(on_paper, 2, scan)
    _draw(frame, strokes, settled, (255, 255, 255), False, tables, inked)
    for background, box, where, as_on_paper in text_on_backgrounds(gray, origin, regions):
        part, strokes = cut(inked, box).copy(), crisp_strokes(as_on_paper, 2, scan)
        _draw(
            cut(frame, box).copy(),
            strokes,
            where,
            background.color,
            background.light_text,
            tables,
            part,
        )
        cut(inked, box)[:] = part
        cut(settled, box)[:] |= where
    if pictures:
        rows = np.s_[max(0, pictures.box.y - _NARROW[1]) : pictures.box.bottom + _NARROW[1]]
        _fill_flats(frame[rows], gray[rows], Mask.of(~settled[rows]), tables, inked[rows])
    return inked


def _draw(
    frame: Bytes,
    strokes: Bytes,
    where: Flags,
    background: tuple[int, ...],
    light_text: bool,
    tables: InkTables,
    out: Bytes,
) -> None:
    """Strokes in the inks of their hues, on the background's own ink if they show on that."""
    plain, text = tables.lightest, tables.darkest
    if light_text:
        plain, text = text, plain
    own, luma = (
        tables.flat_ink(background),
        to_gray(tables.measured[None].astype(np.uint8))[0].tolist(),
    )
    hues = tables.light_text if light_text else tables.dark_text
    if own not in (NO_INK, plain) and abs(luma[own] - luma[text]) >= 2 * LEAST_DEPTH:
        plain = own
    # Few inks show well on a coloured one, and compression tints text with a strong background.
    if plain not in (tables.lightest, tables.darkest) or max(background) - min(background) > _PALE:
        hues = np.full_like(hues, text)
    size, color = (frame.shape[1], len(frame)), np.array(background, np.uint8)
    _color(frame, *size, strokes, where, color, light_text, hues, tables.records, plain, out)


def _fill_flats(frame: Bytes, gray: Bytes, open: Mask, tables: InkTables, out: Bytes) -> None:
    """Gives one ink to each flat area that is a shade of it. `open` has the pixels with no ink."""
    even = Mask.between(gray, 0, 255, step=0) & open
    flat = even.opened(FLAT) | even & ~open.opened(_NARROW)
    if not flat:
        return
    inks = flat_inks(frame, tables)
    shades = Mask.between(inks, 0, NO_INK - 1) & open
    flat = (flat & shades).spread(shades, _FRINGE)
    open &= ~flat
    slivers = flat.spread(flat | open & ~open.opened(_SLIVER), _SLIVER[0]) & open
    masks = (np.ascontiguousarray(each.flags(whole_of(gray))) for each in (flat, slivers, open))
    _fill(frame, frame.shape[1], len(frame), *masks, inks, tables.records, out)
