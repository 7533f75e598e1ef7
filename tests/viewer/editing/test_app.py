"""The editor under Textual's pilot, by keys and by mouse."""

import asyncio
import time

import numpy as np
import pytest
from PIL import Image
from textual import events

from dotleaf.formats import Drawing, open_document, save_document
from dotleaf.viewer.editing.app import EditorApp
from dotleaf.viewer.editing.edited_file import EditedFile
from dotleaf.viewer.editing.overlays import SELECTED
from dotleaf.viewer.editing.palette import ColorPalette
from dotleaf.viewer.reading.composing import compose
from dotleaf.viewer.terminal.graphics.characters import Blocks, Braille
from dotleaf.viewer.terminal.graphics.kitty import Kitty
from dotleaf.viewer.terminal.image_layer import HOLE, ImageLayer
from tests.formats.tracing import figures
from tests.viewer.terminal.desktop import TIMEOUT_SECONDS
from tests.viewer.terminal.piloting import piloted

TOMATO, GOLD, WHITE = (255, 99, 71), (255, 215, 0), (255, 255, 255)


class Session:
    """With the default cell, a pixel of the view is a unit of a 400×200 page."""

    def __init__(self, path, graphics=None):
        self.file = EditedFile(str(path), open_document(path), 0, None)
        self.app = EditorApp(self.file, open_document, ImageLayer(graphics or Kitty((5, 10))))
        self.editing = self.app.editing
        self._running = self.app.run_test(size=(80, 22))

    async def __aenter__(self):
        await self._running.__aenter__()
        await self.shows("? help")
        return self

    async def __aexit__(self, *error):
        await self._running.__aexit__(*error)
        self.file.close()
        self.file.document.close()

    @property
    def page(self):
        return self.editing.editor.page

    def text(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text for strip in strips).replace(HOLE, " ")

    async def until(self, condition):
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not condition():
            assert time.monotonic() < deadline, self.text()
            await asyncio.sleep(0.005)

    async def shows(self, text):
        await self.until(lambda: text in self.text())

    async def send(self, *messages):
        done = []
        for message in messages:
            self.app.post_message(message)
        self.app.call_later(done.append, True)
        await self.until(lambda: self.app.return_code is not None or (done and not self.app._due))

    async def press(self, *keys):
        await self.send(*(events.Key(key, key if len(key) == 1 else None) for key in keys))

    async def drag(self, *cells, button=1):
        kinds = [events.MouseDown, *[events.MouseMove] * (len(cells) - 1), events.MouseUp]
        steps = zip(kinds, [*cells, cells[-1]], strict=True)
        await self.send(*(kind(None, x, y, 0, 0, button, 0, 0, 0) for kind, (x, y) in steps))

    async def click(self, x, y, button=1):
        await self.drag((x, y), button=button)

    async def click_on(self, label):
        await self.shows(label)
        await self.click(self.text().split("\n")[-2].index(label), 20)

    def screen(self):
        """The tiles in the image layer, put together."""
        (width, height), (across, down) = self.editing.image.scene.viewport, self.editing.cell
        pixels = np.zeros((height, width, 3), np.uint8)
        for tile in self.app.image_layer.pictures.values():
            x, y, right, bottom = tile.box.x, tile.box.y, tile.box.right, tile.box.bottom
            pixels[y * down : bottom * down, x * across : right * across] = np.atleast_3d(
                tile.pixels
            )
        return pixels

    def color(self, x, y):
        return tuple(self.screen()[y, x].tolist())


@pytest.fixture
def plan(tmp_path):
    """Two rooms, a third with a gap in its wall, and a label."""
    drawing = Drawing(400, 200).rectangle(20, 20, 120, 120, width=3).circle(200, 100, 40, width=3)
    gapped = [(310, 20), (280, 20), (280, 120), (380, 120), (380, 20), (350, 20)]
    drawing.polyline(gapped, width=3).text(20, 180, "Hall", size=32)
    return save_document([drawing.page()], tmp_path / "plan.leaf")[0]


@piloted
async def test_n_shows_each_uncolored_area_and_a_digit_fills_it(plan):
    async with Session(plan) as session:
        await session.press("n")
        await session.shows("Uncoloured area")
        ys, xs = np.nonzero((session.screen() == SELECTED).all(axis=2))
        assert np.allclose([xs.min(), ys.min(), xs.max(), ys.max()], [20, 20, 120, 120], atol=4)
        await session.press("1", "n", "3", "n")
        await session.shows("open to the page's edge")
        await session.press("escape")
        assert [session.color(x, 90) for x in (50, 180, 330)] == [TOMATO, GOLD, WHITE]
        await session.press("u", "u", "u")
        await session.shows("nothing to undo")
        assert not session.file.unsaved
        await session.press("ctrl+r")
        assert [session.color(x, 90) for x in (50, 180)] == [TOMATO, WHITE]
        await session.shows("plan.leaf *")


@piloted
async def test_arrows_select_what_the_cursor_reaches(plan):
    async with Session(plan) as session:
        await session.press(*["right"] * 8)
        await session.shows("Stroke")
        await session.press("tab", "tab", *["shift+left"] * 5)
        await session.shows("235,100")
        await session.press("3")
        assert session.color(190, 90) == GOLD


@piloted
async def test_text_is_placed_moved_by_pixels_sized_and_colored(plan):
    async with Session(plan) as session:
        await session.press("t", *"q1 u")
        assert (session.screen()[88:100, 204:240] == 0).all(axis=2).any()
        await session.press("enter", "right", "right", "up", "shift+down", ">", ">", "1", "enter")
        text = session.page.commands[-1]
        assert (text.characters, text.x, text.y, text.color) == ("q1 u", 202, 109, TOMATO)
        assert text.size == pytest.approx(16)
        await session.press("down", "t", "x", "escape", "t", "y", "enter")
        text = session.page.commands[-1]
        assert (text.characters, text.size, text.color) == ("y", 16, TOMATO)
        assert len(session.page.commands) == 6


@piloted
async def test_the_nearest_character_is_corrected_and_deleted(plan):
    async with Session(plan) as session:
        await session.press("c")
        await session.shows("Replace “l” with:")
        await session.press("t", "enter", "[", "[", "d")
        assert session.page.text.strip() == "Hlt"
        await session.press("g", "c", "backspace", "backspace", *"ut", "enter")
        assert session.page.text.strip() == "Hut"


@pytest.mark.parametrize(("tool", "color"), [("l", WHITE), ("a", GOLD)])
@piloted
async def test_a_line_or_arc_closes_a_gap(plan, tool, color):
    async with Session(plan) as session:
        await session.click(62, 2)
        await session.press(tool)
        await session.click(69, 1)
        line = session.page.commands[-1]
        assert (line.path[:, :2].tolist(), line.width) == ([[310, 20], [350, 20]], 3)
        await session.click(66, 8)
        await session.click(7, 20)
        await session.press("escape")
        assert [session.color(330, 16), session.color(300, 60)] == [color, GOLD]
        assert session.color(260, 60) == WHITE


@piloted
async def test_the_mouse_moves_frames_and_presses_buttons(plan):
    async with Session(plan) as session:
        await session.click(48, 10)
        await session.drag((48, 10), (49, 10), (50, 11))
        circle = session.page.commands[1]
        assert (circle.x, circle.y) == (210, 110)
        await session.drag((1, 1), (52, 15), button=3)
        await session.shows("2 marks")
        await session.click_on("delete")
        assert len(session.page.commands) == 2
        await session.click_on("undo")
        await session.click(64, 8)
        await session.drag((64, 8), (60, 8))  # an area is not moved
        assert len(session.page.commands) == 4


@piloted
async def test_another_drawing_is_overlaid_and_moved(plan, tmp_path):
    stamp = Drawing(20, 20).rectangle(0, 0, 20, 20, color=None, fill=GOLD).page()
    save_document([Drawing(5, 5).page(), stamp], tmp_path / "two.leaf")
    async with Session(plan) as session:
        await session.press("o", *"missing", "enter")
        await session.shows("issing: ")
        await session.press("o", *f"{tmp_path}/two.leaf:2", "enter")
        await session.shows("Arrows move it")
        await session.press(*["shift+right"] * 4, *["shift+down"] * 4, "enter", "escape")
        assert [session.color(*at) for at in [(10, 10), (41, 41)]] == [WHITE, GOLD]


@piloted
async def test_the_palette_is_changed_and_remembered(plan):
    async with Session(plan) as session:
        await session.press("p", *"2 nonsense", "enter")
        await session.shows("CSS name")
        await session.click(4, 20, button=3)
        await session.press(*"teal", "enter", "n", "2")
        assert session.color(50, 50) == (0, 128, 128)
    assert ColorPalette().colors[1] == (0, 128, 128)


@piloted
async def test_a_scan_is_traced_in_the_mode_that_was_previewed(tmp_path):
    figures.guided_sketch().save(tmp_path / "house.png")
    async with Session(tmp_path / "house.png") as session:
        await session.shows("auto: the outlines of the ink")
        outlines = session.screen()
        await session.press("n", "6")
        await session.shows("guides: without the thin lines, in")
        assert (session.screen() == 0).sum() < (outlines == 0).sum()
        assert not session.file.unsaved
        await session.press("enter")
        await session.shows("house.leaf *")
        traced = session.page
        await session.press("u")
        await session.shows("Trace this scan?")
        await session.press("ctrl+r")
        assert (session.page, session.editing.mode) == (traced, None)


@piloted
async def test_a_photograph_is_refused_and_can_be_drawn_on(tmp_path):
    Image.fromarray(np.asarray(figures.photograph())).save(tmp_path / "photo.png")
    async with Session(tmp_path / "photo.png") as session:
        await session.shows("photograph")
        await session.press("enter", "7", "enter", "t", "A", "enter", "ctrl+s")
        await session.shows("Saved")
    with open_document(tmp_path / "photo.leaf") as saved:
        assert [type(each).__name__ for each in saved[0].commands] == ["Picture", "Text"]


@pytest.mark.parametrize("graphics", [Kitty((5, 10)), Blocks((8, 16)), Braille((8, 16))])
@piloted
async def test_patched_frames_equal_fresh_ones_at_any_zoom(plan, graphics):
    async with Session(plan, graphics) as session:
        for keys in (
            ["n", "1"],
            [*["right"] * 9, "v", *["left"] * 20, "escape", "a", "down", "down", "down", "enter"],
            ["d"],
            ["+", "+", "n", "3"],
            ["t", "x", "enter", "left"],
            ["u"],
            ["z", "u"],
        ):
            for key in keys:
                await session.press(key)
            image = session.editing.image
            assert (image.pixels() == np.atleast_3d(compose(image.scene).pixels)).all()


@piloted
async def test_quitting_asks_only_about_unsaved_changes(plan):
    before = plan.read_bytes()
    async with Session(plan) as session:
        await session.press("?")
        await session.shows("Previous uncoloured")
        await session.press("q", "n", "1", "q")
        await session.shows("Save the changes")
        await session.press("escape", "q", "n")
        assert session.app.return_code == 0
    async with Session(plan) as session:
        await session.press("n", "1", "u", "q")
        assert session.app.return_code == 0
    assert plan.read_bytes() == before


@piloted
async def test_a_failed_save_and_another_writer_are_told_and_lose_nothing(plan):
    async with Session(plan) as session:
        await session.press("n", "1")
        plan.unlink()
        plan.mkdir()
        await session.press("ctrl+s")
        await session.shows("Another program has changed plan.leaf")
        await session.press("q", "y")
        await session.shows("Not saved")
        plan.rmdir()
        await session.press("ctrl+s", "q")
        await session.until(lambda: session.app.return_code == 0)
    with open_document(plan) as saved:
        assert saved[0].commands[0].color == TOMATO


@piloted
async def test_a_held_key_makes_nothing_too_large_to_save(plan):
    async with Session(plan) as session:
        await session.press("t", "x", "enter", *">" * 60)
        await session.shows("any larger")
        assert 16 * 400 < np.ptp(session.editing.editor.selection.box[1::2]) < 19 * 400
        await session.press("ctrl+s")
        await session.shows("Saved")


@piloted
async def test_restored_edits_can_be_left_and_a_damaged_copy_is_set_aside(plan):
    async with Session(plan) as session:
        await session.press("n", "1")
    async with Session(plan) as session:
        await session.shows("restored")
        await session.press("u")
        assert (session.color(50, 50), session.file.unsaved) == (WHITE, False)
        await session.press("ctrl+r")
        assert (session.color(50, 50), session.file.unsaved) == (TOMATO, True)
    copy = session.file.autosave()
    copy.write_bytes(cut := copy.read_bytes()[:99])
    async with Session(plan) as session:
        await session.shows("cannot be restored")
    assert copy.with_suffix(".damaged").read_bytes() == cut
