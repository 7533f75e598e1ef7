"""`Drawing`, judged by the pixels that its pages give."""

import math
import re

import numpy as np
import pytest

from dotleaf.formats import DocumentWarning, Drawing, open_document, save_document
from dotleaf.render import render
from tests.environment import ROOT, existing

X_FONTS = "/usr/share/fonts/X11/misc"


def ink(drawing):
    return 1 - render(drawing.page(), gray=True) / 255


def extent(drawing):
    rows, columns = np.nonzero(ink(drawing) > 0.3)
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1


SQUARE = [(10, 10), (90, 10), (90, 90), (10, 90)]


@pytest.mark.parametrize(
    ("draw", "area"),
    [
        (lambda d: d.point(50, 50, width=40), math.pi * 400),
        (lambda d: d.line(20, 20, 50, 60, width=10), 500 + math.pi * 25),
        (lambda d: d.circle(50, 50, 30, width=8), 2 * math.pi * 30 * 8),
        (lambda d: d.circle(50, 50, 30, color=None, fill="black"), math.pi * 900),
        (lambda d: d.arc(50, 50, 30, 10, 310, width=8), math.pi * (50 * 8 + 16)),
        (lambda d: d.arc(50, 50, 30, 90, 450, width=8), 2 * math.pi * 30 * 8),
        (lambda d: d.rectangle(80, 70, 20, 30, width=6), 66 * 46 - 54 * 34),
        (
            lambda d: d.rectangle(0, 0, 80, 40, radius=99, color=None, fill="#000"),
            1600 + 400 * math.pi,
        ),
        (lambda d: d.region(SQUARE, holes=[[(30, 50, 180), (70, 50, 180)]]), 6400 - 400 * math.pi),
        (lambda d: d.polyline(np.array(SQUARE), closed=True, width=4), 84**2 - 76**2 - 3.4),
    ],
)
def test_each_shape_covers_its_area(draw, area):
    assert ink(draw(Drawing(100, 100))).sum() == pytest.approx(area, rel=0.015)


def test_angles_run_clockwise_from_the_right():
    assert extent(Drawing(100, 100).arc(50, 50, 30, 0, 90, width=4)) == (48, 48, 82, 82)
    assert extent(Drawing(100, 100).arc(50, 50, 30, 0, -90, width=4)) == (48, 18, 82, 52)
    assert extent(Drawing(100, 100).region([(20, 50, 180), (80, 50)])) == (20, 20, 80, 50)


@pytest.mark.parametrize("color", ["Teal", "#008080", (0, 128, 128), np.uint8([0, 128, 128])])
def test_colours(color):
    assert render(Drawing(9, 9).point(4, 4, width=9, color=color).page())[4, 4].tolist() == [
        0,
        128,
        128,
    ]


def test_placing_equals_drawing_there():
    def motif(drawing, x, y):
        drawing.circle(x + 20, y + 20, 9, fill="grey").text(x, y + 50, "Ab")
        return drawing.line(x, y, x + 30, y + 9)

    placed = Drawing(100, 100).place(motif(Drawing(60, 60), 0, 0), 30, 20)
    assert (ink(placed) == ink(motif(Drawing(100, 100), 30, 20))).all()


def test_a_page_is_not_changed_by_later_drawing():
    drawing = Drawing(9, 9).point(1, 1)
    page = drawing.page()
    drawing.place(drawing, 1, 1)
    assert (len(page.commands), len(drawing.page().commands)) == (1, 2)


@pytest.mark.parametrize(("font", "size", "gap"), [("10x20", 20, 2), ("jiskan24", 24, 3)])
@pytest.mark.parametrize("more", [0, 5])
def test_dot_glyphs_have_one_gap_between_their_ink(font, size, gap, more):
    path = existing(f"{X_FONTS}/{font}.pcf.gz")
    drawing = Drawing(300, 40).text(5, 30, "iW.lM1", size=size, font=path, spacing=more / size)
    steps = np.diff(np.flatnonzero(ink(drawing).max(axis=0) > 0.5)) - 1
    assert steps[steps > 0].tolist() == [gap + more] * 5


def test_a_fixed_width_outline_font_is_spaced_by_its_ink():
    font = existing("/usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf")
    drawing = Drawing(600, 130).text(5, 100, "H|H!W.i", size=100, font=font)
    steps = np.diff(np.flatnonzero(ink(drawing).max(axis=0) > 0.5)) - 1
    assert len(steps[steps > 0]) == 6
    assert 4 <= steps[steps > 0].min() <= steps.max() <= 17


def test_anchors_turns_and_lines():
    def at(**options):
        return extent(Drawing(200, 200).text(100, 100, "HH", size=40, **options))

    left, _, right, bottom = at(anchor="middle")
    assert (left + right, bottom) == pytest.approx((200, 100), abs=1)
    assert 95 <= at(anchor="end")[2] <= 100 <= at()[0] <= 105
    assert at(angle=90)[:2] == pytest.approx((100, 103), abs=2)
    one, two = Drawing(200, 200).text(9, 50, "one\r\n\ntwo", size=10).page().commands
    assert (two.x, two.y - one.y) == pytest.approx((9, 26))


def test_a_missing_glyph_is_named_and_its_character_kept(tmp_path):
    with pytest.warns(DocumentWarning, match=r"U\+10FFFD") as caught:
        page = Drawing(200, 40).text(5, 30, "\U0010fffd cafe\u0301").page()
    assert [warning.filename for warning in caught] == [__file__]
    save_document([page], tmp_path / "a.leaf")
    with open_document(tmp_path / "a.leaf") as document:
        assert document[0].text == "\U0010fffd café"


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda d: Drawing(0, 9), "width must be more than 0"),
        (lambda d: Drawing(9, 9.5), "height must be a whole number"),
        (lambda d: d.point(math.nan, 0), "x must be between"),
        (lambda d: d.point("1", 0), "x must be a number"),
        (lambda d: d.line(0, 0, 1, 1, width=-1), "width must be 0 or more"),
        (lambda d: d.point(0, 0, color="blakc"), "not 'blakc'"),
        (lambda d: d.point(0, 0, color=(0.5, 0, 0)), "three whole numbers"),
        (lambda d: d.point(0, 0, color="#ff000080"), "#rrggbb"),
        (lambda d: d.circle(0, 0, 1, fill="red", color=(0, 0, 256)), "0 to 255"),
        (lambda d: d.circle(0, 0, 1, color=None), "nothing to draw"),
        (lambda d: d.polyline([0, 0, 1, 1]), "a point is"),
        (lambda d: d.polyline([(0, 0, 360), (1, 1)]), "less than 360"),
        (lambda d: d.region([(0, 0), (1, 1)]), "three points"),
        (lambda d: d.text(0, 0, 5), "must be a string"),
        (lambda d: d.text(0, 0, "a", anchor="centre"), "'middle'"),
        (lambda d: d.place("a.svg"), "only a Drawing"),
    ],
)
def test_a_bad_value_is_named_and_draws_nothing(draw, message):
    drawing = Drawing(9, 9)
    with pytest.raises((ValueError, TypeError), match=message):
        draw(drawing)
    assert drawing.page().commands == ()


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    existing(f"{X_FONTS}/jiskan24.pcf.gz")
    monkeypatch.chdir(tmp_path)
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/authoring.md").read_text("utf-8"), re.S)[1]
    )
    with open_document("sign.leaf") as document:
        assert "電源室" in document[0].text
