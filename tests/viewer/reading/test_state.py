import json
import os
from pathlib import Path

import numpy as np
import pytest

from dotleaf.formats import DocumentError
from dotleaf.render.options import RenderOptions
from dotleaf.viewer.reading.actions import perform
from dotleaf.viewer.reading.composing import compose
from dotleaf.viewer.reading.state import Reading
from tests.viewer.terminal.documents import scan, write_pdf, write_scans


def opened(*names, **options):
    return Reading([str(name) for name in names], viewport=(60, 80), **options)


def place(reading):
    return Path(reading.file.name).name, reading.scene.page


def records():
    return list(Path(os.environ["XDG_STATE_HOME"]).rglob("*.json"))


@pytest.fixture
def file(tmp_path):
    return write_scans(tmp_path / "a.tif")


@pytest.fixture
def folder(tmp_path):
    for name in ("ch10.tif", "ch2.tif", "Ch1.tif", ".hidden.tif"):
        write_scans(tmp_path / name, [1, 2])
    (tmp_path / "notes.txt").write_text("not a document")
    return tmp_path


def test_a_folder_reads_in_natural_order_and_pages_run_on_across_files(folder):
    with opened(folder) as reading:
        seen = [place(reading)]
        while perform(reading, "forward"):
            seen.append(place(reading))
        assert seen == [(name, n) for name in ("Ch1.tif", "ch2.tif", "ch10.tif") for n in (0, 1)]
        reading.turn(-1), reading.turn(-1)
        assert place(reading) == ("ch2.tif", 1)
    with opened(folder) as reading:
        assert place(reading) == ("ch2.tif", 1)


def test_a_folder_of_pictures_is_one_document(tmp_path):
    for number in (1, 2, 3):
        scan(number).save(tmp_path / f"{number}.png")
    with opened(tmp_path) as reading:
        assert (len(reading.files), reading.file.count) == (1, 3)


def test_a_bad_file_among_good_ones_is_a_message(file, tmp_path):
    with opened(tmp_path / "gone.tif", file) as reading:
        assert place(reading) == ("a.tif", 0)
        perform(reading, "previous_file")
        assert "gone.tif" in compose(reading.scene).problems[0]
        perform(reading, "next_page")
        assert place(reading) == ("a.tif", 0)


def test_nothing_readable_or_no_such_page_is_an_error(file, tmp_path):
    with pytest.raises(DocumentError, match="gone"):
        opened(tmp_path / "gone.tif")
    with pytest.raises(DocumentError, match="no page 6; the last is 5"):
        opened(file, page=5)
    with pytest.raises(DocumentError, match="password"):
        opened(write_pdf(tmp_path / "locked.pdf", "reed"))


def test_the_last_position_is_restored_unless_a_page_is_named(file):
    with opened(file) as reading:
        for action in ("next_page", "rotate_right", "fit_width", "zoom_in", "zoom_in", "right"):
            perform(reading, action)
        left = compose(reading.scene).pixels
    with opened(file) as reading:
        assert np.array_equal(compose(reading.scene).pixels, left)
    with opened(file, page=3) as reading:
        assert (reading.scene.page, reading.scene.zoom) == (3, 1)


def test_a_display_s_rotation_is_not_remembered_for_the_file(file):
    opened(file, render_options=RenderOptions(rotate=90)).close()
    with opened(file) as reading:
        assert reading.scene.render_options.rotate == 0


def test_a_position_past_the_end_of_a_shortened_file_is_its_last_page(file):
    opened(file, page=4).close()
    with opened(write_scans(file, [1, 2])) as reading:
        assert reading.scene.page == 1


@pytest.mark.parametrize(
    "damage",
    [b"", b"\xff\xfe{", b"[]", b"[" * 100_000, {"page": -1}, {"zoom": float("nan")}, {"fit": 3}],
    ids=range(7),
)
def test_a_corrupt_position_is_ignored(file, damage):
    opened(file, page=2).close()
    (record,) = records()
    if isinstance(damage, dict):
        damage = json.dumps(json.loads(record.read_bytes()) | damage).encode()
    record.write_bytes(damage)
    with opened(file) as reading:
        assert reading.scene.page == 0


def test_an_unwritable_state_folder_is_harmless(file, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(file / "state"))
    opened(file, page=2).close()
    with opened(file) as reading:
        assert reading.scene.page == 0


def test_reloading_keeps_the_place_and_outlasts_a_half_written_file(file, tmp_path):
    new = write_scans(tmp_path / "new.tif", [5, 4, 3, 2, 1]).read_bytes()
    with opened(tmp_path / "new.tif", page=3) as reading:
        expected = compose(reading.scene).pixels
    with opened(file, page=3) as reading:
        for length in (0, 6, len(new) // 10, len(new) // 2):
            file.write_bytes(new[:length])
            reading.reload()
        file.write_bytes(new)
        assert reading.reload()
        assert np.array_equal(compose(reading.scene).pixels, expected)


def test_the_old_version_stays_while_the_new_one_is_unreadable(file, tmp_path):
    with opened(file, page=1) as reading:
        before = compose(reading.scene).pixels
        (tmp_path / "half").write_bytes(file.read_bytes()[:20])
        (tmp_path / "half").replace(file)
        assert not reading.reload()
        assert np.array_equal(compose(reading.scene).pixels, before)
