"""Books that are recovered from PDFs, against the text from which those were set."""

import io
import random
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import DocumentError, RasterPage, open_document, save_document
from dotleaf.formats.book.model import words_text
from dotleaf.render import convert, read_book, render
from dotleaf.render.layout.hyphens import Vocabulary, is_soft
from dotleaf.render.layout.page import analyse_page
from dotleaf.viewer.cli.main import main
from tests.benchmarks.book_score import html_blocks
from tests.environment import shared
from tests.render.printed_books import (
    FOOT,
    HEIGHT,
    LEFT,
    MEASURE,
    Printer,
    running_head,
    sentences,
    width_of,
)

TITLES = "The Lamp Room", "Low Water"


def blocks_of(document):
    return [(block.role, block.text) for block in read_book(document)]


def novel(path, paragraphs=14, seed=0, **options):
    """The document, and the role and text of each block that was set in it."""
    printer, blocks, choose = Printer(head=running_head, **options), [], random.Random(seed)
    for title in TITLES:
        if blocks:
            printer.new_page()
        printer.heading(title)
        blocks.append(("heading", title))
        for _ in range(paragraphs):
            text = sentences(choose.randint(40, 150), choose.random())
            blocks.append(("paragraph", printer.paragraph(text)))
    return printer.save(path), blocks


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return novel(tmp_path_factory.mktemp("book") / "novel.pdf")


@pytest.fixture
def between(tmp_path):
    """The blocks of a page on which `draw` puts something between two paragraphs."""

    def blocks(draw):
        printer = Printer()
        first, last = printer.paragraph(sentences(70)), sentences(70, 1)
        printer.y += 10
        draw(printer)
        printer.y += 10
        printer.paragraph(last)
        found = list(read_book(printer.save(tmp_path / "page.pdf")))
        assert (found[0].text, found[-1].text) == (first, last)
        return found[1:-1]

    return blocks


def test_paragraphs_run_on_across_pages_without_hyphens_or_running_heads(book):
    document, blocks = book
    assert any(word.text.endswith("-") for word in document[0].words())
    assert blocks_of(document) == blocks


def test_paragraphs_run_on_across_columns(tmp_path):
    document, blocks = novel(tmp_path / "a.pdf", 8, columns=((35, 168), (217, 168)))
    assert blocks_of(document) == blocks


def test_blocks_are_the_same_wherever_reading_starts(book):
    whole = list(read_book(book[0]))
    for page in range(len(book[0])):
        first = next(at for at, b in enumerate(whole) if b.regions[-1].page >= page)
        assert list(islice(read_book(book[0]).blocks_from(page), 5)) == whole[first : first + 5]


def test_threads_that_share_a_book_get_the_same_blocks(book):
    shared_book = read_book(book[0])
    with ThreadPoolExecutor(3) as pool:
        texts = list(pool.map(lambda _: [block.text for block in shared_book], range(3)))
    assert texts == [[text for _, text in book[1]]] * 3


def test_headings_make_the_outline_and_page_numbers_the_labels(book):
    found = read_book(book[0])
    starts = [at for at, page in enumerate(book[0]) if any(each in page.text for each in TITLES)]
    assert list(found.outline()) == [(TITLES[0], starts[0], 0), (TITLES[1], starts[1], 0)]
    assert [block.page for block in found if block.starts_chapter] == starts
    assert [found.label(at) for at in range(3)] == ["41", "42", "43"]
    assert found.language == "en"


class Pages(Sequence):
    """A long book of a few pages over and over, which notes those that are asked for."""

    def __init__(self, pages, count, damaged=-1):
        self.pages, self.count, self.damaged, self.asked = pages, count, damaged, set()

    def __len__(self):
        return self.count

    def __getitem__(self, index):
        self.asked.add(index)
        if index == self.damaged:
            raise DocumentError("it is damaged")
        return self.pages[index % len(self.pages)]


def test_a_block_in_the_middle_of_a_long_book_needs_few_pages(book):
    pages = Pages(book[0], 1000)
    assert next(read_book(pages).blocks_from(400)).page in (399, 400)
    assert len(pages.asked) <= 12


def test_reading_goes_on_past_a_damaged_page_and_joins_nothing_across_it(book):
    blocks = list(read_book(Pages(book[0], 4, damaged=1)))
    assert [(block.page, block.unsure) for block in blocks if not block.regions] == [(1, True)]
    assert {0, 2} not in [{region.page for region in block.regions} for block in blocks]
    assert blocks[-1].regions[-1].page == 3


def test_a_blank_page_has_no_block_and_a_photograph_is_one_figure():
    ramp = np.add.outer(np.arange(400), np.arange(300)) // 3
    pages = [RasterPage.from_array(pixels.astype(np.uint8)) for pixels in (0 * ramp + 255, ramp)]
    assert [(block.role, block.page) for block in read_book(pages)] == [("figure", 1)]


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 10_000))
def test_each_letter_of_any_page_is_in_exactly_one_block(tmp_path_factory, seed):
    printer, choose = Printer(), random.Random(seed)
    for _ in range(choose.randint(1, 40)):
        x, y = choose.uniform(10, 250), choose.uniform(30, 560)
        if choose.random() < 0.2:
            printer.box(x, y, *choose.choices([0.4, 8, 40, 150], k=2), choose.choice("fS"))
        text = sentences(choose.randint(1, 4), choose.random())
        printer.put(x, y, text, choose.choice("RRBIC"), choose.choice([6, 10, 10, 10, 22]))
    page = printer.save(tmp_path_factory.mktemp("any") / "a.pdf")[0]
    words = [word for block in analyse_page(page).blocks for word in block.words]
    spelled = Counter()
    for word in words:
        spelled[word.printed.source] += len(word.text.strip(" _"))
    assert +spelled == {at: len(word.text) for at, word in enumerate(page.words())}
    assert len({word.position for word in words}) == len(words)


def test_a_footnote_follows_the_paragraph_of_its_mark(tmp_path):
    printer, note = Printer(), sentences(14, 5)
    printer.foot = FOOT - 36
    first = printer.paragraph(sentences(40))
    x, _, y = printer.next_line()
    printer.put(x + 14, y, "It was lit.")
    printer.put(x + 14 + 10 * width_of("It was lit."), y - 3.6, "1", size=7)
    printer.box(LEFT, FOOT - 22, 90, 0.4)
    printer.put(LEFT + 8, FOOT - 12, "1", size=6)
    printer.put(LEFT + 12, FOOT - 9, note, size=8)
    long = printer.paragraph(sentences(560, 1))
    blocks = list(read_book(printer.save(tmp_path / "a.pdf")))
    assert [block.text for block in blocks[:2]] == [first, "It was lit.1"]
    assert (blocks[2].role, words_text(blocks[2].words[blocks[2].marker_words :])) == (
        "footnote",
        note,
    )
    assert blocks[1].words[-1].note == blocks[2].anchor and blocks[1].words[-1].style.script == 1
    assert [block.text for block in blocks[3:]] == [long]


@pytest.mark.parametrize("columns", [((LEFT, MEASURE),), ((35, 168), (217, 168))])
def test_a_footnote_that_goes_on_in_the_next_column_or_page_is_one_block(tmp_path, columns):
    printer, (left, measure) = Printer(columns), columns[0]
    words, lines = sentences(200, 7).replace(".", "").lower().split(), []
    for _ in range(4):
        lines.append(words.pop(0))
        while 8 * width_of(f"{lines[-1]} {words[0]}") < measure - 4:
            lines[-1] += " " + words.pop(0)
    lines[-1] = lines[-1].rsplit(" ", 3)[0] + "."

    def put_note(x, own, indent):
        printer.box(x, FOOT - 22, 60, 0.4)
        for at, line in enumerate(own):
            start = indent * (not at)
            spare = (measure - start - 8 * width_of(line)) / line.count(" ") * (line != lines[-1])
            printer.put(x + start, FOOT - 10 + 10 * at, line, size=8, spacing=spare)

    printer.foot = FOOT - 36
    x, _, y = printer.next_line()
    printer.put(x + 14, y, "It was lit.")
    printer.put(x + 14 + 10 * width_of("It was lit."), y - 3.6, "1", size=7)
    printer.put(left, FOOT - 13, "1", size=6)
    put_note(left, lines[:2], 4)
    body = []
    while (len(printer.pages), printer.column) == (1, 0) or printer.y < FOOT - 160:
        body.append(printer.paragraph(sentences(35, len(body))))
    put_note(columns[-1][0], lines[2:], 0)
    book = read_book(printer.save(tmp_path / "a.pdf"))
    assert [block.text for block in book] == ["It was lit.1", "1 " + " ".join(lines), *body]
    assert "footnote" in [block.role for block in book.blocks_from(len(printer.pages) - 1)]


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize(
    "start, rest", [("https://www.", "light.org/tides"), ("https://light.org/low-", "water")]
)
def test_a_web_address_has_no_space_where_its_line_ended(tmp_path, start, rest, linked):
    printer, before = Printer(), "The keeper carried the lantern over the water to"
    first = printer.paragraph(sentences(70))
    x, _, y = printer.next_line()
    line = f"{before} {start}"
    printer.put(x + 14, y, line, spacing=(MEASURE - 14 - 10 * width_of(line)) / line.count(" "))
    after = printer.paragraph(f"{rest} {sentences(30).lower()}", (0,))
    boxes = (x + MEASURE - 10 * width_of(start), y, start), (x, y + 12, rest)
    links = "".join(
        f"<</Subtype/Link/Rect[{a} {HEIGHT - b - 2} {a + 10 * width_of(text)} {HEIGHT - b + 8}]"
        f"/A<</S/URI/URI({start}{rest})>>>>"
        for a, b, text in boxes * linked
    )
    document = printer.save(tmp_path / "a.pdf", page_entries=f"/Annots[{links}]")
    assert [text for _, text in blocks_of(document)] == [first, line + after]


def test_a_long_table_between_three_rules_is_one_table(between):
    rows = [["Key", "Short", "Name of the station"]]
    rows += [[f"k{at}", sentences(1, at), sentences(3 + at % 3, at)] for at in range(16)]

    def draw(printer):
        printer.box(LEFT, printer.y, MEASURE, 0.5)
        for row in rows:
            y = printer.next_line(13)[2]
            for x, cell, font in zip((LEFT, 110, 200), row, "CRR", strict=True):
                printer.put(x, y, cell, font, 9)
            if row in (rows[0], rows[-1]):
                printer.box(LEFT, y + 3.5, MEASURE, 0.5)
        printer.y += 6

    (table,) = between(draw)
    assert [[words_text(cell.words) for cell in row] for row in table.rows] == rows


def test_a_formula_across_two_columns_is_whole_and_parts_them(tmp_path):
    printer, texts = Printer(((35, 168), (217, 168))), []
    for top in 60, 260:
        for printer.column in 0, 1:
            printer.y = top
            texts.append(printer.paragraph(sentences(55, len(texts))))
        if top == 60:
            for x in 150, 224:
                printer.put(x, 222, "a + b + 2 c", "I")
                printer.box(x, 226, 46, 0.4)
                printer.put(x, 237, "x + y + 3 z", "I")
            printer.put(120, 229, "R = g", "I")
            for x, y, sign in (198, 225, ")"), (204, 229, "+"), (212, 225, "+"), (219, 229, "("):
                printer.put(x, y, sign)
            printer.put(373, 229, "(7)")
    blocks = blocks_of(printer.save(tmp_path / "a.pdf"))
    assert [text for _, text in blocks[:2] + blocks[-2:]] == texts
    assert [role for role, text in blocks[2:-2] if "+" in text] == ["formula"]


def test_small_line_numbers_are_dropped_from_both_columns(tmp_path):
    printer = Printer(((35, 165), (220, 165)))
    for at in range(40):
        printer.put((22, 207)[at // 20], 82 + 12 * (at % 20), str(101 + at), size=5)
    texts = [printer.paragraph(sentences(60, seed)) for seed in range(8)]
    assert [text for _, text in blocks_of(printer.save(tmp_path / "a.pdf"))] == texts


def test_a_large_running_head_with_the_page_number_is_dropped(tmp_path):
    printer = Printer(head=lambda p, number: p.put(LEFT, 45, f"{number}   The Keeper", "I", 15))
    texts = [printer.paragraph(sentences(120, seed)) for seed in range(20)]
    assert [text for _, text in blocks_of(printer.save(tmp_path / "a.pdf"))] == texts


def test_a_letter_in_a_circle_without_unicode_is_the_copyright_sign(tmp_path):
    circle = "1000 0 50 -200 950 700 d1 50 -200 900 900 re 90 -160 820 820 re f*"
    font = (
        "<</Type/Font/Subtype/Type3/FontBBox[0 -200 1000 700]/FontMatrix[.001 0 0 .001 0 0]"
        "/FirstChar 13/LastChar 13/Widths[1000]/Encoding<</Differences[13/ring]>>"
        "/CharProcs<</ring 3 0 R>>>>"
    )
    printer = Printer()
    printer.put(60, 100, "Copyright")
    printer.put(106.8, 100, "c")
    printer.put(104, 100, r"\015", "S")
    printer.put(118, 100, "1902")
    stream = f"<</Length {len(circle)}>>\nstream\n{circle}\nendstream"
    page = printer.save(tmp_path / "a.pdf", objects=[stream], fonts=f"/S{font}")[0]
    assert page.text.split() == ["Copyright", "©", "1902"]


def test_contents_become_lines_of_text_in_html(tmp_path):
    printer, titles = Printer(), ["The lamp room", "Low water", "Fog signals", "The long winter"]
    printer.paragraph(sentences(70))
    printer.y += 20
    for number, title in enumerate(titles, 3):
        y, start = printer.next_line(14)[2], LEFT + 10 * width_of(title) + 3
        printer.put(LEFT, y, title)
        printer.put(start, y, " ." * int((LEFT + MEASURE - 10 - start) / 5))
        printer.put(LEFT + MEASURE - 5, y, str(number))
    printer.save(tmp_path / "a.pdf")
    convert(tmp_path / "a.pdf", tmp_path / "a.html")
    html = (tmp_path / "a.html").read_text("utf-8")
    assert "<table" not in html
    assert all(f"{title} … {number}" in html for number, title in enumerate(titles, 3))


def test_all_lines_of_a_caption_are_in_it(between):
    caption = f"Figure 1: {sentences(60, 3)}"

    def draw(printer):
        printer.box(LEFT, printer.y, MEASURE, 80)
        printer.y += 88
        printer.paragraph(caption, (0,))

    assert [(block.role, block.text) for block in between(draw)] == [
        ("figure", ""),
        ("caption", caption),
    ]


def test_a_short_rule_on_the_baseline_between_two_words_is_an_underscore(between):
    def draw(printer):
        x, _, y = printer.next_line()
        printer.put(x + 14, y, "Set low")
        x += 14 + 10 * width_of("Set low")
        printer.box(x + 0.6, y - 0.4, 3, 0.4)
        printer.put(x + 3.6, y, "water to zero.")

    assert [block.text for block in between(draw)] == ["Set low_water to zero."]


def test_a_definition_is_parted_from_all_of_its_terms(between):
    definition = sentences(40, 4)

    def draw(printer):
        for term in "-v", "--loud":
            printer.put(LEFT, printer.next_line()[2], term, "C")
        printer.y -= 12
        printer.paragraph(definition, (55,), rest=55)

    *terms, last = between(draw)
    assert ([block.text for block in terms], last.text) == (["-v", "--loud"], definition)


def test_a_list_of_short_lines_keeps_its_lines(between):
    lines = ["H High water at the pier", "L Low water (mean)", "R Range of the tide in feet"]

    def draw(printer):
        for line in lines:
            printer.put(LEFT, printer.next_line()[2], line)

    assert "\n".join(block.text for block in between(draw)) == "\n".join(lines)


def test_code_keeps_its_indents_and_its_column_of_comments(between):
    lines = [
        "for lamp in lamps:      # each in turn",
        "    trim(lamp.wick)     # before dusk",
        "light(lamps)            # at last",
    ]

    def draw(printer):
        for line in lines:
            printer.put(LEFT + 14, printer.next_line(10)[2], line, "C", 8)

    assert [(block.role, block.text) for block in between(draw)] == [("code", "\n".join(lines))]


@pytest.mark.parametrize("ruled", [False, True])
def test_a_table_has_its_cells(between, ruled):
    rows = [
        ["Port", "High water", "Range"],
        ["Wick", "11.20", "3.1"],
        ["Leith", "14.45", "4.8"],
        ["Oban", "5.50", "3.3"],
    ]

    def draw(printer):
        top = printer.y + 3
        for row in rows:
            y = printer.next_line(14)[2]
            for x, cell in zip((110, 180, 260), row, strict=True):
                printer.put(x, y, cell)
        for at in range(5 * ruled):
            printer.box(104, top + 14 * at, 210, 0.4)
        for x in (104, 174, 254, 314) * ruled:
            printer.box(x, top, 0.4, 56)

    (table,) = between(draw)
    assert [[words_text(cell.words) for cell in row] for row in table.rows] == rows


def test_a_chart_is_one_figure_with_its_labels_and_its_caption_follows(between):
    caption, labels = "Figure 2. Days of fog.", ["March", "April", "May", "June", "July"]

    def draw(printer):
        for at, label in enumerate(labels):
            y = printer.next_line(13)[2]
            printer.put(80, y, label, size=7)
            printer.box(115, y - 7, 60 + 31 * at, 8)
        printer.put(LEFT, printer.next_line(22)[2], caption, size=9)

    figure, found = between(draw)
    assert (figure.role, figure.text.split(), figure.as_printed) == ("figure", labels, True)
    assert (found.role, found.text) == ("caption", caption)


def test_small_labels_under_a_chart_belong_to_it(between):
    def draw(printer):
        printer.put(LEFT + 24, printer.next_line()[2], "boxplot(first, second)", "C")
        printer.put(150, printer.y + 30, "Title", "C", size=4.5)
        for at in range(2):
            printer.box(110 + 45 * at, printer.y + 42, 40, 80)
            printer.put(128 + 45 * at, printer.y + 132, str(at + 1), "C", size=4.5)
        printer.y += 140

    _, figure = between(draw)
    assert (figure.role, figure.text.split()) == ("figure", ["Title", "1", "2"])


def test_an_equation_with_its_number_is_a_formula(between):
    def draw(printer):
        y = printer.next_line()[2]
        printer.put(LEFT + 14, y, "range = high water less low water of the same day and port")
        printer.put(LEFT + MEASURE - 12, y, "(2)")

    assert [block.role for block in between(draw)] == ["formula"]


def test_a_sign_without_unicode_is_kept_and_a_blank_is_not(tmp_path):
    glyphs = "600 0 50 50 550 550 d1 50 50 500 500 re f", "600 0 0 0 0 0 d1"
    font = (
        "<</Type/Font/Subtype/Type3/FontBBox[0 0 600 600]/FontMatrix[.001 0 0 .001 0 0]"
        "/FirstChar 15/LastChar 16/Widths[600 600]/Encoding<</Differences[15/sign/blank]>>"
        "/CharProcs<</sign 3 0 R/blank 4 0 R>>>>"
    )
    printer = Printer()
    printer.put(60, 100, "one")
    printer.put(80, 100, "\x0f\x10", "S")
    printer.put(96, 100, "two")
    streams = [f"<</Length {len(each)}>>\nstream\n{each}\nendstream" for each in glyphs]
    page = printer.save(tmp_path / "sign.pdf", objects=streams, fonts=f"/S{font}")[0]
    assert [word.text for word in page.words()] == ["one", "\ufffd", "two"]


def test_latin_runs_in_hebrew_are_no_cells_of_a_table(tmp_path):
    text = " ".join(["שלום עולם זה מבחן של מספרים וגם one two three four בתוך פסקה ארוכה"] * 6)
    (tmp_path / "a.html").write_text(f"<meta charset=utf-8><p dir=rtl>{text}", "utf-8")
    save_document(open_document(tmp_path / "a.html"), tmp_path / "a.pdf")
    assert blocks_of(open_document(tmp_path / "a.pdf")) == [("paragraph", text)]


def test_a_caption_alone_under_a_figure_is_no_running_head_though_it_has_the_pages_number(tmp_path):
    printer, captions = Printer(head=running_head), []
    for number in range(41, 45):
        printer.box(LEFT, 80, MEASURE, 250)
        printer.y = 340
        captions.append(printer.paragraph(f"Figure {number} . {sentences(30, number)}", (0,)))
        printer.new_page()
    assert [text for _, text in blocks_of(printer.save(tmp_path / "a.pdf")) if text] == captions


def test_list_items_have_their_markers_and_styles_stay(between):
    def draw(printer):
        for seed in range(3):
            printer.put(LEFT + 8, printer.y + 12, "•")
            printer.paragraph(sentences(22, seed), (20,), rest=20)
            printer.y += 4
        x, _, y = printer.next_line(18)
        for word, font in ("Keep ", "R"), ("every ", "I"), ("lamp ", "B"), ("lit.", "R"):
            printer.put(x, y, word, font)
            x += 10 * width_of(word, font)

    *items, last = between(draw)
    assert [(b.role, b.marker_words, b.text) for b in items] == [
        ("list_item", 1, "• " + sentences(22, seed)) for seed in range(3)
    ]
    assert [(word.style.italic, word.style.bold) for word in last.words] == [
        (0, 0),
        (1, 0),
        (0, 1),
        (0, 0),
    ]


def _numbered(printer, texts):
    for text in texts:
        printer.paragraph(text)
    for number, y in enumerate(range(82, int(printer.y) + 1, 12), 117):
        printer.put(25, y, str(number), size=7)


def _watermarked(printer, texts):
    printer.draw("q 0.8 g BT /B 60 Tf 0.8 0.6 -0.6 0.8 110 330 Tm (SPECIMEN) Tj ET Q")
    for text in texts:
        printer.paragraph(text)


def _overprinted(printer, texts):
    for text in texts:
        printer.paragraph(text)
    printer.pages[0] += ["1 0 0 1 0.5 -0.4 cm", *printer.pages[0]]


def _with_drop_capital(printer, texts):
    printer.put(LEFT, 106, texts[0][0], size=44)
    printer.paragraph(texts[0][1:], [44 * width_of(texts[0][0]) + 2] * 3)
    for text in texts[1:]:
        printer.paragraph(text)


def _round_a_picture(printer, texts):
    printer.box(LEFT, 99, 100, 54)
    printer.paragraph(texts[0], [14, 0, *[108] * 5])
    for text in texts[1:]:
        printer.paragraph(text)


@pytest.mark.parametrize(
    "draw", [_numbered, _watermarked, _overprinted, _with_drop_capital, _round_a_picture]
)
def test_paragraphs_come_through_what_is_printed_among_them(tmp_path, draw):
    printer, texts = (
        Printer(),
        ["Near " + sentences(110, 1).lower(), sentences(60, 2), sentences(75, 3)],
    )
    draw(printer, texts)
    found = blocks_of(printer.save(tmp_path / "a.pdf"))
    assert [each for each in found if each != ("figure", "")] == [
        ("paragraph", text) for text in texts
    ]


def test_spaces_are_where_the_letters_stand_apart(tmp_path):
    printer = Printer()
    printer.draw(
        "BT /R 10 Tf 50 500 Td 2.5 Tc (As) Tj 0 Tc 13.6 0 Td 1 0 0 1 63.6 500 Tm (hell) Tj ET"
    )
    printer.draw("BT /R 10 Tf 50 480 Td -2.7 Tw (wa ve) Tj 0 Tw ET")
    printer.draw("BT /R 10 Tf 50 460 Td 2 Tc (SPACED) Tj ET")
    assert printer.save(tmp_path / "a.pdf")[0].text.split() == ["A", "shell", "wave", "SPACED"]


def test_tags_override_what_the_type_looks_like(tmp_path):
    printer, texts = Printer(), ["A plain title", sentences(9), sentences(9, 1)]
    for mark, text in enumerate(texts):
        printer.draw(f"/Span <</MCID {mark}>> BDC")
        printer.paragraph(text, (0,))
        printer.draw("EMC")
    objects = [
        "<</Type/StructTreeRoot/K[4 0 R 5 0 R]/ParentTree<</Nums[0[4 0 R 5 0 R 5 0 R]]>>>>",
        "<</Type/StructElem/S/H3/P 3 0 R/Pg 6 0 R/K 0>>",
        "<</Type/StructElem/S/P/P 3 0 R/Pg 6 0 R/K[1 2]>>",
    ]
    catalog = "/MarkInfo<</Marked true>>/StructTreeRoot 3 0 R"
    blocks = read_book(printer.save(tmp_path / "a.pdf", catalog, "/StructParents 0", objects))
    expected = [("heading", 3, texts[0]), ("paragraph", 0, " ".join(texts[1:]))]
    assert [(block.role, block.level, block.text) for block in blocks] == expected


def test_a_link_stays_on_its_words(tmp_path):
    printer = Printer()
    printer.put(LEFT, 100, "See the tide tables today.")
    left, right = (LEFT + 10 * width_of(text) for text in ("See the ", "See the tide tables"))
    link = f"/Annots[<</Subtype/Link/Rect[{left} 492 {right} 504]/A<</S/URI/URI(https://example.org/)>>>>]"
    (block,) = read_book(printer.save(tmp_path / "a.pdf", page_entries=link))
    assert [word.text for word in block.words if word.link] == ["tide", "tables"]


def test_a_stored_copy_gives_the_same_book(tmp_path):
    document, blocks = novel(tmp_path / "a.pdf", 3)
    assert main(["convert", str(tmp_path / "a.pdf"), "-o", str(tmp_path / "a.leaf")]) == 0
    with open_document(tmp_path / "a.leaf") as copy:
        assert blocks_of(copy) == blocks == blocks_of(document)


def test_a_scan_without_words_loses_its_running_heads_and_hyphens(book, tmp_path):
    pages = [RasterPage.from_array(render(page, gray=True) > 170, page.dpi) for page in book[0][:3]]
    save_document(pages, tmp_path / "scan.tif")
    with open_document(tmp_path / "scan.tif") as scan:
        blocks = list(read_book(scan))[:-1]
    counts = [(b.role, sum(word.gap in ("space", "newline") for word in b.words)) for b in blocks]
    truth = [(role, len(text.split())) for role, text in book[1][: len(blocks)]]
    assert len(counts) > 8 and [role for role, _ in counts] == [role for role, _ in truth]
    assert [count for _, count in counts] == pytest.approx([count for _, count in truth], abs=2)


@pytest.mark.parametrize(
    ("before", "after", "soft"),
    [
        ("har-", "bour", True),
        ("light-", "house", True),
        ("tide-", "table", False),
        ("non-", "tidal", False),
        ("Anglo-", "Saxon", False),
        ("3-", "fold", False),
        ("well-", "known", False),
    ],
)
def test_a_hyphen_stays_if_it_belongs_to_its_word(before, after, soft):
    known = Vocabulary(["the light of the lighthouse falls on a house", "with a tide-table"])
    assert is_soft(before, after, [known]) == soft


@pytest.mark.parametrize(
    "name",
    [
        "drop-capital",
        "listing",
        "numbered-lines",
        "running-heads",
        "shadowed-type",
        "stacked-bars",
        "text-round-picture",
        "watermark",
    ],
)
def test_the_shared_cases(name):
    truth = html_blocks(shared(f"cases/books/{name}.html").read_text())
    with open_document(shared(f"cases/books/{name}.pdf")) as document:
        blocks = [block for block in read_book(document) if block.role != "figure"]
    found = [words_text(block.words[block.marker_words :]) for block in blocks]
    assert sorted(found) == sorted(each.text for each in truth)


def test_vertical_japanese_is_read_from_the_right_whatever_the_order_in_the_file(tmp_path):
    printer = Printer()
    texts = [
        "港の灯台守は毎朝早く起きて潮の高さを記録した。" * 3,
        "風の強い日には誰も海へ出なかった。" * 3,
    ]
    columns = [text[at : at + 28] for text in texts for at in range(0, len(text), 28)]
    for number, column in list(enumerate(columns))[::-1]:
        codes = column.encode("utf-16-be").hex()
        printer.draw(f"BT /V 12 Tf {360 - 20 * number} 500 Td <{codes}> Tj ET")
    book = read_book(printer.save(tmp_path / "a.pdf"))
    assert ([block.text for block in book], book.writing) == (texts, "vertical")


def test_ruby_stays_on_its_word():
    with open_document(shared("cases/books/ruby.pdf")) as document:
        blocks = list(read_book(document))
    readings = [[(word.text, word.ruby) for word in block.words if word.ruby] for block in blocks]
    assert readings == [
        [("灯台守", "とうだいもり"), ("記録", "きろく")],
        [("出航", "しゅっこう"), ("記録", "きろく")],
        [("風", "かぜ")],
    ]


def test_text_has_a_form_feed_between_pages_and_is_utf8_under_an_ascii_locale(
    tmp_path, monkeypatch
):
    printer = Printer()
    printer.put(LEFT, 100, "Café")
    printer.new_page()
    printer.put(LEFT + MEASURE / 2, 100, "Fin")
    printer.save(tmp_path / "a.pdf")
    monkeypatch.setattr(
        sys, "stdout", io.TextIOWrapper(pipe := io.BytesIO(), "ascii", write_through=True)
    )
    assert main(["text", str(tmp_path / "a.pdf")]) == 0
    assert pipe.getvalue().decode().replace("# ", "") == "Café\n\f\nFin\n"
