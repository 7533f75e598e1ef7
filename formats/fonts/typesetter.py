"""Setting text: a font for each character, and runs of one font, script and direction."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import groupby

import numpy as np
from fontTools.unicodedata import script

from ..pages.vector.commands import OutlineGlyph
from .families import Face, installed_fonts
from .font import Cluster, Font, TextRun
from .loading import built_in_font
from .spacing import spaced_by_ink

_SPACES = {"\u2003": 1.0, "\u3000": 1.0, "\u2002": 0.5, "\u2009": 0.2, "\u200a": 0.1}  # ems
_WORD_SPACE = 0.3
_NAMES_SHOWN = 5
_CONTEXT = 5  # characters on each side of a run, which is all that HarfBuzz reads
_NO_SCRIPT = ("Zyyy", "Zinh", "Zzzz")
# Letters join or change places in these, so they need an outline font and its own spacing.
_JOINED = frozenset(
    """Adlm Arab Bali Beng Deva Gujr Guru Java Khmr Knda Mand Mlym Mong Mymr Nkoo Orya Phag Rohg
    Sinh Syrc Taml Telu Tibt""".split()  # noqa: SIM905
)
_EMOJI = Face(("emoji",))
_SKIN_TONE = "\U0001f3fb"  # only fonts of emoji have it
_FLAG_LETTER = re.compile("[\U0001f1e6-\U0001f1ff]")
_EXTENDER = re.compile("[\u200c\u200d\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]")
_SELECTOR = re.compile("[\u034f\u180b-\u180f\ufe00-\ufe0f\U000e0100-\U000e01ef]")


class Typesetter:
    """Turns text into clusters, and remembers in `missing` the characters that no font had.

    It tries `fonts`, then the installed fonts nearest to `face`, then the built-in font, which
    goes before the installed ones if `face` names no family. Dot fonts are always spaced by their
    ink, and outline fonts if `by_ink`; otherwise they keep their own advances and kerning.
    """

    def __init__(self, fonts: Sequence[Font], face: Face, *, by_ink: bool) -> None:
        self.missing: dict[str, None] = {}
        self._fonts = fonts
        self._face = face
        self._by_ink = by_ink
        self._font_for = cache(self._choose_font)

    def clusters(
        self,
        line: str,
        levels: Sequence[int],
        part: slice = slice(None),
        *,
        ligatures: bool = True,
        features: tuple[str, ...] = (),
    ) -> Iterator[tuple[int, Cluster]]:
        """Those of a part of the line, in the order of reading, each with its index in the line."""
        start, end, _ = part.indices(len(line))
        for (font, name, level), group in groupby(
            self._graphemes(line, levels, start, end), lambda each: each[1:]
        ):
            text = "".join(each[0] for each in group)
            by_ink = font is not None and (self._by_ink or not font.shapes) and name not in _JOINED
            before = line[max(0, start - _CONTEXT) : start]
            after = line[start + len(text) : start + len(text) + _CONTEXT]
            run = TextRun(text, bool(level % 2), before, after, ligatures and not by_ink, features)
            for cluster in font.shape(run) if font else map(_substitute, text):
                yield start, _by_ink(cluster) if by_ink else cluster
                start += len(cluster.glyph.character)

    def _graphemes(
        self, line: str, levels: Sequence[int], start: int, end: int
    ) -> Iterator[tuple[str, Font | None, str, int]]:
        """Each letter with its marks, and its font, script and level."""
        font = None
        name = next((each for each in map(script, line[start:end]) if each not in _NO_SCRIPT), "")
        for grapheme in _split(line[start:end]):
            if (own := script(grapheme[0])) not in _NO_SCRIPT:
                name = own
            # A space stays in the font of the word before it, but an emoji's is far too wide.
            if not (grapheme == " " and font and font.has(" ") and not font.has(_SKIN_TONE)):
                font = self._font_for(grapheme)
            yield grapheme, font, name, levels[start]
            start += len(grapheme)

    def _choose_font(self, grapheme: str) -> Font | None:
        needed = [character for character in grapheme if not _is_invisible(character)]
        if not needed:
            return None
        needs_shaping = script(needed[0]) in _JOINED
        partial = None
        for font in self._candidates(needed[0], _is_emoji(grapheme)):
            if font.form_of(needed[0]) and (font.shapes or not needs_shaping):
                if all(map(font.has, needed[1:])):
                    return font
                partial = partial or font
        lacking = [c for c in needed if not (partial and partial.form_of(c)) and not c.isspace()]
        self.missing |= dict.fromkeys(lacking)
        return partial

    def _candidates(self, character: str, emoji: bool) -> Iterator[Font]:
        face = self._face
        yield from self._fonts
        if emoji:
            yield from installed_fonts(_EMOJI, character)
        built_in = built_in_font(bold=face.weight > 500, italic=face.italic)
        if not face.families and face.width == 100:
            yield built_in
        yield from installed_fonts(face, character)
        yield built_in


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


def _split(text: str) -> Iterator[str]:
    """Into what must come from one font: a letter and its marks, or a sequence of emoji."""
    start = 0
    for index, character in enumerate(text[1:], 1):
        last = text[index - 1]
        if not (
            unicodedata.category(character)[0] == "M"
            or _EXTENDER.match(character)
            or (last == "\u200d" and unicodedata.category(character) in ("So", "Cn"))
            or (index == start + 1 and _FLAG_LETTER.match(last) and _FLAG_LETTER.match(character))
        ):
            yield text[start:index]
            start = index
    if text:
        yield text[start:]


def _is_invisible(character: str) -> bool:
    if unicodedata.category(character) == "Cf":  # but for such as the Arabic number sign
        return unicodedata.bidirectional(character) not in ("AN", "AL") or character == "\u061c"
    return unicodedata.category(character) in ("Cc", "Zl", "Zp") or bool(_SELECTOR.match(character))


def _is_emoji(grapheme: str) -> bool:
    """Whether it asks for colour. Symbols that have it by default are the wide ones."""
    first = grapheme[0]
    in_blocks = "\u231a" <= first <= "\u2b55" or "\U0001f000" <= first <= "\U0001faff"
    wide = unicodedata.east_asian_width(first) == "W" or _FLAG_LETTER.match(first)
    return "\ufe0f" in grapheme or bool(in_blocks and wide and "\ufe0e" not in grapheme)


def _by_ink(cluster: Cluster) -> Cluster:
    characters = cluster.glyph.character
    if cluster.picture:
        return cluster
    if characters.isspace():
        return _substitute(characters[0]) if len(characters) == 1 else cluster
    glyph = spaced_by_ink(cluster.glyph)
    return Cluster(glyph, glyph.advance)


@lru_cache(maxsize=4096)
def _substitute(character: str) -> Cluster:
    """For a character with no font: nothing, a space, or an empty box."""
    if unicodedata.category(character) == "Zs":
        advance = _SPACES.get(character, _WORD_SPACE)
        return Cluster(blank_glyph(character, advance), advance)
    if _is_invisible(character) or unicodedata.combining(character):
        return Cluster(blank_glyph(character, 0.0), 0.0)
    advance = 1.0 if unicodedata.east_asian_width(character) in "WF" else 0.6
    outer, inner = (
        np.array([(x, -y, 0), (advance - x, -y, 0), (advance - x, y - 0.7, 0), (x, y - 0.7, 0)])
        for x, y in ((0.08, 0.0), (0.13, 0.05))
    )
    return Cluster(OutlineGlyph(character, (outer, inner[::-1].copy()), advance), advance)
