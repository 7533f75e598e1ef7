"""The C code that reads content streams and asks PDFium about a page."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import open_document
from dotleaf.formats.codecs.pdf.converting.content_geometry import ContentGeometry, TextState
from dotleaf.formats.codecs.pdf.converting.fonts import PdfFont
from dotleaf.formats.codecs.pdf.syntax.values import Dictionary
from dotleaf.formats.files.cache import Cache
from dotleaf.formats.pages.vector.commands import OutlineGlyph

from .building import by_mupdf
from .test_converting import CONTENTS, WORDS, pdf_of, type_3_pdf

FONT = PdfFont(Dictionary({}), Cache(0))


def geometry_of(content):
    return ContentGeometry(content, (1, 0, 0, 1, 0, 0), TextState(), lambda _: FONT, lambda _: None)


def shown(content):
    placed = geometry_of(b"BT/F 10 Tf " + content).place_glyphs(
        lambda *_: OutlineGlyph("", (), 0.5)
    )
    return bytes(placed.codes[each][1] for each in placed.ids), placed.matrices[:, 4]


@given(st.lists(st.tuples(st.binary(min_size=1), st.integers(-999, 999), st.booleans())))
def test_strings_and_kerns_come_back_however_they_are_written(pieces):
    content, x, places = b"", 0, []
    for string, kern, is_hex in pieces:
        escaped = b"".join(
            b"%c" % each if 97 <= each < 123 else b"\\%03o" % each for each in string
        )
        content += b"<%b>" % string.hex(" ").encode() if is_hex else b"(%b\\\r\n)" % escaped
        content += b"%d%% ) <\n" % kern
        places += [x + 5 * at for at in range(len(string))]
        x += 5 * len(string) - kern / 100
    codes, xs = shown(b"[%b]TJ" % content)
    assert codes == b"".join(each[0] for each in pieces)
    assert xs == pytest.approx(places)


def test_more_operations_and_glyphs_than_one_call_takes():
    codes, xs = shown(b"1 0 Td(a(b)\\))Tj " * 20_000)
    assert codes == b"a(b))" * 20_000 and xs[-5] == 20_000


@given(st.decimals(-(10**6), 10**6, places=6), st.sampled_from(["{}", "{:+}", "{}000"]))
def test_numbers_are_read_exactly(number, form):
    text = form.format(number)
    ((path, _),) = geometry_of(f"/N12(3){text} 0 m 1 1 l S".encode()).subpaths(0, 1)
    assert path[0, 0] == float(text)


PAGES = CONTENTS | {
    "red text": "1 0 0 rg " + WORDS,
    "red text off the page": "1 0 0 rg 1 0 0 1 500 0 cm " + WORDS,
    "invisible red text": "0 0 9 9 re f 1 0 0 rg 3 Tr " + WORDS,
    "text in a gradient": "/Pattern cs/Radial scn " + WORDS,
}


@pytest.mark.parametrize("name", [*PAGES, "type 3"])
def test_a_page_is_colour_just_if_it_shows_colour(tmp_path, name):
    path = tmp_path / "a.pdf"
    pdf_of(path, PAGES[name]) if name in PAGES else type_3_pdf(path)
    with open_document(path) as document:
        has_color = np.ptp(by_mupdf(path, (288, 144)), axis=2).any()
        assert document[0].kind == ("color" if has_color else "gray")
