"""Files of exactly the size, depth and inks that a device demands."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import RasterPage, save_document
from dotleaf.render import convert, render
from dotleaf.render.panel_options import with_panel
from tests.conversion_support import by_imagemagick, gap, photograph
from tests.environment import dotleaf
from tests.strategies import KINDS, as_bytes, picture

PHOTO = RasterPage.from_array(photograph(61, 47))


def converted(page, format, **options):
    save_document([page], source := io.BytesIO())
    convert(source, output := io.BytesIO(), format=format, **options)
    return output.getvalue()


@given(
    st.sampled_from(KINDS),
    st.integers(1, 70),
    st.integers(1, 300),
    st.sampled_from(["png", "bmp"]),
    st.sampled_from([None, "fast"]),
)
def test_pillow_reads_our_pixels_and_resolution(kind, width, height, format, codec):
    pixels = (
        photograph(width, height) if kind == "color" and width % 2 else picture(kind, width, height)
    )
    image = Image.open(
        io.BytesIO(converted(RasterPage.from_array(pixels, 254), format, codec=codec))
    )
    assert np.array_equal(image, pixels)
    assert image.info["dpi"] == pytest.approx((254, 254), abs=0.01)


def test_a_large_png_is_filtered_across_its_bands():
    pixels = photograph(900, 800) + picture("color", 900, 800) // 128
    assert np.array_equal(
        Image.open(io.BytesIO(converted(RasterPage.from_array(pixels), "png"))), pixels
    )


@pytest.mark.parametrize(("format", "place"), [("png", 24), ("bmp", 28)])
@pytest.mark.parametrize(("depth", "levels"), [(1, 2), (2, 4), (2, 2), (4, 16), (8, 16), (8, 256)])
def test_depth(tmp_path, format, place, depth, levels):
    given = {} if levels == 2**depth else {"levels": levels}
    (path := tmp_path / f"a.{format}").write_bytes(
        data := converted(PHOTO, format, depth=depth, **given)
    )
    assert data[place] == depth
    if (format, depth) == ("bmp", 2):  # only firmware reads these
        rows = np.frombuffer(data, np.uint8, offset=70).reshape(47, -1)[::-1]
        shown = np.unpackbits(rows, axis=1).reshape(47, -1, 2)[:, :61] @ [170, 85]
    else:
        shown = by_imagemagick(path)
    assert not gap(shown, as_bytes(render(PHOTO, levels=levels, gray=True))).any()


@pytest.mark.parametrize("format", ["png", "bmp"])
def test_a_palette_gives_an_indexed_file_in_the_panels_order(format):
    image = Image.open(io.BytesIO(converted(PHOTO, format, palette="spectra6")))
    assert image.mode == "P" and image.getpalette()[15:21] == [0, 0, 255, 0, 255, 0]
    assert 4 not in np.asarray(image)
    assert np.array_equal(image.convert("RGB"), render(PHOTO, palette="spectra6"))


def test_trmnl_and_kindle():
    bmp = converted(PHOTO, "bmp", panel="trmnl")
    assert (len(bmp), bmp[54:62].hex()) == (48_062, "00000000ffffff00")
    assert Image.open(io.BytesIO(bmp)).size == (800, 480)
    assert converted(PHOTO, "png", panel="trmnl", levels=4)[24:26] == b"\2\0"
    kindle = Image.open(io.BytesIO(converted(PHOTO, "png", panel="kindle")))
    assert (kindle.mode, kindle.size, len(kindle.getcolors()) <= 16) == ("L", (600, 800), True)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"panel": "trmnl", "depth": 2}, {"levels": 4, "depth": 2}),
        ({"panel": "kindle", "depth": 4}, {"levels": 16, "depth": 4}),
        ({"panel": "kindle", "levels": 4}, {"levels": 4, "depth": 8}),
        ({"panel": "trmnl", "fit": (9, 9), "pad": False}, {"fit": (9, 9), "pad": False}),
        ({"panel": "trmnl", "scale": 2}, {"fit": None, "pad": None}),
        ({"panel": "trmnl", "palette": "bwr"}, {"depth": None, "gray": None}),
        ({"panel": "inky-what-red", "levels": 2}, {"palette": None}),
        ({"panel": "waveshare-2in9-v2", "rotate": 0}, {"rotate": 0}),
    ],
)
def test_a_keyword_overrides_its_part_of_a_panel(given, expected):
    options = with_panel(given)
    assert {name: options.get(name) for name in expected} == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.png --depth 1 --levels 4", "--depth 1 holds 2 levels, not 4"),
        ("a.png --depth 2 --palette spectra6", "--depth must be 4 or more"),
        ("a.tif --depth 2", "--depth is for PNG, BMP, CBZ and EPUB"),
        ("a.png --pad", "--pad needs a size to fill: give --fit or --panel"),
        ("a.png --panel trmnal", "the nearest are trmnl"),
        ("a.pdf --fit-to reflow", "--fit-to reflow needs the screen's size"),
    ],
)
def test_what_cannot_go_together_is_refused_before_reading(words, message):
    done = dotleaf("convert", "missing.tif", "-o", *words.split(), text=True)
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1
