"""Commands that no PDF gives, written to PDF and painted by MuPDF and PDFium."""

from dataclasses import replace

import pytest

from dotleaf.formats import Drawing, DrawingPage, RasterPage, save_document
from dotleaf.formats.codecs.pdf.converting.command_list import rectangle
from dotleaf.formats.codecs.pdf.writing import fonts
from dotleaf.formats.drawing.painting.frames import paint_window
from dotleaf.formats.pages.raster import Box
from dotleaf.formats.pages.vector.commands import Circle, Gradient, Group, Picture, Stop
from tests.environment import tool

from .building import blocks, by_mupdf, by_pdfium, misfit

PAPER = rectangle((5, 5, 195, 95))
STOPS = Stop(0.1, (255, 0, 0)), Stop(0.5, (0, 0, 0)), Stop(0.5, (0, 200, 0)), Stop(0.9, (0, 0, 255))
FADING = Stop(0, (0, 0, 0), 0), Stop(1, (0, 0, 200))
LINE = Drawing(200, 100).text(9, 60, "Leafy", size=50).page().commands[0]
BITS = RasterPage.from_array(blocks(64, 32, 1, 1) > 127).levels[0]
GRAYS = RasterPage.from_array(blocks(48, 48, 2, 1)).levels[0]
COMMANDS = {
    "repeated": replace(PAPER, color=Gradient(STOPS, (80, 0), (130, 20), spread="repeat")),
    "reflected": replace(
        PAPER, color=Gradient(STOPS, (90, 50), (99, 50), (9, 50), spread="reflect")
    ),
    "fading": Circle(99, 50, 35, 20, Gradient(FADING, (0, 0), (1, 0), matrix=(99, 0, 0, 1, 50, 0))),
    "two clips": Group((PAPER,), clip=(rectangle((0, 0, 99, 60)), rectangle((50, 40, 150, 99)))),
    "masked stencil": Picture(BITS, (150, 9, 0, 80, 20, 5), stencil=(0, 0, 200), mask=GRAYS),
    "pattern in a group": Group(
        (replace(LINE, color=Gradient(STOPS, (0, 0), (150, 0))),), opacity=0.7
    ),
    "cluster": replace(
        LINE,
        glyphs=(LINE.glyphs[0], replace(LINE.glyphs[1], character=""), *LINE.glyphs[2:]),
        drops=(0, -0.3, 0, 0.2, 0.2),
    ),
}


@pytest.mark.parametrize("name", COMMANDS)
def test_other_programs_paint_what_we_paint(tmp_path, name):
    page = DrawingPage(200, 100, [COMMANDS[name]])
    save_document([page], path := tmp_path / "a.pdf")
    tool("qpdf", "--check", path)
    ours = paint_window(page, (600, 300), Box(0, 0, 600, 300), color=True)
    assert (ours < 200).mean() > 0.02
    # PDF has no repeating gradient, so all the repeats that span the page are one function, which
    # viewers sample at 256 places. Here that span is up to 1,000 pixels, so an edge moves up to 4.
    reach = 4 if name in ("repeated", "reflected") else 2
    for theirs in by_mupdf(path, (600, 300)), by_pdfium(path, (600, 300)):
        assert misfit(ours, theirs, reach) < 0.002


def test_a_glyph_is_written_once_and_fonts_fill_up(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_MOST_GLYPHS", 3)
    save_document([DrawingPage(200, 100, [LINE])] * 3, path := tmp_path / "a.pdf")
    assert tool("pdftotext", path, "-").split() == [b"Leafy"] * 3
    assert len(tool("pdffonts", path).splitlines()) == 2 + 2
