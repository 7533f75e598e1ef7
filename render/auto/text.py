"""Puts a page's text on the levels, on paper, on black or on a tint, and leaves pictures grey."""

from collections.abc import Callable

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from ..analysis.regions import Measures, Regions
from ..filters.morphology import Mask, cut, darkest, lightest
from ..halftones.thresholds import round_to_levels
from . import strokes

Crisp = Callable[[Bytes], Bytes]

_BARE_TINT = 8, 2
_GROUND_RADIUS = 8  # within which a tint must show bare
_LEAST_DEPTH = 40  # of a stroke, from its tint
_TINT_REACH = _GROUND_RADIUS + strokes.REACH + 3


def text_reach(measures: Measures) -> int:
    """How far from a pixel another can change what `crisp_text` makes of it."""
    return measures.reach + 2


def crisp_text(gray: Bytes, regions: Regions, levels: int, ratio: float) -> Bytes:
    """`gray` may be overwritten."""

    def crisp(part: Bytes) -> Bytes:
        return strokes.crisp_strokes(part, levels, ratio, regions.measures.two_tone)

    boxes = [
        _with_context(box, gray, strokes.REACH) for box in regions.on_black.parts(strokes.REACH)
    ]
    negatives = [~cut(gray, box) for box in boxes]
    frame = crisp(gray.copy() if regions.pictures else gray)
    for box, negative in zip(boxes, negatives, strict=True):
        np.copyto(cut(frame, box), ~crisp(negative), where=regions.on_black.flags(box))
    if not regions.pictures:
        return frame
    box = regions.pictures.bounds()
    np.copyto(cut(frame, box), cut(gray, box), where=regions.pictures.flags(box))
    if not regions.measures.two_tone:
        _put_text_on_tints(frame, gray, regions, levels, crisp)
    return frame


def _put_text_on_tints(
    frame: Bytes, gray: Bytes, regions: Regions, levels: int, crisp: Crisp
) -> None:
    """Like paper, a tint under text shows bare all round the strokes, and in one exact grey."""
    bare = Mask.between(gray, 0, 255, step=0).opened((2, 2))
    grey = Mask.between(gray, 9, 249)
    tint = bare.opened(_BARE_TINT) & grey
    among_bare = regions.pictures & bare.closed(regions.measures.picture)
    # The tint's own edge, against open paper or solid black, is not a stroke.
    edges = (bare & ~grey).opened((3, 3)).spread(~tint, 3)
    marked = among_bare & ~(bare | edges)
    if not (tint and marked):
        return
    box = tint.bounds().within(marked.bounds().grown(_GROUND_RADIUS, _GROUND_RADIUS))
    box = _with_context(box, gray, _GROUND_RADIUS + _TINT_REACH)
    frame, gray, in_tint = cut(frame, box), cut(gray, box), tint.flags(box)
    ground = lightest(gray * in_tint, _GROUND_RADIUS)
    even = among_bare.flags(box) & (ground == ~lightest(~gray * in_tint, _GROUND_RADIUS))
    for flip in (np.uint8(0), np.uint8(255)):  # dark strokes, then light ones
        under = np.maximum(ground ^ flip, 1)
        marks = np.minimum(gray ^ flip, under)
        if deep := Mask.of((under - marks >= _LEAST_DEPTH) & even & marked.flags(box)):
            part = _with_context(deep.bounds(), gray, strokes.REACH + 3)
            text = deep.spread(Mask.of(even), 2).flags(part)
            text = text & (cut(gray, part) ^ flip <= cut(under, part))
            inked = _on_ground(cut(marks, part), cut(under, part), levels, crisp)
            np.copyto(cut(frame, part), inked ^ flip, where=text)


def _with_context(box: Box, gray: Bytes, reach: int) -> Box:
    return box.grown(reach, reach).within(Box(0, 0, gray.shape[1], len(gray)))


def _on_ground(gray: Bytes, ground: Bytes, levels: int, crisp: Crisp) -> Bytes:
    """Crisp strokes, each in a rim of the level above its ground so that no dot touches it."""
    on_white = crisp((gray * np.float32(255) / ground).astype(np.uint8))
    inked = round_to_levels((on_white * ground.astype(np.uint16) // 255).astype(np.uint8), levels)
    rim = round_to_levels(ground + np.minimum(~ground, (255 // (levels - 1) - 1) // 2), levels)
    return np.where(on_white < 255, inked, np.where(darkest(on_white, 1) < 255, rim, ground))
