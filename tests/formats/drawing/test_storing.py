"""Every command through a `.leaf` file, with the glyphs and pictures that pages share."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from dotleaf.formats import (
    DocumentError,
    DrawingPage,
    Limits,
    RasterPage,
    Word,
    open_document,
    save_document,
)
from dotleaf.formats.codecs.leaf.writer import prepare_page
from dotleaf.formats.drawing.painted_page import painted_page
from dotleaf.formats.errors import LimitError
from dotleaf.formats.pages.vector.commands import (
    CONTROL,
    Group,
    OutlineGlyph,
    Picture,
    Point,
    Region,
    Stroke,
    Text,
    walk,
)
from dotleaf.formats.pages.vector.paths import without_arcs
from dotleaf.render import render
from tests.drawings import box, curved_path, level, path, random_page, rich_page, seeds

SPACE, NEWLINE = OutlineGlyph(" ", (), 0), OutlineGlyph("\n", (), 0)


def stored(pages, **options):
    file = io.BytesIO()
    save_document(pages, file, format="leaf", **options)
    return file.getvalue()


def opened(data, **options):
    return open_document(io.BytesIO(data), **options)


def alphabet(count, rows=12, first=0x61):
    random = np.random.default_rng(first)
    return [
        OutlineGlyph(
            chr(first + n), (without_arcs(curved_path(random, rows, 0.6)) - (0, 0.7, 0),), 0.6
        )
        for n in range(count)
    ]


def page_of(glyphs, ballast=0):
    """A line of text, and so many dots to weigh the page down."""
    dots = [Point(*place, 1) for place in np.random.default_rng(0).uniform(0, 64, (ballast, 2))]
    offsets = tuple(0.6 * n for n in range(len(glyphs)))
    return DrawingPage(64, 64, [Text(2, 30, 10, tuple(glyphs), offsets), *dots])


def damaged(data, tag):
    at = data.index(tag) + 20
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def unreadable(data):
    lost = []
    with opened(data) as document:
        for index in range(len(document)):
            try:
                render(document[index], size=(8, 8))
            except DocumentError as error:
                assert "damaged" in str(error)
                lost.append(index)
    return lost


@settings(max_examples=20, deadline=None)
@given(seeds)
def test_a_page_looks_the_same_and_then_changes_no_more(seed):
    page = rich_page(seed)
    with opened(stored([page])) as first, opened(stored(first)) as second:
        assert list(map(type, walk(first[0].commands, masks=True))) == list(
            map(type, walk(page.commands, masks=True))
        )
        assert first[0].text == page.text
        frame = render(first[0], scale=2)
        assert np.abs(frame - render(page, scale=2).astype(int)).mean() < 0.5
        assert np.abs(frame - render(second[0], scale=2).astype(int)).mean() < 0.01


def test_plain_commands_keep_the_first_coding():
    assert b"DRAWcmds" in stored([random_page(1)])
    assert b"DRAWcmd2" in stored([DrawingPage(9, 9, [Point(1, 1, opacity=0.5)])])


@settings(max_examples=20)
@given(seeds)
def test_letters_stay_within_a_thousandth_of_an_em(seed):
    random, glyphs = np.random.default_rng(seed), [*alphabet(5), SPACE]
    used = tuple(glyphs[n] for n in random.integers(6, size=200))
    steps = [glyph.advance + random.choice([0, 0, 4e-4, -0.03, random.normal()]) for glyph in used]
    offsets = np.cumsum(steps) * random.choice([-1, 1])
    with opened(stored([DrawingPage(9, 9, [Text(0, 0, 1, used, tuple(offsets))])])) as document:
        (text,) = document[0].commands
    assert text.characters == "".join(glyph.character for glyph in used)
    assert np.abs(text.offsets - offsets).max() < 0.00104


def test_outlines_keep_their_own_grid_and_quadratics_their_one_control_point():
    exact = path((0.011, 0), (0.1, -0.777, CONTROL), (0.4, -0.703, CONTROL), (0.523, 0))
    start, control, end = np.array([(21, 0), (500, -1401), (1003, 7)]) / 2048
    raised = path(
        start, (*(start + 2 * control) / 3, CONTROL), (*(end + 2 * control) / 3, CONTROL), end
    )
    with opened(
        stored([page_of([OutlineGlyph("a", (exact,), 1), OutlineGlyph("b", (raised,), 1)])])
    ) as document:
        one, other = document[0].commands[0].glyphs
    assert np.array_equal(one.borders[0], exact)
    assert np.array_equal(other.borders[0], path(start, (*control, CONTROL), end))


def test_a_shape_that_is_copied_costs_only_its_place():
    random = np.random.default_rng(0)
    marker = curved_path(random, 12, 8)
    marks = [Region((marker + np.append(random.uniform(0, 500, 2), 0),)) for _ in range(500)]
    data = stored([DrawingPage(512, 512, marks)])
    assert len(data) < 500 * 8
    with opened(data) as document:
        for mark, copy in zip(marks, document[0].commands, strict=True):
            assert np.abs(mark.borders[0][:, :2] - copy.borders[0][:, :2]).max() < 1 / 32


def test_damage_to_shared_glyphs_costs_sixteen_pages():
    data = stored([page_of(alphabet(9), ballast=20)] * 40)
    assert data.count(b"GLYFgly1") == 3
    assert unreadable(damaged(data, b"GLYFgly1")) == list(range(16))


def test_glyphs_that_outweigh_their_pages_are_shared_further_and_kept_twice():
    data = stored([page_of(alphabet(40, rows=100))] * 40)
    assert (data.count(b"GLYFgly1"), data.count(b"glyfgly1")) == (1, 1)
    assert unreadable(damaged(data, b"GLYFgly1")) == []


@pytest.mark.parametrize(("most", "blocks"), [(100, 3), (1000, 1)])
def test_a_run_ends_when_it_has_too_many_glyphs(most, blocks, monkeypatch):
    monkeypatch.setattr("dotleaf.formats.codecs.leaf.drawings._MOST_GLYPH_BYTES", most)
    data = stored([page_of(alphabet(5))] * 3)
    assert data.count(b"GLYFgly1") == blocks and unreadable(data) == []


def test_a_page_has_the_same_pixels_whichever_were_painted_before_it():
    glyphs = alphabet(90)
    data = stored(page_of(glyphs[first::-7]) for first in (89, 88, 87, 86, 85, 84, 83, 82))
    with opened(data) as document:
        frames = [[render(page, scale=3, levels=n) for n in (256, 4, 2)] for page in document]
    for index, expected in enumerate(frames):
        with opened(data) as document:
            assert np.array_equal(
                [render(document[index], scale=3, levels=n) for n in (2, 4, 256)][::-1], expected
            )


def test_pages_of_other_kinds_keep_their_order_among_those_that_wait():
    scan = RasterPage.from_array(np.zeros((5, 5), bool))
    pages = [scan, page_of(alphabet(2)), scan, random_page(0), page_of(alphabet(3))]
    with opened(stored(replace(page, label=str(n)) for n, page in enumerate(pages))) as document:
        assert [(page.label, page.text) for page in document] == [
            (str(n), page.text) for n, page in enumerate(pages)
        ]


def test_a_picture_is_stored_once_for_neighbouring_pages_and_a_small_one_takes_no_block():
    noise = np.random.default_rng(0).integers(0, 256, (65, 64), np.uint8)

    def pages(pixels, count):
        return [
            DrawingPage(64, 64, [Picture(level(pixels), (64, 0, 0, len(pixels), 0, 0))])
            for _ in range(count)
        ]

    data = stored(pages(noise, 17))
    assert data.count(b"PICTnone") == 2
    assert b"PICT" not in stored(pages(noise[:64], 1))
    with opened(data) as document:
        assert np.array_equal(render(document[9]), noise[:64])


def typeset():
    a, b = alphabet(2)
    drawing = page_of([a, b, SPACE, b, NEWLINE, a])
    return painted_page(replace(drawing, label="iv"), (128, 128), "gray")


@pytest.mark.parametrize("prepare", [lambda page: page, lambda page: prepare_page(page, None)])
def test_a_painted_page_is_stored_as_its_commands_and_is_still_a_raster_page(prepare):
    page = typeset()
    data = stored([prepare(page)])
    assert b"TILE" not in data and b"text" not in data
    with opened(data) as document:
        copy = document[0]
        assert isinstance(copy, RasterPage) and copy.scalable
        assert (copy.kind, copy.width, copy.dpi, copy.label) == ("gray", 128, (192, 192), "iv")
        assert copy.text == "ab b\na"
        assert np.abs(copy.to_array() - page.to_array().astype(int)).mean() < 0.1


@pytest.mark.parametrize("words", [[Word("read", 1, 2, 3, 4, True)], []])
def test_other_words_replace_a_painted_pages_own(words):
    with opened(stored([prepare_page(replace(typeset(), words=lambda: words), None)])) as document:
        assert list(document[0].words()) == words


def test_a_painted_page_has_pixels_without_the_render_package(tmp_path):
    save_document([typeset()], tmp_path / "a.leaf")
    program = (
        "import sys; from dotleaf.formats import open_document\n"
        "assert open_document(sys.argv[1])[0].to_array().min() < 99\n"
        "assert 'dotleaf.render' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path / "a.leaf"], check=True)


DOT = Picture(level(np.zeros((10, 10), bool)), (1, 0, 0, 1, 0, 0))


@pytest.mark.parametrize(
    ("limit", "enough", "commands"),
    [
        ("nesting", 2, [Group((Group((Point(1, 1),)),))]),
        ("pixels", 3000, [DOT] * 30),
        ("commands", 303, [DOT] * 3),
        ("commands", 1053, [Stroke(path((0, 0), (50, 0)), dashes=(1 / 32, 0.01875))]),
    ],
)
def test_limits(limit, enough, commands):
    data = stored([DrawingPage(50, 50, commands)])
    with opened(data, limits=Limits(**{limit: enough})) as document:
        assert len(document[0].commands) == len(commands)
    with (
        opened(data, limits=Limits(**{limit: enough - 2})) as document,
        pytest.raises(LimitError, match=limit),
    ):
        document[0]


def test_layers_that_take_long_to_blend_need_a_larger_file():
    data = stored([DrawingPage(64, 64, [Region((box(0, 0, 64, 64),), opacity=0.01)] * 1000)])
    assert len(data) > 50_000
    with opened(data) as document:
        assert len(document[0].commands) == 1000


def test_a_mask_gives_no_words():
    text = page_of(alphabet(2)).commands[0]
    assert DrawingPage(64, 64, [Group((text,), mask=(text,))]).text == "ab"
