"""The library, the menus, the status line and the sleep screen, used with buttons and taps."""

import os
import random
from types import SimpleNamespace

import numpy as np
import pytest

from dotleaf.formats import DocumentError, OutlineEntry, RasterPage
from dotleaf.formats.drawing.builder import Drawing
from dotleaf.formats.saving import save_document
from dotleaf.viewer import Reader
from dotleaf.viewer.panel import presenter
from dotleaf.viewer.panel.session import PANEL_ACTIONS
from dotleaf.viewer.reading.library import Library
from tests.environment import dotleaf, needs_module, tool
from tests.pixels import centred, numbered_page, wait_for, write_book

from .test_reader import running

CHAPTERS = [OutlineEntry("Ebb", 0), OutlineEntry("Slack", 4), OutlineEntry("Flood", 8)]


class FakeDisplay:
    levels, ppi = 2, 219

    def __init__(self, size=(480, 800)):
        self.size, self.frame, self.changed = size, None, []

    def show(self, frame, changed, full_refresh):
        self.frame, self.changed = frame, changed


class ButtonUser:
    """Has three buttons. Finds a row by its label, and reaches it by pressing down."""

    def __init__(self, files, size=(480, 800), **options):
        self.display = FakeDisplay(size)
        self.reader = Reader(self.display, files, **options)
        self.session = self.reader._session
        self.reader.show()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.reader.close()

    @property
    def menu(self):
        return self.session._menus.top

    @property
    def labels(self):
        return [item.label for item in self.menu.items_between(0, 1000)]

    def press(self, actions):
        for action in actions.split():
            self.reader.press(action)
            self.reader.show()

    def choose(self, *labels):
        for label in labels:
            while self.menu.selected != self.labels.index(label):
                self.press("down")
            self.press("confirm")

    def spell(self, *keys):
        for key in keys:
            while self.menu.selected < 0 or key not in self.menu.rows[self.menu.selected]:
                self.press("down")
            self.press("confirm " + "down " * self.menu.rows[self.menu.selected].index(key))
            self.press("confirm")

    def tap(self, x, y):
        self.session.touch((x, y), (x, y))
        self.reader.show()


def write_novel(path, title):
    def page(number):
        drawing = Drawing(300, 420)
        for line in range(10):
            word = "kelp" if (number, line) in ((2, 3), (9, 5)) else "sand"
            drawing.text(20, 40 + 20 * line, f"the {word} lay along shore {number}", size=15)
        return drawing.page()

    path.parent.mkdir(parents=True, exist_ok=True)
    save_document(map(page, range(12)), path, title=title, outline=CHAPTERS)
    return path


@pytest.fixture(scope="module")
def shelves(tmp_path_factory):
    """A folder that holds only folders."""
    folder = tmp_path_factory.mktemp("shelves")
    write_novel(folder / "a" / "deep" / "1.leaf", "Low Water")
    write_novel(folder / "b" / "2.leaf", "Beacon")
    (folder / "b" / "torn.pdf").write_bytes(b"%PDF-1.4 torn")
    save_document([numbered_page(0)], folder / "b" / "cover.png")
    return folder


@pytest.fixture
def novel(shelves):
    return shelves / "b" / "2.leaf"


def read_aloud(frame, tmp_path):
    from PIL import Image

    Image.fromarray(frame).save(tmp_path / "frame.png")
    return tool("tesseract", tmp_path / "frame.png", "-", "--psm", "6").decode()


def test_a_folder_of_folders_opens_the_library_and_then_the_last_book(shelves):
    with ButtonUser(shelves) as user:
        user.press("cancel forward backward")
        assert user.reader.document is None and user.labels == ["Beacon", "Low Water", "torn"]
        user.choose("torn")
        assert "torn.pdf" in " ".join(user.labels)
        user.press("confirm")
        user.choose("Beacon")
        user.press("forward " * 5)
    with ButtonUser(shelves) as user:
        assert (user.menu, user.reader.document.title, user.reader.page) == (None, "Beacon", 5)
        user.press("open_library")
        assert [item[::2][:2] for item in user.menu.items][:2] == [
            ("Beacon", "50%"),
            ("Low Water", ""),
        ]
        user.choose("Low Water")
        user.press("backward")
        assert (user.reader.document.title, user.reader.page) == ("Low Water", 0)


@pytest.mark.parametrize("first", ["1.png", "one/1.png"])
def test_a_folder_of_pictures_and_notes_is_still_one_book(first, tmp_path):
    for name in first, "two/1.png", "two/2.png":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        save_document([numbered_page(0)], tmp_path / name)
    (tmp_path / "two" / "notes.txt").write_text("Scanned in March.")
    with ButtonUser(tmp_path) as user:
        assert user.menu is None and len(user.reader.document) == 3


def test_a_slideshow_goes_through_a_folder_of_folders(shelves):
    with ButtonUser(shelves, slideshow=100) as user:
        user.press("next_file")
        assert user.menu is None and user.reader.document.title == "Beacon"


def test_the_library_is_searched_and_sorted(shelves):
    with ButtonUser(shelves) as user:
        user.press("up confirm")
        user.choose("Find a book")
        user.spell(*"wat", "Find")
        assert user.labels == ["Low Water"]
        user.press("up confirm")
        user.choose("Show all books")
        user.press("up confirm")
        user.choose("Sort by folder")
        assert user.labels == ["Low Water", "Beacon", "torn"]


def test_books_out_of_view_are_indexed_while_the_library_rests(tmp_path, monkeypatch):
    monkeypatch.setattr("dotleaf.viewer.panel.menus._INDEXING_DELAY", 0)
    (tmp_path / "shelf").mkdir()
    for number in range(40):
        save_document([numbered_page(0)], tmp_path / "shelf" / f"{number}.leaf", title="Atlas")
    with ButtonUser(tmp_path, (250, 122)):
        wait_for(lambda: len(Library(tmp_path).entries(matching="atlas")) == 40, "the index")


def test_the_index_opens_only_books_that_are_new_or_changed(tmp_path):
    from dotleaf.formats import open_document

    def titles():
        opened.clear()
        library = Library(tmp_path, lambda name: opened.append(name) or open_document(name))
        while library.index_next():
            pass
        return [entry.title for entry in library.entries("title")]

    opened = []
    for number in 10, 2:
        save_document([numbered_page(0)], tmp_path / f"{number}.leaf", title=f"Volume {number}")
    (tmp_path / "strips").mkdir(), (tmp_path / "loop").symlink_to(tmp_path)
    save_document([numbered_page(0)], tmp_path / "strips" / "1.png")
    assert titles() == ["strips", "Volume 2", "Volume 10"] and len(opened) == 3
    assert titles() == ["strips", "Volume 2", "Volume 10"] and not opened
    save_document([numbered_page(0)], tmp_path / "2.leaf", title="Atlas")
    (tmp_path / "10.leaf").unlink()
    assert titles() == ["Atlas", "strips"] and opened == [str(tmp_path / "2.leaf")]


@pytest.mark.parametrize("size", [(480, 800), (250, 122)])
def test_three_buttons_reach_contents_pages_matches_and_marks(novel, size):
    with ButtonUser(novel, size) as user:
        for path, page in (
            (("Contents", "Flood"), 8),
            (("Marks", "Mark this place"), 8),
            (("Go back",), 0),
        ):
            user.press("confirm")
            user.choose(*path)
            assert (user.menu, user.reader.page) == (None, page)
        for keys, page in (["1", "1", "Page"], 10), (["5", "7", "Delete", "0", "Percent"], 6):
            user.press("confirm")
            user.choose("Go to")
            user.spell(*keys)
            assert user.reader.page == page
        user.press("confirm")
        user.choose("Search")
        user.spell(*"kelp", "Search")
        assert [item.value for item in user.menu.items] == ["3", "10"]
        user.press("confirm")
        assert user.reader.page == 9 and user.display.frame.ndim == 2
        user.press("confirm confirm")  # the menu's first item is now "Next match"
        assert (user.menu, user.reader.page) == (None, 2)
        user.press("confirm")
        user.choose("Marks", "Page 9 · Flood")
        assert user.reader.page == 8


def test_three_buttons_split_a_comic_and_read_it_from_the_right(tmp_path):
    spread = np.full((400, 600), 255, np.uint8)
    spread[40:360, 340:560] = 0  # only the right half has a picture
    spread[200:204, 40:260] = 0
    save_document([RasterPage.from_array(spread)], path := tmp_path / "spread.png")
    with ButtonUser(path) as user:
        user.press("confirm")
        user.choose("Settings", "Split double pages", "Direction", "Right to left")
        user.press("cancel cancel")
        assert user.display.frame.mean() < 170
        user.press("forward")
        assert user.display.frame.mean() > 240


def test_the_library_replaces_the_menu_that_opened_it(novel):
    with ButtonUser(novel) as user:
        user.press("confirm")
        user.choose("Library")
        user.press("up confirm")
        user.choose("Sort by title")
        assert user.menu.title.startswith("Library:")
        user.press("cancel")
        assert user.menu is None


def test_a_footnote_is_read_from_the_menu(tmp_path):
    (tmp_path / "note.md").write_text("The bar[^1] was dry.\n\n[^1]: A bank of sand.\n")
    with ButtonUser(tmp_path / "note.md") as user:
        user.press("confirm")
        user.choose("Links and footnotes")
        user.press("confirm")
        assert "A bank of sand." in " ".join(user.labels)


def test_a_book_keeps_its_settings_over_the_configured_ones(novel, shelves, tmp_path):
    config = tmp_path / "dotleaf" / "config.toml"
    config.parent.mkdir()
    config.write_text('[fb]\nfit-to = "width"\n')

    def with_fb(book, flags=""):
        (screen := tmp_path / "fb").write_bytes(bytes(480 * 800))
        line = f"fb {book} --device {screen} --geometry 480x800 --pixel-format gray8 --ppi 219"
        environment = os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}
        dotleaf(*f"{line} --levels 2 {flags}".split(), input=b"q", env=environment)
        return np.fromfile(screen, np.uint8).reshape(800, 480)

    with ButtonUser(novel) as user:
        user.press("confirm")
        user.choose("Settings", "Fit", "Reflowed text", "Text size", "14 pt", "Night")
        user.press("cancel cancel")
    assert np.array_equal(with_fb(novel), user.display.frame) and user.display.frame.mean() < 100
    assert with_fb(shelves / "a" / "deep" / "1.leaf").mean() > 200


def test_a_step_changes_only_its_rows_and_closing_restores_the_page(novel):
    with ButtonUser(novel, (1404, 1872)) as user:
        page = user.display.frame
        user.press("open_menu down")
        assert sum(box.height for box in user.display.changed) < 1872 / 12
        assert set(np.unique(user.display.frame)) == {0, 255}
        user.press("cancel")
        assert np.array_equal(user.display.frame, page)


def test_menus_and_the_status_line_can_be_read(novel, tmp_path, monkeypatch):
    for name, values in {"BAT0": ("Battery", "System", 64), "A": ("Battery", "Device", 9)}.items():
        (tmp_path / name).mkdir()
        for file, value in zip(("type", "scope", "capacity"), values, strict=True):
            (tmp_path / name / file).write_text(f"{value}\n")
    monkeypatch.setattr(presenter, "POWER_SUPPLIES", tmp_path)
    with ButtonUser(novel, page=6) as user:
        line = read_aloud(user.display.frame[-36:], tmp_path).replace(" ", "")
        assert "Slack" in line and "64%" in line and "7/12" in line
        user.press("open_menu")
        text = read_aloud(user.display.frame, tmp_path)
        assert all(label in text for label in ("Search", "Links and footnotes", "Settings"))


def test_taps_work_the_menu_also_when_the_book_is_turned(novel):
    with ButtonUser(novel, fit_to="width") as user:
        user.tap(0.5, 0.05)
        user.tap(0.5, 0.38)
        assert user.labels == ["Ebb", "Slack", "Flood"]
        user.tap(0.5, 0.97)
        assert (user.menu, user.reader.page) == (None, 8)
        user.press("rotate_right toggle_outline")
        user.tap(0.13, 0.5)  # the second row from the foot, which is now at the left
        assert user.reader.page == 4
        user.press("open_menu")
        user.tap(0.99, 0.5)
        assert user.menu is None


def test_sleep_shows_the_cover_and_any_button_only_wakes(tmp_path):
    with ButtonUser(write_book(tmp_path / "book.tif"), page=3) as user:
        page = user.display.frame
        user.press("sleep")
        cover = centred(numbered_page(0), (480, 734), levels=2)
        assert np.array_equal(user.display.frame[:734], cover)
        user.press("forward")
        assert np.array_equal(user.display.frame, page)


def test_open_go_to_and_document(novel, shelves):
    with running(Reader(glass := FakeDisplay(), novel)) as reader:
        wait_for(lambda: glass.frame is not None, "the first page")
        first = glass.frame
        reader.go_to(7)
        wait_for(lambda: glass.frame is not first, "the page")
        reader.open(shelves / "a" / "deep" / "1.leaf")
        assert (reader.document.title, reader.page) == ("Low Water", 0)
        with pytest.raises(DocumentError, match="torn"):
            reader.open(shelves / "b" / "torn.pdf")
        with pytest.raises(DocumentError, match="the last is 12"):
            reader.go_to(12)
        reader.open(novel)
        assert (reader.document.title, reader.page) == ("Beacon", 7)


def test_the_bezel_hides_nothing(novel):
    with ButtonUser(novel, hidden_edges=(3, 9, 3, 3)) as user:
        user.press("open_library")
        frame = user.display.frame
        assert (frame[:9] == 255).all() and (frame[:, :3] == 255).all() and not frame[9:, 3].all()


@pytest.mark.filterwarnings("ignore::dotleaf.formats.DocumentWarning")
@pytest.mark.parametrize("size", [(128, 32), (84, 48), (122, 250), (400, 300)])
def test_any_presses_on_any_panel_give_a_frame_in_its_inks(shelves, size, monkeypatch):
    has_red = size == (400, 300)
    monkeypatch.setattr(
        FakeDisplay, "palette", "black-white-red" if has_red else None, raising=False
    )
    chance = random.Random(size[0])
    actions = [*PANEL_ACTIONS, *["confirm", "down", "up"] * 40, *["open_library", "ask_search"] * 3]
    with ButtonUser(shelves, size) as user:
        for action in chance.choices(actions, k=150):
            user.press(action if action != "quit" else "cancel")
            if chance.random() < 0.1:
                user.tap(chance.random(), chance.random())
            assert user.display.frame.shape == (*size[::-1], *[3] * has_red)
            assert not (user.display.frame % 255).any()


def test_a_long_press_opens_the_menu_and_cancels(novel):
    needs_module("evdev")
    from dotleaf.viewer.panel.inputs.buttons import Buttons, KeyEvent

    def hold(key, seconds):
        events = [KeyEvent([key], 1, 0.0), KeyEvent([key], 2, 0.05), KeyEvent([key], 0, seconds)]
        buttons._read(SimpleNamespace(read=lambda: events))
        user.reader.show()

    with ButtonUser(novel) as user:
        buttons = Buttons(["absent"], (), lambda names: names[0], user.session, print)
        hold("enter", 0.1)
        assert (user.menu, user.reader.page) == (None, 1)
        hold("enter", 1)
        hold("enter", 0.1)
        assert user.labels == ["Ebb", "Slack", "Flood"]
        hold("ok", 1)
        assert user.labels[0] == "Contents"
        # Held and not yet released, it acts when its time is up, and not again.
        buttons._read(SimpleNamespace(read=lambda: [KeyEvent(["ok"], 1, 0.0)]))
        buttons.deadline = 0
        buttons.handle_ready(())
        buttons._read(SimpleNamespace(read=lambda: [KeyEvent(["ok"], 0, 2.0)]))
        user.reader.show()
        assert user.menu is None
        buttons.close()
