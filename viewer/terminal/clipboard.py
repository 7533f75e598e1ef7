"""Copying to the clipboard by OSC 52, which also works over SSH."""

from binascii import b2a_base64
from functools import partial

from .output import Output
from .probe import Abilities
from .tmux import Passthrough, load_buffer

_SCREEN_PIECE = 200  # bytes; GNU screen passes on only short strings


def copy(text: str, abilities: Abilities, output: Output) -> None:
    data = text.encode(errors="replace")
    codes = b"\x1b]52;c;%s\a" % b2a_base64(data, newline=False)
    if abilities.pane is not None:
        # By default tmux ignores a program's OSC 52, but sends its own.
        output.then(partial(load_buffer, abilities.pane, data))
    elif abilities.in_tmux:
        output.write(codes + Passthrough(None).send(codes))
    elif abilities.in_screen:
        for start in range(0, len(codes), _SCREEN_PIECE):
            output.write(b"\x1bP%s\x1b\\" % codes[start : start + _SCREEN_PIECE])
    else:
        output.write(codes)
