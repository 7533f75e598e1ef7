"""`Drawing`'s curves, dashes, gradients, opacity, pictures, clips and masks."""

import re

import numpy as np
import pytest

from dotleaf.formats import Drawing, RasterPage, open_document
from dotleaf.formats.pages.vector.extents import extent
from dotleaf.render import render
from tests.drawings import rich_page
from tests.environment import ROOT


def grey(drawing):
    return render(drawing.page(), gray=True).astype(int)


def area(drawing):
    return (255 - grey(drawing)).sum() / 255


def square(side=40, fill="black"):
    return Drawing(side, side).rectangle(0, 0, side, side, color=None, fill=fill)


def test_curves_hold_the_areas_that_calculus_gives():
    assert area(Drawing(60, 60).region([(0, 60, 30, 0), (60, 60)])) == pytest.approx(1200, 0.002)
    assert area(Drawing(60, 60).region([(0, 60, 0, 0, 60, 0), (60, 60)])) == pytest.approx(
        2160, 0.002
    )


def test_dashes():
    row = grey(Drawing(30, 4).polyline([(0, 2), (30, 2)], width=2, cap="butt", dashes=(6, 4)))[1]
    assert (row == 0).tolist() == ([True] * 6 + [False] * 4) * 3
    assert area(Drawing(99, 99).circle(50, 50, 40, dashes=(30, 30))) < 0.6 * 2 * np.pi * 40


def test_a_gradient_passes_through_its_colours():
    paint = Drawing.gradient({0: "black", 0.25: "white", 1: "black"}, (0.5, 0), (80.5, 0))
    assert grey(square(81, paint))[0, [0, 10, 20, 50, 80]] == pytest.approx(
        [0, 128, 255, 128, 0], abs=1
    )
    glow = Drawing.gradient(
        ["black"] * 2, (20.5, 20.5), (20.5, 20.5), radii=(0, 20), opacities=(1, 0)
    )
    assert grey(square(41, glow))[20, [0, 10, 20, 30]] == pytest.approx([255, 128, 0, 128], abs=1)


def test_a_shape_fades_as_one():
    faded = Drawing(40, 40).rectangle(10, 10, 30, 30, width=6, fill="black", opacity=0.4)
    assert set(grey(faded)[20].tolist()) == {153, 255}
    assert grey(Drawing(99, 60).text(5, 50, "H", size=60, opacity=0.4)).min() == 153


def test_a_picture_is_placed_sized_and_turned():
    pixels = np.array([[0, 50, 100], [150, 200, 250]], np.uint8)
    assert np.array_equal(grey(Drawing(4, 3).picture(1, 1, pixels))[1:, 1:], pixels)
    turned = Drawing(4, 6).picture(4, 0, RasterPage.from_array(pixels), height=4, angle=90)
    assert np.array_equal(grey(turned)[::2, ::2], np.rot90(pixels, -1))


def test_a_placed_drawing_is_scaled_clipped_and_masked():
    disc = Drawing(40, 40).point(20, 20, width=20)
    assert area(Drawing(99, 99).place(square(), 5, 5, scale=2, clip=disc)) == pytest.approx(
        400 * np.pi, 0.01
    )
    assert area(Drawing(99, 99).place(square(), mask=square(10, (51, 51, 51)))) == pytest.approx(20)
    assert area(Drawing(99, 99).place(square(), matrix=(1, 0, 0.5, 0.5, 0, 0))) == pytest.approx(
        800, 0.002
    )
    assert area(Drawing(99, 99).place(square(), clip=Drawing(9, 9))) == 0


@pytest.mark.parametrize("seed", range(25))
def test_an_extent_holds_all_the_ink(seed):
    page = rich_page(seed, 2)
    rows, columns = (render(page, gray=True) < 255).nonzero()
    left, top, right, bottom = extent(page.commands) or (np.nan,) * 4
    assert np.all(
        (columns > left - 3) & (columns < right + 2) & (rows > top - 3) & (rows < bottom + 2)
    )


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda d: d.point(1, 1, opacity=2), "opacity must be from 0 to 1"),
        (lambda d: d.line(0, 0, 9, 9, dashes=(0, 0)), "no length"),
        (lambda d: d.polyline([(0, 0), (9, 9)], cap="flat"), "'round', 'butt' or 'square'"),
        (lambda d: d.gradient(["red"], (0, 0), (1, 1)), "two colours"),
        (lambda d: d.picture(0, 0, "photo.jpg"), "RasterPage or an array"),
        (lambda d: d.place(square(), matrix=(1, 0)), "6 numbers"),
    ],
)
def test_a_bad_value_is_named(draw, message):
    with pytest.raises((ValueError, TypeError), match=message):
        draw(Drawing(9, 9))


def test_the_manuals_example_of_them_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(
        re.findall(r"```python\n(.*?)```", (ROOT / "docs/authoring.md").read_text("utf-8"), re.S)[1]
    )
    with open_document("card.leaf") as document:
        frame = render(document[0])
    assert frame[2, 2].tolist() == frame[2, 142].tolist() == [255] * 3  # clipped, and masked
    assert frame[100, 200, 0] > frame[100, 200, 2] + 50  # orange at dusk's foot
