"""JBIG2: what is written decodes in jbig2dec, and `.jb2` files of every layout are read."""

import io
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from PIL import Image

from dotleaf.formats import DocumentError, LimitError, Limits, open_document
from dotleaf.formats.codecs.jbig2.decoding import decode_plain
from dotleaf.formats.codecs.jbig2.encoding import encode_image
from dotleaf.formats.codecs.jbig2.segments import segment
from dotleaf.formats.pages.raster import Raster
from tests.environment import tool
from tests.formats.jbig2_files import MAGIC, jb2_file, page_segments
from tests.formats.test_symbols import inky_pages
from tests.itu import itu_pixels
from tests.scanned_book import blots

PAGES = [blots(1, (301, 90), noise=0), blots(2, (77, 130))]


def jbig2dec(data, folder, *options):
    (folder / "in.jb2").write_bytes(data)
    tool("jbig2dec", *options, "-t", "pbm", "-o", folder / "out.pbm", folder / "in.jb2")
    with Image.open(folder / "out.pbm") as image:
        return np.asarray(image)


def read(data, **options):
    return [page.to_array() > 0 for page in open_document(io.BytesIO(data), **options)]


def same(found, pages):
    return all(np.array_equal(a, b) for a, b in zip(found, pages, strict=True))


@settings(max_examples=30)
@given(pixels=inky_pages())
def test_jbig2dec_reads_what_is_written(pixels, tmp_path_factory):
    data = encode_image(Raster.from_array(pixels))
    assert np.array_equal(jbig2dec(data, tmp_path_factory.mktemp("jb2"), "-e"), pixels)


@settings(max_examples=30)
@given(pixels=inky_pages())
def test_what_is_written_is_decoded_without_pdfium(pixels):
    raster = decode_plain(pixels.shape[::-1], encode_image(Raster.from_array(pixels)))
    assert np.array_equal(raster.samples() > 0, pixels)


def test_symbols_are_decoded_without_pdfium():
    raster = decode_plain((301, 90), encode_image(Raster.from_array(PAGES[0])))
    assert np.array_equal(raster.samples() > 0, PAGES[0])


def test_a_region_that_ends_early_is_not_decoded_as_whole():
    page, region, _ = page_segments(PAGES[1], 1)
    short = region[4][: len(region[4]) // 2].rstrip(b"\xff") + b"\xff\xac"
    assert decode_plain((77, 130), segment(0, 48, page[4]) + segment(1, 38, region[4]))
    assert decode_plain((77, 130), segment(0, 48, page[4]) + segment(1, 38, short)) is None


def test_noise_that_grows_is_written_whole(tmp_path):
    pixels = np.random.default_rng(0).random((200, 333)) < 0.5
    assert np.array_equal(jbig2dec(encode_image(Raster.from_array(pixels)), tmp_path, "-e"), pixels)


def test_a_scan_is_a_fifth_smaller_than_in_group_4():
    fax = io.BytesIO()
    Image.fromarray(itu_pixels(4)).save(fax, "TIFF", compression="group4", strip_size=1 << 20)
    assert len(encode_image(Raster.from_array(itu_pixels(4)))) < 0.8 * fax.tell()


def test_only_exact_repeats_become_symbols():
    clean, noisy = ([s[1] for s in page_segments(blots(0, noise=n), 1)] for n in (0, 0.2))
    assert (clean, noisy) == ([48, 38, 0, 6, 49], [48, 38, 49])


@pytest.mark.parametrize("sequential", [True, False])
@pytest.mark.parametrize("first", [0, 300, 70_000])  # which sets the size of a segment's number
def test_both_organisations_are_read(sequential, first, tmp_path):
    segments = page_segments(PAGES[0], 1, first) + page_segments(PAGES[1], 2, first + 9)
    data = jb2_file(segments, 2, sequential=sequential)
    assert np.array_equal(jbig2dec(data, tmp_path), PAGES[0])
    assert same(read(data), PAGES)


def test_a_dictionary_of_no_page_is_found():
    page, region, dictionary, text, end = page_segments(PAGES[0], 1, 1)
    segments = [(0, 0, 0, [], dictionary[4]), page, region, (*text[:3], [0], text[4]), end]
    assert same(read(jb2_file(segments, None)), PAGES[:1])


def test_a_page_and_a_region_of_unknown_length_are_read():
    page, region, _ = page_segments(PAGES[1], 1)
    facts = struct.pack(">4IBH", 77, 2**32 - 1, 11811, 7874, 1, 0x8000 | 200)
    rows = region[4][:4] + struct.pack(">I", 200) + region[4][8:] + struct.pack(">I", 130)
    segments = [(*page[:4], facts), (*region[:4], rows), (2, 50, 1, [], struct.pack(">I", 129))]
    data = jb2_file([*segments, (3, 49, 1, [], b"")], 1)
    data = data.replace(struct.pack(">I", len(rows)) + rows, b"\xff" * 4 + rows)
    assert same(read(data), PAGES[1:])
    assert open_document(io.BytesIO(data))[0].dpi == (300, 200)


def test_a_cut_file_keeps_its_whole_pages_and_names_the_other():
    data = jb2_file(page_segments(PAGES[0], 1) + page_segments(PAGES[1], 2, 9), 2)
    document = open_document(io.BytesIO(data[:-60]))
    assert np.array_equal(document[0].to_array() > 0, PAGES[0])
    with pytest.raises(DocumentError, match=r"page 2 is damaged \(the file is cut short"):
        document[1]


@pytest.mark.parametrize("rest", [b"", b"\x01", b"\x01\0\0\0\0", b"\x03" + b"\xff" * 40])
def test_a_file_with_no_pages_is_damaged(rest):
    with pytest.raises(DocumentError, match="damaged"):
        read(MAGIC + rest)


def test_data_that_cannot_be_decoded_is_not_shown():
    page, region, dictionary, text, end = page_segments(PAGES[0], 1)
    with pytest.raises(DocumentError, match="a segment that it needs is missing"):
        read(jb2_file([page, region, text, end], 1))
    with pytest.raises(DocumentError, match="page 1 is damaged"):
        read(jb2_file([page, region, (*dictionary[:4], dictionary[4][:25]), text, end], 1))


def test_a_page_past_the_limit_is_refused():
    with pytest.raises(LimitError):
        read(jb2_file(page_segments(PAGES[0], 1), 1), limits=Limits(pixels=1000))
