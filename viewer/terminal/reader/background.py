"""Runs what may be slow, such as anything that waits for PDFium, away from the keys."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from textual.message_pump import MessagePump

Result = TypeVar("Result")


def in_background(
    owner: MessagePump, work: Callable[[], Result], done: Callable[[Result], object]
) -> None:
    """`done` runs among `owner`'s messages. Unlike a Textual worker, this never delays quitting."""

    def fail(error: Exception) -> None:
        raise error

    def run() -> None:
        try:
            outcome = work()
        except Exception as error:
            owner.call_later(fail, error)
        else:
            with suppress(RuntimeError):  # the app has ended meanwhile
                owner.call_later(done, outcome)

    threading.Thread(target=run, daemon=True).start()
