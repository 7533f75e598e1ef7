"""A pseudo-terminal that answers questions as a given terminal would, and keeps all it is sent."""

import fcntl
import os
import re
import select
import signal
import struct
import subprocess
import termios
import time
from contextlib import suppress

from tests.environment import DOTLEAF
from tests.viewer.terminal.decoding import text_screen
from tests.viewer.terminal.desktop import TIMEOUT_SECONDS, clean_environment

ATTRIBUTES, NAME, CELL = b"\x1b[c", b"\x1b[>q", b"\x1b[16t"
END_OF_PICTURE = b"\x1b[?2026l"
SILENT = {}
PLAIN = {ATTRIBUTES: b"\x1b[?1;2c"}
SIXEL = {ATTRIBUTES: b"\x1b[?62;4c", CELL: b"\x1b[6;16;8t"}
KITTY = PLAIN | {b"a=q": b"\x1b_Gi=31;OK\x1b\\", CELL: b"\x1b[6;16;8t"}
ITERM2 = SIXEL | {NAME: b"\x1bP>|iTerm2 3.5.0\x1b\\"}
_QUESTION = re.compile(rb"\x1b\[(?:c|>q|1[46]t|\?[\d;]+S)|a=q(?=,t=d)")


class FakeTerminal:
    """Runs `dotleaf` with these arguments, or another `program`, as a session of its own."""

    def __init__(
        self, answers, *arguments, size=(80, 24), program=DOTLEAF, stdin=None, **variables
    ):
        self.answers = dict(answers)
        self.output = bytearray()
        self._answered = 0
        self.master, self.slave = os.openpty()
        self.resize(*size)
        self.modes_before = termios.tcgetattr(self.slave)
        self.process = subprocess.Popen(
            ["setsid", "--ctty", "sh", "-c", 'exec "$@" <&2 2>&1', "sh", program]
            + [str(argument) for argument in arguments],
            stdin=self.slave,
            stdout=self.slave,
            stderr=stdin or self.slave,  # the shell moves it to standard input
            env=clean_environment(**{"TERM": "xterm-256color"} | variables),
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        for descriptor in (self.master, self.slave):
            with suppress(OSError):
                os.close(descriptor)

    def resize(self, columns, rows, pixels=(0, 0)):
        self.size = columns, rows
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, *pixels))

    def type(self, keys):
        os.write(self.master, keys)

    def listen(self, timeout):
        """Takes and answers what comes within the time; whether anything did."""
        if not select.select([self.master], [], [], timeout)[0]:
            return False
        start = max(self._answered, len(self.output) - 16)
        self.output += os.read(self.master, 1 << 16)
        for question in _QUESTION.finditer(self.output, start):
            self._answered = question.end()
            self.type(self.answers.get(bytes(question[0]), b""))
        return True

    def until(self, condition):
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not (value := condition()):
            assert time.monotonic() < deadline, "timed out\n" + self.text()
            self.listen(0.05)
        return value

    def expect(self, codes, since=0):
        self.until(lambda: self.output.find(codes, since) >= 0)

    def finish(self):
        """The exit status."""
        self.until(lambda: self.process.poll() is not None)
        while self.listen(0):
            pass
        return self.process.returncode

    def text(self):
        return "\n".join(text_screen(bytes(self.output), *self.size).display)

    def left_unread(self):
        """What a shell would now take for typing."""
        modes = termios.tcgetattr(self.slave)
        modes[3] &= ~termios.ICANON
        termios.tcsetattr(self.slave, termios.TCSANOW, modes)
        return os.read(self.slave, 4096) if select.select([self.slave], [], [], 0)[0] else b""
