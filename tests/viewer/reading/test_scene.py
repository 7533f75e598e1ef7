import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import RasterPage
from dotleaf.formats.errors import MalformedError
from dotleaf.render import render
from dotleaf.viewer.reading.actions import ACTIONS, perform
from dotleaf.viewer.reading.composing import compose
from tests.viewer.reading.books import flat_page, noise_page, reading_of

sizes = st.tuples(st.integers(1, 90), st.integers(1, 90))


def pixels(reading):
    return compose(reading.scene).pixels


def test_a_fitted_page_is_the_rendered_page_centred_on_the_background():
    page = noise_page(1)
    expected = np.full((40, 100), 7, np.uint8)
    expected[:, 35:65] = render(page, fit=(100, 40))
    assert np.array_equal(pixels(reading_of([page], (100, 40), background=7)), expected)


def test_a_coloured_background_makes_a_colour_frame():
    frame = pixels(reading_of([flat_page(200)], (100, 40), background=(1, 2, 3)))
    assert (frame[0, 0].tolist(), frame[20, 50].tolist()) == ([1, 2, 3], [200] * 3)


def test_tall_display_pixels_keep_the_page_in_shape():
    reading = reading_of([flat_page(0)])
    reading.resize((60, 100), pixel_aspect=2.0)
    assert reading.scene.size(0) == (60, 40)


@given(st.lists(st.integers(-200, 200), max_size=6))
def test_scrolling_shows_a_window_of_the_pages_stacked(steps):
    pages = [noise_page(n, (60, height)) for n, height in enumerate((80, 30, 120, 70))]
    reading = reading_of(pages, (60, 50), background=9)
    reading.set_fit("width")
    reading.set_render_options(method="area")
    gap = np.full((1, 60), 9, np.uint8)
    strip = np.vstack([part for page in pages for part in (page.to_array(), gap)][:-1])
    top = 0
    for step in steps:
        reading.pan(0, step)
        top = min(max(top + step, 0), len(strip) - 50)
    assert np.array_equal(pixels(reading), strip[top : top + 50])


def test_zooming_keeps_the_point_under_the_pointer():
    sheet = np.full((400, 300), 255, np.uint8)
    sheet[118:122, 208:212] = 0
    reading = reading_of([RasterPage.from_array(sheet)] * 2, (300, 400))
    for factor in (2, 3, 0.5):
        reading.zoom_by(factor, anchor=(210, 120))
        rows, columns = np.nonzero(pixels(reading) < 128)
        assert (columns.mean(), rows.mean()) == pytest.approx((209.5, 119.5), abs=1.5)
    assert reading.scene.size(0) == (900, 1200)


def test_zooming_in_and_out_again_returns_to_the_fitted_page():
    reading = reading_of([flat_page(0)] * 3, page=1)
    before = reading.scene
    for action in ["zoom_in"] * 4 + ["zoom_out"] * 4:
        perform(reading, action)
    assert reading.scene == before


def test_reading_on_shows_every_row_and_reading_back_returns():
    rows = np.arange(250, dtype=np.uint8)[:, None].repeat(40, 1)
    reading = reading_of([RasterPage.from_array(rows), flat_page(252, (40, 250))], (40, 60))
    reading.set_fit("width")
    reading.set_render_options(method="area")
    start, seen = reading.scene, set(pixels(reading).flat)
    while perform(reading, "forward"):
        seen |= set(pixels(reading).flat)
    assert seen - {255} == {*range(250), 252}  # a screenful may end in bare paper
    while perform(reading, "backward"):
        pass
    assert reading.scene == start


def test_left_and_right_turn_pages_unless_there_is_room_to_pan():
    reading = reading_of([flat_page(0)] * 3)
    perform(reading, "right")
    assert reading.scene.page == 1
    reading.zoom_by(2)
    left = reading.scene.left(1)
    perform(reading, "right")
    assert (reading.scene.page, reading.scene.left(1)) == (1, left + 5)


def test_turning_back_from_between_two_pages_skips_neither():
    reading = reading_of([flat_page(0)] * 4, page=2)
    perform(reading, "up")
    assert compose(reading.scene).page == 2
    perform(reading, "previous_page")
    assert (reading.scene.page, reading.scene.y) == (1, 0)


def test_fit_content_leaves_the_margins_out():
    sheet = np.full((400, 300), 255, np.uint8)
    sheet[150:230:4, 120:180] = 0
    reading = reading_of([RasterPage.from_array(sheet)], (300, 400))
    perform(reading, "fit_content")
    assert np.ptp(np.nonzero(pixels(reading) < 128)[1]) > 200


def test_rotation_is_clockwise():
    page = noise_page(2)
    reading = reading_of([page], (80, 60))
    reading.set_render_options(method="area")
    perform(reading, "rotate_right")
    assert np.array_equal(pixels(reading), np.rot90(page.to_array(), -1))


def test_a_damaged_page_is_a_message_and_its_neighbour_still_shows():
    reading = reading_of([flat_page(10), MalformedError("bad strip"), flat_page(30)])
    perform(reading, "half_down")
    frame = compose(reading.scene)
    assert frame.problems == ("book: page 2 is damaged (bad strip)",)
    assert (frame.pixels[0, 0], frame.pixels[-1, 0]) == (10, 255)
    perform(reading, "last_page")
    assert compose(reading.scene).problems == ()


@given(
    st.lists(sizes, min_size=1, max_size=3),
    sizes,
    st.lists(st.sampled_from(sorted(ACTIONS)) | sizes, max_size=25),
)
def test_any_actions_and_resizes_give_a_whole_frame(shapes, viewport, actions):
    reading = reading_of([noise_page(0, shape) for shape in shapes], viewport)
    for action in actions:
        perform(reading, action) if isinstance(action, str) else reading.resize(action)
        assert 0 <= reading.scene.y < 1
    for scene in (reading.scene, *(reading.navigator.resolve(t).scene for t in reading.upcoming())):
        frame = compose(replace(scene, background=3))
        assert frame.pixels.shape == scene.viewport[::-1]
        assert frame.problems == ()


def test_importing_loads_no_display_library():
    modules = "sys, dotleaf.viewer.reading.renderer, dotleaf.viewer.reading.menu_items"
    program = f"import {modules}; print({{'textual', 'rich'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program]) == b"set()\n"
