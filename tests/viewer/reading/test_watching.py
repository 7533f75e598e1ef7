import select
import time

import pytest

from dotleaf.viewer.reading import watching
from dotleaf.viewer.reading.watching import FileWatcher


def notices(watcher, timeout=60):
    return bool(select.select([watcher], [], [], timeout)[0]) and watcher.changed()


@pytest.fixture(params=["inotify", "polling"])
def watcher(request, monkeypatch):
    # With inotify, polling is put out of reach so that it cannot stand in.
    monkeypatch.setattr(watching, "_POLL_SECONDS", 1000 if request.param == "inotify" else 0.02)
    monkeypatch.setattr(watching, "_SETTLE_SECONDS", 0.01)
    if request.param == "polling":
        monkeypatch.setattr(watching._Inotify, "watch", lambda *_: False)
    with FileWatcher() as watcher:
        yield watcher


def test_writing_replacing_and_recreating_are_each_noticed(watcher, tmp_path):
    file = tmp_path / "a"
    file.write_text("1")
    watcher.watch(file)
    file.write_text("22")
    assert notices(watcher)
    (tmp_path / "b").write_text("333")
    (tmp_path / "b").replace(file)
    assert notices(watcher)
    file.unlink()
    file.write_text("4444")
    assert notices(watcher)


def test_a_link_is_followed_to_another_folder(watcher, tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "real/a").write_text("1")
    (tmp_path / "link").symlink_to("real/a")
    watcher.watch(tmp_path / "link")
    (tmp_path / "real/a").write_text("22")
    assert notices(watcher)


def test_other_files_are_not_noticed(watcher, tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("1")
        watcher.watch(tmp_path / name)
    (tmp_path / "a").write_text("22")
    assert not notices(watcher, 0.2)


def test_an_idle_watch_does_not_look_at_the_file(tmp_path, monkeypatch):
    variants, stamp = [], watching._file_stamp
    monkeypatch.setattr(watching, "_POLL_SECONDS", 0.001)
    monkeypatch.setattr(watching, "_file_stamp", lambda path: variants.append(path) or stamp(path))
    (tmp_path / "a").write_text("1")
    with FileWatcher() as watcher:
        watcher.watch(tmp_path / "a")
        time.sleep(0.4)
    assert len(variants) == 2
