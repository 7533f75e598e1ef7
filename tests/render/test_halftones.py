"""What must hold for each halftone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import RasterPage
from dotleaf.render import render
from dotleaf.render.halftones.grays import blue_noise
from dotleaf.render.options import DITHERS
from tests.render.specimens import blurred, blurred_error, scene
from tests.render.strategies import crop, pages, sizes, windows
from tests.tuning.make_blue_noise import make_mask

FEW = (2, 4, 8, 16)
HALFTONES = [name for name in DITHERS if name != "none"]
RANDOM = ("independent", "conditional", "conditional-carry")


def values(levels):
    return [round(255 * k / (levels - 1)) for k in range(levels)]


def flat(value, side=240):
    return RasterPage.from_array(np.full((side, side), value, np.uint8))


def cell_sums(image, cell):
    return image.reshape(-1, cell, image.shape[1] // cell, cell).sum(axis=(1, 3))


@pytest.mark.parametrize("levels", FEW)
def test_none_is_plain_rounding(levels):
    ramp = RasterPage.from_array(np.arange(256, dtype=np.uint8)[None])
    expected = [values(levels)[round(gray * (levels - 1) / 255)] for gray in range(256)]
    assert render(ramp, levels=levels, dither="none")[0].tolist() == expected


@given(pages(), st.sampled_from(DITHERS), st.sampled_from(FEW), st.none() | st.integers(1, 64))
def test_a_frame_has_the_same_size_and_only_the_levels(page, dither, levels, cell):
    frame = render(page, levels=levels, dither=dither, cell=cell)
    assert frame.shape == (page.height, page.width)
    assert set(np.unique(frame)) <= set(values(levels))


@pytest.mark.parametrize("dither", DITHERS)
@pytest.mark.parametrize("levels", FEW)
def test_white_and_black_stay_pure_beside_greys(dither, levels):
    pixels = np.random.default_rng(0).choice(
        np.array([0, 1, 90, 200, 254, 255], np.uint8), (99, 99)
    )
    frame = render(RasterPage.from_array(pixels), levels=levels, dither=dither)
    pure = (pixels == 0) | (pixels == 255)
    assert np.array_equal(frame[pure], pixels[pure])


@pytest.mark.parametrize("dither", HALFTONES)
@pytest.mark.parametrize("levels", FEW)
def test_a_grey_keeps_its_mean_and_a_level_stays_flat(dither, levels):
    tolerance = {"pattern": 255 / (levels - 1) / 32 + 0.2, "independent": 1.6}.get(dither, 0.8)
    for gray in (9, 60, 127, 203, 246):
        frame = render(flat(gray), levels=levels, dither=dither)
        assert abs(frame.mean() - gray) < tolerance
        assert len(np.unique(frame)) <= 2
    for gray in values(levels):
        assert (render(flat(gray, 20), levels=levels, dither=dither) == gray).all()


@pytest.mark.parametrize("cell", [1, 2, 3, 4, 8])
def test_cells_get_their_share_of_white_dots(cell):
    pixels = scene(240, 240)
    page, share = RasterPage.from_array(pixels), cell_sums(pixels, cell) / 255

    def dots(dither):
        return cell_sums(render(page, levels=2, dither=dither, cell=cell) == 255, cell)

    assert np.array_equal(dots("pattern"), np.floor(share + 0.5))
    assert set(np.unique(dots("conditional") - np.floor(share))) == {0, 1}
    assert np.abs(np.cumsum(dots("conditional-carry") - share)).max() < 1


def test_conditional_is_exact_at_each_place_in_the_cell_even_in_the_shadows():
    # Without the correction, a grey below one dot to the cell comes out a tenth too dark.
    white = render(flat(50, 1000), levels=2, dither="conditional", cell=2) == 255
    assert white.reshape(500, 2, 500, 2).mean(axis=(0, 2)) == pytest.approx(50 / 255, abs=0.003)


def test_independent_counts_are_binomial():
    dots = cell_sums(render(flat(102, 600), levels=2, dither="independent", cell=2) == 255, 2)
    expected = [0.6**4, 4 * 0.4 * 0.6**3, 6 * 0.24**2, 4 * 0.6 * 0.4**3, 0.4**4]
    assert np.bincount(dots.ravel()) / dots.size == pytest.approx(expected, abs=0.006)


def test_a_pattern_repeats_in_every_cell():
    frame = render(flat(100), levels=2, dither="pattern", cell=3)
    assert np.array_equal(frame, np.tile(frame[:3, :3], (80, 80)))


@pytest.mark.parametrize("dither", ["auto", "ordered", "blue-noise", "diffusion"])
def test_a_cell_makes_larger_dots(dither):
    frame = render(flat(100), levels=2, dither=dither, cell=3)
    assert np.array_equal(frame, frame[::3, ::3].repeat(3, axis=0).repeat(3, axis=1))
    assert frame.mean() == pytest.approx(100, abs=1)


@pytest.mark.parametrize("dither", HALFTONES)
def test_only_the_seed_changes_a_frame_and_only_a_random_one(dither):
    first, again, other = (render(flat(99), levels=2, dither=dither, seed=s) for s in (0, 0, 1))
    assert np.array_equal(first, again)
    assert np.array_equal(first, other) == (dither not in RANDOM)


@pytest.mark.parametrize("dither", [name for name in DITHERS if name != "conditional-carry"])
@given(page=pages(), size=sizes(400), cell=st.none() | st.integers(1, 5), data=st.data())
def test_dots_are_anchored_to_the_page(dither, page, size, cell, data):
    render_options = {
        "size": size,
        "levels": data.draw(st.sampled_from(FEW)),
        "dither": dither,
        "cell": cell,
    }
    window = data.draw(windows(size))
    assert np.array_equal(
        render(page, window=window, **render_options), crop(render(page, **render_options), window)
    )


def test_the_shipped_mask_is_the_generated_one():
    assert np.array_equal(blue_noise(), make_mask())


@pytest.mark.parametrize("gray", [20, 128, 200])
def test_blue_noise_has_little_low_frequency_power(gray):
    blue, white = (render(flat(gray), levels=2, dither=d) for d in ("blue-noise", "independent"))
    assert blurred(blue, 2).std() < blurred(white, 2).std() / 3


def test_diffusion_is_truer_than_pillows_and_hides_its_seams():
    pixels = scene(512, 384)
    frame = render(RasterPage.from_array(pixels), levels=2, dither="diffusion")
    pillow = np.array(Image.fromarray(pixels).convert("1").convert("L"))
    assert blurred_error(frame, pixels) < blurred_error(pillow, pixels)
    error = blurred(frame - pixels.astype(float), 2)  # six pixels smaller all round
    for seam in error[121:123], error[:, 249:251]:
        assert np.sqrt(np.mean(seam**2)) < 2 * blurred_error(pillow, pixels)
