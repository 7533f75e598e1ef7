import io
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from hypothesis import given
from PIL import Image

from dotleaf.formats import RasterPage, open_document, save_document
from dotleaf.formats.codecs.tiff import writer
from tests.conversion_support import arrays, by_imagemagick, page, same
from tests.environment import needs, tool
from tests.strategies import KINDS, as_bytes, pictures


def accepted_by_tiffinfo(path):
    needs("tiffinfo")
    done = subprocess.run(["tiffinfo", "-D", path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@given(pictures())
def test_pillow_reads_the_same_pixels(pixels):
    save_document([RasterPage.from_array(pixels)], file := io.BytesIO(), format="tif")
    assert np.array_equal(np.asarray(Image.open(file)), pixels)
    assert same(arrays(file), [as_bytes(pixels)])


def test_a_halftone_may_swell_under_group_4():
    checks = np.indices((300, 2000)).sum(axis=0) % 2 == 0
    save_document([RasterPage.from_array(checks)], file := io.BytesIO(), format="tif")
    assert np.array_equal(np.asarray(Image.open(file)), checks)


def test_mixed_pages_keep_resolution_labels_and_title(tmp_path):
    pages = [replace(page(kind, dpi=(204, 97.79)), label=f"é{kind}") for kind in KINDS]
    save_document(pages, tmp_path / "a.tif", title="Faxes")
    report = accepted_by_tiffinfo(tmp_path / "a.tif")
    assert report.count("Resolution: 204, 97.79 pixels/inch") == 3
    assert report.count("CCITT Group 4") == 1
    with open_document(tmp_path / "a.tif") as document:
        assert document.title == "Faxes"
        assert [(p.kind, p.dpi, p.label) for p in document] == [
            (p.kind, p.dpi, p.label) for p in pages
        ]


@pytest.mark.parametrize("kind", KINDS)
def test_a_pyramid_adds_levels_and_no_pages(tmp_path, kind):
    original = page(kind, 701, 555)
    save_document([original, original], tmp_path / "a.tif", pyramid=True)
    accepted_by_tiffinfo(tmp_path / "a.tif")
    assert same([by_imagemagick(f"{tmp_path}/a.tif[1]")], [original.to_array()])
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        assert [each.imagewidth for each in file.pages[1].pages] == [351, 176, 88]
    with open_document(tmp_path / "a.tif") as document:
        assert len(document) == 2
        half = document[1].levels[1].whole().samples()
    assert abs(half.astype(int) - Image.fromarray(original.to_array()).reduce(2)).mean() < (
        20 if kind == "bilevel" else 0.01
    )


@pytest.mark.parametrize("ceiling", [100, 60_000])
def test_a_file_that_outgrows_32_bits_becomes_bigtiff(tmp_path, monkeypatch, ceiling):
    monkeypatch.setattr(writer, "_CLASSIC_BYTES", ceiling)
    pages = [replace(page(kind, 400, 300, 1), label="x") for kind in KINDS * 2]
    save_document(pages, tmp_path / "a.tif", pyramid=True)
    assert (tmp_path / "a.tif").read_bytes()[:4] == b"II+\0"
    accepted_by_tiffinfo(tmp_path / "a.tif")
    tool("tiffcp", tmp_path / "a.tif", tmp_path / "b.tif")
    assert same(arrays(tmp_path / "b.tif"), [each.to_array() for each in pages])
    with open_document(tmp_path / "a.tif") as document:
        assert {(len(each.levels), each.label, each.dpi) for each in document} == {
            (3, "x", (200, 200))
        }
