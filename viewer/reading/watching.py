"""Notices when a file has changed and writing has stopped: by inotify, or else by polling."""

import ctypes
import os
import select
import threading
from pathlib import Path
from typing import Self

from .background import WakeupPipe

_POLL_SECONDS = 1.0
_SETTLE_SECONDS = 0.1
# From <sys/inotify.h>: MODIFY, ATTRIB, CLOSE_WRITE, MOVED_FROM, MOVED_TO, CREATE, DELETE,
# DELETE_SELF and MOVE_SELF.
_EVENTS = 0x2 | 0x4 | 0x8 | 0x40 | 0x80 | 0x100 | 0x200 | 0x400 | 0x800
_Stamp = tuple[int, int, int, int] | None


class FileWatcher:
    """Readable, for `select`, when `changed` is true."""

    def __init__(self) -> None:
        self._wakeup = WakeupPipe()
        self._stop = WakeupPipe()
        self._path: Path | None = None
        self._thread: threading.Thread | None = None

    def fileno(self) -> int:
        return self._wakeup.fileno()

    def watch(self, path: Path | None) -> None:
        """Watches this file or folder from now on, in place of any other."""
        if path == self._path:
            return
        if self._thread is not None:
            self._stop.wake()
            self._thread.join()
            self._stop.drain()
            self._wakeup.drain()
        self._path, self._thread = path, None
        if path is not None:
            self._thread = threading.Thread(
                target=self._watch_until_stopped, args=(path, _file_stamp(path)), daemon=True
            )
            self._thread.start()

    def changed(self) -> bool:
        """Whether it has changed since the last call. Never blocks."""
        return self._wakeup.drain()

    def close(self) -> None:
        self.watch(None)
        self._wakeup.close()
        self._stop.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _watch_until_stopped(self, path: Path, reported: _Stamp) -> None:
        events = _Inotify()
        try:
            while True:
                # Watching again each time follows a folder or link that has been replaced.
                watched = events.watch(path)
                stamp = _file_stamp(path)
                if stamp is None or stamp == reported:
                    waiting = [self._stop.fileno(), *([events.fileno()] if watched else [])]
                    select.select(waiting, [], [], None if watched else _POLL_SECONDS)
                if select.select([self._stop], [], [], _SETTLE_SECONDS)[0]:
                    return
                events.drain()
                if stamp is not None and reported != stamp == _file_stamp(path):
                    reported = stamp
                    self._wakeup.wake()
        finally:
            events.close()


def _file_stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class _Inotify:
    def __init__(self) -> None:
        self._libc = ctypes.CDLL(None)
        start = getattr(self._libc, "inotify_init1", None)
        self._descriptor: int = start(os.O_NONBLOCK | os.O_CLOEXEC) if start else -1

    def fileno(self) -> int:
        return self._descriptor

    def watch(self, path: Path) -> bool:
        """Watches the folder that holds `path`, since files are often replaced by renaming."""
        real = Path(os.path.realpath(path))
        folders = {path.parent, real if os.path.isdir(real) else real.parent}  # noqa: PTH112
        return self._descriptor >= 0 and all(
            self._libc.inotify_add_watch(self._descriptor, os.fsencode(folder), _EVENTS) >= 0
            for folder in folders
        )

    def drain(self) -> None:
        while self._descriptor >= 0 and select.select([self], [], [], 0)[0]:
            os.read(self._descriptor, 1 << 16)

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
