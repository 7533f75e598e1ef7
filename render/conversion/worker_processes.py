"""Runs calls in child processes, so that a decoder's crash ends one call and nothing else.

The children are plain subprocesses: they need no `__main__` guard in the user's script, and can be
started from a cluster's daemonic workers, where `multiprocessing` refuses.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")
_CLEANUP_SECONDS = 2
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class WorkerCrashError(Exception):
    """The child ended without an answer. The message says how."""


class WorkerProcesses:
    """One child for each thread that is calling at once; a child is reused until it dies."""

    def __init__(self) -> None:
        self._idle: list[subprocess.Popen[bytes]] = []
        self._all: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._closed = False

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        request = pickle.dumps((function, arguments))
        child = self._take()
        assert child.stdin and child.stdout
        try:
            pickle.dump((os.path.realpath("."), request), child.stdin)
            child.stdin.flush()
            result: Result = pickle.load(child.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            status = self._end(child)
            cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            raise WorkerCrashError(cause) from None
        with self._lock:
            self._idle.append(child)
        return result

    def close(self) -> None:
        """Ends every child, busy or not."""
        with self._lock:
            self._closed = True
            children = list(self._all)
        for child in children:
            _close_input(child)
        for child in children:
            self._end(child)

    def _take(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise WorkerCrashError("stopped")
            while self._idle:
                if (child := self._idle.pop()).poll() is None:
                    return child
            child = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            )
            self._all.add(child)
            return child

    def _end(self, child: "subprocess.Popen[bytes]") -> int:
        _close_input(child)
        try:
            child.wait(2 * _CLEANUP_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()
        status = child.wait()
        assert child.stdout
        child.stdout.close()
        with self._lock:
            self._all.discard(child)
        return status


def _close_input(child: "subprocess.Popen[bytes]") -> None:
    assert child.stdin
    with suppress(OSError):
        child.stdin.close()


def serve() -> None:
    """The child's main loop. It ends when its input closes, even if the parent was killed."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    waiting: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    main_thread = threading.get_ident()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                waiting.put(pickle.load(requests))
        signal.pthread_kill(main_thread, signal.SIGTERM)  # unwinds, and removes any partial output
        time.sleep(_CLEANUP_SECONDS)
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        folder, request = waiting.get()
        os.chdir(folder)
        function, arguments = pickle.loads(request)
        pickle.dump(function(*arguments), answers)
        answers.flush()
