"""Does something once a run of changes has come to rest."""

import threading
import time
from collections.abc import Callable


class RestTimer:
    """Calls `action` on a thread of its own, `seconds` after the last `restart`.

    The thread lives only that long, so nothing wakes an idle device.
    """

    def __init__(self, seconds: float, action: Callable[[], object]) -> None:
        self._seconds, self._action = seconds, action
        self._changed = threading.Condition()
        self._due: float | None = None

    def restart(self) -> None:
        with self._changed:
            if self._due is None:
                threading.Thread(target=self._wait, daemon=True).start()
            self._due = time.monotonic() + self._seconds

    def cancel(self) -> None:
        with self._changed:
            self._due = None
            self._changed.notify_all()

    def _wait(self) -> None:
        with self._changed:
            while self._due is not None and (left := self._due - time.monotonic()) > 0:
                self._changed.wait(left)
            if self._due is None:
                return
            self._due = None
        self._action()
