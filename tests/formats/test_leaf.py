"""The container: nothing is lost, and only what is shown is read."""

import io
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import fsspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import DocumentError, OutlineEntry, RasterPage, Word, open_document
from dotleaf.render import render
from tests.environment import tool
from tests.formats.leaf_surgery import blocks, leaf_bytes
from tests.itu import NUMBERS, itu_pixels
from tests.strategies import KINDS, as_bytes, boxes, picture, pictures

CODECS = ("small", "fast")


def opened(data, **options):
    return open_document(io.BytesIO(data), **options)


def itu_page(number):
    return RasterPage.from_array(itu_pixels(number), 200)


class CountingFile(io.BytesIO):
    count = 0

    def read(self, size=-1):
        data = super().read(size)
        self.count += len(data)
        return data


@given(st.lists(pictures(width=400, height=400), min_size=1, max_size=3), st.sampled_from(CODECS))
def test_round_trip(all_pixels, codec):
    pages = [RasterPage.from_array(pixels, (204, 97.79)) for pixels in all_pixels]
    for page, back in zip(pages, opened(leaf_bytes(pages, codec=codec)), strict=True):
        assert (back.kind, back.dpi) == (page.kind, (204, 97.79))
        assert np.array_equal(back.to_array(), page.to_array())


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize(("kind", "width"), [("bilevel", 8301), ("gray", 2101), ("color", 1101)])
def test_any_box_of_a_tiled_page(kind, width, codec):
    pixels = picture(kind, width, 1101, seed=2)
    document = opened(leaf_bytes([RasterPage.from_array(pixels)], codec=codec), cache_bytes=2**21)
    level, expected = document[0].levels[0], as_bytes(pixels)
    assert np.array_equal(level.whole().samples(), expected)

    @settings(max_examples=15)
    @given(boxes(width, 1101))
    def check(box):
        part = expected[box.y : box.bottom, box.x : box.right]
        assert np.array_equal(level.read(box).samples(box), part)

    check()


@pytest.mark.parametrize("codec", CODECS)
def test_bilevel_levels_are_the_layers_of_the_whole_page(codec):
    pixels = np.tile(itu_pixels(7), (1, 3))[:2101, :4999]
    pbm = b"P4 4999 2101\n" + np.packbits(~pixels, axis=1).tobytes()
    stream = tool("pbmtojbg", "-d", 5, input=pbm)
    page = opened(leaf_bytes([RasterPage.from_array(pixels)], codec=codec))[0]
    assert [level.width for level in page.levels] == [4999, 2500, 1250, 625, 313, 157]
    for level in page.levels:
        layer = Image.open(io.BytesIO(tool("jbgtopbm", "-x", level.width, input=stream)))
        assert np.array_equal(level.whole().samples(), np.asarray(layer.convert("L")))


@pytest.mark.parametrize("kind", ["gray", "color"])
def test_other_levels_are_means_of_four(kind):
    levels = opened(leaf_bytes([RasterPage.from_array(picture(kind, 400, 2400))]))[0].levels
    assert [level.height for level in levels] == [2400, 1200, 600, 300, 150]
    for high, low in pairwise(levels):
        samples = high.whole().data.reshape(low.height, 2, low.width, 2, -1)
        assert np.abs(samples.mean((1, 3)).squeeze() - low.whole().data).max() <= 0.5


def test_the_itu_pages_take_less_room_than_in_g4():
    data = leaf_bytes(map(itu_page, NUMBERS))
    assert len(data) <= 245_000
    for number, page in zip(NUMBERS, opened(data), strict=True):
        assert np.array_equal(page.to_array() > 0, itu_pixels(number))


@pytest.mark.parametrize("kind", ["gray", "color"])
def test_a_jpeg_keeps_its_bytes_and_gains_levels(kind):
    jpeg = io.BytesIO()
    Image.fromarray(picture(kind, 41, 31)).resize((2701, 333)).save(jpeg, "JPEG")
    data = leaf_bytes(opened(jpeg.getvalue()))
    assert data.count(jpeg.getvalue()) == 1
    assert len(data) < 1.5 * len(jpeg.getvalue())
    assert leaf_bytes(opened(data)) == data
    page, image = opened(data)[0], Image.open(jpeg)
    assert np.array_equal(page.to_array(), np.asarray(image))
    assert [level.width for level in page.levels] == [2701, 1351, 676, 338, 169, 85]
    for times, level in enumerate(page.levels):
        assert np.abs(level.whole().data - np.asarray(image.reduce(2**times), int)).mean() < 6


def test_title_outline_labels_and_words():
    words = [Word("naïve", 1, 2, 30.5, 9), Word("漢 字", 40, 2, 60, 9, ends_line=True)] * 40
    page = replace(RasterPage.from_array(picture("gray", 70, 20)), label="ⅳ", words=lambda: words)
    outline = (OutlineEntry("One", 0), OutlineEntry("\x1b[2J", 1, 1))
    document = opened(leaf_bytes([page, page], title="Título \udcff", outline=outline))
    assert (document.title, document.outline) == ("Título ?", outline)
    assert (document[1].label, document[1].words()) == ("ⅳ", words)


def test_copying_keeps_blocks_unless_a_codec_is_named():
    pages = [RasterPage.from_array(picture(kind, 300, 700)) for kind in KINDS]
    fast = leaf_bytes(pages, codec="fast")
    assert leaf_bytes(opened(fast)) == fast
    assert leaf_bytes(opened(fast), codec="small") == leaf_bytes(pages) != fast


def test_opening_reads_the_same_for_any_number_of_pages():
    page = opened(leaf_bytes([RasterPage.from_array(picture("bilevel", 64, 64))]))[0]
    counts = []
    for pages in (40, 2000):
        file = CountingFile(leaf_bytes([page] * pages))
        open_document(file)[pages - 2].to_array()
        counts.append(file.count)
    assert counts[0] == counts[1] < 4000


@pytest.mark.parametrize("codec", CODECS)
def test_a_window_or_thumbnail_reads_a_small_part(codec):
    data = leaf_bytes([RasterPage.from_array(np.tile(itu_pixels(4), (4, 4)))], codec=codec)
    for view in ({"window": (3000, 4200, 800, 600)}, {"fit": (100, 100)}):
        file = CountingFile(data)
        render(open_document(file)[0], **view)
        assert file.count < len(data) / 5


def test_a_remote_file_transfers_only_the_page_shown():
    data = leaf_bytes(map(itu_page, NUMBERS))
    transferred = []

    class RemoteFile(fsspec.spec.AbstractBufferedFile):
        def _fetch_range(self, start, end):
            transferred.append(end - start)
            return data[start:end]

    file = RemoteFile(fsspec.filesystem("memory"), "itu.leaf", cache_type="none", size=len(data))
    assert np.array_equal(render(open_document(file)[1]) > 0, itu_pixels(2))
    assert sum(transferred) < len(leaf_bytes([itu_page(2)])) + 4000


def test_decoded_tiles_are_cached_within_the_budget():
    file = CountingFile(leaf_bytes([itu_page(1), itu_page(2)], codec="fast"))
    document = open_document(file, cache_bytes=700_000)

    def bytes_read_for(index):
        before = file.count
        document[index].to_array()
        return file.count - before

    assert [bytes_read_for(index) > 0 for index in (0, 0, 1, 0)] == [True, False, True, True]


def test_threads_share_a_document(tmp_path):
    (tmp_path / "a.leaf").write_bytes(leaf_bytes(map(itu_page, (1, 2, 3))))
    with open_document(tmp_path / "a.leaf", cache_bytes=300_000) as document:

        def is_right(turn):
            frame = render(document[turn % 3], window=(5, 90 * turn, 999, 200))
            return np.array_equal(frame > 0, itu_pixels(turn % 3 + 1)[90 * turn :][:200, 5:1004])

        with ThreadPoolExecutor(6) as pool:
            assert all(pool.map(is_right, range(24)))


def test_a_page_used_after_closing_says_so():
    with opened(leaf_bytes([RasterPage.from_array(picture("gray", 9, 9))])) as document:
        page = document[0]
    with pytest.raises(DocumentError, match="closed"):
        page.to_array()


def unmask(payload, shape):
    data, out = iter(payload), []
    for words in data:
        for word in range(8):
            mask = next(data) if words >> word & 1 else 0
            out += [next(data) if mask >> byte & 1 else 0 for byte in range(8)]
    return np.bitwise_xor.accumulate(np.uint8(out[: np.prod(shape)]).reshape(shape))


def unpredict(payload, shape):
    rows = np.frombuffer(zlib.decompress(payload), np.uint8).reshape(-1, shape[1]).astype(int)
    for y, x in np.ndindex(rows.shape):
        left, above = rows[y, x - 1] if x else 0, rows[y - 1, x] if y else 0
        guess = sorted([left, above, left + above - rows[y - 1, x - 1]])[1]
        rows[y, x] = (rows[y, x] + (guess if x and y else left + above)) % 256
    green, red, blue = np.split(rows, 3)
    return np.dstack([red + green - 128, green, blue + green - 128]) % 256


@pytest.mark.parametrize(("codec", "decode"), [("fast", unmask), ("small", unpredict)])
def test_tile_codecs_are_as_documented(codec, decode):
    pixels = np.full((50, 61, 3), 255, np.uint8)
    pixels[:20] = np.random.default_rng(0).integers(3, size=(20, 61, 3)).cumsum(0).cumsum(1)
    data = leaf_bytes([RasterPage.from_array(pixels)], codec=codec)
    _, name, start, end = next(blocks(data))
    assert name == {"fast": b"mask", "small": b"medz"}[codec]
    assert np.array_equal(decode(data[start:end], pixels.shape), pixels)


def test_jbig_tiles_are_stripes_that_jbgtopbm_reads():
    pixels = itu_pixels(1)[600:1100, 200:799]
    data = leaf_bytes([RasterPage.from_array(pixels)], codec="layered")
    stripes = [data[start:end] for tag, _, start, end in blocks(data) if tag == b"TILE"]
    header = struct.pack(">4B3I4B", 0, len(stripes) - 1, 1, 0, 599, 500, 500, 127, 0, 0, 0x1C)
    pbm = tool("jbgtopbm", input=header + b"".join(reversed(stripes)))
    assert np.array_equal(np.asarray(Image.open(io.BytesIO(pbm)).convert("L")) > 0, pixels)
