"""Runs what may be slow, such as anything that waits for PDFium, away from the keys."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Generic, TypeVar

from textual.message_pump import MessagePump

from dotleaf.formats import DocumentError

Job = TypeVar("Job")
Result = TypeVar("Result")


def in_background(
    owner: MessagePump,
    work: Callable[[], Result],
    done: Callable[[Result], object],
    refused: Callable[[str], object] | None = None,
) -> None:
    """`done` runs among `owner`'s messages, and so does `refused`, for a `DocumentError`.

    Unlike a Textual worker, this never delays quitting.
    """

    def fail(error: Exception) -> None:
        if not (refused and isinstance(error, DocumentError)):
            raise error
        refused(str(error))

    def run() -> None:
        try:
            outcome = work()
        except Exception as error:
            owner.call_later(fail, error)
        else:
            with suppress(RuntimeError):  # the app has ended meanwhile
                owner.call_later(done, outcome)

    threading.Thread(target=run, daemon=True).start()


class Worker(Generic[Job, Result]):
    """Does the jobs last asked for, in order and one at a time, so that none piles up."""

    def __init__(
        self,
        owner: MessagePump,
        work: Callable[[Job], Result],
        done: Callable[[Job, Result], object],
    ) -> None:
        self._owner, self._work, self._done = owner, work, done
        self._waiting: list[Job] = []
        self._running: Job | None = None

    def want(self, jobs: Iterable[Job]) -> None:
        self._waiting = [job for job in jobs if job != self._running]
        if self._running is None and self._waiting:
            self._running = job = self._waiting.pop(0)
            in_background(self._owner, partial(self._work, job), partial(self._finish, job))

    def _finish(self, job: Job, result: Result) -> None:
        self._running = None
        self._done(job, result)
        self.want(self._waiting)
