"""The one table of commands and their keys, for the terminal, for panels and for the editor.

A key is named by its character, or else in lower case: "space", "pagedown", "ctrl+l". Buttons
have evdev's names without `KEY_`, and touch screens give the `GESTURES`.
"""

from collections.abc import Iterable
from importlib.util import find_spec
from typing import Literal, NamedTuple

Medium = Literal["terminal", "panel", "editor"]
Binding = tuple[str, str]  # a key, and the name of a command or "none"

GESTURES = (
    *("tap-left", "tap-middle", "tap-right", "tap-top"),
    *("swipe-left", "swipe-right", "swipe-up", "swipe-down"),
)
TYPED_KEYS = frozenset(  # the named keys that every console delivers
    {"space", "enter", "tab", "backspace", "insert", "delete"}
    | {"up", "down", "left", "right", "home", "end", "pageup", "pagedown"}
    | {f"ctrl+{letter}" for letter in "abcdefgklnopqrstuvwxyz"}  # the rest are Tab, Enter, etc.
)
_TERMINAL_KEYS = TYPED_KEYS | {"escape"} | {f"f{number}" for number in range(1, 25)}
_MODIFIERS = frozenset({"ctrl", "shift", "alt"})
_ARROWS = "left right up down"
_SHIFTED_ARROWS = "shift+left shift+right shift+up shift+down"
_DIGITS = "1 2 3 4 5 6 7 8 9"
_GROUP_NAMES = {_ARROWS: "arrows", _SHIFTED_ARROWS: "Shift-arrows", _DIGITS: "1 to 9"}
_MIRRORED = {
    f"{gesture}-{side}": f"{gesture}-{other}"
    for gesture in ("tap", "swipe")
    for side, other in (("left", "right"), ("right", "left"))
}
_DISPLAY_NAMES = {
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "escape": "Esc",
    "backspace": "Bksp",
    "delete": "Del",
}


class Command(NamedTuple):
    """Something that a key does: one of the reading's `ACTIONS`, or else a front end's own."""

    name: str
    description: str
    keys: str = ""  # on either medium, separated by spaces
    terminal: str | None = ""  # further keys there; None if the terminal lacks the command
    panel: str | None = ""

    def default_keys(self, medium: Medium) -> list[str] | None:
        own = self.panel if medium == "panel" else self.terminal
        return None if own is None else f"{self.keys} {own}".split()


def _terminal_only(name: str, description: str, keys: str) -> Command:
    return Command(name, description, terminal=keys, panel=None)


def _panel_only(name: str, description: str, keys: str) -> Command:
    return Command(name, description, terminal=None, panel=keys)


GROUPS = {
    "Move": (
        Command(
            "forward",
            "Next screen",
            "space f ctrl+f",
            panel="enter pagedown volumedown next nextsong forward btn_1 btn_tr "
            "tap-right tap-middle swipe-left",
        ),
        Command(
            "backward",
            "Previous screen",
            "b ctrl+b backspace",
            panel="pageup volumeup previous previoussong back btn_0 btn_tl tap-left swipe-right",
        ),
        Command("next_page", "Next page", "J", terminal="pagedown"),
        Command("previous_page", "Previous page", "K", terminal="pageup"),
        Command("down", "Scroll down", "down j", terminal="enter"),
        Command("up", "Scroll up", "up k"),
        Command("half_down", "Down half a screen", "d ctrl+d", panel="swipe-up"),
        Command("half_up", "Up half a screen", "u ctrl+u", panel="swipe-down"),
        Command("right", "Pan right, or turn", "right l"),
        Command("left", "Pan left, or turn back", "left h"),
        Command("next_file", "Next file", "]"),
        Command("previous_file", "Previous file", "["),
    ),
    "Jump": (
        Command("first_page", "First page", "home g"),
        Command("last_page", "Last page (or 12G)", "end G"),
        Command("ask_page", "Go to printed page", ":"),
        Command("jump_back", "Back from a jump", "ctrl+o <"),
        Command("jump_forward", "Forward again", "ctrl+n >", terminal="tab"),
        _terminal_only("next_heading", "Next heading", "}"),
        _terminal_only("previous_heading", "Previous heading", "{"),
        _terminal_only("follow_link", "Follow a link", "F"),
        _terminal_only("peek_link", "Preview a link", "P"),
        Command("set_mark", "Set mark (ma)", "m"),
        Command("go_to_mark", "Go to mark ('a)", "'"),
    ),
    "Size": (
        Command("zoom_in", "Zoom in", "+ =", panel="zoomin"),
        Command("zoom_out", "Zoom out", "-", panel="zoomout"),
        Command("fit_page", "Fit page", "z", terminal="0"),
        Command("fit_width", "Fit width", "w"),
        Command("fit_content", "Fit content", "c"),
        Command("fit_columns", "Column by column", "|"),
        Command("fit_reflow", "Reflow (+ - size it)", "e"),
        Command("fit_panels", "Comic panel by panel", "#"),
        Command("toggle_split", "Split spreads", "x"),
        Command("cycle_two_pages", "Two pages", "p"),
        Command("cycle_direction", "Reading direction", "X"),
        Command("toggle_crop", "Crop the margins", "C"),
        Command("rotate_right", "Rotate clockwise", "r"),
        Command("rotate_left", "Rotate anticlockwise", "R"),
    ),
    "Find": (
        Command("ask_search", "Search", "/", panel="search find"),
        Command("next_match", "Next match", "n"),
        Command("previous_match", "Previous match", "N"),
        Command("toggle_whole_word", "Match whole words", "*"),
        _terminal_only("clear", "Clear the search", "escape"),
        _terminal_only("toggle_thumbnails", "Thumbnails", "t"),
        Command("toggle_outline", "Contents", "o"),
        _terminal_only("select", "Select words", "v"),
        _terminal_only("copy", "Copy the selection", "y"),
        _terminal_only("toggle_text", "Text or page", "T"),
    ),
    "Appearance": (
        Command("toggle_night", "Night", "I"),
        Command("toggle_invert", "Invert", "i"),
        Command("cycle_levels", "Fewer grey levels", "L"),
        Command("cycle_dither", "Next dither", "D"),
        Command("cycle_method", "Next scaling method", "M"),
        Command("cycle_darken", "Darken strokes", "B"),
        Command("toggle_whiten", "Whiten the paper", "W"),
        Command("toggle_deskew", "Straighten a scan", "A"),
        Command("toggle_gray", "Colour or grey", "Y"),
    ),
    "Reader": (
        _terminal_only("help", "Help", "? f1"),
        Command("open_library", "Library", "O", panel="homepage"),
        _panel_only("open_menu", "Menu", "a menu tap-top"),
        _panel_only("confirm", "Choose, in a menu", "ok select btn_2 btn_south"),
        _panel_only("cancel", "Leave a menu", "esc btn_east"),
        _panel_only("sleep", "Sleep", "sleep power"),
        _terminal_only("command_palette", "Command palette", "ctrl+p"),
        _terminal_only("toggle_status", "Hide the status line", "S"),
        _terminal_only("edit_source", "Edit the TeX source", "E"),
        _panel_only("toggle_indicator", "Hide the status line", "tab"),
        _panel_only("toggle_slideshow", "Pause the slideshow", "s playpause"),
        Command("reload", "Reload the file", "ctrl+r"),
        Command("refresh", "Redraw the screen", "ctrl+l", panel="refresh"),
        _terminal_only("suspend_process", "Suspend", "ctrl+z"),
        Command("quit", "Quit", "q ctrl+q", panel="ctrl+c"),
    ),
}


EDITOR_GROUPS = {
    "Select": (
        Command("arrow", "Move the cursor", _ARROWS),
        Command("shifted_arrow", "Move it by a pixel", _SHIFTED_ARROWS),
        Command("next_uncolored", "Next uncoloured", "n"),
        Command("previous_uncolored", "Previous uncoloured", "N"),
        Command("other", "Another thing there", "tab"),
        Command("group", "Its line or group", "g"),
        Command("rectangle", "All in a rectangle", "v"),
        Command("previous_character", "Previous character", "["),
        Command("next_character", "Next character", "]"),
        Command("accept", "Select here", "enter space"),
        Command("cancel", "Select nothing", "escape"),
    ),
    "Change": (
        Command("fill", "Fill from the palette", _DIGITS),
        Command("palette", "Change the palette", "p"),
        Command("move", "Move, with the arrows", "m"),
        Command("smaller", "Smaller", "< ,"),
        Command("larger", "Larger", "> ."),
        Command("delete", "Delete", "d x delete backspace"),
        Command("correct", "Correct a character", "c"),
        Command("undo", "Undo", "u"),
        Command("redo", "Redo", "ctrl+r"),
    ),
    "Add": (
        Command("text", "Text", "t"),
        Command("line", "A line", "l"),
        Command("arc", "An arc", "a"),
        Command("overlay", "Another drawing", "o"),
    ),
    "View and file": (
        Command("zoom_in", "Zoom in", "+ ="),
        Command("zoom_out", "Zoom out", "-"),
        Command("fit", "Fit the page", "z 0"),
        Command("save", "Save", "ctrl+s"),
        Command("quit", "Quit", "q"),
        Command("help", "Help", "? f1"),
        Command("redraw", "Redraw the screen", "ctrl+l"),
        Command("suspend", "Suspend", "ctrl+z"),
    ),
}


def groups(medium: Medium) -> dict[str, list[Command]]:
    """The commands that a medium has, grouped under the help's titles."""
    return {
        title: [command for command in group if command.default_keys(medium) is not None]
        for title, group in (EDITOR_GROUPS if medium == "editor" else GROUPS).items()
    }


def commands(medium: Medium) -> list[Command]:
    return [command for group in groups(medium).values() for command in group]


def keymap(medium: Medium, changes: Iterable[Binding] = ()) -> dict[str, str]:
    """Maps each key to its command's name. `changes` come from `parse_binding`."""
    keys = {key: each.name for each in commands(medium) for key in each.default_keys(medium) or ()}
    return {key: name for key, name in (keys | dict(changes)).items() if name != "none"}


def parse_binding(medium: Medium, key: str, command: str) -> Binding:
    """Checks a user's binding, and normalises the key's name. Raises `ValueError` if invalid."""
    name = key if len(key) == 1 else key.lower().removeprefix("key_").replace("ctrl-", "ctrl+")
    name = {" ": "space", "esc": name if medium == "panel" else "escape"}.get(name, name)
    if not _is_key(medium, name):
        buttons = f", a name that evtest prints (KEY_F1, BTN_0), or one of {', '.join(GESTURES)}"
        raise ValueError(
            f"{key!r} is not a key; give a character, a name such as pagedown or ctrl+x"
            + (buttons if medium == "panel" else "")
        )
    names = ["none", *(each.name for each in commands(medium))]
    if command not in names:
        from difflib import get_close_matches

        near = get_close_matches(command, names[1:])
        raise ValueError(f"{command!r} is not an action; use {', '.join(near or names)}")
    return name, command


def shown_keys(keys: dict[str, str], command: str) -> str:
    """The keys of a command, as the help prints them."""
    bound = [key for key, name in keys.items() if name == command]
    return _GROUP_NAMES.get(" ".join(bound)) or " ".join(
        _DISPLAY_NAMES.get(
            key, key.title() if key.isalnum() and key[1:] else key.replace("ctrl+", "^")
        )
        for key in bound
    )


def mirror_gesture(key: str) -> str:
    """Swaps left and right in a tap or swipe, for a right-to-left book."""
    return _MIRRORED.get(key, key)


def is_typed(key: str) -> bool:
    """Whether a console passes this key on to the program that reads it."""
    return len(key) == 1 or key in TYPED_KEYS


def _is_key(medium: Medium, key: str) -> bool:
    if medium != "panel":
        *modifiers, plain = key.split("+")
        named = len(plain) == 1 or plain in _TERMINAL_KEYS
        return len(key) == 1 or (named and _MODIFIERS.issuperset(modifiers))
    if is_typed(key) or key in GESTURES:
        return True
    if find_spec("evdev") is None:
        return key.isidentifier()
    from evdev import ecodes

    return (key if key.startswith("btn_") else f"key_{key}").upper() in ecodes.ecodes
