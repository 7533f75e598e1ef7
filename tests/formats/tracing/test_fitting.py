"""Outlines: the tolerance, corners and circles."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from dotleaf.formats.drawing.tracing.tracer import trace, trace_with_report
from tests.formats.tracing.figures import blank, flat_figure, line_drawing, page_of
from tests.formats.tracing.measures import border_error, pieces, reloaded, rgb
from tests.itu import itu_pixels

SHAPES = st.tuples(st.integers(1, 14), st.integers(1, 14))


def polygon(corners, side=200):
    image, pen = blank(8 * side, 8 * side, "L")
    pen.polygon([(8 * corner.real, 8 * corner.imag) for corner in corners], 0)
    return page_of(np.asarray(image.reduce(8)) > 127)


@given(arrays(bool, SHAPES), st.integers(1, 4), st.sampled_from([0.1, 0.5, 0.8, 1, 2, 5]))
def test_every_border_lies_within_the_reported_error_after_saving(bits, zoom, tolerance):
    pixels = bits.repeat(zoom, 0).repeat(zoom, 1)
    tracing = trace_with_report(page_of(pixels), tolerance=tolerance)
    assert tracing.largest_error <= tolerance
    assert border_error(pixels, reloaded(tracing.page)) <= tracing.largest_error + 1e-5


@pytest.mark.parametrize("tolerance", [0.3, 0.6, 1, 2.5])
@pytest.mark.parametrize("picture", ["handwriting", "lines", "colours"])
def test_the_tolerance_holds_on_larger_pictures(picture, tolerance):
    pixels = {
        "handwriting": lambda: itu_pixels(2)[480:640, 1250:1450],
        "lines": lambda: np.asarray(line_drawing(0, 60))[:200, :200],
        "colours": lambda: np.asarray(flat_figure(0, 12, 200)),
    }[picture]()
    tracing = trace_with_report(page_of(pixels), tolerance=tolerance)
    measured = border_error(pixels, reloaded(tracing.page))
    assert measured - 1e-5 <= tracing.largest_error <= tolerance


def test_the_reported_error_is_the_measured_one():
    image, pen = blank(120, 120)
    pen.ellipse((20, 20, 100, 100), 0)
    tracing = trace_with_report(page_of(image), tolerance=3)
    assert 0.2 < tracing.largest_error < 0.7
    assert tracing.largest_error == pytest.approx(border_error(image, tracing.page), abs=1e-5)


@given(arrays(bool, SHAPES))
def test_tolerance_0_keeps_every_pixel_of_line_art(pixels):
    page = reloaded(trace(page_of(pixels), tolerance=0))
    assert np.array_equal(rgb(page)[..., 0], 255 * pixels)


@given(st.floats(4, 90), st.floats(0, 1), st.floats(0, 1))
def test_a_disc_is_one_circle(radius, dx, dy):
    centre = complex(100 + dx, 100 + dy)
    y, x = np.mgrid[:200, :200] + 0.5
    (start, end, bulge), (*_, other) = pieces(trace(page_of(abs(x + 1j * y - centre) > radius)))
    assert abs(bulge) == 1 and other == bulge
    assert abs((start + end) / 2 - centre) < 0.6
    assert abs(end - start) / 2 == pytest.approx(radius, abs=0.4)


@pytest.mark.parametrize("size", [(1, 1), (2, 2), (5, 5), (40, 1), (2, 40), (50, 30)])
@pytest.mark.parametrize("tolerance", [1, 4])
def test_a_rectangle_is_exact(size, tolerance):
    image, _ = blank(80, 80)
    image.paste(0, (10, 10, 10 + size[0], 10 + size[1]))
    page = trace(page_of(image), tolerance=tolerance)
    assert len(list(pieces(page))) == 4
    assert np.array_equal(rgb(page), image.convert("RGB"))


def test_turned_polygons_keep_their_corners():
    """Now and then a vertex is left over, beside a corner that the pixels blunted."""
    exact = 0
    for sides, angle in product([3, 4, 5, 6, 8], [0.1, 0.45, 0.8, 1.3]):
        corners = 100 + 100j + 85 * np.exp(1j * (angle + 2 * np.pi * np.arange(sides) / sides))
        starts, _, bulges = np.array(list(pieces(trace(polygon(corners))))).T
        assert np.abs(corners[:, None] - starts).min(axis=1).max() < 1.6
        assert len(starts) <= sides + 1
        exact += bulges.tolist() == [0] * sides
    assert exact >= 18


def test_a_larger_tolerance_gives_fewer_pieces():
    page = page_of(itu_pixels(2))
    counts = [trace_with_report(page, tolerance=t).elements for t in (0, 0.5, 1, 3)]
    assert counts == sorted(set(counts), reverse=True)


@pytest.mark.parametrize("mode", ["faithful", "regions"])
def test_a_hairline_keeps_its_weight(mode):
    image, pen = blank(200, 100)
    pen.line((10, 10, 190, 83), 0)
    page = trace(page_of(image), mode=mode, tolerance=2)
    ink = 1 - np.asarray(Image.fromarray(rgb(page, 4)[..., 0]).reduce(4)) / 255
    assert len(page.commands) == 1
    assert ink[:, 20:180].sum(axis=0).min() > 0.4
    assert ink.sum() == pytest.approx(181, rel=0.4)
