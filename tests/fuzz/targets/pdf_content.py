"""PDF content streams, split and measured by the C code, without a file round them."""

from dotleaf.formats.codecs.pdf.converting.content_geometry import ContentGeometry, TextState
from dotleaf.formats.codecs.pdf.converting.fonts import PdfFont
from dotleaf.formats.codecs.pdf.syntax.values import Dictionary
from dotleaf.formats.files.cache import Cache
from dotleaf.formats.pages.vector.commands import OutlineGlyph
from tests.formats.pdf.test_converting import CONTENTS
from tests.fuzz.target import Target

FONTS = [
    PdfFont(Dictionary(entries), Cache(0))
    for entries in (
        {},
        {"Subtype": "Type0", "Encoding": "Identity-V"},
        {"Subtype": "Type0", "Encoding": "90ms-RKSJ-H"},
    )
]
GLYPH = OutlineGlyph("", (), 0.5)
ODD = (
    b"BT/V 9 Tf[<0001 8>5(\\1\\777\\\r\n(\\)))]TJ/SJ 1 Tf<8140 20>Tj 1 Tr ET "
    b"/T<</A[true null]>>BDC BI/W 1/H 1 ID x EI --1.2.3 0 m h 1 l v"
)


def seeds():
    return [ODD, *(each.encode() for each in CONTENTS.values())]


def measure(content):
    geometry = ContentGeometry(
        content, (1, 0, 0, 1, 0, 0), TextState(), lambda name: FONTS[len(name) % 3], lambda _: None
    )
    placed = geometry.place_glyphs(lambda *_: GLYPH)
    assert placed.bounds == sorted(placed.bounds) and placed.bounds[-1] == len(placed.matrices)
    steps = list(geometry.steps())
    for _, start, middle, end, state, *_ in steps:
        assert 0 <= start <= middle <= end <= len(content)
        geometry.text_state(state)
    return len(steps) // 2, len(placed.ids) // 4


TARGET = Target(seeds, measure)
