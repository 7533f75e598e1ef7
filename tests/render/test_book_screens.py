"""The screens of a whole book: what they show, paging through them, and files of them."""

import random
import re
import warnings
from functools import cache
from itertools import count, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import Drawing, OutlineEntry, RasterPage, open_document, save_document
from dotleaf.formats.book.model import (
    Block,
    Book,
    BookPicture,
    BookWord,
    Position,
    PrintedRegion,
    PrintedWord,
    TableCell,
    TextStyle,
)
from dotleaf.render import convert, render, screenfuls
from dotleaf.render.flow.book import BookScreens
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import ROTATIONS, RenderOptions
from tests.environment import tool
from tests.render.legibility import misread
from tests.render.typesetting import columns_page, prose

PANEL = 480, 800
PICTURE = BookPicture(RasterPage.from_array(np.zeros((300, 200), np.uint8)))


class ListedBook(Book):
    def __init__(self, blocks):
        self.blocks, self.pages_read = blocks, set()

    def blocks_from(self, page):
        ends = [max(each.position.page for each in (block, *block.words)) for block in self.blocks]
        for block in self.blocks[
            next((n for n, end in enumerate(ends) if end >= page), len(ends)) :
        ]:
            self.pages_read.add(block.page)
            yield block

    def outline(self):
        return ()


@cache
def text_book(seed, length=25):
    """Blocks of every role that a text file has, with a hundred words to a page."""
    chance, numbers, blocks = random.Random(seed), count(), []

    def words(total, gap="space"):
        texts = prose(total, chance.random()).split()
        return tuple(BookWord(text, Position(*divmod(next(numbers), 100)), gap) for text in texts)

    for role in ["paragraph", *chance.choices("ppppphlqctf", k=length), "paragraph"]:
        fields = (
            {"role": "paragraph", "words": words(chance.randint(1, 90))} if role[0] == "p" else {}
        )
        if role == "h":
            fields = {"role": "heading", "words": words(3), "starts_chapter": chance.random() < 0.3}
        elif role in "lq":
            name = "list_item" if role == "l" else "quotation"
            fields = {"role": name, "words": words(20), "level": 2, "marker_words": role == "l"}
        elif role == "c":
            fields = {"role": "code", "words": words(8, "newline")}
        elif role == "t":
            rows = tuple(tuple(TableCell(words(2)) for _ in range(3)) for _ in range(3))
            own = tuple(word for row in rows for cell in row for word in cell.words)
            fields = {"role": "table", "words": own, "rows": rows}
        elif role == "f":
            position = Position(*divmod(next(numbers), 100))
            blocks.append(Block(role="figure", position=position, picture=PICTURE))
            continue
        blocks.append(Block(position=fields["words"][0].position, **fields))
    return blocks


def screens_of(blocks, size=PANEL, pages=None, rotate=0, footer=False, **flow):
    book = blocks if isinstance(blocks, Book) else ListedBook(blocks)
    pages = pages or [PICTURE.page] * (book.blocks[-1].words[-1].position.page + 1)
    flow, render_options = FlowOptions(fit_to="reflow", **flow), RenderOptions(rotate=rotate)
    return BookScreens(pages, size, flow, render_options, book=book, footer=footer)


def letters(text):
    return re.sub(r"[\W_]", "", text)


def walk_back(screens):
    found = [screens.last()]
    while screen := screens.before(found[-1]):
        found.append(screen)
    return found[::-1]


@settings(max_examples=12)
@given(
    st.integers(0, 1000),
    st.tuples(st.integers(150, 700), st.integers(150, 700)),
    st.integers(10, 36),
    st.booleans(),
    st.booleans(),
)
def test_every_word_is_drawn_once_in_order_and_on_the_screen(seed, size, text_size, justify, back):
    book = ListedBook(text_book(seed, 10))
    book.language = "en"
    screens = screens_of(book, size, text_size=text_size, justify=justify)
    found = walk_back(screens) if back else screens
    drawn = [word for screen in found for word in screen.drawing().words()]
    expected, got = (
        letters("".join(b.text for b in book.blocks)),
        letters("".join(w.text for w in drawn)),
    )
    # The cells of a table that is cut between two lines come line by line.
    has_table = any(block.rows for block in book.blocks)
    assert sorted(got) == sorted(expected) and (has_table or got == expected)
    assert all(w.left > -1 and w.right < size[0] + 1 and w.bottom < size[1] + 3 for w in drawn)


@settings(max_examples=15)
@given(st.integers(0, 30), st.integers(0, 6), st.lists(st.booleans(), max_size=30))
def test_paging_back_and_forth_gives_the_same_screens(seed, page, moves):
    screens = screens_of(text_book(seed), (300, 300))
    screen, number = screens.at(Position(page, 40)), 0
    seen = {0: screen}
    for forwards in moves:
        if moved := (screens.after if forwards else screens.before)(screen):
            screen, number = moved, number + (1 if forwards else -1)
            assert seen.setdefault(number, screen) == screen


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("back", [False, True])
def test_no_heading_ends_a_screen_and_no_line_of_a_paragraph_stands_alone(seed, back):
    blocks = [block for block in text_book(seed, 60) if block.role in ("paragraph", "heading")]
    owners = {word.position: block for block in blocks for word in block.words}
    screens = screens_of(blocks, (300, 420))
    for screen, following in pairwise(walk_back(screens) if back else screens):
        last, first = (
            owners[screen.words()[-1][0].position],
            owners[following.words()[0][0].position],
        )
        assert last.role != "heading" or first.starts_chapter
        if last is first:
            for side in screen, following:
                assert (
                    len({box.y for word, box in side.words() if owners[word.position] is last}) > 1
                )
        chapters = (w for w, _ in screen.words() if owners[w.position].starts_chapter)
        assert all(owners[word.position] is owners[screen.position] for word in chapters)


def test_a_position_is_on_its_screen_at_any_size_and_only_nearby_pages_are_read():
    blocks = text_book(5, 400)
    position = next(block for block in blocks[200:] if len(block.words) > 50).words[45].position
    for text_size in 12, 18, 40:
        screen = screens_of(book := ListedBook(blocks), text_size=text_size).at(position)
        first_line = [word.position for word, box in screen.words() if box.y < text_size]
        assert position in first_line and screen.position in first_line[:2]
        assert max(abs(page - position.page) for page in book.pages_read) < 12


def test_type_options_have_their_effect():
    blocks = [block for block in text_book(1, 60) if block.role == "paragraph"]

    def boxes(**flow):
        return [box for _, box in screens_of(blocks, **flow).at(Position(0)).words()]

    def pitch(**flow):
        return np.median(np.diff(sorted({box.y for box in boxes(**flow)})))

    assert pitch(ppi=216) == pitch(text_size="10pt", ppi=216) == pitch(text_size=30)
    assert pitch(text_size=20, line_spacing=1.5) == 1.5 * pitch(text_size=20)
    assert min(box.x for box in boxes(margin="4mm", ppi=254)) == 40
    assert min(box.x for box in boxes(hidden_edges=(9, 0, 0, 0))) == 9
    ragged, flush = (sum(b.right >= 475 for b in boxes(justify=each)) for each in (False, True))
    assert flush > 20 > 2 * ragged


def printed_table(columns, rows):
    """A page with a table of numbered cells, and its block."""
    width, height = 50 * columns + 20, 14 * rows + 20
    drawing = Drawing(width, height)
    for y, x in np.ndindex(rows, columns):
        drawing.text(10 + 50 * x, 21 + 14 * y, f"r{y}c{x}", size=10)
    page = drawing.page()
    words = tuple(
        BookWord(word.text, Position(0, n), printed=PrintedWord(word[1:5], word.bottom - 2, 10))
        for n, word in enumerate(page.words())
    )
    cuts = tuple(11 + 14 * y for y in range(1, rows))
    region = PrintedRegion(0, (5, 8, width - 5, height - 5), 10, cuts=cuts)
    return page, Block(role="table", position=Position(0), words=words, regions=(region,))


@pytest.mark.parametrize(
    ("columns", "rows", "turned", "once"),
    [(4, 70, False, True), (14, 60, True, True), (40, 30, False, False)],
)
def test_a_table_stays_legible_in_slices_turned_or_in_tiles(columns, rows, turned, once):
    page, block = printed_table(columns, rows)
    screens = list(screens_of([block], pages=[page]))
    drawn = [word for screen in screens for word in screen.drawing().words()]
    texts, expected = [word.text for word in drawn], [word.text for word in block.words]
    assert len(screens) > 1 and (texts == expected if once else set(texts) >= set(expected))
    for word in drawn if once else ():
        width, height = word.right - word.left, word.bottom - word.top
        assert (height > width) == turned and min(width, height) >= 8.5
    cell = block.words[columns + 1]
    (box,) = screens[0].boxes(0, cell.printed.box)
    shown = next(word for word in drawn if word.text == cell.text)
    assert (box.x, box.y, box.right, box.bottom) == pytest.approx(shown[1:5], abs=1.5)


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    """A PDF of two chapters with running heads and page numbers, and the words of its body."""
    pages, body, outline = [], [], []
    for number in range(6):
        drawing, y = Drawing(420, 595), 70
        drawing.text(50, 30, "Notes on the harbour", size=8).text(205, 575, str(number + 1), size=8)
        if number % 3 == 0:
            outline.append(OutlineEntry(title := ("Ebb", "Flood")[number // 3], number))
            drawing.text(50, 100, title, size=22)
            body, y = [*body, title], 140
        words = iter(prose(900, number).split())
        for line in range((545 - y) // 14):
            text = ""
            while len(text) < (25 if line % 11 == 5 else 55):
                text += next(words) + " "
            drawing.text(50 + 14 * (line % 11 == 6), y + 14 * line, text.strip(), size=10)
            body += text.split()
        pages.append(drawing.page())
    path = tmp_path_factory.mktemp("book") / "manual.pdf"
    save_document(pages, path, outline=outline)
    return path, body


def without_footer(path, *options):
    return tool("pdftotext", "-raw", "-W", 1000, "-H", 280, *options, path, "-").decode()


@pytest.mark.parametrize("justify", [False, True])
def test_a_pdf_of_screens_has_the_books_glyphs_and_drops_only_furniture(manual, tmp_path, justify):
    (path, body), output = manual, tmp_path / "screens.pdf"
    convert(path, output, fit=PANEL, fit_to="reflow", text_size=24, justify=justify)
    assert letters(without_footer(output)) == letters("".join(body))
    assert len(tool("pdfimages", "-list", output).splitlines()) == 2  # its header
    with open_document(output) as screens:
        assert {(page.width, page.height) for page in screens} == {PANEL}
        assert output.stat().st_size < 30_000 + 2500 * len(screens)
        assert [screens[entry.page].words()[0].text for entry in screens.outline] == [
            "Ebb",
            "Flood",
        ]
        footers = [page.text.split()[-2:] for page in screens]
        second = screens.outline[1].page
    assert [name for name, _ in footers] == ["Ebb"] * second + ["Flood"] * (len(footers) - second)
    progress = [int(share[:-1]) for _, share in footers]
    assert progress == sorted(progress) and progress[0] < 15 and progress[-1] == 100


def test_chosen_pages_give_just_their_words(manual, tmp_path):
    path, body = manual
    convert(path, tmp_path / "a.pdf", pages="4-6", fit=PANEL, fit_to="reflow")
    assert letters(without_footer(tmp_path / "a.pdf")) == letters(
        "".join(body[body.index("Flood") :])
    )


def test_an_xtc_has_the_outline_and_can_be_read(manual, tmp_path):
    path, body = manual
    convert(path, tmp_path / "a.xtc", pages="1-4", panel="xteink-x4", fit_to="reflow")
    with open_document(tmp_path / "a.xtc") as screens:
        assert [entry.title for entry in screens.outline] == ["Ebb", "Flood"]
        assert misread(screens[0].to_array(), (960, 1600), [body[:40]]) <= 3


def test_a_scan_runs_on_from_page_to_page(manual, tmp_path):
    with open_document(manual[0]) as document:
        frames = [render(page, scale=1200 / page.width, gray=True) for page in document[1:3]]
    save_document([RasterPage.from_array(each > 127, 200) for each in frames], tmp_path / "a.tif")
    with open_document(tmp_path / "a.tif") as scan:
        screens = list(BookScreens(scan, PANEL, FlowOptions(text_size=30), RenderOptions(levels=2)))
        (shared,) = (screen for screen in screens if screen.pages == (0, 1))
        assert (shared.render()[-120:-40] == 0).any()
        words = [(word.position, box) for screen in screens for word, box in screen.words()]
        assert len(words) == len(dict(words)) > 600


@pytest.mark.parametrize("fit_to", ["book", "reflow", "columns"])
def test_a_fax_with_tall_pixels_keeps_the_shape_of_its_words(fit_to):
    page = columns_page(1, foot=700)
    word = next(word for word in page.words()[20:] if len(word.text) > 6)
    sizes = []
    for step in 1, 2:
        fax = RasterPage.from_array(page.to_array()[::step] > 0, (200, 200 / step))
        bbox = word.left, word.top / step, word.right, word.bottom / step
        if fit_to == "book":
            screens = BookScreens([fax], PANEL, FlowOptions(), RenderOptions())
            boxes = screens.at(Position(0)).boxes(0, bbox)
        else:
            boxes = screenfuls(fax, PANEL, fit_to=fit_to)[0].boxes(bbox)
        sizes.append(boxes[0][2:])
    assert sizes[1] == pytest.approx(sizes[0], rel=0.1, abs=2)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3]])
def test_printed_words_of_both_directions_keep_their_places_in_a_line(order):
    drawing = Drawing(400, 60)
    for x, text in (310, "אחת"), (260, "two"), (210, "one"), (150, "שלוש"):
        drawing.text(x, 30, text, size=18)
    page = drawing.page()
    printed = sorted(page.words(), key=lambda word: -word.left)
    words = tuple(
        BookWord(printed[n].text, Position(0, n), printed=PrintedWord(printed[n][1:5], 30, 18))
        for n in order
    )
    region = PrintedRegion(0, (0, 0, 400, 60), 18)
    block = Block(
        role="paragraph", position=Position(0), words=words, regions=(region,), writing="rtl"
    )
    shown = sorted(screens_of([block], pages=[page]).last().words(), key=lambda each: -each[1].x)
    assert [word.text for word, _ in shown] == ["אחת", "two", "one", "שלוש"]


def test_a_latin_run_that_was_printed_across_two_lines_keeps_its_order():
    places = (310, 30, "אחת"), (260, 30, "one"), (260, 60, "two"), (300, 60, "six"), (200, 60, "שש")
    drawing, words = Drawing(400, 90), []
    for n, (x, y, text) in enumerate(places):
        drawing.text(x, y, text, size=18)
        printed = PrintedWord((x, y - 16, x + 34, y + 4), y, 18)
        words.append(BookWord(text, Position(0, n), printed=printed))
    region = PrintedRegion(0, (0, 0, 400, 90), 18)
    block = Block(
        role="paragraph", position=Position(0), words=tuple(words), regions=(region,), writing="rtl"
    )
    shown = screens_of([block], pages=[drawing.page()]).last().words()
    shown.sort(key=lambda each: each[1].x)
    assert [word.text for word, _ in shown] == ["שש", "one", "two", "six", "אחת"]


def test_each_line_is_a_text_of_its_own():
    texts = screens_of(text_book(1)[:1]).last().drawing().commands
    assert len(texts) > 1 and not any(text.drops for text in texts)


def test_a_damaged_page_is_named_on_its_screen():
    lost = Block(role="figure", position=Position(0), as_printed=True, unsure=True)
    assert "Page 1 is damaged" in screens_of([lost], pages=[PICTURE.page]).last().drawing().text


@pytest.mark.parametrize("rotate", ROTATIONS)
@pytest.mark.parametrize("kind", ["pdf", "txt"])
def test_a_word_of_a_page_is_found_on_its_screen_and_leads_back(manual, tmp_path, kind, rotate):
    (text := tmp_path / "a.txt").write_text("\n\n".join(prose(80, n) for n in range(20)))
    with open_document(manual[0] if kind == "pdf" else text) as document:
        screens = BookScreens(document, PANEL, FlowOptions(), RenderOptions(rotate=rotate))
        word = next(word for word in document[2].words()[150:] if len(word.text) == 5)
        screen = screens.showing(2, ((word.left + word.right) / 2, (word.top + word.bottom) / 2))
        (box,) = screen.boxes(2, word[1:5])
        centre = box.x + box.width // 2, box.y + box.height // 2
        under = [
            w for w in screen.text_layer() if w[1] < centre[0] < w[3] and w[2] < centre[1] < w[4]
        ]
        assert [each.text for each in under] == [word.text]
        assert screen.render()[box.y : box.bottom, box.x : box.right].min() < 100
        page, (x, y) = screen.spot_at(*centre)
        assert page == 2 and word.left < x < word.right and word.top < y < word.bottom


def test_a_watermark_leaves_no_crumbs():
    def frame(marked):
        drawing = Drawing(420, 300)
        if marked:
            drawing.text(60, 270, "DRAFT", size=110, color=(170, 170, 170), angle=-30)
        for line in range(14):
            drawing.text(40, 50 + 14 * line, prose(11, line), size=10)
        screens = BookScreens([drawing.page()], PANEL, FlowOptions(), RenderOptions(gray=True))
        return screens.at(Position(0)).render()

    assert np.array_equal(frame(True), frame(False)) and frame(True).min() == 0


@pytest.mark.parametrize("size", [(1, 1), (7, 300), (300, 7)])
def test_a_blank_book_and_any_screen_give_frames(size):
    blank = RasterPage.from_array(np.ones((90, 70), np.bool_))
    screens = BookScreens([blank] * 2, size, FlowOptions(), RenderOptions())
    assert {screen.render().shape for screen in screens} == {size[::-1]}
    for text_size in 4, 400:
        screens = screens_of(text_book(2, 12), size, text_size=text_size, footer=True)
        assert screens.last().render().shape == screens.at(Position(1)).render().shape == size[::-1]


def test_convert_lists_the_pages_that_it_shows_as_printed(tmp_path, monkeypatch):
    page, block = printed_table(3, 3)
    unsure = Block(**{**vars(block), "role": "paragraph", "as_printed": True, "unsure": True})
    monkeypatch.setattr(
        "dotleaf.render.conversion.screens.read_book", lambda *_: ListedBook([unsure])
    )
    save_document([page], tmp_path / "a.leaf")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        convert(tmp_path / "a.leaf", tmp_path / "b.leaf", fit=PANEL, fit_to="reflow")
    assert ["page 1 " in str(each.message) for each in caught] == [True]


def test_a_drop_capital_and_type_printed_twice_give_each_letter_once():
    drawing = Drawing(300, 120).text(20, 70, "W", size=48)
    for shift in 0, 0.4:
        drawing.text(70 + shift, 42, "ith", size=10).text(22 + shift, 84, "ebb", size=10)
    printed = [((20, 25, 68, 82), 70, 48), ((69, 33, 90, 45), 42, 10), ((21, 75, 45, 87), 84, 10)]
    words = tuple(
        BookWord(text, Position(0, n), "space" if n else "none", printed=PrintedWord(*printed[n]))
        for n, text in enumerate(["W", "ith", "ebb"])
    )
    block = Block(role="paragraph", position=Position(0), words=words)
    assert screens_of([block], pages=[drawing.page()]).last().drawing().text == "With ebb"


@pytest.mark.parametrize("scanned", [False, True])
def test_a_masked_word_is_left_out_of_a_printed_block(scanned):
    def frame(page, masked):
        page = RasterPage.from_array(render(page)) if scanned else page
        region = PrintedRegion(0, (0, 0, 300, 80), 20, masked=masked)
        block = Block(role="table", position=Position(0), regions=(region,), as_printed=True)
        return screens_of([block], pages=[page], text_size=20).last().render()

    alone = Drawing(300, 80).text(10, 30, "own cell", size=20).page()
    both = Drawing(300, 80).text(10, 30, "own cell", size=20).text(180, 60, "other", size=20).page()
    assert not np.array_equal(frame(both, ()), frame(alone, ()))
    assert np.array_equal(frame(both, ((178, 42, 240, 66),)), frame(alone, ()))


def test_a_formula_is_not_made_small_by_the_white_before_its_number():
    page = Drawing(600, 40).text(10, 25, "a = b + c", size=10).text(570, 25, "(12)", size=10).page()
    words = tuple(
        BookWord(word.text, Position(0, n), printed=PrintedWord(word[1:5], 25, 10))
        for n, word in enumerate(page.words())
    )
    region = PrintedRegion(0, (8, 12, 595, 30), 10)
    block = Block(role="formula", position=Position(0), words=words, regions=(region,))
    drawn = screens_of([block], pages=[page], text_size=20).last().drawing()
    assert drawn.text.split() == ["a", "=", "b", "+", "c", "(12)"]
    assert {command.size for command in drawn.commands} == {20}


def test_the_halves_of_a_fraction_in_a_line_stay_one_over_the_other():
    page = Drawing(100, 40).text(10, 19, "1", size=7).text(10, 28, "2", size=7).page()
    words = tuple(
        BookWord(word.text, Position(0, n), style=TextStyle(0.7, script=1 - 2 * n), printed=printed)
        for n, word in enumerate(page.words())
        for printed in [PrintedWord(word[1:5], 24, 7)]
    )
    region = PrintedRegion(0, (0, 0, 100, 40), 10)
    block = Block(role="paragraph", position=Position(0), words=words, regions=(region,))
    (_, upper), (_, lower) = screens_of([block], pages=[page]).last().words()
    assert upper.x == lower.x and upper.y < lower.y - 10


def test_scripts_of_several_words_stay_stacked_and_the_next_word_clears_both():
    places = (
        (10, 19, "1", 1),
        (15, 19, "2", 1),
        (20, 19, "3", 1),
        (10, 28, "4", -1),
        (28, 24, "x", 0),
    )
    drawing, words = Drawing(100, 40), []
    for n, (x, y, text, script) in enumerate(places):
        drawing.text(x, y, text, size=7)
        printed, gap = PrintedWord((x, y - 6, x + 5, y + 1), 24, 10), "none" if n < 2 else "space"
        words.append(BookWord(text, Position(0, n), gap, TextStyle(script=script), printed=printed))
    region = PrintedRegion(0, (0, 0, 100, 40), 10)
    block = Block(role="paragraph", position=Position(0), words=tuple(words), regions=(region,))
    boxes = [box for _, box in screens_of([block], pages=[drawing.page()]).last().words()]
    assert boxes[3].x == boxes[0].x and boxes[4].x > boxes[2].right
