"""The glyphs and shapes that a PDF page or a drawing has in a box."""

import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from dotleaf.formats import DrawingPage, Page
from dotleaf.formats.book.model import PrintedWord
from dotleaf.formats.drawing.painting.display_list import display_list_of
from dotleaf.formats.fonts.typesetter import blank_glyph
from dotleaf.formats.geometry import BBox
from dotleaf.formats.pages.vector.commands import BLACK, Color, Command, Group, Text
from dotleaf.formats.pages.vector.paths import Array
from dotleaf.formats.pages.vector.table import GROUP, PICTURE, TEXT, tabulate

from ..cleanup.letters import is_scan

# In ems of the word: where the centres of its glyphs lie, above and below its baseline.
_HIGHEST, _LOWEST = 0.92, 0.35
_TALLEST_PLAIN_WORD = 1.45  # a taller one, such as a fraction, is taken by its box alone
_SMALLEST_GLYPH, _LARGEST_GLYPH = 0.48, 1.7  # others in its box belong to something else
_SHAPE_REACH = 0.25  # by which a shape may reach out of its word's box
_OVERPRINT = 0.12  # a glyph that is repeated so near is drawn once
_LEAST_LETTERS = 0.5  # the share of a word's characters for which glyphs must be found
_WATERMARK_SIZE = 0.03  # of the page's longer side
_LIGHTEST_TEXT = 140  # grey; lighter text had a dark background, and is made black
_UNSEEN_STRETCH = 0.002


def page_glyphs(page: Page) -> "PageGlyphs | None":
    """None for a page of pixels."""
    drawing = None if page.kind != "drawing" and is_scan(page) else page.as_drawing(warn=False)
    return PageGlyphs(drawing) if drawing else None


class PageGlyphs:
    """A letter is one use of a glyph. It belongs to the box that holds the centre of its ink."""

    def __init__(self, drawing: DrawingPage) -> None:
        self._table = table = tabulate(drawing.commands)
        laid = display_list_of(drawing)
        self._boxes: Array = laid.commands["box"]
        self._rows = rows = np.repeat(np.arange(table.rows), np.diff(table.letter_bounds))
        ink, shown = laid.glyphs["box"][laid.table.letters], table.nesting.shown()
        self._ink, inked = ink, ink[:, 0] <= ink[:, 2]
        self._inked: list[bool] = inked.tolist()
        with np.errstate(all="ignore"):
            middle = (ink[:, 0] + ink[:, 2] + 1j * (ink[:, 1] + ink[:, 3])) / 2
            middle = np.where(inked, middle, table.glyphs.advances[table.letters] / 2 - 0.3j)
            x, y, angles = table.anchors[rows].T
            turns = table.sizes[rows] * np.exp(1j * np.radians(angles))
            centres = (laid.table.offsets + 1j * table.drops + middle) * turns + x + 1j * y
        self._x, self._y = centres.real, centres.imag
        self._sizes = table.sizes[rows]
        self._upright = np.abs(np.sin(np.radians(angles) / 2)) < 0.01
        self._large = table.sizes > _WATERMARK_SIZE * max(drawing.width, drawing.height)
        blank = np.array([each.isspace() for each in table.glyphs.characters], bool)
        self._has_newlines = "\n" in table.glyphs.characters  # or else gaps part its words
        self._blank = blank[table.letters]
        self._letters = np.flatnonzero(shown[rows] & ~self._blank)
        self._letters = self._letters[np.argsort(self._y[self._letters], kind="stable")]
        self._letter_ys = self._y[self._letters]
        self._shapes = np.flatnonzero(shown & (table.kinds != TEXT) & (table.kinds != GROUP))
        self._bands: dict[
            tuple[float, float, float, bool], tuple[list[float], list[int], Array]
        ] = {}
        self._texts: dict[int, Text] = {}
        self._row_of, self._starts = rows.tolist(), table.letter_bounds.tolist()

    def word(
        self, printed: PrintedWord, box: BBox, length: int, free: bool, drawn: set[int]
    ) -> list[Command] | None:
        """What draws `box`, with `length` characters of a word; None if only pixels can.

        The glyphs of a `free` word may lie anywhere in the box, and not only along its baseline.
        Boxes may overlap, so letters in `drawn` are left out, and the others are added to it.
        """
        letters, shapes = self._find_in_word(printed, box, free)
        own: list[Command] = []
        if len(shapes):
            reach, bboxes = _SHAPE_REACH * printed.em, self._boxes[shapes]
            shapes = shapes[(bboxes[:, 0] < box[2]) & (bboxes[:, 2] > box[0])]
            grown = box[0] - reach, box[1] - reach, box[2] + reach, box[3] + reach
            inside = _inside(self._boxes[shapes], grown)
            last = max((self._row_of[letter] for letter in letters), default=-1)
            if ((self._table.kinds[shapes] == PICTURE) & (shapes > last) & ~inside).any():
                return None  # a picture covers it
            own = [self._table.command(row) for row in shapes[inside].tolist()]
        texts, least = self._as_texts(letters), _LEAST_LETTERS * length
        if len(letters) < least and _count_characters(texts) < least:
            return None
        if not (own or any(map(self._inked.__getitem__, letters))):
            return None
        if not drawn.isdisjoint(letters):
            texts = self._as_texts([letter for letter in letters if letter not in drawn])
        drawn.update(letters)
        return [*own, *texts] if own else [_darken_light_text(text) for text in texts]

    def cuts(self, printed: PrintedWord, text: str) -> dict[int, float]:
        """The x at which each character of a word starts, where that is between two glyphs."""
        cuts, spelt = {}, ""
        for each in self._as_texts(self._find_in_word(printed, printed.box, False)[0]):
            for glyph, offset in zip(each.glyphs, each.offsets, strict=True):
                cuts[len(spelt)] = each.x + offset * each.size * each.stretch
                is_ligature = (
                    "\ufb00" <= glyph.character <= "\ufb06" and glyph.character not in text
                )
                spelt += unicodedata.normalize("NFKC" if is_ligature else "NFC", glyph.character)
        in_order = list(cuts.values()) == sorted(cuts.values())
        return cuts if spelt == text and in_order else {}

    def region(self, box: BBox, masked: Sequence[BBox]) -> tuple[list[Command], bool]:
        """All that shows in a box, except watermarks and `masked` words; and whether to clip it."""
        table, (left, top, right, bottom), boxes = self._table, box, self._boxes
        near = (boxes[:, 0] < right) & (boxes[:, 2] > left)
        near &= (boxes[:, 1] < bottom) & (boxes[:, 3] > top)
        margin = table.sizes[:, None] * np.array([-0.5, -0.5, 0.5, 0.5])
        within = (np.abs(np.clip(boxes, box[:2] * 2, box[2:] * 2) - boxes) <= abs(margin)).all(
            axis=1
        )
        diagonal = np.abs(np.sin(np.radians(2 * table.anchors[:, 2]))) > 0.1
        near &= ~((table.kinds == TEXT) & self._large & (diagonal | ~within))
        wanted = (self._x >= left) & (self._x < right) & (self._y >= top) & (self._y < bottom)
        for x0, y0, x1, y1 in masked:
            wanted &= (self._x < x0) | (self._x >= x1) | (self._y < y0) | (self._y >= y1)
        wanted = np.where(self._blank, np.roll(wanted, 1), wanted)

        def part(number: int, chosen: Array | bool) -> list[int]:
            return list(np.flatnonzero((table.nesting.parts == number) & chosen).tolist())

        def commands(number: int) -> Iterator[Command]:
            for row in part(number, near):
                if table.kinds[row] == TEXT:
                    start, end = self._starts[row : row + 2]
                    texts = self._as_texts((start + np.flatnonzero(wanted[start:end])).tolist())
                    yield from texts if self._has_newlines else map(_append_newline, texts)
                elif table.kinds[row] != GROUP:
                    yield table.command(row)
                else:
                    group = table.command(row)
                    assert isinstance(group, Group)
                    content = 3 * int(np.searchsorted(table.nesting.groups, row)) + 3
                    yield replace(group, commands=tuple(commands(content)))

        return list(commands(0)), bool((near & ~within & (table.kinds != TEXT)).any())

    def _find_in_word(self, printed: PrintedWord, box: BBox, free: bool) -> tuple[list[int], Array]:
        """Its letters in painting order, and the shapes that cross its line."""
        left, top, right, bottom = box
        em = printed.em
        if not (free := free or bottom - top >= _TALLEST_PLAIN_WORD * em):
            top, bottom = printed.baseline - _HIGHEST * em, printed.baseline + _LOWEST * em
        key = top, bottom, em, free
        if key not in self._bands:
            first, last = self._letter_ys.searchsorted((top, bottom))
            own, bboxes = np.sort(self._letters[first:last]), self._boxes[self._shapes]
            sizes = self._sizes[own] / em
            own = own[(sizes < _LARGEST_GLYPH) & (free | (sizes > _SMALLEST_GLYPH))]
            own = own[self._upright[own] | (free & ~self._large[self._rows[own]])]
            own = self._drop_overprints(own[np.argsort(self._x[own], kind="stable")], em)
            shapes = self._shapes[(bboxes[:, 1] < bottom) & (bboxes[:, 3] > top)]
            self._bands[key] = self._x[own].tolist(), own.tolist(), shapes
        xs, letters, shapes = self._bands[key]
        return sorted(letters[bisect_left(xs, left) : bisect_left(xs, right)]), shapes

    def _drop_overprints(self, letters: Array, em: float) -> Array:
        """Of glyphs that are printed twice, keeps the one that has a character, or the later."""
        x, y = self._x[letters], self._y[letters]
        near = np.hypot(x[1:] - x[:-1], y[1:] - y[:-1]) < _OVERPRINT * em
        if not near.any():
            return letters
        characters, glyphs = self._table.glyphs.characters, self._table.letters
        kept = letters.tolist()
        for at in np.flatnonzero(near)[::-1].tolist():
            pair = kept[at : at + 2]
            if np.array_equal(*self._ink[pair]):
                kept[at : at + 2] = [max(pair, key=lambda n: (bool(characters[int(glyphs[n])]), n))]
        return np.array(kept)

    def _as_texts(self, letters: Sequence[int]) -> list[Text]:
        """One for each text of the page that has any of these letters, which are in order."""
        texts, at = [], 0
        while at < len(letters):
            row = self._row_of[letters[at]]
            start, end = self._starts[row], bisect_left(letters, self._starts[row + 1], at)
            if not (whole := self._texts.get(row)):
                whole = self._texts[row] = self._whole_text(row)
            first, last = letters[at] - start, letters[end - 1] - start
            pick: Callable[[Any], Any] = (
                itemgetter(slice(first, last + 1))
                if last - first == end - 1 - at
                else itemgetter(*(letter - start for letter in letters[at:end]))
            )
            texts.append(
                Text(
                    *(whole.x, whole.y, whole.size, pick(whole.glyphs), pick(whole.offsets)),
                    whole.color,
                    whole.angle,
                    drops=whole.drops and pick(whole.drops),
                    stretch=whole.stretch,
                    slant=whole.slant,
                    opacity=whole.opacity,
                )
            )
            at = end
        return texts

    def _whole_text(self, row: int) -> Text:
        text = self._table.command(row)
        assert isinstance(text, Text)
        if text.stretch == 1 or abs(text.stretch - 1) > _UNSEEN_STRETCH:
            return text
        return replace(text, offsets=tuple(each * text.stretch for each in text.offsets), stretch=1)


def _count_characters(texts: Sequence[Text]) -> int:
    """A ligature counts as several, and a glyph whose character is unknown as one."""
    return sum(len(glyph.character) or 1 for text in texts for glyph in text.glyphs)


def _inside(boxes: Array, box: BBox) -> Array:
    return np.asarray((boxes[:, :2] >= box[:2]).all(axis=1) & (boxes[:, 2:] <= box[2:]).all(axis=1))


def _append_newline(text: Text) -> Text:
    glyphs, drops = (*text.glyphs, blank_glyph("\n", 0.0)), text.drops and (*text.drops, 0.0)
    return replace(text, glyphs=glyphs, offsets=(*text.offsets, text.offsets[-1]), drops=drops)


def _darken_light_text(text: Text) -> Text:
    color = text.color
    if color == BLACK or (isinstance(color, tuple) and _gray(color) <= _LIGHTEST_TEXT):
        return text
    return replace(text, color=BLACK)


def _gray(color: Color) -> float:
    return 0.299 * color[0] + 0.587 * color[1] + 0.114 * color[2]
