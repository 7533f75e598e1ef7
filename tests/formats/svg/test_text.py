"""Text: where it stands, which font it takes, and that its characters are kept."""

import os

import numpy as np
import pytest

from dotleaf.formats import open_document
from dotleaf.formats.fonts.loading import built_in_font
from dotleaf.formats.pages.vector.commands import DotGlyph
from tests.environment import dotleaf, existing, needs

from .comparing import drawn, mismatch_with_rsvg, read, read_with_warnings, stored, svg

JISKAN = "/usr/share/fonts/X11/misc/jiskan24.pcf.gz"
CASES = {
    "kerned": '<text x="5" y="50">AVATAR To.</text>',
    "anchors": '<text x="60" y="30" text-anchor="middle">Middle</text>'
    '<text x="115" y="70" text-anchor="end">End é</text>',
    "spans": '<text x="5" y="30">a <tspan font-weight="bold" fill="red">bold</tspan> '
    '<tspan dy="9" font-size="150%">B</tspan><tspan x="20" y="80">next</tspan></text>',
    "rotated": '<text transform="translate(30 90) rotate(-50)">Rotated</text>',
    "slanted": '<text transform="translate(20 70) skewX(-20) scale(1 2)">Slant</text>',
    "mirrored": '<text transform="translate(100 50) scale(-1 1)">Mirror</text>',
    "shorthand": '<text x="5" y="50" style="font: italic 700 20px \'Liberation Serif\'">'
    "Serif</text>",
    "white space": '<text x="5" y="30">\n  a   b\n</text>'
    '<text x="5" y="70" xml:space="preserve"> a   b</text>',
    "right to left": '<text x="115" y="30" direction="rtl">שלום (12) ab!</text>'
    '<text x="5" y="70" direction="rtl" text-anchor="end">אב <tspan fill="red">גד</tspan></text>',
    "override": '<text x="99" y="50" direction="rtl" unicode-bidi="bidi-override">abc d</text>',
    "condensed": '<text x="5" y="50" font-stretch="condensed">Narrow text</text>',
    "spaced": '<text x="5" y="50" letter-spacing="4">office</text>',
    "gradient": '<linearGradient id="g"><stop stop-color="red"/><stop offset="1"/></linearGradient>'
    '<text x="5" y="70" font-size="60" fill="url(#g)">HM</text>',
    "as a clip": '<clipPath id="c"><text x="5" y="70" font-size="60">Ag</text></clipPath>'
    '<rect width="70" height="60" clip-path="url(#c)"/>',
    "outlined": '<text x="5" y="70" font-size="60" fill="gold" stroke="black">Ag</text>',
}


@pytest.mark.parametrize("case", CASES)
def test_text_stands_where_rsvg_puts_it(case):
    needs("fc-match")
    markup = svg(f'<g font-family="DejaVu Sans" font-size="18">{CASES[case]}</g>')
    assert mismatch_with_rsvg(read(markup), markup) < 0.04


def test_a_word_stays_whole_across_spans_and_positions():
    body = '<text x="5 15 25" y="50">a<tspan font-weight="bold">b</tspan>c &lt;&amp;&gt;</text>'
    assert read(svg(body)).text == "abc <&>"


def test_text_length_sets_the_width():
    (word,) = read(svg('<text x="10" y="50" textLength="100">wide</text>')).words()
    assert (word.left, word.right) == pytest.approx((10, 110))


def test_vertical_kanji_stand_upright_one_under_another():
    body = '<text x="60" y="10" font-size="20" writing-mode="tb">日本</text>'
    first, second = read(svg(body), fonts=[existing(JISKAN)]).commands
    assert (first.x, first.angle, second.angle) == (second.x, 0, 0)
    assert second.y - first.y == pytest.approx(20)


def test_invisible_text_is_found_but_not_seen():
    page = read(svg('<text x="5" y="50" fill-opacity="0">secret</text>'))
    assert page.text == "secret"
    assert drawn(page).min() == 255


def test_a_named_font_comes_first():
    body = '<text y="50" font-family="serif">漢字</text>'
    (text,) = read(svg(body), fonts=[existing(JISKAN)]).commands
    assert [type(glyph) for glyph in text.glyphs] == [DotGlyph, DotGlyph]


def test_a_character_in_no_font_is_named_and_kept():
    page, (warning,) = read_with_warnings(svg('<text y="50">a\U0010fffdb</text>'))
    assert "U+10FFFD" in warning
    assert "--font" in warning
    assert page.text == "a\U0010fffdb"


def test_without_fontconfig_the_built_in_font_serves(tmp_path):
    source, output = tmp_path / "a.svg", tmp_path / "a.leaf"
    source.write_text(svg('<text y="50" font-family="Arial">−1 漢</text>'), "utf-8")
    bare = {**os.environ, "PATH": str(tmp_path)}
    result = dotleaf("convert", source, "-o", output, env=bare, text=True)
    assert result.returncode == 0
    assert result.stderr.count("\n") == 1
    assert "U+6F22" in result.stderr
    assert "U+2212" not in result.stderr
    with open_document(output) as document:
        assert document[0].text == "−1 漢"
    result = dotleaf("convert", source, "-o", output, "--font", existing(JISKAN), env=bare)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize("family", ["--version", "x:weight=210"])
def test_a_family_name_is_only_a_name(family):
    def shown(name):
        return drawn(read(svg(f'<text y="50" font-family="{name}">Abc</text>')))

    assert (shown(family) == shown("no such family")).all()


@pytest.mark.parametrize("turn", [0, 30])
def test_a_change_of_style_parts_neither_a_word_nor_a_line(turn):
    first = 'H<tspan dy="3" font-size="7">2</tspan><tspan dy="-3">O is </tspan>'
    first += '<tspan fill="red">w</tspan>et'
    lines = f'<text y="20">{first}</text><text y="34">ice</text><text x="70" y="34">dry</text>'
    page = read(svg(f'<g font-size="12" transform="rotate({turn})">{lines}</g>'))
    assert page.text == "H2O is wet\nice\ndry"


def test_right_to_left_words_are_read_in_order_and_found_where_they_stand():
    body = '<text x="115" y="50" direction="rtl">של<tspan fill="red">ום עו</tspan>לם 12</text>'
    page = stored(read(svg(body)))
    assert page.text == "שלום עולם 12"
    first, second, third = page.words()
    assert (
        third.right
        < second.left
        < second.right
        < first.left
        < first.right
        == pytest.approx(115, abs=0.5)
    )


def test_a_joined_word_stays_joined_across_a_change_of_colour():
    def outlines(words):
        page = read(svg(f'<text y="50" font-family="DejaVu Sans">{words}</text>'))
        return [glyph.borders[0].tolist() for text in page.commands for glyph in text.glyphs]

    assert outlines('ع<tspan fill="red">ع</tspan>ع') == outlines("ععع") != outlines("ع") * 3


def test_text_follows_a_path_and_keeps_its_words():
    arch = '<path id="p" d="M20 80a40 40 0 0 1 80 0" fill="none"/>'
    words = '<textPath href="#p" startOffset="50%" text-anchor="middle">HIH HIH</textPath>'
    page = read(svg(f"{arch}<text>{words}</text>"))
    assert page.text.split() == ["HIH", "HIH"]
    rows, columns = np.nonzero(drawn(page, 4)[..., 0] < 128)
    radii = np.hypot(columns / 4 - 60, rows / 4 - 80)
    assert (radii.min(), radii.max(), columns.mean() / 4) == pytest.approx((40, 51.5, 60), abs=1)


LABEL = """<switch><foreignObject width="100%" height="100%" requiredFeatures="{feature}">
  <div xmlns="http://www.w3.org/1999/xhtml" style="display: flex; align-items: unsafe center;
    justify-content: unsafe center; width: 98px; height: 1px; padding-top: 50px; margin-left: 11px">
  <div style="font-size: 0; text-align: center"><div style="display: inline-block; font-size: 12px;
    color: light-dark(#c00, #fff); line-height: 1.2; white-space: normal">{words}</div></div></div>
  </foreignObject><text x="60" y="54">Harbour...</text></switch>
  <switch><g requiredFeatures="{feature}"/><text y="95">Text is not SVG</text></switch>"""


def label(words):
    return svg(
        LABEL.format(words=words, feature="http://www.w3.org/TR/SVG11/feature#Extensibility")
    )


def test_a_draw_io_label_is_whole_wrapped_and_centred():
    page = read(label("Harbour gate <b>office</b><br/>and store"))
    assert page.text == "Harbour gate\noffice\nand store"
    assert {text.color for text in page.commands} == {(204, 0, 0)}
    office = page.words()[2]
    assert (office.left + office.right, office.top + office.bottom) == pytest.approx(
        (120, 101), abs=1
    )


def test_what_a_label_holds_beyond_text_is_named():
    page, (warning,) = read_with_warnings(label("<table><tr><td>a</td><td>b</td></tr></table>"))
    assert "<table>" in warning
    assert page.text == "a b"


@pytest.mark.parametrize(("gap", "text", "lines"), [(0.14, "HHH", 1), (0.16, "H H H", 3)])
def test_letters_placed_one_by_one_share_a_command_unless_a_gap_parts_them(gap, text, lines):
    step = 20 * (built_in_font().glyph("H").advance + gap)
    page = read(svg(f'<text x="0 {step} {2 * step}" y="50" font-size="20">HHH</text>'))
    assert (page.text, len(page.commands)) == (text, lines)
