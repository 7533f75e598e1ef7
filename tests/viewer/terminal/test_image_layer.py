import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats.pages.raster import Box
from dotleaf.viewer.terminal.driver import InputParser
from dotleaf.viewer.terminal.graphics.characters import Blocks
from dotleaf.viewer.terminal.graphics.protocol import TerminalImage
from dotleaf.viewer.terminal.image_layer import HOLE, ImageLayer
from tests.viewer.terminal.decoding import text_screen

COLUMNS, ROWS = 12, 6
BOX = Box(0, 0, COLUMNS, ROWS - 1)
overlays = st.builds(Box, *[st.integers(0, 8)] * 4)


def repaint(overlay):
    """As Textual would write a picture's widget with a box of text on top."""
    lines = [
        "".join("x" if Box(x, y, 1, 1).within(overlay)[2:] == (1, 1) else HOLE for x in range(12))
        for y in range(BOX.height)
    ]
    return lines, "".join(f"\x1b[{y + 1};1H\x1b[44m{line}\x1b[0m" for y, line in enumerate(lines))


def flat(gray):
    return TerminalImage(BOX, np.full((2 * BOX.height, BOX.width), gray, np.uint8))


@given(st.lists(st.tuples(overlays | st.integers(1, 7), st.booleans()), max_size=8))
def test_overlays_and_new_pictures_in_any_order_leave_no_debris(steps):
    image_layer, codes = ImageLayer(Blocks((10, 20))), b""
    codes += image_layer.clear_screen((COLUMNS, ROWS))
    for step, draws in [(1, True), (Box(0, 0, 0, 0), True), *steps]:
        if isinstance(step, Box):
            lines, output = repaint(step)
            codes += image_layer.filter_output(output)
        else:
            image_layer.show("page", flat(gray := step))
        codes += image_layer.updates() if draws else b""
    screen = text_screen(codes + image_layer.updates(), COLUMNS + 1, ROWS)
    for y, x in np.ndindex(BOX.height, BOX.width):
        expected = ("x", "blue") if lines[y][x] == "x" else (" ", f"{gray:02x}" * 3)
        assert (screen.buffer[y][x].data, screen.buffer[y][x].bg) == expected


def test_a_repaint_or_an_equal_picture_sends_nothing_again():
    image_layer = ImageLayer(Blocks((10, 20)))
    image_layer.clear_screen((COLUMNS, ROWS))
    image_layer.show("page", flat(9))
    _, output = repaint(Box(0, 0, 0, 0))
    assert b" " in image_layer.filter_output(output)
    assert image_layer.updates()
    image_layer.show("page", flat(9))
    assert b" " not in image_layer.filter_output(output)
    assert image_layer.updates() == b""


def test_wide_characters_take_two_cells():
    image_layer = ImageLayer(Blocks((10, 20)))
    image_layer.clear_screen((COLUMNS, ROWS))
    image_layer.show("page", flat(9))
    image_layer.filter_output(f"\x1b[1;1H鷺鷺{HOLE}")
    assert image_layer.updates().startswith(b"\x1b[1;5H")


@given(st.integers(0, 70))
def test_replies_are_never_keys_wherever_a_packet_ends(cut):
    replies = [b"\x1b_Gi=31;OK\x1b\\", b"\x1bP>|quit 1.0\x1b\\", b"\x1b[6;20;10t", b"\x1b[?62;4c"]
    data = b"j" + b"".join(replies) + "\x1b[6~é".encode() + b"\xffk"
    keyboard = InputParser()
    first, second = keyboard.feed(data[:cut]), keyboard.feed(data[cut:])
    assert first[0] + second[0] == replies
    keys = [event.character or event.key for event in first[1] + second[1]]
    assert keys == ["j", "pagedown", "é", "\ufffd", "k"]
