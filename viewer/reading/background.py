"""The queue for all background work, a timer, and a pipe that wakes the main thread."""

import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Generic, TypeVar

Job = TypeVar("Job")


class WorkQueue(Generic[Job]):
    """Runs jobs in order, one at a time. Each `submit` replaces the jobs that have not started.

    `work(job)` runs on another thread. `done(job, result)` follows there with `lock` held, and may
    call `submit`. The thread ends when there are no jobs. With `keep_thread` it sleeps until
    `close` instead, so that a key press does not wait for a new thread to start.
    """

    def __init__(
        self,
        work: Callable[[Job], Any],
        done: Callable[[Job, Any], object] | None = None,
        *,
        keep_thread: bool = False,
    ) -> None:
        self.lock = threading.Condition()  # notified after each job
        self.running: list[Job] = []
        self._work, self._done = work, done
        self._waiting: list[Job] = []
        self._start_at = 0.0
        self._urgent = False
        self._threads, self._keep_thread = 0, keep_thread
        self._closed = False

    @property
    def idle(self) -> bool:
        return not (self.running or self._waiting)

    def submit(self, jobs: Iterable[Job], *, delay: float = 0, urgent: bool = False) -> None:
        """Replaces the jobs that have not started. Never waits.

        The first starts after `delay` seconds. If it is `urgent`, it may start on a second thread
        while an earlier job is still running.
        """
        with self.lock:
            self._waiting = [] if self._closed else list(jobs)
            self._start_at, self._urgent = time.monotonic() + delay, urgent
            needed = min(len(self.running) + 1, 2) if urgent else 1
            if self._waiting and self._threads < needed:
                self._threads += 1
                threading.Thread(target=self._serve, daemon=True).start()
            self.lock.notify_all()

    def close(self, timeout: float = 0) -> None:
        """Drops the waiting jobs, and waits up to `timeout` seconds for those that are running."""
        with self.lock:
            self._closed = True
            self.submit(())
            self.lock.wait_for(lambda: not self.running, timeout)

    def _serve(self) -> None:
        with self.lock:
            try:
                while not self._closed:
                    if not self._waiting or (self.running and not self._urgent):
                        if not self._keep_thread or self._threads > 1:
                            break
                        self.lock.wait()
                    elif (delay := self._start_at - time.monotonic()) > 0:
                        self.lock.wait(delay)
                    else:
                        self._run(self._waiting.pop(0))
            finally:
                self._threads -= 1
                self.lock.notify_all()

    def _run(self, job: Job) -> None:
        self._urgent = False
        self.running.append(job)
        self.lock.release()
        try:
            result = self._work(job)
        finally:
            self.lock.acquire()
            self.running.remove(job)
        if self._done is not None and not self._closed:
            self._done(job, result)
        self.lock.notify_all()


class IdleTimer:
    """Calls `action` in the background, `seconds` after the last `restart`."""

    def __init__(self, seconds: float, action: Callable[[], object]) -> None:
        self._seconds = seconds
        self._queue = WorkQueue[None](lambda _: action())

    def restart(self) -> None:
        self._queue.submit([None], delay=self._seconds)

    def cancel(self) -> None:
        self._queue.submit(())


class WakeupPipe:
    """Wakes a thread that waits in `select`: readable from `wake` until `drain`."""

    def __init__(self) -> None:
        self._read, self._write = os.pipe()
        os.set_blocking(self._read, False)
        os.set_blocking(self._write, False)

    def fileno(self) -> int:
        return self._read

    def wake(self) -> None:
        with suppress(BlockingIOError):
            os.write(self._write, b".")

    def drain(self) -> bool:
        try:
            return bool(os.read(self._read, 1 << 16))
        except BlockingIOError:
            return False

    def close(self) -> None:
        os.close(self._read)
        os.close(self._write)
