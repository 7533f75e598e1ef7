"""Text in every script, against Pango as rsvg-convert drives it."""

import unicodedata

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

from dotleaf.formats import DrawingPage
from dotleaf.formats.fonts.families import Face
from dotleaf.formats.fonts.lines import set_lines
from dotleaf.formats.fonts.loading import built_in_font, built_in_font_path, load_font
from dotleaf.formats.fonts.typesetter import Typesetter
from dotleaf.formats.pages.vector.commands import DotGlyph, Picture, Text
from tests.environment import existing, needs
from tests.formats.svg.comparing import drawn, drawn_by_rsvg, mismatch, svg

NOTO = "/usr/share/fonts/truetype/noto"


def set_in(text, fonts=(), family="", *, by_ink=False):
    typesetter = Typesetter(fonts, Face((family,) if family else ()), by_ink=by_ink)
    commands = list(set_lines(text, Text(10, 50, 30, (), ()), typesetter, 0, 0))
    assert not typesetter.missing
    return DrawingPage(320, 80, commands)


@pytest.mark.parametrize(
    ("family", "text"),
    [
        ("DejaVu Sans", "AVATAR office x\u0323\u0302"),
        ("DejaVu Sans", "a (שלום 12) עולם b"),
        ("Noto Naskh Arabic", "\u200eالسَّلَامُ عليكم"),
        ("Noto Sans Devanagari", "किताब क्षेत्र धर्म"),
        ("Noto Sans Tamil", "கொடு தமிழ்"),
        ("Noto Sans Thai", "น้ำ ที่นี่"),
    ],
)
def test_a_line_looks_as_pango_sets_it_and_reads_in_logical_order(family, text):
    needs("fc-match")
    existing(NOTO)
    page = set_in(text, family=family)
    body = f'<text x="10" y="50" font-size="30" font-family="{family}">{text}</text>'
    theirs = drawn_by_rsvg(svg(body, 'width="320" height="80"'), 640, 160)
    assert mismatch(drawn(page, 2), theirs) < 0.03
    assert page.text == unicodedata.normalize("NFC", text)


def test_the_built_in_font_has_latin_1_and_latin_extended_a():
    codes = [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x180)]
    assert all(built_in_font().glyph(chr(code)).borders for code in codes)


def test_spacing_by_ink_leaves_joined_scripts_joined():
    font = load_font(existing(f"{NOTO}/NotoNaskhArabic-Regular.ttf"))
    (own,), (by_ink,) = (set_in("سلم", [font], by_ink=each).commands for each in (False, True))
    assert by_ink.offsets == own.offsets
    assert own.offsets[0] > own.offsets[-1]


def test_a_dot_font_is_passed_over_for_a_script_that_it_cannot_join():
    font = load_font(existing("/usr/share/fonts/X11/misc/10x20.pcf.gz"))
    assert font.has("س")
    (text,) = set_in("aאس", [font]).commands
    assert [isinstance(glyph, DotGlyph) for glyph in text.glyphs] == [True, True, False]


@pytest.mark.parametrize("emoji", ["🍊", "🇯🇵", "👩🏽\u200d🚀", "❤\ufe0f", "1\ufe0f\u20e3"])
def test_an_emoji_is_one_picture_and_keeps_its_characters(emoji):
    existing(f"{NOTO}/NotoColorEmoji.ttf")
    text, picture = set_in(f"a {emoji} b").commands
    assert [glyph.character for glyph in text.glyphs] == ["a", " ", emoji, " ", "b"]
    assert isinstance(picture, Picture)
    assert text.offsets[4] - text.offsets[3] < 0.4


def test_a_glyph_of_coloured_layers(tmp_path):
    def box(bottom, top):
        pen = TTGlyphPen(None)
        pen.moveTo((0, bottom))
        for point in (0, top), (1000, top), (1000, bottom):
            pen.lineTo(point)
        pen.closePath()
        return pen.glyph()

    glyphs = {".notdef": box(0, 1), "a": box(0, 1000), "low": box(0, 500), "high": box(500, 1000)}
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord("a"): "a"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader()
    builder.setupCOLR({"a": [("low", 0), ("high", 1)]})
    builder.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 1)]])
    builder.save(tmp_path / "flag.ttf")
    _, picture = set_in("a", [load_font(tmp_path / "flag.ttf")]).commands
    assert picture.matrix == pytest.approx((30, 0, 0, 30, 10, 20), abs=0.3)
    assert picture.pixels.whole().samples()[[20, -20], 50].tolist() == [[0, 0, 255], [255, 0, 0]]


def test_woff(tmp_path):
    font = TTFont(built_in_font_path())
    font.flavor = "woff"
    font.save(tmp_path / "a.woff")
    ours, plain = load_font(tmp_path / "a.woff").glyph("ß"), built_in_font().glyph("ß")
    np.testing.assert_array_equal(np.concatenate(ours.borders), np.concatenate(plain.borders))
