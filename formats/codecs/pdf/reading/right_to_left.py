"""Puts Arabic and Hebrew letters in reading order, by where they stand on the page.

PDFium gives them in reading order or in its reverse, depending on how the file draws them, and it
reverses the letters of a ligature such as lam-alef.
"""

import re
import unicodedata
from itertools import groupby

import numpy as np

from ....pages.content import Array

_LETTER = "\u0591-\u065f\u066e-\u06ef\u06fa-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"  # without digits
RIGHT_TO_LEFT_RUN = re.compile(f"[{_LETTER}][{_LETTER} ]*[{_LETTER}]")
_LAM, _ALEFS = "\u0644", "\u0622\u0623\u0625\u0627"
# In heights of a letter's box:
_NARROWEST_SPACE = 0.08
_MOST_RISE = 0.6  # between letters of one line
# Columns of `places`:
_LEFT, _TOP, _RIGHT, _BOTTOM, _ORIGIN_X, _ORIGIN_Y = range(6)


def reorder_right_to_left(text: str, places: Array) -> tuple[str, Array]:
    """Each row of `places` starts with a box and an origin, in the page's own space."""
    order: list[int] = []
    done = 0
    for run in RIGHT_TO_LEFT_RUN.finditer(text):
        order += [*range(done, run.start()), *_run_order(text, places, range(*run.span()))]
        done = run.end()
    order += range(done, len(text))
    return "".join(text[index] for index in order), places[order]


def _run_order(text: str, places: Array, run: range) -> list[int]:
    """A run that is not level and upright stays as it is."""
    marks = [index for index in run if unicodedata.combining(text[index])]
    spaces = [index for index in run if text[index] == " "]
    letters = sorted({*run} - {*marks, *spaces})
    if not letters:
        return list(run)
    own = places[letters]
    height = float(np.median(abs(own[:, _TOP] - own[:, _BOTTOM])))
    middles = (own[:, _LEFT] + own[:, _RIGHT]) / 2
    if (
        np.ptp(own[:, _ORIGIN_Y]) > _MOST_RISE * height
        or np.median(own[:, _ORIGIN_X] - middles) > 0
    ):
        return list(run)
    marks_on: dict[int, list[int]] = {}
    for mark in marks:
        middle = (places[mark, _LEFT] + places[mark, _RIGHT]) / 2
        marks_on.setdefault(letters[int(abs(middles - middle).argmin())], []).append(mark)
    word_of = dict(zip(letters, np.searchsorted(spaces, letters).tolist(), strict=True))
    middle_of = dict(zip(letters, middles.tolist(), strict=True))
    order: list[int] = []
    previous = None
    for _, same_place in groupby(sorted(letters, key=middle_of.__getitem__)[::-1], middle_of.get):
        glyph = list(same_place)
        if len(glyph) == 2 and text[glyph[0]] in _ALEFS and text[glyph[1]] == _LAM:
            glyph.reverse()
        # PDFium also makes up spaces within a word, where the file draws it backwards.
        if previous is not None and word_of[previous] != word_of[glyph[0]]:
            gap = places[previous, _LEFT] - places[glyph[0], _RIGHT]
            order += spaces[:1] * bool(gap > _NARROWEST_SPACE * height)
        previous = glyph[-1]
        order += (index for letter in glyph for index in (letter, *marks_on.get(letter, ())))
    return order
