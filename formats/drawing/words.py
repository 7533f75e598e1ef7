"""The words of a line of text, with their boxes on the page."""

import math
from itertools import groupby

from ..text_layer import Word
from .commands import Text

_ASCENT, _DESCENT = 0.88, 0.22  # ems; every word of a line gets the same height


def words_of(text: Text) -> list[Word]:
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
    if words:
        words[-1] = words[-1]._replace(ends_line=True)
    return words
