"""Placed lines as graphic commands, with real text."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ..fonts.typesetter import blank_glyph
from ..geometry import BBox, translation
from ..pages.document import Page
from ..pages.drawing_page import DrawingPage
from ..pages.vector.commands import Command, Glyph, Group, Picture, Region, Text
from ..pages.vector.transforms import transformed
from .lines import Cutout, Shaped, SolidInk
from .model import BookPicture
from .pagination import PlacedFragment, TypeArea

_UNDERLINE, _STRIKE, _THICKNESS = 0.12, -0.3, 0.05  # ems below the baseline, and thick
_SPACE, _NEWLINE = blank_glyph(" ", 0.25), blank_glyph("\n", 0.0)


class CommandCollector:
    """Collects commands. Neighbouring glyphs of one size and colour become one `Text`."""

    def __init__(self) -> None:
        self._commands: list[Command] = []
        self._first: Text | None = None  # the style of the glyphs below
        self._x = self._y = self._size = 0.0
        self._font: object = None
        self._glyphs: list[Glyph] = []
        self._offsets: list[float] = []
        self._drops: list[float] = []

    def add(self, command: Command) -> None:
        self._flush()
        self._commands.append(command)

    def add_text(self, text: Text, font: object, x: float, y: float, scale: float = 1) -> None:
        """`text` is scaled about (0, 0), which is then moved to (x, y).

        Texts with different values of `font` stay apart: the painter takes each to be of one font.
        """
        x, y, first = x + text.x * scale, y + text.y * scale, self._first
        size = round(text.size * scale, 2) or 0.01  # the painter keeps bitmaps by their exact size
        if not (
            first
            and font == self._font
            and self._size == size
            and (first.color, first.opacity) == (text.color, text.opacity)
            and (first.stretch, first.slant) == (text.stretch, text.slant)
            and not (first.angle or text.angle)
            and (self._y == y or self._x == x)
        ):
            self._flush()
            first = self._first = text
            self._x, self._y, self._size, self._font = x, y, size, font
        along, down = (x - self._x) / (size * first.stretch), (y - self._y) / size
        along += down * first.slant / first.stretch
        self._glyphs += text.glyphs
        self._offsets += [offset + along for offset in text.offsets]
        self._drops += [drop + down for drop in text.drops] or [down] * len(text.glyphs)

    def add_blank(self, glyph: Glyph) -> None:
        """Ends a word or a line."""
        if self._glyphs:
            self._offsets.append(self._offsets[-1] + self._glyphs[-1].advance)
            self._drops.append(self._drops[-1])
            self._glyphs.append(glyph)
        elif last := next((c for c in reversed(self._commands) if isinstance(c, Text)), None):
            end = last.offsets[-1] + last.glyphs[-1].advance
            self._commands.append(replace(last, glyphs=(glyph,), offsets=(end,), drops=()))

    def end_word(self) -> None:
        self.add_blank(_SPACE)

    def end_line(self) -> None:
        self.add_blank(_NEWLINE)
        self._flush()  # PDF readers take a text that spans two lines apart letter by letter

    def commands(self) -> list[Command]:
        self._flush()
        return self._commands

    def _flush(self) -> None:
        if first := self._first:
            text = Text(
                *(self._x, self._y, self._size, tuple(self._glyphs), tuple(self._offsets)),
                first.color,
                first.angle,
                drops=tuple(self._drops) if any(self._drops) else (),
                stretch=first.stretch,
                slant=first.slant,
                opacity=first.opacity,
            )
            self._commands.append(text)
        self._first, self._glyphs, self._offsets, self._drops = None, [], [], []


def draw_lines(
    lines: Sequence[Sequence[PlacedFragment]],
    area: TypeArea,
    output: CommandCollector,
    draw_cutout: Callable[[PlacedFragment, Cutout], None] = lambda *_: None,
) -> None:
    for line in lines:
        later: list[Command] = []
        for item, following in zip_longest(line, line[1:]):
            fragment = item.fragment
            if isinstance(ink := fragment.ink, Shaped):
                (x, y), style = area.origin(item), fragment.word.style
                for text in ink.texts:
                    output.add_text(text, style, x, y)
                if ink.emoji or ink.ruby or style.underline or style.strike:
                    extras: tuple[Command, ...] = (*ink.emoji, *ink.ruby)
                    later += (transformed(each, translation(x, y)) for each in extras)
                    later += _decorations(item, area, following)
            elif isinstance(ink, Cutout):
                draw_cutout(item, ink)
            elif isinstance(ink, BookPicture):
                later.append(_picture(ink.page, area.bbox(item)))
            elif isinstance(ink, SolidInk):
                later.append(rectangle(area.bbox(item)))
            if fragment.gap in ("space", "newline") and following:
                output.end_word()
        if any(isinstance(item.fragment.ink, Shaped | Cutout) for item in line):
            output.end_line()
        for command in later:
            output.add(command)
            if isinstance(command, Text):  # ruby, which must not join the next word
                output.end_line()


def rectangle(box: BBox) -> Region:
    left, top, right, bottom = box
    corners = (left, top, 0), (right, top, 0), (right, bottom, 0), (left, bottom, 0)
    return Region((np.array(corners, float),))


def _decorations(
    item: PlacedFragment, area: TypeArea, following: PlacedFragment | None
) -> list[Region]:
    fragment, style = item.fragment, item.fragment.word.style
    em = area.size * style.size
    heights = (-0.55, 0) if area.vertical else (_UNDERLINE, _STRIKE)
    goes_on = following and following.fragment.word.style == style and fragment.level % 2 == 0
    width = following.x - item.x if following and goes_on else fragment.width
    line = replace(fragment, width=width, ascent=0, descent=_THICKNESS * em)
    return [
        rectangle(area.bbox(PlacedFragment(line, item.x, item.baseline + height * em)))
        for height, wanted in zip(heights, (style.underline, style.strike), strict=True)
        if wanted
    ]


def _picture(page: Page, box: BBox) -> Command:
    left, top, right, bottom = box
    if not isinstance(page, DrawingPage):
        matrix = right - left, 0, 0, bottom - top, left, top
        return Picture(page.levels[0], matrix, smooth=True)
    matrix = (right - left) / page.width, 0, 0, (bottom - top) / page.height, left, top
    return Group(tuple(transformed(c, matrix) for c in page.commands), clip=(rectangle(box),))
