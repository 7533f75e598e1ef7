"""Which key, button or gesture does what. Terminals and evdev share one set of names."""

from collections.abc import Iterable
from importlib.util import find_spec

from ..session import PANEL_ACTIONS
from .keyboard import NAMED_KEYS
from .touch import GESTURES

DEFAULT_KEYS = {
    "forward": "space f enter pagedown volumedown next nextsong forward btn_1 btn_tr "
    "tap-right tap-middle swipe-left",
    "backward": "backspace b pageup volumeup previous previoussong back btn_0 btn_tl "
    "tap-left swipe-right",
    "next_page": "J",
    "previous_page": "K",
    "first_page": "home g",
    "last_page": "end G",
    "down": "down j",
    "up": "up k",
    "right": "right l",
    "left": "left h",
    "half_down": "d swipe-up",
    "half_up": "u swipe-down",
    "next_file": "]",
    "previous_file": "[",
    "zoom_in": "+ = zoomin",
    "zoom_out": "- zoomout",
    "fit_page": "z",
    "fit_width": "w",
    "fit_content": "c",
    "rotate_right": "r",
    "rotate_left": "R",
    "toggle_invert": "i",
    "cycle_levels": "L",
    "cycle_dither": "D",
    "cycle_method": "M",
    "cycle_darken": "B",
    "toggle_whiten": "W",
    "toggle_gray": "Y",
    "toggle_crop": "C",
    "toggle_indicator": "tab",
    "toggle_slideshow": "s playpause",
    "refresh": "ctrl-l refresh",
    "quit": "q ctrl-c",
}


def keymap(changes: Iterable[str] = ()) -> dict[str, str]:
    """From key to action, after changes of the form KEY=ACTION. `ValueError` for a wrong one."""
    keys = {key: action for action, names in DEFAULT_KEYS.items() for key in names.split()}
    keys |= {digit: digit for digit in "0123456789"}
    for change in changes:
        key, _, action = change.rpartition("=")
        key = key if len(key) == 1 else key.lower().removeprefix("key_")
        if not _is_key(key):
            raise ValueError(
                f"{change!r} does not start with a key: a character, a name that evtest prints "
                f"(KEY_F1, BTN_0), or one of {', '.join(GESTURES)}"
            )
        if action == "none":
            keys.pop(key, None)
        elif action in PANEL_ACTIONS:
            keys[key] = action
        else:
            raise ValueError(f"{action!r} is not an action; use none, {', '.join(PANEL_ACTIONS)}")
    return keys


def is_typed(key: str) -> bool:
    """Whether a console passes this key on to the program that reads it."""
    return len(key) == 1 or key in NAMED_KEYS


def _is_key(key: str) -> bool:
    if is_typed(key) or key in GESTURES:
        return True
    if find_spec("evdev") is None:
        return bool(key)
    from .input_device import is_key_name

    return is_key_name(key)
