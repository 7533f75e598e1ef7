"""Text commands as PDF text, which can be searched and selected."""

from itertools import groupby
from operator import itemgetter
from unicodedata import normalize

from ....drawing.commands import Glyph, Path, Text
from ....drawing.glyph_table import glyph_content
from ....drawing.matrices import compose
from ....drawing.outlines import glyph_borders
from ..syntax.values import numbers
from .fonts import EM, UNSEEN, Fonts, Program
from .hidden_text import runs_left
from .paths import cubics
from .resources import Resources

_FARTHEST = 16  # ems from a glyph's origin; a font's steps are 16-bit numbers
_FILLED, _INVISIBLE = 0, 3
# Readers reverse right-to-left text character by character, which would swap a ligature's two
# letters. So lam with each kind of alef is written as its one presentation form.
_ARABIC_LIGATURES = {normalize("NFKC", each): each for each in "\ufef5\ufef7\ufef9\ufefb"}


class PageText:
    """One page's text."""

    def __init__(self, fonts: Fonts, resources: Resources) -> None:
        self._fonts, self._resources = fonts, resources
        self._known: dict[Glyph, tuple[int, str, int, int | None]] = {}

    def split(self, text: Text) -> tuple[str, list[int]]:
        """Its text operators, and the indices of the glyphs that must be drawn as paths instead."""
        drops = text.drops or (0.0,) * len(text.glyphs)
        order = list(range(len(drops)))
        if runs_left(text.characters):  # readers expect visual order
            order.sort(key=text.offsets.__getitem__)
        letters, shapes, mode = [], [], _FILLED
        for index in order:
            glyph = text.glyphs[index]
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
