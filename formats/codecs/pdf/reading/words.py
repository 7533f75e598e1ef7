"""The letters of a PDF page as PDFium reads them, and its words with their boxes."""

from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import addressof, c_double, c_int, c_void_p
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....pages.content import LINE_END, WITHIN_WORD, WORD_END, Array
from ....pages.raster import Size
from ....pages.text_layer import Word
from ..pdfium import Handle, address, api, quick, read_characters, to_units
from .accents import ACCENT, CIRCLE, join_accents, join_circled_letters
from .file import PdfFile
from .right_to_left import RIGHT_TO_LEFT_RUN, reorder_right_to_left

_LINE_END_HYPHENS = (0x2, 0xFFFE)  # PDFium's marks for a hyphen where it has joined two lines
_SPACES = [*range(9, 14), *range(28, 33), 0x85, 0xA0, 0x1680, *range(0x2000, 0x200B)]
_SPACES += [0x2028, 0x2029, 0x202F, 0x205F, 0x3000]
_IS_SPACE = np.isin(np.arange(0x3002), _SPACES)
_FIRST_OTHER_SCRIPT = 0x590  # Latin, Greek and Cyrillic come before it
# Lengths in heights of a letter's box, which is about an em:
_NARROWEST_SPACE = 0.15  # the tightest justified lines have 0.17, and kerns stay below 0.12
_WIDEST_KERN = 0.07
_OVERPRINT = 0.15  # the most by which a second impression, for a shadow or for bold, is shifted
_DROP_CAPITAL = 1.8


class PageCharacters(NamedTuple):
    """The characters that are on the page and are no spaces, in the page's units."""

    text: str
    breaks: Array  # after each: WITHIN_WORD, WORD_END or LINE_END
    bboxes: Array
    origins: Array
    indexes: Array  # in PDFium's list of characters

    @property
    def nbytes(self) -> int:
        return len(self.text) + sum(each.nbytes for each in self[1:])

    def word_texts(self) -> list[str]:
        bounds = pairwise([0, *(np.flatnonzero(self.breaks) + 1).tolist()])
        words = [self.text[start:end] for start, end in bounds]
        if not self.text.isprintable():  # characters beyond the basic plane may come in halves
            words = [
                each.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for each in words
            ]
        return words


def page_words(pdf: PdfFile, index: int, size: Size) -> list[Word]:
    """In the units of a page of `size`."""
    letters = page_letters(pdf, index, size)
    if not letters.text:
        return []
    ends = np.flatnonzero(letters.breaks)
    starts = np.append(0, ends[:-1] + 1)
    low = np.minimum.reduceat(letters.bboxes[:, :2], starts).clip(0, size)
    high = np.maximum.reduceat(letters.bboxes[:, 2:], starts).clip(0, size)
    ends_line = (letters.breaks[ends] == LINE_END).tolist()
    return list(map(Word, letters.word_texts(), *low.T.tolist(), *high.T.tolist(), ends_line))


def page_letters(pdf: PdfFile, index: int, size: Size) -> PageCharacters:
    """Layout, conversion and search all ask for them, so those of the last few pages are kept."""

    def read() -> PageCharacters:
        with pdf.page(index) as page, text_layer(page) as layer:
            return layer_letters(layer, page, size)

    return pdf.recent.fetch(("letters", index, size), read, lambda letters: letters.nbytes)


@contextmanager
def text_layer(page: Handle) -> Iterator[int]:
    """The address of PDFium's list of the page's characters."""
    layer = api.FPDFText_LoadPage(page)
    try:
        yield address(layer)
    finally:
        api.FPDFText_ClosePage(layer)


def layer_letters(layer: int, page: Handle, size: Size) -> PageCharacters:
    text, places = _characters(layer)
    if RIGHT_TO_LEFT_RUN.search(text):
        text, places = reorder_right_to_left(text, places)
    if ACCENT.search(text):
        text, places = join_accents(text, places)
    if CIRCLE.search(text):
        text, places = join_circled_letters(text, places)
    matrix = to_units(page, size)
    points = (places[:, :6].reshape(-1, 2) @ matrix[:2, :2].T + matrix[:2, 2]).reshape(-1, 3, 2)
    low, high = np.minimum(points[:, 0], points[:, 1]), np.maximum(points[:, 0], points[:, 1])
    codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4").copy()
    is_space = _IS_SPACE[np.minimum(codes, len(_IS_SPACE) - 1)]
    is_hyphen = (codes == _LINE_END_HYPHENS[0]) | (codes == _LINE_END_HYPHENS[1])
    breaks = np.where(is_hyphen | (codes == ord("\n")) | (codes == ord("\r")), LINE_END, is_space)
    codes[is_hyphen] = ord("-")
    is_seen = (
        (high[:, 0] >= 0) & (high[:, 1] >= 0) & (low[:, 0] <= size[0]) & (low[:, 1] <= size[1])
    )
    kept = np.flatnonzero(is_seen & ~is_space & (codes > ord(" ")))
    bboxes = np.hstack([low, high])
    if len(kept):
        breaks = np.maximum.reduceat(breaks, kept)
        _correct_spaces(breaks, kept, codes, bboxes, points[:, 2])
        breaks[-1] = LINE_END
        once = ~_find_overprints(codes[kept], breaks, bboxes[kept])
        kept, breaks = kept[once], np.maximum.reduceat(breaks, np.flatnonzero(once))
    else:
        breaks = kept
    text = codes[kept].tobytes().decode("utf-32-le", "surrogatepass")
    return PageCharacters(
        text, breaks, bboxes[kept], points[kept, 2], places[kept, 6].astype(np.intp)
    )


def _correct_spaces(
    breaks: Array, kept: Array, codes: Array, bboxes: Array, origins: Array
) -> None:
    """Finds spaces from positions, since Ghostscript writes spaces as kerns and vice versa."""
    a, b, after = kept[:-1], kept[1:], breaks[:-1]
    height, next_height = bboxes[a, 3] - bboxes[a, 1], bboxes[b, 3] - bboxes[b, 1]
    western = (codes < _FIRST_OTHER_SCRIPT) | (codes >> 12 == 2)  # or punctuation and signs
    level = western[a] & western[b] & (abs(origins[a, 1] - origins[b, 1]) < 0.01 * height)
    level &= origins[b, 0] < bboxes[b, 0] + 0.4 * (bboxes[b, 2] - bboxes[b, 0])  # not upside down
    gap = origins[b, 0] - bboxes[a, 2]
    apart = level & (after == WITHIN_WORD) & (gap > _NARROWEST_SPACE * height)
    # Three wide gaps in a row are those of a word whose letters are spaced out.
    three = np.convolve(apart, np.ones(3))[1:-1] == 3 if len(apart) else apart
    spaced_out = np.convolve(three, np.ones(3))[1:-1] > 0 if len(apart) else apart
    has_space = (b == a + 2) & (bboxes[a + 1, 2] > bboxes[a + 1, 0])  # PDFium's own have no width
    kerned = level & has_space & (abs(origins[b, 0] - origins[a + 1, 0]) < _WIDEST_KERN * height)
    after[kerned & (gap < _WIDEST_KERN * height)] = WITHIN_WORD
    after[apart & ~spaced_out] = WORD_END
    after[level & (gap < -3 * height)] = LINE_END

    first = np.append(True, after[:-1] > 0)[: len(a)]
    for at in np.flatnonzero(first & (height > _DROP_CAPITAL * next_height) & ~has_space):
        capital, em = chr(codes[a[at]]), next_height[at]
        beside = -em < gap[at] < (0.3 if capital in "AI" else 1) * em  # those two are also words
        dropped = bboxes[a[at], 1] < origins[b[at], 1] < origins[a[at], 1] - 0.8 * em
        if capital.isupper() and chr(codes[b[at]]).isalpha() and beside and dropped:
            after[at] = WITHIN_WORD


def _find_overprints(codes: Array, breaks: Array, bboxes: Array) -> Array:
    """Which letters belong to a word that was already printed in about the same place."""
    ends = np.flatnonzero(breaks) + 1
    starts = np.append(0, ends[:-1])
    place = np.arange(len(codes)) - np.repeat(starts, ends - starts)
    spelling = np.add.reduceat(codes.astype(np.int64) * (1 + 7919 * place**2), starts)
    x, y, right, bottom = bboxes[starts].T
    order = np.lexsort((x + np.pi * y, spelling))
    repeated = np.zeros(len(starts), np.bool_)
    for step in 1, 2, 3:  # the same word elsewhere on the page may sort between two impressions
        a, b = order[:-step], order[step:]
        reach = _OVERPRINT * (bottom - y)[a]
        same = (spelling[a] == spelling[b]) & (abs(y[a] - y[b]) < reach)
        same &= abs(x[a] - x[b]) < np.minimum(reach, 0.6 * (right - x)[a])
        repeated[np.maximum(a, b)[same]] = True
    return np.repeat(repeated, ends - starts)


def _characters(layer: int) -> tuple[str, Array]:
    """Each one's box and origin, in the page's own space, and its index."""
    codes, boxes, origins = read_characters(layer)
    count = len(codes)
    for at in np.flatnonzero((codes < ord(" ")) & (boxes[:, 2] > boxes[:, 0])).tolist():
        if _is_unknown_sign(layer, at, *origins[at]):
            codes[at] = ord("\N{REPLACEMENT CHARACTER}")
    text = codes.clip(max=0x10FFFF).tobytes().decode("utf-32-le", "surrogatepass")
    places = np.column_stack([boxes, origins, np.arange(count)])
    return text, np.where(np.isfinite(places), places, 0)


def _is_unknown_sign(layer: int, at: int, x: float, y: float) -> bool:
    """Whether a glyph has ink but no Unicode. PDFium then gives its code in the font instead.

    TeX's fonts have Greek letters, relations and ligatures at the codes of control characters.
    """
    if quick("FPDFText_HasUnicodeMapError", c_int, c_void_p, c_int)(layer, at) != 1:
        return False
    left, right, bottom, top = sides = [c_double() for _ in range(4)]
    box_of = quick("FPDFText_GetCharBox", c_int, c_void_p, c_int, *[c_void_p] * 4)
    box_of(layer, at, *map(addressof, sides))
    # A blank glyph is given a box that has a corner at its origin.
    across = min(abs(x - left.value), abs(x - right.value))
    return max(across, min(abs(y - bottom.value), abs(y - top.value))) > 1e-3
