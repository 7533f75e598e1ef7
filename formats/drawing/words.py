"""The words of lines of text, with their boxes on the page."""

import cmath
import math
import unicodedata
from collections.abc import Iterable
from itertools import groupby

from ..pages.text_layer import Word
from .commands import Text

_ASCENT, _DESCENT = 0.88, 0.22  # ems; every word of a line gets the same height
_LETTER_GAP, _WORD_GAP = 0.15, 0.7  # ems; the widest inside a word, and inside a line


def words_of(texts: Iterable[Text]) -> list[Word]:
    """A change of colour or size starts a new command, but not a new word or line."""
    words: list[Word] = []
    before = None
    for text in texts:
        if not text.glyphs:
            continue
        own = _own_words(text)
        gap = _gap(before, text) if before and words else math.inf
        if gap > _WORD_GAP:
            _end_line(words)
        elif own and before and gap < _LETTER_GAP and _touch(before, text):
            a, b = words.pop(), own[0]
            corners = *map(min, a[1:3], b[1:3]), *map(max, a[3:5], b[3:5])
            own[0] = Word(a.text + b.text, corners[0], corners[1], corners[2], corners[3])
        words += own
        before = text
    _end_line(words)
    return words


def _end_line(words: list[Word]) -> None:
    if words:
        words[-1] = words[-1]._replace(ends_line=True)


def _touch(before: Text, text: Text) -> bool:
    return bool(before.glyphs[-1].character.strip() and text.glyphs[0].character.strip())


def _gap(before: Text, text: Text) -> float:
    """In ems along the baseline; infinite if `text` does not carry on the line of `before`."""
    em = max(before.size, text.size)
    if before.angle != text.angle or not em > 0:
        return math.inf
    step = complex(text.x - before.x, text.y - before.y)
    step /= cmath.rect(1, math.radians(text.angle % 360))
    (start, end), (first, last) = _span(before), _span(text)
    gaps = [step.real + first - end]
    if _runs_left(before) or _runs_left(text):
        gaps.append(start - step.real - last)
    return max(gaps) / em if max(gaps) > -0.3 * em and abs(step.imag) < 0.6 * em else math.inf


def _span(text: Text) -> tuple[float, float]:
    """Its two ends along the baseline, in page units from (x, y)."""
    ends = (at + glyph.advance for glyph, at in zip(text.glyphs, text.offsets, strict=True))
    scale = text.size * text.stretch
    left, right = sorted((min(text.offsets) * scale, max(ends) * scale))
    return left, right


def _runs_left(text: Text) -> bool:
    return any(unicodedata.bidirectional(each) in ("R", "AL") for each in text.characters)


def _own_words(text: Text) -> list[Word]:
    """Spaces part the words. A turned word gets the upright box that holds it."""
    turn = math.radians(text.angle % 360)
    across, down = text.size * math.cos(turn), text.size * math.sin(turn)
    words = []
    letters = zip(text.glyphs, text.offsets, strict=True)
    for blank, group in groupby(letters, lambda letter: letter[0].character.isspace()):
        if blank:
            continue
        word = list(group)
        start = min(offset for _, offset in word)
        end = max(offset + glyph.advance for glyph, offset in word)
        corners = [(u, v) for u in (start, end) for v in (-_ASCENT, _DESCENT)]
        xs = [text.x + u * across - v * down for u, v in corners]
        ys = [text.y + u * down + v * across for u, v in corners]
        characters = "".join(glyph.character for glyph, _ in word)
        if characters:
            words.append(Word(characters, min(xs), min(ys), max(xs), max(ys)))
    return words
