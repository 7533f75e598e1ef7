"""TrueType and OpenType fonts, shaped and read by HarfBuzz."""

import io
import struct
from collections.abc import Iterator
from functools import cache
from itertools import groupby, pairwise

import numpy as np
import uharfbuzz as hb

from ..errors import DocumentError, MalformedError, decoding, reading
from ..pages.vector.commands import OutlineGlyph, Path, Picture
from ..pages.vector.curves import PathPen
from .font import Cluster, Font, TextRun

_INK_TABLES = {b"glyf", b"CFF ", b"CFF2", b"CBDT", b"sbix"}

_Part = tuple[int, int, int]  # a glyph's number, and its x and y in font units
_Pair = tuple[float, float]


class OutlineFont(Font):
    shapes = True

    def __init__(self, data: bytes, name: str, index: int = 0) -> None:
        """`index` is as in fontconfig: above its low 16 bits, it picks a variable font's style."""
        super().__init__(name)
        data = _unwrapped(data) if data.startswith(b"wOFF") else data
        if not _tables(data, index & 0xFFFF) & _INK_TABLES:
            raise DocumentError(f"{name}: the font has no outlines; name another")
        self._face = hb.Face(data, index)
        if not self._face.glyph_count:
            raise MalformedError("it has no glyphs")
        self._font = hb.Font(self._face)
        self._em: int = self._face.upem
        self._glyph = cache(self._make_glyph)
        self._borders = cache(self._read_borders)
        self._picture = cache(self._read_picture)

    def has(self, character: str) -> bool:
        return bool(self._font.get_nominal_glyph(ord(character)))

    def shape(self, run: TextRun) -> Iterator[Cluster]:
        forms = "".join(self.form_of(character) or character for character in run.text)
        buffer = hb.Buffer()
        codes = list(map(ord, run.before + forms + run.after))
        buffer.add_codepoints(codes, len(run.before), len(forms))
        buffer.direction, buffer.language = "rtl" if run.rtl else "ltr", "und"  # not the locale's
        buffer.guess_segment_properties()
        features = {} if run.ligatures else {"liga": False, "clig": False}
        hb.shape(self._font, buffer, features | dict.fromkeys(run.features, True))
        shaped = zip(buffer.glyph_infos, buffer.glyph_positions or (), strict=True)
        groups = {
            start - len(run.before): list(group)
            for start, group in groupby(shaped, lambda each: each[0].cluster)
        }
        if not groups:  # nothing but invisible characters, in a font with no space
            yield Cluster(OutlineGlyph(run.text, (), 0.0), 0.0)
        for start, end in pairwise([*sorted(groups), len(forms)]):
            parts, pen, shift = [], 0, groups[start][0][1].x_offset
            for info, position in groups[start]:
                parts.append((info.codepoint, pen + position.x_offset - shift, position.y_offset))
                pen += position.x_advance
            glyph = self._glyph(run.text[start:end], tuple(parts), bool(pen))
            picture = next(filter(None, (self._picture(part[0]) for part in parts)), None)
            yield Cluster(glyph, pen / self._em, shift / self._em, picture)

    def _make_glyph(self, characters: str, parts: tuple[_Part, ...], moves: bool) -> OutlineGlyph:
        borders = tuple(
            border + np.array([x, -y, 0]) / self._em
            for number, x, y in parts
            for border in self._borders(number)
        )
        width = max(x + self._font.get_glyph_h_advance(number) for number, x, _ in parts)
        return OutlineGlyph(characters, borders, width / self._em if moves else 0.0)

    def _read_borders(self, number: int) -> list[Path]:
        pen = _GlyphPen(self._em)
        if not self._picture(number):
            self._font.draw_glyph_with_pen(number, pen)
        return [path for path, _ in pen.paths if len(path) > 1]

    def _read_picture(self, number: int) -> Picture | None:
        face = self._face
        if not (face.has_color_png or face.has_color_layers or face.has_color_paint):
            return None
        from .emoji import color_glyph

        with reading(self.name), decoding():
            return color_glyph(self._font, number)


class _GlyphPen(PathPen):
    """Speaks fontTools' pen protocol, in font units with y up."""

    def __init__(self, em: int) -> None:
        super().__init__(tolerance=1e-3)
        self._em = em

    def _in_ems(self, point: _Pair) -> complex:
        return complex(point[0], -point[1]) / self._em

    def moveTo(self, point: _Pair) -> None:
        self.move(self._in_ems(point))

    def lineTo(self, point: _Pair) -> None:
        self.line(self._in_ems(point))

    def qCurveTo(self, control: _Pair, point: _Pair) -> None:
        self.quadratic(self._in_ems(control), self._in_ems(point))

    def curveTo(self, first: _Pair, second: _Pair, point: _Pair) -> None:
        self.cubic(self._in_ems(first), self._in_ems(second), self._in_ems(point))

    closePath = PathPen.close


def _tables(data: bytes, index: int) -> set[bytes]:
    """The tags of the font's tables. HarfBuzz would take one that is cut short for empty glyphs."""
    start = struct.unpack_from(">I", data, 12 + 4 * index)[0] if data.startswith(b"ttcf") else 0
    (count,) = struct.unpack_from(">H", data, start + 4)
    tables = [struct.unpack_from(">4s4xII", data, start + 12 + 16 * n) for n in range(count)]
    if any(offset + length > len(data) for _, offset, length in tables):
        raise MalformedError("the file is cut short")
    return {tag for tag, _, _ in tables}


def _unwrapped(woff: bytes) -> bytes:
    from fontTools.ttLib import TTFont

    font, file = TTFont(io.BytesIO(woff), lazy=True), io.BytesIO()
    font.flavor = None
    font.save(file)
    return file.getvalue()
