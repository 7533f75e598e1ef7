"""The `auto` method: crisp text, true pictures, and the same pixels through any window."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import RasterPage
from dotleaf.render import render
from fixtures.artwork import screened
from tests.itu import NUMBERS, itu_pixels
from tests.render.legibility import floyd_steinberg, misread
from tests.render.specimens import blurred, blurred_error, scene, typeset
from tests.render.strategies import crop, windows

RATIO = 745 / 1728


@cache
def text(lines=6, width=900):
    return typeset([("LiberationSerif-Regular", 28)] * lines, width, margin=40)[0]


@cache
def mixed_page(kind):
    """Text on white, on black and on tints, a picture, a ramp and rules."""
    gray = text(22).astype(float)
    gray[115:230, :420] *= 0.75
    gray[115:230, 480:] = 255 - gray[115:230, 480:]
    gray[268:345, 100:800] = 255 - 0.7 * gray[268:345, 100:800]
    gray[380:720] = 255
    gray[400:700, 40:440] = scene(400, 300)
    gray[400:480, 470:870] = np.linspace(0, 255, 400)
    gray[500:510, 470:870] = 215
    gray[530:700:17, 470:870] = gray[530:700, 470:870:41] = 0
    if kind == "bilevel":
        return RasterPage.from_array(screened(gray, 5.3), 200)
    if kind == "scanned":
        gray = (0.88 * gray + np.random.default_rng(0).normal(0, 2, gray.shape)).clip(0)
    return RasterPage.from_array(gray.round().astype(np.uint8), 200)


@cache
def whole_frame(kind, **render_options):
    return render(mixed_page(kind), **render_options)


def reduced(pixels, **render_options):
    return render(RasterPage.from_array(pixels, 200), scale=RATIO, **render_options)


@pytest.mark.parametrize("kind", ["bilevel", "gray", "scanned"])
@given(
    scale=st.sampled_from([0.2, RATIO, 0.7, 1, 1.3]),
    levels=st.sampled_from([2, 4, 16, 256]),
    darken=st.sampled_from([0, 0, 0.5]),
    data=st.data(),
)
def test_a_window_is_a_crop_of_the_whole(kind, scale, levels, darken, data):
    render_options = {"scale": scale, "levels": levels, "darken": darken}
    whole = whole_frame(kind, **render_options)
    window = data.draw(windows(whole.shape[::-1]))
    assert np.array_equal(
        render(mixed_page(kind), window=window, **render_options), crop(whole, window)
    )


def test_ocr_misreads_a_quarter_as_many_words_as_after_rounding_or_floyd_steinberg():
    fonts = "LiberationSerif-Regular", "LiberationSerif-Italic", "LiberationSans-Italic"
    gray, lines = typeset([(font, 28) for font in fonts] * 3)
    smooth, size = reduced(gray >= 128), gray.shape[::-1]
    peers = reduced(gray >= 128, levels=2, dither="none"), floyd_steinberg(smooth, 2)
    errors = misread(reduced(gray >= 128, levels=2), size, lines)
    assert 4 * errors <= min(misread(frame, size, lines) for frame in peers)


@pytest.mark.parametrize("levels", [2, 4, 8])
@pytest.mark.parametrize("thickness", [1, 2])
@pytest.mark.parametrize("scale", [480 / 1728, RATIO])
def test_thin_rules_are_unbroken_and_one_pixel_wide_wherever_they_lie(levels, thickness, scale):
    pixels = np.ones((300, 1000), np.bool_)
    for x in range(30, 970, 31):
        pixels[:, x : x + thickness] = False
    across = render(RasterPage.from_array(pixels), scale=scale, levels=levels)
    down = render(RasterPage.from_array(pixels.T), scale=scale, levels=levels).T
    for ink in across < 255, down < 255:
        assert ((ink[:, 1:] & ~ink[:, :-1]).sum(axis=1) == 31).all()
        assert levels > 4 or (ink.sum(axis=1) == 31).all()


@pytest.mark.parametrize("paper", [1, 0.85])
def test_the_paper_of_a_grainy_scan_has_no_speckle(paper):
    grain = np.random.default_rng(0).normal(0, 4, text().shape)
    frame = reduced((paper * text() + grain).clip(0, 255).astype(np.uint8), levels=2)
    clean = reduced(text(), method="area")
    assert (frame[clean == 255] == 255).all() and (frame[clean < 60] == 0).all()


def test_single_pixels_of_dirt_are_not_enlarged():
    pixels = np.ones((400, 400), np.bool_)
    pixels[::23, ::29] = False
    assert (reduced(pixels, levels=2) == 255).all()


def test_white_on_black_is_the_negative_of_black_on_white():
    normal, negative = reduced(text() >= 128, levels=2), reduced(text() < 128, levels=2)
    assert (normal != ~negative).sum() < 0.01 * (normal == 0).sum()


@pytest.mark.parametrize("negative", [False, True])
def test_text_on_a_tint_has_the_same_strokes_as_on_paper(negative):
    tinted = (text() * 0.75).astype(np.uint8)
    frame = ~reduced(~tinted, levels=2) if negative else reduced(tinted, levels=2)
    assert (frame[reduced(text(), levels=2) == 0] == 0).mean() > 0.95
    assert frame[:12].mean() == pytest.approx(191, abs=2)


@pytest.mark.parametrize("levels", [2, 4, 8])
def test_a_mixed_page_gets_crisp_text_and_a_true_picture(levels):
    page = mixed_page("gray")
    frame, gray = render(page, scale=0.5, levels=levels), render(page, scale=0.5)
    plain = render(RasterPage.from_array(text(22), 200), scale=0.5, levels=levels)
    assert np.array_equal(frame[380:], plain[380:])
    picture, peer = np.s_[200:350, 20:220], floyd_steinberg(gray, levels)
    assert blurred_error(frame[picture], gray[picture]) < blurred_error(
        peer[picture], gray[picture]
    )
    assert frame[250:255, 240:430].mean() == pytest.approx(215, abs=6)


@pytest.mark.parametrize("degrees", [0, 45])
@pytest.mark.parametrize("tone", [40, 128, 225])
@pytest.mark.parametrize("period", [2.5, 4, 6])
def test_a_printed_tint_keeps_its_tone_without_moire(degrees, tone, period):
    pixels = screened(np.full((400, 400), tone), period, degrees)
    # The scanner's own beat with the screen is on the page, and no renderer's fault.
    truth = Image.fromarray(blurred(np.pad(pixels * 255.0, 14, "reflect"), 2 / RATIO))
    frame = reduced(pixels, levels=2)
    assert frame.mean() == pytest.approx(255 * pixels.mean(), abs=2)
    assert blurred(frame, 2).std() < np.array(truth)[14:-14, 14:-14].std() + 2.5


def test_descreening_removes_the_beat_that_area_leaves():
    pixels = screened(np.full((400, 400), 128), 4, 45)
    inner = np.s_[5:-5, 5:-5]
    assert reduced(pixels)[inner].std() < reduced(pixels, method="area")[inner].std() / 4


@pytest.mark.parametrize("number", NUMBERS)
def test_close_print_is_not_taken_for_a_screen(number):
    assert np.array_equal(reduced(itu_pixels(number)), reduced(itu_pixels(number), method="area"))


@pytest.mark.parametrize("levels", [2, 4, 16])
def test_a_bilevel_page_at_its_own_size_is_unchanged(levels):
    page = mixed_page("bilevel")
    assert np.array_equal(render(page, levels=levels), page.to_array())


def test_enlarging_smooths_the_steps_of_an_outline():
    def disc(side):
        return np.hypot(*((np.indices((side, side)) + 0.5) / side - 0.5)) > 0.4

    page = RasterPage.from_array(disc(40))
    smooth, blocky = (render(page, scale=8, levels=2, method=m) > 0 for m in ("auto", "area"))
    assert (smooth != disc(320)).sum() < 0.8 * (blocky != disc(320)).sum()


def test_a_screen_squeezed_one_way_and_stretched_the_other_keeps_its_tone():
    page = RasterPage.from_array(screened(np.full((4, 4000), 128), 4), 200)
    assert render(page, size=(30, 250)).mean() == pytest.approx(128, abs=5)


@pytest.mark.parametrize("tone", [60, 128, 200])
def test_a_tint_gets_no_outline(tone):
    pixels = np.full((400, 400), 255, np.uint8)
    pixels[101:300, 101:300] = tone
    expected = reduced(pixels, levels=2, dither="diffusion")
    assert reduced(pixels, levels=2).mean() == pytest.approx(expected.mean(), abs=0.15)
