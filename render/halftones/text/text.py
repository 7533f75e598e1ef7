"""Puts a page's text on the levels, on paper, on black or on a tint, and leaves pictures grey."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from ...filters.morphology import Flags, cut, relative, whole_of
from ...filters.tone import apply_gamma
from ..grays import round_to_levels
from .regions import FrameRegions
from .strokes import REACH, SourcePixels, crisp_strokes
from .tinted_text import TextBackground

# Greys. A tint is white from this far towards its text, which clears its rounding or its grain.
_EVEN_SLACK, _GRAINY_SLACK = 5, 14


class TextOnBackground(NamedTuple):
    """The text on one background, in a part of a frame."""

    background: TextBackground
    box: Box
    where: Flags  # the pixels of the box that are this text and its room
    as_on_paper: Bytes  # the box with the background made white, and the text dark


def crisp_text(
    gray: Bytes,
    origin: Box,
    regions: FrameRegions,
    levels: int,
    scan: SourcePixels,
    gamma: float = 1,
) -> Bytes:
    """`gray` shows `origin` and may be overwritten. `regions` were found before its `gamma`."""
    backgrounds = list(text_on_backgrounds(gray, origin, regions, gamma))
    if pictures := regions.pictures.over(origin):
        frame = gray.copy()
        np.copyto(cut(frame, pictures.box), 255, where=pictures.flags)  # white is skipped quickly
        frame = crisp_strokes(frame, levels, scan)
        np.copyto(cut(frame, pictures.box), cut(gray, pictures.box), where=pictures.flags)
    else:
        frame = crisp_strokes(gray, levels, scan)
    for background, box, where, as_on_paper in backgrounds:
        strokes = crisp_strokes(as_on_paper, levels, scan)
        if levels > 2:
            # The background takes its nearest level that leaves two steps for the text.
            steps = max(2, round(_lightness(background, gamma) * (levels - 1) / 255))
            strokes = strokes * np.uint16(steps) // (levels - 1)
            strokes = round_to_levels(strokes.astype(np.uint8), levels)
        np.copyto(cut(frame, box), ~strokes if background.light_text else strokes, where=where)
    return frame


def text_on_backgrounds(
    gray: Bytes, origin: Box, regions: FrameRegions, gamma: float = 1
) -> Iterator[TextOnBackground]:
    for background in regions.backgrounds:
        if found := background.text.over(origin):
            box = found.box.grown(REACH, REACH).within(whole_of(gray))
            where = np.zeros((box.height, box.width), np.bool_)
            cut(where, relative(found.box, box))[:] = found.flags
            part = ~cut(gray, box) if background.light_text else cut(gray, box).copy()
            if (lightness := _lightness(background, gamma)) < 255:
                gain = 255 / max(
                    lightness - (_GRAINY_SLACK if background.grainy else _EVEN_SLACK), 1
                )
                part = np.minimum(part * np.float32(gain), 255).astype(np.uint8)
            yield TextOnBackground(background, box, where, part)


def _lightness(background: TextBackground, gamma: float) -> int:
    """Of the background, or of its negative where the text is light."""
    tone = int(apply_gamma(np.array([background.gray], np.uint8), gamma)[0])
    return 255 - tone if background.light_text else tone
