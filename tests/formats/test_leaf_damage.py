"""Damage spoils only what it touches, and is always noticed."""

import io
import struct
from dataclasses import replace

import numpy as np
import pytest

from dotleaf.formats import (
    DocumentError,
    DrawingPage,
    LimitError,
    Limits,
    RasterPage,
    Word,
    open_document,
)
from dotleaf.formats.codecs.leaf.salvage import whole_pages
from dotleaf.formats.files.source import Source
from tests.formats.leaf_surgery import HEADER_BYTES, blocks, flipped, leaf_bytes, patched
from tests.strategies import KINDS, picture

PAGES = [
    replace(RasterPage.from_array(picture(kind, 170, 2)), words=lambda: [Word("a", 0, 0, 1, 1)])
    for kind in KINDS
]
DATA = leaf_bytes(PAGES, title="Title")
RECORDS = [(start, end) for tag, _, start, end in blocks(DATA) if tag == b"PAGE"]


def problems(data, **options):
    """What goes wrong with each page. Whatever does come out must be right."""
    document, found = open_document(io.BytesIO(data), **options), {}
    for index, original in enumerate(PAGES):
        try:
            for level in document[index].levels:
                level.whole()
            assert np.array_equal(document[index].to_array(), original.to_array())
            assert document[index].text in ("a", "")
        except DocumentError as error:
            found[index] = str(error)
    return found


def salvaged(data):
    pages = dict(whole_pages(Source(io.BytesIO(data), "cut")))
    assert all(np.array_equal(pages[index].to_array(), PAGES[index].to_array()) for index in pages)
    return list(pages)


def test_a_flipped_byte_spoils_exactly_one_page():
    *_, (_, _, start, end) = blocks(DATA)
    for at in [*range(HEADER_BYTES, start - 12, 7), *range(end + 4, len(DATA))]:
        ((index, message),) = problems(flipped(DATA, at)).items()
        assert f"page {index + 1} is damaged (checksum mismatch)" in message


def test_a_damaged_title_spoils_no_page():
    *_, (_, _, start, _) = blocks(DATA)
    assert not problems(flipped(DATA, start))
    with pytest.raises(DocumentError, match="title and outline are damaged"):
        _ = open_document(io.BytesIO(flipped(DATA, start))).title


@pytest.mark.parametrize("at", range(HEADER_BYTES))
def test_a_damaged_header_is_refused_and_its_pages_salvaged(at):
    with pytest.raises(DocumentError):
        problems(flipped(DATA, at))
    assert salvaged(flipped(DATA, at)) == [0, 1, 2]


def test_a_cut_file_is_refused_and_its_whole_pages_salvaged():
    for length in range(0, len(DATA), 37):
        with pytest.raises(DocumentError):
            problems(DATA[:length])
        assert salvaged(DATA[:length]) == [n for n in range(3) if RECORDS[n][1] + 4 <= length]


def test_salvage_leaves_out_a_damaged_page():
    assert salvaged(flipped(DATA, RECORDS[0][1] + 20)) == [0, 2]


def test_swapped_directory_entries_are_noticed():
    assert list(problems(DATA[:-32] + DATA[-16:] + DATA[-32:-16])) == [1, 2]


def test_unknown_optional_blocks_are_skipped():
    assert not problems(patched(DATA, RECORDS[1][1] - 16, b"xtra"))
    assert open_document(io.BytesIO(patched(DATA, 31, b"xtra"))).title == ""


def test_unknown_required_blocks_are_refused_by_name():
    assert "'XTRA'" in problems(patched(DATA, RECORDS[1][1] - 16, b"XTRA"))[1]
    with pytest.raises(DocumentError, match="'XTRA'"):
        problems(patched(DATA, 31, b"XTRA"))


def test_an_unknown_codec_is_refused_by_name():
    assert "codec 'zstd'" in problems(patched(DATA, HEADER_BYTES + 4, b"zstd"))[0]


def test_a_later_version_asks_for_an_upgrade():
    with pytest.raises(DocumentError, match=r"version 2.*upgrade"):
        problems(patched(DATA, 8, b"\x02"))


def test_limits():
    vast = patched(DATA, RECORDS[0][0] + 30 + 4, struct.pack("<II", 2**31, 2**31))
    assert "over the limit on pixels" in problems(vast)[0]
    assert list(problems(DATA, limits=Limits(decompressed=400))) == [2]
    with pytest.raises(LimitError, match="pages"):
        problems(DATA, limits=Limits(pages=2))


@pytest.mark.parametrize("dpi", [0, -200, 1e-300, 1e300, np.inf, np.nan])
def test_an_impossible_resolution_is_neither_read_nor_written(dpi):
    assert "dpi must be" in problems(patched(DATA, RECORDS[0][0] + 13, struct.pack("<d", dpi)))[0]
    with pytest.raises(ValueError, match="dpi must be"):
        replace(PAGES[0], dpi=(200, dpi))
    with pytest.raises(ValueError, match="dpi must be"):
        leaf_bytes([DrawingPage(9, 9, (), (dpi, 200))])
