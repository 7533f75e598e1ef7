"""Selecting and changing marks and text, judged by pages that were drawn so to begin with."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dotleaf.formats import Drawing, RasterPage, open_document, save_document
from dotleaf.formats.drawing.editing.editor import Editor
from dotleaf.formats.pages.vector.commands import OutlineGlyph, Text
from dotleaf.render import render
from tests.drawings import box


def sheet():
    return Drawing(200, 100)


def assert_looks_like(editor, drawing):
    assert np.array_equal(render(editor.page), render(drawing.page()))


def test_select_prefers_the_nearest_line_in_reach_and_skips_what_is_hidden():
    drawing = sheet().line(0, 30, 200, 30).rectangle(0, 0, 100, 100, color=None, fill="gold")
    editor = Editor(drawing.line(0, 40, 200, 40).line(0, 46, 200, 46).page())
    assert editor.select(50, 42, reach=5).rows == (2,)
    assert [editor.select_other().rows, editor.select_other().rows] == [(3,), (1,)]
    assert editor.select(50, 30, reach=5).kind == "region"
    assert editor.select(150, 34, reach=5).rows == (0,)
    assert editor.select(150, 34, reach=2).kind == "area"
    assert editor.select(200, 34) is None


def test_a_stroke_is_moved_recolored_widened_and_deleted():
    page = sheet().line(10, 10, 90, 50, width=2).circle(150, 50, 20).page()
    editor = Editor(page)
    editor.select(50, 30)
    for _ in range(3):
        editor.move(2, 1)
    editor.fill("red")
    editor.resize(2)
    assert_looks_like(
        editor, sheet().line(16, 13, 96, 53, width=4, color="red").circle(150, 50, 20)
    )
    editor.delete()
    assert_looks_like(editor, sheet().circle(150, 50, 20))
    assert [editor.undo() for _ in range(5)] == [True] * 4 + [False]  # the moves were one step
    assert np.array_equal(render(editor.page), render(page))
    editor.fill("blue")  # undo has restored the selection too
    assert not editor.redo()


def test_a_mark_in_a_group_and_then_the_group():
    def placed(x, first):
        inner = sheet().line(10, first, 50, first, width=3).line(10, 40, 50, 40, width=3)
        return sheet().place(inner, x, opacity=0.5)

    editor = Editor(placed(0, 10).page())
    assert editor.select(30, 10).kind == "stroke"
    editor.move(0, 10)
    assert editor.select_group().kind == "group"
    editor.move(70, 0)
    assert_looks_like(editor, placed(70, 20))
    assert editor.select_group() is None
    assert editor.select_within(70, 5, 130, 50).rows == (0,)
    assert editor.select_within(70, 5, 130, 30).rows == (1,)
    editor.delete()
    assert_looks_like(editor, sheet().line(80, 40, 120, 40, width=3, opacity=0.5))


def test_add_is_overlaid_and_selects_what_came():
    page, other = (
        sheet().circle(50, 50, 30).page(),
        sheet().text(0, 20, "a").line(0, 0, 9, 9).page(),
    )
    editor = Editor(page)
    editor.add(other, 10, 10)
    editor.move(5, 0)
    assert np.array_equal(render(editor.page), render(page.overlaid(other, 15, 10)))


@pytest.mark.parametrize(("typed", "result"), [("i", "Wilt"), ("", "Wlt"), ("mm", "Wmmlt")])
def test_correcting_our_own_text_sets_it_afresh_also_after_storing(typed, result):
    file = io.BytesIO()
    save_document([sheet().text(20, 60, "Walt", size=32).page()], file)
    with open_document(file) as document:
        editor = Editor(document[0])
        assert editor.select_character(0, 0).text == "W"
        assert editor.select_beside().text == "a"
        editor.retype(typed)
    assert editor.page.text.strip() == result
    expected = render(sheet().text(20, 60, result, size=32).page())
    assert np.abs(render(editor.page) - expected.astype(int)).max() < 16


def test_correcting_another_font_borrows_its_glyphs_and_moves_the_rest_along():
    a, b, c = (
        OutlineGlyph(name, (box(0, -height, width - 0.1, 0),), width)
        for name, width, height in [("a", 0.5, 0.3), ("b", 1.0, 0.5), ("c", 0.75, 0.7)]
    )
    other = Text(10, 90, 20, (a, c), (0, 0.5))

    def page(*line):
        return replace(sheet().page(), commands=(Text(10, 40, 20, *line), other))

    editor = Editor(page((a, b, a), (0, 0.5, 1.5)))
    assert editor.select(30, 35).text == "b"
    editor.retype("c")
    assert np.array_equal(render(editor.page), render(page((a, c, a), (0, 0.5, 1.25))))
    editor.delete()
    assert np.array_equal(render(editor.page), render(page((a, a), (0, 0.5))))
    editor.retype("Z")
    assert editor.page.text.split() == ["aZ", "ac"]


def test_one_character_takes_a_color_and_stays_in_its_word():
    page = sheet().text(20, 60, "HIT", size=40).page()
    editor = Editor(page)
    editor.select_character(0, 50)
    left, _, right, _ = editor.select_beside().box
    editor.fill("red")
    assert (editor.selection.text, editor.page.text) == ("I", page.text)
    columns = np.flatnonzero((render(editor.page) == (255, 0, 0)).all(axis=2).any(axis=0))
    assert left <= columns.min() <= columns.max() <= right


def test_text_grows_from_its_start():
    editor = Editor(sheet().text(20, 60, "Up", size=16).page())
    editor.select_character(0, 0)
    editor.select_group()
    editor.resize(2)
    assert_looks_like(editor, sheet().text(20, 60, "Up", size=32))


def test_what_does_not_apply_is_refused_and_changes_nothing():
    pixels = np.zeros((9, 9), np.uint8)
    editor = Editor(sheet().picture(0, 0, pixels).page())
    for point, edit, message in [
        ((-1, 0), editor.delete, "nothing is selected"),
        ((50, 50), lambda: editor.move(1, 1), "only be filled"),
        ((4, 4), lambda: editor.fill("red"), "its own colours"),
        ((4, 4), lambda: editor.retype("a"), "only text"),
        ((4, 4), lambda: editor.move(float("nan"), 0), "x"),
        ((4, 4), lambda: editor.add(sheet()), "empty"),
    ]:
        editor.select(*point)
        with pytest.raises(ValueError, match=message):
            edit()
    assert not editor.undo()
    with pytest.raises(TypeError, match="trace"):
        Editor(RasterPage.from_array(pixels))


def test_the_example_in_the_manual(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs" / "editing.md").read_text()
    monkeypatch.chdir(tmp_path)
    exec(manual.split("```python")[1].split("```")[0], {})
    with open_document("hall.leaf") as saved:
        assert saved[0].text.strip() == "Hall"
        assert render(saved[0])[50, 40].tolist() == [255, 215, 0]
