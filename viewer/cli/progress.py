"""A one-line progress bar on standard error, shown on a terminal only."""

import os
import sys
import time
from typing import Self

_SECONDS_BETWEEN_DRAWINGS = 0.1
_WIDEST_BAR = 40


class ProgressBar:
    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._enabled = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._started = time.monotonic()
        self._drawn_at: float | None = None

    def show(self, done: int, total: int) -> None:
        now = time.monotonic()
        if not self._enabled or now - (self._drawn_at or 0) < _SECONDS_BETWEEN_DRAWINGS:
            return
        self._drawn_at = now
        if not total:
            self._replace(f"{done:,} {self._unit}")
            return
        minutes, seconds = divmod(round((now - self._started) * (total - done) / done), 60)
        text = f" {done:,}/{total:,} {self._unit}, {minutes}:{seconds:02d} left"
        columns = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
        width = max(0, min(_WIDEST_BAR, columns - len(text)))
        full, empty = "━─" if sys.stderr.encoding.lower().startswith("utf") else "#-"
        self._replace(((full * (width * done // total)).ljust(width, empty) + text)[:columns])

    def clear(self) -> None:
        """Makes way for a message. The bar returns with the next `show`."""
        if self._drawn_at is not None:
            self._drawn_at = None
            self._replace("")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def _replace(self, line: str) -> None:
        # The cursor rests at the start, so a warning covers the bar instead of trailing it.
        print(f"\r\x1b[K{line}\r", end="", file=sys.stderr, flush=True)
