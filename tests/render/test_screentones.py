import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFilter

from dotleaf.formats import RasterPage
from dotleaf.render import render
from dotleaf.render.halftones.text.screentones import find_screentones
from tests.render.comic_pages import screentone
from tests.render.specimens import typeset


def blurred(pixels, sigma):
    return Image.fromarray(pixels).filter(ImageFilter.GaussianBlur(sigma))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    pitch=st.floats(4, 14),
    degrees=st.floats(0, 90),
    ink=st.floats(0.08, 0.9),
    width=st.integers(400, 1400),
    soft=st.booleans(),
    levels=st.sampled_from([2, 2, 4, 16]),
)
def test_a_screentone_keeps_its_tone_everywhere(pitch, degrees, ink, width, soft, levels):
    source = np.full((480, 1600), 255, np.uint8)
    source[40:440, 100:500] = screentone((400, 400), pitch, ink, degrees, soft)
    scale = width / 1600
    frame = render(RasterPage.from_array(source), scale=scale, levels=levels)
    sigma = max(5, pitch * scale)
    expected = blurred(source, sigma / scale).resize(frame.shape[::-1], Image.Resampling.BILINEAR)
    error = np.asarray(blurred(frame, sigma)).astype(int) - np.asarray(expected)
    assert abs(error).max() <= 12


@pytest.mark.parametrize("levels", [2, 256])
def test_a_window_on_a_screentone_is_a_crop_of_the_whole(levels):
    source = np.pad(screentone((1500, 400), 11.3, 0.2, 20), 50, constant_values=255)
    part = render(RasterPage.from_array(source), scale=0.6, levels=levels, window=(10, 20, 90, 70))
    whole = render(RasterPage.from_array(source), scale=0.6, levels=levels)
    assert np.array_equal(part, whole[20:90, 10:100])


@pytest.mark.parametrize("font", ["LiberationSerif-Regular", "LiberationMono-Regular"])
@pytest.mark.parametrize("em", [8, 11, 14, 22])
def test_text_is_no_screentone(font, em):
    assert find_screentones(RasterPage.from_array(typeset([(font, em)] * 30, 600)[0])) is None


@pytest.mark.parametrize("grey", [90, 150, 200])
@pytest.mark.parametrize("thickness", [2, 5, 10])
def test_line_art_over_grey_has_no_halo(grey, thickness):
    image = Image.new("L", (600, 500), grey)
    draw = ImageDraw.Draw(image)
    draw.line([(30, 60), (570, 90), (300, 470), (40, 300)], 0, thickness)
    draw.ellipse((150, 150, 330, 330), None, 0, thickness)
    draw.ellipse((200, 200, 225, 218), 0)
    draw.arc((200, 250, 280, 300), 0, 180, 0, thickness)
    page = RasterPage.from_array(np.pad(np.asarray(image), 50, constant_values=255))
    smooth, frame = render(page, scale=0.6), render(page, scale=0.6, levels=2)
    near = np.asarray(Image.fromarray(smooth).filter(ImageFilter.MinFilter(7))) < grey / 2
    assert frame[near & (smooth == grey)].mean() == pytest.approx(grey, abs=12)
