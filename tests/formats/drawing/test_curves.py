"""Curves fitted to lines and arcs, against the curves' own equations."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats.pages.vector.commands import Stroke
from dotleaf.formats.pages.vector.curves import PathPen
from dotleaf.formats.pages.vector.dashes import dash_paths
from dotleaf.formats.pages.vector.paths import without_curves
from dotleaf.formats.pages.vector.polylines import flattened

points = st.builds(complex, st.integers(-100, 100), st.integers(-100, 100))
T = np.linspace(0, 1, 400)


def furthest(samples, chain):
    starts, steps = chain[:-1], np.diff(chain) + 1e-30
    along = ((samples[:, None] - starts) / steps).real.clip(0, 1)
    return np.abs(samples[:, None] - starts - along * steps).min(axis=1).max()


def fitted(pen):
    pen.end()
    ((path, _),) = pen.paths
    path = without_curves(path, pen.tolerance)
    return path, flattened(path, False, 0.002)


@given(points, points, points, points)
def test_a_cubic_and_its_fit_stay_within_the_tolerance_of_each_other(a, b, c, d):
    pen = PathPen(0.05)
    pen.move(a)
    pen.cubic(b, c, d)
    path, chain = fitted(pen)
    exact = a * (1 - T) ** 3 + 3 * b * T * (1 - T) ** 2 + 3 * c * T**2 * (1 - T) + d * T**3
    assert max(furthest(exact, chain), furthest(chain, exact)) < 0.06
    assert len(path) < 50


@given(points, points, st.floats(-6.28, 6.28))
def test_an_ellipse_stays_within_the_tolerance(u, v, sweep):
    u += 0.5  # never a point
    pen = PathPen(0.05)
    pen.move(u)
    pen.ellipse(0, u, v, 0, sweep)
    assert furthest(u * np.cos(sweep * T) + v * np.sin(sweep * T), fitted(pen)[1]) < 0.06


def test_the_usual_cubic_for_a_quarter_circle_becomes_one_arc():
    pen = PathPen(0.05)
    pen.move(100)
    pen.cubic(100 + 55.23j, 55.23 + 100j, 100j)
    np.testing.assert_allclose(fitted(pen)[0], [(100, 0, np.tan(np.pi / 8)), (0, 100, 0)])


def test_the_dashes_of_a_straight_line():
    line = np.array([[1, 2, 0], [7, 10, 0]], float)  # ten units long
    dashes = dash_paths(Stroke(line, dashes=(3, 1), dash_offset=1))
    along = np.array([0, 2, 3, 6, 7, 10])
    assert dashes.bounds.tolist() == [0, 2, 4, 6]
    assert np.allclose(dashes.vertices, line[0] + along[:, None] * [0.6, 0.8, 0])
