"""Puts a page's text on the levels, on paper, on black or on a tint, and leaves pictures grey."""

from collections.abc import Callable

import numpy as np

from dotleaf.formats.raster import Box, Bytes

from ..halftones.levels import level_table
from ..halftones.thresholds import round_to_levels
from ..morphology import Flags, Mask, cut, darkest, lightest
from . import strokes
from .regions import Measures, Regions

Crisp = Callable[[Bytes], Bytes]

_BARE_TINT = 8, 2
_GROUND_RADIUS = 8  # within which a tint must show bare
_LEAST_DEPTH = 64  # of a stroke, from its tint
_TINT_REACH = 1 + _GROUND_RADIUS + strokes.REACH + 1


def text_reach(measures: Measures) -> int:
    """How far from a pixel another can change what `crisp_text` makes of it."""
    return measures.reach + 2


def crisp_text(gray: Bytes, regions: Regions, levels: int, ratio: float) -> Bytes:
    def crisp(part: Bytes) -> Bytes:
        return strokes.crisp_strokes(part, levels, ratio, regions.measures.two_tone)

    whole = Box(0, 0, gray.shape[1], len(gray))
    frame = crisp(gray)
    if on_black := regions.on_black:
        box = on_black.bounds().grown(strokes.REACH, strokes.REACH).within(whole)
        np.copyto(cut(frame, box), ~crisp(~cut(gray, box)), where=on_black.flags(box))
    if not regions.pictures:
        return frame
    box = regions.pictures.bounds()
    np.copyto(cut(frame, box), cut(gray, box), where=regions.pictures.flags(box))
    if regions.measures.two_tone:
        return frame
    # Like paper, a tint under text shows bare all round the strokes, and in one exact grey.
    bare = _same_as_neighbours(gray)
    tint = bare.opened(_BARE_TINT) & Mask.of(gray - np.uint8(9) < 241)
    if tint and (marked := regions.pictures & bare.closed(regions.measures.picture) & ~bare):
        box = tint.bounds().within(marked.bounds().grown(_TINT_REACH, _TINT_REACH))
        box = box.grown(2 * _TINT_REACH, 2 * _TINT_REACH).within(whole)
        inside = (regions.pictures & (marked | bare)).flags(box)
        _put_text_on_tints(cut(frame, box), cut(gray, box), tint.flags(box), inside, levels, crisp)
    return frame


def _same_as_neighbours(gray: Bytes) -> Mask:
    same = np.ones(gray.shape, np.bool_)
    same[1:] = gray[1:] == gray[:-1]
    same[:, 1:] &= gray[:, 1:] == gray[:, :-1]
    return Mask.of(same).opened((2, 2))


def _put_text_on_tints(
    frame: Bytes, gray: Bytes, tint: Flags, inside: Flags, levels: int, crisp: Crisp
) -> None:
    ground = lightest(gray * tint, _GROUND_RADIUS)
    even = inside & (ground == ~lightest(~gray * tint, _GROUND_RADIUS))
    for flip in (np.uint8(0), np.uint8(255)):  # dark strokes, then light ones
        under = np.maximum(ground ^ flip, 1)
        marks = np.minimum(gray ^ flip, under)
        deep = (under - marks >= _LEAST_DEPTH) & even
        if deep.any():
            text = (lightest(deep.view(np.uint8), 2) > 0) & even & (gray ^ flip <= under)
            np.copyto(frame, _on_ground(marks, under, levels, crisp) ^ flip, where=text)


def _on_ground(gray: Bytes, ground: Bytes, levels: int, crisp: Crisp) -> Bytes:
    """Crisp strokes, each in a rim of the level above its ground so that no dot touches it."""
    on_white = crisp((gray * np.uint16(255) // ground).astype(np.uint8))
    inked = round_to_levels((on_white * ground.astype(np.uint16) // 255).astype(np.uint8), levels)
    below, above, rise = level_table(levels)
    rim = np.where(rise > 0, above, below).take(ground)
    return np.where(on_white < 255, inked, np.where(darkest(on_white, 1) < 255, rim, ground))
