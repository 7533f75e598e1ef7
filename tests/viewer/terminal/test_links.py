"""Links and selections in the reader, in both views."""

import sys

import numpy as np
import pytest
from textual import events

from dotleaf.viewer.reading.composing import SELECTED
from tests.viewer.terminal.documents import (
    manual_baseline,
    manual_place,
    write_manual,
    write_pdf,
)
from tests.viewer.terminal.piloting import Session, piloted

ADDRESS = "https://example.org/a;b$x`y`?[bold]=&c"
LINKS = [
    (0, f"/S/GoTo/D{manual_place(1, 20)}"),
    (3, f"/S/URI/URI({ADDRESS})"),
    (5, "/S/URI/URI(ftp://example.org/x)"),
    (7, "/S/GoToR/F(notes.pdf)/D[2/Fit]"),
    (9, "/S/GoToR/F(gone.pdf)/D[0/Fit]"),
]
BOTH_VIEWS = pytest.mark.parametrize("text", [True, False], ids=["text", "page"])


@pytest.fixture
def manual(tmp_path):
    write_pdf(tmp_path / "notes.pdf")
    return write_manual(tmp_path / "manual.pdf", LINKS)


def reader(file, text):
    """Its picture has 1.25 pixels to the point, and fills the 100x90 cells."""
    return Session(file, size=(100, 91) if not text else (100, 31), text=text)


def cell(session, line, place=0):
    """Inside a word of the first page."""
    if session.app.views.shows_text:
        return session.cell_of(f"k{line:02}{'abcdefg'[place]}")
    return int((50 + 24 * place) / 4), int((720 - manual_baseline(line) - 3) / 8)


@BOTH_VIEWS
@piloted
async def test_a_label_or_a_click_follows_a_link_and_ctrl_o_comes_back(manual, text):
    async with reader(manual, text) as session:
        x, y = cell(session, 7)
        await session.pilot.press("F")
        await session.until(lambda: "f" in session.text().split("\n")[y][:x])
        await session.pilot.press("f")
        await session.shows("notes.pdf (2 of 2)")
        await session.shows(" 3/4")
        await session.pilot.press("ctrl+o")
        await (session.starts_with("k00a") if text else session.frame())
        await session.click(*cell(session, 0))
        await session.shows(" 2/3")
        assert session.reading.place.spot[1] == pytest.approx(1 - (manual_baseline(20) + 12) / 720)
        if text:
            await session.starts_with("l20a")
        await session.pilot.press("ctrl+o", "F", "g")
        await session.shows("There is no such file")


@BOTH_VIEWS
@piloted
async def test_peeking_shows_the_target_and_stays(manual, text):
    async with reader(manual, text) as session:
        await session.pilot.press("P", "a")
        await session.shows("page 2 · Enter goes there")
        if text:
            assert session.cell_of("l20a")[1] == session.cell_of("page 2")[1] + 1
        else:
            picture = await session.until(
                lambda: session.app.image_layer.pictures.get("PreviewBox 0")
            )
            assert picture.on_top
            assert picture.pixels.min() < 100
        assert session.reading.place.page == 0
        await session.pilot.press("enter")
        await session.shows(" 2/3")
        await session.until(lambda: "PreviewBox 0" not in session.app.image_layer.pictures)


@piloted
async def test_an_address_is_shown_and_opened_only_when_confirmed(manual, tmp_path, monkeypatch):
    log = tmp_path / "opened"
    browser = tmp_path / "browser.py"
    browser.write_text(f"import sys; print(sys.argv[1:], file=open({str(log)!r}, 'a'))")
    monkeypatch.setenv("BROWSER", f"{sys.executable} {browser}")
    async with reader(manual, True) as session:
        await session.pilot.press("F", "d")
        await session.shows("Only http, https and mailto")
        await session.pilot.press("y", "F", "s")
        await session.shows(ADDRESS)
        await session.pilot.press("enter", "F", "s")
        await session.shows("Open example.org?")
        await session.pilot.press("y")
        await session.until(lambda: log.exists() and log.read_text())
    assert log.read_text() == f"{[ADDRESS]}\n"


@BOTH_VIEWS
@piloted
async def test_words_are_selected_by_keys_or_by_dragging(manual, text):
    async with reader(manual, text) as session:
        copied = []
        session.app._selection._copy = copied.append
        await session.pilot.press("v", "l", "l", "v", "w", "w", "y")
        await session.until(lambda: copied == ["k00c k00d k00e"])
        await session.mouse(events.MouseDown, *cell(session, 10, 1))
        await session.mouse(events.MouseMove, *cell(session, 9, 5))
        await session.mouse(events.MouseUp, *cell(session, 9, 5))
        await session.until(lambda: copied[1:] == ["k09f k09g\n\nk10a k10b"])
        if text:
            await session.until(lambda: session.style_of("k09g").reverse)
            assert not session.style_of("k09e").reverse
        else:
            rows, _ = np.nonzero((await session.frame() == SELECTED).all(-1))
            assert rows.min() / 1.25 == pytest.approx(720 - manual_baseline(9) - 9, abs=3)
        await session.pilot.press("escape")
        assert session.reading.scene.selection == ()
