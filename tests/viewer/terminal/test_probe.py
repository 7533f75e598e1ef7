import os
import tty

import pytest

from dotleaf.viewer.terminal import probe as probing
from dotleaf.viewer.terminal.connection import Connection
from dotleaf.viewer.terminal.probe import (
    Capabilities,
    best_protocol,
    make_graphics,
    probe,
    text_colors,
)
from dotleaf.viewer.terminal.tmux import Pane

CELL = (8, 16)
PANE = Pane((0, 0), True, "", False, CELL, "", "")
SIXEL_PANE = PANE._replace(has_sixel=True)


class Scripted(Connection):
    """Says the next of its answers whenever it is written to."""

    def __init__(self, *answers):
        self.master, self.input = os.openpty()
        tty.setraw(self.input)
        self.output, self.typed, self.answers = self.input, b"", list(answers)

    def write(self, data):
        os.write(self.master, self.answers.pop(0) if self.answers else b"")


def test_answers_are_read_and_keys_among_them_are_kept():
    connection = Scripted(
        b"j\x1bP>|XTerm(379)\x1b\\\x1b[B\x1b[4;480;800t\x1b[?63;1;4;6c",
        b"\x1b[?1;0;16S\x1b[?2;0;1000;900Sq\x1b[?63;1;4;6c",
    )
    assert probe(connection) == Capabilities(
        True, "XTerm(379)", False, True, 16, (1000, 900), (10, 20)
    )
    assert connection.typed == b"j\x1b[Bq"


@pytest.mark.parametrize("said", [b"", b"\x1b[?4;6c", b"\x1b[6;0;0t\x1b[?62;4c", b"\x1b[?62;"])
def test_silence_or_nonsense_means_blocks(said, monkeypatch):
    monkeypatch.setattr(probing, "TIMEOUT_SECONDS", 0.05)
    assert best_protocol(probe(Scripted(said))) == "blocks"


def test_a_tmux_on_another_machine_is_asked_for_the_terminal_beyond_it():
    connection = Scripted(b"\x1bP>|tmux 3.4\x1b\\\x1b[?1;2;4c", b"\x1bP>|kitty(0.35.2)\x1b\\")
    capabilities = probe(connection)
    assert (capabilities.in_tmux, capabilities.name, capabilities.sixel) == (
        True,
        "kitty(0.35.2)",
        False,
    )


@pytest.mark.parametrize(
    ("capabilities", "expected", "direct"),
    [
        (Capabilities(kitty=True, sixel=True, cell=CELL), "Kitty", True),
        (Capabilities(name="WezTerm 2024", kitty=True, sixel=True), "ITerm2", True),
        (Capabilities(sixel=True, cell=CELL), "Sixel", True),
        (Capabilities(name="xterm.js(6.1.0)", kitty=True, sixel=True, cell=CELL), "ITerm2", True),
        (Capabilities(name="xterm.js(6.1.0)", cell=CELL), "Blocks", True),
        (Capabilities(name="Zellij(4401)", sixel=True, cell=CELL), "Blocks", True),
        (Capabilities(name="Zellij(4500)", sixel=True, cell=CELL), "Sixel", True),
        (Capabilities(name="kitty(0.28.0)", in_tmux=True), "KittyPlaceholders", False),
        (Capabilities(name="ghostty 1.1", in_tmux=True, pane=PANE), "KittyPlaceholders", False),
        (Capabilities(name="kitty(0.26.5)", in_tmux=True, pane=PANE), "Kitty", False),
        (Capabilities(name="kitty(0.26.5)", in_tmux=True), "Blocks", True),
        (Capabilities(sixel=True, cell=CELL, in_tmux=True, pane=SIXEL_PANE), "Sixel", False),
        (Capabilities(cell=CELL, in_tmux=True, pane=SIXEL_PANE), "Sixel", False),
        (
            Capabilities(name="Konsole 25.04", cell=CELL, in_tmux=True, pane=SIXEL_PANE),
            "Kitty",
            False,
        ),
        (Capabilities(name="XTerm(379)", cell=CELL, in_tmux=True, pane=PANE), "Blocks", True),
    ],
)
def test_the_protocol_chosen(capabilities, expected, direct):
    graphics = make_graphics(best_protocol(capabilities), capabilities)
    assert (type(graphics).__name__, graphics.route.direct) == (expected, direct)


@pytest.mark.parametrize(("built_with_sixel", "expected"), [(True, "sixel"), (False, "blocks")])
def test_a_printed_picture_is_left_to_tmux_to_scroll(built_with_sixel, expected):
    capabilities = Capabilities(sixel=built_with_sixel, cell=CELL, in_tmux=True, pane=SIXEL_PANE)
    graphics = make_graphics(best_protocol(capabilities, inline=True), capabilities, inline=True)
    assert (graphics.name, graphics.route.direct) == (expected, True)


@pytest.mark.parametrize(
    ("term", "colorterm", "name", "expected"),
    [
        ("linux", "", "", 16),
        ("xterm", "", "XTerm(379)", 256),
        ("xterm-256color", "", "", 256),
        ("xterm", "truecolor", "", 1 << 24),
    ],
)
def test_the_number_of_colours(monkeypatch, term, colorterm, name, expected):
    monkeypatch.setenv("TERM", term)
    monkeypatch.setenv("COLORTERM", colorterm)
    assert text_colors(Capabilities(name=name)) == expected
