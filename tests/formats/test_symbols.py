"""Symbol coding: no pixel changes, pages share shapes, and damage is bounded."""

import io
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import DocumentError, RasterPage, open_document
from dotleaf.formats.codecs.leaf import pixel_writing, symbol_writing
from dotleaf.formats.codecs.symbols import coding
from dotleaf.formats.codecs.symbols.components import find_components
from dotleaf.formats.codecs.symbols.shapes import INSTANCE, NO_INSTANCES, NO_SHAPES
from dotleaf.formats.errors import MalformedError
from dotleaf.formats.pages.raster import Box, Raster
from fixtures import symbols as frozen
from tests.environment import FIXTURES, tool
from tests.formats import symbol_oracle
from tests.formats.leaf_surgery import blocks, flipped, leaf_bytes
from tests.itu import NUMBERS, itu_pixels
from tests.scanned_book import blots
from tests.strategies import boxes


def stored(pages, **options):
    return leaf_bytes([RasterPage.from_array(pixels) for pixels in pages], **options)


def opened(data):
    return open_document(io.BytesIO(data))


def same(data, pages):
    return all(
        np.array_equal(a.to_array() > 0, b) for a, b in zip(opened(data), pages, strict=True)
    )


def tags(data):
    return Counter(tag for tag, *_ in blocks(data))


def tile_codecs(data):
    return {codec for tag, codec, *_ in blocks(data) if tag == b"TILE"}


@st.composite
def inky_pages(draw):
    """Letters of any size, cut by the page's edges, perhaps with blots and bars over them."""
    size = draw(st.integers(1, 300)), draw(st.integers(1, 200))
    pixels = blots(draw(st.integers(0, 9)), size, noise=draw(st.sampled_from([0, 0.05, 0.5])))
    pixels = pixels.repeat(draw(st.sampled_from([1, 1, 14])), 0)
    pixels = pixels.repeat(draw(st.sampled_from([1, 1, 5])), 1)
    for x, y, width, height in draw(st.lists(boxes(*pixels.shape[::-1]), max_size=3)):
        pixels[y : y + height, x : x + width] ^= True
    return pixels


@settings(max_examples=40)
@given(st.lists(inky_pages(), min_size=1, max_size=3))
def test_no_pixel_changes(pages):
    assert same(stored(pages), pages)


@settings(max_examples=40)
@given(inky_pages(), st.data())
def test_instances_that_are_all_wrong_change_no_pixel(pixels, data):
    page, shapes = Raster.from_array(pixels), find_components(Raster.from_array(blots(0))).shapes
    places = st.integers(-60, max(pixels.shape) + 9)
    one = st.tuples(st.integers(0, len(shapes) - 1), places, places, st.booleans())
    instances = np.array(data.draw(st.lists(one, max_size=min(20, pixels.size // 20))), INSTANCE)
    payload = coding.encode_tile(page, instances, shapes)
    assert np.array_equal(coding.decode_tile(payload, page.box, shapes).data, page.data)


@pytest.mark.parametrize("ink", [0, 0.02, 0.5, 0.98, 1])
def test_noise_comes_back_and_hardly_grows(ink):
    pixels = np.random.default_rng(0).random((700, 501)) >= ink
    data = stored([pixels])
    assert same(data, [pixels])
    assert len(data) < 1.1 * pixels.size / 8


def test_the_frozen_file_opens_with_its_pixels():
    data = (FIXTURES / "symbols.leaf").read_bytes()
    assert same(data, frozen.pixels())
    assert {b"SYMS", b"SYMP"} <= set(tags(data))
    assert {b"symb", b"jbig"} <= tile_codecs(data)


def test_the_specification_decodes_what_is_written():
    pages = frozen.pixels()[:2]
    data = stored(pages)
    shared, own, *tiles = (
        data[start:end]
        for wanted in (b"SYMS", b"SYMP", b"TILE")
        for tag, _, start, end in blocks(data)
        if tag == wanted
    )
    shapes = symbol_oracle.dictionary(own, symbol_oracle.dictionary(shared))
    assert np.array_equal(symbol_oracle.tile(tiles[1], *pages[1].shape[::-1], shapes), ~pages[1])


def test_the_itu_pages_take_no_more_bytes_than_lossless_djvu():
    sizes = []
    for pixels in map(itu_pixels, NUMBERS):
        sizes.append(len(data := stored([pixels])))
        assert same(data, [pixels])
    assert sum(sizes) < 170_000  # cjb2 takes 170,844


def test_like_pages_share_a_dictionary_and_unlike_ones_do_not():
    like = [blots(seed) for seed in range(3)]
    assert tags(stored(like))[b"SYMS"] == 1
    assert len(stored(like)) < sum(len(stored([page])) for page in like) - 300
    assert tags(stored([blots(0), blots(1, alphabet=1)]))[b"SYMS"] == 2


def test_a_blank_page_does_not_end_a_run():
    assert tags(stored([blots(0), np.ones((50, 50), bool), blots(1)]))[b"SYMS"] == 1


@pytest.fixture(scope="module")
def book():
    pages = [blots(seed, (300, 200)) for seed in range(40)]
    return pages, stored(pages)


def test_a_damaged_dictionary_loses_16_pages_at_most_and_says_so(book):
    pages, data = book
    for start in [start for tag, _, start, _ in blocks(data) if tag == b"SYMS"]:
        lost, document = [], opened(flipped(data, start + 9))
        for index, pixels in enumerate(pages):
            try:
                assert np.array_equal(document[index].to_array() > 0, pixels)
            except DocumentError as error:
                lost.append(str(error))
        assert 0 < len(lost) <= 16
        assert all("is damaged (checksum mismatch)" in message for message in lost)


def test_a_copy_keeps_the_tiles_in_any_order(book):
    pages, data = book
    order = [39, 0, 20, 21, 5]
    copy = leaf_bytes([opened(data)[index] for index in order])
    assert same(copy, [pages[index] for index in order])
    assert all(copy[start:end] in data for tag, _, start, end in blocks(copy) if tag == b"TILE")
    assert leaf_bytes(opened(data)) == data


def test_coding_ahead_writes_the_same_file(book):
    pages = [RasterPage.from_array(pixels) for pixels in book[0]]
    ahead = [RasterPage([pixel_writing.encoded_ahead(page.levels[0], None)]) for page in pages]
    assert leaf_bytes(ahead) == book[1]


class CountingFile(io.BytesIO):
    reads = bytes_read = 0

    def read(self, size=-1):
        data = super().read(size)
        self.reads, self.bytes_read = self.reads + 1, self.bytes_read + len(data)
        return data


def test_a_page_takes_two_reads_and_a_window_only_its_tiles():
    file = CountingFile(stored([blots(seed, (400, 3200), alphabet=0) for seed in range(2)]))
    level = open_document(file)[1].levels[0]
    file.reads = file.bytes_read = 0
    level.whole()
    assert file.reads == 2
    whole, level = file.bytes_read, open_document(file)[1].levels[0]
    file.bytes_read = 0
    level.read(Box(0, 1300, 100, 100))
    assert file.bytes_read < whole / 3


def test_derived_levels_are_jbigs_layers():
    pixels = itu_pixels(4)[300:1000, 200:1101]
    levels = opened(stored([pixels]))[0].levels
    assert [level.derived for level in levels] == [False, True, True, True]
    pbm = io.BytesIO()
    Image.fromarray(pixels).save(pbm, "PPM")
    layers = tool("pbmtojbg", "-d", 3, "-s", 999, input=pbm.getvalue())
    for level in levels[1:]:
        layer = tool("jbgtopbm", "-x", level.width, input=layers)
        assert layer.endswith(level.whole().data.tobytes())


@pytest.mark.parametrize(("number", "is_stored"), [(2, False), (4, True)])
def test_only_a_page_that_is_slow_to_decode_stores_its_thumbnail(number, is_stored):
    levels = opened(stored([itu_pixels(number)]))[0].levels
    assert [level.width for level in levels] == [1728, 864, 432, 216, 108]
    assert levels[-1].derived != is_stored


@pytest.mark.parametrize(("height", "stored_levels"), [(1400, 1), (1401, 3)])
def test_a_large_page_stores_its_small_levels(monkeypatch, height, stored_levels):
    monkeypatch.setattr(symbol_writing, "_LARGE_PAGE", 900 * 1400)
    levels = opened(stored([np.ones((height, 900), bool)]))[0].levels
    assert sum(not level.derived for level in levels) == stored_levels


@pytest.mark.parametrize(("height", "has_symbols"), [(400, True), (401, False)])
def test_a_huge_page_is_layered(monkeypatch, height, has_symbols):
    monkeypatch.setattr(pixel_writing, "MOST_SYMBOL_PIXELS", 600 * 400)
    assert (b"symb" in tile_codecs(stored([blots(0, (600, height))]))) == has_symbols


def test_a_wide_page_has_columns_of_tiles_that_instances_cross():
    pixels = np.roll(blots(0, (4300, 60)), 5, axis=1)
    assert tags(data := stored([pixels]))[b"TILE"] >= 3
    assert same(data, [pixels])


def test_a_halftone_takes_jbig_and_a_drawing_no_dictionary():
    *_, screen, rings = frozen.pixels()
    assert b"jbig" in tile_codecs(stored([screen]))
    assert tile_codecs(stored([rings])) == {b"symb"}
    assert not tags(stored([np.eye(300, dtype=bool) == 0]))[b"SYMS"]


@pytest.mark.parametrize("codec", ["fast", "layered"])
def test_the_other_codecs_write_no_symbols(codec):
    data = leaf_bytes(opened(stored([blots(0)])), codec=codec)
    assert b"symb" not in {codec for _, codec, *_ in blocks(data)}


@pytest.mark.parametrize(
    "payload", [b"", b"\x80\x80\x80\x80\x01\0", b"\x01\0", b"\0\x09short", b"\xff\xff\xff\x7f\0"]
)
def test_a_bad_tile_is_damage(payload):
    with pytest.raises(MalformedError):
        coding.decode_tile(payload, Box(0, 0, 40, 40), NO_SHAPES)


def test_an_exception_beyond_the_tile_is_damage():
    payload = coding.encode_tile(Raster.from_array(np.tri(40, k=-38) == 0), NO_INSTANCES, NO_SHAPES)
    with pytest.raises(MalformedError):
        coding.decode_tile(payload, Box(0, 0, 40, 30), NO_SHAPES)


@pytest.mark.parametrize("payload", [b"\xff\xff\x01\x01\0", b"\x01\xff\xff\x7f\0", b"\x01\x05\0"])
def test_a_bad_dictionary_is_damage(payload):
    with pytest.raises(MalformedError):
        coding.decode_shapes(payload)


def test_every_component_of_a_crowded_page_is_found():
    cell = np.pad(np.zeros((3, 3), bool), 1, constant_values=True)
    found = find_components(Raster.from_array(np.tile(cell, (150, 160))))
    corners = {(5 * column + 1, 5 * row + 1) for row in range(150) for column in range(160)}
    assert set(found.places[["x", "y"]].tolist()) == corners
