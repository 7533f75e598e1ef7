import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.viewer.panel.inputs.keyboard import decode_keys
from dotleaf.viewer.reading.key_sequences import gesture

TYPED = b"q \x1b[6~\x1bOA\x1b[[A\x1b[1;5C\x1b[15~\r\xc3\xa9\x1b[D\x1bn"


@given(st.integers(0, len(TYPED)))
def test_keys_are_the_same_wherever_the_line_pauses(cut):
    first, rest = decode_keys(TYPED[:cut])
    second, rest = decode_keys(rest + TYPED[cut:])
    assert first + second == ["q", "space", "pagedown", "up", "enter", "left", "n"]
    assert rest == b""


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
@pytest.mark.parametrize(
    ("start", "end", "name"),
    [
        *[((1, 8), (1, 8), "tap-left"), ((5, 4), (5, 5), "tap-middle")],
        *[((8, 2), (8, 2), "tap-right"), ((8, 2), (3, 3), "swipe-left")],
        *[((4, 8), (5, 2), "swipe-up"), ((5, 0), (5, 0), "tap-top")],
    ],
)
def test_gestures_follow_the_picture(rotate, start, end, name):
    def on_sensor(point):
        picture = np.zeros((10, 10))
        picture[point[::-1]] = 1
        return tuple((np.argwhere(np.rot90(picture, -rotate // 90))[0][::-1] + 0.5) / 10)

    assert gesture(on_sensor(start), on_sensor(end), rotate) == name
