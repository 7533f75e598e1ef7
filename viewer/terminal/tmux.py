"""Getting images through tmux, which drops what it does not understand unless asked to pass it."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from dotleaf.formats.pages.raster import Size

from .connection import plausible_cell
from .graphics.protocol import FILLER, Route, move_to

_FIELDS = (
    *("pane_tty", "client_tty", "client_termtype", "client_termname", "client_termfeatures"),
    *("client_cell_width", "client_cell_height", "client_width", "client_height", "client_pid"),
    *("pane_left", "pane_top", "status", "status-position", "pane_in_mode", "pane_active"),
    *("window_active_clients", "window_zoomed_flag", "window_visible_layout"),
)
_LAYOUT = ("client_pid", "client_width", "client_height", "window_visible_layout")
_PASS = b"\x1bPtmux;" + FILLER  # tmux may open a synchronized update just before what it passes


class Pane(NamedTuple):
    """Our pane, and the terminal that tmux shows it on."""

    corner: tuple[int, int]  # column and row on that terminal
    visible: bool
    terminal: str  # its own name for itself, or else its TERM
    has_sixel: bool
    cell: Size | None
    device: str
    layout: str  # changes whenever tmux has redrawn everything


class Passthrough(Route):
    """tmux does not move the outer cursor for us, so positions are on the outer screen."""

    direct = False

    def __init__(self, pane: Pane | None) -> None:
        self.pane = pane

    def send(self, codes: bytes) -> bytes:
        return _PASS + codes.replace(b"\x1b", b"\x1b\x1b") + b"\x1b\\"

    def at(self, column: int, row: int, codes: bytes) -> bytes:
        left, top = self.pane.corner if self.pane else (0, 0)
        return self.send(b"\x1b7" + move_to(left + column, top + row) + codes + b"\x1b8")

    def send_while_hidden(self, codes: bytes) -> None:
        """tmux passes nothing from a hidden pane, so these go to its terminal's own device."""
        if self.pane is not None and codes:
            plain = codes.replace(_PASS + b"\x1b", b"").replace(b"\x1b\x1b\\\x1b\\", b"\x1b\\")
            with suppress(OSError):
                device = os.open(self.pane.device, os.O_WRONLY | os.O_NOCTTY | os.O_NONBLOCK)
                try:
                    os.write(device, plain)
                finally:
                    os.close(device)


def current_pane() -> Pane | None:
    """None unless standard output is a pane of a tmux on this machine."""
    answer = _run_tmux("display-message", "-p", "\t".join(f"#{{{name}}}" for name in _FIELDS))
    try:
        values = dict(zip(_FIELDS, answer.split("\t"), strict=True))
        if values["pane_tty"] != os.ttyname(1):
            return None
        number = {name: int(text) if text.isdecimal() else 0 for name, text in values.items()}
    except (ValueError, OSError):
        return None
    status_rows = 1 if values["status"] == "on" else number["status"]
    top = number["pane_top"] + (status_rows if values["status-position"] == "top" else 0)
    covered = number["pane_in_mode"] or (number["window_zoomed_flag"] and not number["pane_active"])
    return Pane(
        corner=(number["pane_left"], top),
        visible=bool(number["window_active_clients"]) and not covered,
        terminal=values["client_termtype"] or values["client_termname"],
        has_sixel="sixel" in values["client_termfeatures"].split(","),
        cell=plausible_cell(number["client_cell_width"], number["client_cell_height"]),
        device=values["client_tty"],
        layout=" ".join(values[name] for name in _LAYOUT),
    )


def repaint(pane: Pane) -> None:
    """Makes tmux repaint the whole terminal that shows a pane."""
    _run_tmux("refresh-client", target=pane.device)


def load_buffer(pane: Pane, text: bytes) -> None:
    """Makes text tmux's newest buffer, which tmux passes on to its terminal's clipboard."""
    _run_tmux("load-buffer", "-w", "-", target=pane.device, stdin=text)


@contextmanager
def passthrough_allowed() -> Iterator[None]:
    """Turns `allow-passthrough` on for our pane alone, and puts it back afterwards."""
    if _run_tmux("show-options", "-pAv", "allow-passthrough") != "off":
        yield
        return
    own_setting = _run_tmux("show-options", "-pv", "allow-passthrough")
    _run_tmux("set-option", "-p", "allow-passthrough", "on")
    try:
        yield
    finally:
        if own_setting:
            _run_tmux("set-option", "-p", "allow-passthrough", own_setting)
        else:
            _run_tmux("set-option", "-pu", "allow-passthrough")


def _run_tmux(command: str, *arguments: str, target: str = "", stdin: bytes = b"") -> str:
    """What a tmux command about our pane, or another target, prints; nothing if it fails."""
    if not (os.environ.get("TMUX") and (pane := os.environ.get("TMUX_PANE"))):
        return ""
    try:
        # Without -u, tmux prints tabs as underscores in a locale that is not UTF-8.
        words = ["tmux", "-u", command, "-t", target or pane, *arguments]
        done = subprocess.run(words, input=stdin, capture_output=True, timeout=2)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace").rstrip("\n")
