"""The library, the menus, the status line and the sleep screen, used as an owner would."""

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


class Glass:
    levels, ppi = 2, 219

    def __init__(self, size=(480, 800)):
        self.size, self.frame, self.changed = size, None, []

    def show(self, frame, changed, full_refresh):
        self.frame, self.changed = frame, changed


class Owner:
    """Has three buttons. Finds a row by its label, and reaches it by pressing down."""

    def __init__(self, files, size=(480, 800), **options):
        self.glass = Glass(size)
        self.reader = Reader(self.glass, files, **options)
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
    with Owner(shelves) as owner:
        owner.press("cancel forward backward")
        assert owner.reader.document is None and owner.labels == ["Beacon", "Low Water", "torn"]
        owner.choose("torn")
        assert "torn.pdf" in " ".join(owner.labels)
        owner.press("confirm")
        owner.choose("Beacon")
        owner.press("forward " * 5)
    with Owner(shelves) as owner:
        assert (owner.menu, owner.reader.document.title, owner.reader.page) == (None, "Beacon", 5)
        owner.press("open_library")
        assert [item[::2][:2] for item in owner.menu.items][:2] == [
            ("Beacon", "50%"),
            ("Low Water", ""),
        ]
        owner.choose("Low Water")
        owner.press("backward")
        assert (owner.reader.document.title, owner.reader.page) == ("Low Water", 0)


@pytest.mark.parametrize("first", ["1.png", "one/1.png"])
def test_a_folder_of_pictures_and_notes_is_still_one_book(first, tmp_path):
    for name in first, "two/1.png", "two/2.png":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        save_document([numbered_page(0)], tmp_path / name)
    (tmp_path / "two" / "notes.txt").write_text("Scanned in March.")
    with Owner(tmp_path) as owner:
        assert owner.menu is None and len(owner.reader.document) == 3


def test_a_slideshow_goes_through_a_folder_of_folders(shelves):
    with Owner(shelves, slideshow=100) as owner:
        owner.press("next_file")
        assert owner.menu is None and owner.reader.document.title == "Beacon"


def test_the_library_is_searched_and_sorted(shelves):
    with Owner(shelves) as owner:
        owner.press("up confirm")
        owner.choose("Find a book")
        owner.spell(*"wat", "Find")
        assert owner.labels == ["Low Water"]
        owner.press("up confirm")
        owner.choose("Show all books")
        owner.press("up confirm")
        owner.choose("Sort by folder")
        assert owner.labels == ["Low Water", "Beacon", "torn"]


def test_books_out_of_view_are_indexed_while_the_library_rests(tmp_path, monkeypatch):
    monkeypatch.setattr("dotleaf.viewer.panel.menus._INDEXING_DELAY", 0)
    (tmp_path / "shelf").mkdir()
    for number in range(40):
        save_document([numbered_page(0)], tmp_path / "shelf" / f"{number}.leaf", title="Atlas")
    with Owner(tmp_path, (250, 122)):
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
    with Owner(novel, size) as owner:
        for path, page in (
            (("Contents", "Flood"), 8),
            (("Marks", "Mark this place"), 8),
            (("Go back",), 0),
        ):
            owner.press("confirm")
            owner.choose(*path)
            assert (owner.menu, owner.reader.page) == (None, page)
        for keys, page in (["1", "1", "Page"], 10), (["5", "7", "Delete", "0", "Percent"], 6):
            owner.press("confirm")
            owner.choose("Go to")
            owner.spell(*keys)
            assert owner.reader.page == page
        owner.press("confirm")
        owner.choose("Search")
        owner.spell(*"kelp", "Search")
        assert [item.value for item in owner.menu.items] == ["3", "10"]
        owner.press("confirm")
        assert owner.reader.page == 9 and owner.glass.frame.ndim == 2
        owner.press("confirm confirm")  # the menu's first item is now "Next match"
        assert (owner.menu, owner.reader.page) == (None, 2)
        owner.press("confirm")
        owner.choose("Marks", "Page 9 · Flood")
        assert owner.reader.page == 8


def test_three_buttons_split_a_comic_and_read_it_from_the_right(tmp_path):
    spread = np.full((400, 600), 255, np.uint8)
    spread[40:360, 340:560] = 0  # only the right half has a picture
    spread[200:204, 40:260] = 0
    save_document([RasterPage.from_array(spread)], path := tmp_path / "spread.png")
    with Owner(path) as owner:
        owner.press("confirm")
        owner.choose("Settings", "Split double pages", "Direction", "Right to left")
        owner.press("cancel cancel")
        assert owner.glass.frame.mean() < 170
        owner.press("forward")
        assert owner.glass.frame.mean() > 240


def test_the_library_replaces_the_menu_that_opened_it(novel):
    with Owner(novel) as owner:
        owner.press("confirm")
        owner.choose("Library")
        owner.press("up confirm")
        owner.choose("Sort by title")
        assert owner.menu.title.startswith("Library:")
        owner.press("cancel")
        assert owner.menu is None


def test_a_footnote_is_read_from_the_menu(tmp_path):
    (tmp_path / "note.md").write_text("The bar[^1] was dry.\n\n[^1]: A bank of sand.\n")
    with Owner(tmp_path / "note.md") as owner:
        owner.press("confirm")
        owner.choose("Links and footnotes")
        owner.press("confirm")
        assert "A bank of sand." in " ".join(owner.labels)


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

    with Owner(novel) as owner:
        owner.press("confirm")
        owner.choose("Settings", "Fit", "Reflowed text", "Text size", "14 pt", "Night")
        owner.press("cancel cancel")
    assert np.array_equal(with_fb(novel), owner.glass.frame) and owner.glass.frame.mean() < 100
    assert with_fb(shelves / "a" / "deep" / "1.leaf").mean() > 200


def test_a_step_changes_only_its_rows_and_closing_restores_the_page(novel):
    with Owner(novel, (1404, 1872)) as owner:
        page = owner.glass.frame
        owner.press("open_menu down")
        assert sum(box.height for box in owner.glass.changed) < 1872 / 12
        assert set(np.unique(owner.glass.frame)) == {0, 255}
        owner.press("cancel")
        assert np.array_equal(owner.glass.frame, page)


def test_menus_and_the_status_line_can_be_read(novel, tmp_path, monkeypatch):
    for name, values in {"BAT0": ("Battery", "System", 64), "A": ("Battery", "Device", 9)}.items():
        (tmp_path / name).mkdir()
        for file, value in zip(("type", "scope", "capacity"), values, strict=True):
            (tmp_path / name / file).write_text(f"{value}\n")
    monkeypatch.setattr(presenter, "POWER_SUPPLIES", tmp_path)
    with Owner(novel, page=6) as owner:
        line = read_aloud(owner.glass.frame[-36:], tmp_path).replace(" ", "")
        assert "Slack" in line and "64%" in line and "7/12" in line
        owner.press("open_menu")
        text = read_aloud(owner.glass.frame, tmp_path)
        assert all(label in text for label in ("Search", "Links and footnotes", "Settings"))


def test_taps_work_the_menu_also_when_the_book_is_turned(novel):
    with Owner(novel, fit_to="width") as owner:
        owner.tap(0.5, 0.05)
        owner.tap(0.5, 0.38)
        assert owner.labels == ["Ebb", "Slack", "Flood"]
        owner.tap(0.5, 0.97)
        assert (owner.menu, owner.reader.page) == (None, 8)
        owner.press("rotate_right toggle_outline")
        owner.tap(0.13, 0.5)  # the second row from the foot, which is now at the left
        assert owner.reader.page == 4
        owner.press("open_menu")
        owner.tap(0.99, 0.5)
        assert owner.menu is None


def test_sleep_shows_the_cover_and_any_button_only_wakes(tmp_path):
    with Owner(write_book(tmp_path / "book.tif"), page=3) as owner:
        page = owner.glass.frame
        owner.press("sleep")
        cover = centred(numbered_page(0), (480, 734), levels=2)
        assert np.array_equal(owner.glass.frame[:734], cover)
        owner.press("forward")
        assert np.array_equal(owner.glass.frame, page)


def test_open_go_to_and_document(novel, shelves):
    with running(Reader(glass := Glass(), novel)) as reader:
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
    with Owner(novel, hidden_edges=(3, 9, 3, 3)) as owner:
        owner.press("open_library")
        frame = owner.glass.frame
        assert (frame[:9] == 255).all() and (frame[:, :3] == 255).all() and not frame[9:, 3].all()


@pytest.mark.filterwarnings("ignore::dotleaf.formats.DocumentWarning")
@pytest.mark.parametrize("size", [(128, 32), (84, 48), (122, 250), (400, 300)])
def test_any_presses_on_any_panel_give_a_frame_in_its_inks(shelves, size, monkeypatch):
    has_red = size == (400, 300)
    monkeypatch.setattr(Glass, "palette", "black-white-red" if has_red else None, raising=False)
    chance = random.Random(size[0])
    actions = [*PANEL_ACTIONS, *["confirm", "down", "up"] * 40, *["open_library", "ask_search"] * 3]
    with Owner(shelves, size) as owner:
        for action in chance.choices(actions, k=150):
            owner.press(action if action != "quit" else "cancel")
            if chance.random() < 0.1:
                owner.tap(chance.random(), chance.random())
            assert owner.glass.frame.shape == (*size[::-1], *[3] * has_red)
            assert not (owner.glass.frame % 255).any()


def test_a_long_press_opens_the_menu_and_cancels(novel):
    needs_module("evdev")
    from dotleaf.viewer.panel.inputs.buttons import Buttons, KeyEvent

    def hold(key, seconds):
        events = [KeyEvent([key], 1, 0.0), KeyEvent([key], 2, 0.05), KeyEvent([key], 0, seconds)]
        buttons._read(SimpleNamespace(read=lambda: events))
        owner.reader.show()

    with Owner(novel) as owner:
        buttons = Buttons(["absent"], (), lambda names: names[0], owner.session, print)
        hold("enter", 0.1)
        assert (owner.menu, owner.reader.page) == (None, 1)
        hold("enter", 1)
        hold("enter", 0.1)
        assert owner.labels == ["Ebb", "Slack", "Flood"]
        hold("ok", 1)
        assert owner.labels[0] == "Contents"
        # Held and not yet released, it acts when its time is up, and not again.
        buttons._read(SimpleNamespace(read=lambda: [KeyEvent(["ok"], 1, 0.0)]))
        buttons.deadline = 0
        buttons.handle_ready(())
        buttons._read(SimpleNamespace(read=lambda: [KeyEvent(["ok"], 0, 2.0)]))
        owner.reader.show()
        assert owner.menu is None
        buttons.close()
