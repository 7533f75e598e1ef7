"""`render` as a whole: its arguments, geometry and tone options."""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import DrawingPage, RasterPage
from dotleaf.formats.pages.raster import Box, Raster
from dotleaf.formats.pages.raster_page import Level
from dotleaf.formats.pages.vector.commands import Region
from dotleaf.render import render
from dotleaf.render.cleanup.content import content_box
from dotleaf.render.options import DITHERS, METHODS, ROTATIONS, RenderOptions
from dotleaf.render.sizing import frame_box, scaled_size
from tests.render.specimens import scene, typeset
from tests.render.strategies import crop, pages, sizes, windows

PAGE = RasterPage.from_array(scene(60, 40))


class CountingLevel(Level):
    """A huge grey page that is never in memory."""

    kind, width, height, pixels_read = "gray", 30_000, 30_000, 0

    def read(self, box):
        self.pixels_read += box.width * box.height
        return Raster("gray", np.full(box[:1:-1], 200, np.uint8), box.width, box.x, box.y)


def block_page(paper=255):
    pixels = np.full((400, 300), paper, np.uint8)
    pixels[100:250, 60:160] = 0
    return pixels


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": (9, 9), "dpi": 50}, "not size and dpi"),
        ({"size": (0, 9)}, "size must be"),
        ({"size": (9.5, 9)}, "size must be"),
        ({"fit": 100}, "fit must be"),
        ({"scale": math.nan}, "scale must be"),
        ({"scale": 1e308}, "cannot be scaled"),
        ({"dpi": -1}, "dpi must be"),
        ({"size": (50_000, 50_000)}, "over the limit"),
        ({"window": (60, 0, 5, 5)}, "outside the page, which is 60x40"),
        ({"window": (0, 0, 0, 5)}, "window must be"),
        ({"window": (0, 0, 5)}, "window must be"),
        ({"level": 1}, "only level 0"),
        ({"level": -1}, "does not exist"),
        ({"method": "lanczos"}, "method must be one of"),
        ({"levels": 3}, "levels must be one of"),
        ({"levels": 4.0}, "levels must be one of"),
        ({"rotate": 45}, "rotate must be one of"),
        ({"cell": 0}, "cell must be"),
        ({"cell": 1.5}, "cell must be"),
        ({"seed": -1}, "seed must be"),
        ({"gamma": 0}, "gamma must be"),
        ({"gamma": math.nan}, "gamma must be"),
        ({"darken": 2}, "darken must be"),
    ],
)
def test_a_wrong_argument_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        render(PAGE, **options)


@pytest.mark.parametrize("wrong", ["scan.tif", [PAGE], np.zeros((3, 3), np.uint8)])
def test_what_is_not_a_page_is_refused_with_a_remedy(wrong):
    with pytest.raises(TypeError, match=r"expected a page.*open_document"):
        render(wrong)


def test_numpy_numbers_are_arguments_too():
    options = {"levels": 4, "cell": 2, "rotate": 90, "seed": 3, "level": 0}
    small = {name: np.uint8(value) for name, value in options.items()}
    frame = render(PAGE, size=np.array([200, 300]), gamma=np.float32(2), **small)
    assert np.array_equal(frame, render(PAGE, size=(200, 300), gamma=2, **options))


def test_a_window_partly_outside_is_clipped():
    assert np.array_equal(render(PAGE, window=(-5, 30, 20, 99)), render(PAGE)[30:, :15])


@given(pages())
def test_the_defaults_give_the_pages_own_pixels(page):
    assert np.array_equal(render(page), page.to_array())


@given(pages(), st.sampled_from(METHODS), st.sampled_from(DITHERS), st.sampled_from([2, 8, 256]))
def test_a_frame_is_the_callers_own(page, method, dither, levels):
    before = page.to_array()
    frame = render(page, method=method, dither=dither, levels=levels)
    assert frame.dtype == np.uint8 and frame.flags.c_contiguous
    frame ^= 0x55
    assert np.array_equal(page.to_array(), before)


def test_sizes_follow_the_pages_physical_shape():
    fax = RasterPage.from_array(np.ones((98, 204), np.bool_), (204, 98))
    assert render(fax).shape == (204, 204)
    assert render(fax, dpi=50).shape == (50, 50)
    assert render(PAGE, fit=(30, 300)).shape == (20, 30)
    assert render(PAGE, fit=(30, 300), rotate=90).shape == (45, 30)


@given(pages(), sizes(), st.sampled_from(ROTATIONS), st.sampled_from([2, 256]), st.data())
def test_rotation_is_clockwise_and_comes_before_the_window(page, size, rotate, levels, data):
    upright = render(page, size=size[::-1] if rotate % 180 else size, levels=levels)
    expected = np.array(Image.fromarray(upright).rotate(-rotate, expand=True))
    window = data.draw(windows(size))
    frame = render(page, size=size, rotate=rotate, levels=levels, window=window)
    assert np.array_equal(frame, crop(expected, window))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [0.5, 1000])
def test_a_window_of_a_huge_page_reads_little(method, scale):
    level = CountingLevel()
    window = (int(9000 * scale), int(9000 * scale), 200, 100)
    frame = render(RasterPage([level]), scale=scale, window=window, method=method, levels=4)
    assert frame.shape == (100, 200)
    assert level.pixels_read < 2_000_000


def test_only_auto_paints_a_vector_page_afresh():
    def paint(size, box):
        return Raster("gray", np.full(box[:1:-1], 7, np.uint8), box.width, box.x, box.y)

    page = RasterPage(PAGE.levels, painter=SimpleNamespace(paint=paint))
    assert (render(page, scale=3) == 7).all()
    for options in {"level": 0}, {"method": "area"}:
        assert np.array_equal(render(page, **options), PAGE.to_array())


def test_a_drawings_tint_is_halftoned_and_its_paper_left_clean():
    square = np.array([(20, 20, 0), (180, 20, 0), (180, 180, 0), (20, 180, 0)], float)
    page = DrawingPage(200, 200, [Region((square,), (200, 200, 200))])
    frame = render(page, levels=4, level=0)
    assert frame[30:170, 30:170].mean() == pytest.approx(200, abs=1)
    assert set(np.unique(frame)) == {170, 255} and (frame[:19] == 255).all()
    assert np.array_equal(
        render(page, levels=4, window=(150, 140, 40, 40)), frame[140:180, 150:190]
    )
    assert content_box(page) == Box(18, 18, 164, 164)


def test_threads_agree():
    page = RasterPage.from_array(scene(300, 300))
    variants = [
        {"dither": dither, "levels": 4, "crop": True, "whiten": True} for dither in DITHERS
    ] * 3
    with ThreadPoolExecutor(4) as pool:
        frames = list(pool.map(lambda render_options: render(page, **render_options), variants))
    assert all(
        np.array_equal(f, render(page, **render_options))
        for f, render_options in zip(frames, variants, strict=True)
    )


def test_rendering_does_not_import_pillow():
    program = (
        "import sys, numpy; from dotleaf.formats import RasterPage;"
        "from dotleaf.render import render;"
        "render(RasterPage.from_array(numpy.eye(99) > 0), scale=0.5, levels=2);"
        "sys.exit('PIL' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_gray_is_pillows_luma():
    pixels = np.random.default_rng(0).integers(0, 256, (50, 77, 3), np.uint8)
    expected = np.array(Image.fromarray(pixels).convert("L"))
    assert np.array_equal(render(RasterPage.from_array(pixels), gray=True), expected)


@given(pages(), st.sampled_from([2, 8, 256]))
def test_invert_gives_the_negative(page, levels):
    assert np.array_equal(
        render(page, levels=levels, invert=True), 255 - render(page, levels=levels)
    )


def test_gamma_above_one_darkens_the_mid_tones():
    page = RasterPage.from_array(np.array([[0, 128, 255]], np.uint8))
    assert render(page, gamma=2).tolist() == [[0, 64, 255]]


@pytest.mark.parametrize("levels", [2, 4, 256])
def test_darken_adds_ink_to_strokes_but_not_to_tints(levels):
    page = RasterPage.from_array(typeset([("LiberationSerif-Regular", 28)] * 3, 700)[0] >= 128)
    ink = [(255 - render(page, scale=0.43, levels=levels, darken=d)).mean() for d in (0, 0.5, 1)]
    assert 1.05 * ink[0] < ink[1] < ink[2] / 1.05
    tint = RasterPage.from_array(np.full((40, 40), 170, np.uint8))
    assert np.array_equal(render(tint, levels=levels, darken=1), render(tint, levels=levels))


def test_whiten_clears_yellowed_and_unevenly_lit_paper_and_keeps_the_ink():
    text = typeset([("LiberationSerif-Regular", 28)] * 12, 700)[0]
    light = np.linspace(0.65, 0.9, 700)[:, None] * (1, 0.95, 0.8)
    grain = np.random.default_rng(0).normal(0, 2, (*text.shape, 1))
    page = RasterPage.from_array((text[..., None] * light + grain).clip(0, 255).astype(np.uint8))
    frame = render(page, whiten=True)
    assert (frame[text == 255] == 255).mean() > 0.98
    assert frame[text == 0].mean() < 5
    window = (301, 203, 99, 77)
    assert np.array_equal(render(page, whiten=True, window=window), crop(frame, window))


@given(pages(), st.sampled_from([2, 256]))
def test_whiten_never_darkens_and_crop_never_enlarges(page, levels):
    assert (render(page, whiten=True) >= render(page)).all()
    assert render(page, crop=True, levels=levels).shape[0] <= page.height


@pytest.mark.parametrize("paper", [255, 190])
def test_crop_keeps_the_content_and_ignores_dirt_and_the_scanners_shadow(paper):
    pixels = block_page(paper)
    pixels[:, -6:] = pixels[5:7, 40:200] = 0
    pixels[350, 20] = 100
    page = RasterPage.from_array(pixels)
    assert content_box(page) == Box(57, 97, 106, 156)
    assert np.array_equal(render(page, crop=True), pixels[97:253, 57:163])


def test_crop_keeps_a_page_number_a_full_bleed_picture_and_a_blank_page():
    numbered = block_page()
    numbered[390:396, 200:203] = 0
    assert content_box(RasterPage.from_array(numbered)).bottom >= 396
    for pixels in scene(300, 400), *(np.full((400, 300), v, np.uint8) for v in (0, 255)):
        assert content_box(RasterPage.from_array(pixels)) == Box(0, 0, 300, 400)


@given(st.sampled_from(ROTATIONS), st.booleans(), sizes(900))
def test_frame_box_finds_what_render_draws(rotate, cropped, fit):
    page, render_options = (
        RasterPage.from_array(block_page()),
        RenderOptions(rotate=rotate, crop=cropped),
    )
    fit = fit[0] + 40, fit[1] + 40
    frame = render(page, fit=fit, rotate=rotate, crop=cropped, method="area")
    size = scaled_size(page, render_options, fit=fit)
    box = frame_box(page, render_options, size, (60, 100, 160, 250))
    rows, columns = np.nonzero(frame < 255)
    assert frame.shape == size[::-1]
    found = columns.min(), rows.min(), columns.max() + 1, rows.max() + 1
    assert found == pytest.approx((box.x, box.y, box.right, box.bottom), abs=1)
