import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageFilter

from dotleaf.formats.pages.vector.commands import Circle, Point, Region, Stroke
from dotleaf.formats.pages.vector.table import CAPS, JOINS
from dotleaf.render.options import LEVELS
from tests.drawings import arc, box, path, random_path, seeds
from tests.environment import tool

from .exact_geometry import coverage, distance, ink, painted, parts

sizes = st.sampled_from([(64, 64), (23, 23), (101, 100), (90, 41), (30, 75)])
CENTRES = np.arange(64) + 0.5


def spoke(degrees):
    """A line across the page, and each pixel's distance from it along its slower axis."""
    dx, dy = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    line = path((31.3 - 99 * dx, 32.9 - 99 * dy), (31.3 + 99 * dx, 32.9 + 99 * dy))
    off = (CENTRES - 31.3) * dy - (CENTRES[:, None] - 32.9) * dx
    return Stroke(line), np.abs(off) / max(abs(dx), abs(dy))


@pytest.mark.parametrize("degrees", range(7, 360, 29))
def test_at_two_levels_a_line_takes_the_nearest_pixel_in_every_octant(degrees):
    line, off = spoke(degrees)
    assert np.array_equal(ink([line], levels=2), off < 0.5)


@pytest.mark.parametrize("levels", LEVELS[1:])
@pytest.mark.parametrize("degrees", range(7, 360, 44))
def test_brightness_follows_the_thresholds_on_displacement(degrees, levels):
    line, off = spoke(degrees)
    thresholds = [1.0, 1.5, 1.99] if levels == 4 else np.linspace(0.85, 1.99, levels - 1)
    found = np.rint(painted([line], levels=levels) / 255 * (levels - 1))
    assert np.all(np.searchsorted(thresholds, 2 * off - 0.003) <= found)
    assert np.all(found <= np.searchsorted(thresholds, 2 * off + 0.003))


@pytest.mark.parametrize("radius", [2, 5.3, 17, 30.4])
def test_a_circle_is_the_nearest_pixels_and_has_its_eight_symmetries(radius):
    off = np.abs(np.hypot(CENTRES - 32, CENTRES[:, None] - 32) - radius)
    for levels, farthest in (2, 0.71), (8, 1.1):
        found = ink([Circle(32, 32, radius)], levels=levels)
        assert off[found > 0].max() < farthest
        assert levels == 2 or found[off < 0.3].min() > 0.8
        assert np.array_equal(found, found.T)
        assert np.array_equal(found, found[::-1])


@given(seeds, sizes, st.sampled_from(LEVELS), st.sampled_from([0, 0.001, 0.4]), st.booleans())
def test_a_hairline_never_vanishes_or_breaks(seed, size, levels, width, closed):
    random = np.random.default_rng(seed)
    vertices = random_path(random, random.integers(2, 9), random.choice([0.1, 3, 20]))
    found = ink([Stroke(np.add(vertices, (22, 22, 0)), width, closed=closed)], size, levels=levels)
    assert parts(found > (0.1 if width and levels == 256 else 0.45)) == 1


@given(seeds)
def test_a_hairline_keeps_to_its_path(seed):
    vertices = random_path(np.random.default_rng(seed), 5)
    off = distance(CENTRES + 1j * CENTRES[:, None], vertices)
    found = ink([Stroke(vertices)], levels=2)
    assert off[found > 0].max(initial=0) < 0.75


def test_a_curve_of_many_short_lines_is_as_thin_as_an_arc():
    turns = np.linspace(0, 2 * np.pi, 500, endpoint=False)
    chain = path(*zip(32.2 + 25 * np.cos(turns), 31.9 + 25 * np.sin(turns), strict=True))
    whole = ink([Circle(32.2, 31.9, 25)], levels=2).sum()
    assert ink([Stroke(chain, closed=True)], levels=2).sum() == pytest.approx(whole, abs=6)


@pytest.mark.parametrize("levels", LEVELS)
def test_a_hairline_frame_round_the_page_is_crisp_and_whole(levels):
    wanted = np.pad(np.zeros((35, 48)), 1, constant_values=1)
    assert np.array_equal(
        ink([Stroke(box(0, 0, 64, 64), closed=True)], (50, 37), levels=levels), wanted
    )


@settings(max_examples=25)
@given(seeds, sizes, st.floats(3, 14), st.booleans())
def test_a_wide_stroke_covers_what_is_within_half_its_width(seed, size, width, closed):
    vertices = random_path(np.random.default_rng(seed), 3)
    wanted = coverage(lambda points: distance(points, vertices, closed) < width / 2, size, 6)
    error = np.abs(ink([Stroke(vertices, width, closed=closed)], size) - wanted)
    assert error.mean() < 0.008
    assert np.mean(error > 0.2) < 0.008  # where two edges cross one pixel
    assert error[wanted == 0].max(initial=0) < 0.15


@pytest.mark.parametrize("width", [0.5, 1, 1.7, 6])
@pytest.mark.parametrize("size", [(64, 64), (150, 70)])
def test_a_stroke_holds_as_much_ink_as_its_area(width, size):
    for command, area in (
        (Stroke(path((5, 9.3), (45, 39.3)), width, cap="butt"), 50 * width),
        (Stroke(arc(32, 32, 20, 10, 250), width, cap="butt"), math.radians(250) * 20 * width),
        (Circle(31.2, 30.7, 20, width), 40 * math.pi * width),
        (Point(20.2, 30.4, 2 + width), math.pi * (1 + width / 2) ** 2),
    ):
        assert ink([command], size).mean() * 64 * 64 == pytest.approx(area, rel=0.03)


@pytest.mark.parametrize("join", JOINS)
@pytest.mark.parametrize("cap", CAPS)
def test_caps_and_joins_are_those_of_svg(cap, join):
    zigzag = path((6, 30), (14, 12), (24, 30), (42, 26, 1), (54, 38), (10, 46), (52, 55))
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="512" height="512" viewBox="0 0 64 64">'
        f'<path d="M6 30L14 12L24 30L42 26A{72**0.5} {72**0.5} 0 0 1 54 38L10 46L52 55" fill="none"'
        f' stroke="black" stroke-width="6" stroke-linecap="{cap}" stroke-linejoin="{join}"/></svg>'
    )
    image = Image.open(io.BytesIO(tool("rsvg-convert", "-b", "white", input=svg.encode())))
    wanted = 1 - np.array(image.convert("L").reduce(4)) / 255
    stroke = Stroke(zigzag, 6, cap=cap, join=join)
    error = np.abs(ink([stroke], (128, 128)) - wanted)
    assert np.sum(error > 0.15) < 14
    deep = np.array(image.convert("L").reduce(4).filter(ImageFilter.MaxFilter(3))) == 0
    assert not error[deep].any()  # no joint shows
    assert np.abs(ink([stroke], (128, 128), levels=2) - wanted).max() < 0.8


@pytest.mark.parametrize("levels", [2, 256])
@pytest.mark.parametrize("join", JOINS)
def test_cutting_a_stroke_into_pieces_does_not_show(join, levels):
    steps = np.linspace(0, 1, 33)[:, None]
    for ends in path((4.5, 8.5), (60.5, 8.5)), path((4, 4), (60, 60)), path((5, 50), (60, 13)):
        chain = ends[0] + steps * (ends[1] - ends[0])
        whole, cut = (ink([Stroke(p, 5, join=join)], levels=levels) for p in (ends, chain))
        assert np.abs(whole - cut).max() < 0.01


@pytest.mark.parametrize("width", [1, 1.6, 2, 3.4])
def test_at_two_levels_equal_widths_stay_equal(width):
    for place in np.arange(20, 21, 0.125):
        level = ink([Stroke(path((5, place), (60, place)), width)], levels=2)
        upright = ink([Stroke(path((place, 5), (place, 60)), width)], levels=2)
        assert level[:, 30].sum() == upright[30].sum() == round(width)


@pytest.mark.parametrize("levels", LEVELS)
@pytest.mark.parametrize("width", [0, 0.2, 1, 1.2, 1.5])
def test_a_point_always_shows(levels, width):
    for x in 20, 20.25, 20.5:
        assert parts(ink([Point(x, x, width)], levels=levels)) == 1
        assert parts(ink([Stroke(path((x, x), (x, x)), width)], levels=levels)) == 1


@pytest.mark.parametrize("levels", LEVELS[:-1])
@pytest.mark.parametrize("width", [0, 1, 2])
def test_ink_stands_out_from_its_background_on_a_level(levels, width):
    line = path((-5, 20), (70, 41))
    for color, ground in ((255, 255, 150), 255), ((20, 20, 20), 0), ((255, 255, 255), 0):
        paper = Region((box(0, 0, 64, 64),), (ground,) * 3)
        found = painted([paper, Stroke(line, width, color)], levels=levels)
        assert (found != ground).any(axis=0).all()
        assert set(found.ravel()) <= {round(255 * k / (levels - 1)) for k in range(levels)}


def test_a_wide_stroke_keeps_its_tint_for_the_halftone():
    assert set(painted([Stroke(path((0, 9), (64, 50)), 9, (99,) * 3)], levels=2).ravel()) == {
        99,
        255,
    }


def test_a_coloured_stroke_is_its_colour_mixed_with_the_background():
    ground, color, line = np.array([250, 240, 10]), np.array([10, 60, 200]), arc(30, 30, 20, 0, 200)
    for width in 0, 4:
        share = ink([Stroke(line, width)])[..., None]
        paper = Region((box(0, 0, 64, 64),), tuple(ground))
        found = painted([paper, Stroke(line, width, tuple(color))])
        assert np.abs(found - (ground + share * (color - ground))).max() <= 1


def test_darken_thickens_strokes():
    line = [Stroke(path((3, 3), (60, 40)), 1)]
    assert ink(line, darken=1).sum() > 1.3 * ink(line).sum()
