"""TIFFs that other programs open, each built here byte by byte."""

import io
import random
import struct
import warnings

import numpy as np
import pytest
import tifffile
from PIL import Image

from dotleaf.formats import DocumentError, DocumentWarning, RasterPage, open_document, save_document
from dotleaf.formats.codecs.libtiff import libtiff
from dotleaf.formats.errors import InternalError
from tests.conversion_support import gap, photograph
from tests.strategies import as_bytes, picture

PHOTO = photograph(70, 45)
TEXT = picture("bilevel", 203, 117, 3)


def tiff(size, strips, order="<", **tags):
    """Tags are named t258 and so on; their values are shorts, unless they are too large."""
    offsets = np.cumsum([8, *map(len, strips)]).tolist()
    entries = {256: size[0], 257: size[1], 273: offsets[:-1], 279: list(map(len, strips))}
    entries |= {int(name[1:]): value for name, value in tags.items()}
    start = offsets[-1] + 6 + 12 * len(entries)
    table, values = b"", b""
    for tag, value in sorted(entries.items()):
        items = np.ravel(value).tolist()
        kind, letter = (4, "I") if tag in (273, 279, 513, 514) else (3, "H")
        data = struct.pack(f"{order}{len(items)}{letter}", *items)
        if len(data) > 4:
            data, values = struct.pack(f"{order}I", start + len(values)), values + data
        table += struct.pack(f"{order}HHI4s", tag, kind, len(items), data)
    head = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, offsets[-1])
    count = struct.pack(f"{order}H", len(entries))
    return io.BytesIO(b"".join([head, *strips, count, table, bytes(4), values]))


def strip(pixels, compression, **options):
    if compression == "jpeg":
        Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=98)
        return file.getvalue()
    Image.fromarray(pixels).save(file := io.BytesIO(), "TIFF", compression=compression, **options)
    tags = Image.open(file).tag_v2
    return file.getvalue()[tags[273][0] :][: tags[279][0]]


def read(file):
    return open_document(file)[0].to_array()


@pytest.mark.parametrize(
    ("bits", "stated", "brightest", "white"),
    [(16, 4095, 4095, 4095), (16, 1000, 900, 1000), (8, 15, 15, 15), (16, 255, 65535, 65535),
     (8, 200, 200, 255), (16, 60000, 60000, 65535)],
)  # fmt: skip
def test_max_sample_value_is_white_only_where_it_is_a_limit(bits, stated, brightest, white):
    samples = np.linspace(0, brightest, 60).astype(f"<u{bits // 8}").reshape(6, 10)
    shown = read(tiff((10, 6), [samples.tobytes()], t258=bits, t262=1, t281=stated))
    assert np.array_equal(shown, np.floor(samples * (255 / white) + 0.5))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
def test_samples_of_24_bits(order, compression):
    triples = np.stack([PHOTO, PHOTO // 2, PHOTO // 3][:: 1 if order == ">" else -1], axis=3)
    data = strip(triples.reshape(45, -1), compression)
    code = {"raw": 1, "tiff_lzw": 5}[compression]
    file = tiff((70, 45), [data], order, t258=[24] * 3, t259=code, t262=2, t277=3)
    assert gap(read(file), PHOTO).max() <= 1


def test_planar_inks_without_a_photometric_tag():
    inks = [255 - PHOTO[..., channel] for channel in range(3)] + [np.zeros((45, 70), np.uint8)]
    file = tiff((70, 45), [ink.tobytes() for ink in inks], t258=[8] * 4, t277=4, t284=2)
    assert np.array_equal(read(file), PHOTO)


@pytest.mark.parametrize(("compression", "code"), [("raw", 1), ("tiff_lzw", 5), ("jpeg", 7)])
@pytest.mark.parametrize(("steps", "stated"), [((2, 2),) * 2, ((4, 1),) * 2, ((1, 1), (2, 2))])
@pytest.mark.parametrize("rows", [16, 45])
def test_planar_ycbcr(compression, code, steps, stated, rows):
    luma, *chroma = np.moveaxis(np.asarray(Image.fromarray(PHOTO).convert("YCbCr")), 2, 0)
    small = [plane[:: steps[1], :: steps[0]] for plane in chroma]
    heights = [rows, *[-(-rows // steps[1])] * 2]
    strips = [
        strip(plane[top : top + height], compression)
        for plane, height in zip([luma, *small], heights, strict=True)
        for top in range(0, len(plane), height)
    ]
    tags = {"t258": [8] * 3, "t259": code, "t262": 6, "t277": 3, "t278": rows, "t284": 2}
    spread = [plane.repeat(steps[1], 0).repeat(steps[0], 1)[:45, :70] for plane in small]
    expected = Image.fromarray(np.dstack([luma, *spread]), "YCbCr").convert("RGB")
    errors = gap(read(tiff((70, 45), strips, t530=stated, **tags)), np.asarray(expected))
    assert errors.mean() < 1.5 and errors.max() <= (8 if code == 7 else 2)


@pytest.mark.parametrize("tags", [{"t262": 1}, {"t262": 6, "t277": 1}, {"t262": 1, "t277": 1}])
@pytest.mark.parametrize("split", [False, True])
def test_gray_old_style_jpeg(tags, split):
    data = strip(PHOTO[..., 1], "jpeg")
    scan = data.index(b"\xff\xda") + 10 if split else 0
    where = {"t513": 8, "t514": scan or len(data), "t273": 8 + scan, "t279": len(data) - scan}
    file = tiff((70, 45), [data], t258=8, t259=6, **where, **tags)
    assert np.array_equal(read(file), Image.open(io.BytesIO(data)))


def test_run_lengths_labelled_as_group_3():
    file = tiff((203, 117), [strip(TEXT, "tiff_ccitt")], t259=3, t262=1)
    with warnings.catch_warnings(action="error"):
        assert np.array_equal(read(file), as_bytes(TEXT))


@pytest.mark.parametrize("two_dimensional", [0, 1])
@pytest.mark.parametrize("polarity", [0, 1])
def test_group_3_with_fewer_rows_than_declared(two_dimensional, polarity):
    data = strip(polarity == TEXT, "group3", tiffinfo={292: two_dimensional})
    file = tiff((203, 160), [data], t259=3, t262=polarity, t292=two_dimensional)
    with pytest.warns(DocumentWarning, match="ends 43 rows early"):
        shown = read(file)
    assert np.array_equal(shown[:117], as_bytes(TEXT)) and shown[117:].min() == 255


@pytest.mark.parametrize("kind", ["bilevel", "gray", "color"])
@pytest.mark.parametrize("compression", [None, "tiff_lzw", "packbits"])
def test_without_libtiffs_symbols_pillow_stands_in(monkeypatch, kind, compression):
    pixels = picture(kind, 203, 117)
    monkeypatch.setattr(libtiff, "_find_library", lambda: None)
    file = io.BytesIO()
    if compression:
        Image.fromarray(pixels).save(file, "TIFF", compression=compression)
    else:
        save_document([RasterPage.from_array(pixels)], file, format="tif")
        assert np.array_equal(Image.open(file), pixels)
    assert np.array_equal(read(file), as_bytes(pixels))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("compression", ["group3", "tiff_adobe_deflate", "jpeg"])
def test_damage_is_never_taken_for_a_fault_of_ours(compression):
    image = Image.fromarray(TEXT if compression == "group3" else PHOTO)
    image.save(file := io.BytesIO(), "TIFF", compression=compression, artist="A", dpi=(99, 99))
    start, chance = tifffile.TiffFile(io.BytesIO(file.getvalue())).pages[0].offset, random.Random(1)
    refused = 0
    for _ in range(200):
        data = bytearray(file.getvalue())
        data[chance.randrange(start, min(len(data), start + 220))] = chance.choice(
            [0, 1, 2, 5, 11, 255]
        )
        try:
            document = open_document(io.BytesIO(data))
            save_document(document, io.BytesIO())
        except DocumentError as error:
            assert not isinstance(error, InternalError)
            refused += 1
    assert refused > 20
