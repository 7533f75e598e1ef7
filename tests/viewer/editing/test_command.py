"""`dotleaf edit` itself, on a pseudo-terminal: what it writes, refuses and keeps."""

import gzip
import os
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dotleaf.formats import Drawing, OutlineEntry, RasterPage, Word, open_document, save_document
from dotleaf.formats.format_table import OUTPUT_FORMATS
from dotleaf.formats.pages.annotations import Comment
from dotleaf.formats.pages.metadata import Metadata
from dotleaf.formats.save_options import SaveOptions
from dotleaf.formats.saving import save_pages
from dotleaf.render import render
from dotleaf.viewer.cli.main import main
from dotleaf.viewer.editing.edited_file import EditedFile, PageVersion
from tests.viewer.terminal import fake_terminal
from tests.viewer.terminal.fake_terminal import FakeTerminal

TOMATO = [255, 99, 71]
ROOM = Drawing(200, 100).rectangle(20, 20, 80, 80, width=2).text(100, 60, "Hall").page()


def unsaved():
    return list(Path(os.environ["XDG_STATE_HOME"]).glob("dotleaf/unsaved/*.leaf"))


def room_color(path, index=0):
    with open_document(path) as document:
        return np.broadcast_to(render(document[index], size=(200, 100))[50, 50], 3).tolist()


def edit(*arguments, answers=fake_terminal.PLAIN):
    terminal = FakeTerminal(answers, "edit", *arguments)
    terminal.expect(b"? help")
    return terminal


def test_one_page_changes_and_all_else_is_kept(tmp_path):
    path, noise = tmp_path / "book.leaf", np.random.default_rng(0).random((40, 60)) < 0.5
    words, notes = [Word("seen", 1, 2, 9, 8, True)], [Comment((1, 1, 5, 5), "check")]
    scan = replace(RasterPage.from_array(noise), words=lambda: words, annotations=lambda: notes)
    room = replace(ROOM, label="ii", hidden_words=lambda: words, annotations=lambda: notes)
    outline, metadata = (OutlineEntry("Room", 1),), Metadata(author="The office")
    options = SaveOptions(
        name="", title=lambda: "Plans", outline=lambda: outline, metadata=lambda: metadata
    )
    save_pages([scan, room, ROOM], path, OUTPUT_FORMATS["leaf"], options)
    with (
        open_document(path) as before,
        edit(path, "--page", 2, answers=fake_terminal.SIXEL) as terminal,
    ):
        terminal.type(b"\x1b[<0;20;11M\x1b[<0;20;11m1\x13q")  # a click, a colour, Ctrl-S
        assert terminal.finish() == 0
        assert not unsaved()
        with open_document(path) as after:
            assert (after.title, after.outline, after.metadata) == ("Plans", outline, metadata)
            for old, new in zip(before, after, strict=True):
                assert (new.label, new.words()) == (old.label, old.words())
                assert new.annotations() == old.annotations()
            assert np.array_equal(after[0].to_array(), scan.to_array())
            assert np.array_equal(render(after[2]), render(before[2]))
    assert room_color(path, 1) == TOMATO


@pytest.mark.parametrize("end", ["closed", signal.SIGTERM, signal.SIGKILL])
def test_edits_outlive_the_editor(tmp_path, end):
    (path,) = save_document([ROOM], tmp_path / "room.svg")
    source = path.read_bytes()
    with edit(path) as terminal:
        terminal.type(b"n1")
        terminal.expect(b"room.leaf *")
        if end == "closed":
            os.close(terminal.master)
            terminal.master = -1
            terminal.process.wait(fake_terminal.TIMEOUT_SECONDS)
        else:
            terminal.until(lambda: end != signal.SIGKILL or unsaved())
            terminal.process.send_signal(end)
            terminal.finish()
            assert (b"unsaved edits are kept" in terminal.output) == (end == signal.SIGTERM)
    assert [room_color(each) for each in unsaved()] == [TOMATO]
    if end == "closed":
        with edit(path) as terminal:
            terminal.expect(b"restored")
            terminal.type(b"qy")
            assert terminal.finish() == 0
        assert (room_color(tmp_path / "room.leaf"), unsaved()) == (TOMATO, [])
    assert path.read_bytes() == source


def test_edits_are_kept_beside_the_output_if_there_is_no_state_folder(tmp_path, monkeypatch):
    (path,) = save_document([ROOM], tmp_path / "room.leaf")
    monkeypatch.setenv("XDG_STATE_HOME", str(path))
    with open_document(path) as document:
        file = EditedFile(str(path), document, 0, None)
        file.follow(PageVersion(ROOM.moved(5, 0), object()))
        assert file.close().parent == tmp_path
        assert not EditedFile(str(path), document, 0, None).recovered()[1]
        save_document([ROOM, ROOM], path)
        assert EditedFile(str(path), document, 0, None).recovered()[1]


def test_a_pdf_page_stays_a_raster_page_with_true_words(tmp_path):
    (path,) = save_document([ROOM, ROOM], tmp_path / "room.pdf")
    with edit(path) as terminal:
        terminal.type(b"n1cW\rqy")
        assert terminal.finish() == 0
    with open_document(path) as source, open_document(tmp_path / "room.leaf") as saved:
        assert (saved[0].width, saved[0].kind) == (source[0].width, "color")
        assert [page.text.strip() for page in saved] == ["Wall", "Hall"]
    assert room_color(tmp_path / "room.leaf") == TOMATO


def test_what_the_output_cannot_keep_is_named(tmp_path):
    noted = replace(ROOM, annotations=lambda: [Comment((1, 1, 5, 5), "check")])
    with open_document(save_document([noted], tmp_path / "room.leaf")[0]) as document:
        for output, lost in ("out.svg", ["comments"]), ("out.pdf", []):
            file = EditedFile(document.name, document, 0, str(tmp_path / output))
            assert file.save(PageVersion(file.drawing, object())) == lost


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.svg -o a.svg", "is the source"),
        ("a.svg -o link.leaf", "is the source"),
        ("b.leaf -o hard.pdf", "is the source"),
        ("false.leaf", "not a .leaf file within"),
        ("b.leaf.gz", "exists already"),
        ("a.svg -o a.png", "a drawing is written as"),
        ("b.leaf -o b.svg", "a file for each page"),
        ("a.svg -o none/a.leaf", "folder does not exist"),
        ("b.leaf --page 3", "there is no page 3"),
        ("b.leaf", "without a terminal"),
    ],
)
def test_refusals_come_before_any_work(tmp_path, monkeypatch, capfd, words, message):
    monkeypatch.chdir(tmp_path)
    save_document([ROOM], "a.svg")
    save_document([ROOM], "false.leaf", format="svg")
    save_document([ROOM, ROOM], "b.leaf")
    Path("b.leaf.gz").write_bytes(gzip.compress(Path("b.leaf").read_bytes()))
    Path("link.leaf").symlink_to("a.svg")
    Path("hard.pdf").hardlink_to("b.leaf")
    assert main(["edit", *words.split()]) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert message in line
