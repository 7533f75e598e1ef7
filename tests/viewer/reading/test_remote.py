"""Reading from a server of the test's own, on loopback."""

import os
import select
from contextlib import closing
from pathlib import Path

from dotleaf.formats import open_url
from dotleaf.render.options import RenderOptions
from dotleaf.viewer.panel.session import Session, SessionOptions
from dotleaf.viewer.reading.composing import compose
from dotleaf.viewer.reading.renderer import FrameRenderer
from dotleaf.viewer.reading.state import Reading
from tests.pixels import write_book
from tests.remote_server import serving
from tests.viewer.panel.test_reader import Panel


def book_bytes(tmp_path, numbers, codec="fast"):
    return write_book(tmp_path / "book.leaf", numbers, codec=codec).read_bytes()


def test_a_file_that_changes_on_the_server_is_reloaded_without_a_word(tmp_path):
    files, panel, told = {"/a": book_bytes(tmp_path, [0, 1, 2] * 200)}, Panel(), []
    with serving(files) as server:
        session = Session(
            panel,
            [server.url("/a")],
            open_url,
            RenderOptions(),
            SessionOptions(indicator=False),
            told.append,
        )
        with closing(session):
            session.show()
            files["/a"] = book_bytes(tmp_path, [3, 4, 5] * 200)
            session.reading.go_to(301)
            session.show()
    assert (panel.pages, told) == ([0, 4], [])


def test_a_page_that_the_server_withheld_shows_once_it_answers(tmp_path):
    files = {"/a": book_bytes(tmp_path, [0, 1, 2] * 200)}
    with (
        serving(files) as server,
        Reading([server.url("/a")], open_url, viewport=(60, 80), page=300) as reading,
    ):
        data = files.pop("/a")
        assert "404" in compose(reading.scene).problems[0]
        files["/a"] = data
        assert not compose(reading.scene).problems and reading.scene.size(300) == (60, 80)


def test_a_coarse_level_comes_first_and_the_place_is_remembered_without_the_query(tmp_path):
    with serving({"/a?key=secret": book_bytes(tmp_path, [0, 1], "layered")}) as server:
        names = [server.url("/a?key=secret")]
        with (
            Reading(names, open_url, viewport=(30, 40), page=1) as reading,
            FrameRenderer() as renderer,
        ):
            renderer.request(reading.scene)
            select.select([renderer], [], [], 60)
            served = renderer.take()
        with Reading(names, open_url, viewport=(30, 40)) as reading:
            assert reading.scene.page == 1
    assert served.preview
    (record,) = Path(os.environ["XDG_STATE_HOME"]).rglob("*.json")
    assert "secret" not in record.read_text()
