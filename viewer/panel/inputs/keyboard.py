"""Reads keys from a console, a terminal or a pipe, and gives them the key table's names."""

import math
import os
import re
import termios
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress

_CONTROLS = {bytes([code]): f"ctrl+{chr(code + 96)}" for code in range(1, 27)} | {
    b" ": "space",
    b"\r": "enter",
    b"\n": "enter",
    b"\t": "tab",
    b"\x7f": "backspace",
    b"\b": "backspace",
}
# What follows ESC [ or ESC O on the Linux console, xterm and their relatives.
_SEQUENCES = {
    b"A": "up",
    b"B": "down",
    b"C": "right",
    b"D": "left",
    b"H": "home",
    b"F": "end",
    b"1~": "home",
    b"7~": "home",
    b"4~": "end",
    b"8~": "end",
    b"2~": "insert",
    b"3~": "delete",
    b"5~": "pageup",
    b"6~": "pagedown",
}
_KEY = re.compile(rb"\x1b(?:\[\[|\[|O)([0-9;]*[@-~])|(.)", re.DOTALL)
_UNFINISHED = re.compile(rb"\x1b(?:\[\[?[0-9;]{0,16}|O)?\Z")


def decode_keys(data: bytes) -> tuple[list[str], bytes]:
    """Returns the complete keys, and the bytes of an unfinished escape sequence after them."""
    unfinished = _UNFINISHED.search(data)
    end = unfinished.start() if unfinished else len(data)
    keys = []
    for match in _KEY.finditer(data[:end]):
        if match[2]:
            plain = match[2].decode() if b"!" <= match[2] <= b"~" else None
            keys.append(_CONTROLS.get(match[2], plain))
        elif not match[0].startswith(b"\x1b[["):  # the console's F1 to F5 end like arrows
            keys.append(_SEQUENCES.get(match[1]))
    return [key for key in keys if key], data[end:]


class Keyboard:
    """Passes each key to `on_key`. The reader keeps running when the input ends."""

    deadline = math.inf

    def __init__(self, descriptor: int, on_key: Callable[[str], None]) -> None:
        self._descriptors = [descriptor]
        self._on_key = on_key
        self._unfinished = b""

    def descriptors(self) -> Collection[int]:
        return self._descriptors

    def handle_ready(self, ready: Collection[int]) -> None:
        if not self._descriptors or self._descriptors[0] not in ready:
            return
        try:
            data = os.read(self._descriptors[0], 1024)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self._descriptors = []
        keys, self._unfinished = decode_keys(self._unfinished + data)
        # A terminal writes a sequence at once, so an escape that comes alone is the key itself.
        for key in ["esc"] if data == b"\x1b" else keys:
            self._on_key(key)


def in_background(descriptor: int) -> bool:
    """Whether this is a background job, which would be stopped if it read from the terminal."""
    return _foreground_group(descriptor) not in (None, os.getpgrp())


@contextmanager
def unbuffered_keys(descriptor: int) -> Iterator[None]:
    """Turns off a terminal's line editing and echo. Anything else is left as it is."""
    if not os.isatty(descriptor):
        yield
        return
    old, new = termios.tcgetattr(descriptor), termios.tcgetattr(descriptor)
    new[0] &= ~termios.IXON
    new[3] &= ~(termios.ICANON | termios.ECHO)
    if _foreground_group(descriptor) is None:
        new[3] &= ~termios.ISIG  # no signal would reach us, so let Ctrl-C through as a key
    new[6][termios.VMIN], new[6][termios.VTIME], new[6][termios.VSUSP] = 1, 0, b"\0"
    try:
        termios.tcsetattr(descriptor, termios.TCSANOW, new)
        yield
    finally:
        with suppress(termios.error):
            termios.tcflush(descriptor, termios.TCIFLUSH)
            termios.tcsetattr(descriptor, termios.TCSANOW, old)


def _foreground_group(descriptor: int) -> int | None:
    try:
        return os.tcgetpgrp(descriptor)
    except OSError:  # not our controlling terminal
        return None
