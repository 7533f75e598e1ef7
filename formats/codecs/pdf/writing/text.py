"""Text commands as PDF text, which can be searched and selected."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from unicodedata import normalize

import numpy as np

from ....geometry import compose
from ....pages.text_layer import Word
from ....pages.vector.commands import Glyph, Path, Text
from ....pages.vector.glyph_table import glyph_content
from ....pages.vector.outlines import glyph_borders
from ..syntax.values import numbers
from .fonts import EM, UNSEEN, Fonts, Program
from .hidden_text import runs_left
from .paths import cubics
from .resources import ResourceDictionary

_FARTHEST = 16  # ems from a glyph's origin; a font's steps are 16-bit numbers
_FILLED, _INVISIBLE = 0, 3
_INSIDE_GLYPH = 0.05  # ems to the right of its origin, and above it
# Readers reverse right-to-left text character by character, which would swap a ligature's two
# letters. So lam with each kind of alef is written as its one presentation form.
_ARABIC_LIGATURES = {normalize("NFKC", each): each for each in "\ufef5\ufef7\ufef9\ufefb"}


def undrawn_words(words: Sequence[Word], drawn: Sequence[Word]) -> tuple[list[Word], list[Word]]:
    """The page's words that need invisible text, and those of them that are drawn only in part.

    `drawn` are the words of its text commands. Where a conversion covered wrong glyphs with pixels,
    the commands may hold just some letters of a word, which are no use for searching.
    """
    if not drawn:
        return list(words), []
    listed = {word[:5] for word in words}
    exact = {word[:5] for word in drawn} & listed
    left, top, right, bottom = np.array([word[1:5] for word in drawn]).T
    right = np.maximum(right, left + (bottom - top) / 2 * (left == right))  # glyphs with no advance
    hidden, partial = [], []
    for word in words:
        if word[:5] in exact:
            continue
        inset = min(word.right - word.left, word.bottom - word.top) / 4
        touches = (left <= word.right - inset) & (right >= word.left + inset)
        touches &= (top <= word.bottom - inset) & (bottom >= word.top + inset)
        beneath = [drawn[index] for index in np.flatnonzero(touches).tolist()]
        if any(each[:5] in listed for each in beneath):  # the page lists both, as after OCR
            continue
        if word.text not in "".join(each.text for each in beneath):
            hidden.append(word)
            partial += [word] * bool(beneath)
    return hidden, partial


class TextWriter:
    """One page's text. Glyphs within the `replaced` words are drawn as paths, without text."""

    def __init__(
        self, fonts: Fonts, resources: ResourceDictionary, replaced: Sequence[Word]
    ) -> None:
        self._replaced = np.array([word[1:5] for word in replaced]).reshape(-1, 4)
        self._fonts, self._resources = fonts, resources
        self._known: dict[Glyph, tuple[int, str, int, int | None]] = {}

    def split(self, text: Text) -> tuple[str, list[int]]:
        """Its text operators, and the indices of the glyphs that must be drawn as paths instead."""
        drops = text.drops or (0.0,) * len(text.glyphs)
        order = list(range(len(drops)))
        if runs_left(text.characters):  # readers expect visual order
            order.sort(key=text.offsets.__getitem__)
        letters, shapes, mode = [], [], _FILLED
        is_replaced = self._is_replaced(text) if len(self._replaced) else ()
        for index in order:
            glyph = text.glyphs[index]
            if is_replaced and is_replaced[index]:
                shapes.append(index)
                continue
            font, code, width, own = self._known.get(glyph) or self._add_glyph(glyph)
            if font:
                mode = mode if own is None else own
                letters.append(((font, mode, drops[index]), code, width, text.offsets[index]))
            elif not glyph.character.isspace():
                shapes.append(index)
        parts = []
        for (font, mode, drop), run in groupby(letters, itemgetter(0)):
            shown, start, position = [], None, 0
            for _, code, width, offset in run:
                start = offset if start is None else start
                place = round((offset - start) * EM)
                shown.append(f">{position - place}<{code}" if place != position else code)
                position = place + width
            matrix = compose(text.matrix, (1, 0, 0, -1, start or 0, drop))
            name, place_text = (
                self._resources.name("Font", font),
                numbers(*(round(each, 4) for each in matrix)),
            )
            parts.append(f"{name} 1 Tf {mode} Tr {place_text} Tm[<{''.join(shown)}>]TJ")
        return f"BT{' '.join(parts)} ET" if parts else "", shapes

    def _is_replaced(self, text: Text) -> list[bool]:
        """For each glyph, whether a point just inside its origin lies in a replaced word."""
        a, b, c, d, e, f = text.matrix
        along = np.array(text.offsets)[:, None] + _INSIDE_GLYPH
        x, y = a * along - c * _INSIDE_GLYPH + e, b * along - d * _INSIDE_GLYPH + f
        left, top, right, bottom = self._replaced.T
        inside: list[bool] = (
            ((left <= x) & (x <= right) & (top <= y) & (y <= bottom)).any(1).tolist()
        )
        return inside

    def _add_glyph(self, glyph: Glyph) -> tuple[int, str, int, int | None]:
        """Its font (0 for none), code, width, and the mode in which it must be shown, if any."""
        borders = [border for border in glyph_borders(glyph) if len(border)]
        reach = max((abs(border[:, :2]).max() for border in borders), default=0)
        width = round(glyph.advance * EM)
        if glyph.character in ("", "\n") or max(reach, abs(glyph.advance)) > _FARTHEST:
            self._known[glyph] = 0, "", 0, None
        else:
            mode = _FILLED if borders else None if glyph.character.isspace() else _INVISIBLE

            def outline() -> Program:
                return UNSEEN if mode == _INVISIBLE else _program(borders)

            character = _ARABIC_LIGATURES.get(glyph.character, glyph.character)
            code = self._fonts.code(glyph_content(glyph), character, width, outline)
            self._known[glyph] = *code, width, mode
        return self._known[glyph]


def _program(borders: list[Path]) -> Program:
    program: Program = []
    position = 0j

    def step(operator: str, *points: complex) -> None:
        nonlocal position
        for point in points:
            x, y = round(point.real * EM - position.real), round(-point.imag * EM - position.imag)
            program.extend((x, y))
            position += complex(x, y)
        program.append(operator)

    for border in borders:
        step("rmoveto", complex(*border[0, :2]))
        for points in cubics(border, closed=True):
            step("rrcurveto" if len(points) > 1 else "rlineto", *points)
    return program
