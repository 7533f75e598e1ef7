"""Line-sequential thinning, and the strokes that the uniform mode makes of it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from dotleaf.formats.drawing.tracing.runs import Regions, Runs
from dotleaf.formats.drawing.tracing.thinning import estimate_threshold, thin_lines
from dotleaf.formats.drawing.tracing.tracer import trace, trace_with_report
from dotleaf.formats.pages.vector.commands import Circle, Point, Stroke
from tests.formats.tracing.figures import blank, by_hand, line_drawing, page_of, ring
from tests.formats.tracing.measures import pieces, reloaded, rgb, topology
from tests.itu import itu_pixels


def thinned(ink, threshold):
    return np.array(list(thin_lines(ink, ink.shape[1], threshold)), bool)


def steady(*strokes):
    return page_of(by_hand((200, 200), strokes, wobble=0))


@settings(max_examples=120)
@given(st.integers(0, 2**32), st.floats(0.2, 0.9), st.integers(1, 3), st.integers(2, 12))
def test_thinning_neither_cuts_a_line_nor_opens_a_loop(seed, density, zoom, threshold):
    ink = (np.random.default_rng(seed).random((12, 12)) < density).repeat(zoom, 0).repeat(zoom, 1)
    thin = thinned(ink, threshold)
    assert not (thin & ~ink).any()
    assert topology(thin) == topology(ink)


def test_handwriting_keeps_its_topology_and_loses_its_width():
    ink = ~itu_pixels(2)[480:780, 1250:1650]
    thin = thinned(ink, 14)
    assert topology(thin) == topology(ink)
    assert (thin[1:, 1:] & thin[:-1, 1:] & thin[1:, :-1] & thin[:-1, :-1]).sum() < thin.sum() / 200


def test_each_line_is_given_out_when_the_next_has_been_read():
    read = []
    lines = (read.append(number) or np.ones(9, np.uint8) for number in range(50))
    ahead = [len(read) - number for number, _ in enumerate(thin_lines(lines, 9, 4), 1)]
    assert ahead == [1] * 49 + [0]


@pytest.mark.parametrize("width", [2, 3, 5, 8])
def test_the_threshold_lies_at_1_2_to_2_5_line_widths(width):
    ink = ~np.asarray(line_drawing(0, 30, width))
    threshold = estimate_threshold(Regions.of(Runs.of_samples(ink.astype(np.uint8))))
    assert 1.2 * width <= threshold <= 2.5 * width


@pytest.mark.parametrize("width", [2, 5, 9])
@pytest.mark.parametrize("degrees", [0, 4, 20, 45, 70, 90, 125, 172])
def test_a_line_is_one_stroke_down_its_middle(width, degrees):
    ends = 100 + 100j + np.array([-70, 70]) * np.exp(1j * np.radians(degrees))
    scan = steady((width, *ends.view(float)))
    page = trace(scan, mode="uniform")
    ((start, end, bulge),) = pieces(page)
    assert bulge == 0
    assert max(np.abs(ends - start).min(), np.abs(ends - end).min()) < 1.6
    assert page.commands[0].width == pytest.approx(
        (scan.to_array() == 0).sum() / (140 + width), abs=0.5
    )


@pytest.mark.parametrize("width", [2, 6])
def test_a_ring_is_a_circle_even_when_a_line_crosses_it(width):
    page = trace(steady(ring(width, 100, 100, 50), (width, 20, 70, 180, 120)), mode="uniform")
    (circle,) = (command for command in page.commands if isinstance(command, Circle))
    assert (circle.x, circle.y, circle.radius) == pytest.approx((100, 100, 50), abs=0.6)
    assert len(page.commands) == 2


@pytest.mark.parametrize("width", [1.5, 3, 7])
def test_a_box_keeps_four_sharp_corners(width):
    page = trace(steady((width, 30, 40, 170, 40, 170, 150, 30, 150, 30, 40)), mode="uniform")
    corners = np.array([30 + 40j, 170 + 40j, 170 + 150j, 30 + 150j])
    found = list(pieces(page))
    assert [bulge for *_, bulge in found] == [0] * 4
    assert max(np.abs(corners - start).min() for start, *_ in found) < 1.5


@pytest.mark.filterwarnings("ignore:the tracing leaves out")
def test_a_line_far_wider_than_the_rest_does_not_shrink_away():
    image, pen = blank(300, 200)
    for x in range(10, 200, 10):
        pen.line((x, 10, x, 190), 0, 2)
    pen.line((250, 20, 250, 180), 0, 12)
    frame = rgb(trace(page_of(image), mode="uniform"))
    assert (frame[32:168, 246:255, 0].min(axis=1) < 100).all()


@pytest.mark.parametrize("tolerance", [0, 1, 3])
@pytest.mark.filterwarnings("ignore:the tracing leaves out")
def test_strokes_have_one_width_and_the_topology_of_the_sketch(tolerance):
    strokes = [
        (3, 20, 20, 180, 20, 180, 180, 20, 180, 20, 20),
        (6, 20, 100, 180, 90),
        (4, 100, 20, 90, 180),
        ring(5, 55, 55, 15),
        (4, 130, 130, 150, 150),
    ]
    image = by_hand((200, 200), strokes)
    tracing = trace_with_report(page_of(image), mode="uniform", tolerance=tolerance, line_width=2)
    assert {command.width for command in tracing.page.commands} == {2}
    assert tracing.largest_error <= tolerance
    assert topology(rgb(reloaded(tracing.page), 2)[..., 0] < 128) == (3, 5)


@given(arrays(bool, st.tuples(st.integers(1, 10), st.integers(1, 10))), st.integers(1, 5))
@pytest.mark.filterwarnings("ignore:the tracing leaves out")
def test_any_bitmap_gives_strokes_near_its_page(bits, zoom):
    pixels = np.pad(bits.repeat(zoom, 0).repeat(zoom, 1), (0, 12), constant_values=True)
    for command in reloaded(trace(page_of(pixels), mode="uniform")).commands:
        if isinstance(command, Stroke):
            assert command.path[:, :2].min() >= -2 and command.path[:, :2].max() < 53


def test_a_dot_stays_and_grit_goes():
    image = by_hand((200, 200), [(8, 20, 100, 180, 100), (8, 100, 50, 100, 50.1)], wobble=0)
    image.putpixel((30, 30), False)
    image.putpixel((60, 100), True)
    page = trace(page_of(image), mode="uniform")
    assert topology(rgb(page)[..., 0] < 128) == (2, 0)
    assert all(isinstance(command, Point | Stroke) for command in page.commands)
