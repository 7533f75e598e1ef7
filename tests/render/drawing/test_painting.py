import gc
import math
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import DrawingPage
from dotleaf.formats.drawing.painting.display_list import display_list_of
from dotleaf.formats.pages.vector.commands import (
    Circle,
    DotGlyph,
    OutlineGlyph,
    Point,
    Region,
    Stroke,
    Text,
)
from dotleaf.formats.pages.vector.table import CAPS, JOINS
from dotleaf.render import render
from dotleaf.render.options import LEVELS
from tests.drawings import box, disc, pages, random_page, seeds
from tests.strategies import boxes

from .exact_geometry import ink, painted


@settings(max_examples=300)
@given(pages, st.integers(1, 300), st.integers(1, 300), st.sampled_from(LEVELS), st.data())
def test_a_window_equals_the_crop_of_the_whole(page, width, height, levels, data):
    window = data.draw(boxes(width, height))
    whole = painted(page.commands, (width, height), levels=levels)
    part = painted(page.commands, (width, height), window, levels=levels)
    assert np.array_equal(part, whole[window.y : window.bottom, window.x : window.right])


@pytest.mark.parametrize("levels", [2, 4, 256])
def test_tiles_leave_no_trace(levels):
    commands, size = random_page(5, 40).commands, (2500, 300)
    strips = [painted(commands, size, (x, 0, 250, 300), levels=levels) for x in range(0, 2500, 250)]
    assert np.array_equal(painted(commands, size, levels=levels), np.hstack(strips))


@pytest.mark.parametrize("zoom", [1000, 2**24])
def test_a_circle_is_in_its_place_far_zoomed(zoom):
    x, y = int(50 * zoom) - 32, int(56 * zoom) - 32  # 18, 24 and 30 make a right angle
    across, down = (np.arange(64) + 0.5 + start - 32 * zoom for start in (x, y))
    beyond = np.hypot(across, down[:, None]) - 30 * zoom
    view = (64 * zoom,) * 2, (x, y, 64, 64)
    for command in Region((disc(32, 32, 30),)), Circle(32, 32, 29, 2):
        assert np.abs(ink([command], *view) - (0.5 - beyond).clip(0, 1)).max() < 0.1
    hairline = ink([Circle(32, 32, 30)], *view, levels=2)
    assert np.array_equal(hairline, np.abs(beyond) < 0.4)


def test_the_frame_has_colour_only_if_page_and_look_have():
    grey, red = [Point(9, 9, 5, (7, 7, 7))], [Point(9, 9, 5, (200, 0, 0))]
    assert painted(red).shape == (64, 64, 3)
    for frame in painted(grey), painted(red, gray=True), painted(red, levels=16), painted([]):
        assert frame.shape == (64, 64)
    assert painted(red, gray=True)[9, 9] == 60


def test_later_commands_cover_earlier_ones():
    dark, light = Region((box(0, 0, 40, 64),), (9, 9, 9)), Point(40, 32, 30, (200, 200, 200))
    assert painted([dark, light])[32, 30] == 200
    assert painted([light, dark])[32, [30, 50]].tolist() == [9, 200]


AWKWARD = [0, 1, -1, 5e-324, 1e-9, 31.5, 64, 1e4, -2e9, 1e18, -1e29, 1e300, math.inf, math.nan]


@settings(max_examples=150)
@given(seeds, st.sampled_from(LEVELS), st.sampled_from([1, 64, 2**30]))
def test_no_number_stops_the_rest_of_the_page(seed, levels, side):
    random = np.random.default_rng(seed)

    def some(*shape):
        ordinary = random.uniform(0, 64, shape)
        return np.where(random.random(shape) < 0.4, random.choice(AWKWARD, shape), ordinary)

    glyphs = (
        OutlineGlyph("x", (some(3, 3) / 64, some(0, 3)), 1),
        DotGlyph("y", np.ones(random.integers(70, size=2), np.uint8), 1, -(2**30), 0, 1),
        DotGlyph("z", np.eye(9, dtype=np.uint8), int(random.choice([1, 24, 4096])), 0, -9, 1),
    )
    commands = [
        Point(*some(3)),
        Circle(*some(4)),
        Region((some(random.integers(5), 3), some(2, 3))),
        *[
            Stroke(some(random.integers(4), 3), *some(1), cap=c, join=j)
            for c in CAPS
            for j in JOINS
        ],
        *[
            Text(*some(3), (g, g), tuple(some(2) / 64), angle=a)
            for g in glyphs
            for a in (0, *some(1))
        ],
        Region((box(0, 0, 64, 64),), (255, 255, 255)),
    ]
    extent = min(side, 64)
    window = side - extent, (side - extent) // 2, extent, extent
    assert painted(commands, (side, side), window, levels=levels).min() == 255


def test_threads_paint_one_page_alike():
    page = random_page(1, 200)
    with ThreadPoolExecutor(4) as pool:
        frames = list(pool.map(lambda _: render(page, scale=4), range(12)))
    assert all(np.array_equal(frame, render(page, scale=4)) for frame in frames)


def test_a_page_is_laid_out_once_and_forgotten_with_the_page():
    page = DrawingPage(9, 9, [Point(1, 1)])
    laid = weakref.ref(display_list_of(page))
    assert laid() is display_list_of(page)
    del page
    gc.collect()
    assert laid() is None
