"""What every kind of font offers."""

from abc import ABC, abstractmethod
from dataclasses import replace

from ..drawing.commands import Glyph
from ..errors import decoding, reading
from .spacing import spaced_by_ink

# Fonts with few characters still have something that passes for these.
_LOOKALIKES = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **dict.fromkeys("\u2018\u2019\u2032", "'"),
    **dict.fromkeys("\u201c\u201d\u2033", '"'),
    "\u2215": "/",
    "\u2217": "*",
}


class Font(ABC):
    """Hands out one glyph object for each character, so that a page stores it once."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._glyphs: dict[tuple[str, bool], Glyph | None] = {}

    def glyph(self, character: str, *, by_ink: bool = False) -> Glyph | None:
        """The glyph, or None. `by_ink` replaces the font's own margins with even ones."""
        key = character, by_ink
        if key not in self._glyphs:
            if by_ink:
                glyph = self.glyph(character)
                glyph = glyph and spaced_by_ink(glyph)
            else:
                with reading(self.name), decoding():
                    glyph = self._read(character)
                    if glyph is None and character in _LOOKALIKES:
                        glyph = self._read(_LOOKALIKES[character])
                        glyph = glyph and replace(glyph, character=character)
            self._glyphs[key] = glyph
        return self._glyphs[key]

    def kerning(self, left: str, right: str) -> float:
        """What the font adds, in ems, between two of its characters."""
        return 0.0

    @abstractmethod
    def _read(self, character: str) -> Glyph | None: ...
