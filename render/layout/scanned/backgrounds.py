"""Finds text on a dark or coloured background, which the threshold makes one solid component.

Layout analysis needs each letter, on bilevel pages too. `cleanup.background` only marks such a band
as a picture, and `halftones.text` works on a scaled frame, so neither can supply them.
"""

from dataclasses import replace

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Raster

from ...filters.components import ConnectedComponents, connected_components
from ..boxes import Array, as_boxes, heights, widths
from .ink import PageInk, bands

_SOLID = 0.6  # of its box: what a background fills, around its text
_SMALLEST = 60, 14  # pixels
_MOST_TRIED = 24
_GRAIN = 16  # greys by which a plain background varies
_PLAIN = 0.55  # of a background is bare; a photograph has no such share of one tone
_LETTERED = 0.75  # of the ink on a background is in components of a letter's size
_FEWEST_LETTERS = 5


def extract_text_on_backgrounds(
    ink: PageInk, components: ConnectedComponents
) -> tuple[PageInk, Array]:
    """The ink with each such background replaced by the text on it, and the backgrounds' boxes."""
    wide, tall = widths(components.boxes) >= _SMALLEST[0], heights(components.boxes) >= _SMALLEST[1]
    holed = (components.strokes > 2) | (ink.gray is not None)  # darker letters make no holes
    solid = components[wide & tall & holed & (components.fill > _SOLID)]
    bits, backgrounds = None, []
    for bbox in solid.boxes[np.argsort(-solid.area)[:_MOST_TRIED]].astype(int).tolist():
        left, top, right, bottom = bbox
        box = Box(left, top, right - left, bottom - top)
        if (text := _text_on(ink, box)) is not None:
            bits = ink.dark.data.copy() if bits is None else bits
            for rows in bands(box.height):
                pixels = np.unpackbits(bits[top:bottom][rows], axis=1)
                pixels[:, left:right] = np.unpackbits(text.data[rows], axis=1, count=box.width)
                bits[top:bottom][rows] = np.packbits(pixels, axis=1)
            backgrounds.append(bbox)
    if bits is not None:
        ink = replace(ink, dark=replace(ink.dark, data=bits))
    return ink, as_boxes(backgrounds)


def _text_on(ink: PageInk, box: Box) -> Raster | None:
    """The letters; None unless this is a plain background with letters on it."""
    # Bands of different colours may touch, so each row has its own tone, or that of a plainer row.
    step = max(1, box.width // 96)
    sample = np.vstack([gray[:, ::step].astype(np.int16) for _, gray in ink.greys(box)])
    tones = np.median(sample, axis=1)
    plain = np.flatnonzero((abs(sample - tones[:, None]) <= _GRAIN).mean(axis=1) > 0.7)
    if not len(plain):
        return None
    nearest = np.interp(np.arange(box.height), plain, np.arange(len(plain))).round().astype(int)
    tone = tones[plain[nearest]].astype(np.uint8)[:, None]
    away = np.vstack([_distance(gray[::2, ::2], tone[rows][::2]) for rows, gray in ink.greys(box)])
    if np.count_nonzero(away <= _GRAIN) < _PLAIN * away.size:
        return None
    text = _find_enclosed_ink(ink, box, tone, max(2 * _GRAIN, 0.4 * np.percentile(away, 98)))
    if (components := connected_components(text)) is None:
        return None
    unit, height = components.letter_height(), heights(components.boxes)
    letters = (height > 0.6 * unit) & (height < 3 * unit) & (widths(components.boxes) < 8 * unit)
    stroked = letters & (components.strokes > 1.25)
    lettered = components.area[letters].sum() >= _LETTERED * components.area.sum()
    return text if lettered and stroked.sum() >= _FEWEST_LETTERS else None


def _distance(gray: Bytes, tone: Bytes) -> Bytes:
    return np.maximum(gray, tone) - np.minimum(gray, tone)


def _find_enclosed_ink(ink: PageInk, box: Box, tone: Bytes, contrast: float) -> Raster:
    """What stands out from `tone`, and has bare background somewhere on each of its four sides.

    What lies outside a round corner or a sloping side is not text.
    """
    text, bare = np.empty((2, box.height, (box.width + 7) // 8), np.uint8)
    for rows, gray in ink.greys(box):
        away = _distance(gray, tone[rows])
        plain = away <= _GRAIN
        inside = np.logical_or.accumulate(plain, 1)
        inside &= np.logical_or.accumulate(plain[:, ::-1], 1)[:, ::-1]
        text[rows], bare[rows] = np.packbits([inside & (away > contrast), plain], axis=2)
    text &= np.bitwise_or.accumulate(bare) & np.bitwise_or.accumulate(bare[::-1])[::-1]
    return Raster("bilevel", text, box.width)
