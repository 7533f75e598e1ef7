"""The words of a PDF page, with their boxes."""

import numpy as np

from ..pages.raster import Size
from ..pages.text_layer import Word
from .pdfium import Handle, api, to_shown

_LINE_END_HYPHENS = (0x2, 0xFFFE)  # PDFium's marks for a hyphen where it has joined two lines


def page_words(page: Handle, size: Size) -> list[Word]:
    """In the units of a page of `size`."""
    text = api.FPDFText_LoadPage(page)
    if not text:
        return []
    try:
        found = _collect(text)
    finally:
        api.FPDFText_ClosePage(text)
    points = api.FPDF_GetPageWidthF(page), api.FPDF_GetPageHeightF(page)
    matrix = np.diag(np.divide(size, points)) @ to_shown(page)[:2]
    words = []
    for word in found:
        corners = matrix @ [[word.left, word.right], [word.top, word.bottom], [1, 1]]
        (left, right), (top, bottom) = np.sort(np.nan_to_num(corners)).tolist()
        if right >= 0 and bottom >= 0 and left <= size[0] and top <= size[1]:
            edges = max(left, 0), max(top, 0), min(right, size[0]), min(bottom, size[1])
            words.append(Word(word.text, *edges, word.ends_line))
    return words


def _collect(text: Handle) -> list[Word]:
    """The words in the page's own space."""
    words: list[Word] = []
    letters: list[tuple[str, float, float, float, float]] = []
    box = api.FS_RECTF()

    def finish(ends_line: bool) -> None:
        if letters:
            characters, lefts, tops, rights, bottoms = zip(*letters, strict=True)
            # Characters beyond the basic plane may come as surrogate pairs.
            joined = "".join(characters).encode("utf-16", "surrogatepass")
            spelled = joined.decode("utf-16", "replace")
            words.append(Word(spelled, min(lefts), max(tops), max(rights), min(bottoms)))
            letters.clear()
        if ends_line and words:
            words[-1] = words[-1]._replace(ends_line=True)

    for index in range(api.FPDFText_CountChars(text)):
        code = api.FPDFText_GetUnicode(text, index)
        character = "-" if code in _LINE_END_HYPHENS else chr(min(code, 0x10FFFF))
        if character.isspace():
            finish(character in "\r\n")
        elif character > " " and api.FPDFText_GetLooseCharBox(text, index, box):
            letters.append((character, box.left, box.top, box.right, box.bottom))
            if code in _LINE_END_HYPHENS:
                finish(True)
    finish(True)
    return words
