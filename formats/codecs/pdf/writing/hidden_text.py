"""Writes a page's words as invisible text, so that a PDF can be searched and copied from."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ....pages.text_layer import Word
from ..syntax.values import numbers
from .fonts import ASCENT, EM, UNSEEN, Fonts
from .resources import ResourceDictionary

_ADVANCE = 0.5  # ems, of every glyph
_LETTERS_FOR_DIRECTION = 3  # a word of so many letters is longer than it is high


def hidden_text(words: Sequence[Word], fonts: Fonts, resources: ResourceDictionary) -> str:
    """Operators for a space whose units are the page's, with y downwards."""
    lines = list(_lines(word for word in words if word.text))
    headings = list(map(_line_direction, lines))
    usual = Counter(filter(None, headings)).most_common()
    parts, current = [], 0
    for line, heading in zip(lines, headings, strict=True):
        if not heading:
            fitting = [each for each, _ in usual if _is_sideways(line) in (None, bool(each.imag))]
            heading = fitting[0] if fitting else 1j if _is_sideways(line) else 1
        for word in line:
            parts.append(f"\n{_matrix(word, heading)} Tm")
            # Glyphs go from left to right, whichever way the script runs.
            text = word.text[:: -1 if runs_left(word.text) else 1] + ("" if word.ends_line else " ")
            # PDFium sorts strings that start at one height from left to right, which reverses
            # Japanese columns. A space at the foot of each, as a string of its own, prevents that.
            is_column = bool(heading.imag) and len(line) == 1 and word.ends_line
            for number, character in enumerate(text + " " * is_column):
                parts.append(" " * (number == len(text)))
                font, code = fonts.code(character, character, round(_ADVANCE * EM), UNSEEN.copy)
                if font != current:
                    parts.append(f"{resources.name('Font', current := font)} 1 Tf")
                parts.append(f"<{code}>Tj")
    return f"BT 3 Tr{''.join(parts).replace('>Tj<', '')}\nET\n" if parts else ""


def runs_left(text: str) -> bool:
    return not text.isascii() and any(
        unicodedata.bidirectional(each) in ("R", "AL") for each in text
    )


def _lines(words: Iterable[Word]) -> Iterator[list[Word]]:
    line: list[Word] = []
    for word in words:
        line.append(word)
        if word.ends_line:
            yield line
            line = []
    yield line


def _is_sideways(line: list[Word]) -> bool | None:
    """By the shape of its words, if any is long enough to tell."""
    telling = [word for word in line if len(word.text) >= _LETTERS_FOR_DIRECTION]
    excess = sum(word.bottom - word.top - (word.right - word.left) for word in telling)
    return excess > 0 if telling else None


def _line_direction(line: list[Word]) -> complex:
    """The direction in which a line's glyphs advance: ±1 or ±1j, or 0 if it is unknown."""
    if len(line) < 2:
        return 0
    first, last = (
        complex(each.left + each.right, each.top + each.bottom) for each in (line[0], line[-1])
    )
    step = last - first
    is_sideways = abs(step.imag) > abs(step.real) and _is_sideways(line) is not False
    if any(runs_left(word.text) for word in line):
        if not is_sideways:
            return 1
        step = -step
    if is_sideways:
        return 1j if step.imag > 0 else -1j
    return -1 if step.real < -abs(step.imag) else 1


def _matrix(word: Word, heading: complex) -> str:
    """The text matrix that makes the word's glyphs fill its box."""
    sides = max(word.right - word.left, 0.01), max(word.bottom - word.top, 0.01)
    length, height = sides[:: -1 if heading.imag else 1]
    along, up = heading * length, -1j * heading * height
    middle = complex(word.left + word.right, word.top + word.bottom) / 2
    vectors = along / (_ADVANCE * len(word.text)), up, middle - along / 2 - (ASCENT - 0.5) * up
    return numbers(*(round(part, 3) + 0.0 for each in vectors for part in (each.real, each.imag)))
