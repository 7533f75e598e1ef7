"""Measures words by shaping them in our own fonts, or in those that the book embeds."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple

from ..errors import DocumentError, decoding, reading
from ..fonts.families import Face
from ..fonts.font import Cluster, Font, TextRun
from ..fonts.lines import emoji_of
from ..fonts.loading import built_in_font, parse_font
from ..fonts.typesetter import Typesetter
from ..pages.vector.commands import OutlineGlyph, Text
from .breaks import SOFT_HYPHEN
from .lines import Shaped, WordFragment, WordMeasure
from .model import Book, BookPicture, BookWord, TextStyle

# All in ems.
ASCENT, DESCENT = 0.88, 0.24
_SCRIPT_SIZE, _SUPERSCRIPT_RISE, _SUBSCRIPT_RISE = 0.7, 0.36, -0.14
_MONOSPACE_SIZE = 0.88  # its letters look larger than the serif's
_RUBY_SIZE, _SMALL_CAPITALS = 0.5, 0.78
_CENTRE = 0.38  # above the baseline: the middle of a Chinese or Japanese character
_PIXELS_PER_EM = 16  # of a picture's natural size, as in CSS
_KEPT_WORDS = 6000


class _FontKey(NamedTuple):
    """The parts of a `TextStyle` that choose a font."""

    family: str
    bold: bool
    italic: bool
    monospace: bool


class BookFonts:
    """The fonts of one book, with the words that were last shaped in them."""

    def __init__(self, book: Book | None = None) -> None:
        self._book = book
        self._typesetter = cache(self._load)
        self._clusters = lru_cache(_KEPT_WORDS // 20)(self._find_clusters)  # code is set twice
        self.shape = lru_cache(_KEPT_WORDS)(self._shape)

    def _load(self, font: _FontKey) -> tuple[Font, Typesetter]:
        family, bold, italic, monospace = font
        generic = "monospace" if monospace else family if family == "sans-serif" else "serif"
        fonts = [built_in_font(generic, bold=bold, italic=italic)]
        if self._book and family not in ("", "sans-serif"):
            style = TextStyle(family=family, bold=bold, italic=italic, monospace=monospace)
            with suppress(DocumentError), reading(family), decoding():  # our font then serves
                if data := self._book.font(style):
                    fonts.insert(0, parse_font(data, family))
        face = Face((generic,), 700 if bold else 400, italic)
        return fonts[0], Typesetter(fonts, face, by_ink=False)

    def _find_clusters(
        self, text: str, style: TextStyle, rtl: bool, vertical: bool
    ) -> list[Cluster]:
        font, typesetter = self._typesetter(
            _FontKey(style.family, style.bold, style.italic, style.monospace)
        )
        features = ("smcp",) * style.small_caps + ("vert",) * vertical
        text = text.replace(SOFT_HYPHEN, "").expandtabs(4)
        if style.small_caps and not _has_small_capitals(font):
            capitals = "".join(c.upper() if len(c.upper()) == 1 else c for c in text)
            shaped = typesetter.clusters(capitals, [rtl] * len(text), ligatures=False)
            return [_small_capital(each, text[start:]) for start, each in shaped]
        if text and text.isascii() and all(map(font.has, text)):  # the usual case, and quicker
            return list(font.shape(TextRun(text, rtl, features=features)))
        shaped = typesetter.clusters(text, [rtl] * len(text), features=features)
        return [cluster for _, cluster in shaped]

    def _shape(
        self, text: str, style: TextStyle, em: float, rtl: bool, vertical: bool
    ) -> tuple[Shaped, float]:
        """The glyphs at `em` pixels, and their advance."""
        clusters = self._clusters(text, style, rtl, vertical)
        rise = (0, _SUPERSCRIPT_RISE, _SUBSCRIPT_RISE)[style.script] * em / _SCRIPT_SIZE
        if vertical:
            texts = list(_set_vertically(clusters, em, text.isdigit() and len(text) <= 2))
            return Shaped(tuple(text for text, _ in texts)), texts[-1][1] if texts else 0
        offsets, advance = _offsets(clusters[::-1] if rtl else clusters)
        glyphs = tuple([cluster.glyph for cluster in clusters])
        made = Text(0, -rise, em, glyphs, offsets[::-1] if rtl else offsets)
        return Shaped((made,) if glyphs else (), tuple(emoji_of(made, clusters))), advance * em


class FontMeasure(WordMeasure):
    """For body text of `size` pixels to the em. No picture in a line is taller than `tallest`."""

    def __init__(self, fonts: BookFonts, size: float, vertical: bool, tallest: float) -> None:
        self.fonts, self.size, self.vertical, self.tallest = fonts, size, vertical, tallest
        self._spaces: dict[TextStyle, float] = {}

    def fragment(self, word: BookWord, start: int, end: int, rtl: bool) -> WordFragment:
        if word.picture:
            return self._picture(word, word.picture)
        fragment = self._shape_fragment(word, word.text[start:end], start, end, rtl)
        return self._add_ruby(fragment) if word.ruby else fragment

    def hyphen(self, after: WordFragment) -> WordFragment:
        return self._shape_fragment(after.word, "-", after.end, after.end, False)

    def space(self, word: BookWord, following: BookWord) -> float:
        if word.gap != "space":
            return 0
        plainer = following.style if word.style.monospace or word.style.script else word.style
        if plainer not in self._spaces:
            self._spaces[plainer] = self.fonts.shape(" ", plainer, self._em(plainer), False, False)[
                1
            ]
        return self._spaces[plainer]

    def _em(self, style: TextStyle) -> float:
        size = min(style.size, _SCRIPT_SIZE) if style.script else style.size
        return self.size * size * (_MONOSPACE_SIZE if style.monospace else 1)

    def _shape_fragment(
        self, word: BookWord, text: str, start: int, end: int, rtl: bool
    ) -> WordFragment:
        em = self._em(word.style)
        ink, width = self.fonts.shape(text, word.style, em, rtl, self.vertical)
        if self.vertical:
            return WordFragment(word, start, end, width, em / 2, em / 2, ink)
        rise = -ink.texts[0].y if word.style.script and ink.texts else 0
        return WordFragment(word, start, end, width, ASCENT * em + rise, DESCENT * em - rise, ink)

    def _add_ruby(self, base: WordFragment) -> WordFragment:
        """The reading is centred over the word, which takes the width of the longer of the two."""
        assert isinstance(base.ink, Shaped)
        style, em = base.word.style, _RUBY_SIZE * self._em(base.word.style)
        ruby, length = self.fonts.shape(base.word.ruby, style, em, False, self.vertical)
        width = max(base.width, length)

        def moved(texts: Sequence[Text], along: float, up: float) -> tuple[Text, ...]:
            x, y = (up, along) if self.vertical else (along, -up)
            return tuple(replace(text, x=text.x + x, y=text.y + y) for text in texts)

        up = base.ascent + em * (0.5 if self.vertical else 0.15)
        ink = Shaped(
            moved(base.ink.texts, (width - base.width) / 2, 0),
            ruby=moved(ruby.texts, (width - length) / 2, up),
        )
        return replace(base, width=width, ascent=base.ascent + em, ink=ink)

    def _picture(self, word: BookWord, picture: BookPicture) -> WordFragment:
        along, across = picture_size(picture, self.size, self.vertical)
        below = across / 2 if self.vertical else max(0, across - ASCENT * self.size) / 2
        fragment = WordFragment(word, 0, len(word.text), along, across - below, below, picture)
        return fragment.scaled(min(1, self.tallest / across))


def picture_size(picture: BookPicture, em: float, vertical: bool) -> tuple[float, float]:
    """Along a line and across it, beside text of `em` pixels."""
    page = picture.page
    width = em * (picture.width or page.width / _PIXELS_PER_EM)
    height = width * page.height / page.dpi[1] / (page.width / page.dpi[0])
    return (height, width) if vertical else (width, height)


def _has_small_capitals(font: Font) -> bool:
    plain, small = (next(font.shape(TextRun("a", features=each))) for each in ((), ("smcp",)))
    return plain.glyph is not small.glyph


def _small_capital(capital: Cluster, text: str) -> Cluster:
    """The capital made smaller, if it stands for a small letter at the start of `text`."""
    glyph, own = capital.glyph, text[: len(capital.glyph.character)]
    if own == glyph.character or not isinstance(glyph, OutlineGlyph):
        return capital
    scale = _SMALL_CAPITALS
    borders = tuple(border * (scale, scale, 1) for border in glyph.borders)
    small = OutlineGlyph(own, borders, glyph.advance * scale)
    return Cluster(small, capital.advance * scale, capital.shift * scale)


def _offsets(clusters: Sequence[Cluster]) -> tuple[tuple[float, ...], float]:
    offsets, pen = [], 0.0
    for cluster in clusters:
        offsets.append(pen + cluster.shift)
        pen += cluster.advance
    return tuple(offsets), pen


def _set_vertically(
    clusters: list[Cluster], em: float, across: bool
) -> Iterator[tuple[Text, float]]:
    """Wide characters stand upright, and others lie on their side. A short number goes `across`.

    Each text comes with the length of the column so far.
    """
    y = 0.0
    for upright, group in groupby(clusters, lambda each: across or _is_upright(each)):
        run = list(group)
        glyphs, (offsets, advance) = tuple(each.glyph for each in run), _offsets(run)
        baseline = y + (0.5 + _CENTRE) * em
        if across:
            text, y = Text(-advance * em / 2, baseline, em, glyphs, offsets), y + em
        elif upright:
            lefts, drops = tuple(-each.advance / 2 for each in run), tuple(range(len(run)))
            text, y = Text(0, baseline, em, glyphs, lefts, drops=drops), y + len(run) * em
        else:
            text, y = Text(-_CENTRE * em, y, em, glyphs, offsets, angle=90), y + advance * em
        yield text, y


def _is_upright(cluster: Cluster) -> bool:
    character = cluster.glyph.character[:1] or " "
    full_width = cluster.advance > 0.95 and not character.isascii()
    return full_width or unicodedata.east_asian_width(character) in "WF"
