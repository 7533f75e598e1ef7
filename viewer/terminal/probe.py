"""Asks a terminal what it can show, within a time limit."""

import os
import re
from dataclasses import dataclass, replace

from dotleaf.formats.pages.raster import Size

from .connection import Connection, plausible_cell
from .tmux import Pane, Passthrough, current_pane

TIMEOUT_SECONDS = 1.0
# These variables mean that a real terminal will answer, so the timeout is three times as long.
_TERMINAL_VARIABLES = ("SSH_TTY", "WINDOWID", "KITTY_WINDOW_ID", "TERM_PROGRAM")
DIALOG_SECONDS = 600.0  # for a person to answer the terminal's dialog, which blocks all output
_PASSTHROUGH_SECONDS = 0.4  # a timeout is the only sign that tmux did not pass a query on

ASK_CELL = b"\x1b[16t"
_ASK_KITTY = b"\x1b_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\"
_ASK_NAME, _ASK_WINDOW = b"\x1b[>q", b"\x1b[14t"
_ASK_SIXEL_LIMITS = b"\x1b[?1;1;0S\x1b[?2;4;0S"
# Every terminal answers this query, in order, so its reply ends the wait for the others.
ASK_ATTRIBUTES, ATTRIBUTES = b"\x1b[c", rb"\x1b\[\?([\d;]*)c"
_NAME = rb"\x1bP>\|([^\x1b]*)\x1b\\"


@dataclass(frozen=True)
class Capabilities:
    """What a terminal reported. Inside tmux, `name` is that of the outer terminal."""

    answers: bool = False
    name: str = ""
    kitty: bool = False
    sixel: bool = False
    sixel_registers: int = 256
    sixel_largest: Size = (4096, 4096)
    cell: Size | None = None
    reports_cell_size: bool = False  # whether it answers `ASK_CELL`
    in_tmux: bool = False
    pane: Pane | None = None  # if that tmux runs on this machine
    in_screen: bool = False  # GNU screen

    @property
    def asks_permission(self) -> bool:
        """Whether an inline image may stop the terminal until its user has answered a dialog."""
        return self.name.startswith("iTerm2") and not self.in_tmux


def probe(connection: Connection) -> Capabilities:
    """The connection must be `raw`."""
    queries, term = _ASK_NAME + ASK_CELL + _ASK_WINDOW, os.environ.get("TERM", "")
    # These terminals would print the kitty query, or use it as a window title.
    if not term.startswith(("linux", "screen", "tmux")):
        # Erases the query on terminals that print it.
        queries = b"\x1b7" + _ASK_KITTY + queries + b"\x1b8\x1b[K"
    said = _ask(connection, queries)
    attributes = re.search(ATTRIBUTES, said)
    capabilities = Capabilities(
        answers=attributes is not None,
        name=_name(said),
        kitty=b"\x1b_Gi=31;OK" in said,
        sixel=attributes is not None and b"4" in attributes[1].split(b";")[1:],
        cell=parse_cell_size(said) or connection.cell() or _window_cell(said, connection.size()),
        reports_cell_size=parse_cell_size(said) is not None,
    )
    pane = current_pane()
    if pane is not None or capabilities.name.startswith("tmux"):
        return _probe_outer_terminal(connection, capabilities, pane)
    if (
        not capabilities.name
        and not capabilities.sixel
        and (term[:6] == "screen" or "STY" in os.environ)
    ):
        return replace(capabilities, in_screen=True)
    # Asked last, since some terminals without sixel read this query as a command to scroll.
    return _with_sixel_limits(connection, capabilities) if capabilities.sixel else capabilities


def parse_cell_size(said: bytes) -> Size | None:
    match = re.search(rb"\x1b\[6;(\d{1,5});(\d{1,5})t", said)
    return plausible_cell(int(match[2]), int(match[1])) if match else None


def catch_up(connection: Connection, capabilities: Capabilities) -> None:
    """Waits until the terminal has processed all that was written."""
    _ask(connection, b"", DIALOG_SECONDS if capabilities.asks_permission else 0)


def _ask(connection: Connection, queries: bytes, seconds: float = 0) -> bytes:
    connection.write(queries + ASK_ATTRIBUTES)
    will_answer = any(name in os.environ for name in _TERMINAL_VARIABLES)
    return connection.replies(ATTRIBUTES, seconds or TIMEOUT_SECONDS * (3 if will_answer else 1))


def _name(said: bytes) -> str:
    match = re.search(_NAME, said)
    return match[1].decode(errors="replace") if match else ""


def _window_cell(said: bytes, size: Size) -> Size | None:
    match = re.search(rb"\x1b\[4;(\d{1,5});(\d{1,5})t", said)
    return plausible_cell(int(match[2]) // size[0], int(match[1]) // size[1]) if match else None


def _with_sixel_limits(connection: Connection, capabilities: Capabilities) -> Capabilities:
    said = _ask(connection, _ASK_SIXEL_LIMITS)
    if match := re.search(rb"\x1b\[\?1;0;(\d{1,9})S", said):
        capabilities = replace(capabilities, sixel_registers=max(2, int(match[1])))
    if match := re.search(rb"\x1b\[\?2;0;([1-9]\d{1,8});([1-9]\d{1,8})S", said):
        capabilities = replace(capabilities, sixel_largest=(int(match[1]), int(match[2])))
    return capabilities


def _probe_outer_terminal(
    connection: Connection, capabilities: Capabilities, pane: Pane | None
) -> Capabilities:
    # tmux drops a sequence of over a mebibyte, which a sixel tile of this size stays under.
    capabilities = replace(capabilities, in_tmux=True, kitty=False, sixel_largest=(600, 600))
    if pane is not None:
        # A tmux built with sixel says so even on a terminal without, and then shows no picture.
        sixel, cell = capabilities.sixel and pane.has_sixel, pane.cell or capabilities.cell
        return replace(capabilities, name=pane.terminal, sixel=sixel, cell=cell, pane=pane)
    connection.write(Passthrough(None).send(_ASK_NAME))
    name = _name(connection.replies(_NAME, _PASSTHROUGH_SECONDS))
    return replace(capabilities, name=name, sixel=False)
