"""Every command and its keys. The key handler, the help and the palette all read this table."""

from typing import NamedTuple

from dotleaf.viewer.reading import ACTIONS


class Command(NamedTuple):
    """`name` is one of the reading's `ACTIONS`, or else an action of the app."""

    name: str
    keys: str  # characters, or Textual's names for other keys
    own_description: str = ""

    @property
    def description(self) -> str:
        return self.own_description or ACTIONS[self.name].description

    @property
    def shown_keys(self) -> str:
        return " ".join(_SHOWN.get(key, key.replace("ctrl+", "^")) for key in self.keys.split())


_SHOWN = {"pageup": "PgUp", "pagedown": "PgDn", "escape": "Esc", "backspace": "Bksp"}
_SHOWN |= {key: key.title() for key in ("space", "enter", "home", "end", "tab", "f1")}
_SHOWN |= {key: key.title() for key in ("up", "down", "left", "right")}

GROUPS = {
    "Move": (
        Command("forward", "space f ctrl+f", "Read on"),
        Command("backward", "b ctrl+b backspace"),
        Command("next_page", "pagedown J"),
        Command("previous_page", "pageup K"),
        Command("down", "down j enter"),
        Command("up", "up k"),
        Command("half_down", "d ctrl+d", "Down half a screen"),
        Command("half_up", "u ctrl+u", "Up half a screen"),
        Command("right", "right l", "Pan right, or turn"),
        Command("left", "left h", "Pan left, or turn back"),
        Command("first_page", "home g"),
        Command("last_page", "end G"),
        Command("ask_page", ":", "Go to page (or 12G)"),
        Command("next_file", "]"),
        Command("previous_file", "["),
    ),
    "Size": (
        Command("zoom_in", "+ ="),
        Command("zoom_out", "-"),
        Command("fit_page", "z 0"),
        Command("fit_width", "w"),
        Command("fit_content", "c"),
        Command("toggle_crop", "C"),
        Command("rotate_right", "r"),
        Command("rotate_left", "R"),
    ),
    "Find": (
        Command("ask_search", "/", "Search"),
        Command("next_match", "n", "Next match"),
        Command("previous_match", "N", "Previous match"),
        Command("clear", "escape", "Clear the search"),
        Command("toggle_thumbnails", "t", "Thumbnails"),
        Command("toggle_outline", "o", "Outline"),
        Command("switch_keys", "tab", "Keys to outline/page"),
        Command("toggle_text", "T", "Page as plain text"),
    ),
    "Look": (
        Command("toggle_invert", "i"),
        Command("cycle_levels", "L"),
        Command("cycle_dither", "D"),
        Command("cycle_method", "M"),
        Command("cycle_darken", "B"),
        Command("toggle_whiten", "W"),
        Command("toggle_gray", "Y"),
    ),
    "Reader": (
        Command("help", "? f1", "Help"),
        Command("command_palette", "ctrl+p", "Command palette"),
        Command("reopen", "ctrl+r", "Reload the file"),
        Command("redraw", "ctrl+l", "Redraw the screen"),
        Command("suspend_process", "ctrl+z", "Suspend"),
        Command("quit", "q ctrl+q", "Quit"),
    ),
}
COMMANDS = [command for group in GROUPS.values() for command in group]
KEYS = {key: command.name for command in COMMANDS for key in command.keys.split()}
