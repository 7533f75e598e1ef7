import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path

from dotleaf.formats import DrawingPage
from dotleaf.formats.pages.vector.commands import Region, Stroke
from dotleaf.formats.pages.vector.table import RULES
from dotleaf.render import render
from dotleaf.render.options import LEVELS
from tests.drawings import backwards, box, disc, path, random_path, seeds, tiles

from .exact_geometry import coverage, ink, painted, parts, winding

sizes = st.sampled_from([(64, 64), (23, 23), (90, 41), (30, 75)])


@settings(max_examples=25)
@given(seeds, sizes, st.sampled_from(RULES))
def test_coverage_is_that_of_the_exact_shape(seed, size, rule):
    random = np.random.default_rng(seed)
    borders = random_path(random, 4), random_path(random, 3)

    def inside(points):
        turns = winding(points, borders)
        return turns != 0 if rule == "nonzero" else turns % 2 == 1

    error = np.abs(ink([Region(borders, rule=rule)], size) - coverage(inside, size))
    assert error.max() < 0.13
    assert error.mean() < 0.006


@given(seeds)
def test_two_levels_agree_with_matplotlib_but_for_thin_parts(seed):
    corners = np.random.default_rng(seed).uniform(-5, 69, (7, 2))
    centres = np.indices((64, 64))[::-1].reshape(2, -1).T + 0.5
    wanted = Path(corners).contains_points(centres).reshape(64, 64)
    found = ink([Region((path(*corners),))], levels=2) > 0
    assert np.sum(wanted & ~found) <= 1  # a centre may lie within 1/65536 of the border
    assert ink([Stroke(path(*corners), 2, closed=True)])[found & ~wanted].min(initial=1) > 0.5


@pytest.mark.parametrize("levels", LEVELS)
@pytest.mark.parametrize("rule", RULES)
def test_any_bitmap_comes_back_from_the_borders_of_its_pixels(levels, rule):
    """Noise has every case: borders that touch, necks of one pixel, holes within holes."""
    bitmap = np.random.default_rng(0).random((64, 64)) < 0.55
    black = tuple(box(x, y, x + 1, y + 1) for y, x in np.argwhere(bitmap))
    holes = tuple(backwards(box(x, y, x + 1, y + 1)) for y, x in np.argwhere(~bitmap))
    for borders in black, (box(0, 0, 64, 64), *holes):
        assert np.array_equal(ink([Region(borders, rule=rule)], levels=levels), bitmap)
        assert np.array_equal(ink([Region(borders, rule=rule)], (192, 128))[::2, ::3], bitmap)


def test_a_flat_coloured_picture_comes_back_pixel_for_pixel():
    picture = np.random.default_rng(0).integers(256, size=(31, 49, 3))
    cells = np.ndindex(31, 49)
    regions = [Region((box(x, y, x + 1, y + 1),), tuple(picture[y, x])) for y, x in cells]
    assert np.array_equal(render(DrawingPage(49, 31, regions)), picture)


@given(seeds, st.integers(3, 200), st.integers(3, 200), st.sampled_from(LEVELS))
def test_neighbours_show_no_seam_at_any_size(seed, width, height, levels):
    hidden = Region((disc(30, 30, 21),), (255, 0, 255))
    regions = [Region((border,), (70, 70, 70)) for border in tiles(5, 12.8, 2, seed)]
    found = painted([hidden, *regions], (width, height), levels=levels)
    assert found.min() == found.max() == 70


@pytest.mark.parametrize("zoom", [37, 1000, 1_000_000])
def test_neighbours_show_no_seam_when_far_zoomed(zoom):
    borders = tiles(4, 16, 2)
    window = *(int(place * zoom) - 50 for place in borders[5][0, :2]), 100, 100
    black = [Region((border,)) for border in borders]
    assert not painted(black, (64 * zoom,) * 2, window).any()
    assert painted(black[:5] + black[6:], (64 * zoom,) * 2, window).any()


def test_an_edge_between_two_colours_holds_only_those():
    reds = np.random.default_rng(0).integers(256, size=16)
    regions = [Region((b,), (r, 0, 255 - r)) for b, r in zip(tiles(4, 16), reds, strict=True)]
    found = painted(regions, (77, 91)).astype(int)
    assert not found[..., 1].any()
    assert np.abs(found.sum(axis=2) - 255).max() <= 1


@given(seeds, st.sampled_from(LEVELS[:-1]), st.integers(12, 64))
def test_a_thin_neck_holds(seed, levels, side):
    a, b = np.random.default_rng(seed).uniform(8, 56, (2, 2))
    across = (b - a)[::-1] * (0.01, -0.01) / np.hypot(*(b - a))
    neck = path(a, b, b + across, a + across)
    shape = [Region((disc(*a, 5),)), Region((disc(*b, 5),)), Region((neck,))]
    assert parts(ink(shape, (side, side), levels=levels)) == 1


@pytest.mark.parametrize("rise", range(-20, 21, 4))
@pytest.mark.parametrize("thickness", [0.2, 0.4, 1])
def test_a_neck_holds_where_its_border_passes_through_pixel_centres(rise, thickness):
    for top in 30, 29.8, 30.5, 30.5 - thickness:
        neck = path(
            (10, top), (50, top + rise), (50, top + rise + thickness), (10, top + thickness)
        )
        for border in neck, neck[:, [1, 0, 2]]:
            assert parts(ink([Region((border,))], levels=2)) == 1


@given(st.floats(1, 63), st.floats(1, 63), st.floats(0.01, 2), st.sampled_from(LEVELS[:-1]))
def test_a_shape_that_collapses_leaves_a_dot(x, y, radius, levels):
    for border in disc(x, y, radius), box(x, y, x + radius, y + radius / 3):
        found = ink([Region((border,))], (20, 20), levels=levels)
        assert 1 <= np.count_nonzero(found) <= 9


@pytest.mark.parametrize("levels", LEVELS[:-1])
def test_edges_are_on_the_levels_and_tints_are_halftoned(levels):
    allowed = {round(255 * k / (levels - 1)) for k in range(levels)}
    assert set(painted([Region((disc(32, 32, 25.3),))], levels=levels).ravel()) <= allowed
    tint = DrawingPage(64, 64, [Region((box(0, 0, 64, 64),), (128, 128, 128))])
    frame = render(tint, levels=levels)
    assert len(set(frame.ravel()) & allowed) == 2
    assert frame.mean() == pytest.approx(128, abs=3)


def test_a_region_with_more_points_than_are_filed_at_once():
    teeth = [(x / 8, 64 * (x % 2)) for x in range(513)]
    for rule in RULES:
        assert ink([Region((path(*teeth),), rule=rule)]).mean(axis=1) == pytest.approx(
            1 - (np.arange(64) + 0.5) / 64, abs=0.12
        )
