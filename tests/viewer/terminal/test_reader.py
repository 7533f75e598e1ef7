"""The app under Textual's pilot."""

import threading

import numpy as np
import pytest
from textual import events
from textual.widgets import OptionList

from dotleaf.formats import OutlineEntry, open_document, save_document
from dotleaf.formats.codecs.pdf import pdfium
from dotleaf.render import render
from dotleaf.viewer.reading.actions import ACTIONS
from dotleaf.viewer.reading.composing import CURRENT_MATCH
from dotleaf.viewer.reading.keys import commands
from tests.viewer.terminal.desktop import TIMEOUT_SECONDS
from tests.viewer.terminal.documents import write_damaged_leaf, write_pdf, write_scans
from tests.viewer.terminal.piloting import Session, piloted

COMMANDS = commands("terminal")


@pytest.fixture
def scans(tmp_path):
    return write_scans(tmp_path / "scans.tif", range(1, 13))


@pytest.fixture
def pdf(tmp_path):
    return write_pdf(tmp_path / "notes.pdf")


@piloted
async def test_every_command_of_the_key_table_is_known_to_the_app(pdf):
    async with Session(pdf) as session:
        app = session.app
        known = {*ACTIONS, *app._own_commands, "set_mark", "go_to_mark"}
        unknown = {each.name for each in COMMANDS} - known
        assert [name for name in unknown if not hasattr(app, f"action_{name}")] == []


@piloted
async def test_keys_turn_pages_and_the_picture_follows(scans):
    steps = [
        (["space"], 2),
        (["pagedown", "right", "l"], 5),
        (["pageup", "b"], 3),
        (["G"], 12),
        (["1", "0", "G"], 10),
        (["3", "K"], 7),
        ([":", "4", "9", "backspace", "enter"], 4),
        (["5", "g", "g"], 5),
        (["ctrl+o"], 4),
        (["home"], 1),
    ]
    async with Session(scans) as session:
        for keys, page in steps:
            await session.pilot.press(*keys)
            with open_document(scans) as document:
                expected = render(document[page - 1], size=(225, 300))
            assert np.array_equal((await session.frame())[:, 137:362], expected)
            await session.shows(f" {page}/12 ")
        await session.pilot.press("9", "9", "enter")
        await session.shows("There is no page 99; the last is 12")


@piloted
async def test_the_look_and_zoom_switch_live_and_show_in_the_status_line(scans):
    async with Session(scans, size=(130, 31)) as session:
        await session.pilot.press("w", "+", "+", "+", "L", "L", "L", "D", "M", "i")
        await session.shows("200% of width  4 levels, method area, dither none, invert")
        with open_document(scans) as document:
            render_options = {"levels": 4, "method": "area", "dither": "none", "invert": True}
            whole = render(document[0], size=(1300, 1733), **render_options)
        top, left = session.reading.scene.top, session.reading.scene.left(0)
        assert (top, left) == pytest.approx((150, 325), abs=2)
        assert np.array_equal(await session.frame(), whole[top : top + 300, left : left + 650])


@piloted
async def test_the_wheel_scrolls_or_zooms_and_dragging_pans(scans):
    async with Session(scans) as session:
        await session.mouse(events.MouseScrollDown, 50, 10)
        assert session.reading.scene.top == 30
        for _ in range(6):
            await session.mouse(events.MouseScrollUp, 50, 10, ctrl=True)
        before = await session.frame()
        assert session.reading.scene.zoom == pytest.approx(4)
        await session.mouse(events.MouseDown, 50, 10)
        await session.mouse(events.MouseMove, 46, 7)
        await session.mouse(events.MouseUp, 46, 7)
        await session.mouse(events.MouseMove, 10, 20)
        assert np.array_equal((await session.frame())[:-30, :-20], before[30:, 20:])


@piloted
async def test_keys_work_while_pdfium_is_busy(pdf):
    async with Session(pdf) as session:
        # As when a slow page is being drawn: nothing can be rendered, or even measured.
        release = threading.Event()
        holding = threading.Event()

        def hold():
            with pdfium._LOCK:
                holding.set()
                release.wait(TIMEOUT_SECONDS)

        holder = threading.Thread(target=hold)
        holder.start()
        holding.wait()
        await session.pilot.press("w", "G", "j", "+", "r", "K", "t")
        await session.shows(" 3/4 ")
        assert holder.is_alive()
        release.set()
        await session.frame()


@piloted
async def test_search_highlights_steps_and_clears(pdf):
    async with Session(pdf) as session:
        await session.shows("1/4 (i)")
        await session.pilot.press(*"/heron", "enter", "n", "n")
        await session.shows("2/4 (1)  /heron 3 of 4")
        rows, _ = np.nonzero((await session.frame() == CURRENT_MATCH).all(-1))
        assert rows.mean() == pytest.approx(300 * (400 - 85) / 400, abs=4)
        await session.pilot.press("2", "N")
        await session.shows("/heron 1 of 4")
        await session.pilot.press("escape")
        assert (await session.frame()).ndim == 2
        await session.pilot.press(*"/quail", "enter")
        await session.shows("Not found: quail")


@piloted
async def test_the_outline_and_labels_lead_to_their_pages(pdf):
    async with Session(pdf) as session:
        await session.pilot.press("o")
        await session.shows("Hills")
        await session.pilot.press("j", "j")
        await session.shows("3/4")
        await session.pilot.press("enter", "j")
        assert (session.reading.scene.page, session.reading.scene.top) == (2, 25)
        await session.pilot.click(offset=(5, 3))
        await session.shows("4/4")
        await session.pilot.press(":", "I", "enter")
        await session.shows("1/4")


@piloted
async def test_thumbnails_follow_the_page_and_can_be_clicked(scans):
    async with Session(scans) as session:
        await session.pilot.press("t", "5", "G")
        with open_document(scans) as document:
            expected = render(document[3], size=(64, 85))

        def first_is_page_4():
            picture = session.app.image_layer.pictures.get("Thumbnails")
            return picture and np.array_equal(picture.pixels[5:90, 18:82], expected)

        await session.until(first_is_page_4)
        await session.pilot.click(offset=(8, 24))
        await session.shows(" 6/12 ")
        await session.pilot.press("t")
        await session.until(lambda: session.reading.scene.viewport == (500, 300))
        assert list(session.app.image_layer.pictures) == ["PageView"]


@piloted
async def test_help_and_the_palette_list_every_command(scans):
    async with Session(scans, size=(120, 50)) as session:
        await session.pilot.press("?")
        await session.shows("Esc closes")
        assert [each for each in COMMANDS if each.description not in session.text()] == []
        await session.pilot.press("q", "ctrl+p")
        await session.shows("Next page")
        options = session.app.screen.query_one(OptionList)
        await session.until(lambda: options.option_count > len(COMMANDS))
        listed = {option.hit.text for option in options.options}
        assert {each.description for each in COMMANDS} - listed == {"Command palette"}
        await session.pilot.press(*"levels: 8")
        await session.until(lambda: options.option_count == 1 and options.highlighted == 0)
        await session.pilot.press("enter")
        await session.shows("8 levels")


@piloted
async def test_escape_codes_and_markup_stay_text(scans, tmp_path):
    file, nasty = tmp_path / "[b]\x1b[2J.leaf", "[/i][@click=app.quit]\x1b]0;x\a"
    with open_document(scans) as document:
        save_document(document[:2], file, title=nasty, outline=[OutlineEntry(nasty, 1)])
    async with Session(file, size=(140, 31)) as session:
        shown = r"[/i][@click=app.quit]\x1b]0;x"
        await session.shows(rf"[b]\x1b[2J.leaf · {shown}")
        await session.pilot.press("o")
        await session.until(lambda: session.text().count(shown) == 2)
        await session.pilot.press("ctrl+p", *"click")
        await session.shows(f"Go to: {shown}")
        assert "\x1b" not in session.text()


@piloted
async def test_a_damaged_page_is_a_message_between_readable_ones(tmp_path):
    async with Session(write_damaged_leaf(tmp_path / "[b].leaf"), size=(200, 20)) as session:
        await session.pilot.press("space")
        await session.shows("[b].leaf: page 2 is damaged")
        await session.pilot.press("space")
        await session.until(lambda: "damaged" not in session.text())
        assert (await session.frame()).min() < 128


@piloted
async def test_a_changed_file_is_reloaded_and_a_half_written_one_is_not(scans):
    async with Session(scans) as session:
        await session.pilot.press("space")
        before = await session.frame()
        scans.write_bytes(b"II*\0")
        await session.shows("unreadable just now")
        assert await session.frame() is before
        write_scans(scans, [7, 8, 9])
        await session.shows(" 2/3 ")
        assert not np.array_equal(await session.frame(), before)


@piloted
async def test_a_tiny_terminal_survives_everything(pdf):
    async with Session(pdf, size=(6, 3)) as session:
        await session.pilot.press(*"t+wjoTT?qt/e", "enter")
        for size in [(1, 1), (12, 2), (60, 20)]:
            await session.pilot.resize_terminal(*size)
            await session.pilot.press("space", "-")
        assert (await session.frame()).shape[:2] == (190, 200)
