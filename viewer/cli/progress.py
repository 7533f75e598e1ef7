"""A one-line progress bar on standard error, shown on a terminal only."""

import os
import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BETWEEN_DRAWINGS = 0.1


class ProgressBar:
    """What is printed on standard error meanwhile appears above it."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._enabled = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._bar: Progress | None = None
        self._drawn_at = 0.0

    def show(self, done: int, total: int) -> None:
        """`total` is 0 where it is not known."""
        now = time.monotonic()
        if not self._enabled or done == total or now - self._drawn_at < _SECONDS_BETWEEN_DRAWINGS:
            return
        self._drawn_at, self._bar = now, self._bar or _new_bar()
        counts = f"{done:,}/{total:,} {self._unit}" if total else f"{done:,} {self._unit}"
        self._bar.update(
            self._bar.task_ids[0], completed=done, total=total or None, description=counts
        )
        self._bar.start()
        self._bar.console.show_cursor()  # so that a kill cannot leave it hidden
        self._bar.refresh()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()


def _new_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    bar = Progress(
        *(BarColumn(), "{task.description}", TimeRemainingColumn(compact=True)),
        console=Console(stderr=True, soft_wrap=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,  # it may be the output
    )
    bar.add_task("", total=None)
    return bar
