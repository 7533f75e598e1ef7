import numpy as np
import pytest
from PIL import Image, ImageDraw

from dotleaf.formats import RasterPage, open_document
from dotleaf.render import screenfuls
from dotleaf.render.flow.comic_panels import find_panels
from tests.environment import shared
from tests.render.comic_pages import KINDS, comic_page, is_right
from tests.render.specimens import typeset

SCREEN = 300, 400


def framed(boxes, size=(400, 600), paper=255):
    image = Image.new("L", size, paper)
    for box in boxes:
        ImageDraw.Draw(image).rectangle(box, 180, 0, 2)
    return image


def page_of(image):
    return RasterPage.from_array(np.asarray(image))


def panel_screens(page, **options):
    return screenfuls(page, SCREEN, fit_to="panels", **options)


def shown(page, screens):
    """How many screens show each pixel of the page."""
    counts = np.zeros((page.height, page.width), int)
    for screen in screens:
        ((scaled, window, *_),) = screen.pieces
        x, y = page.width / scaled[0], page.height / scaled[1]
        rows = slice(int(window.y * y), int(np.ceil(window.bottom * y)))
        counts[rows, int(window.x * x) : int(np.ceil(window.right * x))] += 1
    return counts


def assert_found(image, boxes, right_to_left=False):
    found = find_panels(page_of(image), right_to_left).boxes
    bboxes = [(box.x, box.y, box.right, box.bottom) for box in found]
    np.testing.assert_allclose(bboxes, boxes, atol=6)


@pytest.mark.parametrize("kind", KINDS)
def test_most_pages_of_each_kind_are_right_and_none_loses_ink(kind):
    right = 0
    for seed in range(500, 508):
        comic = comic_page(seed, kind=kind)
        page = RasterPage.from_array(comic.pixels)
        right += is_right(find_panels(page, comic.right_to_left).boxes, comic)
        screens = panel_screens(page, direction="rtl" if comic.right_to_left else "ltr")
        skipped = comic.pixels[shown(page, screens) == 0].astype(int)
        assert not skipped.size or (abs(skipped - np.median(skipped)) > 60).sum() < 10
    assert right >= 7


@pytest.mark.parametrize("paper", [255, 0])
def test_a_tall_panel_comes_before_the_two_beside_it_from_either_side(paper):
    tall, upper, lower = (20, 20, 150, 380), (160, 20, 380, 190), (160, 200, 380, 380)
    wide = 20, 390, 380, 580
    image = framed([tall, upper, lower, wide], paper=paper)
    assert_found(image, [tall, upper, lower, wide])
    assert_found(image, [upper, lower, tall, wide], right_to_left=True)


def test_a_balloon_across_a_gutter_is_whole_and_the_rows_keep_their_order():
    grid = [(x, y, x + 175, y + 275) for y in (20, 305) for x in (20, 205)]
    image = framed(grid)
    ImageDraw.Draw(image).ellipse((50, 240, 160, 330), 255, 0, 2)
    assert_found(image, [(20, 20, 195, 330), *grid[1:]])


def test_a_pinwheel():
    boxes = [(20, 20, 260, 200), (270, 20, 380, 390), (20, 210, 130, 580), (140, 210, 260, 390)]
    boxes.append((140, 400, 380, 580))
    assert_found(framed(boxes), boxes)


def test_each_panel_fills_the_screen_one_way():
    with open_document(shared("cases/comics/panels.png")) as document:
        screens = panel_screens(document[0])
        assert len(screens) == 5
        for screen in screens:
            ink = screen.render() < 250
            assert max(ink.any(axis=0).mean(), ink.any(axis=1).mean()) > 0.93


def test_a_page_that_cannot_be_divided_is_shown_whole_and_then_in_overlapping_parts():
    page = page_of(np.random.default_rng(0).integers(0, 256, (900, 600), np.uint8))
    whole, *parts = panel_screens(page)
    assert shown(page, [whole]).all()
    counts = shown(page, parts)
    assert counts.all() and (counts > 1).mean() > 0.1
    assert all(part.pieces[0].scaled[0] > 1.5 * whole.pieces[0].scaled[0] for part in parts)


def test_a_page_of_text_loses_nothing():
    pixels = typeset([("LiberationSerif-Regular", 16)] * 28, 400, margin=24)[0]
    page = page_of(pixels)
    assert shown(page, panel_screens(page))[pixels < 128].all()


@pytest.mark.parametrize("size", [(1, 1), (3, 900), (900, 3), (400, 600)])
@pytest.mark.parametrize("grey", [0, 128, 255])
def test_a_blank_page_of_any_shape_is_one_screen(size, grey):
    (screen,) = panel_screens(page_of(Image.new("L", size, grey)))
    assert screen.render().shape == SCREEN[::-1]
