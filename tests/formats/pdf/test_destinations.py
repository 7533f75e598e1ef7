"""The places that headings and links lead to."""

import pytest

from dotleaf.formats import open_document
from dotleaf.formats.codecs.pdf.syntax.structure import Structure
from dotleaf.formats.pages.document import spot_of
from tests.conversion_support import write_pdf

from .large_files import manual

PLACE = "[5 0 R/XYZ 50 75 0]"


def tree(first, second):
    return f"/Names<</Dests<</Kids[<<{first}>><<{second}>>]>>>>"


def document_with(path, target, catalog="", title="(A)"):
    """Its heading and its first page's link have the same target. Object 5 is its second page."""
    return open_document(
        write_pdf(
            path / "a.pdf",
            f"<</Type/Catalog/Pages 2 0 R/Outlines<</First 6 0 R>>{catalog}>>",
            "<</Type/Pages/Count 3/MediaBox[0 0 100 100]/Kids[3 0 R 4 0 R]>>",
            f"<</Type/Page/Parent 2 0 R/Annots[<</Subtype/Link/Rect[0 0 9 9]{target}>>]>>",
            "<</Type/Pages/Parent 2 0 R/Count 2/Kids[5 0 R 7 0 R]>>",
            "<</Type/Page/Parent 4 0 R>>",
            f"<</Title{title}{target}/Next 6 0 R>>",
            "<</Type/Page/Parent 4 0 R>>",
        )
    )


@pytest.mark.parametrize(
    ("target", "catalog"),
    [
        (f"/Dest{PLACE}", ""),
        ("/Dest[1/XYZ 50 75 null]", ""),
        ("/Dest[5 0 R/FitR 50 10 90 75]", ""),
        ("/Dest/m", f"/Dests<</m<</D{PLACE}>>>>"),
        ("/A<</S/GoTo/D(m)>>", tree("/Limits[(a)(b)]", f"/Limits[(c)(z)]/Names[(m){PLACE}]")),
        ("/Dest(m)", tree(f"/Limits[(a)(b)]/Names[(x)[](m){PLACE}]", "/Limits[(c)(z)]")),
        ("/Dest(m)", tree("/Kids[1 0 R 2 0 R]", f"/Names[(m){PLACE}]")),
    ],
)
def test_each_way_to_give_a_place(tmp_path, target, catalog):
    with document_with(tmp_path, target, catalog) as document:
        (heading,), (link,) = document.outline, document[0].annotations()
        assert (heading.page, spot_of(heading)) == (link.page, link.spot) == (1, (0.5, 0.25))


@pytest.mark.parametrize("target", ["/Dest(absent)", "/Dest[9/Fit]", "/Dest[1 0 R]", "/Dest[]"])
def test_a_link_to_nowhere_is_left_out(tmp_path, target):
    with document_with(tmp_path, target) as document:
        assert not document[0].annotations()


@pytest.mark.parametrize(
    "title", [r"(\351\204\240)", "<FEFF001B0066001B00E9201420AC>", "<EFBBBFC3A9E28094E282AC>"]
)
def test_a_titles_encodings(tmp_path, title):
    with document_with(tmp_path, "", title=title) as document:
        assert document.outline[0].title == "é—€"


def test_the_work_for_an_outline_grows_with_its_length(tmp_path, monkeypatch):
    calls, resolve = [], Structure.resolve
    monkeypatch.setattr(Structure, "resolve", lambda *given: calls.append(0) or resolve(*given))
    work = []
    for count in (100, 1000):
        (path := tmp_path / f"{count}.pdf").write_bytes(manual(count))
        calls.clear()
        with open_document(path) as document:
            assert [entry.page for entry in document.outline] == list(range(count))
        work.append(len(calls))
    assert 0 < work[1] < 11 * work[0]
