"""JPEG and its kin: odd but whole streams open, colours are sRGB, and the bytes are kept."""

import gzip
import io
import struct
import zlib
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

from dotleaf.formats import (
    DocumentError,
    DocumentWarning,
    LimitError,
    Limits,
    RasterPage,
    open_document,
)
from dotleaf.formats.codecs.images.lossy import original_level
from dotleaf.formats.files.source import Source
from dotleaf.formats.pages.original import Original
from dotleaf.formats.pages.raster import Box
from dotleaf.render import convert
from tests.conversion_support import by_imagemagick, gap, photograph
from tests.environment import dotleaf, existing, tool
from tests.formats.leaf_surgery import leaf_bytes

PHOTO = Image.fromarray(photograph(403, 301))
WIDE, SRGB = (f"/usr/share/color/icc/colord/{name}.icc" for name in ("AdobeRGB1998", "sRGB"))
PRESS = "/usr/share/color/icc/ghostscript/default_cmyk.icc"


def coded(image, format="JPEG", **options):
    image.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def opened(data, **options):
    return open_document(io.BytesIO(data), **options)


def with_height(data, height):
    at = data.index(b"\xff\xc0") + 5
    return data[:at] + struct.pack(">H", height) + data[at + 2 :]


ODDITIES = {
    "no end": lambda data: data[:-2],
    "no end, padded": lambda data: data[:-2] + bytes(100),
    "height in DNL": lambda data: (
        with_height(data, 0)[:-2] + b"\xff\xdc\0\4" + struct.pack(">H", 301) + b"\xff\xd9"
    ),
    "stray bytes first": lambda data: data[:2] + b"\0junk" + data[2:],
    "stray bytes later": lambda data: data.replace(b"\xff\xdb", b"\1\xff\0\2\xff\xdb", 1),
    "short JFIF": lambda data: data[:4] + b"\0\7JFIF\0" + data[20:],
}


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("oddity", ODDITIES)
def test_odd_jpegs_give_the_pixels_of_the_sound_one(oddity, mode):
    data = coded(PHOTO.convert(mode), restart_marker_rows=2 * (mode == "L"))
    document = opened(ODDITIES[oddity](data))
    document.check(0)
    expected = np.asarray(Image.open(io.BytesIO(data)))
    assert np.array_equal(document[0].to_array(), expected)
    assert np.array_equal(opened(leaf_bytes(document))[0].to_array(), expected)


@given(st.floats(0.3, 0.99), st.sampled_from([b"", b"\xff\xd9"]), st.booleans(), st.booleans())
def test_a_jpeg_that_lacks_rows_is_reported(part, end, progressive, restarts):
    data = coded(PHOTO, progressive=progressive, restart_marker_rows=restarts)
    cut = data[: int(len(data) * part)]
    if b"\xff\xc4" in data[len(cut) - 60 : len(cut) + 3] and progressive:
        return  # between two scans every row is there, only coarser
    with pytest.raises(DocumentError, match="damaged"):
        document = opened(cut + end)
        document[0].to_array()
        document.check(0)


def test_damage_inside_a_jpeg_stops_a_conversion_unless_it_is_wanted(tmp_path):
    data = coded(PHOTO, restart_marker_rows=1)
    (path := tmp_path / "a.jpg").write_bytes(data[:3000] + data[3100:])
    assert dotleaf("verify", path).returncode == 1
    with pytest.raises(DocumentError, match=r"page 1 is damaged .*--keep-damaged"):
        convert(path, tmp_path / "a.leaf")
    with pytest.warns(UserWarning, match="kept as it shows"):
        convert(path, tmp_path / "a.leaf", keep_damaged=True)


def test_only_the_checksums_of_a_pngs_picture_count():
    data = coded(PHOTO, "PNG")
    note = struct.pack(">I", 3) + b"tEXta\0b" + b"oops"
    for at in 33, len(data) - 12:
        document = opened(data[:at] + note + data[at:])
        document.check(0)
        assert np.array_equal(document[0].to_array(), PHOTO)
    with pytest.raises(DocumentError, match="checksum"):
        opened(data[:-13] + bytes([data[-13] ^ 1]) + data[-12:]).check(0)


@pytest.mark.parametrize("orientation", [1, 2, 6, 7])
@pytest.mark.parametrize(
    ("format", "mode", "options"),
    [
        ("JPEG", "CMYK", {}),
        ("JPEG", "L", {}),
        ("WEBP", "RGB", {}),
        ("JPEG2000", "RGB", {"quality_layers": [20]}),
        ("TIFF", "RGB", {"compression": "jpeg", "strip_size": 10_000}),
        ("TIFF", "YCbCr", {"compression": "jpeg"}),
    ],
)
def test_a_lossy_source_keeps_its_bytes(format, mode, options, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    data = coded(PHOTO.convert(mode), format, exif=exif, **options)
    stored = leaf_bytes(opened(data))
    assert len(stored) <= 1.25 * len(data)
    expected = ImageOps.exif_transpose(Image.open(io.BytesIO(data)))
    expected = expected.convert("L" if mode == "L" else "RGB")
    page = opened(stored)[0]
    assert np.array_equal(page.to_array(), opened(data)[0].to_array())
    assert gap(page.to_array(), np.asarray(expected)).max() <= 1
    for level in page.levels[1:]:
        smaller = expected.resize((level.width, level.height), Image.Resampling.BOX)
        assert gap(level.whole().samples(), np.asarray(smaller)).mean() < 8
    assert leaf_bytes(opened(stored)) == stored


@given(st.builds(Box, *[st.integers(-50, 300)] * 2, *[st.integers(1, 500)] * 2), st.integers(0, 1))
def test_a_cropped_or_framed_picture_is_kept(box, turns):
    data = coded(PHOTO)
    original = Original("jpeg", [data], PHOTO.size, None, (1, 6)[turns], box)
    level = original_level(Source(io.BytesIO(), "a"), 0, "color", original)
    paper = Image.new("RGB", box[2:], "white")
    paper.paste(Image.open(io.BytesIO(data)).rotate(-90 * turns, expand=True), (-box.x, -box.y))
    page = opened(leaf_bytes([RasterPage([level])]))[0]
    assert np.array_equal(page.to_array(), paper)
    assert all(each.whole().box[2:] == (each.width, each.height) for each in page.levels)


def test_a_turned_jpeg_comes_back_byte_for_byte(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    (tmp_path / "a.jpg").write_bytes(data := coded(PHOTO, exif=exif))
    convert(tmp_path / "a.jpg", tmp_path / "a.leaf")
    convert(tmp_path / "a.leaf", tmp_path / "b.jpg")
    assert (tmp_path / "b.jpg").read_bytes() == data


@pytest.mark.parametrize(
    ("extension", "mode", "profile"),
    [
        *((extension, "RGB", WIDE) for extension in ("jpg", "png", "tif", "webp")),
        *((extension, "CMYK", PRESS) for extension in ("jpg", "tif")),
    ],
)
def test_profiles_are_applied_and_kept(tmp_path, extension, mode, profile):
    path, icc = tmp_path / f"a.{extension}", existing(profile).read_bytes()
    PHOTO.convert(mode).save(path, icc_profile=icc)
    tool("convert", path, "-profile", existing(SRGB), "-strip", tmp_path / "srgb.png")
    shown = open_document(path)[0].to_array()
    assert gap(shown, by_imagemagick(tmp_path / "srgb.png")).mean() < 1
    assert gap(shown, np.asarray(Image.open(path).convert("RGB"))).mean() > 2
    as_srgb = (extension, mode) == ("tif", "CMYK")  # a page has no inks
    with pytest.warns(DocumentWarning, match="CMYK inks") if as_srgb else nullcontext():
        convert(path, tmp_path / "a.leaf")
    assert np.array_equal(open_document(tmp_path / "a.leaf")[0].to_array(), shown)
    if not as_srgb:
        convert(tmp_path / "a.leaf", back := tmp_path / f"b.{extension}")
        assert Image.open(back).info["icc_profile"] == icc
        assert np.array_equal(Image.open(back), Image.open(path))


@pytest.mark.parametrize("profile", [SRGB, PRESS, None])
def test_a_profile_that_is_srgb_or_unfit_or_broken_changes_nothing(profile):
    icc = existing(profile).read_bytes() if profile else Path(existing(WIDE)).read_bytes()[:200]
    document = opened(coded(PHOTO, "PNG", icc_profile=icc))
    assert np.array_equal(document[0].to_array(), PHOTO)
    assert b"ICCP" not in leaf_bytes(document)


def test_gzipped_documents_open_within_the_limits():
    data = coded(PHOTO, "TIFF")
    assert np.array_equal(opened(gzip.compress(data))[0].to_array(), PHOTO)
    with pytest.raises(LimitError, match="decompressed"):
        opened(
            gzip.compress(data) + gzip.compress(b"x"), limits=Limits(decompressed=len(data) // 2)
        )
    with pytest.raises(DocumentError, match="damaged"):
        opened(gzip.compress(data)[:-2000] + struct.pack("<II", zlib.crc32(data), len(data)))
    with pytest.raises(DocumentError, match="not a known format"):
        opened(gzip.compress(gzip.compress(data)))
