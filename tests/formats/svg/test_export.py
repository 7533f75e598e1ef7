"""SVG export, as rsvg-convert, an XML parser and our own import read it."""

import gzip
import io
import os
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import (
    DocumentError,
    Drawing,
    DrawingPage,
    RasterPage,
    Word,
    open_document,
    save_document,
)
from dotleaf.formats.codecs.svg.exporting.writer import write_document
from dotleaf.formats.pages.vector.commands import Stroke
from dotleaf.formats.pages.vector.polylines import flattened
from dotleaf.formats.save_options import SaveOptions
from fixtures.drawings import drawing_pages
from tests.environment import existing, tool

from .comparing import drawn, drawn_by_rsvg, exported, mismatch, mismatch_with_rsvg, read

JISKAN = "/usr/share/fonts/X11/misc/jiskan24.pcf.gz"


def everything():
    drawing = Drawing(240, 160, dpi=200, label='iv <"&">')
    drawing.region(
        [(10, 10), (90, 10, 120), (90, 70), (10, 70)], holes=[[(30, 40, 180), (60, 40, 180)]]
    )
    drawing.circle(160, 40, 28.3, width=5, color="navy", fill="gold").point(215, 20, width=12)
    drawing.arc(205, 70, 22, 20, 330, width=3, color="red").rectangle(8, 84, 60, 110, width=4)
    drawing.text(70, 100, "Turned text", size=24, angle=8, color="green")
    return drawing.text(10, 148, "漢字 and dots", size=28, font=existing(JISKAN)).page()


def test_looks_the_same_in_rsvg_with_no_fonts(tmp_path):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    no_fonts = {**os.environ, "FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}
    page = everything()
    assert mismatch_with_rsvg(page, exported(page), scale=2, env=no_fonts) < 0.02


def test_comes_back_with_its_commands_text_label_and_title():
    page = everything()
    data = exported(page, title="A & B")
    again = read(data)
    assert (again.width, again.height, again.dpi, again.label) == (240, 160, (200, 200), page.label)
    assert list(map(type, again.commands)) == list(map(type, page.commands))
    assert again.text == page.text
    assert open_document(io.BytesIO(data)).title == "A & B"
    assert mismatch(drawn(again, 3), drawn(page, 3)) < 0.001


def test_the_demo_pages_come_back():
    existing(JISKAN)
    for page in drawing_pages():
        again = read(exported(page))
        assert again.text == page.text
        assert mismatch(drawn(again), drawn(page)) < 0.01


@pytest.mark.parametrize(("dpi", "size"), [((96, 96), (408, 196)), ((204, 98), (192, 192))])
def test_physical_size(dpi, size):
    data = exported(DrawingPage(408, 196, (), dpi))
    assert Image.open(io.BytesIO(tool("rsvg-convert", input=data))).size == size
    assert read(data).dpi == dpi


def test_text_stays_text():
    written = '</text><script>&amp; "x" ]]> \x1b[2J\x00'
    data = exported(Drawing(400, 50).text(5, 30, written).page(), title="\x07</title>")
    root = ElementTree.fromstring(data)
    (text,) = root.iterfind(".//{*}text")
    assert text.text == '</text><script>&amp; "x" ]]> \\x1b[2J\\x00'
    assert root.find(".//{*}script") is None
    assert read(data).commands[0].characters == written


def test_hairlines_stay_hairlines():
    page = Drawing(100, 20).line(0.25, 10.5, 100, 10.5, width=0).point(5, 5, width=0).page()
    data = exported(page)
    assert [command.width for command in read(data).commands] == [0, 0]
    assert drawn_by_rsvg(data, 100, 20)[9:12, 50, 0].tolist() == [255, 0, 255]


@given(st.lists(st.floats(0, 500), min_size=4, max_size=4), st.floats(-2, 2), st.booleans())
def test_an_arc_keeps_its_shape(ends, bulge, whole):
    x1, y1, x2, y2 = np.round(ends) if whole else ends
    path = np.array([(x1, y1, bulge), (x2, y2, 0)])
    (again,) = read(exported(DrawingPage(500, 500, [Stroke(path, 2)]))).commands
    if isinstance(again, Stroke):
        # The halves of a long arc meet at its middle.
        chain = flattened(again.path, False, 0.001)
        middle = complex(x1 + x2, y1 + y2) / 2 - 0.5j * bulge * complex(x2 - x1, y2 - y1)
        step = np.abs(np.diff(chain)).max()
        halfway = (chain[len(chain) // 2] + chain[(len(chain) - 1) // 2]) / 2
        assert abs(halfway - middle) < 0.06 + 0.01 * step
    else:
        assert np.hypot(x2 - x1, y2 - y1) < 0.02


def test_a_glyph_is_written_once_and_a_grid_costs_no_decimals():
    assert exported(Drawing(400, 50).text(5, 30, "e" * 40).page()).count(b"data-character") == 1
    triangle = Drawing(99, 99).region([(1.25, 1), (9, 1), (5, 7.5)]).page()
    assert b'd="m5 4h31l-16 26z"' in exported(triangle)


@pytest.mark.parametrize("shape", [None, (30, 40), (30, 40, 3)])
def test_a_raster_page_comes_back_exactly(shape):
    pixels = np.random.default_rng(1).integers(0, 256, shape or (30, 40), np.uint8)
    words = [Word("a<b", 1, 2, 9, 8), Word("two", 12, 2, 30.5, 8, True)]
    plain = RasterPage.from_array(pixels if shape else pixels > 127, dpi=(204, 98))
    page = RasterPage(plain.levels, plain.dpi, label="7", words=lambda: words)
    again = read(exported(page))
    assert (again.kind, again.dpi, again.label, again.words()) == (page.kind, (204, 98), "7", words)
    assert (again.to_array() == page.to_array()).all()
    assert (drawn_by_rsvg(exported(page), 40, 30) == drawn(plain)).all()


def test_svgz_is_gzipped(tmp_path):
    page = Drawing(9, 9).point(4, 4).page()
    save_document([page], tmp_path / "a.svgz")
    assert gzip.decompress((tmp_path / "a.svgz").read_bytes()) == exported(page)


def test_one_file_holds_one_page():
    file = io.BytesIO()
    with pytest.raises(DocumentError, match=r"a\.svg: .* one page"):
        write_document([Drawing(9, 9).page()] * 2, file, SaveOptions(name="a.svg"))
    assert file.getvalue() == b""
