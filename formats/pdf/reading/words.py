"""The words of a PDF page, with their boxes."""

import re
from collections import deque
from ctypes import c_int, c_uint, c_void_p
from itertools import repeat

import numpy as np

from ...pages.raster import Size
from ...pages.text_layer import Word
from ..pdfium import Handle, Pdf, address, api, quick, to_units
from .accents import ACCENT, Boxes, with_accents_joined

_LINE_END_HYPHENS = "\x02\ufffe"  # PDFium's marks for a hyphen where it has joined two lines
_WORD = re.compile(rf"([^\s{_LINE_END_HYPHENS}]+[{_LINE_END_HYPHENS}]?|[{_LINE_END_HYPHENS}])(\s*)")
_SPELLING = dict.fromkeys(range(32)) | dict.fromkeys(map(ord, _LINE_END_HYPHENS), "-")


def page_words(pdf: Pdf, index: int, size: Size) -> list[Word]:
    """In the units of a page of `size`."""
    with pdf.page(index) as page:
        text, boxes = _characters(page)
        matrix = to_units(page, size)
    if ACCENT.search(text):
        text, boxes = with_accents_joined(text, boxes)
    corners = (boxes.reshape(-1, 2) @ matrix[:2, :2].T + matrix[:2, 2]).reshape(-1, 2, 2)
    found = list(_WORD.finditer(text))
    if not found:
        return []
    spans = np.array([match.span(1) for match in found]).ravel()
    corners = np.concatenate([corners, corners[-1:]])  # so that a span may end with the text
    low = np.minimum.reduceat(np.minimum(corners[:, 0], corners[:, 1]), spans)[::2]
    high = np.maximum.reduceat(np.maximum(corners[:, 0], corners[:, 1]), spans)[::2]
    margins = np.minimum(high, size - low).min(axis=1).tolist()
    edges = np.hstack([low.clip(0, size), high.clip(0, size)]).tolist()
    words = []
    for match, (left, top, right, bottom), margin in zip(found, edges, margins, strict=True):
        word, gap = match.groups()
        ends_line = "\n" in gap or "\r" in gap or word[-1] in _LINE_END_HYPHENS
        if not word.isprintable():
            # Characters beyond the basic plane may come as surrogate pairs.
            word = word.translate(_SPELLING).encode("utf-16", "surrogatepass")
            word = word.decode("utf-16", "replace")
        if word and margin >= 0:
            words.append(Word(word, left, top, right, bottom, ends_line))
        elif words and ends_line:
            words[-1] = words[-1]._replace(ends_line=True)
    return [*words[:-1], *(last._replace(ends_line=True) for last in words[-1:])]


def _characters(page: Handle) -> tuple[str, Boxes]:
    """In the page's own space."""
    layer = api.FPDFText_LoadPage(page)
    try:
        count = max(0, api.FPDFText_CountChars(layer))
        each = repeat(address(layer)), range(count)
        code = quick("FPDFText_GetUnicode", c_uint, c_void_p, c_int)
        codes = np.fromiter(map(code, *each), "<u4", count)
        boxes = np.zeros((count, 4), np.float32)
        box = quick("FPDFText_GetLooseCharBox", c_int, c_void_p, c_int, c_void_p)
        deque(map(box, *each, range(boxes.ctypes.data, 1 << 64, 4 * boxes.itemsize)), 0)
    finally:
        api.FPDFText_ClosePage(layer)
    text = codes.clip(max=0x10FFFF).tobytes().decode("utf-32-le", "surrogatepass")
    return text, np.nan_to_num(boxes).astype(float)
