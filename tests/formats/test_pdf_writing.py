import io
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import Drawing, DrawingPage, RasterPage, Word, open_document, save_document
from dotleaf.formats.pages.vector.commands import Circle, Point, Region, Stroke
from dotleaf.render import render
from tests.conversion_support import BOOK_OUTLINE, arrays, book_pdf, decoded, gap, page, same
from tests.environment import needs, tool
from tests.strategies import KINDS, as_bytes, pictures


def accepted(path):
    """Poppler and MuPDF draw every page without a complaint."""
    needs("pdftoppm", "mutool")
    for command in ["pdftoppm", "-r", "20"], ["mutool", "draw", "-q", "-r20", "-Fpnm", "-o-"]:
        done = subprocess.run([*command, path], capture_output=True)
        complaints = [line for line in done.stderr.splitlines() if b"ICC support" not in line]
        assert (done.returncode, complaints) == (0, [])


@given(pictures(), st.sampled_from([(72, 72), (204, 98), (600, 600)]))
def test_pixels_kind_and_resolution_come_back(pixels, dpi):
    original = RasterPage.from_array(pixels, dpi)
    save_document([original], file := io.BytesIO(), format="pdf")
    again = open_document(file)[0]
    assert (again.kind, again.dpi) == (original.kind, dpi)
    assert same([again.to_array()], [as_bytes(pixels)])


def test_poppler_finds_the_pixels_and_the_paper_size(tmp_path):
    halftone = RasterPage.from_array(np.indices((98, 408)).sum(axis=0) % 2 == 0, (204, 98))
    pages = [*(page(kind, 408, 98, dpi=(204, 98)) for kind in KINDS), halftone]
    save_document(pages, path := tmp_path / "a.pdf")
    accepted(path)
    assert len(re.findall(rb"size: +144 x 72 pts", tool("pdfinfo", "-l", 9, path))) == 4
    tool("pdfimages", path, tmp_path / "p")
    found = [decoded(file.read_bytes()) for file in sorted(tmp_path.glob("p-*"))]
    assert same(found, [each.to_array() for each in pages])


def test_text_outline_labels_and_title_carry_through_leaf(tmp_path):
    book_pdf(tmp_path / "a.pdf")
    for source, target in ("a.pdf", "b.leaf"), ("b.leaf", "c.pdf"):
        with open_document(tmp_path / source) as document:
            save_document(document, tmp_path / target)
    accepted(tmp_path / "c.pdf")
    assert tool("pdftotext", "-l", 1, tmp_path / "c.pdf", "-").split() == (
        b"Alpha page second line".split()
    )
    assert '\t\t"Über"\t#page=2' in tool("mutool", "show", tmp_path / "c.pdf", "outline").decode()
    with open_document(tmp_path / "a.pdf") as first, open_document(tmp_path / "c.pdf") as last:
        assert (last.title, last.outline) == ("A book", BOOK_OUTLINE)
        assert [(p.label, p.text) for p in last] == [(p.label, p.text) for p in first]
        for ours, theirs in zip(last[0].words(), first[0].words(), strict=True):
            assert ours[1:5] == pytest.approx(theirs[1:5], abs=0.2 * 20 * 200 / 72)  # ems
    for ours, theirs in zip(arrays(tmp_path / "c.pdf"), arrays(tmp_path / "a.pdf"), strict=True):
        assert gap(ours, theirs).mean() < 0.5


@pytest.mark.parametrize("text", ["漢字", "(a\\b)", "𝔸é", "שלום"])
def test_any_script_can_be_searched(tmp_path, text):
    words = [Word(text, 10, 10, 70, 30, True)]
    save_document([page(), replace(page(), words=lambda: words, label="x")], tmp_path / "a.pdf")
    assert text in tool("pdftotext", tmp_path / "a.pdf", "-").decode()
    with open_document(tmp_path / "a.pdf") as document:
        assert [(each.text, each.label) for each in document] == [("", "1"), (text, "x")]


def test_drawings_stay_vectors(tmp_path):
    arch = np.array([[20, 60, 0.6], [80, 60, 0], [90, 20, -2.0], [120, 20, 0]])
    square = np.array([[130, 10, 0], [190, 10, 0], [190, 70, 0.4], [130, 70, 0]])
    hole = np.array([[150, 40, 1], [170, 40, 1.0]])
    shapes = [
        Stroke(arch, 4, (200, 0, 0), cap="square", join="miter"),
        Region((square, hole), (0, 90, 200)),
        Circle(30, 110, 15, 3),
        Point(70, 110, 12),
    ]
    text = Drawing(200, 150).text(95, 120, "Leaf", size=30).page()
    drawing = DrawingPage(200, 150, [*shapes, *text.commands], (100, 100))
    save_document([drawing], path := tmp_path / "a.pdf")
    accepted(path)
    assert len(tool("pdfimages", "-list", path).splitlines()) == 2  # only the heading
    assert tool("pdftotext", path, "-").split() == [b"Leaf"]
    theirs = decoded(tool("pdftoppm", "-r", 400, path))
    assert (gap(render(drawing, scale=4), theirs) > 160).mean() < 0.002
