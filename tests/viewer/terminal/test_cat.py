import numpy as np
import pytest

from dotleaf.formats import open_document
from dotleaf.render import render
from tests.environment import dotleaf
from tests.viewer.terminal import fake_terminal
from tests.viewer.terminal.decoding import (
    character_pixels,
    iterm2_images,
    kitty_commands,
    rgb,
    sixel_images,
    text_screen,
)
from tests.viewer.terminal.documents import write_damaged_leaf, write_pdf, write_scans
from tests.viewer.terminal.fake_terminal import FakeTerminal

DECODERS = {
    "sixel": sixel_images,
    "kitty": lambda codes: [picture for _, picture in kitty_commands(codes)],
    "iterm2": lambda codes: [picture for _, picture in iterm2_images(codes)],
}


@pytest.fixture
def file(tmp_path):
    return write_scans(tmp_path / "a.tif")


def rendered(file, index, **options):
    with open_document(file) as document:
        return rgb(render(document[index], **options))


@pytest.mark.parametrize("protocol", DECODERS)
def test_a_pipe_gets_the_pages_asked_for(file, protocol):
    options = ["--graphics", protocol, "--fit", "200x150", "--levels", 4, "--pages", "4,2"]
    done = dotleaf("cat", file, *options)
    assert (done.returncode, done.stderr) == (0, b"")
    for shown, index in zip(DECODERS[protocol](done.stdout), (3, 1), strict=True):
        assert np.abs(shown - rendered(file, index, fit=(200, 150), levels=4)).max() <= 1


@pytest.mark.parametrize(("protocol", "cell"), [("auto", (1, 2)), ("braille", (2, 4))])
def test_characters_fit_in_their_own_pixels(file, protocol, cell):
    options = ["--graphics", protocol, "--fit", "60x200", "--pages", 1, "--levels", 2]
    done = dotleaf("cat", "-", *options, input=file.read_bytes(), env={"TERM": "xterm-256color"})
    shown = character_pixels(text_screen(done.stdout, 70, 50), 60 // cell[0], 80 // cell[1], cell)
    assert np.array_equal(shown, rendered(file, 0, size=(60, 80), levels=2))


def test_a_terminal_gets_its_own_protocol_at_its_own_size(file):
    with FakeTerminal(fake_terminal.SIXEL, "cat", file, "--pages", 1, size=(80, 22)) as terminal:
        assert terminal.finish() == 0
        assert [image.shape for image in sixel_images(bytes(terminal.output))] == [(320, 240, 3)]
        assert terminal.left_unread() == b""


def test_characters_are_never_wider_than_the_terminal(file):
    options = ["--pages", 1, "--fit", "600x800", "--levels", 2]
    with FakeTerminal(fake_terminal.PLAIN, "cat", file, *options, size=(30, 24)) as terminal:
        assert terminal.finish() == 0
    shown = character_pixels(text_screen(bytes(terminal.output), 30, 24), 30, 20, (1, 2))
    assert np.array_equal(shown, rendered(file, 0, size=(30, 40), levels=2))


def test_a_damaged_page_is_reported_and_the_rest_are_printed(tmp_path):
    done = dotleaf("cat", write_damaged_leaf(tmp_path / "a.leaf"), "--graphics", "kitty")
    assert (done.returncode, len(kitty_commands(done.stdout))) == (1, 2)
    assert b"page 2 is damaged" in done.stderr


def test_a_password_is_asked_for_only_on_a_terminal(tmp_path):
    locked = write_pdf(tmp_path / "a.pdf", "reed")
    done = dotleaf("cat", locked)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (1, b"", 1)
    with FakeTerminal(fake_terminal.KITTY, "cat", locked, "--pages", 1) as terminal:
        terminal.expect(b"Password for")
        terminal.type(b"reed\n")
        assert terminal.finish() == 0
        assert b"a=T" in terminal.output
