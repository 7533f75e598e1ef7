"""Draws the text and boxes of menus in pure black and white, at sizes that depend on the ppi."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from dotleaf.formats import DrawingPage
from dotleaf.formats.errors import printable
from dotleaf.formats.fonts.families import Face
from dotleaf.formats.fonts.lines import set_lines
from dotleaf.formats.fonts.typesetter import Typesetter
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.vector.commands import Text
from dotleaf.render import render

_TEXT_POINTS = 10
_SMALLEST_TEXT = 10  # pixels to the em; below this, letters run together at two levels
_SMALL_TEXT = 16  # pixels to the em; below this, a space gets one pixel more
_ASCENT, _DESCENT = 1.0, 0.3  # ems that a line takes above and below its baseline
_CAP_HEIGHT = 0.72  # ems
_LONGEST_LINE = 300  # characters

_Mask = np.ndarray[Any, np.dtype[np.bool_]]


@dataclass(frozen=True)
class Metrics:
    """The sizes of text and spacing in menus, in pixels."""

    em: int  # of menu text
    small_em: int  # of second lines and the status line
    row: int  # the height of a menu's row: enough for a finger, where there is room
    gap: int  # between text and an edge
    rule: int  # the thickness of a line

    @classmethod
    def of(cls, size: Size, ppi: float | None) -> Self:
        """Without a ppi, the panel's diagonal is assumed to be about 6.5 inches."""
        ppi = ppi or min(max(math.hypot(*size) / 6.5, 120), 260)
        em = round(max(min(ppi * _TEXT_POINTS / 72, min(size) / 9.4, size[0] / 13), _SMALLEST_TEXT))
        row = round(max(min(size[1] / 11, 2.2 * em), 1.3 * em))
        small = max(round(0.8 * em), min(em - 1, 14), _SMALLEST_TEXT)
        return cls(em, small, row, max(row // 4, 3), max(round(em / 16), 1))


class PanelCanvas:
    """Draws on an array, and clips to it. `paper` is the background: 255, or 0 at night."""

    def __init__(self, pixels: Bytes, paper: int) -> None:
        self.pixels, self.paper, self.ink = pixels, paper, 255 - paper

    def area(self, box: Box) -> Bytes:
        rows = slice(max(box.y, 0), max(box.bottom, 0))
        return self.pixels[rows, max(box.x, 0) : max(box.right, 0)]

    def clear(self, box: Box) -> None:
        self.area(box)[:] = self.paper

    def fill(self, box: Box) -> None:
        self.area(box)[:] = self.ink

    def invert(self, box: Box) -> None:
        np.invert(self.area(box), out=self.area(box))

    def outline(self, box: Box, thickness: int) -> None:
        x, y, width, height = box
        for side in (x, y), (x, box.bottom - thickness):
            self.fill(Box(*side, width, thickness))
        for side in (x, y), (box.right - thickness, y):
            self.fill(Box(*side, thickness, height))

    def progress_bar(self, box: Box, fraction: float, thickness: int) -> None:
        self.outline(box, thickness)
        self.fill(box._replace(width=round(box.width * fraction)))

    def paste(self, picture: Bytes, box: Box) -> Box:
        """Copies a picture to the centre of the box, and returns the area that it covers."""
        height, width = picture.shape[:2]
        place = Box(
            box.x + (box.width - width) // 2, box.y + (box.height - height) // 2, width, height
        )
        area = np.atleast_3d(self.area(place))
        area[:] = np.atleast_3d(picture)[: area.shape[0], : area.shape[1]]
        return place

    def text(self, text: str, box: Box, em: int, *, align: float = 0, bold: bool = False) -> int:
        """Draws one line, shortened to fit, and returns its width. `align`: 0 left, 1 right."""
        return self._draw_mask(
            _line_mask(shorten_text(text, box.width, em, bold), em, bold), box, em, align
        )

    def paragraph(self, text: str, box: Box, em: int, *, align_down: float = 0.5) -> int:
        """Draws as many centred lines as fit, and returns their number."""
        pitch = round(1.25 * em)
        lines, room = wrap_text(text, box.width, em), max(box.height // pitch, 1)
        if len(lines) > room:
            lines[room - 1 :] = [" ".join(lines[room - 1 :])]
        top = box.y + round(align_down * (box.height - len(lines) * pitch))
        for number, line in enumerate(lines):
            self.text(line, Box(box.x, top + number * pitch, box.width, pitch), em, align=0.5)
        return len(lines)

    def digits(self, text: str, box: Box, em: int, *, align: float = 0) -> int:
        """As `text`, but from cached characters. It is faster for text that changes every page."""
        return self._draw_mask(
            np.hstack([_line_mask(each, em, False) for each in text]), box, em, align
        )

    def _draw_mask(self, ink: _Mask, box: Box, em: int, align: float) -> int:
        width = min(ink.shape[1], max(box.width, 0))
        baseline = box.y + round((box.height + _CAP_HEIGHT * em) / 2 - 0.05 * em)
        top = baseline - round(_ASCENT * em)
        above = max(-top, box.y - top, 0)
        place = Box(
            box.x + round(align * (box.width - width)), top + above, width, len(ink) - above
        )
        area = self.area(place)
        area[ink[above : above + area.shape[0], : area.shape[1]]] = self.ink
        return width


def text_width(text: str, em: int, bold: bool = False) -> int:
    return _shape_line(text, em, bold)[1]


def shorten_text(text: str, width: int, em: int, bold: bool = False) -> str:
    """Shortens text to a width in pixels, ending it with an ellipsis if it was too long."""
    text = text[:_LONGEST_LINE]
    text = text if text.isprintable() else printable(" ".join(text.split()))
    if (whole := text_width(text, em, bold)) <= width:
        return text
    text = text[: len(text) * max(width, 0) // whole + 1]
    while text and text_width(f"{text.rstrip()}…", em, bold) > width:
        text = text[:-1]
    return f"{text.rstrip()}…" if text else ""


def wrap_text(text: str, width: int, em: int) -> list[str]:
    """Breaks text into lines of a width in pixels. A word that is wider than that is split."""
    lines: list[str] = []
    for word in printable(" ".join(text.split())).split():
        if lines and text_width(f"{lines[-1]} {word[:_LONGEST_LINE]}", em) <= width:
            lines[-1] += f" {word}"
            continue
        while word:
            fits = shorten_text(word, width, em)
            length = len(word) if fits == word else max(len(fits) - 1, 1)
            lines.append(word[:length])
            word = word[length:]
    return lines


@lru_cache(maxsize=2)
def _typesetter(bold: bool) -> Typesetter:
    return Typesetter([], Face(weight=700 if bold else 400), by_ink=False)


@lru_cache(maxsize=256)
def _shape_line(text: str, em: int, bold: bool) -> tuple[Sequence[Text], int]:
    """The drawing commands for a line of text, and its width."""
    blank = Text(0, round(_ASCENT * em), em, (), ())
    for line in set_lines(text, blank, _typesetter(bold), 0, 0):
        if isinstance(line, Text):
            # Each glyph starts on a whole pixel, so that a letter has the same shape everywhere.
            order = sorted(range(len(line.offsets)), key=line.offsets.__getitem__)
            offsets, pen, last, extra = [0.0] * len(order), 0, 0.0, 0
            for index in order:
                pen += round((line.offsets[index] - last) * em) + extra
                extra = em < _SMALL_TEXT and line.glyphs[index].character == " "
                offsets[index], last = pen / em, line.offsets[index]
            width = pen + round(line.glyphs[order[-1]].advance * em)
            return (replace(line, offsets=tuple(offsets)),), width
    return (), 0


@lru_cache(maxsize=96)
def _line_mask(text: str, em: int, bold: bool) -> _Mask:
    commands, width = _shape_line(text, em, bold)
    size = max(width, 1), round((_ASCENT + _DESCENT) * em)
    ink: _Mask = render(DrawingPage(*size, commands), size=size, levels=2, gray=True) == 0
    return ink
