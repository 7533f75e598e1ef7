"""The layout of scanned pages, against what was drawn on them."""

import gc
import random
import weakref
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageFont

from dotleaf.formats import RasterPage, Word, open_document
from dotleaf.formats.book.model import Block, BookWord, Position, PrintedRegion, PrintedWord
from dotleaf.formats.geometry import rotation, transform_point
from dotleaf.formats.pages.raster import Box, Raster
from dotleaf.render import page_cache as memory
from dotleaf.render import read_book, render
from dotleaf.render.cleanup.content import content_box
from dotleaf.render.cleanup.skew import deskew_page, rotate_raster, skew_of
from dotleaf.render.filters.components import components_of
from dotleaf.render.layout.boxes import as_boxes, overlaps
from dotleaf.render.layout.page import _mask_neighbours, analyse_page
from fixtures.scans import article
from fixtures.sheet import Sheet
from tests.environment import shared
from tests.itu import itu_pixels
from tests.render.typesetting import EM, columns_page, prose, scanned

columns_page = cache(columns_page)


def roles(page, with_words=True):
    page = page if with_words else replace(page, words=tuple)
    return [block.role for block in analyse_page(page).blocks]


def lefts(layout):
    return [block.regions[0].box[0] for block in layout.blocks]


def between_paragraphs(draw):
    """`draw` puts something on a sheet, between the heights of 450 and 700."""
    sheet = Sheet()
    sheet.paragraph(150, 200, 1000, prose(70), EM)
    draw(sheet)
    sheet.paragraph(150, 800, 1000, prose(70, 1), EM)
    return sheet.bilevel_page()


@given(st.integers(1, 140), st.integers(1, 12), st.integers(0, 99))
def test_components_are_what_a_flood_fill_finds(width, height, seed):
    ink = np.random.default_rng(seed).random((height, width)) < 0.35
    left, expected = set(zip(*np.nonzero(ink), strict=True)), []
    while left:
        mark = [left.pop()]
        for y, x in mark:
            near = {(y + down, x + across) for down in (-1, 0, 1) for across in (-1, 0, 1)} & left
            mark += near
            left -= near
        ys, xs = zip(*mark, strict=True)
        expected.append([min(xs), min(ys), max(xs) + 1, max(ys) + 1, len(mark)])
    marks = components_of(ink)
    assert sorted(np.c_[marks.boxes, marks.area].tolist()) == sorted(expected)


small = st.integers(0, 12)
boxes = st.lists(
    st.builds(lambda x, y, w, h: (x, y, x + w + 1, y + h + 1), small, small, small, small),
    max_size=30,
)


@given(boxes, boxes)
def test_overlaps_are_those_of_trying_every_pair(a, b):
    expected = [
        (i, j)
        for i, p in enumerate(a)
        for j, q in enumerate(b)
        if p[0] < q[2] and q[0] < p[2] and p[1] < q[3] and q[1] < p[3]
    ]
    assert sorted(zip(*overlaps(as_boxes(a), as_boxes(b)), strict=True)) == expected


@pytest.mark.parametrize("skew", [-5, -0.4, 2.4])
def test_skew_is_found_and_removed(skew):
    page = scanned(columns_page(2), skew, bed=40)
    assert skew_of(page) == pytest.approx(skew, abs=0.07)
    assert skew_of(RasterPage.from_array(render(page, deskew=True), 200)) == 0


def test_a_level_page_and_one_barely_askew_are_left_alone():
    for page in columns_page(3), scanned(columns_page(1), 0.05):
        assert deskew_page(page) is page


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_a_deskewed_page_is_what_pillow_turns_and_any_box_is_a_crop_of_it(mode):
    image = Image.fromarray(columns_page(1).to_array()[300:900, 100:903]).rotate(3, fillcolor=255)
    page = RasterPage.from_array(np.asarray(image.convert(mode)))
    level, box = deskew_page(page).levels[0], Box(131, 77, 250, 90)
    whole = level.whole().samples()
    turned = image.rotate(skew_of(page), Image.NEAREST if mode == "1" else Image.BILINEAR)
    difference = whole.reshape(600, 803, -1)[..., 0].astype(int) - np.asarray(turned)
    assert abs(difference[50:-50, 50:-50]).mean() < 0.5
    assert np.array_equal(level.read(box).samples(box), whole[77:167, 131:381])


@given(st.integers(1, 200), st.integers(1, 40), st.floats(-6, 6))
def test_turned_bits_are_the_nearest_pixels_and_white_beyond(width, height, degrees):
    ink = np.random.default_rng(width).random((height, width)) < 0.5
    centre = width / 2 + 0.13, height / 2 + 0.29
    x, y = transform_point(rotation(-degrees, centre), *np.indices((height, width))[::-1] + 0.5)
    expected = np.pad(ink, 30)[np.floor(y).astype(int) + 30, np.floor(x).astype(int) + 30]
    source = Raster.from_array(~ink)
    assert np.array_equal(
        rotate_raster(source, rotation(degrees, centre), source.box).samples() == 0, expected
    )


def test_deskewing_takes_the_words_along():
    word = Word("far", 1400, 200, 1460, 230)
    page = replace(scanned(columns_page(1), 3), words=lambda: [word])
    (moved,) = deskew_page(page).words()
    assert (moved.left, moved.top) == pytest.approx((1349, 170), abs=3)


@pytest.mark.parametrize("skew", [0, 3])
def test_crop_removes_the_scanners_bed(skew):
    plain = scanned(columns_page(1))
    pixels = Image.fromarray(scanned(columns_page(1), bed=170).to_array())
    page = RasterPage.from_array(np.asarray(pixels.rotate(skew, fillcolor=25)), 200)
    assert content_box(page)[2:] == pytest.approx(content_box(plain)[2:], abs=15 + 40 * skew)


@pytest.mark.parametrize("with_words", [False, True])
def test_the_parts_of_an_article(with_words):
    found = [role for role in roles(article(), with_words) if role != "furniture"]
    assert (found[0], found[-1], found.count("figure")) == ("heading", "table", 1)


@pytest.mark.parametrize("gutter", [0.8 * EM, 4 * EM])
def test_no_line_crosses_a_gutter(gutter):
    layout = analyse_page(replace(columns_page(2, gutter=round(gutter), foot=1500), words=tuple))
    boxes = as_boxes(block.regions[0].box for block in layout.blocks[1:])
    assert 2 * np.ptp(boxes[:, ::2], axis=1).max() + gutter == pytest.approx(1354, abs=10)


@pytest.mark.parametrize("skew", [0, 2])
@pytest.mark.parametrize("columns", [1, 2, 3])
def test_shuffled_ocr_words_are_put_back_in_order(columns, skew):
    page = columns_page(columns)
    lines, slope = [[]], np.tan(np.radians(skew))
    for number, word in enumerate(page.words()):
        x, y = -slope * word.top, slope * (word.left + word.right) / 2
        bbox = word.left + x, word.top + y, word.right + x, word.bottom + y
        lines[-1].append((number, Word(word.text, *bbox, word.ends_line)))
        lines += [[]] * word.ends_line
    random.Random(0).shuffle(lines)
    numbers, words = zip(*(pair for line in lines for pair in line), strict=True)
    shear = 1, slope, 0, -slope, 1, 0
    pixels = Image.fromarray(page.to_array()).transform(
        (page.width, page.height), Image.AFFINE, shear, fillcolor=255
    )
    scan = replace(RasterPage.from_array(np.asarray(pixels) > 127, page.dpi), words=lambda: words)
    order = [word.printed.source for block in analyse_page(scan).blocks for word in block.words]
    assert [numbers[at] for at in order] == list(range(len(words)))


def test_ocr_words_that_lie_on_no_ink_are_kept_after_the_rest():
    page = columns_page(1)
    words = [Word("stamp", 20, 500, 50, 900, True), Word("x", 9, 9, 9, 9), *page.words()]
    layout = analyse_page(replace(page, words=lambda: words))
    order = [word.printed.source for block in layout.blocks for word in block.words]
    assert order == [*range(2, len(words)), 0, 1]


def test_ocr_words_are_read_in_columns_even_if_the_pixels_are_blank():
    page = columns_page(2)
    blank = replace(RasterPage.from_array(page.to_array() >= 0, page.dpi), words=page.words)
    assert " ".join(block.text for block in analyse_page(blank).blocks).split() == page.text.split()


def test_a_heading_is_told_from_the_body():
    page = between_paragraphs(
        lambda sheet: sheet.line(150, 730, "The light on the page", round(1.5 * EM))
    )
    assert roles(page) == roles(page, False) == ["paragraph", "heading", "paragraph"]


def test_a_line_with_signs_that_is_set_off_is_a_formula():
    page = between_paragraphs(lambda sheet: sheet.line(560, 600, "y = a + b", EM))
    assert roles(page) == roles(page, False) == ["paragraph", "formula", "paragraph"]


def test_monospaced_lines_are_code():
    code = "for light in all_the_lights:\n    if light.range > farthest:\n        print(light.name)"
    face = ImageFont.truetype("LiberationMono-Regular.ttf", 26)
    page = between_paragraphs(lambda sheet: sheet.pen.text((150, 520), code, "black", face))
    assert roles(page, False) == ["paragraph", "code", "paragraph"]


def test_a_typewritten_page_is_prose():
    sheet, face = Sheet(), ImageFont.truetype("LiberationMono-Regular.ttf", 28)
    for row in range(20):
        sheet.pen.text((150, 200 + 45 * row), prose(20, row)[:70].rsplit(" ", 1)[0], "black", face)
    assert set(roles(sheet.bilevel_page())) == {"paragraph"}


@pytest.mark.parametrize(
    ("cells", "found"),
    [
        ({150: "north", 450: "34.5", 750: "many"}, ["table"]),
        ({150: "[1]", 230: "a long title of some work that goes on and on"}, ["list_item"] * 4),
    ],
)
def test_cells_make_a_table_and_labels_a_list(cells, found):
    def draw(sheet):
        for y in 520, 560, 600, 640:
            for x, text in cells.items():
                sheet.line(x, y, text, EM)

    assert roles(between_paragraphs(draw)) == ["paragraph", *found, "paragraph"]


@pytest.mark.parametrize("table_y", [200, 1400])
def test_a_table_across_two_columns_is_not_cut_at_their_gutter(table_y):
    sheet = Sheet()
    for x in 150, 850:
        sheet.paragraph(x, 450, 650, prose(150, x), EM)
    for row in range(4):
        for x in 150, 500, 860, 1200:
            sheet.line(x, table_y + 40 * row, f"cell {x + row}", EM)
    expected = ["table", "paragraph", "paragraph"][:: 1 if table_y < 450 else -1]
    assert roles(sheet.bilevel_page()) == roles(sheet.bilevel_page(), False) == expected


def test_a_picture_stands_between_its_paragraphs():
    page = between_paragraphs(lambda sheet: sheet.pen.ellipse((400, 450, 900, 700), "black"))
    assert roles(page) == ["paragraph", "figure", "paragraph"]
    assert analyse_page(page).blocks[1].regions[0].box == pytest.approx((400, 450, 900, 700), abs=2)


def test_a_fraction_within_a_line_is_one_word():
    def draw(sheet):
        sheet.line(150, 600, "the ratio of them is", EM)
        sheet.line(420, 580, "ab", EM)
        sheet.rule(591, 2, 412, 456)
        sheet.line(420, 622, "cd", EM)
        sheet.line(468, 600, "or very nearly so", EM)

    words = analyse_page(replace(between_paragraphs(draw), words=tuple)).blocks[1].words
    tall = [word.printed.box[3] - word.printed.box[1] > 1.8 * EM for word in words]
    assert tall == [at == 5 for at in range(10)]


def test_words_close_under_a_fraction_stay_in_their_own_line():
    def draw(sheet):
        sheet.line(150, 600, "the ratio of them is", EM)
        sheet.line(420, 580, "ab", EM)
        sheet.rule(591, 2, 412, 456)
        sheet.line(420, 622, "cd", EM)
        sheet.line(150, 645, "or very nearly so as we saw a moment ago", EM)

    page = replace(between_paragraphs(draw), words=tuple)
    boxes = [word.printed.box for block in analyse_page(page).blocks for word in block.words]
    assert sum(top > 620 and bottom < 660 for _, top, _, bottom in boxes) == 10


def test_the_numbers_of_a_long_list_are_no_column():
    page = open_document(shared("corpus/scans/patent.png"))[0]
    boxes = [word.printed.box for block in analyse_page(page).blocks for word in block.words]
    numbered = [(a, b) for a, b in pairwise(boxes) if a[2] < 330 and 480 < a[1] < 1400]
    assert len(numbered) >= 9
    assert all(b[0] > a[2] and abs(b[1] - a[1]) < 15 for a, b in numbered)


def test_a_heading_under_a_full_line_of_a_scan_keeps_its_place():
    page = open_document(shared("corpus/scans/feyn.tif"))[0]
    words = [word for block in read_book([page]) for word in block.words]
    tops = [word.printed.box[1] for word in words if word.printed.box[0] > 1150]
    lower = np.array([top for top in tops if top > 1400])  # the right column, under the quotation
    heading = np.flatnonzero((lower > 1660) & (lower < 1720))
    assert len(heading) == 4 and (lower[heading[0] - 1] < 1660) and np.ptp(heading) == 3


def test_bands_of_two_and_of_three_columns_are_read_one_after_the_other():
    sheet = Sheet()
    for x in 150, 850:
        sheet.paragraph(x, 200, 650, prose(110, x), EM)
    sheet.line(827, 850, "Next", 2 * EM, centred=True)
    for x in 150, 615, 1080:
        sheet.paragraph(x, 950, 420, prose(80, x), EM)
    found = lefts(analyse_page(sheet.bilevel_page()))
    assert found == pytest.approx([150, 850, 770, 150, 615, 1080], abs=10)


def test_a_side_note_is_kept_out_of_the_lines_beside_it():
    sheet, text, note = Sheet(), prose(300), "Of the keeper and his two lamps"
    sheet.paragraph(340, 200, 1000, text, EM)
    for row, words in enumerate(["Of the keeper", "and his two", "lamps"]):
        sheet.line(165, 500 + 30 * row, words, round(0.85 * EM))
    found = [block.text for block in analyse_page(sheet.bilevel_page()).blocks]
    assert text in found and " ".join(each for each in found if each != text) == note


def test_a_staff_of_music_stays_whole():
    def draw(sheet):
        for y in range(540, 610, 14):
            sheet.rule(y, 2, 150, 1150)
        for n, x in enumerate(range(200, 1100, 60)):
            y = 530 + n * 21 % 77
            sheet.pen.ellipse((x, y, x + 16, y + 12), "black")
            sheet.pen.line((x + 16, y, x + 16, y + 50), "black", 2)

    _, staff, _ = analyse_page(between_paragraphs(draw)).blocks
    assert staff.as_printed and staff.regions[0].box[::2] == pytest.approx((150, 1151))


def test_a_frame_round_prose_is_a_border_and_one_round_a_label_is_a_figure():
    def framed(text):
        def draw(sheet):
            sheet.pen.rectangle((150, 470, 1150, 700), outline="black", width=2)
            sheet.paragraph(180, 530, 940, text, EM)

        return [block.as_printed for block in analyse_page(between_paragraphs(draw)).blocks]

    assert framed(prose(45)) == [False] * 3
    assert framed("a box") == [False, True, False]


def test_paragraphs_keep_their_indents_and_a_drop_capital_leads_its_word():
    sheet = Sheet()
    sheet.line(150, 280, "W", 150)
    starts = [300, 300, 300, 150, 150, 195, 150, 150]
    for row, x in enumerate(starts):
        short = row in (4, 7)
        text = prose(4 if short else 9, row)
        sheet.line(x, 200 + 40 * row, text, EM, justified_to=None if short else 1150 - x)
    first, second = analyse_page(replace(sheet.bilevel_page(), words=tuple)).blocks
    assert (len(first.words), first.indent) == (1 + 4 * 9 + 4, 0)
    assert second.indent == pytest.approx(45 / EM, 0.1)
    assert first.words[0].gap == "none" and first.words[0].printed.em == pytest.approx(150, 0.1)


def test_a_mirrored_page_is_read_from_the_right_unless_told_otherwise():
    page = RasterPage.from_array(columns_page(2).to_array()[:, ::-1], 200)
    for direction, writing in ("auto", "rtl"), ("ltr", "ltr"):
        layout = analyse_page(page, direction)
        assert (layout.writing, lefts(layout)[1] > 800) == (writing, writing == "rtl")
    assert analyse_page(replace(columns_page(2), words=tuple)).writing == "ltr"


def test_lines_beside_ornamental_initials_do_not_make_a_page_read_from_the_right():
    page = open_document(shared("corpus/old-books/breviar.38.150.jpg"))[0]
    assert analyse_page(page).writing == "ltr"


def test_vertical_japanese_is_read_by_characters_in_columns_from_the_right():
    layout = analyse_page(RasterPage.from_array(itu_pixels(7), 200))
    words = max(layout.blocks, key=lambda block: len(block.words)).words
    boxes = as_boxes(word.printed.box for word in words)
    across, down = np.diff(boxes[:, :2] + boxes[:, 2:], axis=0).T / 2
    assert layout.writing == "vertical" and len(words) > 100
    assert ((down > 0) & (abs(across) < 0.7 * layout.em) | (across < -layout.em)).all()
    assert np.percentile(boxes[:, 3] - boxes[:, 1], 90) < 1.3 * layout.em


def test_the_labels_of_a_figure_and_a_formula_beside_them_are_no_table_across_the_page():
    layout = analyse_page(RasterPage.from_array(itu_pixels(5), 200))
    sides = [
        tuple(x > 806 for x in block.regions[0].box[::2]) for block in layout.blocks
    ]  # of the rule
    assert sides == sorted(sides) and set(sides) == {(False, False), (True, True)}


def test_a_page_on_its_side_has_no_layout():
    assert not analyse_page(RasterPage.from_array(np.rot90(columns_page(2).to_array()))).blocks


@pytest.mark.parametrize(("name", "gutters"), [("feyn.tif", [1140]), ("pageseg1.tif", [930, 1630])])
def test_a_real_magazine_is_read_column_by_column(name, gutters):
    with open_document(shared(f"corpus/scans/{name}")) as document:
        layout = analyse_page(document[0])
    long = [b.regions[0].box for b in layout.blocks if len(b.words) > 30 and not b.as_printed]
    long = [
        box for box in long if not (name == "pageseg1.tif" and box[1] > 1700 > box[2])
    ]  # an advert
    columns = [np.searchsorted(gutters, box[::2]).tolist() for box in long]
    assert columns == sorted(columns) and {left for left, _ in columns} == {
        *range(len(gutters) + 1)
    }
    assert all(left == right for left, right in columns)


def test_a_paragraph_that_passes_a_side_note_does_not_take_in_the_blocks_after_it():
    with open_document(shared("corpus/scans/feyn.tif")) as document:
        blocks = list(read_book(document))
    # One paragraph runs from the foot of the left column to the top of the right. On the page it
    # ends at y = 1650, above a subheading.
    (paragraph,) = (block for block in blocks if len(block.regions) > 1)
    assert paragraph.regions[-1].box[3] == pytest.approx(1650, abs=15)


def test_a_result_is_computed_once_within_a_bound_and_keeps_no_page_alive():
    calls = []

    @memory.page_cache
    def fact(page):
        calls.append(1)
        return np.zeros(memory.BUDGET // 3, np.uint8)

    pages = [RasterPage.from_array(np.ones((2, 2), np.bool_)) for _ in range(4)]
    assert fact(pages[0]) is fact(pages[0]) and len(calls) == 1
    for page in *pages, pages[0]:
        fact(page)
    assert len(calls) == 5
    page = scanned(columns_page(1, foot=700), 2)
    analyse_page(deskew_page(page))
    alive = weakref.ref(page)
    del page
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize(("bottom", "unsure"), [(45, False), (70, True)])
def test_a_printed_block_over_the_words_of_another_is_not_sure(bottom, unsure):
    def block(role, top, box):
        places = (PrintedWord((x, top, x + 20, top + 10), top + 8, 10) for x in (0, 30, 60))
        words = tuple(BookWord("tide", Position(0), printed=each) for each in places)
        shown = {"regions": (PrintedRegion(0, box, 10),), "as_printed": role == "table"}
        return Block(role=role, position=Position(0), words=words, **shown)

    blocks = [block("table", 0, (0, 0, 90, bottom)), block("paragraph", 50, (0, 50, 90, 60))]
    _mask_neighbours(blocks)
    assert blocks[0].regions[0].masked == tuple(w.printed.box for w in blocks[1].words) * unsure
    assert [each.unsure for each in blocks] == [unsure, False]
