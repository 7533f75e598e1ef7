"""What is taken for paper, a picture, a screen or tinted text: a case each side of each rule."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import RasterPage
from dotleaf.formats.pages.raster import Box
from dotleaf.render import render, shading
from dotleaf.render.cleanup.paper import survey_paper
from dotleaf.render.halftones.text.regions import find_regions, region_sizes
from fixtures.artwork import screened
from tests.render.specimens import blurred, scene, screentone, typeset
from tests.render.strategies import crop


def text(lines=10, em=16):
    return typeset([("LiberationSerif-Regular", em)] * lines, 400, margin=24)[0]


def noisy(pixels, sigma=2):
    grain = np.random.default_rng(0).normal(0, sigma, pixels.shape)
    return (pixels + grain).round().clip(0, 255).astype(np.uint8)


def paper_of(pixels):
    return survey_paper(RasterPage.from_array(pixels))


def regions_of(gray, two_tone=False):
    size = gray.shape[::-1]
    sizes = region_sizes(RasterPage.from_array(gray), size, two_tone)
    return find_regions(gray, Box(0, 0, *size), sizes)


def on_paper(patch):
    return np.pad(patch.astype(np.uint8), 60, constant_values=255)


@pytest.mark.parametrize(
    ("tone", "sigma", "whitened"),
    [(175, 2, True), (145, 2, True), (232, 0, True), (215, 0, False)],
)
def test_light_paper_is_whitened_unasked_but_not_a_grey_that_was_chosen(tone, sigma, whitened):
    assert paper_of(noisy(text() * (tone / 255), sigma)).is_under_text == whitened


@pytest.mark.parametrize(("tone", "has_paper"), [(110, True), (80, True), (50, False)])
def test_a_dark_page_has_no_paper(tone, has_paper):
    assert (paper_of(noisy(text() * (tone / 255))).shade is not None) == has_paper


def test_an_even_tone_with_no_strokes_is_not_paper():
    assert not paper_of(noisy(np.full((300, 300), 200))).is_under_text


@pytest.mark.parametrize(("left", "whitened"), [(20, True), (0, False)])
def test_paper_is_known_by_its_margins_when_bands_cover_half_of_it(left, whitened):
    pixels = text(20) * 0.94
    pixels[100:380, left : 400 - left] *= 0.5
    assert paper_of(noisy(pixels)).is_under_text == whitened


@pytest.mark.parametrize(
    ("value", "rows", "photograph"),
    [(255, 10, True), (255, 30, False), (90, 40, True), (90, 80, False)],
)
def test_a_photograph_has_little_white_and_no_filled_ground(value, rows, photograph):
    pixels = scene(300, 200)
    pixels[:rows] = value
    assert paper_of(pixels).photograph == photograph


@pytest.mark.parametrize(
    ("tone", "shape", "picture"),
    [
        (60, (30, 30), True),
        (60, (18, 30), False),  # too low for a picture, and too dark for a small tint
        (110, (8, 8), True),
        (85, (8, 8), False),
        (180, (3, 40), True),
        (150, (3, 40), False),  # a rule of grey ink
        (248, (30, 30), True),
        (251, (30, 30), False),  # paper
        (7, (30, 30), True),
        (4, (30, 30), False),  # solid black
    ],
)
def test_what_size_and_tone_make_a_picture(tone, shape, picture):
    assert bool(regions_of(on_paper(np.full(shape, tone))).pictures.box.width) == picture


@pytest.mark.parametrize(("step", "tint"), [(6, True), (12, False)])
def test_a_small_tint_is_smooth(step, tint):
    patch = 150 + step * (np.indices((10, 10)).sum(axis=0) % 2)
    assert bool(regions_of(on_paper(patch)).pictures.box.width) == tint


@pytest.mark.parametrize(("period", "screen"), [(6, True), (14, False)])
@pytest.mark.parametrize("two_tone", [False, True])
def test_dots_with_no_room_between_them_are_a_screen(period, screen, two_tone):
    dots = on_paper(255 * screened(np.full((150, 150), 220), period, 45))
    assert bool(regions_of(dots, two_tone).screens.box.width) == screen


@pytest.mark.parametrize(("dpi", "screen"), [(96, True), (200, False)])
def test_a_large_scan_that_states_no_resolution_has_coarser_screens(dpi, screen):
    dots = np.tile(screentone((160, 160), 16, 0.12), (18, 18))
    page = RasterPage.from_array(dots, dpi)
    frame = render(page, scale=0.25, window=(0, 0, 100, 100), levels=2)
    assert np.array_equal(frame[:40], frame[40:80]) != screen  # strokes repeat, and diffusion not


def test_neither_close_grey_print_nor_a_photograph_is_a_screen():
    for pixels in text(em=9), text(em=12) // 2 + 128, on_paper(scene(200, 150)):
        assert not regions_of(pixels).screens.box.width


@pytest.mark.parametrize("width", [120, 200, 213, 240, 300, 379])
@pytest.mark.parametrize("period", [5.3, 6.4, 7.9])
@pytest.mark.parametrize("ink", [0.12, 0.25, 0.45])
def test_a_grey_screentone_keeps_its_tone_evenly(width, period, ink):
    source = screentone((600, 240), period, ink)
    frame = render(RasterPage.from_array(source), scale=width / 600, levels=2)
    assert abs(blurred(frame, 5) - source.mean()).max() < 12


@pytest.mark.parametrize(("ground", "ink"), [(150, 20), (75, 235)])
def test_text_on_a_compressed_band_gets_a_plain_ground(ground, ink):
    clean, file = text(em=24) / 255, io.BytesIO()
    Image.fromarray(noisy(on_paper(ink + (ground - ink) * clean))).save(file, "JPEG", quality=75)
    frame = render(RasterPage.from_array(np.array(Image.open(file)), 200), scale=0.5, levels=2)
    plain = render(RasterPage.from_array(on_paper(255 * clean), 200), scale=0.5, levels=2)
    among = np.s_[48:195, 46:180]
    assert ((frame if ink < ground else ~frame)[among] != plain[among]).mean() < 0.04
    assert frame[31:37, 40:220].mean() == pytest.approx(ground, abs=10)


@pytest.mark.parametrize(("length", "plain"), [(45, False), (150, True)])
def test_a_line_clears_its_band_to_the_end_but_a_label_keeps_the_tint_round_it(length, plain):
    band = np.full((60, 300), 160.0)
    band[20:42, 30 : 30 + length] *= text()[24:46, 24 : 24 + length] / 255
    frame = render(RasterPage.from_array(on_paper(band)), levels=2)
    assert (frame[88:94, 110 + length : 170 + length] == 255).all() == plain


@pytest.mark.parametrize(("depth", "found"), [(70, True), (25, False)])
def test_faint_marks_on_a_tint_are_not_text(depth, found):
    assert bool(regions_of(on_paper(noisy(150 - depth * (1 - text() / 255)))).backgrounds) == found


@pytest.mark.parametrize("sigma", [0, 2])
def test_a_lone_line_on_a_tint_is_not_text(sigma):
    sky = np.full((100, 200), 170)
    sky[50, 10:190] = 40
    assert not regions_of(on_paper(noisy(sky, sigma))).backgrounds


@pytest.mark.parametrize("ink", [60, 120])
def test_grey_type_gets_strokes_as_thick_as_black_type(ink):
    def ink_of(pixels, scale):
        return (render(RasterPage.from_array(pixels, 200), scale=scale, levels=2) == 0).sum()

    gray = (ink + text(em=24) * (1 - ink / 255)).round().astype(np.uint8)
    for scale in 0.45, 1.4:
        assert 0.96 < ink_of(gray, scale) / ink_of(text(em=24), scale) < 1.25


def test_scrolling_finds_a_pages_regions_once(monkeypatch):
    pixels = text(30)
    pixels[200:400, 50:350], pixels[450:550] = scene(300, 200), pixels[450:550] * 0.7
    page, calls = RasterPage.from_array(pixels), []
    whole = render(replace(page), scale=0.9, levels=2)
    monkeypatch.setattr(shading, "find_regions", lambda *a: calls.append(a) or find_regions(*a))
    for top in range(0, 350, 50):
        window = 0, top, 360, 300
        assert np.array_equal(render(page, scale=0.9, levels=2, window=window), crop(whole, window))
    assert len(calls) == 1
