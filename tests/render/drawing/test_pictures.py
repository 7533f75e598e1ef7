"""Placed pictures, against means of many samples."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import DrawingPage, RasterPage
from dotleaf.formats.drawing.painted_page import painted_page
from dotleaf.formats.drawing.painting import frames, pictures
from dotleaf.formats.pages.raster import Box
from dotleaf.formats.pages.vector.commands import Picture, Region
from dotleaf.render import render
from tests.drawings import box, level, random_level, random_matrix, rich_page, seeds
from tests.render.drawing.exact_geometry import painted


def sampled(pixels, matrix, samples=16):
    """The mean of the picture on white paper under each of 64×64 pixels."""
    places = (np.arange(64 * samples) + 0.5) / samples
    a, b, c, d, e, f = matrix
    (p, q), (r, s) = np.linalg.inv([[a, c], [b, d]])
    x, y = places - e, places[:, None] - f
    u, v = p * x + q * y, r * x + s * y
    height, width = pixels.shape[:2]
    found = np.atleast_3d(pixels)[
        (v * height).astype(int) % height, (u * width).astype(int) % width
    ]
    found[(u < 0) | (u >= 1) | (v < 0) | (v >= 1)] = 255
    return found.reshape(64, samples, 64, samples, -1).mean(axis=(1, 3))


@settings(max_examples=20, deadline=None)
@given(seeds)
def test_each_pixel_is_the_mean_of_what_it_covers(seed):
    random = np.random.default_rng(seed)
    pixels, matrix = random_level(random), random_matrix(random)
    ours = np.atleast_3d(painted([Picture(pixels, matrix)]))
    error = np.abs(ours - sampled(pixels.whole().samples(), matrix))
    assert error.mean() < 1.5 and (error > 30).mean() < 0.002


def test_a_fine_picture_that_is_turned_keeps_its_tones():
    y, x = np.mgrid[:900, :900]
    screen = (x * 7 + y * 13) % 64 < x * 64 // 900
    matrix = 50, 6, -6, 50, 10, 3
    error = np.abs(
        painted([Picture(level(screen), matrix)]) - sampled(screen * 255, matrix, 32)[..., 0]
    )
    assert error.mean() < 1


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("stencil", [None, (0, 0, 0)])
def test_a_bilevel_picture_at_its_own_size_gives_back_its_pixels(turns, stencil):
    bits = np.random.default_rng(0).random((53, 77)) < 0.5
    expected = np.rot90(bits, -turns)
    height, width = expected.shape
    matrix = [
        (width, 0, 0, height, 0, 0),
        (0, height, -width, 0, width, 0),
        (-width, 0, 0, -height, width, height),
        (0, -height, width, 0, 0, height),
    ][turns]
    drawing = DrawingPage(width, height, [Picture(level(bits), matrix, stencil=stencil)])
    page = painted_page(drawing, (width, height), "bilevel")
    assert np.array_equal(page.to_array(), expected * 255)
    part = Box(11, 5, 30, 9)
    assert np.array_equal(page.levels[0].read(part).samples(part), expected[5:14, 11:41] * 255)


def test_a_page_of_one_picture_is_reduced_as_a_scan_is():
    pixels = np.random.default_rng(1).integers(0, 256, (301, 433, 3), np.uint8)
    scan = render(RasterPage.from_array(pixels), size=(64, 64), method="area")
    assert (
        np.abs(painted([Picture(level(pixels), (64, 0, 0, 64, 0, 0))]) - scan.astype(int)).max()
        <= 1
    )


def test_strips_that_abut_leave_no_seam():
    black = level(np.zeros((9, 9), np.uint8))
    strips = [Picture(black, (64, 0, 0, 6.4, 0, 6.4 * row)) for row in range(10)]
    assert painted(strips, (97, 83)).max() == 0


def test_a_stencil_and_a_mask_of_another_size_show_what_is_behind():
    stencil, mask = level([[False, True]]), level(np.array([[255], [102]], np.uint8))
    picture = Picture(stencil, (64, 0, 0, 64, 0, 0), stencil=(200, 0, 0), mask=mask)
    frame = painted([Region((box(0, 0, 64, 64),), (0, 0, 100)), picture])
    assert frame[16::32, 16::32].tolist() == [
        [[200, 0, 0], [0, 0, 100]],
        [[80, 0, 60], [0, 0, 100]],
    ]


@pytest.mark.parametrize("shear", [0, 0.01])
def test_a_smooth_picture_is_interpolated(shear):
    pixels = np.random.default_rng(2).integers(0, 256, (8, 8), np.uint8)
    expected = np.asarray(Image.fromarray(pixels).resize((64, 64), Image.Resampling.BILINEAR), int)
    frame = painted([Picture(level(pixels), (64, shear, 0, 64, 0, 0), smooth=True)])
    assert np.abs(frame - expected)[1:].max() <= 2


@pytest.mark.parametrize(
    "matrix", [(0,) * 6, (9, 9, 9, 9, 0, 0), (1e300, 0, 0, 1e-300, 0, 0), (np.nan,) * 6]
)
def test_a_picture_with_no_area_is_not_seen(matrix):
    assert painted([Picture(level([[False]]), matrix)]).min() == 255


@settings(max_examples=5, deadline=None)
@given(st.integers(0, 50))
def test_little_memory_changes_no_pixel(seed):
    commands = rich_page(seed, 20).commands
    expected = painted(commands)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(frames, "_PATCH_BYTES", 4000)
        patch.setattr(pictures, "_STRIP_BYTES", 200)
        patch.setattr(pictures, "_BLOCK_PIXELS", 400)
        assert np.array_equal(painted(commands), expected)
