"""The terminal as a pair of file descriptors: its modes, its size, and queries to it."""

import fcntl
import os
import re
import select
import struct
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dotleaf.formats.pages.raster import Size

# The replies to our queries: attributes, sizes, the cursor position, DCS and APC strings.
REPLY = re.compile(
    rb"\x1b\[(?:[?>][\d;]*[cS]|[\d;]+t|\d+;\d+R|0n)|\x1b(?:P[>!01]|_G)[^\x1b]*\x1b\\"
)


class Connection:
    """Output goes to standard output. Keys come from the terminal, even if input is a pipe."""

    _original_modes: list[Any] | None = None

    def __init__(self) -> None:
        self.output = 1
        self.input = 0 if _device_name(0) else _open_terminal()
        self.typed = b""  # keys that arrived among the replies

    @property
    def in_foreground(self) -> bool:
        """A background job would be stopped for changing modes or reading."""
        try:
            return os.tcgetpgrp(self.input) == os.getpgrp()
        except OSError:
            return True

    def size(self) -> Size:
        """Columns and rows."""
        rows, columns, _, _ = self._window_size()
        return columns or 80, rows or 24

    def cell(self) -> Size | None:
        """A cell's size in pixels, if the kernel knows the window's size in pixels."""
        rows, columns, width, height = self._window_size()
        return plausible_cell(width // columns, height // rows) if rows and columns else None

    @contextmanager
    def raw(self, signals: bool = False) -> Iterator[None]:
        """Raw mode: no line buffering and no echo. With `signals`, Ctrl-C still interrupts."""
        # A nested call also restores the shell's original modes, so that suspending works.
        before = self._original_modes = self._original_modes or termios.tcgetattr(self.input)
        modes = termios.tcgetattr(self.input)
        modes[0] &= ~(termios.IXON | termios.ICRNL | termios.INLCR | termios.IGNCR)
        modes[3] &= ~(termios.ECHO | termios.ICANON | termios.IEXTEN)
        if not signals:
            modes[3] &= ~termios.ISIG
        modes[6][termios.VMIN], modes[6][termios.VTIME] = 1, 0
        termios.tcsetattr(self.input, termios.TCSANOW, modes)
        try:
            yield
        finally:
            with suppress(termios.error):
                termios.tcsetattr(self.input, termios.TCSANOW, before)

    def write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            try:
                rest = rest[os.write(self.output, rest) :]
            except BlockingIOError:
                select.select([], [self.output], [])

    def read(self, timeout: float) -> bytes:
        """What has arrived within the time; nothing if the terminal has gone."""
        with suppress(OSError):
            if select.select([self.input], [], [], max(timeout, 0))[0]:
                return os.read(self.input, 1 << 16)
        return b""

    def replies(self, last: bytes, timeout: float) -> bytes:
        """The replies up to one that matches `last`, or all that came in time. Needs `raw`."""
        deadline, received = time.monotonic() + timeout, b""
        while not re.search(last, received) and (more := self.read(deadline - time.monotonic())):
            received += more
            if time.monotonic() > deadline + timeout:  # input that never stops
                break
        self.typed += REPLY.sub(b"", received)
        return b"".join(REPLY.findall(received))

    def _window_size(self) -> tuple[int, ...]:
        try:
            return struct.unpack("4H", fcntl.ioctl(self.output, termios.TIOCGWINSZ, bytes(8)))
        except OSError:
            return 0, 0, 0, 0


def _device_name(descriptor: int) -> str:
    """A terminal's own device. macOS cannot wait for keys on `/dev/tty`: kqueue refuses it."""
    with suppress(OSError):
        if (name := os.ttyname(descriptor)) != "/dev/tty":
            return name
    return ""


def _open_terminal() -> int:
    for name in (_device_name(1), _device_name(2), "/dev/tty"):
        with suppress(OSError):
            return os.open(name, os.O_RDONLY | os.O_NOCTTY)
    return 0 if os.isatty(0) else 1


def plausible_cell(width: int, height: int) -> Size | None:
    return (width, height) if 2 <= width <= 200 and 4 <= height <= 400 else None
