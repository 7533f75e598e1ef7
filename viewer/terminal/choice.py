"""Picks the graphics protocol for a terminal."""

import os
import re

from .graphics.protocol import GraphicsProtocol, Route
from .graphics.text_colors import TRUE_COLOR
from .probe import Capabilities
from .tmux import Passthrough

_USUAL_CELL = (10, 20)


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
    # These two know more than one protocol, and this is the one that they implement in full.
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
    promised = os.environ.get("COLORTERM") in ("truecolor", "24bit") and not capabilities.in_screen
    if promised or term.endswith("-direct"):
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
