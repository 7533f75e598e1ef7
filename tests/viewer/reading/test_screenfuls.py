"""Reading by columns, in reflow, to the width and across split spreads."""

import threading
from functools import cache

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from dotleaf.formats import RasterPage, Word
from dotleaf.formats.errors import MalformedError
from dotleaf.formats.saving import save_document
from dotleaf.render.flow import planning
from dotleaf.viewer import Reader
from dotleaf.viewer.reading.actions import perform
from dotleaf.viewer.reading.composing import CURRENT_MATCH, compose
from dotleaf.viewer.reading.loaded_file import Place
from dotleaf.viewer.reading.moves import Navigator, Seek, Step, Target, Zoom
from dotleaf.viewer.reading.renderer import FrameRenderer
from dotleaf.viewer.reading.search import Search
from tests.viewer.panel.test_reader import Panel
from tests.viewer.reading.books import reading_of

SIZE = 300, 220
MODES = ["width", "columns", "reflow"]


@cache
def two_columns():
    """A scan of two columns, with a text layer whose words are numbered in reading order."""
    sheet, words = Image.new("L", (1200, 1400), 255), []
    pen, font, random = ImageDraw.Draw(sheet), ImageFont.load_default(26), np.random.default_rng(1)
    for left in (80, 640):
        for top in range(90, 1300, 36):
            x = left
            while x < left + 400:
                text = "".join(random.choice(list("hanoyelrdtsp"), random.integers(2, 8)))
                pen.text((x, top), text, 0, font)
                bbox = pen.textbbox((x, top), text, font)
                x = bbox[2] + 12
                words.append(Word(f"w{len(words)}x", *bbox, x >= left + 400))
    page = RasterPage.from_array(np.asarray(sheet) > 127, 200)
    return RasterPage(page.levels, page.dpi, words=lambda: words)


def reading_in(fit, pages=2, **flow):
    return reading_of([two_columns()] * pages, SIZE, flow={"fit_to": fit, "by_page": True, **flow})


def words_shown(scene):
    boxes = scene.boxes(scene.page, [word[1:5] for word in two_columns().words()])
    return [number for number, found in enumerate(boxes) if found]


def read_through(reading, action):
    scenes = [reading.scene]
    while perform(reading, action):
        scenes.append(reading.scene)
    return scenes


@pytest.mark.parametrize("fit", MODES)
def test_every_word_shows_once_and_back_retraces_forward(fit):
    reading = reading_in(fit)
    scenes = read_through(reading, "forward")
    assert read_through(reading, "backward") == scenes[::-1]
    shown = [number for scene in scenes if scene.page == 0 for number in words_shown(scene)]
    assert (sorted(shown) if fit == "width" else shown) == list(range(len(two_columns().words())))


@pytest.mark.parametrize("fit", MODES)
def test_no_screen_ends_in_the_middle_of_a_line(fit):
    for scene in read_through(reading_in(fit, 1), "forward"):
        assert compose(scene).pixels[-1].min() > 200


def test_the_place_outlasts_changes_of_size_mode_and_window():
    reading = reading_in("reflow", text_size=18)
    for _ in range(4):
        perform(reading, "forward")
    start, first = reading.scene, words_shown(reading.scene)[0]
    changes = ["zoom_in", "zoom_in", (500, 130), "fit_columns", "fit_page", "fit_width", SIZE]
    for change in [*changes, "fit_reflow", "zoom_out", "zoom_out"]:
        perform(reading, change) if isinstance(change, str) else reading.resize(change)
        assert first in words_shown(reading.scene), change
    assert reading.scene == start


def test_scrolling_leaves_the_screenfuls_of_the_width_and_reading_on_misses_nothing():
    reading = reading_in("width")
    reading.resize((300, 100))
    perform(reading, "forward")
    bbox = [two_columns().words()[words_shown(reading.scene)[20]][1:5]]
    ((before,),) = reading.scene.boxes(0, bbox)
    reading.pan(0, 3)
    ((after,),) = reading.scene.boxes(0, bbox)
    assert (after.x, after.y) == pytest.approx((before.x, before.y - 3), abs=1)
    shown = set(words_shown(reading.scene))
    perform(reading, "forward")
    left_column = sorted(
        n for n in shown | set(words_shown(reading.scene)) if two_columns().words()[n][1] < 600
    )
    assert reading.scene.paged and np.diff(left_column).max() == 1 and left_column[-1] not in shown


def test_zooming_into_a_column_enlarges_it():
    reading = reading_in("columns")
    middle = words_shown(reading.scene)[len(words_shown(reading.scene)) // 2]
    bbox = [two_columns().words()[middle][1:5]]
    ((before,),) = reading.scene.boxes(0, bbox)
    reading.zoom_by(1.5, before[:2])
    ((after,),) = reading.scene.boxes(0, bbox)
    assert 1.2 < after.height / before.height < 1.9 and after[:2] == pytest.approx(
        before[:2], abs=4
    )


def test_a_match_is_found_and_marked_in_reflow():
    reading = reading_in("reflow")
    reading.show_match(Search(reading.file, "w300x").find(0))
    scene = reading.scene
    ((box,),) = scene.boxes(0, [two_columns().words()[300][1:5]])
    marked = (compose(scene).pixels == CURRENT_MATCH).all(-1)
    assert scene.screen > 0
    assert 0 < marked.sum() == marked[box.y : box.bottom, box.x : box.right].sum()


@pytest.mark.parametrize(("direction", "order"), [("ltr", [0, 1]), ("rtl", [1, 0])])
def test_a_spread_is_read_as_two_pages(direction, order):
    half = two_columns().to_array()
    other = half.copy()
    other[700:] = other.max()
    spread = RasterPage.from_array(np.hstack([half, other]), 200)
    reading = reading_of([spread], (240, 280), flow={"split": True, "direction": direction})
    feet = [compose(scene).pixels[160:].min() > 200 for scene in read_through(reading, "forward")]
    assert feet == order


def test_a_damaged_page_is_one_screen_with_a_message():
    pages = [MalformedError("bad strip"), two_columns()]
    reading = reading_of(pages, SIZE, flow={"fit_to": "reflow", "by_page": True})
    assert "page 1 is damaged" in compose(reading.scene).problems[0]
    perform(reading, "forward")
    assert (reading.scene.page, compose(reading.scene).problems) == (1, ())


@pytest.mark.parametrize("fit", MODES)
def test_moves_left_pending_on_a_book_that_is_then_closed_raise_nothing(fit):
    scene = reading_in(fit).scene
    compose(scene)
    scene.file.close()
    for move in (Step(1), Seek(Place(0, (0.5, 0.9))), Zoom(2, (9, 9))):
        moved = Navigator().resolve(Target(scene, (move,))).scene
        assert compose(moved).pixels.shape == SIZE[::-1]


def test_keys_do_not_wait_for_analysis_and_the_next_screen_is_prefetched(monkeypatch):
    def slow_plan(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        analysed.wait(60)
        return plan(*arguments)

    def press_keys():
        reading.blocking = False
        for action in ("fit_reflow", "forward", "forward", "forward", "backward"):
            perform(reading, action)
            renderer.request_current(reading)
        analysed.set()
        assert renderer.wait_until_idle(60)
        assert renderer.take().scene == reading.scene and reading.scene.screen == 2
        perform(reading, "forward")
        renderer.request_current(reading)
        assert renderer.wait_until_idle(60) and renderer.take().scene.screen == 3
        perform(reading, "forward")
        renderer.request_current(reading)
        assert renderer.take().scene.screen == 4

    plan, analysed, reading = planning.plan_screenfuls, threading.Event(), reading_in("page")
    monkeypatch.setattr(planning, "plan_screenfuls", slow_plan)
    with FrameRenderer() as renderer:
        press_keys()


def test_a_reader_shows_the_screenfuls_and_resumes_among_them(tmp_path):
    save_document([two_columns()], tmp_path / "a.leaf", codec="fast")
    screens = planning.screenfuls(two_columns(), SIZE, text_size=24, levels=2)
    with Reader(
        panel := Panel(SIZE, 2), tmp_path / "a.leaf", fit_to="reflow", text_size=24, by_page=True
    ) as reader:
        for _ in range(3):
            reader.press("forward")
        reader.show()
    assert np.array_equal(panel.glass, screens[3].render())
    with Reader(panel := Panel(SIZE, 2), tmp_path / "a.leaf", by_page=True) as reader:
        reader.show()
    assert np.array_equal(panel.glass, screens[3].render())
