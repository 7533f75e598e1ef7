"""What `bind` lets through to a kernel, and that no file's pixels are laid out in another way."""

import re
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import RasterPage, open_document
from dotleaf.render import native, render
from tests.environment import ROOT, shared, tool
from tests.formats.pdf.building import blocks

RGB = np.arange(48, dtype=np.uint8).reshape(4, 4, 3)


@pytest.mark.parametrize(
    "wrong",
    [RGB[:, ::2], RGB[::2], RGB[..., ::-1], RGB.transpose(1, 0, 2), RGB.astype(np.uint16)],
    ids=["columns", "rows", "channels", "transposed", "dtype"],
)
def test_an_array_of_another_layout_or_type_is_refused(wrong):
    luma, gray = native.bind("tone_luma", "pz p"), np.zeros(16, np.uint8)
    with pytest.raises(TypeError, match="argument 1 of tone_luma"):
        luma(wrong, 8, gray)
    assert not gray.any()
    luma(RGB, 16, gray)
    assert gray[-1] == 46


def test_the_library_records_the_parameter_types_of_every_kernel():
    found = 0
    for package in "formats", "render", "viewer":
        kernels = import_module(f"dotleaf.{package}.native").bind.__self__
        source = "\n".join(path.read_text() for path in (ROOT / package).rglob("*.py"))
        for name, letters in re.findall(r'\bbind\(\s*"(\w+)",\s*"([^"]*)"', source):
            assert len(kernels._parameter_types(name)) == len(letters.replace(" ", "")), name
            found += 1
    assert found > 50


# ImageMagick's options for each way in which a file may store its samples.
VARIANTS = {
    "planes.tif": "-interlace plane",
    "ycbcr.tif": "-colorspace YCbCr",
    "ycbcr-planes.tif": "-colorspace YCbCr -interlace plane -compress none",
    "ycbcr-tiles.tif": "-colorspace YCbCr -interlace plane -define tiff:tile-geometry=32x32",
    "cmyk-planes.tif": "-colorspace CMYK -interlace plane",
    "lab.tif": "-colorspace Lab",
    "deep.tif": "-depth 16 -interlace plane -endian MSB",
    "alpha.tif": "-alpha set -interlace plane",
    "gray-alpha.tif": "-colorspace Gray -alpha set",
    "palette.tif": "-type Palette",
    "fax.tif": "-monochrome -compress Group4",
    "jpeg.tif": "-compress JPEG",
    **{
        f"{way}-{kind}.tif": f"-orient {way} {options}"
        for way in ("top-right", "left-top", "right-top", "bottom-right")
        for kind, options in [("color", ""), ("bilevel", "-monochrome")]
    },
    "interlaced.png": "-interlace PNG",
    "gray-alpha.png": "-colorspace Gray -alpha set",
    "cmyk.jpg": "-colorspace CMYK",
    **dict.fromkeys(["a.bmp", "a.gif", "a.webp", "a.ppm", "a.pgm", "a.pbm", "a.jp2"], ""),
    "alpha.pam": "-alpha set",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("variants")
    Image.fromarray(blocks(75, 53, side=7)).save(folder / "source.png")
    return folder


def assert_renders_as_its_array(page, **options):
    pixels = page.to_array()
    copy = RasterPage.from_array(pixels > 127 if page.kind == "bilevel" else pixels, page.dpi)
    assert np.array_equal(render(page, level=0, **options), render(copy, level=0, **options))


@pytest.mark.parametrize("name", VARIANTS)
@settings(max_examples=8, deadline=None)
@given(
    size=st.tuples(st.integers(8, 120), st.integers(8, 120)),
    method=st.sampled_from(["area", "nearest", "weighted"]),
    rotate=st.sampled_from([0, 90, 180]),
    gray=st.booleans(),
)
def test_a_page_renders_as_its_own_array_does(folder, name, size, method, rotate, gray):
    if not (path := folder / name).exists():
        tool("convert", folder / "source.png", *VARIANTS[name].split(), path)
    with open_document(path) as document:
        assert_renders_as_its_array(document[0], size=size, method=method, rotate=rotate, gray=gray)


def test_subsampled_ycbcr_in_planes():
    with open_document(shared("cases/scans/planar-ycbcr.tif")) as document:
        assert_renders_as_its_array(document[0], fit=(200, 200))
