"""Finding and filling uncoloured areas, judged by Pillow's flood fill of the rendered page."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from dotleaf.formats import Drawing, trace
from dotleaf.formats.drawing.editing import areas
from dotleaf.formats.drawing.editing.editor import Editor
from dotleaf.formats.drawing.editing.picking import pen_near, snap_to_ink
from dotleaf.render import render
from tests.formats.tracing import figures

RED = (255, 0, 0)


def rgb(page, scale=1):
    return np.array(Image.fromarray(render(page, scale=scale)).convert("RGB"))


def flooded(pixels, x, y):
    image = Image.fromarray(np.where(pixels.min(axis=2) > 127, 255, 0).astype(np.uint8)).copy()
    ImageDraw.floodfill(image, (int(x), int(y)), 1)
    return np.asarray(image) == 1


def visits(editor):
    """The point of each area, as they are coloured one after another."""
    points = []
    while (found := editor.select_uncolored()) and len(points) < 50:
        points.append(found.point)
        editor.fill(RED)
    return points


@pytest.mark.parametrize("mode", ["regions", "faithful", "uniform", "ruled", "guides"])
def test_each_uncolored_area_of_a_tracing_is_filled_to_its_walls_and_no_further(mode):
    editor = Editor(trace(figures.page_of(figures.guided_sketch()), mode=mode))
    before, count = rgb(editor.page), 0
    while found := editor.select_uncolored():
        expected = flooded(before, *found.point)
        editor.fill(RED)
        after = rgb(editor.page)
        assert (after[expected][:, 1] < 64).all()  # no pale seam
        assert (after[expected][:, 0] > 100).all()  # the walls are no thicker
        others = ~expected & (before.min(axis=2) == 255)
        assert (after[others] == 255).all()
        before, count = after, count + 1
        assert count < 10
    assert count >= 3
    assert not (before.min(axis=2) > 127).any()


def test_order_is_enclosed_then_open_then_small_and_goes_round_both_ways():
    side = 400 * areas.SMALL
    drawing = Drawing(400, 100).rectangle(10, 10, 10 + side, 10 + side)
    drawing.rectangle(200, 50, 203 + side, 53 + side).rectangle(300, 20, 350, 60)
    editor = Editor(drawing.page())
    found = [editor.select_uncolored() for _ in range(5)]
    assert [round(each.box[0], -1) for each in found] == [300, 200, 0, 10, 300]
    assert [each.area.enclosed for each in found] == [True, True, False, True, True]
    assert round(editor.select_uncolored(-1).box[0], -1) == 10


@pytest.mark.parametrize(("side", "filled"), [(0.9, True), (1.3, False)])
def test_only_a_small_island_is_filled_with_the_area_round_it(side, filled):
    side = 1 + side * 400 * areas.SMALL
    drawing = Drawing(400, 100).rectangle(5, 5, 95, 95).rectangle(50, 50, 50 + side, 50 + side)
    editor = Editor(drawing.page())
    editor.select(20, 20)
    editor.fill(RED)
    assert (tuple(rgb(editor.page)[53, 53]) == RED) == filled


@pytest.mark.parametrize("step", [0, -1])
def test_what_counts_as_uncolored(step):
    white, paper = (areas.LEAST_WHITE + step,) * 3, (255, 255, areas.LEAST_PAPER + step)
    on_blue = Drawing(60, 60).rectangle(0, 0, 60, 60, color=None, fill="blue")
    assert len(visits(Editor(on_blue.circle(30, 30, 9, fill=white).page()))) == 1 + step
    sheet = Drawing(60, 60).rectangle(0, 0, 60, 60, color=None, fill=paper).circle(30, 30, 9)
    assert len(visits(Editor(sheet.page()))) == 2 * (1 + step)


def test_a_fill_leaves_no_hole_under_text_or_a_loose_mark():
    drawing = Drawing(200, 100).rectangle(5, 5, 195, 95).line(30, 20, 90, 20, width=9)
    editor = Editor(drawing.text(20, 80, "OBO", size=50).page())
    editor.select(170, 20)
    editor.fill(RED)
    editor.select_within(10, 10, 190, 94)
    editor.delete()
    assert (rgb(editor.page)[7:93, 7:193] == RED).all()


@pytest.mark.parametrize("pen", [{"width": 0}, {"width": 0.02}, {"dashes": (3, 3)}])
def test_thin_and_dashed_lines_are_walls(pen):
    editor = Editor(Drawing(100, 100).circle(50, 50, 30, **pen).page())
    assert editor.select(50, 50).area.enclosed
    editor.fill(RED)
    red = (rgb(editor.page, 4)[..., 1] < 128).sum() / 16
    assert red == pytest.approx(np.pi * 30**2, rel=0.03)


def test_an_area_of_a_region_in_a_clipped_group_is_filled_in_that_group():
    sheet = Drawing(100, 100).rectangle(0, 0, 100, 100, color=None, fill="white")
    window = Drawing(100, 100).circle(50, 50, 40, color=None, fill="black")
    drawing = Drawing(100, 100).rectangle(0, 0, 100, 100, color=None, fill="blue")
    editor = Editor(drawing.place(sheet.line(50, 0, 50, 100, width=2), clip=window).page())
    assert editor.select(30, 50).kind == "area"
    editor.fill(RED)
    editor.select_group()
    editor.move(5, 0)
    row = rgb(editor.page)[50]
    assert row[[12, 18, 52, 70]].tolist() == [[0, 0, 255], [*RED], [*RED], [255] * 3]


def test_a_colored_region_comes_before_its_areas():
    drawing = Drawing(100, 100).rectangle(10, 10, 90, 90, fill="blue").line(50, 0, 50, 100)
    editor = Editor(drawing.page())
    assert [editor.select(30, 50).kind, editor.select_other().kind] == ["region", "area"]
    editor.fill(RED)
    assert rgb(editor.page)[50, [30, 70]].tolist() == [[*RED], [0, 0, 255]]


def test_a_line_between_snapped_ends_closes_a_gap():
    points = [(45, 20), (20, 20), (20, 80), (80, 80), (80, 20), (55, 20)]
    editor = Editor(Drawing(100, 100).polyline(points, width=3, color="navy").page())
    assert not editor.select(50, 50).area.enclosed
    assert snap_to_ink(editor.page, 47, 23, 3) != (45, 20)
    assert snap_to_ink(editor.page, 50, 50, 5) == (50, 50)
    assert snap_to_ink(editor.page, 25, 50, 5) == pytest.approx((21.5, 50), abs=0.7)
    ends = *snap_to_ink(editor.page, 47, 23, 5), *snap_to_ink(editor.page, 54, 17, 5)
    assert ends == (45, 20, 55, 20)
    assert pen_near(editor.page, 47, 23) == (3, (0, 0, 128))
    editor.add(Drawing(1, 1).line(*ends))
    assert editor.select(50, 50).area.enclosed
