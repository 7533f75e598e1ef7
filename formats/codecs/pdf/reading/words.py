"""The letters of a PDF page as PDFium reads them, and its words with their boxes."""

from collections import deque
from ctypes import c_int, c_uint, c_void_p
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from ....pages.raster import Size
from ....pages.text_layer import Word
from ..pdfium import Handle, Pdf, address, api, quick, to_units
from .accents import ACCENT, Boxes, with_accents_joined

_LINE_END = 2
_LINE_END_HYPHENS = (0x2, 0xFFFE)  # PDFium's marks for a hyphen where it has joined two lines
_SPACES = [
    *range(9, 14),
    *range(28, 33),
    0x85,
    0xA0,
    0x1680,
    *range(0x2000, 0x200B),
    0x2028,
    0x2029,
]
_SPACES += [0x202F, 0x205F, 0x3000]


class Letters(NamedTuple):
    """The characters that are on the page and are no spaces, in the page's units."""

    text: str
    breaks: Boxes  # after each: 0 within a word, 1 between words, and 2 between lines
    edges: Boxes
    origins: Boxes

    def spellings(self) -> list[str]:
        bounds = pairwise([0, *(np.flatnonzero(self.breaks) + 1).tolist()])
        words = [self.text[start:end] for start, end in bounds]
        if not self.text.isprintable():  # characters beyond the basic plane may come in halves
            words = [
                each.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for each in words
            ]
        return words


def page_words(pdf: Pdf, index: int, size: Size) -> list[Word]:
    """In the units of a page of `size`."""
    with pdf.page(index) as page:
        letters = page_letters(page, size, origins=False)
    if not letters.text:
        return []
    ends = np.flatnonzero(letters.breaks)
    starts = np.append(0, ends[:-1] + 1)
    low = np.minimum.reduceat(letters.edges[:, :2], starts).clip(0, size)
    high = np.maximum.reduceat(letters.edges[:, 2:], starts).clip(0, size)
    ends_line = (letters.breaks[ends] == _LINE_END).tolist()
    return list(map(Word, letters.spellings(), *low.T.tolist(), *high.T.tolist(), ends_line))


def page_letters(page: Handle, size: Size, *, origins: bool = True) -> Letters:
    text, places = _characters(page, origins)
    if ACCENT.search(text):
        text, places = with_accents_joined(text, places)
    matrix = to_units(page, size)
    points = (places.reshape(-1, 2) @ matrix[:2, :2].T + matrix[:2, 2]).reshape(-1, 3, 2)
    low, high = np.minimum(points[:, 0], points[:, 1]), np.maximum(points[:, 0], points[:, 1])
    codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4").copy()
    is_space, is_hyphen = np.isin(codes, _SPACES, kind="table"), np.isin(codes, _LINE_END_HYPHENS)
    breaks = np.where(is_hyphen | (codes == ord("\n")) | (codes == ord("\r")), _LINE_END, is_space)
    codes[is_hyphen] = ord("-")
    is_seen = (
        (high[:, 0] >= 0) & (high[:, 1] >= 0) & (low[:, 0] <= size[0]) & (low[:, 1] <= size[1])
    )
    kept = np.flatnonzero(is_seen & ~is_space & (codes > ord(" ")))
    breaks = np.maximum.reduceat(breaks, kept) if len(kept) else kept
    breaks[-1:] = _LINE_END
    text = codes[kept].tobytes().decode("utf-32-le", "surrogatepass")
    return Letters(text, breaks, np.hstack([low, high])[kept], points[kept, 2])


def _characters(page: Handle, with_origins: bool) -> tuple[str, Boxes]:
    """Each one's box and origin, in the page's own space."""
    layer = api.FPDFText_LoadPage(page)
    try:
        count = max(0, api.FPDFText_CountChars(layer))
        each = repeat(address(layer)), range(count)
        code = quick("FPDFText_GetUnicode", c_uint, c_void_p, c_int)
        codes = np.fromiter(map(code, *each), "<u4", count)
        boxes, origins = np.zeros((count, 4), np.float32), np.zeros((count, 2))
        box = quick("FPDFText_GetLooseCharBox", c_int, c_void_p, c_int, c_void_p)
        deque(map(box, *each, _addresses(boxes)), 0)
        if with_origins:
            origin = quick("FPDFText_GetCharOrigin", c_int, c_void_p, c_int, c_void_p, c_void_p)
            deque(map(origin, *each, _addresses(origins), _addresses(origins[:, 1:])), 0)
    finally:
        api.FPDFText_ClosePage(layer)
    text = codes.clip(max=0x10FFFF).tobytes().decode("utf-32-le", "surrogatepass")
    return text, np.nan_to_num(np.hstack([boxes, origins]), posinf=0, neginf=0)


def _addresses(rows: Boxes) -> range:
    return range(rows.ctypes.data, 1 << 64, rows.strides[0] or 1)
