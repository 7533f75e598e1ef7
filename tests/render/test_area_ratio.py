import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import RasterPage
from dotleaf.formats.pages.raster import Box
from dotleaf.render.scaling import area_ratio
from dotleaf.render.scaling.area_ratio import scale_area
from dotleaf.render.view import View
from tests.itu import itu_pixels
from tests.strategies import KINDS, as_bytes, boxes, picture, pictures

sizes = st.tuples(st.integers(1, 400), st.integers(1, 120))


def overlaps(source, scaled):
    """The share of each output pixel that each source pixel covers."""
    edges = np.arange(scaled + 1)[:, None] * source / scaled
    pixels = np.arange(source)
    covered = np.minimum(edges[1:], pixels + 1) - np.maximum(edges[:-1], pixels)
    return covered.clip(0) * scaled / source


def exact_mean(pixels, size):
    height, width = pixels.shape[:2]
    down = np.tensordot(overlaps(height, size[1]), as_bytes(pixels), 1)
    return np.tensordot(overlaps(width, size[0]), down, (1, 1)).swapaxes(0, 1)


def scaled(pixels, size, window=None, **options):
    level = RasterPage.from_array(pixels).levels[0]
    return scale_area(level, View(size, window or Box(0, 0, *size)), **options)


@settings(max_examples=300)
@given(pictures(), sizes)
def test_within_one_of_the_exact_mean(pixels, size):
    assert np.abs(scaled(pixels, size) - exact_mean(pixels, size)).max() < 1


@settings(max_examples=300)
@given(pictures(), sizes, st.data())
def test_window_equals_crop_of_whole_page(pixels, size, data):
    box = data.draw(boxes(*size))
    whole = scaled(pixels, size)
    assert np.array_equal(scaled(pixels, size, box), whole[box.y : box.bottom, box.x : box.right])


@given(pictures(), sizes)
def test_vector_and_plain_code_agree(pixels, size):
    assert np.array_equal(scaled(pixels, size), scaled(pixels, size, vectors=False))


@given(pictures())
def test_own_size_is_unchanged(pixels):
    assert np.array_equal(scaled(pixels, pixels.shape[1::-1]), as_bytes(pixels))


@pytest.mark.parametrize("value", [0, 1, 127, 254, 255])
@pytest.mark.parametrize("size", [(1, 1), (33, 31), (32, 34), (700, 999), (1500, 1100)])
def test_flat_stays_flat(value, size):
    assert (scaled(np.full((1000, 1001), value, np.uint8), size) == value).all()


@pytest.mark.parametrize("size", [(745, 1024), (1607, 2210), (57, 78), (3, 2)])
def test_real_page(size):
    assert np.abs(scaled(itu_pixels(4), size) - exact_mean(itu_pixels(4), size)).max() < 1


@pytest.mark.parametrize("kind", KINDS)
def test_strips_join_without_a_seam(kind, monkeypatch):
    pixels = picture(kind, 203, 171)
    whole = scaled(pixels, (90, 77))
    monkeypatch.setattr(area_ratio, "_STRIP_BYTES", 500)
    assert np.array_equal(scaled(pixels, (90, 77)), whole)


def test_a_window_of_an_enormous_size():
    pixels = np.array([[0, 200]], np.uint8)
    frame = scaled(pixels, (2 * 10**9, 10**9), Box(10**9 - 2, 5, 4, 1))
    assert frame.tolist() == [[0, 0, 200, 200]]
