"""Fonts of every kind, against FreeType (through Pillow) and X's own compiler."""

import gzip

import numpy as np
import pytest
from fontTools.ttLib import TTCollection, TTFont
from PIL import Image, ImageDraw, ImageFont

from dotleaf.formats import DocumentError, DrawingPage
from dotleaf.formats.fonts.loading import load_font
from dotleaf.formats.pages.vector.commands import Text
from dotleaf.render import render
from tests.environment import existing, tool

X_FONTS = "/usr/share/fonts/X11/misc"
DEJAVU = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
BDF = """STARTFONT 2.1
FONT -test-tiny-medium-r-normal--8-80-75-75-c-120-{registry}
SIZE 8 75 75
FONTBOUNDINGBOX 12 8 0 -2
STARTPROPERTIES 2
FONT_ASCENT 6
FONT_DESCENT 2
ENDPROPERTIES
CHARS 1
STARTCHAR only
ENCODING {code}
SWIDTH 1000 0
DWIDTH 12 0
BBX 11 4 1 -1
BITMAP
0000
4020
7FE0
4000
ENDCHAR
ENDFONT
"""
DOTS = [[1, 0, 0, 0, 0, 0, 0, 0, 0, 1], [1] * 10, [1] + [0] * 9]


def tiny(folder, registry="iso10646-1", code=65):
    path = folder / "tiny.bdf"
    path.write_text(BDF.format(registry=registry, code=code))
    return path


def facts(glyph):
    return glyph.dots.tolist(), glyph.em, glyph.left, glyph.top, glyph.advance


def test_bdf_plain_gzipped_and_with_windows_line_ends(tmp_path):
    data = tiny(tmp_path).read_bytes()
    for number, variant in enumerate([data, gzip.compress(data), data.replace(b"\n", b"\r\n")]):
        (tmp_path / str(number)).write_bytes(variant)
        font = load_font(tmp_path / str(number))
        assert facts(font.glyph("A")) == (DOTS, 8, 2, -2, 1.5)
        assert font.glyph("B") is None


@pytest.mark.parametrize("layout", ["-p1 -u1 -m -M", "-p4 -u4 -l -L", "-p2 -u2 -m -M"])
def test_pcf_in_either_bit_order_and_any_padding(tmp_path, layout):
    (tmp_path / "tiny.pcf").write_bytes(tool("bdftopcf", *layout.split(), tiny(tmp_path)))
    assert facts(load_font(tmp_path / "tiny.pcf").glyph("A")) == (DOTS, 8, 2, -2, 1.5)


@pytest.mark.parametrize(
    ("registry", "code", "character"),
    [
        ("iso8859-2", 0xB3, "ł"),
        ("koi8-r", 0xD6, "ж"),
        ("microsoft-cp1251", 0xE6, "ж"),
        ("jisx0201.1976-0", 0xB1, "ｱ"),
        ("jisx0208.1983-0", 0x3441, "漢"),
        ("jisx0208.1983-0", 0x2341, "A"),
        ("jisx0212.1990-0", 0x3021, "丂"),
        ("gb2312.1980-0", 0x3A3A, "汉"),
        ("ksc5601.1987-0", 0x3021, "가"),
        ("big5-0", 0xA440, "一"),
    ],
)
def test_character_sets(tmp_path, registry, code, character):
    assert load_font(tiny(tmp_path, registry, code)).glyph(character).dots.tolist() == DOTS


def freetype_ink(path, size, character):
    font = ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)
    image = Image.new("L", (2 * size, 2 * size))
    ImageDraw.Draw(image).text((size // 2, size * 3 // 2), character, 255, font, anchor="ls")
    return np.asarray(image) > 127


def test_pcf_with_swapped_bytes_matches_freetype(tmp_path):
    """bdftopcf itself garbles glyphs in this layout, so the BDF is no guide."""
    path = tmp_path / "tiny.pcf"
    path.write_bytes(tool("bdftopcf", "-p2", "-u2", "-l", "-M", tiny(tmp_path)))
    assert (load_font(path).glyph("A").dots == freetype_ink(path, 8, "A")[10:13, 6:16]).all()


@pytest.mark.parametrize("character", "Agж→")
def test_a_real_pcf_font_matches_freetype(tmp_path, character):
    path = existing(f"{X_FONTS}/10x20.pcf.gz")
    (tmp_path / "font.pcf").write_bytes(gzip.decompress(path.read_bytes()))
    glyph = load_font(path).glyph(character)
    theirs = np.argwhere(freetype_ink(tmp_path / "font.pcf", 20, character)) - (30, 10)
    assert (np.argwhere(glyph.dots) + np.array([glyph.top, glyph.left])).tolist() == theirs.tolist()


def test_jiskan24_by_name():
    existing(f"{X_FONTS}/jiskan24.pcf.gz")
    font = load_font("jiskan24")
    for character, bars in (("一", 1), ("二", 2), ("三", 3)):
        glyph = font.glyph(character)
        assert (glyph.em, glyph.dots[:, 9].sum()) == (24, bars)


@pytest.mark.parametrize("character", "g&é@")
def test_outlines_match_freetype(character):
    glyph = load_font(existing(DEJAVU)).glyph(character)
    ours = render(DrawingPage(800, 800, [Text(200, 600, 400, (glyph,), (0.0,))])) < 128
    theirs = freetype_ink(DEJAVU, 400, character)
    assert (ours ^ theirs).sum() < 0.04 * theirs.sum()


def test_cubic_outlines_and_collections(tmp_path):
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.t2CharStringPen import T2CharStringPen

    pen = T2CharStringPen(1000, None)
    pen.moveTo((0, 0))
    pen.curveTo((0, 800), (1000, 800), (1000, 0))
    pen.closePath()
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder([".notdef", "n"])
    builder.setupCharacterMap({ord("n"): "n"})
    builder.setupCFF("Arch", {}, dict.fromkeys([".notdef", "n"], pen.getCharString()), {})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "n"], (1000, 0)))
    builder.setupHorizontalHeader()
    builder.save(tmp_path / "arch.otf")
    collection = TTCollection()
    collection.fonts = [TTFont(tmp_path / "arch.otf")]
    collection.save(tmp_path / "arch.ttc")
    for name in ("arch.otf", "arch.ttc"):
        glyph = load_font(tmp_path / name).glyph("n")
        frame = render(DrawingPage(300, 300, [Text(50, 250, 200, (glyph,), (0.0,))]))
        assert (1 - frame / 255).sum() / 200**2 == pytest.approx(0.6 * 0.8, rel=0.005)


def test_bad_fonts_are_refused_by_name(tmp_path):
    good = {"a.bdf": tiny(tmp_path), "a.pcf.gz": f"{X_FONTS}/10x20.pcf.gz", "a.ttf": DEJAVU}
    for name, path in good.items():
        (tmp_path / name).write_bytes(existing(path).read_bytes()[:200])
        with pytest.raises(DocumentError, match=f"{name}.*damaged"):
            load_font(tmp_path / name).glyph("A")
    (tmp_path / "note").write_text("words")
    with pytest.raises(DocumentError, match="note: not a BDF, PCF"):
        load_font(tmp_path / "note")
    with pytest.raises(DocumentError, match="nowhere: there is no such font"):
        load_font("nowhere")
    with pytest.raises(DocumentError, match="mystery-9, is not known"):
        load_font(tiny(tmp_path, "mystery-9"))
