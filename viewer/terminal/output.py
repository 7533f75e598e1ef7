"""Sends text, pictures and the clipboard to the terminal, without blocking the app."""

import threading
import time
from binascii import b2a_base64
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue

from .connection import Connection
from .probe import DIALOG_SECONDS, Capabilities
from .tmux import Passthrough, load_buffer

_MAX_IN_FLIGHT = 2  # one being drawn and one on its way
_REPLY_TIMEOUT_SECONDS = 3.0
_FIRST_REPLY_TIMEOUT_SECONDS = 1.0
_SCREEN_CHUNK = 200  # bytes; GNU screen passes on only short strings


class OutputQueue:
    """Writes bytes in order, on its own thread. Unlike a `WorkQueue`, it never skips an item.

    If the terminal has been closed, the bytes are discarded.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._queue: SimpleQueue[bytes | Callable[[], object] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def write(self, data: bytes) -> None:
        if data:
            self._queue.put(data)

    def then(self, callback: Callable[[], object]) -> None:
        """Calls back, on the writing thread, once all that came before is written."""
        self._queue.put(callback)

    def close(self, timeout: float) -> None:
        self._queue.put(None)
        self._thread.join(timeout)

    def _run(self) -> None:
        while (item := self._queue.get()) is not None:
            with suppress(OSError, RuntimeError):  # the terminal, or the event loop, has closed
                self._connection.write(item) if isinstance(item, bytes) else item()


class FlowControl:
    """Keeps pictures from queueing up on a slow link.

    SSH accepts megabytes at once, so a finished write does not mean that the terminal has the
    picture. Each is followed by a query, whose answer shows that it has. Pictures that become due
    meanwhile are skipped. A terminal that `asks_permission` gets one picture until it answers.
    """

    def __init__(self, answers: bool, asks_permission: bool = False) -> None:
        self.asks = answers
        self._asks_permission = asks_permission
        self.pending_replies = 0  # these must be read before exit, or the shell would get them
        self._unwritten = 0
        self._timed_out = 0
        self._has_answered = False
        self._last_activity = 0.0

    def delay(self) -> float | None:
        """Seconds to wait at most before sending a picture; None until the last is written."""
        if self._unwritten:
            return None
        may_show_dialog = self._asks_permission and not self._has_answered
        if self.pending_replies - self._timed_out < (1 if may_show_dialog else _MAX_IN_FLIGHT):
            return 0
        timeout = _REPLY_TIMEOUT_SECONDS if self._has_answered else _FIRST_REPLY_TIMEOUT_SECONDS
        if self._asks_permission:
            timeout = DIALOG_SECONDS
        left = self._last_activity + timeout - time.monotonic()
        if left <= 0:
            self._timed_out, self.asks = self.pending_replies, self._has_answered
        return max(left, 0)

    def sending(self) -> None:
        self._unwritten += 1
        self.pending_replies += self.asks

    def written(self) -> None:
        self._unwritten -= 1
        self._last_activity = time.monotonic()

    def answered(self) -> None:
        self.pending_replies, self._timed_out = (
            max(self.pending_replies - 1, 0),
            max(self._timed_out - 1, 0),
        )
        self._has_answered, self._last_activity = True, time.monotonic()


def copy(text: str, capabilities: Capabilities, output: OutputQueue) -> None:
    """Copies to the clipboard by OSC 52, which also works over SSH."""
    data = text.encode(errors="replace")
    codes = b"\x1b]52;c;%s\a" % b2a_base64(data, newline=False)
    if capabilities.pane is not None:
        # By default tmux ignores a program's OSC 52, but sends its own.
        output.then(partial(load_buffer, capabilities.pane, data))
    elif capabilities.in_tmux:
        output.write(codes + Passthrough(None).send(codes))
    elif capabilities.in_screen:
        for start in range(0, len(codes), _SCREEN_CHUNK):
            output.write(b"\x1bP%s\x1b\\" % codes[start : start + _SCREEN_CHUNK])
    else:
        output.write(codes)
