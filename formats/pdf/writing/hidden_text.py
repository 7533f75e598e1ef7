"""Lays a page's words over it unseen, so that a PDF can be searched and copied from."""

import io
import unicodedata
from collections.abc import Iterable

from ...pages.text_layer import Word
from ..syntax.values import numbers
from .objects import ObjectWriter

_ASCENT = 0.8  # of the em; every glyph is blank and half an em wide
_MOST_CODES = 0xFFFF


class HiddenText:
    """One font for the whole document, whose codes are handed out as characters turn up."""

    def __init__(self, objects: ObjectWriter) -> None:
        self._objects = objects
        self._codes: dict[str, int] = {}
        self._font = 0

    @property
    def resources(self) -> str:
        return f"/Font<</T {self._font} 0 R>>" if self._font else ""

    def operators(self, words: Iterable[Word]) -> str:
        """For a space whose units are the page's, with y downwards."""
        lines = []
        for word in words:
            if not word.text:
                continue
            width, height = max(word.right - word.left, 0.01), max(word.bottom - word.top, 0.01)
            baseline = word.top + _ASCENT * height
            matrix = numbers(2 * width / len(word.text), 0, 0, -height, word.left, baseline)
            # Glyphs go from left to right, whichever way the script runs.
            backwards = any(unicodedata.bidirectional(each) in ("R", "AL") for each in word.text)
            text = word.text[:: -1 if backwards else 1] + ("" if word.ends_line else " ")
            lines.append(f"{matrix} Tm<{''.join(map(self._code, text))}>Tj")
        if not lines:
            return ""
        self._font = self._font or self._objects.reserve()
        return "\n".join(["BT 3 Tr/T 1 Tf", *lines, "ET\n"])

    def finish(self) -> None:
        if not self._font:
            return
        objects, program = self._objects, _blank_font()
        embedded = objects.add_deflated(f"/Length1 {len(program)}", program)
        descriptor = objects.add(
            "<</Type/FontDescriptor/FontName/Blank/Flags 5/FontBBox[0 -200 500 800]/ItalicAngle 0"
            f"/Ascent 800/Descent -200/CapHeight 800/StemV 80/FontFile2 {embedded} 0 R>>"
        )
        glyphs = objects.add_deflated("", b"\0\1" * (len(self._codes) + 1))
        meanings = objects.add_deflated("", self._character_map().encode("ascii"))
        descendant = objects.add(
            "<</Type/Font/Subtype/CIDFontType2/BaseFont/Blank/DW 500"
            "/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"
            f"/FontDescriptor {descriptor} 0 R/CIDToGIDMap {glyphs} 0 R>>"
        )
        objects.add(
            "<</Type/Font/Subtype/Type0/BaseFont/Blank/Encoding/Identity-H"
            f"/DescendantFonts[{descendant} 0 R]/ToUnicode {meanings} 0 R>>",
            self._font,
        )

    def _code(self, character: str) -> str:
        if len(self._codes) < _MOST_CODES:
            self._codes.setdefault(character, len(self._codes) + 1)
        return f"{self._codes.get(character, 0):04x}"

    def _character_map(self) -> str:
        pairs = [
            f"<{code:04x}><{character.encode('utf-16-be', 'replace').hex()}>"
            for character, code in self._codes.items()
        ]
        blocks = (pairs[start : start + 100] for start in range(0, len(pairs), 100))
        return "\n".join(
            [
                "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
                "/CIDSystemInfo<</Registry(Adobe)/Ordering(UCS)/Supplement 0>> def",
                "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
                "1 begincodespacerange <0000><ffff> endcodespacerange",
                *(
                    "\n".join([f"{len(block)} beginbfchar", *block, "endbfchar"])
                    for block in blocks
                ),
                "endcmap CMapName currentdict /CMap defineresource pop end end",
            ]
        )


def _blank_font() -> bytes:
    """A TrueType font with nothing to draw; embedding it saves viewers looking for another."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    pen.moveTo((0, -200))  # a contour without area, because PDFium drops text that has no extent
    pen.lineTo((500, 800))
    pen.closePath()
    names, glyph = [".notdef", "blank"], pen.glyph()
    builder = FontBuilder(1000, isTTF=True)
    builder.updateHead(created=0x80000000, modified=0x80000000)  # the same bytes every time
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({})
    builder.setupGlyf(dict.fromkeys(names, glyph))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (500, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Blank", "styleName": "Regular"})
    builder.setupPost()
    builder.save(file := io.BytesIO())
    return file.getvalue()
