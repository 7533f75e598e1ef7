"""Spots, jumps, marks, pairs of pages, and what is remembered of them."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import DocumentError, RasterPage
from dotleaf.viewer.reading import positions, state
from dotleaf.viewer.reading.actions import perform
from dotleaf.viewer.reading.composing import compose
from dotleaf.viewer.reading.file_list import expand_folders
from dotleaf.viewer.reading.loaded_file import Place
from dotleaf.viewer.reading.state import Reading
from tests.pixels import wait_for
from tests.viewer.reading.books import flat_page, reading_of
from tests.viewer.terminal.documents import write_scans


def opened(*names, **options):
    return Reading([str(name) for name in names], viewport=(60, 80), **options)


def do(reading, *actions):
    for action in actions:
        perform(reading, action)


@pytest.fixture
def file(tmp_path):
    return write_scans(tmp_path / "a.tif")


def dotted_page():
    """Grey lines of print within wide margins, and one black dot from (200, 250) to (210, 260)."""
    sheet = np.full((400, 300), 255, np.uint8)
    sheet[100:330:8, 60:260] = 140
    sheet[250:260, 200:210] = 0
    return RasterPage.from_array(sheet)


@given(
    st.lists(
        st.sampled_from(
            ["rotate_right", "toggle_crop", "fit_width", "fit_content", "cycle_two_pages"]
        ),
        max_size=4,
    )
)
def test_boxes_map_from_the_page_to_the_screen(actions):
    reading = reading_of([flat_page(255), dotted_page(), flat_page(255)], (500, 760), page=1)
    reading.set_render_options(method="area")
    do(reading, *actions)
    rows, columns = np.nonzero(compose(reading.scene).pixels < 60)
    ((box,),) = reading.scene.boxes(1, [(200, 250, 210, 260)])
    found = columns.min(), rows.min(), columns.max() + 1, rows.max() + 1
    assert (box.x, box.y, box.right, box.bottom) == pytest.approx(found, abs=2)


def test_a_spot_comes_to_the_top_left_of_an_enlarged_page():
    reading = reading_of([dotted_page()] * 2, (60, 80))
    reading.zoom_by(5)
    reading.go_to(1, (200 / 300, 250 / 400))
    assert compose(reading.scene).pixels[:10, :10].max() < 60
    reading.pan(0, 40)
    assert reading.place == Place(1, pytest.approx((200 / 300, 290 / 400)))


def test_jumps_are_retraced_as_in_a_browser():
    reading, pages = reading_of([flat_page(0)] * 9), []
    reading.jump(3, (0.5, 0.5))
    reading.jump(6)
    for action in [
        "forward",
        "jump_back",
        "jump_back",
        "jump_back",
        "jump_forward",
        "jump_forward",
    ]:
        perform(reading, action)
        pages.append(reading.place[:2])
    assert pages == [(7, None), (3, (0.5, 0.5)), (0, None), (0, None), (3, (0.5, 0.5)), (7, None)]
    do(reading, "jump_back", "last_page", "jump_forward")
    assert reading.scene.page == 8


def test_a_jump_to_another_file_comes_back_and_one_that_fails_stays(file, tmp_path):
    with opened(file, page=2) as reading:
        with pytest.raises(DocumentError, match="gone"):
            reading.open_path(tmp_path / "gone.pdf")
        reading.open_path(write_scans(tmp_path / "b.tif"), 4)
        assert (Path(reading.file.name).name, reading.scene.page, len(reading.files)) == (
            "b.tif",
            4,
            2,
        )
        perform(reading, "jump_back")
        assert (reading.file.name, reading.scene.page) == (str(file), 2)


def test_marks_last_and_readers_side_by_side_keep_each_other_s(file):
    with opened(file, page=1) as one, opened(file) as other:
        one.set_mark("a")
        other.go_to(3, (0.25, 0.5))
        other.set_mark("b")
        one.text = other.text = True
    with opened(file, page=0) as reading:
        assert reading.marks == {"a": Place(1), "b": Place(3, (0.25, 0.5))}
        assert reading.go_to_mark("b") and not reading.go_to_mark("c")
        assert (reading.place, reading.text) == (Place(3, (0.25, 0.5)), True)


def test_the_position_is_saved_at_rest(file, monkeypatch):
    monkeypatch.setattr(state, "SAVE_DELAY_SECONDS", 0.01)
    with opened(file) as reading:
        reading.go_to(2)
        wait_for(lambda: positions.load(file).get("page") == 2, "the record")


def test_a_position_of_the_first_release_loads(file):
    record = {"path": str(file), "page": 2, "fit": "width", "zoom": 2.0, "x": 0.5, "y": 0.25}
    folder = Path(os.environ["XDG_STATE_HOME"], "dotleaf/positions")
    folder.mkdir(parents=True)
    (folder / f"{positions.record_name(file)}.json").write_text(json.dumps(record | {"turned": 90}))
    with opened(file) as reading:
        scene = reading.scene
    assert (scene.page, scene.fit, scene.zoom, scene.y, scene.render_options.rotate) == (
        2,
        "width",
        2,
        0.25,
        90,
    )


@pytest.mark.parametrize(
    "damage",
    [
        {"spot": [2, "x"]},
        {"flow": {"text_size": 0}},
        {"flow": {"x": 1}},
        {"pairing": []},
        {"settings": {"text_size": 0, "pairing": [], "justify": [], "hidden_edges": [1], "x": 1}},
        {"settings": 3, "word": -1, "read_at": "now", "turned": 45},
        {"mark a": 3},
    ],
)
def test_damage_to_the_newer_parts_of_a_position_costs_only_those(file, damage):
    opened(file, page=2).close()
    positions.update(file, damage)
    with opened(file) as reading:
        assert (reading.place, reading.marks, compose(reading.scene).problems) == (
            Place(2),
            {},
            (),
        )


def halves(reading):
    pixels = compose(reading.scene).pixels
    return int(pixels[40, 50]), int(pixels[40, 70])


def test_pairs_follow_the_cover_and_turn_together_in_either_direction():
    reading = reading_of([flat_page(gray) for gray in (0, 10, 20, 30, 40, 50)], (120, 80))
    perform(reading, "cycle_two_pages")
    seen = [halves(reading)]
    while perform(reading, "forward"):
        seen.append(halves(reading))
    assert seen == [(0, 0), (10, 20), (30, 40), (50, 50)]
    do(reading, "previous_page", "cycle_direction")
    assert halves(reading) == (40, 30)
    do(reading, "right")
    assert halves(reading) == (20, 10)
    do(reading, "cycle_two_pages")
    assert halves(reading) == (10, 0)


@pytest.mark.parametrize(
    ("labels", "name", "page"),
    [
        ("i ii 1 2 3", "2", 3),
        ("i ii 1 2 3", "II", 1),
        ("i ii 1 2 3", "5", 4),
        ("i ii 1 2 3", "6", None),
        ("101 102 103", "102", 1),
        ("- - 1 2", "1", 2),
        ("- - - -", "3", 2),
    ],
)
def test_a_printed_number_comes_before_a_counted_one(labels, name, page):
    pages = [flat_page(0, label=label.strip("-")) for label in labels.split()]
    assert reading_of(pages).file.find_label(name) == page


def test_a_folder_lists_every_format_of_the_table(tmp_path):
    names = ["1.pdf", "2.jp2", "3.avif", "4.svgz", "10.pdf.gz"]
    for name in [*names, "notes.txt", "logs.gz"]:
        (tmp_path / name).touch()
    assert [Path(name).name for name in expand_folders([str(tmp_path)])] == names
