"""Delivers the results of background work through a widget's message queue."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from textual.message_pump import MessagePump

from dotleaf.formats import DocumentError
from dotleaf.viewer.reading.background import WorkQueue

Job = TypeVar("Job")
Result = TypeVar("Result")


def widget_queue(
    owner: MessagePump,
    work: Callable[[Job], Result],
    done: Callable[[Job, Result], object],
    on_error: Callable[[str], object] | None = None,
) -> WorkQueue[Job]:
    """`done` is called on the app's thread. So is `on_error`, if `work` raises `DocumentError`.

    Unlike a Textual worker, the queue never delays quitting.
    """

    def attempt(job: Job) -> Result | Exception:
        try:
            return work(job)
        except Exception as error:
            return error

    def deliver(job: Job, result: Any) -> None:
        if not isinstance(result, Exception):
            done(job, result)
        elif on_error and isinstance(result, DocumentError):
            on_error(str(result))
        else:
            raise result

    def send(job: Job, result: Result | Exception) -> None:
        with suppress(RuntimeError):  # the app has ended meanwhile
            owner.call_later(deliver, job, result)

    return WorkQueue(attempt, send)


def in_background(
    owner: MessagePump,
    work: Callable[[], Result],
    done: Callable[[Result], object],
    on_error: Callable[[str], object] | None = None,
) -> None:
    """As `widget_queue`, for a single job that must not wait behind others."""
    queue: WorkQueue[None] = widget_queue(owner, lambda _: work(), lambda _, r: done(r), on_error)
    queue.submit([None])
