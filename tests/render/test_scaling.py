"""The named scaling methods, against plain definitions."""

from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import RasterPage
from dotleaf.render import render
from dotleaf.render.options import METHODS
from dotleaf.render.scaling import methods
from tests.itu import itu_pixels
from tests.render.strategies import crop, pages, sizes, windows


def most_covered(source, scaled):
    """For each output pixel, every source pixel that it covers as much as any other."""
    for at in range(scaled):
        start, end = Fraction(at * source, scaled), Fraction((at + 1) * source, scaled)
        cover = {x: min(end, x + 1) - max(start, x) for x in range(int(start), int(end) + 1)}
        yield [x for x in cover if cover[x] == max(cover.values())]


def under_kernel(pixels):
    padded = np.pad(pixels.astype(int), [(1, 1), (1, 1), (0, 0)][: pixels.ndim], "edge")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    return (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:] + 8) // 16


def dct_basis(points):
    term, at = np.indices((points, points))
    return np.cos((2 * at + 1) * term * np.pi / (2 * points)) * np.sqrt((2 - (term == 0)) / points)


def black_runs(row):
    return [len(list(run)) for value, run in groupby(row) if value == 0]


@given(pages(), sizes())
def test_sample_and_weighted_take_the_top_left_pixel(page, size):
    pixels = page.to_array()
    rows = [int(Fraction(y * page.height, size[1])) for y in range(size[1])]
    columns = [int(Fraction(x * page.width, size[0])) for x in range(size[0])]
    for method, source in ("sample", pixels), ("weighted", under_kernel(pixels)):
        assert np.array_equal(render(page, size=size, method=method), source[rows][:, columns])


@given(st.integers(1, 200), st.integers(1, 300))
def test_nearest_takes_a_most_covered_pixel(source, scaled):
    ramp = np.arange(source, dtype=np.uint8)[None]
    across = render(RasterPage.from_array(ramp), size=(scaled, 1), method="nearest")[0]
    down = render(RasterPage.from_array(ramp.T), size=(1, scaled), method="nearest")[:, 0]
    assert all(x in best for x, best in zip(across, most_covered(source, scaled), strict=True))
    assert np.array_equal(across, down)


@given(pages(), sizes())
def test_nearest_weighted_is_nearest_under_the_kernel(page, size):
    smoothed = RasterPage.from_array(under_kernel(page.to_array()).astype(np.uint8))
    expected = render(smoothed, size=size, method="nearest")
    assert np.array_equal(render(page, size=size, method="nearest-weighted"), expected)


@pytest.mark.parametrize(("n", "m"), [(16, 8), (12, 9), (25, 14), (8, 12), (8, 8)])
def test_dct_keeps_the_low_terms_of_each_block(n, m):
    pixels = np.random.default_rng(n).integers(0, 256, (2 * n, 3 * n), np.uint8)
    kept = min(n, m)
    block = dct_basis(m)[:kept].T @ dct_basis(n)[:kept] * np.sqrt(m / n)
    expected = np.kron(np.eye(2), block) @ pixels @ np.kron(np.eye(3), block).T
    frame = render(RasterPage.from_array(pixels), size=(3 * m, 2 * m), method="dct")
    assert np.abs(frame - expected.clip(0, 255)).max() < 0.51


def test_dct_follows_a_smooth_page_at_a_ratio_with_no_exact_block():
    def wave(count):
        return 128 + 100 * np.sin(9 * (np.arange(count) + 0.5) / count)

    page = RasterPage.from_array(wave(1728).round().astype(np.uint8)[None])
    assert np.abs(render(page, size=(745, 1), method="dct")[0] - wave(745)).max() < 1.5


@given(st.sampled_from(METHODS[:-1]), st.integers(0, 255), sizes(300), sizes(300))
def test_a_flat_page_stays_flat(method, value, shape, size):
    page = RasterPage.from_array(np.full(shape, value, np.uint8))
    assert (render(page, size=size, method=method) == value).all()


@given(st.integers(1, 12), st.integers(150, 3000), st.booleans())
def test_equal_lines_come_out_equal_and_none_vanishes(width, scaled, across):
    starts = [0, *range(31, 950, 37), 1000 - width]
    pixels = np.ones((20, 1000), np.bool_)
    for start in starts:
        pixels[:, start : start + width] = False
    page = RasterPage.from_array(pixels.T if across else pixels)
    frame = render(page, size=(9, scaled) if across else (scaled, 9), method="line-width")
    for row in frame.T if across else frame:
        assert black_runs(row) == [max(1, (width * scaled + 500) // 1000)] * len(starts)


@pytest.mark.parametrize("method", METHODS)
@given(page=pages(), size=sizes(), data=st.data())
def test_a_window_is_a_crop_of_the_whole(method, page, size, data):
    window = data.draw(windows(size))
    whole = render(page, size=size, method=method)
    assert whole.shape == size[::-1] + ((3,) if page.kind == "color" else ())
    assert np.array_equal(
        render(page, size=size, method=method, window=window), crop(whole, window)
    )


@pytest.mark.parametrize("method", METHODS)
def test_windows_and_strips_of_a_ruled_page_match_the_whole(method, monkeypatch):
    page, size = RasterPage.from_array(itu_pixels(3), 200), (745, 1024)
    whole = render(page, size=size, method=method)
    monkeypatch.setattr(methods, "_STRIP_PIXELS", 100_000)
    for window in (500, 700, 245, 324), (333, 410, 201, 222):
        assert np.array_equal(
            render(page, size=size, method=method, window=window), crop(whole, window)
        )


def test_signal_to_noise_against_dct_puts_area_first_and_sample_last():
    page = RasterPage.from_array(itu_pixels(1), 200)
    reference = render(page, dpi=124, method="dct").astype(float)
    methods = ["area", "nearest-weighted", "nearest", "weighted", "sample"]
    noise = [np.mean((render(page, dpi=124, method=each) - reference) ** 2) for each in methods]
    assert (np.argmin(noise), np.argmax(noise)) == (0, 4)
