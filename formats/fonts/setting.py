"""Setting characters in a row, from the first font that has each."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from ..drawing.commands import Glyph, OutlineGlyph
from .dot_font import DotFont
from .font import Font, Run
from .loading import built_in_font
from .spacing import spaced_by_ink

_SPACES = {"\u2003": 1.0, "\u3000": 1.0, "\u2002": 0.5, "\u2009": 0.2, "\u200a": 0.1}  # ems
_WORD_SPACE = 0.3
_NAMES_SHOWN = 5


class Typesetter:
    """Finds glyphs, and remembers in `missing` the characters that no font had.

    `fonts` gives the fonts to try for a character. Dot fonts are always spaced by their ink, and
    outline fonts if `by_ink`; otherwise they keep their own advances and kerning.
    """

    def __init__(self, fonts: Callable[[str], Iterable[Font]], *, by_ink: bool) -> None:
        self.missing: dict[str, None] = {}
        self._fonts = fonts
        self._by_ink = by_ink
        self._found: dict[str, tuple[Glyph, Font | None]] = {}

    def glyph(self, character: str) -> Glyph:
        return self._find(character)[0]

    def kerning(self, left: str, right: str) -> float:
        font = self._find(left)[1]
        if self._by_ink or font is None or font is not self._find(right)[1]:
            return 0.0
        return (
            next(font.shape(Run(left + right, ligatures=False))).advance - self.glyph(left).advance
        )

    def _find(self, character: str) -> tuple[Glyph, Font | None]:
        if character not in self._found:
            self._found[character] = self._search(character)
        return self._found[character]

    def _search(self, character: str) -> tuple[Glyph, Font | None]:
        category = unicodedata.category(character)
        if category in ("Cf", "Cc", "Zl", "Zp") or "\ufe00" <= character <= "\ufe0f":
            return blank_glyph(character, 0.0), None
        space = blank_glyph(character, _SPACES.get(character, _WORD_SPACE))
        for font in self._fonts(character):
            by_ink = self._by_ink or isinstance(font, DotFont)
            if category == "Zs" and by_ink:
                break
            if glyph := font.glyph(character):
                return spaced_by_ink(glyph) if by_ink else glyph, font
        if category == "Zs":
            return space, None
        self.missing[character] = None
        return _stand_in(character, self._by_ink), None


@lru_cache(maxsize=4096)
def blank_glyph(character: str, advance: float) -> OutlineGlyph:
    """A character that can be found but not seen."""
    return OutlineGlyph(character, (), advance)


def named_characters(characters: Iterable[str]) -> str:
    """The characters as a person can look them up: 'é' (U+00E9 LATIN SMALL LETTER E WITH ACUTE)."""
    every = list(characters)
    names = [f"{c!r} (U+{ord(c):04X} {unicodedata.name(c, 'unnamed')})" for c in every]
    more = f" and {len(every) - _NAMES_SHOWN} more" if len(every) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


@cache
def _stand_in(character: str, by_ink: bool) -> Glyph:
    """The built-in font's glyph, or its letter without the accent, or else an empty box."""
    base, *marks = list(unicodedata.normalize("NFKD", character))
    plain = base if base.isalnum() and all(map(unicodedata.combining, marks)) else character
    if glyph := built_in_font().glyph(plain):
        return replace(glyph, character=character)
    if unicodedata.combining(character):
        return blank_glyph(character, 0.0)
    advance = 1.0 if unicodedata.east_asian_width(character) in "WF" else 0.6
    outer, inner = (
        np.array([(x, -y, 0), (advance - x, -y, 0), (advance - x, y - 0.7, 0), (x, y - 0.7, 0)])
        for x, y in ((0.08, 0.0), (0.13, 0.05))
    )
    return OutlineGlyph(character, (outer, inner[::-1].copy()), advance)
