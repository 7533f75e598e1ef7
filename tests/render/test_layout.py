"""What the analysis decides about a page, with a case on each side of its main thresholds."""

import gc
import random
import weakref
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageFont

from dotleaf.formats import RasterPage, Word, open_document
from dotleaf.formats.pages.raster import Box, Raster
from dotleaf.render import page_cache as memory
from dotleaf.render import render
from dotleaf.render.cleanup.content import content_box
from dotleaf.render.cleanup.skew import deskewed, skew_of, turned
from dotleaf.render.layout.affine import Affine
from dotleaf.render.layout.boxes import as_boxes, overlaps
from dotleaf.render.layout.layout import layout_of, text_layout
from dotleaf.render.layout.marks import marks_of
from fixtures.scans import article
from fixtures.sheet import Sheet
from tests.environment import shared
from tests.itu import itu_pixels
from tests.render.typesetting import EM, columns_page, prose, scanned

columns_page = cache(columns_page)


def kinds(page, find=layout_of):
    return [block.kind for block in find(page).blocks]


def between_paragraphs(draw):
    """`draw` puts something on a sheet, between the heights of 450 and 700."""
    sheet = Sheet()
    sheet.paragraph(150, 200, 1000, prose(70), EM)
    draw(sheet)
    sheet.paragraph(150, 800, 1000, prose(70, 1), EM)
    return sheet.bilevel_page()


@given(st.integers(1, 140), st.integers(1, 12), st.integers(0, 99))
def test_marks_are_what_a_flood_fill_finds(width, height, seed):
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
    marks = marks_of(Raster.from_array(~ink))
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
        assert deskewed(page) is page


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_a_deskewed_page_is_what_pillow_turns_and_any_box_is_a_crop_of_it(mode):
    image = Image.fromarray(columns_page(1).to_array()[300:900, 100:903]).rotate(3, fillcolor=255)
    page = RasterPage.from_array(np.asarray(image.convert(mode)))
    level, box = deskewed(page).levels[0], Box(131, 77, 250, 90)
    whole = level.whole().samples()
    turned = image.rotate(skew_of(page), Image.NEAREST if mode == "1" else Image.BILINEAR)
    difference = whole.reshape(600, 803, -1)[..., 0].astype(int) - np.asarray(turned)
    assert abs(difference[50:-50, 50:-50]).mean() < 0.5
    assert np.array_equal(level.read(box).samples(box), whole[77:167, 131:381])


@given(st.integers(1, 200), st.integers(1, 40), st.floats(-6, 6))
def test_turned_bits_are_the_nearest_pixels_and_white_beyond(width, height, degrees):
    ink = np.random.default_rng(width).random((height, width)) < 0.5
    turn = Affine.turning(degrees, (width / 2 + 0.13, height / 2 + 0.29))
    x, y = turn.inverse().spot(np.indices((height, width))[::-1] + 0.5)
    expected = np.pad(ink, 30)[np.floor(y).astype(int) + 30, np.floor(x).astype(int) + 30]
    source = Raster.from_array(~ink)
    assert np.array_equal(turned(source, turn, source.box).samples() == 0, expected)


def test_deskewing_takes_the_words_along():
    word = Word("far", 1400, 200, 1460, 230)
    page = replace(scanned(columns_page(1), 3), words=lambda: [word])
    (moved,) = deskewed(page).words()
    assert (moved.left, moved.top) == pytest.approx((1349, 170), abs=3)


@pytest.mark.parametrize("skew", [0, 3])
def test_crop_removes_the_scanners_bed(skew):
    plain = scanned(columns_page(1))
    pixels = Image.fromarray(scanned(columns_page(1), bed=170).to_array())
    page = RasterPage.from_array(np.asarray(pixels.rotate(skew, fillcolor=25)), 200)
    assert content_box(page)[2:] == pytest.approx(content_box(plain)[2:], abs=15 + 40 * skew)


@pytest.mark.parametrize("find", [layout_of, text_layout])
def test_the_parts_of_an_article(find):
    found = kinds(article(), find)
    assert found[0] == "heading" and found[-1] == "table" and found.count("heading") == 5
    assert ("picture" in found) == (find is layout_of)


@pytest.mark.parametrize(("gutter", "columns"), [(0.3 * EM, 1), (0.8 * EM, 2), (4 * EM, 2)])
def test_a_gutter_is_wider_than_a_space(gutter, columns):
    layout = layout_of(columns_page(2, gutter=round(gutter), foot=1500))
    widest = max(
        line.edges[2] - line.edges[0] for block in layout.blocks[1:] for line in block.lines
    )
    assert round(1354 / widest) == columns


@pytest.mark.parametrize("skew", [0, 2])
@pytest.mark.parametrize("columns", [1, 2, 3])
def test_shuffled_words_are_put_back_in_order(columns, skew):
    page = columns_page(columns)
    lines, slope = [[]], np.tan(np.radians(skew))
    for number, word in enumerate(page.words()):
        x, y = -slope * word.top, slope * (word.left + word.right) / 2
        edges = word.left + x, word.top + y, word.right + x, word.bottom + y
        lines[-1].append((number, Word(word.text, *edges, word.ends_line)))
        lines += [[]] * word.ends_line
    random.Random(0).shuffle(lines)
    numbers, words = zip(*(pair for line in lines for pair in line), strict=True)
    layout = text_layout(replace(page, words=lambda: words))
    order = [at for block in layout.blocks for line in block.lines for at in line.indexes]
    assert [numbers[at] for at in order] == list(range(len(words)))


def test_sideways_and_empty_words_are_kept_after_the_rest():
    page = columns_page(1)
    words = [Word("stamp", 20, 500, 50, 900, True), Word("x", 9, 9, 9, 9), *page.words()]
    layout = text_layout(replace(page, words=lambda: words))
    order = [at for block in layout.blocks for line in block.lines for at in line.indexes]
    assert order == [*range(2, len(words)), 0, 1]


@pytest.mark.parametrize(("size", "kind"), [(1.05, "prose"), (1.25, "heading")])
def test_a_heading_is_larger_than_the_body(size, kind):
    page = between_paragraphs(lambda s: s.line(150, 600, "The light on the page", round(size * EM)))
    assert kinds(page) == ["prose", kind, "prose"]


@pytest.mark.parametrize(("text", "kind"), [("y = a + b", "formula"), ("and so the end", "prose")])
def test_a_line_set_off_is_a_formula_if_it_has_signs(text, kind):
    page = between_paragraphs(lambda sheet: sheet.line(500, 600, text, EM))
    assert kinds(page) == kinds(page, text_layout) == ["prose", kind, "prose"]


@pytest.mark.parametrize(("font", "kind"), [("Mono", "code"), ("Sans", "prose")])
def test_code_is_monospaced(font, kind):
    code = "for light in all_the_lights:\n    if light.range > farthest:\n        print(light.name)"
    face = ImageFont.truetype(f"Liberation{font}-Regular.ttf", 26)
    page = between_paragraphs(lambda sheet: sheet.pen.text((150, 520), code, "black", face))
    assert kind in kinds(page)[1:-1] and ("code" in kinds(page)) == (kind == "code")


def test_a_typewritten_page_is_prose():
    sheet, face = Sheet(), ImageFont.truetype("LiberationMono-Regular.ttf", 28)
    for row in range(20):
        sheet.pen.text((150, 200 + 45 * row), prose(20, row)[:70].rsplit(" ", 1)[0], "black", face)
    assert set(kinds(sheet.bilevel_page())) == {"prose"}


@pytest.mark.parametrize("find", [layout_of, text_layout])
@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        ({150: "north", 450: "34.5", 750: "many"}, "table"),
        ({150: "[1]", 230: "a long title of some work that goes on and on"}, "prose"),
    ],
)
def test_cells_make_a_table_and_labels_a_list(cells, kind, find):
    def draw(sheet):
        for y in 520, 560, 600, 640:
            for x, text in cells.items():
                sheet.line(x, y, text, EM)

    assert kinds(between_paragraphs(draw), find) == ["prose", kind, "prose"]


@pytest.mark.parametrize("table_y", [200, 1400])
def test_a_table_across_two_columns_is_not_cut_at_their_gutter(table_y):
    sheet = Sheet()
    for x in 150, 850:
        sheet.paragraph(x, 450, 650, prose(150, x), EM)
    for row in range(4):
        for x in 150, 500, 860, 1200:
            sheet.line(x, table_y + 40 * row, f"cell {x + row}", EM)
    for find in layout_of, text_layout:
        expected = ["table", "prose", "prose"]
        assert kinds(sheet.bilevel_page(), find) == expected[:: 1 if table_y < 450 else -1]


def test_a_scans_picture_stands_among_its_words_if_asked_for():
    page = between_paragraphs(lambda sheet: sheet.pen.ellipse((400, 450, 900, 700), "black"))
    assert "picture" not in kinds(page, text_layout)
    blocks = text_layout(page, illustrated=True).blocks
    assert [block.kind for block in blocks] == ["prose", "picture", "prose"]
    assert blocks[1].edges == pytest.approx((400, 450, 900, 700), abs=2)


def test_a_fraction_within_a_line_is_one_word():
    def draw(sheet):
        sheet.line(150, 600, "the ratio of them is", EM)
        sheet.line(420, 580, "ab", EM)
        sheet.rule(591, 2, 412, 456)
        sheet.line(420, 622, "cd", EM)
        sheet.line(468, 600, "or very nearly so", EM)

    (line,) = layout_of(between_paragraphs(draw)).blocks[1].lines
    assert [word.edges[3] - word.edges[1] > 1.8 * EM for word in line.words].index(True) == 5


def test_bands_of_two_and_of_three_columns_are_read_one_after_the_other():
    sheet = Sheet()
    for x in 150, 850:
        sheet.paragraph(x, 200, 650, prose(110, x), EM)
    sheet.line(827, 850, "Next", 2 * EM, centred=True)
    for x in 150, 615, 1080:
        sheet.paragraph(x, 950, 420, prose(80, x), EM)
    lefts = [round(block.edges[0], -2) for block in layout_of(sheet.bilevel_page()).blocks]
    assert lefts == pytest.approx([150, 850, 770, 150, 615, 1080], abs=60)


def test_a_staff_of_music_stays_whole():
    def draw(sheet):
        for y in range(540, 610, 14):
            sheet.rule(y, 2, 150, 1150)
        for n, x in enumerate(range(200, 1100, 60)):
            y = 530 + n * 21 % 77
            sheet.pen.ellipse((x, y, x + 16, y + 12), "black")
            sheet.pen.line((x + 16, y, x + 16, y + 50), "black", 2)

    _, staff, _ = layout_of(between_paragraphs(draw)).blocks
    assert not staff.flows and staff.edges[::2] == (150, 1151)


def test_a_frame_round_prose_is_a_border_and_one_round_a_label_is_a_picture():
    def framed(text):
        def draw(sheet):
            sheet.pen.rectangle((150, 470, 1150, 700), outline="black", width=2)
            sheet.paragraph(180, 530, 940, text, EM)

        return kinds(between_paragraphs(draw))

    assert framed(prose(45)) == ["prose"] * 3
    assert framed("a box") == ["prose", "picture", "prose"]


def test_paragraphs_keep_their_indents_and_a_drop_capital_leads_its_line():
    sheet = Sheet()
    sheet.line(150, 280, "W", 150)
    starts = [300, 300, 300, 150, 150, 195, 150, 150]
    for row, x in enumerate(starts):
        short = row in (4, 7)
        text = prose(4 if short else 12, row)
        sheet.line(x, 200 + 40 * row, text, EM, justified_to=None if short else 1150 - x)
    (block,) = layout_of(sheet.bilevel_page()).blocks
    first, second = block.paragraphs
    assert (len(first.lines), first.indent) == (5, 0) and second.indent == pytest.approx(1.5, 0.1)
    assert first.lines[0].words[0].scale < 0.4 and first.lines[0].words[1].scale == 1


def test_a_mirrored_page_is_read_from_the_right_unless_told_otherwise():
    page = RasterPage.from_array(columns_page(2).to_array()[:, ::-1], 200)
    for direction, writing in ("auto", "rtl"), ("ltr", "ltr"):
        layout = layout_of(page, direction)
        assert layout.writing == writing
        assert (layout.on_page(layout.blocks[1].edges)[0] > 800) == (writing == "rtl")
    assert layout_of(columns_page(2)).writing == "ltr"


def test_vertical_japanese_is_read_by_characters_in_columns_from_the_right():
    layout = layout_of(RasterPage.from_array(itu_pixels(7), 200))
    lines = max(layout.blocks, key=lambda block: len(block.lines)).lines
    assert layout.writing == "vertical" and all(line.spaceless for line in lines)
    lefts = [layout.on_page(line.edges)[0] for line in lines]
    assert lefts == sorted(lefts, reverse=True)
    lengths = [word.edges[2] - word.edges[0] for line in lines for word in line.words]
    assert np.percentile(lengths, 90) < 1.3 * layout.em


def test_the_labels_of_a_figure_and_a_formula_beside_them_are_no_table_across_the_page():
    layout = layout_of(RasterPage.from_array(itu_pixels(5), 200))
    sides = [(block.edges[0] > 806, block.edges[2] > 806) for block in layout.blocks]  # of the rule
    assert sides == sorted(sides) and set(sides) == {(False, False), (True, True)}


def test_a_page_on_its_side_has_no_layout():
    assert not layout_of(RasterPage.from_array(np.rot90(columns_page(2).to_array()))).blocks


def test_a_real_magazine_with_text_round_a_quotation():
    with open_document(shared("corpus/scans/feyn.tif")) as document:
        layout = layout_of(document[0])
    columns = [block.edges[0] > 1100 for block in layout.blocks if len(block.lines) > 10]
    assert columns == [False, True, True] and all(block.flows for block in layout.blocks)


def test_a_fact_is_found_once_within_a_bound_and_keeps_no_page_alive():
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
    layout_of(deskewed(page))
    alive = weakref.ref(page)
    del page
    gc.collect()
    assert alive() is None
