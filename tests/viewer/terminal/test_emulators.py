"""Screenshots of real terminals, compared with the frame that `render` gives."""

import shlex
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import open_document
from dotleaf.formats.pages.raster import Box
from dotleaf.render import render
from dotleaf.viewer.terminal.graphics.kitty import Kitty
from dotleaf.viewer.terminal.graphics.kitty_placeholders import MARKS
from dotleaf.viewer.terminal.graphics.protocol import TerminalImage
from tests.environment import DOTLEAF
from tests.viewer.terminal import fake_terminal, uneven_link
from tests.viewer.terminal.decoding import character_pixels, kitty_commands, rgb, text_screen
from tests.viewer.terminal.desktop import (
    Desktop,
    clean_environment,
    eventually,
    kitty,
    mlterm,
    xterm,
)
from tests.viewer.terminal.documents import write_scans
from tests.viewer.terminal.fake_terminal import FakeTerminal

BACKGROUND = 51
# kitty gathers what arrives within this many milliseconds, so only the link's own cuts count.
OVER_UNEVEN_LINK = ("--override=input_delay=40", sys.executable, uneven_link.__file__)


@pytest.fixture
def file(tmp_path):
    return write_scans(tmp_path / "a.tif")


def run(*command):
    return subprocess.check_output(command, env=clean_environment(TERM="xterm-256color"))


def wait_for_client(tmux, named=b""):
    command = [*tmux, "list-clients", "-F#{client_termtype}"]
    eventually(
        lambda: (said := subprocess.run(command, capture_output=True).stdout) and named in said
    )


def frame(file, index, size):
    """A page fitted into the reader's view."""
    with open_document(file) as document:
        page = render(document[index], fit=size, levels=16)
    canvas = np.full(size[::-1], BACKGROUND, np.uint8)
    top, left = (size[1] - page.shape[0]) // 2, (size[0] - page.shape[1]) // 2
    canvas[top:, left:][: page.shape[0], : page.shape[1]] = page
    return rgb(canvas)


class Watcher:
    """Waits for a terminal of so many cells to show things."""

    def __init__(self, desktop, file, columns, rows):
        self.desktop, self.file = desktop, file
        width, height = desktop.size()
        self.cell = width // columns, height // rows

    def until(self, condition):
        def explain():
            Image.fromarray(self.desktop.screenshot()).save(path := self.file.with_name("seen.png"))
            return f"see {path}"

        eventually(lambda: condition(self.desktop.screenshot()), explain, pause=0.1)

    def wrong(self, index, columns, rows, left=0, top=0):
        """A function from a screenshot to the pixels of these cells that do not show the page."""
        width, height = self.cell
        expected = frame(self.file, index, (columns * width, rows * height))

        def compare(shot):
            part = shot[top * height :, left * width :][: rows * height, : columns * width]
            same_shape = part.shape == expected.shape
            return (np.abs(part - expected) > 2).any(-1) if same_shape else np.ones((1, 1), bool)

        return compare

    def shows(self, *place, **corner):
        wrong = self.wrong(*place, **corner)
        self.until(lambda shot: not wrong(shot).any())

    def shows_beside_empty_pane(self, index, columns, rows, left, cursor_rows=0):
        wrong, (width, height) = self.wrong(index, columns, rows, left), self.cell
        pane = np.s_[cursor_rows * height : rows * height, : (left - 1) * width]
        self.until(lambda shot: not wrong(shot).any() and not shot[pane].any())

    def shows_overlay(self, *place, **corner):
        """Dark over much of the page's middle, and nothing changed along the left edge."""
        wrong = self.wrong(*place, **corner)
        self.until(lambda shot: wrong(shot).mean() > 0.2 and not wrong(shot)[:, :10].any())

    def shows_no_picture(self):
        self.until(lambda shot: (shot[: -2 * self.cell[1]].max(-1) > 8).mean() < 0.01)

    def resize(self, columns, rows):
        self.desktop.resize(columns * self.cell[0], rows * self.cell[1])


def reader(file, *options):
    return shlex.join([DOTLEAF, str(file), "--levels", "16", *options]) + "; exec sleep 600"


@pytest.mark.parametrize(
    ("terminal", "protocol"), [(xterm, "auto"), (kitty, "auto"), (mlterm, "iterm2")]
)
def test_turns_overlays_the_sidebar_and_resizes_leave_no_debris(file, terminal, protocol):
    with Desktop() as desktop:
        desktop.open(terminal(100, 40), "sh", "-c", reader(file, "--graphics", protocol))
        watcher = Watcher(desktop, file, 100, 40)
        watcher.shows(0, 100, 39)
        desktop.press("space", "Next")
        watcher.shows(2, 100, 39)
        for opens in ("question", "ctrl+p"):
            desktop.press(opens)
            watcher.shows_overlay(2, 100, 39)
            desktop.press("Escape")
            watcher.shows(2, 100, 39)
        desktop.press("t")
        watcher.shows(2, 80, 39, left=20)
        desktop.press("t", "plus", "j", "z", "Prior")
        watcher.shows(1, 100, 39)
        for columns, rows in [(61, 23), (180, 85)]:  # the second is past xterm's largest image
            watcher.resize(columns, rows)
            watcher.shows(1, columns, rows - 1)
        desktop.press("q")
        watcher.shows_no_picture()


def test_kitty_shows_every_page_wherever_a_packet_ends(file):
    with Desktop() as desktop:
        desktop.open(kitty(100, 40), *OVER_UNEVEN_LINK, "sh", "-c", reader(file))
        watcher = Watcher(desktop, file, 100, 40)
        for index in range(3):
            watcher.shows(index, 100, 39)
            desktop.press("space")


def test_kitty_shows_every_page_of_an_inactive_pane_wherever_a_packet_ends(file, tmux):
    """tmux wraps what such a pane sends in synchronized updates of its own."""
    with Desktop() as desktop:
        desktop.open(kitty(100, 40), *OVER_UNEVEN_LINK, *tmux, "new-session", "sleep 600")
        watcher = Watcher(desktop, file, 100, 40)
        wait_for_client(tmux, b"kitty")
        run(*tmux, "split-window", "-dh", "-l", "70", reader(file))
        for index in range(3):
            watcher.shows(index, 70, 38, left=30)
            run(*tmux, "send-keys", "-t", "{right}", "Space")


def test_kitty_shows_a_page_that_arrived_while_it_was_wholly_covered(file):
    """An image with no placement may be dropped: kitty 0.26 does so at any deletion."""
    graphics, everywhere = Kitty((1, 1)), np.ones((4, 4), bool)
    old, new = (
        TerminalImage(Box(0, 0, 4, 4), np.full((4, 4), grey, np.uint8)) for grey in (99, 222)
    )
    steps = [(old, everywhere), (new, ~everywhere), (new, everywhere)]
    codes = [graphics.draw("page", picture, cells, cells) for picture, cells in steps]
    (recording := file.with_name("codes")).write_bytes(b"".join(codes))
    with Desktop() as desktop:
        desktop.open(kitty(20, 10), "sh", "-c", f"cat {recording}; exec sleep 600")
        Watcher(desktop, file, 20, 10).until(lambda shot: (shot[20, 10] == 222).all())


@pytest.mark.parametrize(
    ("terminal", "options"),
    [(kitty, ()), (xterm, ("--graphics", "sixel"))],
    ids=["kitty", "xterm"],
)
def test_through_tmux_the_picture_stays_with_its_pane(file, tmux, terminal, options):
    with Desktop() as desktop:
        desktop.open(terminal(100, 40), *tmux, "new-session", "sleep 600")
        watcher = Watcher(desktop, file, 100, 40)
        wait_for_client(tmux)
        run(*tmux, "set", "status-position", "top")
        run(*tmux, "split-window", "-h", "-l", "70", reader(file, *options))
        watcher.shows(0, 70, 38, left=30, top=1)
        desktop.press("space")
        watcher.shows(1, 70, 38, left=30, top=1)
        run(*tmux, "set", "status", "off", ";", "new-window", "sleep 600")
        watcher.shows_no_picture()
        run(*tmux, "last-window")
        watcher.shows(1, 70, 39, left=30)
        run(*tmux, "resize-pane", "-Z")
        watcher.shows(1, 100, 39)
        desktop.press("q")
        watcher.shows_no_picture()
        eventually(lambda: not run(*tmux, "show-options", "-p", "allow-passthrough"))
        run(*tmux, "respawn-pane", "-k", reader(file, *options))
        watcher.shows(1, 100, 39)
        run(*tmux, "kill-pane")
        watcher.shows_no_picture()


@pytest.mark.parametrize("key", ["Space", "t"])
def test_kitty_keeps_no_picture_whose_deletion_tmux_dropped(file, tmux, key):
    """The key is acted on before the reader learns that its window is hidden."""
    with Desktop() as desktop:
        desktop.open(kitty(100, 40), *tmux, "new-session", "sleep 600")
        watcher = Watcher(desktop, file, 100, 40)
        wait_for_client(tmux, b"kitty")
        run(*tmux, "respawn-pane", "-k", reader(file))
        watcher.shows(0, 100, 38)
        desktop.press("t")
        watcher.shows(0, 80, 38, left=20)
        run(*tmux, "new-window", "sleep 600", ";", "send-keys", "-t", ":0", key)
        watcher.shows_no_picture()


def test_sixel_through_tmux_keeps_out_of_a_new_pane(file, tmux):
    with Desktop() as desktop:
        command = reader(file, "--graphics", "sixel")
        desktop.open(xterm(100, 40), *tmux, "new-session", "sleep 600")
        watcher = Watcher(desktop, file, 100, 40)
        wait_for_client(tmux)
        run(*tmux, "respawn-pane", "-k", command)
        watcher.shows(0, 100, 38)
        run(*tmux, "split-window", "-dhb", "-l", "29", "sleep 600")
        watcher.shows_beside_empty_pane(0, 70, 38, left=30)


def test_sixel_sent_just_as_its_pane_moves_is_wiped_from_the_other_pane(file, tmux):
    """Panes of one size change places without a signal, so the page goes to the old place."""
    with Desktop() as desktop:
        desktop.open(xterm(101, 40), *tmux, "new-session", "sleep 600")
        watcher = Watcher(desktop, file, 101, 40)
        wait_for_client(tmux)
        run(*tmux, "split-window", "-hb", "-l", "50", reader(file, "--graphics", "sixel"))
        for index in range(3):
            watcher.shows(index, 50, 38)
            run(*tmux, "swap-pane", "-s", "{left}", "-t", "{right}")
            run(*tmux, "send-keys", "-t", "{right}", "Space")
            watcher.shows_beside_empty_pane(index + 1, 50, 38, left=51, cursor_rows=1)
            run(*tmux, "swap-pane", "-s", "{left}", "-t", "{right}")


def test_tmux_shows_blocks(file, tmux):
    def shows(index, columns, rows):
        codes = run(*tmux, "capture-pane", "-peN")
        try:
            shown = character_pixels(text_screen(codes, 200, 60), columns, rows, (1, 2))
        except (ValueError, IndexError):  # a cell that holds text, or nothing yet
            return False
        return np.abs(shown - frame(file, index, (columns, 2 * rows))).max() <= 8

    run(*tmux, "new-session", "-d", "-x", "80", "-y", "31", reader(file, "--graphics", "blocks"))
    eventually(lambda: shows(0, 80, 30), pause=0.2)
    run(*tmux, "send-keys", "Space", "?")
    eventually(lambda: b"Esc closes" in run(*tmux, "capture-pane", "-p"))
    run(*tmux, "send-keys", "q", ";", "resize-window", "-x", "50", "-y", "21")
    eventually(lambda: shows(1, 50, 20), pause=0.2)
    run(*tmux, "send-keys", "q")
    eventually(lambda: not run(*tmux, "capture-pane", "-p").strip())


def test_tmux_passes_an_image_and_its_placeholders_to_a_newer_kitty(file, tmux):
    def placed():
        """The last image's keys and pixels, once its first and last rows have been printed."""
        images = [each for each in kitty_commands(bytes(terminal.output)) if "U" in each[0]]
        for keys, pixels in images[-1:]:
            high, low = divmod(int(keys["i"]), 1 << 24)
            starts = [f"\U0010eeee{MARKS[row]}{MARKS[0]}{MARKS[high]}" for row in (0, 21)]
            if all(part.encode() in terminal.output for part in (f"38;5;{low}m", *starts)):
                return keys, pixels
        return None

    answers = fake_terminal.PLAIN | {fake_terminal.NAME: b"\x1bP>|kitty(0.35.2)\x1b\\"}
    with FakeTerminal(answers, *tmux[1:], "new-session", "sleep 600", program="tmux") as terminal:
        terminal.resize(80, 24, (640, 384))
        terminal.expect(fake_terminal.NAME)
        terminal.until(lambda: b"kitty" in run(*tmux, "list-clients", "-F#{client_termtype}"))
        run(*tmux, "respawn-pane", "-k", reader(file))
        keys, pixels = terminal.until(placed)
    assert (keys["c"], keys["r"]) == ("80", "22")
    assert np.array_equal(pixels, frame(file, 0, pixels.shape[1::-1]))


@pytest.mark.parametrize("terminal", [xterm, kitty])
def test_cat_prints_the_page_and_the_text_goes_on_below_it(file, terminal):
    command = f"{DOTLEAF} cat {file} --pages 2 --fit 150x200 --levels 16; echo MMMM; sleep 600"
    with open_document(file) as document:
        page = rgb(render(document[1], size=(150, 200), levels=16))
    with Desktop() as desktop:
        desktop.open(terminal(60, 24), "sh", "-c", command)
        Watcher(desktop, file, 60, 24).until(
            lambda shot: np.abs(shot[:200, :150] - page).max() <= 2 and shot[200:240, 12:20].any()
        )
