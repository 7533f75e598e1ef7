"""The editor's one table of keys. Dispatch and the help both come from it."""

from typing import NamedTuple

DIRECTIONS = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
COLORS = "123456789"


class Row(NamedTuple):
    shown: str
    description: str
    commands: dict[str, str]  # by key


def _row(shown: str, description: str, **commands: str) -> Row:
    keys = {key: command for command, listed in commands.items() for key in listed.split()}
    return Row(shown, description, keys)


_ARROWS = " ".join(DIRECTIONS)
_SHIFTED = " ".join(f"shift+{name}" for name in DIRECTIONS)

GROUPS = {
    "Select": [
        _row("arrows", "Move the cursor", arrow=_ARROWS),
        _row("Shift-arrows", "Move it by a pixel", shifted_arrow=_SHIFTED),
        _row("n N", "Next, last uncoloured", next_uncolored="n", previous_uncolored="N"),
        _row("Tab", "Another thing there", other="tab"),
        _row("g", "Its line or group", group="g"),
        _row("v", "All in a rectangle", rectangle="v"),
        _row("[ ]", "Last, next character", previous_character="[", next_character="]"),
        _row("Enter Esc", "Select here; nothing", accept="enter space", cancel="escape"),
    ],
    "Change": [
        _row("1 to 9", "Fill from the palette", fill=" ".join(COLORS)),
        _row("p", "Change the palette", palette="p"),
        _row("m", "Move, with the arrows", move="m"),
        _row("< >", "Smaller, larger", smaller="< ,", larger="> ."),
        _row("d Delete", "Delete", delete="d x delete backspace"),
        _row("c", "Correct a character", correct="c"),
        _row("u Ctrl-R", "Undo, redo", undo="u", redo="ctrl+r"),
    ],
    "Add": [
        _row("t", "Text", text="t"),
        _row("l a", "A line, an arc", line="l", arc="a"),
        _row("o", "Another drawing", overlay="o"),
    ],
    "View and file": [
        _row("+ - z", "Zoom in, out; fit", zoom_in="+ =", zoom_out="-", fit="z 0"),
        _row("Ctrl-S", "Save", save="ctrl+s"),
        _row("q", "Quit", quit="q"),
        _row("? Ctrl-L", "Help; redraw", help="? f1", redraw="ctrl+l"),
        _row("Ctrl-Z", "Suspend", suspend="ctrl+z"),
    ],
    "Mouse": [
        _row("click", "Select; again, another"),
        _row("drag", "Move a selection, or pan"),
        _row("right drag", "All in a rectangle"),
        _row("wheel", "Scroll; with Ctrl, zoom"),
        _row("on a colour", "Fill; right, change it"),
    ],
}

COMMANDS = {
    key: name for rows in GROUPS.values() for row in rows for key, name in row.commands.items()
}
# These leave the page alone, and work whatever the mode.
VIEWING = frozenset({"zoom_in", "zoom_out", "fit", "help", "redraw", "suspend"})


def direction_of(key: str) -> tuple[int, int]:
    return DIRECTIONS[key.removeprefix("shift+")]
