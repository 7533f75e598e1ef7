"""A PDF font's glyphs by their codes.

PDFium gives a glyph's outline only for a character, which ligatures, symbols and alternates lack.
So it is handed a copy of the font in which every code stands for a character of its own.
"""

import ctypes
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from ....drawing.commands import CONTROL, Command, Glyph, Matrix, OutlineGlyph, Path
from ..pdfium import Handle, address, api, quick
from ..syntax.excerpt import excerpt, made_stream
from ..syntax.filters import decoded
from ..syntax.values import Dictionary, Stream, dictionary, hex_string

Interpret = Callable[[Stream, Dictionary, Matrix], list[Command]]  # a glyph's content stream

_BLOCK = 1024  # codes in one copy of a font; PDFium is slow to load a map of them all
_STAND_INS = 0xE000  # the first character for private use
_STEP = 1 / 4096  # ems; PDFium rounds outlines to this
_LEAD_BYTES = {  # of two-byte codes, in the named encodings that also have codes of one byte
    "RKSJ": rb"\x81-\x9f\xe0-\xfc",
    "EUC|GBK|B5|UHC": rb"\x81-\xfe",
}


class Font:
    """Its glyphs stand for no text. `em` is their em in the font's own, nearly always 1."""

    def __init__(self, head: Dictionary) -> None:
        self.head = head
        self.glyphs: dict[int, Glyph] = {}
        self.em = 1.0
        self.is_composite = head.name("Subtype") == "Type0"
        self.is_vertical = self.is_composite and (
            head.name("Encoding").endswith("V") or head.child("Encoding").integer("WMode") == 1
        )
        self._code = _code_pattern(head) if self.is_composite else None
        descriptor = dictionary([*head.items("DescendantFonts"), None][0]).child("FontDescriptor")
        is_embedded = any(key.startswith("FontFile") for key in descriptor.entries)
        self._is_substituted = self.is_composite and not is_embedded
        self._copies: dict[int, Handle] = {}

    def codes(self, string: bytes) -> Sequence[int]:
        return list(map(int.from_bytes, self._code.findall(string))) if self._code else string

    def learn(self, code: int, page_end: ExitStack, interpret: Interpret) -> None:
        block, place = divmod(code, _BLOCK)
        # PDFium takes code 0 for none, unless it finds that by the font's own encoding. And it
        # chooses the glyphs of a substitute font by their true characters.
        if self._is_substituted or not (code or self.is_composite):
            shown = code.to_bytes(2 if self.codes(code.to_bytes(2)) == [code] else 1)
            meanings = self.head.get("ToUnicode") if self._is_substituted else None
            page = self._copy(meanings, shown.hex(), page_end)
            layer = api.FPDFText_LoadPage(page)
            character = api.FPDFText_GetUnicode(layer, 0)
            api.FPDFText_ClosePage(layer)
        else:
            if block not in self._copies:
                self._copies[block] = self._copy(self._stand_ins(block), "2020", page_end)
            page, character = self._copies[block], _STAND_INS + place
        font, width = api.FPDFTextObj_GetFont(api.FPDFPage_GetObject(page, 0)), ctypes.c_float()
        api.FPDFFont_GetGlyphWidth(font, character, 1000, width)
        outline = api.FPDFFont_GetGlyphPath(font, character, 1)
        self.glyphs[code] = OutlineGlyph("", _borders(outline), abs(round(width.value)) / 1000)

    def _stand_ins(self, block: int) -> Stream:
        firsts = range(0, _BLOCK if self.is_composite else 256, 256)
        base, digits = block * _BLOCK, 4 if self.is_composite else 2
        ranges = "".join(
            f"<{base + first:0{digits}x}><{base + first + 255:0{digits}x}><{_STAND_INS + first:x}>"
            for first in firsts
        )
        return made_stream(f"{len(firsts)} beginbfrange {ranges} endbfrange".encode())

    def _copy(self, meanings: Stream | None, shown: str, page_end: ExitStack) -> Handle:
        fonts = {"Font": {"F": self.head.changed(ToUnicode=meanings)}}
        page_end.callback(self._copies.clear)
        content = f"BT/F 100 Tf<{shown}>Tj ET"
        return page_end.enter_context(excerpt((1, 1), content, Resources=fonts))


def _code_pattern(head: Dictionary) -> re.Pattern[bytes]:
    leads = rb"\0-\xff"
    if isinstance(encoding := head.get("Encoding"), Stream):
        spaces = b"".join(re.findall(rb"begincodespacerange([^n]*)", decoded(encoding)))
        ends = list(map(hex_string, re.findall(rb"<([^<>]*)>", spaces)))
        spans = [
            (low, high) for low, high in zip(ends[::2], ends[1::2], strict=False) if low and high
        ]
        wide = (sorted((low[0], high[0])) for low, high in spans if len(low) > 1)
        leads = b"".join(rb"\x%02x-\x%02x" % (low, high) for low, high in wide) if spans else leads
    for names, own in _LEAD_BYTES.items():
        leads = own if re.search(names, head.name("Encoding")) else leads
    return re.compile(rb"[%b].|." % leads if leads else b".", re.DOTALL)


def _borders(outline: Handle) -> tuple[Path, ...]:
    count = api.FPDFGlyphPath_CountGlyphSegments(outline) if outline else 0
    if count < 1:
        return ()
    pointer, number = ctypes.c_void_p, ctypes.c_int
    get = quick("FPDFGlyphPath_GetGlyphPathSegment", pointer, pointer, number)
    segments = list(map(get, [address(outline)] * count, range(count)))
    kinds = list(map(quick("FPDFPathSegment_GetType", number, pointer), segments))
    points = np.zeros((count, 2), np.float32)
    xs, ys = (range(points.ctypes.data + first, 1 << 64, 8) for first in (0, 4))
    list(
        map(quick("FPDFPathSegment_GetPoint", number, pointer, pointer, pointer), segments, xs, ys)
    )
    return _paths((points[:, 0] - 1j * points[:, 1]).tolist(), kinds, points.astype(float))


def _paths(points: list[complex], kinds: list[int], plain: Any) -> tuple[Path, ...]:
    """With PDFium's changes undone, so that the font's own small numbers are stored."""
    is_thousandths = abs(plain - plain.round(3)).max() <= 0.51 * _STEP
    contours: list[list[tuple[float, float, float]]] = []
    index = 0
    while index < len(points):
        if kinds[index] == api.FPDF_SEGMENT_MOVETO or not contours:
            contours.append([])
        elif kinds[index] == api.FPDF_SEGMENT_BEZIERTO and index + 2 < len(points):
            start, first, second, end = points[index - 1 : index + 3]
            controls, index = [first, second], index + 2
            one, other = (3 * first - start) / 2, (3 * second - end) / 2
            if not is_thousandths and abs(one - other) <= 2.2 * _STEP:  # it was a quadratic
                controls = [(one + other) / 2]
            contours[-1] += [(each.real, each.imag, CONTROL) for each in controls]
        contours[-1].append((points[index].real, points[index].imag, 0.0))
        index += 1
    paths = [
        np.array(rows[:-1] if rows[-1] == rows[0] else rows) for rows in contours if len(rows) > 2
    ]
    return tuple(path.round(3) + 0.0 if is_thousandths else path for path in paths)
