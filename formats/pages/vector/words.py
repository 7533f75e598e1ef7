"""The words of a page's text commands, with their boxes on the page."""

import math
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..text_layer import Word
from .paths import Array
from .table import CommandTable

_ASCENT, _DESCENT = 0.88, 0.22  # ems; every word of a line gets the same height
_LETTER_GAP, _WORD_GAP = 0.15, 0.7  # ems; the widest inside a word, and inside a line
_OVERLAP, _RISE = 0.3, 0.6  # ems; the most by which a command may step back, or up, in a line


class WordNumbers(NamedTuple):
    """A table's visible letters, and the number of the word and of the line that each is in."""

    letters: "GlyphPositions"
    inked: Array  # the indexes of those that are not blank
    words: Array
    lines: Array


def number_words(table: CommandTable) -> WordNumbers:
    """Blank glyphs part the words. A change of colour or size starts no new word or line.

    If a glyph stands for a newline, only such glyphs end lines. Otherwise the gaps between
    commands end lines and words too.
    """
    rows = np.repeat(np.arange(table.rows), np.diff(table.letter_bounds))
    shown = table.nesting.shown()[rows]
    letters = GlyphPositions(
        table, rows[shown], table.letters[shown], table.offsets[shown], table.drops[shown]
    )
    characters = table.glyphs.characters
    blank = np.array([each.isspace() for each in characters], bool)[letters.glyphs]
    newline = np.array([each == "\n" for each in characters], bool)[letters.glyphs]
    gaps = np.zeros(len(blank))
    if len(blank) and not newline.any():
        new_command = np.flatnonzero(np.diff(letters.rows, prepend=-1))
        with np.errstate(all="ignore"):
            gaps[new_command] = letters.gaps(new_command)
    words, lines = np.cumsum(blank | (gaps >= _LETTER_GAP)), np.cumsum(newline | (gaps > _WORD_GAP))
    return WordNumbers(letters, np.flatnonzero(~blank), words, lines)


def words_of(table: CommandTable) -> list[Word]:
    letters, inked, word_of, line_of = number_words(table)
    if not len(inked):
        return []
    # A piece is as much of a word as one command holds.
    starts = np.flatnonzero(np.diff((letters.rows + word_of)[inked], prepend=-1))
    with np.errstate(all="ignore"):
        boxes = letters.boxes(inked, starts).tolist()
    word_numbers, line_numbers = word_of[inked[starts]].tolist(), line_of[inked[starts]].tolist()
    characters = table.glyphs.characters
    spelt = [characters[glyph] for glyph in letters.glyphs[inked].tolist()]
    texts = ["".join(spelt[a:b]) for a, b in pairwise([*starts.tolist(), len(spelt)])]

    words: list[Word] = []
    last_word = last_line = -1
    for text, box, word, line in zip(texts, boxes, word_numbers, line_numbers, strict=True):
        if not text:
            continue
        if word == last_word:
            old = words.pop()
            text, box = (
                old.text + text,
                (*map(min, old[1:3], box[:2]), *map(max, old[3:5], box[2:])),
            )
        elif line != last_line:
            _end_line(words)
        words.append(Word(text, *box))
        last_word, last_line = word, line
    _end_line(words)
    return words


def _end_line(words: list[Word]) -> None:
    if words:
        words[-1] = words[-1]._replace(ends_line=True)


@dataclass(frozen=True)
class GlyphPositions:
    """Some of a table's letters: the row, glyph and place of each."""

    table: CommandTable
    rows: Array
    glyphs: Array
    offsets: Array
    drops: Array

    def spans(self, chosen: Array, starts: Array) -> tuple[Array, Array]:
        """The two ends of each run of the chosen letters, in ems along the baseline."""
        origins = self.offsets[chosen]
        ends = origins + self.table.glyphs.advances[self.glyphs[chosen]]
        return np.minimum.reduceat(origins, starts), np.maximum.reduceat(ends, starts)

    def boxes(self, chosen: Array, starts: Array) -> Array:
        """The upright box round each run."""
        table, rows = self.table, self.rows[chosen[starts]]
        # An accent that is raised makes its word no taller.
        drops = self.drops[chosen] * (table.glyphs.advances[self.glyphs[chosen]] > 0)
        top = np.minimum.reduceat(drops, starts) - _ASCENT
        bottom = np.maximum.reduceat(drops, starts) + _DESCENT
        stretch, slant = table.detail("stretch")[rows], table.detail("slant")[rows]
        x, y, angle = table.anchors[rows].T
        turn = table.sizes[rows] * np.exp(1j * np.radians(angle % 360))
        corners = [
            (stretch * u - slant * v + 1j * v)
            for u in self.spans(chosen, starts)
            for v in (top, bottom)
        ]
        placed = np.array(corners) * turn + (x + 1j * y)
        xs, ys = placed.real, placed.imag
        return np.column_stack([xs.min(axis=0), ys.min(axis=0), xs.max(axis=0), ys.max(axis=0)])

    def gaps(self, starts: Array) -> Array:
        """Before each command, in ems; infinite unless it carries on the line of the last."""
        table, rows = self.table, self.rows[starts]
        sizes, (x, y, angles) = table.sizes[rows], table.anchors[rows].T
        ends = np.array(self.spans(np.arange(len(self.rows)), starts))
        left, right = np.sort(ends * sizes * table.detail("stretch")[rows], axis=0)
        ems = np.maximum(sizes[:-1], sizes[1:])
        steps = np.diff(x + 1j * y) / np.exp(1j * np.radians(angles[1:] % 360))
        runs_left = np.array([_runs_left(each) for each in table.glyphs.characters])
        runs_left = np.logical_or.reduceat(runs_left[self.glyphs], starts)
        gaps, back = steps.real + left[1:] - right[:-1], left[:-1] - steps.real - right[1:]
        gaps = np.where(runs_left[:-1] | runs_left[1:], np.maximum(gaps, back), gaps) / ems
        in_line = (np.diff(angles) == 0) & (gaps > -_OVERLAP) & (np.abs(steps.imag) < _RISE * ems)
        return np.append(math.inf, np.where(in_line, gaps, math.inf))


def _runs_left(characters: str) -> bool:
    return any(unicodedata.bidirectional(each) in ("R", "AL") for each in characters)
