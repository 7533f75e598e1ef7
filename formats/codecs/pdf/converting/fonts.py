"""Loads a PDF font's glyphs by their character codes.

PDFium gives a glyph's outline only for a Unicode character, and ligatures, symbols and alternates
may have none. So it is given a copy of the font that maps every code to a private-use character.
"""

import ctypes
import re
from collections.abc import Callable

from ....files.cache import Cache
from ....geometry import Matrix
from ....pages.vector.commands import Command, Glyph, OutlineGlyph
from ..pdfium import Handle, MemoryPage, api, read_glyph_outline
from ..syntax.excerpt import excerpt_file, made_stream
from ..syntax.filters import decode_stream
from ..syntax.values import Dictionary, Stream, dictionary, hex_string

RunProcedure = Callable[[Stream, Dictionary, Matrix], list[Command]]  # of a Type 3 glyph

_BLOCK = 4096  # codes in one copy of a font; PDFium searches the map linearly
_PRIVATE_USE = 0xE000
_LEAD_BYTES = {  # of two-byte codes, in the named encodings that also have one-byte codes
    "RKSJ": [(0x81, 0x9F), (0xE0, 0xFC)],
    "EUC|GBK|B5|UHC": [(0x81, 0xFE)],
}


class PdfFont:
    """To be used under PDFium's lock. `copies` keeps the copies open from one page to the next."""

    def __init__(self, head: Dictionary, copies: Cache) -> None:
        self.head, self._copies = head, copies
        self.glyphs: dict[int, Glyph] = {}  # by code; their `character` is empty
        self.procedures: dict[int, Stream] = {}  # see `Type3Font`
        self.em = 1.0  # the glyphs' em in text space, at a font size of 1
        self.is_composite = head.name("Subtype") == "Type0"
        self.is_vertical = self.is_composite and (
            head.name("Encoding").endswith("V") or head.child("Encoding").integer("WMode") == 1
        )
        # For each byte, whether it begins a two-byte code.
        self.lead_bytes = _lead_bytes(head) if self.is_composite else b""
        descriptor = dictionary([*head.items("DescendantFonts"), None][0]).child("FontDescriptor")
        is_embedded = any(key.startswith("FontFile") for key in descriptor.entries)
        self._is_substituted = self.is_composite and not is_embedded

    def load_glyph(self, code: int, run_procedure: RunProcedure) -> Glyph:
        # PDFium takes code 0 for a missing glyph, unless it finds it by the font's own encoding.
        # And it chooses the glyphs of a substitute font by their true characters.
        if self._is_substituted or not (code or self.is_composite):
            shown = code.to_bytes(2 if self.lead_bytes and self.lead_bytes[code >> 8] else 1)
            to_unicode = self.head.get("ToUnicode") if self._is_substituted else None
            with self._copy(to_unicode, shown.hex()) as page:
                layer = api.FPDFText_LoadPage(page)
                character = api.FPDFText_GetUnicode(layer, 0)
                api.FPDFText_ClosePage(layer)
                return _read_glyph(page, character)
        block, place = divmod(code, _BLOCK)
        copy = self._copies.fetch(
            (self, block),
            lambda: self._copy(self._private_use_map(block), "2020"),
            lambda copy: 200_000 + 4 * copy.size,  # PDFium also holds the font decompressed
        )
        return _read_glyph(copy.handle, _PRIVATE_USE + place)

    def _private_use_map(self, block: int) -> Stream:
        firsts = range(0, _BLOCK if self.is_composite else 256, 256)
        base, digits = block * _BLOCK, 4 if self.is_composite else 2
        ranges = "".join(
            f"<{base + first:0{digits}x}><{base + first + 255:0{digits}x}>"
            f"<{_PRIVATE_USE + first:x}>"
            for first in firsts
        )
        return made_stream(f"{len(firsts)} beginbfrange {ranges} endbfrange".encode())

    def _copy(self, to_unicode: Stream | None, shown: str) -> MemoryPage:
        fonts = {"Font": {"F": self.head.changed(ToUnicode=to_unicode)}}
        return MemoryPage(excerpt_file((1, 1), f"BT/F 100 Tf<{shown}>Tj ET", Resources=fonts))


def _read_glyph(page: Handle, character: int) -> Glyph:
    font, width = api.FPDFTextObj_GetFont(api.FPDFPage_GetObject(page, 0)), ctypes.c_float()
    api.FPDFFont_GetGlyphWidth(font, character, 1000, width)
    outline = read_glyph_outline(api.FPDFFont_GetGlyphPath(font, character, 1))
    return OutlineGlyph("", outline, abs(round(width.value)) / 1000)


def _lead_bytes(head: Dictionary) -> bytes:
    leads = [(0, 255)]
    if isinstance(encoding := head.get("Encoding"), Stream):
        spaces = b"".join(re.findall(rb"begincodespacerange([^n]*)", decode_stream(encoding)))
        ends = list(map(hex_string, re.findall(rb"<([^<>]*)>", spaces)))
        if spans := [each for each in zip(ends[::2], ends[1::2], strict=False) if all(each)]:
            leads = [(low[0], high[0]) for low, high in spans if len(low) > 1]
    for names, own in _LEAD_BYTES.items():
        leads = own if re.search(names, head.name("Encoding")) else leads
    flags = bytearray(256)
    for low, high in map(sorted, leads):
        flags[low : high + 1] = b"\1" * (high + 1 - low)
    return bytes(flags)
