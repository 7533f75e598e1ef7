"""Opacity, gradients, clips, masks, curves and dashes, against Cairo's picture of the same."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import DrawingPage
from dotleaf.formats.pages.vector.commands import (
    CONTROL,
    Circle,
    Gradient,
    Group,
    OutlineGlyph,
    Point,
    Region,
    Stop,
    Stroke,
    Text,
)
from dotleaf.formats.pages.vector.nesting import DEEPEST
from dotleaf.formats.pages.vector.paths import pieces, without_arcs
from dotleaf.formats.pages.vector.transforms import transformed
from dotleaf.render import render
from tests.drawings import box, curved_path, disc, path, random_gradient, rich_page, seeds
from tests.environment import needs_module
from tests.render.drawing.exact_geometry import painted

needs_module("cairo", whole_file=True)
cairo = import_module("cairo")

SCALE = 4
RED, BLUE = (220, 0, 0), (0, 0, 220)
PAGE = box(0, 0, 64, 64)
ELL = OutlineGlyph(
    "L", (path((0, 0), (0, -1), (0.2, -1), (0.2, -0.2), (0.6, -0.2), (0.6, 0)),), 0.7
)


def trace(context, border, closed=True):
    context.move_to(*border[0, :2])
    for start, end, _, controls in pieces(without_arcs(border, closed), closed):
        if len(controls) == 1:
            controls = (start + 2 * controls[0]) / 3, (end + 2 * controls[0]) / 3
        numbers = [part for point in (*controls, end) for part in (point.real, point.imag)]
        (context.curve_to if controls else context.line_to)(*numbers)
    if closed:
        context.close_path()


def by_cairo(draw):
    surface = cairo.ImageSurface(cairo.FORMAT_RGB24, 64 * SCALE, 64 * SCALE)
    context = cairo.Context(surface)
    context.set_source_rgb(1, 1, 1)
    context.paint()
    context.set_source_rgb(0, 0, 0)
    context.scale(SCALE, SCALE)
    context.set_tolerance(0.01)
    draw(context)
    return np.ndarray((64 * SCALE, 64 * SCALE, 4), np.uint8, surface.get_data())[..., 2::-1].copy()


def fill(context, border, color, opacity=1):
    trace(context, border)
    context.set_source_rgba(*np.divide(color, 255), opacity)
    context.fill()


def assert_alike(commands, draw, wrong=0.001):
    ours = np.atleast_3d(painted(commands, (64 * SCALE,) * 2)).astype(int)
    theirs = by_cairo(draw)
    assert theirs.min() < 250
    assert (np.abs(ours - theirs) > 40).mean() <= wrong
    assert np.abs(ours - theirs).mean() < 0.9


def test_translucent_marks_show_each_other_and_those_of_a_group_do_not():
    one, other = disc(24, 32, 18), disc(40, 32, 18)

    def separately(context):
        fill(context, one, RED, 0.5)
        fill(context, other, BLUE, 0.5)

    def together(context):
        context.push_group()
        fill(context, one, RED)
        fill(context, other, BLUE)
        context.pop_group_to_source()
        context.paint_with_alpha(0.5)

    marks = Region((one,), RED), Region((other,), BLUE)
    assert_alike([replace(mark, opacity=0.5) for mark in marks], separately)
    assert_alike([Group(marks, opacity=0.5)], together)


def test_a_translucent_stroke_is_no_darker_where_it_crosses_itself():
    crossing = Stroke(path((5, 5), (60, 60), (60, 5), (5, 60)), 12, opacity=0.5)
    assert painted([crossing]).min() in (127, 128)


@settings(max_examples=25)
@given(seeds)
def test_gradients(seed):
    gradient = random_gradient(np.random.default_rng(seed))
    # Cairo mixes stops that differ in opacity otherwise than SVG says, and squeezed ones alias.
    gradient = replace(
        gradient,
        stops=tuple(
            Stop(at / (len(gradient.stops) - 1), stop.color, 0.8)
            for at, stop in enumerate(gradient.stops)
        ),
        start=(0, 0),
        end=(0.4, 0.3),
        matrix=(50, 10 * (seed % 3), -20, 60, 30, 20),
    )

    def draw(context):
        if gradient.radii:
            first, last = gradient.radii
            pattern = cairo.RadialGradient(*gradient.start, first, *gradient.end, last)
        else:
            pattern = cairo.LinearGradient(*gradient.start, *gradient.end)
        for offset, color, opacity in gradient.stops:
            pattern.add_color_stop_rgba(offset, *np.divide(color, 255), opacity)
        pattern.set_extend(getattr(cairo.Extend, gradient.spread.upper()))
        fill(context, box(0, 0, 9, 9), RED)
        context.transform(cairo.Matrix(*gradient.matrix))
        context.set_source(pattern)
        context.paint()

    assert_alike([Region((box(0, 0, 9, 9),), RED), Region((PAGE,), gradient)], draw)


def test_two_circles_apart_paint_only_their_cone():
    cone = Gradient((Stop(0, (0, 0, 0)), Stop(1, (0, 0, 0))), (20, 32), (50, 32), (4, 10))
    frame = painted([Region((PAGE,), cone)])
    assert frame[32, 5:].max() == 0 and frame[5].min() == frame[20, :40].min() == 255


def test_a_clip_is_the_union_of_its_regions_and_nested_clips_intersect():
    left, right, band = disc(22, 32, 16), disc(42, 32, 16), box(0, 24.3, 64, 60)

    def draw(context):
        trace(context, left), trace(context, right), context.clip()
        trace(context, band), context.clip()
        fill(context, PAGE, RED)
        trace(context, path((0, 20), (64, 50)), closed=False)
        context.set_source_rgb(0, 0, 0), context.set_line_width(3), context.stroke()

    marks = Region((PAGE,), RED), Stroke(path((0, 20), (64, 50)), 3)
    inner = Group(marks, clip=(Region((band,)),))
    assert_alike([Group((inner,), clip=(Region((left,)), Region((right,))))], draw)


@pytest.mark.parametrize(("by", "through"), [("luminance", 0.5 * 0.4), ("alpha", 0.5)])
def test_a_mask_lets_through_as_much_as_it_is_bright_or_opaque(by, through):
    mask = Region((disc(32, 32, 20),), (102, 102, 102), opacity=0.5)
    group = Group((Region((PAGE,), BLUE),), mask=(mask,), mask_by=by)
    assert_alike([group], lambda context: fill(context, disc(32, 32, 20), BLUE, through))


@settings(max_examples=15)
@given(seeds)
def test_curves_are_filled(seed):
    border = curved_path(np.random.default_rng(seed), 5)
    assert_alike([Region((border,), RED, "nonzero")], lambda context: fill(context, border, RED))


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize(("dashes", "offset"), [((), 0), ((7, 4), 0), ((9, 3, 2), 5), ((6, 5), -4)])
@pytest.mark.parametrize("matrix", [(1, 0, 0, 1, 0, 0), (0.9, 0.2, -0.3, -0.5, 14, 40)])
def test_strokes_with_dashes_and_mitres_under_any_map(closed, dashes, offset, matrix):
    line = path(
        (8, 50), (0, 0, CONTROL), (30, 0, CONTROL), (34, 20), (52, 24), (34, 30, 0.3), (30, 56)
    )

    def draw(context):
        context.transform(cairo.Matrix(*matrix))
        trace(context, line, closed)
        context.set_line_width(3), context.set_miter_limit(10), context.set_dash(dashes, offset)
        context.stroke()

    stroke = Stroke(
        line,
        3,
        closed=closed,
        cap="butt",
        join="miter",
        miter_limit=10,
        dashes=dashes,
        dash_offset=offset,
    )
    assert_alike([transformed(stroke, matrix)], draw)


@pytest.mark.parametrize(("limit", "pointed"), [(5.0, False), (5.2, True)])
def test_a_mitre_is_cut_just_past_its_limit(limit, pointed):
    corner = path((0, 26), (30, 32), (0, 38))  # its mitre is 5.1 widths long
    frame = painted([Stroke(corner, 6, join="miter", miter_limit=limit)])
    assert (frame[32, 38] < 128) == pointed


@pytest.mark.parametrize(
    "matrix", [(1, 0, -0.4, 1, 20, 0), (-1.3, 0, 0, 0.7, 60, 9), (0.5, 0.6, 0.9, -0.2, -20, 12)]
)
def test_text_under_any_map(matrix):
    text = Text(6, 40, 20, (ELL,) * 3, (0, 0.7, 1.4), drops=(0, -0.3, 0.2))

    def draw(context):
        context.transform(cairo.Matrix(*matrix))
        for offset, drop in zip(text.offsets, text.drops, strict=True):
            fill(context, ELL.borders[0] * 20 + (6 + 20 * offset, 40 + 20 * drop, 0), (0, 0, 0))

    assert_alike([transformed(text, matrix)], draw)


@pytest.mark.parametrize("size", [2, 5, 20, 30])  # the last is too large to be kept as a bitmap
def test_a_glyph_with_curves_and_a_hole(size):
    outer = path((0, 0), (0, -1), (0.9, -1, CONTROL), (1, 0, CONTROL))
    inner = path((0.15, -0.15), (0.9, -0.5, CONTROL), (0.15, -0.8))
    text = Text(8.0625, 40.125, size, (OutlineGlyph("D", (outer, inner), 1),), (0,))

    def draw(context):
        context.translate(text.x, text.y), context.scale(size, size)
        trace(context, outer), trace(context, inner), context.fill()

    ours, theirs = painted([text], (64 * SCALE,) * 2).astype(int), by_cairo(draw)[..., 0]
    assert np.abs(ours - theirs).max() < 24
    assert (255 - ours).sum() == pytest.approx((255 - theirs.astype(int)).sum(), rel=0.02)


@settings(max_examples=30)
@given(seeds, st.sampled_from([2, 4, 256]), st.tuples(*[st.integers(0, 60)] * 4))
def test_a_window_is_a_crop_of_the_whole(seed, levels, place):
    commands, (x, y, width, height) = rich_page(seed).commands, place
    whole = painted(commands, (150, 131), levels=levels)
    window = painted(commands, (150, 131), (x, y, width + 1, height + 1), levels=levels)
    assert np.array_equal(window, whole[y : y + height + 1, x : x + width + 1])


@settings(max_examples=10)
@given(seeds)
def test_glyphs_kept_from_other_frames_change_no_pixel(seed):
    commands = rich_page(seed, 30).commands
    page = DrawingPage(64, 64, commands)
    for render_options in {}, {"levels": 2}, {"darken": 0.5}, {"levels": 4}, {}:
        assert np.array_equal(
            render(page, **render_options), render(DrawingPage(64, 64, commands), **render_options)
        )


def test_a_pale_hairline_is_still_ink_within_a_clip():
    line = Stroke(path((0, 32.5), (64, 32.5)), color=(250, 240, 0))
    frame = painted([Group((line,), clip=(Region((box(10, 0, 50, 64),)),))], levels=2)
    assert np.flatnonzero(frame[32] == 0).tolist() == list(range(10, 50))


@pytest.mark.parametrize(("opacity", "darkest"), [(0.55, 0), (0.45, 140)])
def test_only_ink_that_is_mostly_opaque_goes_on_a_level(opacity, darkest):
    assert painted([Circle(32, 32, 20, 2, opacity=opacity)], levels=2).min() == darkest


def test_groups_nest_to_a_stated_depth():
    nested = Point(32, 32, 9)
    for _ in range(DEEPEST):
        nested = Group((nested,), mask=(Region((PAGE,), (255, 255, 255)),))
    assert painted([nested])[32, 32] == 0
    with pytest.raises(ValueError, match="nested more than 200 deep"):
        painted([Group((nested,))])
