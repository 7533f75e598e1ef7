"""XTC books, checked by a reader written from the firmware's offsets and without our layout."""

import io
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import DocumentError, OutlineEntry, RasterPage, open_document, save_document
from dotleaf.render import convert, render
from tests.conversion_support import book_pdf


def by_firmware(data):
    """The title, the chapters as (title, first, last) from 1, and each page's pixels."""
    magic, major, minor, count = struct.unpack_from("<4sBBH", data)
    table, _, _, chapters_at = struct.unpack_from("<4Q", data, 0x18)
    assert (major, minor, data[9]) == (1, 0, 1)
    starts = range(chapters_at, table - 95, 96) if data[0x0B] == 1 else ()
    chapters = [struct.unpack_from("<80sHH", data, start) for start in starts]
    pages = []
    for number in range(count):
        offset, length, width, height = struct.unpack_from("<QIHH", data, table + 16 * number)
        kind, *shape, size = struct.unpack_from("<4sHHBBI", data, offset)
        assert (shape, length) == ([width, height, 0, 0], 22 + size)
        assert kind == {b"XTC\0": b"XTG\0", b"XTCH": b"XTH\0"}[magic]
        body, (y, x) = np.frombuffer(data, np.uint8, size, offset + 22), np.mgrid[:height, :width]
        if magic == b"XTC\0":
            pages.append(255 * (body[y * -(-width // 8) + x // 8] >> 7 - x % 8 & 1))
        else:
            at = (width - 1 - x) * -(-height // 8) + y // 8
            high, low = (body[plane + at] >> 7 - y % 8 & 1 for plane in (0, size // 2))
            pages.append(np.array([255, 85, 170, 0])[2 * high + low])
    titled = [(title.rstrip(b"\0").decode(), first, last) for title, first, last in chapters]
    return data[0x38:0xB8].rstrip(b"\0").decode(), titled, pages


def written(pages, format, **options):
    save_document(map(RasterPage.from_array, pages), file := io.BytesIO(), format=format, **options)
    return file.getvalue()


@given(st.integers(1, 30), st.integers(1, 30), st.sampled_from([("xtc", 2), ("xtch", 4)]))
def test_pixels_and_chapters_go_there_and_back(width, height, kind):
    format, levels = kind
    values = np.random.default_rng(width).integers(0, levels, (4, height, width), np.uint8)
    pages = list(values * (255 // (levels - 1)))
    outline = [OutlineEntry("One", 0), OutlineEntry("é" * 50, 0, 1), OutlineEntry("Two", 2)]
    data = written(pages, format, title="Tides", outline=outline)
    title, chapters, shown = by_firmware(data)
    assert (title, chapters) == ("Tides", [("One", 1, 1), ("é" * 39, 1, 2), ("Two", 3, 4)])
    assert np.array_equal(shown, pages)
    document = open_document(io.BytesIO(data))
    assert (document.format, document.title, document.outline[2]) == (
        format,
        "Tides",
        ("Two", 2, 0),
    )
    assert np.array_equal([page.to_array() for page in document], pages)


@pytest.mark.parametrize(("format", "levels"), [("xtc", 2), ("xtch", 4)])
def test_one_command_makes_a_book_for_the_panel(tmp_path, format, levels):
    source = book_pdf(tmp_path / "a.pdf")
    convert(source, output := tmp_path / f"a.{format}", panel="xteink-x4")
    _, chapters, pages = by_firmware(output.read_bytes())
    with open_document(source) as document:
        assert [first - 1 for _, first, _ in chapters] == [entry.page for entry in document.outline]
        expected = render(document[1], fit=(480, 800), levels=levels)
    assert [page.shape for page in pages] == [(800, 480)] * 3
    assert np.array_equal(pages[1][280:520], expected)


def test_pages_that_the_device_could_not_show_are_refused():
    white = np.full((8, 8), 255, np.uint8)
    with pytest.raises(DocumentError, match="page 2 has more than 2 greys; add --panel"):
        written([white, white // 3], "xtc")
    with pytest.raises(DocumentError, match="page 2 is of another size"):
        written([white, white[1:]], "xtch")


def test_a_cut_book_keeps_its_whole_pages():
    document = open_document(io.BytesIO(written([np.zeros((8, 8), np.uint8)] * 2, "xtc")[:-1]))
    assert not document[0].to_array().any()
    with pytest.raises(DocumentError, match="page 2 is damaged"):
        document[1].to_array()
