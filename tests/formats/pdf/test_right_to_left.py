"""Arabic and Hebrew words in PDFs, which must come out as they were typed."""

import pytest

from dotleaf.formats import open_document, save_document
from dotleaf.viewer.cli.main import main
from tests.environment import tool

TEXTS = ["السلام عليكم لأن الكلام طويل", "שלום עולם גדול"]


def by_cairo(svg, pdf):
    pdf.write_bytes(tool("rsvg-convert", "-f", "pdf", svg))


def by_dotleaf(svg, pdf):
    with open_document(svg) as document:
        save_document(document, pdf)


@pytest.mark.parametrize("write", [by_cairo, by_dotleaf])
@pytest.mark.parametrize("font", ["Noto Naskh Arabic", "DejaVu Sans"])
@pytest.mark.parametrize("text", TEXTS, ids=["arabic", "hebrew"])
def test_words_are_in_reading_order_and_are_found(tmp_path, write, font, text):
    svg, pdf = tmp_path / "a.svg", tmp_path / "a.pdf"
    svg.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="500" height="99">'
        f'<text x="20" y="50" font-family="{font}" font-size="24">{text}</text></svg>',
        encoding="utf-8",
    )
    write(svg, pdf)
    with open_document(pdf) as document:
        assert [word.text for word in document[0].words()] == text.split()
    assert main(["search", "--word", text.split()[0], str(pdf)]) == 0
