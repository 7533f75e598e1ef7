"""Asks a terminal what it can show, within a time limit."""

import os
import re
from dataclasses import dataclass, replace

from dotleaf.formats.pages.raster import Size

from .connection import Connection, plausible_cell
from .tmux import Pane, Passthrough, current_pane

PATIENCE_SECONDS = 1.0
# These variables mean that a real terminal will answer, so the timeout is three times as long.
_SIGNS_OF_LIFE = ("SSH_TTY", "WINDOWID", "KITTY_WINDOW_ID", "TERM_PROGRAM")
DIALOG_SECONDS = 600.0  # for a person to answer the terminal's dialog, which blocks all output
_PASSTHROUGH_SECONDS = 0.4  # when tmux does not pass a question on, silence is the only sign

ASK_CELL = b"\x1b[16t"
_ASK_KITTY = b"\x1b_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\"
_ASK_NAME, _ASK_WINDOW = b"\x1b[>q", b"\x1b[14t"
_ASK_SIXEL_LIMITS = b"\x1b[?1;1;0S\x1b[?2;4;0S"
# Every terminal answers this one, and in turn, so its answer ends the wait for the others.
ASK_ATTRIBUTES, ATTRIBUTES = b"\x1b[c", rb"\x1b\[\?([\d;]*)c"
_NAME = rb"\x1bP>\|([^\x1b]*)\x1b\\"


@dataclass(frozen=True)
class Abilities:
    """What a terminal said of itself. Inside tmux, `name` is that of the terminal outside."""

    answers: bool = False
    name: str = ""
    kitty: bool = False
    sixel: bool = False
    sixel_registers: int = 256
    sixel_largest: Size = (4096, 4096)
    cell: Size | None = None
    tells_cell: bool = False  # when asked with `ASK_CELL`
    in_tmux: bool = False
    pane: Pane | None = None  # if that tmux runs on this machine
    in_screen: bool = False  # GNU screen

    @property
    def asks_permission(self) -> bool:
        """Whether an inline image may stop the terminal until its user has answered a dialog."""
        return self.name.startswith("iTerm2") and not self.in_tmux


def probe(connection: Connection) -> Abilities:
    """The connection must be `raw`."""
    questions, term = _ASK_NAME + ASK_CELL + _ASK_WINDOW, os.environ.get("TERM", "")
    # These would print the kitty question, or take it for a title.
    if not term.startswith(("linux", "screen", "tmux")):
        # Erases the query on terminals that print it.
        questions = b"\x1b7" + _ASK_KITTY + questions + b"\x1b8\x1b[K"
    said = _ask(connection, questions)
    attributes = re.search(ATTRIBUTES, said)
    abilities = Abilities(
        answers=attributes is not None,
        name=_name(said),
        kitty=b"\x1b_Gi=31;OK" in said,
        sixel=attributes is not None and b"4" in attributes[1].split(b";")[1:],
        cell=told_cell(said) or connection.cell() or _window_cell(said, connection.size()),
        tells_cell=told_cell(said) is not None,
    )
    pane = current_pane()
    if pane is not None or abilities.name.startswith("tmux"):
        return _beyond_tmux(connection, abilities, pane)
    if not abilities.name and not abilities.sixel and (term[:6] == "screen" or "STY" in os.environ):
        return replace(abilities, in_screen=True)
    # Asked last, since some terminals without sixel read this query as a command to scroll.
    return _with_sixel_limits(connection, abilities) if abilities.sixel else abilities


def told_cell(said: bytes) -> Size | None:
    match = re.search(rb"\x1b\[6;(\d{1,5});(\d{1,5})t", said)
    return plausible_cell(int(match[2]), int(match[1])) if match else None


def catch_up(connection: Connection, abilities: Abilities) -> None:
    """Waits until the terminal has dealt with all that was written."""
    _ask(connection, b"", DIALOG_SECONDS if abilities.asks_permission else 0)


def _ask(connection: Connection, questions: bytes, seconds: float = 0) -> bytes:
    connection.write(questions + ASK_ATTRIBUTES)
    will_answer = any(name in os.environ for name in _SIGNS_OF_LIFE)
    return connection.replies(ATTRIBUTES, seconds or PATIENCE_SECONDS * (3 if will_answer else 1))


def _name(said: bytes) -> str:
    match = re.search(_NAME, said)
    return match[1].decode(errors="replace") if match else ""


def _window_cell(said: bytes, size: Size) -> Size | None:
    match = re.search(rb"\x1b\[4;(\d{1,5});(\d{1,5})t", said)
    return plausible_cell(int(match[2]) // size[0], int(match[1]) // size[1]) if match else None


def _with_sixel_limits(connection: Connection, abilities: Abilities) -> Abilities:
    said = _ask(connection, _ASK_SIXEL_LIMITS)
    if match := re.search(rb"\x1b\[\?1;0;(\d{1,9})S", said):
        abilities = replace(abilities, sixel_registers=max(2, int(match[1])))
    if match := re.search(rb"\x1b\[\?2;0;([1-9]\d{1,8});([1-9]\d{1,8})S", said):
        abilities = replace(abilities, sixel_largest=(int(match[1]), int(match[2])))
    return abilities


def _beyond_tmux(connection: Connection, abilities: Abilities, pane: Pane | None) -> Abilities:
    # tmux drops a sequence of over a mebibyte, which a sixel tile of this size stays under.
    abilities = replace(abilities, in_tmux=True, kitty=False, sixel_largest=(600, 600))
    if pane is not None:
        # A tmux built with sixel says so even on a terminal without, and then shows no picture.
        sixel, cell = abilities.sixel and pane.has_sixel, pane.cell or abilities.cell
        return replace(abilities, name=pane.terminal, sixel=sixel, cell=cell, pane=pane)
    connection.write(Passthrough(None).send(_ASK_NAME))
    name = _name(connection.replies(_NAME, _PASSTHROUGH_SECONDS))
    return replace(abilities, name=name, sixel=False)
