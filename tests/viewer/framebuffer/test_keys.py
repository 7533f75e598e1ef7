import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.viewer.panel.linux.keyboard import decode_keys
from dotleaf.viewer.panel.linux.keymap import DEFAULT_KEYS, keymap
from dotleaf.viewer.panel.linux.touch import gesture
from tests.environment import needs_module

TYPED = b"q \x1b[6~\x1bOA\x1b[[A\x1b[1;5C\x1b[15~\r\xc3\xa9\x1b[D\x1bn"


@given(st.integers(0, len(TYPED)))
def test_keys_are_the_same_wherever_the_line_pauses(cut):
    first, rest = decode_keys(TYPED[:cut])
    second, rest = decode_keys(rest + TYPED[cut:])
    assert first + second == ["q", "space", "pagedown", "up", "enter", "left", "n"]
    assert rest == b""


def test_each_default_binding_is_one_a_user_could_give():
    given = [f"{key}={action}" for action, keys in DEFAULT_KEYS.items() for key in keys.split()]
    assert keymap(given) == keymap()
    assert len(given) + 10 == len(keymap())


def test_bindings_can_be_changed_and_removed():
    keys = keymap(["KEY_F1=zoom_in", "BTN_0=quit", "q=none", "==refresh"])
    assert (keys["f1"], keys["btn_0"], keys["="]) == ("zoom_in", "quit", "refresh")
    assert "q" not in keys


@pytest.mark.parametrize("change", ["forward", "KEY_NOPE=forward", "q=explode", "=forward"])
def test_wrong_bindings_are_refused(change):
    if change.startswith("KEY_"):
        needs_module("evdev")
    with pytest.raises(ValueError, match="not"):
        keymap([change])


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
@pytest.mark.parametrize(
    ("start", "end", "name"),
    [
        *[((1, 8), (1, 8), "tap-left"), ((5, 0), (5, 1), "tap-middle")],
        *[((8, 2), (8, 2), "tap-right"), ((8, 2), (3, 3), "swipe-left")],
        ((4, 8), (5, 2), "swipe-up"),
    ],
)
def test_gestures_follow_the_picture(rotate, start, end, name):
    def on_sensor(point):
        picture = np.zeros((10, 10))
        picture[point[::-1]] = 1
        return tuple((np.argwhere(np.rot90(picture, -rotate // 90))[0][::-1] + 0.5) / 10)

    assert gesture(on_sensor(start), on_sensor(end), rotate) == name
