import io
import os
import resource

import numpy as np
import pytest

from dotleaf.formats import (
    DocumentError,
    DocumentWarning,
    DrawingPage,
    LimitError,
    Limits,
    open_document,
    save_document,
)
from dotleaf.formats.codecs.leaf import tile_writing
from dotleaf.formats.pages.vector.commands import Circle
from dotleaf.render import convert, render
from tests.conversion_support import BOOK_OUTLINE, arrays, book_pdf, page, same
from tests.environment import tool
from tests.itu import write_itu_tiff
from tests.strategies import KINDS

PAGES = [page(kind, seed=seed) for seed, kind in enumerate(KINDS * 2)]
PIXELS = [each.to_array() for each in PAGES]
RING = DrawingPage(40, 20, [Circle(20, 10, 8, 2)])


@pytest.fixture
def six(tmp_path):
    save_document(PAGES, path := tmp_path / "six.tif")
    return path


@pytest.mark.parametrize(
    ("render_options", "kind"),
    [
        ({"rotate": 90}, "bilevel"),
        ({"invert": True, "crop": True}, "bilevel"),
        ({"scale": 1.3, "method": "sample"}, "bilevel"),
        ({"scale": 0.7}, "gray"),
        ({"gray": True}, "gray"),
    ],
)
def test_a_bilevel_page_stays_so_unless_it_gains_greys(tmp_path, render_options, kind):
    save_document([page("bilevel")], tmp_path / "a.tif")
    convert(tmp_path / "a.tif", tmp_path / "b.tif", **render_options)
    with open_document(tmp_path / "a.tif") as before, open_document(tmp_path / "b.tif") as after:
        assert after[0].kind == kind
        expected = render(before[0], **render_options)
        assert np.array_equal(render(after[0], size=expected.shape[::-1]), expected)


def test_g4_to_leaf_and_back_is_unchanged(tmp_path):
    original = write_itu_tiff(tmp_path / "a.tif", [1, 7])
    convert(original, tmp_path / "a.leaf")
    convert(tmp_path / "a.leaf", tmp_path / "b.tif")
    assert tool("tifftopnm", tmp_path / "b.tif") == tool("tifftopnm", original)
    report = tool("tiffinfo", tmp_path / "b.tif")
    assert report.count(b"Resolution: 200, 200 pixels/inch") == report.count(b"Group 4") == 2


@pytest.mark.parametrize(("pages", "indexes"), [("8,2-3,12-", [1, 1, 2, 5]), ([-1, 0], [5, 0])])
def test_pages_are_chosen_among_all_inputs(six, pages, indexes):
    convert([six, io.BytesIO(six.read_bytes())], output := io.BytesIO(), pages=pages)
    assert same(arrays(output), [PIXELS[index] for index in indexes])


def test_the_outline_follows_its_pages(tmp_path, six):
    book = book_pdf(tmp_path / "book.pdf")
    convert([six, book], tmp_path / "a.leaf", dpi=50)
    convert(book, tmp_path / "b.leaf", pages="3,1", dpi=50)
    with open_document(tmp_path / "a.leaf") as merged, open_document(tmp_path / "b.leaf") as chosen:
        assert merged.outline == tuple((text, 6 + at, depth) for text, at, depth in BOOK_OUTLINE)
        assert (chosen.title, chosen.outline) == ("A book", (("End", 0, 0), ("Preface", 1, 0)))
        assert [(each.label, each.width) for each in chosen] == [("A-1", 200), ("i", 200)]


@pytest.mark.parametrize("extension", ["leaf", "tif", "pdf"])
def test_a_file_can_be_converted_onto_itself(tmp_path, extension):
    save_document(PAGES, path := tmp_path / f"a.{extension}")
    convert([path] * 5, path, pages="2,30,7")
    assert same(arrays(path), [PIXELS[1], PIXELS[5], PIXELS[0]])


def test_numbered_outputs_never_replace_an_input(tmp_path):
    first, second = save_document(PAGES[:2], tmp_path / "a.png")
    for inputs in [second, first], tmp_path:
        with pytest.raises(DocumentError, match="both an input and a numbered output"):
            convert(inputs, tmp_path / "a.png")
    assert same(arrays(tmp_path), PIXELS[:2])


def test_leaf_to_leaf_does_not_recode(tmp_path, six, monkeypatch):
    convert(six, tmp_path / "a.leaf", codec="fast")
    monkeypatch.setattr(tile_writing, "encode_tile", None)
    convert(tmp_path / "a.leaf", tmp_path / "b.leaf")
    assert (tmp_path / "a.leaf").read_bytes() == (tmp_path / "b.leaf").read_bytes()


@pytest.mark.parametrize("options", [{}, {"codec": "fast"}, {"format": "pdf", "levels": 4}])
def test_threads_write_the_same_bytes(six, tmp_path, options):
    save_document([RING], tmp_path / "ring.leaf")
    inputs = [six, book_pdf(tmp_path / "book.pdf"), *[tmp_path / "ring.leaf"] * 12]
    convert(inputs, alone := io.BytesIO(), **options)
    convert(inputs, together := io.BytesIO(), jobs=3, **options)
    assert alone.getvalue() == together.getvalue()


def test_hundreds_of_inputs_need_few_descriptors(tmp_path):
    (folder := tmp_path / "in").mkdir()
    pictures = save_document([page(width=8, height=8)] * 120, folder / "p.pbm")
    save_document(PAGES[:1], tmp_path / "a.pdf")
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    highest = max(int(entry.name) for entry in os.scandir("/proc/self/fd"))
    resource.setrlimit(resource.RLIMIT_NOFILE, (highest + 20, before[1]))
    try:
        convert([*pictures, folder, *[tmp_path / "a.pdf"] * 60], tmp_path / "all.tif")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)
    with open_document(tmp_path / "all.tif") as document:
        assert len(document) == 120 + 120 + 60


def test_a_drawing_is_rasterised_only_where_it_must_be(tmp_path):
    save_document([RING], ring := tmp_path / "ring.leaf")
    for name, kind, width in ("a.leaf", "drawing", 40), ("a.png", "gray", 80):
        convert(ring, tmp_path / name, dpi=192)
        with open_document(tmp_path / name) as document:
            assert (document[0].kind, document[0].width) == (kind, width)
    assert same(arrays(tmp_path / "a.png"), [render(RING, dpi=192)])


def test_a_look_keeps_paper_size_labels_and_words(tmp_path):
    book = book_pdf(tmp_path / "book.pdf")
    options = {"fit": (200, 1000), "levels": 2, "rotate": 90}
    convert(book, tmp_path / "a.leaf", **options)
    with open_document(book) as before, open_document(tmp_path / "a.leaf") as after:
        turned = after[0]
        assert same([turned.to_array()], [render(before[0], **options)])
        assert (turned.kind, turned.dpi, turned.label) == ("bilevel", (100, 100), "i")
        assert turned.text == before[0].text
        uncovered = turned.to_array()
        for word in turned.words():
            uncovered[int(word.top) : int(word.bottom), int(word.left) : int(word.right)] = 255
        assert (turned.to_array().min(), uncovered.min()) == (0, 255)


def test_dpi_alone_never_resamples_a_scan(six):
    with pytest.warns(DocumentWarning, match="--scale"):
        convert(six, output := io.BytesIO(), dpi=100)
    assert same(arrays(output), PIXELS)
    convert(six, output := io.BytesIO(), dpi=100, method="area")
    assert {each.shape[:2] for each in arrays(output)} == {(28, 42)}


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_remedy_for_damage_rescues_the_other_pages(tmp_path, jobs):
    noise = page("gray", 99, 99)
    save_document([*PAGES[:2], noise, *PAGES[2:]], path := tmp_path / "a.tif")
    save_document([noise], alone := io.BytesIO(), format="tif")
    data = bytearray(path.read_bytes())
    data[data.index(alone.getvalue()[16:90]) + 60] ^= 0xFF
    path.write_bytes(data)
    (output := tmp_path / "b.leaf").write_bytes(b"old")
    with pytest.raises(DocumentError, match=r"page 3 is damaged .*--pages 1-2,4-7 leaves it out"):
        convert(path, output, jobs=jobs)
    assert output.read_bytes() == b"old"
    convert(path, output, pages="1-2,4-7")
    assert same(arrays(output), PIXELS)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"levels": 3}, ValueError),
        ({"colour": 3}, TypeError),
        ({"codec": "tiny"}, ValueError),
        ({"scale": 2, "fit": (9, 9)}, ValueError),
        ({"pages": [6]}, IndexError),
        ({"pages": "7"}, DocumentError),
        ({"scale": 1e4}, LimitError),
        ({"limits": Limits(pages=5)}, LimitError),
    ],
)
def test_wrong_options_write_nothing(six, options, error):
    with pytest.raises(error):
        convert(six, six.with_name("a.leaf"), **options)
    assert list(six.parent.iterdir()) == [six]


def test_progress_counts_pages(six):
    seen = []
    convert(six, io.BytesIO(), pages="2-4", progress=lambda *counts: seen.append(counts))
    assert np.array_equal(seen, [(1, 3), (2, 3), (3, 3)])
