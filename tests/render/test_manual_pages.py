"""What a technical manual has among its prose: footnotes, ellipses, listings and close tables."""

import numpy as np
import pytest

from dotleaf.formats import open_document
from dotleaf.render.layout.boxes import as_boxes, covered
from dotleaf.render.layout.graphics import Print
from dotleaf.render.layout.gutters import find_rows
from dotleaf.render.layout.kinds import kinds_of
from dotleaf.render.layout.layout import layout_of, text_layout
from dotleaf.render.layout.lines import Row
from dotleaf.render.layout.phrases import find_phrases
from tests.environment import existing
from tests.render.test_layout import between_paragraphs
from tests.render.typesetting import EM


@pytest.mark.parametrize(("gap", "lines"), [(0.6, 1), (3, 2)])
def test_a_footnotes_raised_number_starts_its_line(gap, lines):
    def draw(sheet):
        sheet.line(150, 584, "2", round(0.65 * EM))
        sheet.line(160 + gap * EM, 600, "The light is kept by a family of the place", EM)

    found = [line for block in layout_of(between_paragraphs(draw)).blocks for line in block.lines]
    assert sum(500 < line.edges[1] < 700 for line in found) == lines


def kinds_in_column(*rows):
    """Of rows given as (left, right, signs, tabs), in a column 400 wide with an em of 10."""
    stack = [
        Row((left, 12 * n, right, 12 * n + 9), [], 10, 12 * n + 7, None, signs, *[False] * 3, tabs)
        for n, (left, right, signs, tabs) in enumerate(rows)
    ]
    for row in stack:
        row.monospaced = None if row.right - row.left < 50 else False
    return kinds_of(stack, [(0, 400)] * len(stack), 10, False)


@pytest.mark.parametrize(("length", "kind"), [(30, "prose"), (40, "formula")])
def test_an_ellipsis_in_a_full_line_is_no_leader(length, kind):
    plain = 0, 400, 0, []
    assert kinds_in_column(plain, (0, 400, 3, [(300, 300 + length)]), plain)[1] == kind


@pytest.mark.parametrize(("right", "kind"), [(330, "code"), (350, "prose")])
def test_an_inset_statement_that_stops_short_opens_a_listing(right, kind):
    assert kinds_in_column((30, right, 2, []), (30, 50, 0, [])) == [kind, kind]


def test_a_chip_of_the_last_letter_does_not_spoil_a_leader():
    letters = [(0, 0, 10, 18), (12, 6, 22, 18), (1, 14, 5, 18)]
    dots = [(x, 15, x + 3, 18) for x in range(30, 300, 12)]
    marks = find_phrases(Print((400, 100), 16, np.array(letters + dots, float))).marks
    assert [30, 15, 297, 18] in marks.tolist()


@pytest.mark.parametrize(("gap", "gutters"), [(5.5, 0), (30, 1)])
def test_a_space_under_a_tables_tab_is_no_gutter(gap, gutters):
    cells = [(50, 100, 198, 109), (260, 100, 290, 109)]
    line = [(20, 112, 200, 121), (200 + gap, 112, 400, 121)]
    boxes = np.array(cells + line, float)
    assert len(find_rows(boxes, 10, Print((500, 300), 6, boxes)).gutters) == gutters


def test_a_short_last_line_with_a_bracket_and_tails_is_no_heading():
    """Most of the marks of "page 24.)" that are half as tall as the bracket hang below the line."""
    with open_document(existing("/usr/share/R/doc/manual/R-data.pdf")) as document:
        layout = layout_of(document[7])
    *_, heading, paragraph, _rule, _footnote = layout.blocks
    assert (heading.kind, paragraph.kind) == ("heading", "prose")
    assert [line.em for line in paragraph.lines] == pytest.approx([layout.em] * 4, rel=0.05)


@pytest.mark.parametrize(
    ("manual", "number", "words"),
    [
        ("R-data", 12, "By default character"),  # quotation marks round a quotation mark
        ("R-lang", 9, "Symbols have mode"),  # and round a word of small letters
        ("R-intro", 30, "the result of rbind()"),  # two superscripts a few words apart
        ("R-intro", 58, "3 So it is hidden"),  # a footnote's number, before a line without tails
        ("R-intro", 16, "The fifth argument"),  # a space over an ellipsis
        ("R-lang", 20, "If value is a character"),  # an ellipsis under the end of a listing
        ("R-lang", 11, "a formal argument are"),  # an ellipsis and a full stop
        ("R-lang", 16, "- Minus, can be"),  # a dash as a label
    ],
)
def test_the_ink_of_a_line_that_the_pdf_states_is_one_line(manual, number, words):
    with open_document(existing(f"/usr/share/R/doc/manual/{manual}.pdf")) as document:
        page = document[number - 1]
        texts, stated, inked = [w.text for w in page.words()], text_layout(page), layout_of(page)
    (line,) = (
        line
        for block in stated.blocks
        for line in block.lines
        if " ".join(texts[word.number] for word in line.words).startswith(words)
    )
    found = as_boxes(inked.to_level.edges(x.edges) for block in inked.blocks for x in block.lines)
    assert (covered(found, as_boxes([stated.to_level.edges(line.edges)])) > 0.5).sum() == 1
