"""Night: light text on dark, with hues kept and photographs not negated."""

import colorsys

import numpy as np
import pytest

from dotleaf.formats import RasterPage
from dotleaf.render import render
from tests.render.specimens import BARS, LINES, PHOTOGRAPH, dashboard, scene, typeset
from tests.render.strategies import crop


def night(pixels, **render_options):
    return render(RasterPage.from_array(pixels, 100), night=True, **render_options)


def text():
    return typeset([("LiberationSerif-Regular", 20)] * 14, 500, margin=20)[0]


@pytest.mark.parametrize("levels", [2, 4, 256])
def test_plain_text_is_its_negative(levels):
    day = render(RasterPage.from_array(text(), 100), levels=levels, scale=0.8)
    assert np.array_equal(night(text(), levels=levels, scale=0.8), ~day)


def test_grey_paper_becomes_black():
    grain = np.random.default_rng(0).normal(0, 2, text().shape)
    assert np.median(night((0.85 * text() + grain).clip(0).astype(np.uint8))) == 0


def test_a_photograph_is_kept_and_colours_keep_their_hues():
    frame, (x, y, width, height) = night(dashboard()), PHOTOGRAPH
    inner = x + 2, y + 2, width - 4, height - 4
    assert np.array_equal(crop(frame, inner), crop(dashboard(), inner))
    assert frame[y - 1, x : x + width].max() == frame[y : y + height, x + width].max() == 0
    for color, box in (BARS | LINES).items():
        pixels = crop(frame, box).reshape(-1, 3)
        shown = pixels[pixels.sum(axis=1).argmax()]
        assert colorsys.rgb_to_hsv(*shown / 255)[0] == pytest.approx(
            colorsys.rgb_to_hsv(*color)[0], abs=0.01
        )
        assert shown @ [0.299, 0.587, 0.114] > (120 if color in LINES else 60)


@pytest.mark.parametrize(("side", "kept"), [(16, False), (48, True)])
def test_a_picture_as_small_as_a_letter_turns_with_the_text(side, kept):
    pixels = np.pad(scene(side, side), 60, constant_values=255)
    middle = np.s_[64 : 56 + side, 64 : 56 + side]
    assert np.array_equal(night(pixels)[middle], pixels[middle] if kept else ~pixels[middle])


@pytest.mark.parametrize("noise", [0, 3])
def test_a_tint_turns_with_its_text_however_grainy(noise):
    pixels = text().astype(float)
    pixels[100:260] = 0.8 * pixels[100:260] + np.random.default_rng(0).normal(0, noise, (160, 500))
    pixels = pixels.clip(0, 255).astype(np.uint8)
    assert np.array_equal(night(pixels), ~pixels)


def test_white_sky_inside_a_photograph_stays_white():
    photograph = scene(300, 200)
    photograph[:70, 60:240] = 255
    assert night(np.pad(photograph, 50, constant_values=255))[60:110, 120:280].min() == 255


def test_a_round_photograph_gets_no_white_corners():
    outside = np.hypot(*(np.indices((200, 200)) - 99.5)) > 95
    pixels = np.pad(np.where(outside, 255, scene(200, 200)), 50, constant_values=255)
    frame = night(pixels.astype(np.uint8))[50:250, 50:250]
    assert frame[outside].mean() < 1
    assert np.array_equal(frame[60:140, 60:140], pixels[110:190, 110:190])


def test_a_page_that_is_one_photograph_is_unchanged():
    assert np.array_equal(night(scene(300, 200)), scene(300, 200))


@pytest.mark.parametrize(("ground", "dark"), [(70, True), (130, False)])
def test_a_page_that_is_dark_already_stays_so(ground, dark):
    pixels = (255 - text() * ((255 - ground) / 255)).round().astype(np.uint8)
    assert np.array_equal(night(pixels), pixels if dark else ~pixels)


@pytest.mark.parametrize("scale", [0.4, 3])
def test_a_window_is_a_crop_of_the_whole(scale):
    window = tuple(round(scale * each) for each in (301, 150, 150, 90))
    whole = night(dashboard(), scale=scale)
    assert np.array_equal(night(dashboard(), scale=scale, window=window), crop(whole, window))
