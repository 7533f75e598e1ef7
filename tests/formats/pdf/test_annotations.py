"""What a PDF holds beside its ink: links, comments, fields, metadata and words."""

import json
from dataclasses import replace

import pytest

from dotleaf.formats import LimitError, Limits, open_document
from dotleaf.formats.pages.annotations import Comment, FormValue, Link
from dotleaf.formats.pages.document import spot_of
from dotleaf.formats.pages.metadata import Metadata
from tests.conversion_support import HELVETICA, stream, write_pdf
from tests.environment import tool

from .building import blocks, by_mupdf, copied, image, page_pdf

BOX = "/Rect[18 36 90 54]"
EDGES = (50, 50, 250, 100)


def annotated_pdf(path):
    link = f"<</Subtype/Link{BOX}"
    return write_pdf(
        path,
        "<</Type/Catalog/Pages 2 0 R/Outlines<</First 6 0 R>>"
        f"/AcroForm<</Fields[5 0 R]/DR<<{HELVETICA}>>>>/Dests<</far[4 0 R/FitH 90]>>>>",
        "<</Type/Pages/Count 2/Kids[3 0 R 4 0 R]/MediaBox[0 0 144 72]>>",
        f"<</Type/Page/Parent 2 0 R/Annots[{link}/Dest[4 0 R/XYZ 35 70 null]>>"
        f"{link}/A<</S/URI/URI(https://example.org/a?b)>>>>"
        f"{link}/A<</S/GoToR/F(other.pdf)/D[4/Fit]>>>>{link}/A<</S/GoToR/F(other.pdf)/D/far>>>>"
        "<</Subtype/Text/Rect[0 0 20 20]/Contents(Look \\374p)/T(Ann)>> 5 0 R]>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[10 20 110 220]/Rotate 90>>",
        f"<</Subtype/Widget/FT/Tx/F 4/T(ship)/V(Tern)/DA(/F 14 Tf 0 g){BOX}>>",
        "<</Title(One)/Dest[3 0 R/FitH 54]>>",
        "<</Author(Me)/Subject(Tides)/Keywords(a, b)/CreationDate(D:20240304093000+01'30')"
        "/ModDate(D:20241399)>>",
        trailer="/Info 7 0 R",
    )


@pytest.mark.filterwarnings("error::dotleaf.formats.DocumentWarning")
def test_everything_goes_through_leaf_and_back(tmp_path):
    path = annotated_pdf(tmp_path / "a.pdf")
    leaf = copied(path, tmp_path / "a.leaf")
    again = copied(leaf, tmp_path / "b.pdf")
    for file in path, leaf, again:
        with open_document(file) as document:
            found = [
                replace(each, bbox=(*map(round, each.bbox),)) for each in document[0].annotations()
            ]
            assert found[0].spot == pytest.approx((0.25, 0.25), abs=0.001)
            assert [replace(found[0], spot=None), *found[1:3], found[5]] == [
                Link(EDGES, 1),
                Link(EDGES, address="https://example.org/a?b"),
                Link(EDGES, 4, address="other.pdf"),
                FormValue(EDGES, "ship", "Tern"),
            ]
            assert (found[3].address, found[3].page or 0) == ("other.pdf", 0)
            assert found[4] == Comment(found[4].bbox, "Look üp", "Ann")
            assert spot_of(document.outline[0]) == pytest.approx((0, 0.25), abs=0.001)
            created = "2024-03-04T09:30:00+01:30"
            assert document.metadata == Metadata(
                author="Me", subject="Tides", keywords="a, b", created=created
            )
            assert (document[0].to_array()[50:100, 50:250] < 99).mean() > 0.02  # the value shows
    assert (by_mupdf(again, (400, 200))[50:100, 50:250] < 99).mean() > 0.02
    assert b"https://example.org/a?b" in tool("pdfinfo", "-url", again)
    assert json.loads(tool("qpdf", "--json", again))["acroform"]["fields"][0]["value"] == "u:Tern"


def test_what_no_copy_holds_is_named(tmp_path):
    script = "<</S/JavaScript/JS(1)>>"
    path = page_pdf(
        tmp_path / "a.pdf",
        "",
        stream("x"),
        entries=f"/Annots[<</Subtype/FileAttachment{BOX}>><</Subtype/Link{BOX}/A{script}>>]",
        catalog=f"/OpenAction{script}/AcroForm<</Fields[<</FT/Sig/V<</Contents<01>>>>><</FT/Sig>>]>>"
        "/Names<</EmbeddedFiles<</Names[(a)<</F(a)/EF<</F 5 0 R>>>>]>>>>",
    )
    with open_document(path) as document:
        assert document.left_out() == ["2 attachments", "1 signature", "2 scripts"]
    with open_document(annotated_pdf(path)) as document:
        assert not document.left_out()


def test_a_deep_outline_asks_for_a_limit_that_suffices(tmp_path):
    headings = [f"<</Title(a)/First {number + 1} 0 R>>" for number in range(5, 12)]
    path = page_pdf(tmp_path / "a.pdf", "", *headings, catalog="/Outlines<</First 5 0 R>>")
    with (
        open_document(path, limits=Limits(nesting=2)) as document,
        pytest.raises(LimitError, match="nesting=6 "),
    ):
        _ = document.outline
    with open_document(path, limits=Limits(nesting=6)) as document:
        assert len(document.outline) == 7


@pytest.mark.parametrize(
    ("shown", "text"),
    [
        (r"[(caf)-100(\302)450(e)-400(au)]TJ", "café au"),
        (r"[(na)(\310)305(\365ve)]TJ", "naïve"),
        (r"(die )Tj 20 3 Td(\310)Tj -2 -3 Td(Uber)Tj", "die Über"),
        (r"[(gar)(c)420(\313)-80(on)]TJ", "garçon"),
        (r"(a^b \302e)Tj", "a^b ´e"),
        (r"(e)Tj 0 -13 Td(\302 x)Tj", "e\n´ x"),
    ],
)
def test_accents_that_stand_over_letters_join_them(tmp_path, shown, text):
    path = page_pdf(tmp_path / "a.pdf", f"BT/F 12 Tf 9 40 Td{shown} ET")
    for file in path, copied(path, tmp_path / "a.leaf"):
        with open_document(file) as document:
            assert document[0].text == text


@pytest.mark.parametrize(
    "matrix", ["1 0 0 1 9 60", "0 1 -1 0 20 4", "-1 0 0 -1 99 9", "0 -1 1 0 99 70"]
)
def test_turned_text_keeps_its_order_in_pdf_output(tmp_path, matrix):
    lines = f"BT 3 Tr/F 9 Tf 12 TL {matrix} Tm(one two three)Tj(alone)'(to be or not)'(I)' ET"
    content = "q 144 0 0 72 0 0 cm/X Do Q " + lines
    path = page_pdf(
        tmp_path / "a.pdf", content, image(blocks(288, 144)), resources="/XObject<</X 5 0 R>>"
    )
    again = copied(copied(path, tmp_path / "a.leaf"), tmp_path / "b.pdf")
    assert tool("pdftotext", again, "-").split(b"\n")[:3] == [
        b"one two three",
        b"alone",
        b"to be or not",
    ]


def test_picture_boxes(tmp_path):
    form = stream("36 0 0 18 0 0 cm/X Do", "/Subtype/Form/BBox[0 0 99 99]/Matrix[2 0 0 1 18 36]")
    resources = "/XObject<</X 5 0 R/Y 6 0 R>>"
    with open_document(
        page_pdf(tmp_path / "a.pdf", "/Y Do", image(blocks(9, 9)), form, resources=resources)
    ) as document:
        assert document[0].painter.pictures() == [pytest.approx(EDGES)]
