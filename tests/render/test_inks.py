"""Colour inks: text and flat areas in one ink each, and photographs mixed from several."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import Drawing, RasterPage
from dotleaf.render import render
from dotleaf.render.halftones.palettes import PALETTES, palette_of
from dotleaf.render.options import INK_DITHERS
from tests.render.specimens import BARS, LINES, PHOTOGRAPH, blurred, colored_scene, dashboard
from tests.render.strategies import crop, windows

BLACK, WHITE, RED, YELLOW = (0, 0, 0), (255, 255, 255), (255, 0, 0), (255, 255, 0)
GREEN, BLUE = (0, 255, 0), (0, 0, 255)
SIX = [BLACK, WHITE, RED, YELLOW, GREEN, BLUE]


def inks_in(frame):
    return {color for _, color in Image.fromarray(np.ascontiguousarray(frame)).getcolors(1 << 20)}


def patch_of(color, **render_options):
    pixels = np.full((64, 64, 3), 255, np.uint8)
    pixels[8:56, 8:56] = color
    return render(RasterPage.from_array(pixels), **{"palette": SIX} | render_options)[8:56, 8:56]


@cache
def whole(**render_options):
    return render(RasterPage.from_array(dashboard()), **render_options)


@pytest.mark.parametrize("scale", [1, 0.83])
def test_text_and_bars_are_one_ink_each_and_only_the_photograph_is_mixed(scale):
    frame = render(RasterPage.from_array(dashboard()), palette=SIX, scale=scale)

    def inks(box, margin=0):
        return inks_in(crop(frame, np.round(np.array(box) * scale).astype(int) + margin))

    for box, ink in zip(LINES.values(), [BLACK, RED, BLUE, GREEN, BLACK], strict=True):
        assert inks(box) == {WHITE, ink}
    for box, ink in zip(BARS.values(), [RED, YELLOW, GREEN, BLUE], strict=True):
        assert inks(box, np.array([1, 1, -2, -2])) == {ink}
        assert inks(box, np.array([-3, -3, 6, 6])) == {ink, WHITE}
    assert len(inks(PHOTOGRAPH)) >= 5


@pytest.mark.parametrize(
    ("shade", "tint", "ink"),
    [
        ((255, 80, 0), (255, 140, 0), RED),  # hue
        ((255, 70, 70), (255, 120, 120), RED),  # saturation
        ((210, 210, 0), (130, 130, 0), YELLOW),  # luma
        ((0, 0, 140), (0, 0, 90), BLUE),  # darkness
        ((30, 30, 30), (60, 60, 60), BLACK),
        ((230, 230, 230), (200, 200, 200), WHITE),
    ],
)
def test_a_shade_of_an_ink_is_that_ink_and_a_tint_between_inks_is_mixed(shade, tint, ink):
    assert inks_in(patch_of(shade)) == {ink}
    assert patch_of(tint).mean(axis=(0, 1)) == pytest.approx(tint, abs=6)


@pytest.mark.parametrize("dither", ["auto", "diffusion", "ordered", "blue-noise"])
def test_a_grey_is_mixed_from_black_and_white(dither):
    frame = patch_of((120, 120, 120), dither=dither)
    assert inks_in(frame) == {BLACK, WHITE}
    assert frame.mean() == pytest.approx(120, abs=4)


@pytest.mark.parametrize(
    ("color", "ground", "expected"),
    [
        (WHITE, (200, 30, 30), {WHITE, RED}),
        (BLACK, (250, 240, 30), {BLACK, YELLOW}),
        ((200, 0, 0), (190, 190, 190), {RED, WHITE}),
        (YELLOW, BLACK, {YELLOW, BLACK}),
        ((40, 40, 255), BLACK, {WHITE, BLACK}),  # blue would not show on black
        ((255, 140, 0), WHITE, {RED, WHITE}),
        ((140, 0, 140), WHITE, {BLACK, WHITE}),  # no ink has this hue
        ((70, 60, 50), WHITE, {BLACK, WHITE}),  # too dull to have one
    ],
)
def test_text_takes_an_ink_that_shows_on_its_ground(color, ground, expected):
    drawing = Drawing(260, 80).rectangle(-5, -5, 270, 90, fill=ground)
    page = drawing.text(12, 46, "minimum number", size=18, color=color).page()
    frame = render(page, palette=SIX)
    marks = (abs(render(page).reshape(80, 260, -1).astype(int) - ground) > 80).any(axis=2)
    rows, columns = np.nonzero(marks)
    assert inks_in(frame[rows.min() + 5 : rows.max(), columns.min() : columns.max()]) == expected


@pytest.mark.parametrize("name", ["spectra6", "seven-colour"])
def test_a_photograph_looks_truer_on_the_panel_than_after_pillow(name):
    palette, source = palette_of(name), colored_scene(300, 200)
    carrier = Image.new("P", (1, 1))
    carrier.putpalette([value for ink in palette.inks for value in ink.nominal])
    peer = np.array(Image.fromarray(source).quantize(palette=carrier).convert("RGB"))

    def error(frame):
        shown = np.zeros(frame.shape)
        for ink in palette.inks:
            shown[(frame == ink.nominal).all(axis=2)] = ink.measured
        return np.mean([blurred((shown - source)[..., c], 2) ** 2 for c in range(3)])

    assert error(render(RasterPage.from_array(source), palette=name)) < error(peer)


@settings(max_examples=25)
@given(
    render_options=st.sampled_from(
        [
            {"palette": "spectra6"},
            {"palette": "bwr", "scale": 0.7, "darken": 0.5},
            {"palette": "seven-colour", "night": True, "cell": 2},
            {"palette": "four-colour", "dither": "blue-noise", "invert": True},
        ]
    ),
    data=st.data(),
)
def test_a_window_is_a_crop_of_the_whole(render_options, data):
    window = data.draw(windows(whole(**render_options).shape[1::-1]))
    frame = render(RasterPage.from_array(dashboard()), window=window, **render_options)
    assert np.array_equal(frame, crop(whole(**render_options), window))


@pytest.mark.parametrize("dither", INK_DITHERS)
@pytest.mark.parametrize("name", ["black-white-yellow", "#102030,#f0e0d0,#806040"])
def test_a_frame_holds_only_the_inks(name, dither):
    nominal = {ink.nominal for ink in palette_of(name).inks}
    for pixels in dashboard()[100:300, 200:500], dashboard()[:50, :90, 1], np.eye(9) > 0:
        frame = render(RasterPage.from_array(pixels), palette=name, dither=dither, levels=2)
        assert frame.shape == (*pixels.shape[:2], 3) and inks_in(frame) <= nominal


@pytest.mark.parametrize("dither", ["none", "ordered", "diffusion"])
def test_a_picture_already_in_the_inks_is_unchanged(dither):
    pixels = np.array(SIX, np.uint8)[np.random.default_rng(0).integers(0, 6, (40, 150))]
    frame = render(RasterPage.from_array(pixels), palette="spectra6", dither=dither)
    assert np.array_equal(frame, pixels)


def test_indices_are_the_panels_own():
    row = np.array([[BLACK, WHITE, YELLOW, RED, BLUE, GREEN]], np.uint8)
    assert PALETTES["spectra6"].indices(row).tolist() == [[0, 1, 2, 3, 5, 6]]
    assert PALETTES["black-white-red"].indices(row[:, [1, 0, 3]]).tolist() == [[0, 1, 2]]
    assert palette_of("black,white,black,red").indices(row[:, [0, 1, 3]]).tolist() == [[0, 1, 3]]


@pytest.mark.parametrize("spelling", ["Spectra 6", "spectra-6", "six-color"])
def test_a_name_may_be_spelled_freely(spelling):
    assert palette_of(spelling) is PALETTES["spectra6"]


@pytest.mark.parametrize(
    ("render_options", "message"),
    [
        ({"palette": "spectre"}, "did you mean spectra6"),
        ({"palette": "xyz"}, "there are black-white-red"),
        ({"palette": "#000,#12"}, "'#12', which is not a colour"),
        ({"palette": "#000"}, "from 2 to 16"),
        ({"palette": [(0, 0, 0), (0, 0, 256)]}, "three whole numbers"),
        ({"palette": 6}, "a name or a list"),
        ({"palette": "bwr", "dither": "pattern"}, "with a palette"),
    ],
)
def test_a_wrong_palette_is_explained(render_options, message):
    with pytest.raises(ValueError, match=message):
        render(RasterPage.from_array(dashboard()), **render_options)
