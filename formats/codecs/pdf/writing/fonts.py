"""The document's glyphs, each written once, in fonts that also say what text each stands for."""

import io
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from .objects import ObjectWriter

Program = list[int | str]  # a Type 2 charstring's numbers and operators

EM = 1000
ASCENT = 0.8  # of the em
# PDFium drops text that has no extent, so an invisible glyph gets a contour with no area.
UNSEEN: Program = [0, -200, "rmoveto", 500, 1000, "rlineto"]
_MOST_GLYPHS = 4096  # in one font, which is held in memory until it is full


@dataclass
class _Font:
    number: int
    characters: list[str] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)
    programs: list[Program] = field(default_factory=list)


class Fonts:
    """Gives each glyph a code when it is first used."""

    def __init__(self, objects: ObjectWriter) -> None:
        self._objects = objects
        self._codes: dict[Hashable, tuple[int, str]] = {}
        self._open: _Font | None = None

    def code(
        self, key: Hashable, character: str, width: int, outline: Callable[[], Program]
    ) -> tuple[int, str]:
        """The font's object, and the glyph's code in hexadecimal."""
        if key not in self._codes:
            font = self._open = self._open or _Font(self._objects.reserve())
            font.characters.append(character)
            font.widths.append(width)
            font.programs.append(outline())
            self._codes[key] = font.number, f"{len(font.widths):04x}"
            if len(font.widths) == _MOST_GLYPHS:
                self.finish()
        return self._codes[key]

    def finish(self) -> None:
        if not (font := self._open):
            return
        objects, name, self._open = self._objects, f"Glyphs{font.number}", None
        embedded = objects.add_deflated("/Subtype/CIDFontType0C", _compact_font(name, font))
        descriptor = objects.add(
            f"<</Type/FontDescriptor/FontName/{name}/Flags 4/FontBBox[0 -200 1000 800]"
            "/ItalicAngle 0/Ascent 800/Descent -200/CapHeight 800/StemV 80"
            f"/FontFile3 {embedded} 0 R>>"
        )
        meanings = objects.add_deflated("", _character_map(font.characters).encode("ascii"))
        descendant = objects.add(
            f"<</Type/Font/Subtype/CIDFontType0/BaseFont/{name}/FontDescriptor {descriptor} 0 R"
            "/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"
            f"/W[1[{' '.join(map(str, font.widths))}]]>>"
        )
        objects.add(
            f"<</Type/Font/Subtype/Type0/BaseFont/{name}/Encoding/Identity-H"
            f"/DescendantFonts[{descendant} 0 R]/ToUnicode {meanings} 0 R>>",
            font.number,
        )


def _character_map(characters: list[str]) -> str:
    pairs = [
        f"<{code:04x}><{text.encode('utf-16-be', 'replace')[:512].hex()}>"
        for code, text in enumerate(characters, 1)
    ]
    blocks = (pairs[start : start + 100] for start in range(0, len(pairs), 100))
    return "\n".join(
        [
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
            "/CIDSystemInfo<</Registry(Adobe)/Ordering(UCS)/Supplement 0>> def",
            "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
            "1 begincodespacerange <0000><ffff> endcodespacerange",
            *("\n".join([f"{len(block)} beginbfchar", *block, "endbfchar"]) for block in blocks),
            "endcmap CMapName currentdict /CMap defineresource pop end end",
        ]
    )


def _compact_font(name: str, font: _Font) -> bytes:
    """A CFF font whose glyphs are in the order of their codes."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.misc.psCharStrings import T2CharString

    glyphs = {".notdef": T2CharString(program=["endchar"])}
    for code, (width, program) in enumerate(zip(font.widths, font.programs, strict=True), 1):
        glyphs[f"g{code}"] = T2CharString(program=[width, *program, "endchar"])
    builder = FontBuilder(EM, isTTF=False)
    builder.font.recalcBBoxes = False
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCFF(name, {"FontBBox": [0, -200, 1000, 800]}, glyphs, {})
    builder.font["CFF "].cff.compile(file := io.BytesIO(), builder.font)
    return file.getvalue()
