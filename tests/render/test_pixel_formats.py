from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.render.pixel_formats import PIXEL_FORMATS, PixelFormat
from tests.pixels import GRAY_BITS, NAMES, plainly_packed


def test_every_format_has_a_plain_version():
    assert set(PIXEL_FORMATS) == set(NAMES)


@pytest.mark.parametrize("name", NAMES)
@given(st.integers(1, 70), st.integers(0, 99), st.booleans(), st.sampled_from(["msb", "lsb"]))
def test_packing_matches_the_definition(name, width, seed, color, order):
    shape = (5, width + 3, 3) if color and name not in GRAY_BITS else (5, width + 3)
    whole = np.random.default_rng(seed).integers(0, 256, shape, np.uint8)
    layout = replace(PIXEL_FORMATS[name], low_bits_first=order == "lsb")
    for frame in whole[:, 3:], whole[::-1], np.rot90(whole):
        assert np.array_equal(layout.pack(frame), plainly_packed(frame, name, order))


@pytest.mark.parametrize(
    ("name", "raw_mode", "error"),
    [
        *[("rgb565", "BGR;16", 5), ("bgr565", "RGB;16", 5), ("rgb888", "BGR", 0)],
        *[("bgr888", "RGB", 0), ("xrgb8888", "BGRX", 0), ("xbgr8888", "RGBX", 0)],
    ],
)
def test_pillow_reads_the_colours_back(name, raw_mode, error):
    frame = np.random.default_rng(0).integers(0, 256, (9, 31, 3), np.uint8)
    packed = PIXEL_FORMATS[name].pack(frame).tobytes()
    image = Image.frombytes("RGB", (31, 9), packed, "raw", raw_mode)
    assert np.abs(np.asarray(image).astype(int) - frame).max() <= error


def test_eight_levels_spread_evenly_over_sixteen():
    frame = np.round(np.linspace(0, 255, 8)).astype(np.uint8)[None]
    assert PIXEL_FORMATS["gray4"].pack(frame).tobytes().hex() == "02469bdf"


def test_colour_on_a_grey_format_is_its_luma():
    primaries = 255 * np.eye(3, dtype=np.uint8)[None]
    assert PIXEL_FORMATS["gray8"].pack(primaries).tolist() == [[76, 150, 29]]


def test_levels_are_what_the_format_tells_apart():
    names = "mono1", "gray2", "gray4", "gray8", "rgb565"
    assert [PIXEL_FORMATS[name].levels for name in names] == [2, 4, 16, 256, 256]
    assert PixelFormat(8, ((4, 3),)).levels == 8
    assert PixelFormat(8, ((0, 8),), mono=True).levels == 2


def test_a_fixed_palette_gives_its_greys():
    colors = (255, 255, 255), (170, 0, 0), (0, 0, 0), (170, 170, 170), (0, 0, 170), (85, 85, 85)
    layout = PixelFormat(4, ((0, 4),), palette=colors)
    assert layout.levels == 4
    assert layout.pack(np.array([[0, 85, 170, 255]], np.uint8)).tobytes().hex() == "2530"
