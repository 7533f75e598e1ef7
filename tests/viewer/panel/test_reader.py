import threading
from contextlib import contextmanager

import numpy as np
import pytest
from luma.core.device import dummy

from dotleaf.formats import DocumentError, DocumentWarning
from dotleaf.formats.saving import save_document
from dotleaf.viewer import LumaDisplay, Reader, show_page
from tests.pixels import centred, color_page, numbered_page, page_on, wait_for, write_book


class Panel:
    """Copies only the changed rectangles to `glass`, as hardware does."""

    def __init__(self, size=(120, 170), levels=256):
        self.size, self.levels = size, levels
        self.glass = np.full(size[::-1], 77, np.uint8)
        self.calls, self.pages = [], []

    def show(self, frame, changed, full_refresh):
        for x, y, width, height in changed:
            self.glass[y : y + height, x : x + width] = frame[y : y + height, x : x + width]
        assert np.array_equal(self.glass, frame)
        self.calls.append((changed, full_refresh))
        self.pages.append(page_on(self.glass))


@pytest.fixture
def book(tmp_path):
    return write_book(tmp_path / "book.tif")


def do(reader, *actions):
    for action in actions:
        reader.press(action)
        reader.show()


@contextmanager
def running(reader):
    thread = threading.Thread(target=reader.run, daemon=True)
    thread.start()
    with reader:
        yield reader
        reader.press("quit")
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.parametrize("levels", [2, 4, 8, 16])
def test_show_page_centres_it_in_the_displays_levels(levels):
    panel = Panel(levels=levels)
    show_page(panel, color_page())
    assert np.array_equal(panel.glass, centred(color_page(), panel.size, levels=levels))


@pytest.mark.parametrize("levels", [2, 4, 8, 16])
@pytest.mark.parametrize("options", [{}, {"dither": "pattern"}, {"gamma": 1.8, "darken": 0.5}])
def test_a_cached_frame_keeps_every_grey(tmp_path, levels, options):
    save_document([color_page()], path := tmp_path / "picture.png")
    panel = Panel((121, 171), levels)
    with Reader(panel, path, remember=False, **options) as reader:
        reader.show()
    assert np.array_equal(panel.glass, centred(color_page(), panel.size, levels=levels, **options))


def test_turning_pages_and_the_full_refresh_hint(book):
    panel = Panel()
    with Reader(panel, book, full_refresh=3) as reader:
        reader.show()
        do(reader, *["forward"] * 7, "previous_page")
        assert reader.page == 4
    assert panel.pages == [0, 1, 2, 3, 4, 5, 4]  # a press that changes nothing sends nothing
    assert [full for _, full in panel.calls] == [True, False, False, True, False, False, True]
    assert panel.calls[3][0] == [(0, 0, 120, 170)] != panel.calls[2][0]


def test_the_status_line_counts_and_can_be_hidden(tmp_path):
    panel = Panel()
    with Reader(panel, write_book(tmp_path / "same.tif", [0, 0])) as reader:
        reader.show()
        do(reader, "forward", "toggle_indicator")
    ((_, y, _, height),) = panel.calls[1][0]
    assert y > 150 and height >= 9
    assert np.array_equal(panel.glass, centred(numbered_page(0), panel.size))


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_sideways_panel_shows_the_upright_picture_turned(book, degrees):
    upright, turned = Panel(), Panel((170, 120) if degrees % 180 else (120, 170))
    for panel, rotate in (upright, 0), (turned, degrees):
        with Reader(panel, book, rotate=rotate, remember=False) as reader:
            do(reader, "zoom_in", "down", "right")
    assert np.array_equal(turned.glass, np.rot90(upright.glass, -degrees // 90))


def test_the_look_stays_within_the_display(book):
    panel = Panel((100, 170), levels=4)
    with Reader(panel, book, indicator=False) as reader:
        do(reader, "cycle_levels", "cycle_levels", "toggle_invert")
    expected = centred(numbered_page(0), panel.size, paper=0, levels=4, invert=True)
    assert np.array_equal(panel.glass, expected)


def test_reading_resumes(book):
    with Reader(Panel(), book) as reader:
        do(reader, "last_page", "backward")
    for options, page in ({}, 4), ({"remember": False}, 0), ({"page": 2}, 2):
        with Reader(panel := Panel(), book, **options) as reader:
            reader.show()
        assert panel.pages == [page]


def test_a_slideshow_goes_round_all_files(tmp_path):
    files = [write_book(tmp_path / "a.tif", [0, 1]), write_book(tmp_path / "b.tif", [2])]
    with running(Reader(panel := Panel(), files, slideshow=0.01)):
        wait_for(lambda: len(panel.pages) >= 7, "two rounds")
    assert panel.pages[:7] == [0, 1, 2, 0, 1, 2, 0]


def test_a_changed_file_is_shown_at_the_same_page(book):
    with running(Reader(panel := Panel(), book, page=1)):
        wait_for(lambda: panel.pages == [1], "the page")
        write_book(book, [5, 4, 3])
        wait_for(lambda: panel.pages == [1, 4], "the new version")


def test_an_unreadable_file_is_a_notice_and_reading_goes_on(tmp_path):
    files = [write_book(tmp_path / "a.tif", [0]), "absent.tif", write_book(tmp_path / "b.tif", [1])]
    with Reader(panel := Panel(), files) as reader:
        with pytest.warns(DocumentWarning, match="absent.tif"):
            do(reader, "forward")
        assert (panel.glass[:40] == 0).any() and (panel.glass[100:] == 255).all()
        do(reader, "forward")
    assert panel.pages[-1] == 1


def test_a_display_can_ask_for_aligned_rectangles(tmp_path):
    panel = Panel()
    panel.align = 8
    with Reader(panel, write_book(tmp_path / "same.tif", [0, 0])) as reader:
        reader.show()
        do(reader, "forward")
    (box,) = panel.calls[1][0]
    assert box.x % 8 == box.y % 8 == box.width % 8 == box.height % 8 == 0 and box.y > 140


def test_a_display_with_a_palette_gets_only_its_inks(book):
    class Inks:
        size, levels, palette = (200, 100), 2, "#f0e0d0,#102030,#c00000"

        def show(self, frame, *_):
            seen.update(map(tuple, frame.reshape(-1, 3).tolist()))

    seen = set()
    show_page(Inks(), color_page())
    with Reader(Inks(), book) as reader:
        do(reader, "forward", "toggle_night")
    assert seen == {(240, 224, 208), (16, 32, 48), (192, 0, 0)}


def test_presses_during_a_slow_refresh_give_one_frame(book):
    class Slow(Panel):
        def show(self, *arguments):
            super().show(*arguments)
            for _ in range(4 * (len(self.pages) == 1)):
                reader.press("forward")

    with running(reader := Reader(panel := Slow(), book)):
        wait_for(lambda: len(panel.pages) > 1, "the next frame")
    assert panel.pages == [0, 4]


def test_mistakes_are_refused(book):
    with pytest.raises(DocumentError, match="absent"):
        Reader(Panel(), "absent.tif")
    with pytest.raises(ValueError, match="levels"):
        Reader(Panel(levels=3), book)
    with pytest.raises(ValueError, match="slideshow"):
        Reader(Panel(), book, slideshow=0)
    with pytest.raises(ValueError, match="fit_to"):
        Reader(Panel(), book, fit_to="height")
    with Reader(Panel(), book) as reader, pytest.raises(ValueError, match="forward"):
        reader.press("onward")


@pytest.mark.parametrize("rotate", [0, 1])
@pytest.mark.parametrize(
    ("mode", "levels", "render_options"),
    [("1", None, {"levels": 2}), ("RGB", None, {}), ("RGBA", 16, {"levels": 16})],
)
def test_luma_devices(mode, levels, render_options, rotate, tmp_path):
    device = dummy(width=128, height=64, mode=mode, rotate=rotate)
    save_document([color_page()], tmp_path / "color.png")
    with Reader(LumaDisplay(device, levels=levels), tmp_path / "color.png") as reader:
        reader.show()
    expected = np.rot90(centred(color_page(), device.size, **render_options), -rotate)
    assert (np.asarray(device.image.convert("RGB")) == np.atleast_3d(expected)).all()
