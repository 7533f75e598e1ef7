import io
import struct
import subprocess
import sys
import warnings

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import DocumentError, DocumentWarning, LimitError, open_document
from dotleaf.formats.codecs.libtiff import libtiff
from dotleaf.formats.pages.raster import Box
from tests.conversion_support import arrays, by_imagemagick, gap, photograph, same
from tests.environment import shared, tool
from tests.itu import itu_pixels
from tests.strategies import as_bytes, boxes, picture

TEXT = picture("bilevel", 203, 117, 3)


def written(path, pixels, **options):
    tifffile.imwrite(path, pixels, **{"metadata": None, **options})
    return path


def by_libtiff(path, folder):
    tool("tiff2rgba", "-c", "none", path, folder / "rgba.tif")
    layers = tifffile.imread(folder / "rgba.tif", key=0)
    return np.minimum(layers[..., :3], layers[..., 3:]) + ~layers[..., 3:]


def overwrite(path, tag, value, page=0):
    with tifffile.TiffFile(path, mode="r+") as file:
        file.pages[page].tags[tag].overwrite(value)


def test_the_corpus_reads_silently_without_imagecodecs(tmp_path):
    files = [*shared("corpus/tiff").glob("*.tif*"), *shared("corpus/scans").glob("*.tif")]
    program = """if True:
        import sys, pathlib, numpy
        sys.modules["imagecodecs"] = None
        from dotleaf.formats import open_document
        for name in sys.argv[1:]:
            numpy.save(pathlib.Path(name).name, open_document(name)[0].to_array())"""
    done = subprocess.run(
        [sys.executable, "-c", program, *files], cwd=tmp_path, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert len(files) > 20
    for file in files:
        ours = np.load(tmp_path / f"{file.name}.npy")
        if "noEOL" in file.name:  # older libtiffs show a blank page; this has text and rules
            assert 0.04 < (ours == 0).mean() < 0.07
        elif ours.size > 2_000_000:  # bilevel, and slow as RGBA
            assert np.array_equal(ours > 0, Image.open(io.BytesIO(tool("tifftopnm", file))))
        else:
            assert gap(ours, by_libtiff(file, tmp_path)).max() <= 1, file.name


@pytest.mark.parametrize("polarity", ["miniswhite", "minisblack"])
@pytest.mark.parametrize(
    "options",
    [
        *("-c g3:1d", "-c g3:2d:fill -f lsb2msb", "-c g4 -B", "-c g4 -f lsb2msb -r 7"),
        *("-c g4 -t -w 64 -l 32", "-c jbig -r 117", "-c jbig -r 117 -f lsb2msb"),
        *("-c packbits -f lsb2msb", "-c lzw -8 -B", "-c none -f lsb2msb -r 5"),
        "-c none -t -w 48 -l 16",
    ],
)
def test_bilevel_variants(tmp_path, options, polarity):
    bits = TEXT if polarity == "minisblack" else ~TEXT
    plain = written(tmp_path / "a.tif", bits, photometric=polarity)
    tool("tiffcp", *options.split(), plain, tmp_path / "b.tif")
    with open_document(tmp_path / "b.tif") as document:
        assert document[0].kind == "bilevel"
        assert np.array_equal(document[0].levels[0].whole().data, np.packbits(~TEXT, axis=1))


def test_modified_huffman(tmp_path):
    Image.fromarray(TEXT).save(tmp_path / "a.tif", compression="tiff_ccitt")
    assert same(arrays(tmp_path / "a.tif"), [as_bytes(TEXT)])


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        *(
            ("-c lzw:2", 0),
            ("-c zip:2 -B -8", 0),
            ("-c zstd", 0),
            ("-c zip -f lsb2msb", 0),
            ("-c lzma -r 3", 0),
        ),
        *(("-c packbits -p separate -r 9", 0), ("-c none -p separate", 0)),
        *(("-c lzw -t -w 32 -l 48 -p separate", 0), ("-c none -t -w 64 -l 64", 0)),
        *(("-c jpeg:95 -r 16", 8), ("-c jpeg:r:95 -r 8", 8), ("-c jpeg:95 -t -w 32 -l 32", 8)),
    ],
)
def test_colour_variants(tmp_path, options, tolerance):
    pixels = photograph(160, 96)
    tool("tiffcp", *options.split(), written(tmp_path / "a.tif", pixels), tmp_path / "b.tif")
    assert gap(arrays(tmp_path / "b.tif")[0], pixels).max() <= tolerance


@pytest.mark.parametrize(
    "options",
    [
        *(f"-colorspace gray -depth {bits}" for bits in (2, 3, 4, 6, 10, 12, 14, 16, 32)),
        "-colorspace gray -depth 16 -define tiff:endian=msb -compress lzw",
        "-colorspace gray -depth 16 -define tiff:endian=msb -compress none",
        *(f"-depth {bits} -define quantum:format=floating-point" for bits in (16, 32, 64)),
        "-depth 32 -define quantum:format=floating-point -define tiff:endian=msb"
        " -define tiff:predictor=1",
        *("-depth 12", "-depth 16 -interlace plane", "-colors 13 -type palette"),
        *("-colorspace cmyk", "-colorspace cmyk -depth 16", "-colorspace ycbcr"),
        "-alpha set -channel A -fx i/w +channel",
        "-alpha set -channel A -fx i/w +channel -define tiff:alpha=associated",
        "-colorspace gray -alpha set -channel A -fx i/w +channel -depth 16",
        "-colorspace cmyk -alpha set -channel A -fx i/w +channel",
    ],
)
def test_depths_and_colour_models(tmp_path, options):
    Image.fromarray(photograph(45, 31)).save(tmp_path / "a.png")
    tool("convert", tmp_path / "a.png", "-compress", "zip", *options.split(), tmp_path / "a.tif")
    assert gap(arrays(tmp_path / "a.tif")[0], by_imagemagick(tmp_path / "a.tif")).max() <= 2


def test_lab_made_by_littlecms_comes_back(tmp_path):
    lab = Image.fromarray(photograph()).convert("LAB")
    lab.save(tmp_path / "a.tif")
    error = gap(arrays(tmp_path / "a.tif")[0], photograph())
    assert error.mean() < 1


def test_lab_under_d65_comes_back(tmp_path):
    source = written(tmp_path / "a.tif", photograph())
    tool("convert", source, "-colorspace", "lab", "-depth", 16, tmp_path / "b.tif")
    assert gap(arrays(tmp_path / "b.tif")[0], photograph()).mean() < 1.5


def test_grey_where_zero_is_white(tmp_path):
    path = written(tmp_path / "a.tif", np.array([[0, 55, 255]], np.uint8), photometric="miniswhite")
    assert arrays(path)[0].tolist() == [[255, 200, 0]]


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_subsampled_ycbcr(tmp_path, compression):
    # Each 2×2 block is its four Y samples, then Cb and Cr: half as many bytes as the tags imply.
    blocks = np.random.default_rng(0).integers(60, 200, (8, 8, 3), np.uint8)
    path = written(tmp_path / "a.tif", blocks, photometric="ycbcr", compression=compression)
    overwrite(path, 530, (2, 2))
    for tag in 257, 278:
        overwrite(path, tag, 16)
    assert gap(arrays(path)[0], by_libtiff(path, tmp_path)).max() <= 1


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        ([0, 128 * 257, 65535], np.uint16),
        ([-32768, 128, 32767], np.int16),
        ([-0.01, 0.502, 1.02], np.float32),
        ([0, 128, 255], np.float32),
        ([0, 128, 255], np.int32),
        ([0, 0.502, np.nan], np.float64),
    ],
)
def test_deep_grey_is_scaled_not_clipped(tmp_path, values, dtype):
    path = written(tmp_path / "a.tif", np.array([values], dtype), photometric="minisblack")
    assert arrays(path)[0].tolist() == [[0, 128, 255]]


@pytest.mark.parametrize("kind", ["bilevel", "color"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientations(tmp_path, kind, orientation):
    path = tmp_path / "a.tif"
    Image.fromarray(picture(kind, 301, 270, 5)).save(
        path, dpi=(204, 98), tiffinfo={274: orientation}
    )
    with open_document(path) as document:
        assert same([document[0].to_array()], [by_imagemagick(path)])
        assert document[0].dpi == ((204, 98) if orientation < 5 else (98, 204))


@pytest.mark.parametrize(
    ("tags", "dpi"),
    [
        ({}, (96, 96)),
        ({282: 0, 283: 0, 296: 2}, (96, 96)),
        ({282: 300}, (300, 300)),
        ({282: 118.11, 283: 118.11, 296: 3}, (300, 300)),
        ({282: 80, 283: 38.5, 296: 3}, (203.2, 97.79)),
        ({282: 2, 283: 1, 296: 1}, (96, 48)),
        ({282: 1, 283: 1, 296: 2}, (96, 96)),
    ],
)
def test_resolutions(tmp_path, tags, dpi):
    Image.fromarray(TEXT).save(tmp_path / "a.tif", tiffinfo=tags)
    with open_document(tmp_path / "a.tif") as document:
        assert document[0].dpi == pytest.approx(dpi)


@pytest.mark.parametrize("subifds", [0, 2])
def test_reduced_images_are_levels_and_masks_are_nothing(tmp_path, subifds):
    full = photograph(128, 96)
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(full, subifds=subifds or None)
        file.write(full[::4, ::4], subfiletype=1)
        file.write(full[::2, ::2], subfiletype=1)
        file.write(full[:40, :10], subfiletype=1)  # a label, of another shape
        file.write(TEXT, subfiletype=4, photometric="mask")
        file.write(TEXT, photometric="minisblack")
    with open_document(tmp_path / "a.tif") as document:
        assert [page.kind for page in document] == ["color", "bilevel"]
        levels = [level.whole().data for level in document[0].levels]
        assert same(levels, [full, full[::2, ::2], full[::4, ::4]])


@given(st.sampled_from(["bilevel", "gray", "color"]), boxes(150, 90))
def test_a_box_of_tiles_equals_the_crop(kind, box):
    pixels = picture(kind, 150, 90, 1)
    photometric = "rgb" if kind == "color" else "minisblack"
    file = written(io.BytesIO(), pixels, tile=(16, 32), photometric=photometric)
    part = open_document(file)[0].levels[0].read(box).samples(box)
    assert np.array_equal(part, as_bytes(pixels)[box.y : box.bottom, box.x : box.right])


def test_only_the_tiles_under_a_box_are_decoded(tmp_path, monkeypatch):
    path = written(tmp_path / "a.tif", photograph(640, 640), tile=(64, 64), compression="zlib")
    calls, read = [], libtiff.read_strips
    monkeypatch.setattr(libtiff, "read_strips", lambda *given: calls.append(1) or read(*given))
    with open_document(path) as document:
        document[0].levels[0].read(Box(100, 70, 40, 20))
    assert len(calls) == 2


def test_a_cut_file_never_looks_whole(tmp_path, capfd):
    with tifffile.TiffWriter(whole := io.BytesIO()) as file:
        for _ in range(3):
            file.write(picture("gray", 20, 9, 1), compression="zlib", metadata=None)
    data = whole.getvalue()
    for length in range(1, len(data), 7):
        with pytest.raises(DocumentError):
            arrays(io.BytesIO(data[:length]))
    with open_document(io.BytesIO(data[: len(data) // 2])) as document:
        assert same([document[0].to_array()], [picture("gray", 20, 9, 1)])
    assert capfd.readouterr().err == ""


def test_a_circular_chain_ends_in_a_damaged_page(tmp_path):
    data = bytearray(written(tmp_path / "a.tif", TEXT).read_bytes())
    struct.pack_into("<I", data, 10 + 12 * data[8], 8)
    with pytest.raises(DocumentError, match=r"page 2 is damaged .*circle"):
        arrays(io.BytesIO(data))


@pytest.mark.parametrize("compression", ["g4", "lzw", "zip", "g3"])
def test_damage_is_reported_once_and_quietly(tmp_path, capfd, compression):
    path = tmp_path / "b.tif"
    rows = itu_pixels(4)[400:900]
    pages = written(tmp_path / "a.tif", np.stack([~rows, ~rows]), photometric="miniswhite")
    tool("tiffcp", "-c", compression, "-r", 500, pages, path)
    data = bytearray(path.read_bytes())
    data[6000:6040] = np.random.default_rng(0).bytes(40)
    with open_document(io.BytesIO(data)) as document:
        if compression == "g3":  # it recovers at the next row
            with pytest.warns(DocumentWarning, match="page 1 has some faulty fax rows"):
                document[0].to_array()
        else:
            with pytest.raises(DocumentError, match="page 1 is damaged"):
                document[0].to_array()
        assert same([document[1].to_array()], [as_bytes(rows)])
    assert capfd.readouterr().err == ""


@given(st.lists(st.tuples(st.integers(4, 400), st.integers(0, 255)), min_size=1, max_size=4))
def test_any_changed_bytes_give_pixels_or_a_document_error(changes):
    data = bytearray(written(io.BytesIO(), photograph(20, 20), compression="zlib").getvalue())
    for position, value in changes:
        data[position] = value
    try:
        with warnings.catch_warnings(action="ignore"), open_document(io.BytesIO(data)) as document:
            for page in document:
                box = Box(0, 0, 20, 20).within(Box(0, 0, page.width, page.height))
                assert page.levels[0].read(box).height == box.height
    except DocumentError as error:
        assert str(error).startswith("<file>")


@pytest.mark.parametrize("tags", [(256, 257), (322, 323)])
def test_a_huge_page_or_tile_is_refused(tmp_path, tags):
    path = written(tmp_path / "a.tif", photograph(), tile=(16, 16))
    for tag in tags:
        overwrite(path, tag, 1 << 20)
    with pytest.raises(LimitError, match="--limit"):
        arrays(path)


def test_an_unknown_codec_is_named(tmp_path):
    overwrite(path := written(tmp_path / "a.tif", photograph()), 259, 34887)
    with pytest.raises(DocumentError, match="page 1 uses TIFF compression 34887"):
        arrays(path)
