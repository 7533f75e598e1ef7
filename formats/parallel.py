"""Spreads a few slow calls that release the GIL over the processor's cores."""

import os
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_THREADS = 4


def parallel_map(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    cost: Callable[[Item], int] = lambda _: 0,
) -> list[Result]:
    """The results, in order. Items of high `cost` start first, so that the threads end together.

    The threads last only for the call, so that the process stays safe to fork.
    """
    results: dict[int, Result] = {}
    failures: list[BaseException] = []
    queue = iter(sorted(range(len(items)), key=lambda index: -cost(items[index])))

    def work() -> None:
        try:
            while not failures and (index := next(queue, None)) is not None:
                results[index] = function(items[index])
        except BaseException as failure:
            failures.append(failure)

    threads = []
    for _ in range(min(len(items), os.cpu_count() or 1, _MOST_THREADS) - 1):
        thread = threading.Thread(target=work)
        try:
            thread.start()
        except RuntimeError:  # out of threads or of address space; this one does the work
            break
        threads.append(thread)
    work()
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]
