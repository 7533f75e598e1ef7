"""The x-height and cap height of each glyph's font, judged from the glyphs on the page."""

from collections import defaultdict
from statistics import median_low

import numpy as np

from ..paths import Array
from ..table import CommandTable

# The letters that show each height, best first: round ones overshoot it.
_SMALL = ("uvwxyz", "acegmnopqrs")
_CAPITAL = ("BDEFHIKLMNPRTUVWXYZ", "ACGJOQS", "0123456789")


def font_heights(table: CommandTable, tops: Array) -> tuple[Array, Array]:
    """Both heights for every glyph, in ems, given each one's own; 0 where no letter shows one."""
    fonts = _fonts(table)
    shown: dict[int, dict[str, float]] = defaultdict(dict)
    for character, font, top in zip(
        table.glyphs.characters, fonts.tolist(), tops.tolist(), strict=True
    ):
        if top > 0 and character.isascii():
            shown[font][character] = top
    heights = np.zeros((2, len(fonts)))
    for font, letters in shown.items():
        heights[:, font] = _height(letters, _SMALL), _height(letters, _CAPITAL)
    return heights[0, fonts], heights[1, fonts]


def _fonts(table: CommandTable) -> Array:
    """A label for each glyph. Glyphs that share a line of text are taken to share a font."""
    fonts = np.arange(len(table.glyphs))
    # Spaces look alike in all fonts, and so say nothing.
    inked = np.array([not each.isspace() for each in table.glyphs.characters], bool)
    lines = np.repeat(np.arange(table.rows), np.diff(table.letter_bounds))[inked[table.letters]]
    letters = table.letters[inked[table.letters]]
    for _ in range(3):
        least = np.full(table.rows, len(fonts))
        np.minimum.at(least, lines, fonts[letters])
        np.minimum.at(fonts, letters, least[lines])
    return fonts


def _height(letters: dict[str, float], alphabets: tuple[str, ...]) -> float:
    for alphabet in alphabets:
        if found := [letters[letter] for letter in alphabet if letter in letters]:
            return median_low(found)
    return 0.0
