"""Draws text and boxes on a frame, in ink and paper alone, at sizes that follow the panel's ppi."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
import numpy.typing as npt

from dotleaf.formats import DrawingPage
from dotleaf.formats.errors import printable
from dotleaf.formats.fonts.families import Face
from dotleaf.formats.fonts.lines import set_lines
from dotleaf.formats.fonts.typesetter import Typesetter
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.vector.commands import Text
from dotleaf.render import render

_POINTS = 10
_SMALLEST_TEXT = 10  # pixels to the em; below this, letters run together at two levels
_TIGHT_SPACES = 16  # pixels to the em; below this, a space gets one pixel more
_ASCENT, _DESCENT = 1.0, 0.3  # ems that a line takes above and below its baseline
_CAPITAL = 0.72  # ems
_LONGEST_LINE = 300  # characters

Ink = npt.NDArray[np.bool_]


@dataclass(frozen=True)
class Metrics:
    """Sizes in pixels."""

    em: int  # of menu text
    small_em: int  # of second lines and the status line
    row: int  # the height of a menu's row: enough for a finger, where there is room
    gap: int  # between text and an edge
    rule: int  # the thickness of a line

    @classmethod
    def of(cls, size: Size, ppi: float | None) -> Self:
        """Without a ppi, the panel is taken to be about 6.5 inches across."""
        ppi = ppi or min(max(math.hypot(*size) / 6.5, 120), 260)
        em = round(max(min(ppi * _POINTS / 72, min(size) / 9.4, size[0] / 13), _SMALLEST_TEXT))
        row = round(max(min(size[1] / 11, 2.2 * em), 1.3 * em))
        small = max(round(0.8 * em), min(em - 1, 14), _SMALLEST_TEXT)
        return cls(em, small, row, max(row // 4, 3), max(round(em / 16), 1))


class PanelCanvas:
    """Whatever falls outside the pixels is cut off. `paper` is 255, or 0 at night."""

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

    def gauge(self, box: Box, fraction: float, thickness: int) -> None:
        self.outline(box, thickness)
        self.fill(box._replace(width=round(box.width * fraction)))

    def paste(self, picture: Bytes, box: Box) -> Box:
        """In the middle of the box. Returns where it lies."""
        height, width = picture.shape[:2]
        place = Box(
            box.x + (box.width - width) // 2, box.y + (box.height - height) // 2, width, height
        )
        area = np.atleast_3d(self.area(place))
        area[:] = np.atleast_3d(picture)[: area.shape[0], : area.shape[1]]
        return place

    def text(self, text: str, box: Box, em: int, *, align: float = 0, bold: bool = False) -> int:
        """One line, shortened to fit; `align` is 0 for left and 1 for right. Returns its width."""
        return self._stamp(_line(shortened(text, box.width, em, bold), em, bold), box, em, align)

    def paragraph(self, text: str, box: Box, em: int, *, align_down: float = 0.5) -> int:
        """Centred lines, as many as fit. Returns how many there are."""
        pitch = round(1.25 * em)
        lines, room = wrapped(text, box.width, em), max(box.height // pitch, 1)
        if len(lines) > room:
            lines[room - 1 :] = [" ".join(lines[room - 1 :])]
        top = box.y + round(align_down * (box.height - len(lines) * pitch))
        for number, line in enumerate(lines):
            self.text(line, Box(box.x, top + number * pitch, box.width, pitch), em, align=0.5)
        return len(lines)

    def figures(self, text: str, box: Box, em: int, *, align: float = 0) -> int:
        """As `text`, for numbers that change with each page: each character is drawn only once."""
        return self._stamp(np.hstack([_line(each, em, False) for each in text]), box, em, align)

    def _stamp(self, ink: Ink, box: Box, em: int, align: float) -> int:
        width = min(ink.shape[1], max(box.width, 0))
        baseline = box.y + round((box.height + _CAPITAL * em) / 2 - 0.05 * em)
        top = baseline - round(_ASCENT * em)
        above = max(-top, box.y - top, 0)
        place = Box(
            box.x + round(align * (box.width - width)), top + above, width, len(ink) - above
        )
        area = self.area(place)
        area[ink[above : above + area.shape[0], : area.shape[1]]] = self.ink
        return width


def text_width(text: str, em: int, bold: bool = False) -> int:
    return _set(text, em, bold)[1]


def shortened(text: str, width: int, em: int, bold: bool = False) -> str:
    """With an ellipsis in place of what does not fit."""
    text = text[:_LONGEST_LINE]
    text = text if text.isprintable() else printable(" ".join(text.split()))
    if (whole := text_width(text, em, bold)) <= width:
        return text
    text = text[: len(text) * max(width, 0) // whole + 1]
    while text and text_width(f"{text.rstrip()}…", em, bold) > width:
        text = text[:-1]
    return f"{text.rstrip()}…" if text else ""


def wrapped(text: str, width: int, em: int) -> list[str]:
    """Lines that fit. A word that is too long for one is cut."""
    lines: list[str] = []
    for word in printable(" ".join(text.split())).split():
        if lines and text_width(f"{lines[-1]} {word[:_LONGEST_LINE]}", em) <= width:
            lines[-1] += f" {word}"
            continue
        while word:
            fits = shortened(word, width, em)
            length = len(word) if fits == word else max(len(fits) - 1, 1)
            lines.append(word[:length])
            word = word[length:]
    return lines


@lru_cache(maxsize=2)
def _typesetter(bold: bool) -> Typesetter:
    return Typesetter([], Face(weight=700 if bold else 400), by_ink=False)


@lru_cache(maxsize=256)
def _set(text: str, em: int, bold: bool) -> tuple[Sequence[Text], int]:
    """The commands of a line, and its width."""
    blank = Text(0, round(_ASCENT * em), em, (), ())
    for line in set_lines(text, blank, _typesetter(bold), 0, 0):
        if isinstance(line, Text):
            # Each glyph starts on a whole pixel, so that a letter has the same shape everywhere.
            order = sorted(range(len(line.offsets)), key=line.offsets.__getitem__)
            offsets, pen, last, extra = [0.0] * len(order), 0, 0.0, 0
            for index in order:
                pen += round((line.offsets[index] - last) * em) + extra
                extra = em < _TIGHT_SPACES and line.glyphs[index].character == " "
                offsets[index], last = pen / em, line.offsets[index]
            width = pen + round(line.glyphs[order[-1]].advance * em)
            return (replace(line, offsets=tuple(offsets)),), width
    return (), 0


@lru_cache(maxsize=96)
def _line(text: str, em: int, bold: bool) -> Ink:
    commands, width = _set(text, em, bold)
    size = max(width, 1), round((_ASCENT + _DESCENT) * em)
    ink: Ink = render(DrawingPage(*size, commands), size=size, levels=2, gray=True) == 0
    return ink
