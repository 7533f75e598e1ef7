"""Single characters of a page's text: where they are, and lines with one of them changed."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...geometry import compose
from ...pages.vector.commands import Command, Glyph, Text
from ...pages.vector.paths import Array
from ...pages.vector.table import CommandTable
from ...pages.vector.transforms import transformed
from ...pages.vector.words import GlyphPositions
from ..builder import Drawing

_SAME_PLACE = 0.005  # ems; storing a line moves its letters by a fifth of this


def letter_rows(table: CommandTable) -> Array:
    return np.repeat(np.arange(table.rows), np.diff(table.letter_bounds))


def letter_boxes(table: CommandTable, letters: Array) -> Array:
    """The upright box round each of these letters, as high as the words that they are in."""
    every = GlyphPositions(table, letter_rows(table), table.letters, table.offsets, table.drops)
    return every.boxes(letters, np.arange(len(letters)))


def nearest_letter(
    table: CommandTable, rows: Array, x: float, y: float
) -> tuple[int, float] | None:
    """Among the flagged rows: the index of a letter in the table, and the distance to its box."""
    inked = np.array([not each.isspace() for each in table.glyphs.characters], bool)
    letters = np.flatnonzero(rows[letter_rows(table)] & inked[table.letters])
    if not len(letters):
        return None
    left, top, right, bottom = letter_boxes(table, letters).T
    gaps = np.hypot(np.clip(x, left, right) - x, np.clip(y, top, bottom) - y)
    best = np.lexsort((np.hypot(left + right - 2 * x, top + bottom - 2 * y), gaps))[0]
    return int(letters[best]), float(gaps[best])


def part_of(line: Text, start: int, stop: int | None = None) -> list[Text]:
    """Some of its letters, in their places; nothing if there are none."""
    span = slice(start, stop)
    part = replace(
        line, glyphs=line.glyphs[span], offsets=line.offsets[span], drops=line.drops[span]
    )
    return [part] if part.glyphs else []


def font_of(table: CommandTable, row: int) -> dict[str, Glyph]:
    """The glyphs of a line, and those of the lines that share a shape with it, and so its font."""
    owners, shaped = letter_rows(table), np.diff(table.glyphs.border_bounds) > 0
    shaped[list(table.glyphs.dotted)] = True
    own = table.letters[owners == row]
    related = np.isin(owners, owners[np.isin(table.letters, own[shaped[own]])])
    glyphs = table.glyphs.chosen(np.append(np.unique(table.letters[related]), np.unique(own)))
    return {glyph.character: glyph for glyph in glyphs.glyphs}


def retype_line(line: Text, span: slice, text: str, font: Mapping[str, Glyph]) -> list[Command]:
    """The line with `text` for a span of its letters, and then the pictures of any new emoji.

    A line that `Drawing.text` would set is set again. In any other, new letters come from `font`
    where it has them, and the rest of the line moves along.
    """
    spelt = [glyph.character for glyph in line.glyphs]
    if _is_in_default_font(line):
        spelt[span] = text
        return _on_line(line, _typeset("".join(spelt)))
    start = min(line.offsets[span])
    width = max(o + g.advance for o, g in zip(line.offsets[span], line.glyphs[span], strict=True))
    glyphs: list[Glyph] = []
    offsets, pictures, pen = [], [], start
    for piece in text if text.isascii() or set(text) <= font.keys() else [text]:
        if piece in font:
            made: list[Command] = [Text(0, 0, 1, (font[piece],), (0.0,))]
            advance = font[piece].advance
        else:
            made, advance = _typeset(piece), _width(piece)
        for each in made:
            if isinstance(each, Text):
                glyphs += each.glyphs
                offsets += [pen + offset for offset in each.offsets]
            else:
                pictures.append(transformed(each, compose(line.matrix, (1, 0, 0, 1, pen, 0))))
        pen += advance
    all_glyphs, drops = list(line.glyphs), list(line.drops)
    all_offsets = [offset + (pen - width) * (offset > start) for offset in line.offsets]
    all_glyphs[span], all_offsets[span] = glyphs, offsets
    if drops:
        drops[span] = drops[span][:1] * len(glyphs)
    line = replace(line, glyphs=(*all_glyphs,), offsets=(*all_offsets,), drops=(*drops,))
    return [*part_of(line, 0), *pictures]


def _typeset(text: str) -> list[Command]:
    """Sets text at the origin, with one unit to the em."""
    return list(Drawing(1, 1).text(0, 0, text, size=1).page().commands)


def _width(text: str) -> float:
    ended = Drawing(1, 1).text(0, 0, text, size=1, anchor="end").page().commands
    return max((-each.x for each in ended if isinstance(each, Text)), default=0.0)


def _is_in_default_font(line: Text) -> bool:
    with warnings.catch_warnings(action="ignore"):  # of characters that only its own font has
        again = _typeset(line.characters)
    if len(again) != 1 or not isinstance(again[0], Text) or line.drops:
        return False
    ours, theirs = (
        [(offset, glyph.advance) for offset, glyph in zip(each.offsets, each.glyphs, strict=True)]
        for each in (again[0], line)
    )
    return len(ours) == len(theirs) and np.allclose(ours, theirs, 0, _SAME_PLACE)


def _on_line(line: Text, commands: list[Command]) -> list[Command]:
    return [
        replace(line, glyphs=each.glyphs, offsets=each.offsets)
        if isinstance(each, Text)
        else transformed(each, line.matrix)
        for each in commands
    ]
