"""Screenfuls: that nothing is lost, the order, and the way between the page and the screen."""

import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from dotleaf.formats import Drawing, RasterPage
from dotleaf.formats.pages.raster import Box
from dotleaf.render import render, screenfuls
from dotleaf.render.cleanup.fold import page_halves
from dotleaf.render.flow.options import FITS, FlowOptions
from dotleaf.render.flow.screenful import screenful_at
from dotleaf.render.options import ROTATIONS
from fixtures.artwork import screened
from fixtures.sheet import Sheet
from tests.render.coverage import unshown
from tests.render.legibility import misread
from tests.render.specimens import scene
from tests.render.typesetting import EM, columns_page, prose, scanned

PANEL = 480, 800
columns_page = cache(columns_page)


@cache
def word_image(text, size):
    font = ImageFont.truetype("LiberationSerif-Regular.ttf", size)
    image = Image.new("L", (round(font.getlength(text)) + 2, round(1.3 * size)), 255)
    ImageDraw.Draw(image).text((1, 0), text, 0, font)
    return np.asarray(image) > 140


def jumble(seed):
    """Columns of prose, headings, grids, rules, drawings, photographs and scattered words."""
    chance, paper = random.Random(seed), np.ones((1000, 900), np.bool_)

    def put(pixels, x, y):
        place = paper[y : y + len(pixels), x : x + pixels.shape[1]]
        place &= pixels[: len(place), : place.shape[1]]

    def line(x, y, right, size, gap):
        for word in prose(30, chance.random()).split():
            if x + (image := word_image(word, size)).shape[1] > right:
                break
            put(image, x, y)
            x += image.shape[1] + gap

    count = chance.randint(1, 3)
    width = 700 // count - 30
    for left in range(110, 780, width + 30):
        y = 110
        while y < 760:
            kind, height = chance.choice("pppphgrdfs"), chance.randint(60, 130)
            if kind == "p":
                for row in range(0, height - 20, chance.choice([20, 24, 30])):
                    line(left, y + row, left + width, 20, 6)
            elif kind == "h":
                line(left, y, left + width, 36, 10)
                height = 45
            elif kind == "g":
                paper[y : y + height : 29, left : left + width] = False
                paper[y : y + height, left : left + width : 66] = False
                line(left + 4, y + 3, left + width, 20, 50)
            elif kind == "r":
                paper[y : y + 2, left : left + width] = False
                height = 4
            elif kind == "d":
                image = Image.new("1", (width, height), 1)
                points = [(chance.randrange(width), chance.randrange(height)) for _ in range(6)]
                ImageDraw.Draw(image).line(points, 0, 2)
                put(np.asarray(image), left, y)
            elif kind == "f":
                put(screened(scene(width, height), 4, degrees=45) > 0, left, y)
            else:
                for _ in range(5):
                    x = left + chance.randrange(width - 90)
                    line(x, y + chance.randrange(height - 20), x + 90, 20, 6)
            y += height + chance.randint(10, 40)
    return RasterPage.from_array(paper, 150)


def is_only_specks(mask):
    """Whether no square of half an em holds as much ink as a small letter does."""
    cells = mask[: len(mask) // 10 * 10, : mask.shape[1] // 10 * 10]
    return cells.reshape(len(cells) // 10, 10, -1, 10).sum(axis=(1, 3)).max() < 14


@settings(max_examples=30)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["reflow", "reflow", "columns", "width"]),
    st.tuples(st.integers(120, 700), st.integers(100, 500)),
    st.integers(10, 40),
    st.sampled_from(["ltr", "rtl"]),
)
@example(714473, "reflow", (120, 100), 33, "rtl")  # a short word on a page of headings
@example(1565, "width", (120, 100), 10, "rtl")  # a line's foot where two screens overlap
@example(1513, "columns", (120, 100), 10, "ltr")  # words of two columns in one another's boxes
@example(83247, "reflow", (120, 100), 10, "ltr")  # a picture's label in the box of a word
@example(22623, "reflow", (120, 100), 26, "ltr")  # a grid's line close by a word
@example(810905, "reflow", (120, 100), 10, "rtl")  # words of two lines that nearly touch
def test_no_ink_but_specks_is_dropped(seed, fit_to, size, text_size, direction):
    screens = screenfuls(
        jumble(seed), size, fit_to=fit_to, text_size=text_size, direction=direction
    )
    assert is_only_specks(unshown(screens))
    for number, screen in enumerate(screens):
        assert screenful_at(screens, screen.start) == number
        for piece in screen.pieces:
            assert (box := piece.placed(piece.window)) == box.within(Box(0, 0, *size))


def test_the_check_for_dropped_ink_notices_one_word():
    first, *rest = screenfuls(columns_page(2), PANEL)
    assert is_only_specks(unshown([first, *rest]))
    object.__setattr__(first, "pieces", first.pieces[:20] + first.pieces[21:])
    assert not is_only_specks(unshown([first, *rest]))


def places(screens, words):
    """For each word: its screen, and its box there."""
    found = []
    for word in words:
        boxes = [(n, box) for n, screen in enumerate(screens) for box in screen.boxes(word[1:5])]
        assert len(boxes) == 1, word
        found.append(boxes[0])
    return found


@pytest.mark.parametrize("fit_to", ["columns", "reflow"])
@pytest.mark.parametrize("columns", [1, 2, 3])
def test_each_word_is_shown_once_and_in_order(columns, fit_to):
    page = columns_page(columns)
    found = places(screenfuls(page, PANEL, fit_to=fit_to), page.words()[::3])
    for (screen, box), (next_screen, next_box) in pairwise(found):
        same_line = abs(box.bottom - next_box.bottom) < box.height / 2
        assert (screen, box.x if same_line else box.y) < (
            next_screen,
            next_box.x if same_line else next_box.y,
        )


@pytest.mark.parametrize(
    ("end", "joined"),
    [
        ("har-", True),
        ("har—", True),
        *((e, False) for e in ("har.", "har,", "har'", "har -", "har")),
    ],
)
def test_the_halves_of_a_hyphenated_word_close_up(end, joined):
    sheet = Sheet()
    sheet.line(150, 200, f"the tide turns twice a day in the old {end}", EM, justified_to=470)
    half = len(sheet.words)
    sheet.paragraph(150, 238, 470, "bour " + prose(40), EM)
    screens = screenfuls(sheet.bilevel_page(), (800, 800), text_size=EM)
    (_, first), (_, second) = places(screens, sheet.words[half - 1 : half + 1])
    assert abs(first.bottom - second.bottom) < EM / 2
    assert (second.x - first.right < 0.15 * EM) == joined


def test_a_crooked_grey_scan_reads_in_order_at_two_levels():
    page = columns_page(2, foot=900)
    (screen,) = screenfuls(scanned(page, -4, bed=60), PANEL, levels=2)
    lines = [line.split() for line in page.text.splitlines()]
    assert misread(screen.render(), (960, 1600), lines) <= 0.05 * len(page.words())


@pytest.mark.parametrize("text_size", [12, 18, 40])
def test_text_size_is_the_em_and_a_heading_stays_twice_as_large(text_size):
    page = columns_page(2)
    for piece in screenfuls(page, PANEL, text_size=text_size)[0].pieces:
        assert piece.scaled[0] / page.width * EM == pytest.approx(text_size, rel=0.06)


@pytest.mark.parametrize("fit_to", ["width", "columns"])
def test_no_screen_ends_within_a_line_even_where_columns_are_out_of_step(fit_to):
    sheet = Sheet()
    for x, y in (150, 200), (850, 220):
        sheet.paragraph(x, y, 650, prose(300, x), EM)
    screens = screenfuls(sheet.bilevel_page(), (900, 211), fit_to=fit_to, crop=True)
    assert len(screens) > 3
    for screen in screens:
        rows = (screen.render() < 220).reshape(211, 2, 450).any(axis=2)
        for half in rows.T:  # the runs of inked rows are whole lines
            runs = np.diff(np.flatnonzero(np.diff(half, prepend=0, append=0)))[::2]
            assert not len(runs) or runs.min() > 0.6 * np.median(runs)


@pytest.mark.parametrize("rotate", ROTATIONS)
@pytest.mark.parametrize("fit_to", FITS)
def test_boxes_find_a_word_and_a_click_leads_back_to_it(fit_to, rotate):
    page = columns_page(2)
    word = next(word for word in page.words()[300:] if len(word.text) > 6)
    screens = screenfuls(page, (300, 400), fit_to=fit_to, rotate=rotate)
    screen = screens[screenful_at(screens, (word.left + 5, word.bottom - 10))]
    (box,), frame = screen.boxes(word[1:5]), screen.render()
    assert frame.shape == (400, 300) and frame[box.y : box.bottom, box.x : box.right].min() < 200
    x, y = screen.spot_at(box.x + box.width // 2, box.y + box.height // 2)
    assert word.left < x < word.right and word.top < y < word.bottom


def test_a_whole_page_is_what_render_gives_on_the_looks_own_paper():
    page, render_options = columns_page(2), {"levels": 2, "invert": True}
    (screen,) = screenfuls(page, PANEL, fit_to="page", **render_options)
    plain, frame = render(page, fit=PANEL, **render_options), screen.render()
    top = (800 - len(plain)) // 2
    assert np.array_equal(frame[top : top + len(plain)], plain) and not frame[:top].any()


@pytest.mark.parametrize("fit_to", ["columns", "reflow"])
def test_a_blank_page_a_photograph_and_noise_are_shown_whole(fit_to):
    noise = np.random.default_rng(0).random((900, 700)) < 0.5
    for pixels in np.ones((90, 70), np.bool_), scene(700, 900), noise, np.zeros((1, 1), np.uint8):
        page = RasterPage.from_array(pixels)
        (screen,) = screenfuls(page, PANEL, fit_to=fit_to)
        (piece,) = screen.pieces
        assert piece.window[2:] == piece.scaled and screen.render().shape == (800, 480)


@given(
    st.tuples(st.integers(1, 40), st.integers(1, 40)),
    st.sampled_from(FITS),
    st.sampled_from([4, 400]),
)
@settings(max_examples=15)
def test_any_screen_and_any_text_size_give_frames(size, fit_to, text_size):
    screens = screenfuls(columns_page(1, foot=700), size, fit_to=fit_to, text_size=text_size)
    assert screens[-1].render().shape == screens[0].render().shape == size[::-1]


def test_white_text_on_a_dark_band_is_reflowed_black_on_white():
    sheet = Sheet()
    sheet.paragraph(150, 200, 1300, prose(120), EM)
    pixels = np.array(sheet.image.convert("L"))
    plain = screenfuls(RasterPage.from_array(pixels, 200), PANEL)[0].render()
    pixels[150:560, 100:1550] = 255 - pixels[150:560, 100:1550] * 0.8
    banded = screenfuls(RasterPage.from_array(pixels, 200), PANEL)[0].render()
    assert banded.mean() == pytest.approx(plain.mean(), abs=4)


def test_a_blurred_word_in_the_shadow_of_a_spine_is_as_clear_as_one_in_the_light():
    sheet = Sheet()
    sheet.paragraph(60, 200, 1300, prose(120), EM)
    pixels = np.asarray(sheet.image.convert("L").filter(ImageFilter.GaussianBlur(1)))[:900]
    shaded = pixels * (1 - 0.6 * np.exp(-np.arange(pixels.shape[1]) / 150))
    lit, dim = (
        screenfuls(RasterPage.from_array(each.astype(np.uint8), 200), PANEL)[0]
        for each in (pixels, shaded)
    )
    for word in sheet.words:
        (one,), (other,) = lit.boxes(word[1:5]), dim.boxes(word[1:5])
        assert abs(one.width - other.width) <= 3
    assert dim.render().mean() == pytest.approx(lit.render().mean(), abs=2)


def test_a_drawings_text_is_reflowed():
    drawing = Drawing(900, 400)
    for row in range(8):
        drawing.text(30, 50 + 26 * row, prose(13, row), size=20)
    page = drawing.page()
    found = places(screenfuls(page, (240, 2000)), page.words())
    assert max(box.bottom for _, box in found) > 16 * 18


def spread(fold):
    left, right = columns_page(1), columns_page(2)
    pixels = np.hstack([left.to_array()[::2, ::2], right.to_array()[::2, :-80:2]])
    shadow = 1 - fold * np.exp(-(((np.arange(pixels.shape[1]) - 827) / 25) ** 2))
    return RasterPage.from_array((pixels * shadow).astype(np.uint8), 100)


@pytest.mark.parametrize("fold", [0, 0.8])
def test_a_spread_is_split_at_its_fold_in_either_order(fold):
    page = spread(fold)
    (left, _), (right, _) = page_halves(page)
    assert np.array_equal(np.hstack([left.to_array(), right.to_array()]), page.to_array())
    assert abs(left.width - 827) <= (8 if fold else 60)
    for direction, sides in ("auto", [False, True]), ("rtl", [True, False]):
        screens = screenfuls(page, PANEL, fit_to="page", split=True, direction=direction)
        assert [screen.start[0] > 760 for screen in screens] == sides


def test_a_single_page_is_not_split_whether_upright_or_wide():
    wide = RasterPage.from_array(columns_page(1).to_array()[:900])
    for page in columns_page(2), wide, RasterPage.from_array(scene(900, 500)):
        assert page_halves(page) == [(page, 0)]


@pytest.mark.parametrize(
    "bad", [{"fit_to": "all"}, {"direction": None}, {"text_size": 0}, {"text_size": float("nan")}]
)
def test_a_bad_option_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        FlowOptions(**bad)
