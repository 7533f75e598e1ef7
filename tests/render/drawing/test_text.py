import io
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import Drawing, DrawingPage
from dotleaf.formats.fonts.loading import load_font
from dotleaf.formats.pages.vector.commands import DotGlyph, OutlineGlyph, Region, Text
from dotleaf.render import render
from dotleaf.render.options import LEVELS
from tests.dot_scaling import KANJI, scaled_dots
from tests.drawings import backwards, box, disc, seeds
from tests.environment import existing, tool

from .exact_geometry import ink, parts

RING = (disc(0.3, -0.35, 0.3), backwards(disc(0.3, -0.35, 0.17)), box(0.5, -0.9, 0.62, 0))


def glyph_of(*rows):
    dots = np.array([[mark == "#" for mark in row] for row in rows], np.uint8)
    return DotGlyph("?", dots, 24, 0, 0, 1)


def picture(dots):
    return ["".join("#" if dot else "." for dot in row) for row in dots]


@pytest.fixture(scope="module")
def kanji():
    font = load_font(existing("/usr/share/fonts/X11/misc/jiskan24.pcf.gz"))
    return [font.glyph(character) for character in KANJI]


@pytest.mark.parametrize("angle", [0, 33, 90, 180])
@pytest.mark.parametrize("size", [(64, 64), (128, 192), (640, 640)])
def test_an_outline_glyph_is_its_shape_in_its_place(size, angle):
    text = Text(32, 32, 24, (OutlineGlyph("d", RING, 1),), (0.25,), angle=angle)
    turn = 24 * np.exp(1j * np.radians(angle))
    points = [32 + 32j + (border[:, :2] @ [1, 1j] + 0.25) * turn for border in RING]
    borders = [
        np.column_stack([p.real, p.imag, b[:, 2]]) for p, b in zip(points, RING, strict=True)
    ]
    wanted = ink([Region(tuple(borders), rule="nonzero")], size)
    assert np.abs(ink([text], size) - wanted).max() < 0.22  # positions are quarter pixels


def test_outline_text_stays_sharp_when_enlarged():
    frame = render(Drawing(40, 14).text(1, 11, "Sharp", size=12).page(), scale=30)
    edges = np.count_nonzero(np.diff(frame < 128, axis=0)) + np.count_nonzero(np.diff(frame < 128))
    assert 0 < np.count_nonzero((frame > 0) & (frame < 255)) < 1.1 * edges


@pytest.mark.parametrize("size", range(9, 25))
def test_at_two_levels_stems_are_equal_and_letters_whole(size):
    def drawn(text, x):
        page = Drawing(90, 40).text(x, 30.3, text, size=size, spacing=0.15).page()
        return render(page, levels=2) == 0

    for x in 2, 2.3, 2.6:
        stems = np.flatnonzero(np.diff(drawn("HHH", x)[28]))
        assert len(stems) == 12
        assert len(set(np.diff(stems)[::2])) == 1
        assert parts(drawn("ij", x)) == 4
        assert parts(drawn("swk7", x)) == 4
        assert parts(~drawn("oB", x)[5:33, :45], diagonal=False) == 4


def test_small_text_at_two_levels_can_be_read():
    sentence = "Inspect every valve before closing the main circuit"
    drawing = Drawing(400, 90)
    for line, size in enumerate((10, 11, 12, 14)):
        drawing.text(5, 20 + 20 * line, sentence, size=size, color="gray")
    file = io.BytesIO()
    Image.fromarray(render(drawing.page(), levels=2)).resize((1200, 270)).save(file, "png")
    options = {"input": file.getvalue(), "env": {**os.environ, "OMP_THREAD_LIMIT": "1"}}
    read = tool("tesseract", "-", "-", "--psm", "6", **options).decode().split()
    assert sum(word in sentence.split() for word in read) >= 29


@pytest.mark.parametrize("levels", LEVELS)
@pytest.mark.parametrize("turns", range(4))
def test_a_dot_glyph_at_its_own_size_is_its_dots(kanji, turns, levels):
    glyph = kanji[0]
    found = np.rot90(
        ink([Text(32, 32, 24, (glyph,), (0,), angle=90 * turns)], levels=levels), turns
    )
    rows, columns = glyph.dots.shape
    assert np.array_equal(found[32 + glyph.top :, 32 + glyph.left :][:rows, :columns], glyph.dots)
    assert found.sum() == glyph.dots.sum()


@pytest.mark.parametrize("size", [12, 17, 23, 31, 48])
def test_text_is_set_by_ralth_and_macs(kanji, size):
    found = ink([Text(4, 52, size, kanji[:1], (0,))], levels=2)
    rows, columns = np.nonzero(found)
    wanted = np.argwhere(scaled_dots(kanji[0], size))
    assert np.array_equal(np.c_[rows - rows.min(), columns - columns.min()], wanted - wanted.min(0))


@given(seeds, st.integers(5, 96))
def test_plain_scaling_is_proportional(seed, size):
    dots = np.random.default_rng(seed).integers(2, size=(24, 24), dtype=np.uint8)
    if size >= 24:
        sources = np.ceil((np.arange(size) + 0.5) * 24 / size).astype(int) - 1
        wanted = dots[np.ix_(sources, sources)]
    else:
        wanted = np.zeros((size, size), np.uint8)
        wanted[tuple((2 * np.argwhere(dots).T + 1) * size // 48)] = 1
    assert np.array_equal(scaled_dots(DotGlyph("?", dots, 24, 0, 0, 1), size, plain=True), wanted)


def test_ralth_makes_mincho_a_thin_gothic():
    mincho = glyph_of(
        "....###......#.",
        "....##......###",
        "###############",
        "....##.........",
        ".#..##.....##..",
        ".#############.",
        ".##.##.....##..",
        ".##.##.....##..",
        ".############..",
        ".##........##..",
    )
    # At 23 dots only the columns after the twelfth move, by one.
    assert picture(scaled_dots(mincho, 23)) == [
        ".....#........",
        ".....#........",
        "##############",
        ".....#........",
        ".....#........",
        ".###########..",
        ".#...#.....#..",
        ".#...#.....#..",
        ".###########..",
        "..............",
    ]


def test_ralth_cuts_no_stroke_and_keeps_more_gaps(kanji):
    for size in 12, 16, 20, 23:
        thinned = [scaled_dots(glyph, size) for glyph in kanji]
        plain = [scaled_dots(glyph, size, plain=True) for glyph in kanji]
        for glyph, dots, whole in zip(kanji, thinned, plain, strict=True):
            assert parts(dots) <= parts(glyph.dots)
            assert not (dots & ~whole).any()
        gaps = [sum(np.count_nonzero(np.diff(dots)) for dots in all_) for all_ in (thinned, plain)]
        assert sum(map(np.sum, thinned)) < 0.85 * sum(map(np.sum, plain))
        assert size > 12 or gaps[0] > gaps[1]


def test_macs_smooths_steps_and_leaves_corners_and_crossings():
    assert picture(scaled_dots(glyph_of("#..", ".#.", "..#"), 48)) == [
        "##....",
        "###...",
        ".###..",
        "..###.",
        "...###",
        "....##",
    ]
    square = glyph_of("#######", *["#..#..#"] * 2, "#######", *["#..#..#"] * 2, "#######")
    for size in 30, 48, 77:
        assert np.array_equal(scaled_dots(square, size), scaled_dots(square, size, plain=True))


def test_a_dot_glyph_far_enlarged_has_the_same_smoothed_contour(kanji):
    text = [Text(0, 44, 48, kanji[1:2], (0,))]
    cached, filled = ink(text, (128, 128), levels=2), ink(text, (1024, 1024))
    assert np.abs(filled.reshape(128, 8, 128, 8).mean(axis=(1, 3)) - cached).max() < 0.6


def test_more_glyphs_than_are_remembered():
    glyph = (OutlineGlyph("d", RING, 1),)
    texts = [Text(2 + i % 8 * 8, 7 + i // 8 * 8, 5 + i / 99, glyph, (0,)) for i in range(64)]
    others = [Text(9, 30, 3 + i / 999, glyph, (0,), (255, 255, 255)) for i in range(4090)]
    assert np.array_equal(ink(texts + others + texts)[32:], ink(texts + texts)[32:])


@pytest.mark.parametrize("behind", [False, True])
@pytest.mark.parametrize("color", [(255, 255, 255), (200, 0, 0)])
def test_a_shape_elsewhere_does_not_change_black_text(color, behind):
    """A tile with only black text is painted in a faster way, until any other shape reaches it."""
    glyphs = (OutlineGlyph("d", RING, 1),) * 40
    lines = [Text(-3, 9 + 7 * n, 11 + n, glyphs, tuple(np.arange(40) * 0.37)) for n in range(8)]
    corner = Region((box(120, 90, 128, 96),), color)
    alone = render(DrawingPage(128, 96, lines))
    mixed = render(DrawingPage(128, 96, [corner, *lines] if behind else [*lines, corner]))
    assert len(np.unique(alone)) > 200
    assert (np.atleast_3d(mixed)[:88] == alone[:88, :, None]).all()
