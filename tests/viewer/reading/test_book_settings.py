"""What is kept for each book, and what the book itself asks for."""

import io
import json
import os
import shutil
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import RasterPage, save_document
from dotleaf.render.options import RenderOptions
from dotleaf.viewer.cli.settings_options import _parse_setting
from dotleaf.viewer.reading import positions
from dotleaf.viewer.reading.actions import perform
from dotleaf.viewer.reading.composing import compose
from dotleaf.viewer.reading.loaded_file import Place
from dotleaf.viewer.reading.settings import load_settings
from dotleaf.viewer.reading.state import Reading
from tests.environment import ROOT
from tests.viewer.reading.books import flat_page, reading_of
from tests.viewer.terminal.documents import write_scans

RELEASE_0_2 = ROOT / "fixtures/release-0.2"


def opened(*names, viewport=(60, 80), **options):
    return Reading([str(name) for name in names], viewport=viewport, **options)


@pytest.fixture
def files(tmp_path):
    return [write_scans(tmp_path / name, [1, 2, 3, 4]) for name in ("a.tif", "b.tif", "c.tif")]


def write_comic(path, pictures, info=""):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("ComicInfo.xml", f"<ComicInfo>{info}</ComicInfo>")
        for number, pixels in enumerate(pictures):
            Image.fromarray(pixels).save(data := io.BytesIO(), "PNG")
            archive.writestr(f"{number}.png", data.getvalue())
    return path


def test_a_choice_overrides_a_default_and_a_flag_overrides_both(files):
    def settings(**options):
        with opened(files[0], **options) as reading:
            flow, render_options = reading.scene.flow, reading.scene.render_options
            return (
                flow.fit_to,
                flow.text_size,
                flow.margin,
                flow.ppi,
                render_options.night,
                render_options.rotate,
            )

    night = RenderOptions(night=True)
    with opened(files[0], render_options=night, defaults={"text_size": 20, "ppi": 300}) as reading:
        reading.set_flow(fit_to="width", margin="4mm")
        perform(reading, "toggle_night"), perform(reading, "rotate_right")
    defaults = {"fit_to": "content", "text_size": 24, "margin": 1}
    assert settings(render_options=night, defaults=defaults) == (
        "width",
        24,
        "4mm",
        None,
        False,
        90,
    )
    assert settings(render_options=night, night_given=True, flow={"margin": 2})[2:5] == (
        2,
        None,
        True,
    )
    with opened(files[0], defaults=defaults) as reading:
        assert reading.scene.flow.margin == "4mm"
        reading.reset_settings()
    assert settings(defaults=defaults) == ("content", 24, 1, None, False, 0)


def test_the_next_file_takes_this_one_s_settings_and_one_from_elsewhere_does_not(files):
    with opened(*files[:2]) as reading:
        perform(reading, "fit_width"), perform(reading, "next_file")
        assert reading.scene.fit == "width"
        reading.open_path(files[2])
        assert reading.scene.fit == "page"


def test_a_list_of_files_resumes_in_the_one_read_last_and_progress_is_recorded(files, tmp_path):
    start = time.time()
    with opened(*files) as reading:
        reading.open_file(1)
        reading.go_to(2)
    with opened(*files) as reading:
        assert (reading.file_index, reading.page) == (1, 2)
    records = positions.recent()
    assert {Path(path).name: each["progress"] for path, each in records.items()} == {
        "a.tif": 0.25,
        "b.tif": 0.75,
    }
    assert start <= records[str(files[1])]["read_at"] <= time.time()
    assert positions.last_book(tmp_path) == files[1]
    files[1].unlink()
    assert positions.last_book(tmp_path) == files[0]


def test_a_removed_mark_stays_removed(files):
    with opened(files[0]) as reading:
        reading.set_mark("a"), reading.set_mark("b")
    with opened(files[0]) as reading:
        reading.remove_mark("a")
    with opened(files[0]) as reading:
        assert list(reading.marks) == ["b"]


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_a_position_saved_by_an_earlier_release_loads(tmp_path, release):
    file = shutil.copy(ROOT / "fixtures/demo.leaf", tmp_path)
    record = json.loads((ROOT / f"fixtures/release-{release}/position.json").read_text())
    folder = Path(os.environ["XDG_STATE_HOME"], "dotleaf/positions")
    folder.mkdir(parents=True)
    (folder / f"{positions.record_name(file)}.json").write_text(json.dumps(record | {"path": file}))
    assert positions.last_book(tmp_path) == Path(file)
    with opened(file, viewport=(300, 400), defaults={"text_size": 30}) as reading:
        scene = reading.scene
        assert (scene.fit, scene.flow.text_size, scene.flow.direction) == ("reflow", 20, "ltr")
        assert (scene.render_options.rotate, reading.text) == (90, False)
        assert reading.place == Place(record["page"], tuple(record["spot"]), record.get("word"))
        assert reading.marks == {"a": Place(1, (0.25, 0.5)), "b": Place(0)}
        assert record["page"] in scene.book_screen.pages


def test_the_settings_file_of_release_0_2_loads(tmp_path, monkeypatch):
    (tmp_path / "dotleaf").mkdir()
    shutil.copy(RELEASE_0_2 / "config.toml", tmp_path / "dotleaf")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    shared, keys = {"night": True, "darken": 0.3}, [("n", "next_page"), ("x", "none")]
    assert load_settings("view", _parse_setting) == (
        shared | {"graphics": "sixel"},
        [*keys, ("ctrl+s", "ask_search")],
    )
    assert load_settings("fb", _parse_setting) == (
        shared | {"panel": "waveshare-7in5-v2", "rotate": 90, "fit-to": "reflow", "text-size": 20},
        [*keys, ("f1", "backward"), ("tap-middle", "refresh")],
    )


def test_a_manga_s_pairs_and_arrow_keys_run_from_the_right_and_a_spread_stands_alone(tmp_path):
    pictures = [np.full((80, 120 if n == 3 else 60), 100 + 20 * n, np.uint8) for n in range(6)]
    info = '<Manga>YesAndRightToLeft</Manga><Pages><Page Image="3" DoublePage="true"/></Pages>'
    file = write_comic(tmp_path / "a.cbz", pictures, info)
    with opened(file, viewport=(120, 80), flow={"pairing": 1}) as reading:
        seen = []
        while perform(reading, "left"):
            seen.append(compose(reading.scene).pixels[40, [50, 70]].tolist())
        assert seen == [[140, 120], [160, 160], [200, 180]]
        reading.set_flow(direction="ltr")
        assert compose(reading.scene).pixels[40, [50, 70]].tolist() == [180, 200]


def test_a_black_edged_page_has_black_beside_it():
    reading = reading_of([flat_page(5), flat_page(250)], (100, 80), background=200)
    assert compose(reading.scene).pixels[40, 0] == 0
    perform(reading, "forward")
    assert compose(reading.scene).pixels[40, 0] == 200


def test_a_webtoon_is_cut_between_its_panels_and_resumes_at_the_same_one(tmp_path):
    strip = np.full((1800, 200), 255, np.uint8)
    for number in range(6):
        panel = strip[300 * number + 30 : 300 * number + 270, 10:190]
        panel[:] = 40 + 30 * number
        panel[:, :4] = panel[:, -4:] = 0
    file = write_comic(tmp_path / "a.cbz", np.split(strip, 4))

    def panels(reading):
        grays, counts = np.unique(compose(reading.scene).pixels[:, 100], return_counts=True)
        return {
            int(gray): count > 235
            for gray, count in zip(grays, counts, strict=True)
            if count > 9 and gray < 250
        }

    with opened(file, viewport=(200, 280), flow={"webtoon": True}) as reading:
        for number in range(4):
            assert panels(reading) == {40 + 30 * number: True}
            perform(reading, "forward")
    with opened(file, viewport=(200, 280), flow={"webtoon": True}) as reading:
        assert panels(reading) == {160: True}
    with opened(file) as reading:
        assert reading.page == 2


def test_a_uniform_crop_does_not_enlarge_a_nearly_empty_page(tmp_path):
    pages = [np.full((400, 300), 255, np.uint8) for _ in range(5)]
    for page in pages:
        page[60 : 80 if page is pages[-1] else 340 : 10, 50 : 110 if page is pages[-1] else 250] = 0
    file = write_comic(tmp_path / "a.cbz", pages)
    with opened(file, viewport=(400, 600), flow={"uniform_crop": True}) as reading:
        widths = []
        for page in (0, 4):
            reading.go_to(page)
            widths.append(np.ptp(np.nonzero(compose(reading.scene).pixels < 128)[1]))
    assert widths[0] > 360 and widths[1] / widths[0] == pytest.approx(60 / 200, abs=0.02)


def test_a_scan_is_turned_upright_in_the_reader(tmp_path):
    upright = np.asarray(Image.open(write_scans(tmp_path / "a.tif", [3])))
    save_document([RasterPage.from_array(np.rot90(upright).copy())], file := tmp_path / "b.tif")
    with opened(file, viewport=(600, 800), render_options=RenderOptions(rotate="auto")) as reading:
        assert ((compose(reading.scene).pixels > 127) == upright).mean() > 0.995
