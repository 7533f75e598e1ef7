import dataclasses
import math
from functools import reduce
from operator import getitem
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import DrawingPage, LimitError, Limits
from dotleaf.formats.drawing.coding.layout import DRAWING
from dotleaf.formats.drawing.coding.plain import decode_commands, encode_commands
from dotleaf.formats.errors import MalformedError
from dotleaf.formats.pages.vector.commands import (
    Circle,
    DotGlyph,
    OutlineGlyph,
    Point,
    Region,
    Stroke,
    Text,
)
from dotleaf.render import render
from tests.drawings import arc, backwards, box, pages, path, random_page, seeds, tiles

from .plain_reader import read_commands


def assert_same(found, wanted, tolerance=0.0):
    if dataclasses.is_dataclass(wanted):
        assert type(found) is type(wanted)
        for field in dataclasses.fields(wanted):
            assert_same(getattr(found, field.name), getattr(wanted, field.name), tolerance)
    elif isinstance(wanted, tuple | list):
        for pair in zip(found, wanted, strict=True):
            assert_same(*pair, tolerance)
    elif isinstance(wanted, str):
        assert found == wanted
    else:
        assert np.shape(found) == np.shape(wanted)
        assert np.all(np.abs(np.subtract(found, wanted, dtype=float)) <= tolerance)


def stored(commands):
    return list(decode_commands(encode_commands(commands)))


def sampler():
    """Every kind, style of glyph and column, in numbers that are stored exactly."""
    shore = path((300, 10, 0.25), (420.5, 90), (380, 210.25, -1), (250, 333), (120, 170, 0.125))
    ring = OutlineGlyph("é", (box(0, -0.75, 0.5, 0), backwards(box(0.125, -0.5, 0.25, 0))), 0.625)
    dots = DotGlyph("漢", np.eye(3, 5, dtype=np.uint8), 24, 1, -22, 1.0)
    return [
        Region((shore, path()), (10, 20, 30), "nonzero"),
        Region((backwards(shore),)),
        Stroke(shore, 1.5, (255, 0, 0), True, "square", "miter"),
        Stroke(arc(100, 50.5, 40, 10, -100), 2, cap="butt", join="bevel"),
        Circle(-3, 70000, 1 / 65536, 0.25),
        *[Point(1000 + 3 * i, 2000 - i, 3) for i in range(12)],
        Text(5, 60, 12.5, (ring, OutlineGlyph(" ", (), 0.25), dots, ring), (0, 0.5, 1, 2.5)),
        Text(5, 90, 24, (dots,), (-0.5,), angle=-90),
    ]


# Files are kept for ever: these bytes must always mean `sampler()`.
SAMPLER = bytes.fromhex(
    "13010779a204652a84f201047fa6e15c030000000a141eff000001037fb0ce0601059faffa209601037bbfbf0107"
    "7f240b276e42a3051965bb4db2a942a2ce8af27449de9edb002734125a01ae50a91801029fff01026afd010490ff"
    "ff01010372d767000001027bb9010376ecb601085f4f62797e94aa64000002010277e10102775001027f04010a64"
    "7c57fce7a3fcb0582301047fb8d61402036ff5e1000001036ff3d30000010299950000010277de0306c3a920e6bc"
    "a201027bbc01046afa4af300000102adbd01037ed8190102798002820801027bc1000801049a79c9950000000108"
    "6bfe736c76e1f9b40000000000000000000001039fb07d01069ce49e64732f0000"
)


def test_the_stored_form_is_frozen():
    assert_same(list(decode_commands(SAMPLER)), sampler(), 1e-12)
    assert_same(list(read_commands(SAMPLER)), sampler(), 1e-12)


@settings(max_examples=40)
@given(pages)
def test_a_reader_written_from_the_specification_agrees(page):
    data = encode_commands(page.commands)
    assert_same(list(decode_commands(data)), list(read_commands(data)), 1e-9)


def test_the_specification_holds_for_long_columns():
    data = encode_commands([Region((border,)) for border in tiles(8, 40, pieces=5)])
    assert_same(list(decode_commands(data)), list(read_commands(data)))


@settings(max_examples=40)
@given(pages)
def test_storing_again_changes_nothing(page):
    data = encode_commands(page.commands)
    assert encode_commands(list(decode_commands(data))) == data


def test_decoded_commands_are_copied_without_recoding():
    longer = bytes([SAMPLER[0] | 128, 0]) + SAMPLER[1:]
    assert encode_commands(decode_commands(longer)) == longer


@settings(max_examples=25)
@given(seeds)
def test_a_stored_page_looks_the_same(seed):
    page = random_page(seed, 6)
    page = DrawingPage(64, 64, [c for c in page.commands if getattr(c, "width", 1) > 0])
    before = render(page, scale=2, gray=True).astype(int)
    after = render(DrawingPage(64, 64, stored(page.commands)), scale=2, gray=True)
    assert np.abs(before - after).mean() < 0.6


@given(st.lists(st.tuples(*[st.integers(-(2**45), 2**45)] * 2), max_size=8))
def test_multiples_of_a_tick_are_exact(points):
    commands = [Stroke(path(*points) / 65536), *(Point(x / 65536, y / 65536) for x, y in points)]
    assert_same(stored(commands), commands)


@pytest.mark.parametrize(("side", "error"), [(1, 2**-15), (24, 2**-11), (512, 2**-7), (1e6, 2**-7)])
def test_precision_suits_the_drawing(side, error):
    points = np.random.default_rng(0).uniform(0, side, (50, 2))
    commands = [Stroke(path(*points))]
    assert_same(stored(commands), commands, error)


def test_fine_detail_on_a_large_page_is_kept():
    wiggle = 5000 + np.random.default_rng(0).uniform(0, 0.1, (50, 2))
    assert_same(stored([Stroke(path(*wiggle))]), [Stroke(path(*wiggle))], 0.1 / 500)


@pytest.mark.parametrize("sweep", [1, 100, -269, 300, -359.5, 359.999])
@pytest.mark.parametrize("centre", [(200, 100.25), (200.123, 100.456)])
def test_an_arc_stays_on_its_circle(centre, sweep):
    vertices = stored([Stroke(arc(*centre, 150, 33.3, sweep))])[0].path
    points = vertices[:, :2] @ [1, 1j]
    middles = (points[1:] + points[:-1] - 1j * vertices[:-1, 2] * np.diff(points)) / 2
    assert np.abs(np.abs(np.append(points, middles) - complex(*centre)) - 150).max() < 0.04
    assert math.degrees(4 * np.arctan(vertices[:, 2]).sum()) == pytest.approx(sweep, abs=3)


def test_a_shared_border_stays_shared_and_is_stored_once():
    border = np.random.default_rng(0).uniform(-1, 1, (300, 3)) * (200, 200, 1)
    both = [Region((border,)), Region((backwards(border),))]
    first, second = stored(both)
    assert np.array_equal(backwards(first.borders[0]), second.borders[0])
    assert len(encode_commands(both)) < len(encode_commands(both[:1])) + 30


def test_equal_glyphs_are_stored_once():
    def line():
        dots = np.random.default_rng(0).integers(2, size=(24, 24), dtype=np.uint8)
        return Text(0, 0, 24, (DotGlyph("字", dots, 24, 0, -22, 1),), (0,))

    data = encode_commands([line() for _ in range(50)])
    assert len(data) < 160
    assert len({text.glyphs[0] for text in decode_commands(data)}) == 1


def test_lines_and_arcs_are_within_their_bits():
    random = np.random.default_rng(0)
    lines = [Stroke(path(*random.integers(512, size=(2, 2))), 1) for _ in range(200)]
    arcs = [Stroke(arc(*random.integers(1, 512, 3), *random.uniform(5, 355, 2))) for _ in lines]
    assert 8 * len(encode_commands(lines)) / 200 <= 50
    assert 8 * len(encode_commands(arcs)) / 200 <= 70


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_number_that_is_not_one_is_refused(bad):
    for command in (
        Point(bad, 0),
        Circle(0, 0, 1, bad),
        Stroke(path((0, 0), (bad, 1))),
        Stroke(path((0, 0, -bad), (1.1, 1))),
    ):
        with pytest.raises(ValueError, match="infinite or NaN"):
            encode_commands([command])


def test_whatever_is_written_can_be_read():
    huge, glyph = 1e200, OutlineGlyph("\ud800", (box(-1e9, 0, 1e9, 1),), 1e9)
    commands = [
        Stroke(path((-huge, huge, 5), (huge, -huge, -huge), (-huge, 0)), huge),
        Circle(huge, -huge, -huge, -1),
        Point(-huge, huge),
        Text(huge, 0, huge, (glyph,) * 3, (huge, -huge, huge), angle=huge),
    ]
    assert len(stored(commands)) == 4


def test_every_truncation_and_any_surplus_but_zeros_is_refused():
    for data in [SAMPLER[:end] for end in range(len(SAMPLER))] + [SAMPLER + b"\0\1\0"]:
        with pytest.raises(MalformedError):
            decode_commands(data)


def test_damage_is_refused_or_paints():
    random, painted = np.random.default_rng(0), 0
    for at in range(len(SAMPLER)):
        data = bytearray(SAMPLER)
        data[at] ^= 1 << random.integers(8)
        try:
            commands = decode_commands(bytes(data), Limits(commands=2000))
        except (MalformedError, LimitError):
            continue
        assert len(list(commands)) == len(commands)
        render(DrawingPage(512, 512, commands), size=(40, 40), levels=4)
        painted += 1
    assert painted > 20


def rebuilt(field, value):
    """The sampler, stored with every value of one column replaced."""
    with mock.patch.object(DRAWING, "build", return_value=b"") as build:
        encode_commands(sampler())
    (fields,) = build.call_args.args
    reduce(getitem, field.split("."), fields).fill(value)
    return DRAWING.build(fields)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("colors", 99, "out of range in colors"),
        ("letters", 3, "out of range in letters"),
        ("styles", 2, "unknown style"),
        ("arc_angles", 360 << 16, "whole turn"),
        ("paths.distances", 9, "repeats steps"),
        ("paths.steps", 1 << 45, "leaves the range"),
        ("glyphs.shapes", 4000, "wrong length"),
    ],
)
def test_nonsense_is_refused_by_name(field, value, cause):
    with pytest.raises(MalformedError, match=cause):
        decode_commands(rebuilt(field, value))


def test_counts_are_refused_before_anything_is_allocated():
    with pytest.raises(LimitError, match=r"plan\.leaf is over the limit on commands"):
        decode_commands(b"\xff" * 9 + b"\x01\0\0", subject="plan.leaf")
    lengths = rebuilt("paths.lengths", 1 << 30)
    with pytest.raises(LimitError):
        decode_commands(lengths)


def test_pieces_and_repeated_glyphs_count_against_the_limit():
    zigzag = path(*[(x, x % 2) for x in range(641)])
    assert decode_commands(encode_commands([Stroke(zigzag)]), Limits(commands=640))
    text = Text(0, 0, 9, (OutlineGlyph("x", (zigzag,), 1),) * 100, (0,) * 100)
    for command, most in (Stroke(zigzag), 639), (text, 1000):
        with pytest.raises(LimitError):
            decode_commands(encode_commands([command]), Limits(commands=most))


def test_a_few_bytes_may_hold_many_commands():
    data = encode_commands([Point(3, 3, 2)] * 20_000)
    commands = decode_commands(data)
    assert len(data) < 100
    assert len(commands) == 20_000
    assert_same(commands[-1], Point(3, 3, 2))
