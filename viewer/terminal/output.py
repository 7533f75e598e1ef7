"""Writes to the terminal without ever making the reader wait for it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from .connection import Connection


class Output:
    """A queue and a thread that empties it. If the terminal has gone, the bytes are dropped."""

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
