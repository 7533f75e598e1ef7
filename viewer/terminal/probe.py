"""Asks a terminal what it can show, and chooses the graphics protocol for it."""

import os
import re
from dataclasses import dataclass, replace

from dotleaf.formats.pages.raster import Size

from .connection import Connection, plausible_cell
from .graphics.characters import TRUE_COLOR
from .graphics.protocol import GraphicsProtocol, Route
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

_USUAL_CELL = (10, 20)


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
    replies = _query(connection, queries)
    attributes = re.search(ATTRIBUTES, replies)
    capabilities = Capabilities(
        answers=attributes is not None,
        name=_parse_name(replies),
        kitty=b"\x1b_Gi=31;OK" in replies,
        sixel=attributes is not None and b"4" in attributes[1].split(b";")[1:],
        cell=parse_cell_size(replies)
        or connection.cell()
        or _window_cell(replies, connection.size()),
        reports_cell_size=parse_cell_size(replies) is not None,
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


def parse_cell_size(replies: bytes) -> Size | None:
    match = re.search(rb"\x1b\[6;(\d{1,5});(\d{1,5})t", replies)
    return plausible_cell(int(match[2]), int(match[1])) if match else None


def catch_up(connection: Connection, capabilities: Capabilities) -> None:
    """Waits until the terminal has processed all that was written."""
    _query(connection, b"", DIALOG_SECONDS if capabilities.asks_permission else 0)


def _query(connection: Connection, queries: bytes, seconds: float = 0) -> bytes:
    connection.write(queries + ASK_ATTRIBUTES)
    will_answer = any(name in os.environ for name in _TERMINAL_VARIABLES)
    return connection.replies(ATTRIBUTES, seconds or TIMEOUT_SECONDS * (3 if will_answer else 1))


def _parse_name(replies: bytes) -> str:
    match = re.search(_NAME, replies)
    return match[1].decode(errors="replace") if match else ""


def _window_cell(replies: bytes, size: Size) -> Size | None:
    match = re.search(rb"\x1b\[4;(\d{1,5});(\d{1,5})t", replies)
    return plausible_cell(int(match[2]) // size[0], int(match[1]) // size[1]) if match else None


def _with_sixel_limits(connection: Connection, capabilities: Capabilities) -> Capabilities:
    replies = _query(connection, _ASK_SIXEL_LIMITS)
    if match := re.search(rb"\x1b\[\?1;0;(\d{1,9})S", replies):
        capabilities = replace(capabilities, sixel_registers=max(2, int(match[1])))
    if match := re.search(rb"\x1b\[\?2;0;([1-9]\d{1,8});([1-9]\d{1,8})S", replies):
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
    name = _parse_name(connection.replies(_NAME, _PASSTHROUGH_SECONDS))
    return replace(capabilities, name=name, sixel=False)


def best_protocol(capabilities: Capabilities, inline: bool = False) -> str:
    """The best protocol known to work. An `inline` one must also scroll with the text."""
    name = capabilities.name.lower()
    if capabilities.in_tmux:
        if _has_placeholders(name):
            return "kitty"
        # Konsole has sixel too, but keeps such a picture when tmux erases the text under it.
        if "kitty" in name or "konsole" in name:
            return "kitty" if capabilities.pane and not inline else "blocks"
        passes_sixel = capabilities.pane is not None and capabilities.pane.has_sixel
        has_sixel = capabilities.sixel if inline else passes_sixel
        return "sixel" if has_sixel and capabilities.cell else "blocks"
    # These two support several protocols, but only this one completely.
    if name.startswith(("iterm2", "wezterm")):
        return "iterm2"
    # xterm.js frees a kitty image when its placement is deleted. Its pictures are an add-on.
    if name.startswith("xterm.js") and (capabilities.kitty or capabilities.sixel):
        return "iterm2"
    if capabilities.kitty:
        return "kitty"
    # Sixel is the only one that cannot be scaled to cells of an unknown size.
    if capabilities.sixel and capabilities.cell and not _always_claims_sixel(name):
        return "sixel"
    return "blocks"


def make_graphics(
    protocol: str, capabilities: Capabilities, inline: bool = False
) -> GraphicsProtocol:
    cell = capabilities.cell or _USUAL_CELL
    route = Passthrough(capabilities.pane) if capabilities.in_tmux else Route()
    match protocol:
        case "kitty" if capabilities.in_tmux and not _lacks_placeholders(capabilities.name.lower()):
            from .graphics.kitty_placeholders import KittyPlaceholders

            return KittyPlaceholders(cell, route)
        case "kitty":
            from .graphics.kitty import Kitty

            return Kitty(cell, route)
        case "sixel":
            from .graphics.sixel import Sixel

            # tmux's own sixel scrolls with the text, but is unfit for a full-screen app: it keeps
            # only a few images, drops one that text touches, and spoils the row below each.
            route = Route() if capabilities.sixel and inline else route
            return Sixel(cell, route, capabilities.sixel_registers, capabilities.sixel_largest)
        case "iterm2":
            from .graphics.iterm2 import ITerm2

            return ITerm2(cell, route)
        case "braille":
            from .graphics.characters import Braille

            return Braille(cell, text_colors(capabilities))
        case _:
            from .graphics.characters import Blocks

            return Blocks(cell, text_colors(capabilities))


def text_colors(capabilities: Capabilities) -> int:
    term = os.environ.get("TERM", "")
    # GNU screen passes COLORTERM on, and takes the numbers of a 24-bit colour for attributes.
    has_true_color = (
        os.environ.get("COLORTERM") in ("truecolor", "24bit") and not capabilities.in_screen
    )
    if has_true_color or term.endswith("-direct"):
        return TRUE_COLOR
    # TERM often claims too few. A terminal that reports its name has 256, and tmux converts them.
    known = capabilities.name or capabilities.in_tmux
    return 256 if known or re.search("256|kitty|ghostty|alacritty|foot|wezterm", term) else 16


def _always_claims_sixel(name: str) -> bool:
    """Zellij before 0.45 (version 4500) reports sixel whatever the outer terminal is."""
    version = re.match(r"zellij\((\d{1,9})\)", name)
    return bool(version and int(version[1]) < 4500)


def _has_placeholders(name: str) -> bool:
    version = re.search(r"kitty\((\d+)\.(\d+)", name)
    return "ghostty" in name or bool(version and (int(version[1]), int(version[2])) >= (0, 28))


def _lacks_placeholders(name: str) -> bool:
    return bool(re.search("kitty|konsole|wezterm", name)) and not _has_placeholders(name)
