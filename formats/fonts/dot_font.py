"""What BDF and PCF fonts share: X properties, a character set, and glyphs made of dots."""

import codecs
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from fontTools.unicodedata import mirrored

from ..errors import DocumentError, MalformedError, decoding, reading
from ..pages.raster import Bytes
from ..pages.vector.commands import DotGlyph, Glyph, OutlineGlyph
from .font import Cluster, Font, TextRun

_LARGEST_EM = 1024

# Sets of 94×94 characters: the EUC codec that holds each, and the byte that announces it there.
_DOUBLE_BYTE = {
    "jisx0208": ("euc_jp", b""),
    "jisc6226": ("euc_jp", b""),
    "jisx0212": ("euc_jp", b"\x8f"),
    "gb2312": ("gb2312", b""),
    "ksc5601": ("euc_kr", b""),
    "ksx1001": ("euc_kr", b""),
}
_CODECS = {"jisx0201": "shift_jis", "big5": "big5", "gbk": "gbk", "tis620": "tis_620"}
# Characters that these sets have under another code point.
_TWINS = {
    '"': "”",
    "'": "’",
    "-": "‐",
    "·": "・",
    "¥": "￥",
    "–": "‐",
    "—": "―",
    "－": "−",
    "~": "〜",
    "～": "〜",
}


class Cell(NamedTuple):
    """A glyph as the file has it. Everything counts dots, and `top` is below the baseline."""

    dots: Bytes
    left: int
    top: int
    advance: int


class DotFont(Font):
    def __init__(
        self, name: str, properties: Mapping[str, str], cell: Callable[[int], Cell | None]
    ) -> None:
        super().__init__(name)
        self._cell = cell
        self._glyph = cache(self._read)
        self._codes = _character_set(name, properties)
        height = int(properties.get("FONT_ASCENT", 0)) + int(properties.get("FONT_DESCENT", 0))
        self._em = int(properties.get("PIXEL_SIZE", 0)) or height
        if not 0 < self._em <= _LARGEST_EM:
            raise MalformedError(f"its size is {self._em} dots")

    def has(self, character: str) -> bool:
        return self._glyph(character, character) is not None

    def shape(self, run: TextRun) -> Iterator[Cluster]:
        for character in run.text:
            mirror = chr(mirrored(ord(character)) or ord(character)) if run.rtl else character
            form = self.form_of(mirror) or self.form_of(character)
            glyph = (form and self._glyph(character, form)) or OutlineGlyph(character, (), 0.0)
            yield Cluster(glyph, glyph.advance)

    def _read(self, character: str, form: str) -> Glyph | None:
        with reading(self.name), decoding():
            cell = next(filter(None, map(self._cell, self._codes(form))), None)
        if cell is None:
            return None
        advance = cell.advance / self._em
        rows, columns = np.nonzero(cell.dots)
        if not len(rows):
            return OutlineGlyph(character, (), advance)
        top, left = int(rows.min()), int(columns.min())
        ink = cell.dots[top : rows.max() + 1, left : columns.max() + 1].copy()
        return DotGlyph(character, ink, self._em, cell.left + left, cell.top + top, advance)


def _character_set(name: str, properties: Mapping[str, str]) -> Callable[[str], list[int]]:
    """A function that lists the codes under which the font may keep a character."""
    *_, registry, encoding = ("--" + properties.get("FONT", "")).split("-")
    if properties.get("FONT", "").count("-") != 14:  # not a full X font name
        registry = encoding = ""
    registry = properties.get("CHARSET_REGISTRY", registry).lower()
    encoding = properties.get("CHARSET_ENCODING", encoding).lower()
    family = re.split(r"[.]", registry)[0]
    if family in ("", "iso10646", "unicode", "fontspecific") or encoding == "fontspecific":
        return lambda character: [ord(character)]
    if family in _DOUBLE_BYTE:
        return lambda character: _double_byte_codes(character, *_DOUBLE_BYTE[family])
    for codec in (_CODECS.get(family, f"{family}-{encoding}"), encoding, family):
        try:
            "".encode(codecs.lookup(codec).name)
        except LookupError:
            continue
        return lambda character: [
            int.from_bytes(code) for code in [character.encode(codec, "ignore")] if code
        ]
    raise DocumentError(
        f"{name}: its character set, {registry}-{encoding}, is not known; use a Unicode font"
    )


def _double_byte_codes(character: str, codec: str, prefix: bytes) -> list[int]:
    """These sets have no ASCII, but their full-width forms serve once spaced by their ink."""
    forms = [character, _TWINS.get(character, "")]
    if "!" <= character <= "~":
        forms.append(chr(ord(character) + 0xFEE0))
    codes = []
    for form in forms:
        code = form.encode(codec, "ignore")
        if len(code) == len(prefix) + 2 and code.startswith(prefix) and min(code[-2:]) > 0xA0:
            both = int.from_bytes(code[-2:])
            codes += [both & 0x7F7F, both]  # a font uses one half of the code table or the other
    return codes
