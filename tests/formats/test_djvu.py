"""DjVu, against DjVuLibre's own programs."""

import io
import struct
import sys

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import DocumentError, LimitError, Limits, OutlineEntry, Word, open_document
from dotleaf.formats.codecs.djvu.bzz import decompress
from dotleaf.formats.errors import MalformedError
from dotleaf.formats.pages.annotations import Comment, Link
from dotleaf.formats.pages.raster import Box
from tests.environment import ROOT, needs_module, tool
from tests.formats.djvu_files import KINDS, write_djvu_files


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    needs_module("djvu_rs")
    return write_djvu_files(tmp_path_factory.mktemp("djvu"))


@pytest.fixture
def book(folder):
    with open_document(folder / "book.djvu") as document:
        yield document


def ddjvu(path, mode):
    return np.asarray(
        Image.open(io.BytesIO(tool("ddjvu", "-format=ppm", "-page=1", path))).convert(mode)
    )


@pytest.mark.parametrize(("index", "name"), list(enumerate(KINDS)))
def test_pixels_are_ddjvus(folder, book, index, name):
    expected = ddjvu(folder / f"{name}.djvu", "RGB" if KINDS[name] == "color" else "L")
    with open_document(folder / f"{name}.djvu") as single:
        for page in single[0], book[index]:
            assert page.kind == KINDS[name]
            assert np.array_equal(page.to_array(), expected)


def test_lower_levels_show_the_same_picture(book):
    full, *_, last = (level.whole().to_image() for level in book[1].levels)
    assert last.width < full.width / 3
    assert np.abs(np.asarray(full.resize(last.size, Image.BOX), int) - last).mean() < 5


def test_a_window_is_a_crop(book):
    box = Box(41, 500, 99, 50)
    window = book[4].levels[0].read(box).samples(box)
    assert np.array_equal(window, book[4].to_array()[500:550, 41:140])


def test_facts_and_outline(book):
    assert (book.format, book.title, book.metadata.created) == ("djvu", "Shore Birds", "1999")
    assert [(page.label, page.dpi) for page in book[:2]] == [("iv", (150, 150)), ("", (150, 150))]
    assert book.outline == (
        OutlineEntry("One", 0, 0),
        OutlineEntry("By name", 2, 1),
        OutlineEntry("By number", 3, 2),
        OutlineEntry("Nowhere", 5, 0),
        OutlineEntry("Last", 5, 1),
    )


def test_words_and_annotations(book):
    assert book[0].words() == [
        Word("naïve", 10, 70, 90, 110),
        Word("tern", 100, 70, 200, 110, True),
        Word("four", 10, 170, 50, 210),
        Word("five", 60, 170, 100, 210, True),
    ]
    assert book[0].annotations() == [
        Link((10, 70, 90, 110), 2),
        Link((1, 570, 50, 609), address="https://example.org/"),
        Comment((10, 560, 90, 600), "a note"),
    ]
    assert book[1].words() == book[1].annotations() == []


def test_words_turn_with_their_page(book):
    rows, columns = np.nonzero(book[5].to_array() == 0)
    ink = columns.min(), rows.min(), columns.max() + 1, rows.max() + 1
    assert book[5].words() == [Word("mark", *ink, True)]


def test_a_dictionary_in_another_component_is_included(folder):
    tool("minidjvu", "mask.pbm", "mask.pbm", "shared.djvu", cwd=folder)
    assert b"Djbz" in (folder / "shared.djvu").read_bytes()
    with open_document(folder / "shared.djvu") as document:
        assert np.array_equal(document[0].to_array(), ddjvu(folder / "shared.djvu", "L"))


def test_a_cut_file_keeps_its_whole_pages_and_names_the_others(folder, book):
    document = open_document(io.BytesIO((folder / "book.djvu").read_bytes()[:-40]))
    assert np.array_equal(document[0].to_array(), book[0].to_array())
    with pytest.raises(DocumentError, match=r"page 6 is damaged \(the file is cut short"):
        document[5].to_array()


@pytest.mark.parametrize(
    ("name", "tag"),
    [
        ("mask", b"Sjbz"),
        ("compound", b"Sjbz"),
        ("compound", b"BG44"),
        ("compound", b"FG44"),
        ("palette", b"FGbz"),
    ],
)
def test_a_layer_that_cannot_be_decoded_is_not_left_out(folder, name, tag):
    data = bytearray((folder / f"{name}.djvu").read_bytes())
    start = data.index(tag) + 8
    data[start : start + 30] = b"\x55" * 30
    with pytest.raises(DocumentError, match="page 1 is damaged"):
        open_document(io.BytesIO(data))[0].to_array()


def test_a_layer_in_jpeg_2000_is_named(folder):
    data = (folder / "compound.djvu").read_bytes().replace(b"BG44", b"BG2k")
    with pytest.raises(DocumentError, match="JPEG 2000 layer"):
        open_document(io.BytesIO(data))[0]


def test_a_page_past_the_limit_is_refused(folder):
    data = bytearray((folder / "mask.djvu").read_bytes())
    struct.pack_into(">HH", data, 24, 60_000, 60_000)
    with pytest.raises(LimitError):
        open_document(io.BytesIO(data), limits=Limits())[0]


def test_an_index_says_how_to_bundle_it(folder, tmp_path):
    tool("djvmcvt", "-i", folder / "book.djvu", tmp_path, "index.djvu")
    with pytest.raises(DocumentError, match="djvmcvt -b"):
        open_document(tmp_path / "index.djvu")


def test_a_missing_library_gets_the_command_that_installs_it(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "djvu_rs", None)
    with pytest.raises(DocumentError, match="pip install djvu-rs"):
        open_document(folder / "mask.djvu")


def test_bzz_against_djvulibre():
    data = (ROOT / "README.md").read_bytes().ljust(12_000) + bytes(range(256))  # two blocks
    packed = tool("bzz", "-e10", "-", "-", input=data)
    assert decompress(packed, len(data) + 9) == data
    with pytest.raises(MalformedError, match="too long"):
        decompress(packed, 5000)
