"""The evdev devices in use, as they are plugged in and pulled out."""

import errno
import math
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import evdev

from ...reading import FileWatcher
from ..touch import Point
from .input_device import PRESS, RELEASE, InputDevice, KeyEvent

LONG_PRESS_SECONDS = 0.6
_FOLDER = Path("/dev/input")
_READING_ON = "reading goes on, and it will work once it is plugged in"
_UNPLUGGED = f"there is no such input device; {_READING_ON}"
_NO_PERMISSION = (
    "permission denied; input devices belong to the input group: "
    "sudo usermod -aG input $USER, then log in again"
)


class InputListener(Protocol):
    def type(self, key: str, is_held: bool = False) -> None: ...

    def touch(self, start: Point, end: Point) -> None: ...

    def has_long_press(self, key: str) -> bool: ...


class Buttons:
    """Reads the devices at `paths`; with no paths, any touch screen or device with a `wanted` key.

    `choose_key` picks the name for the listener from those of a key, or None to ignore it. No
    fault of a device stops the reader.
    """

    def __init__(
        self,
        paths: Sequence[str],
        wanted: Collection[str],
        rotate: int,
        choose_key: Callable[[Sequence[str]], str | None],
        listener: InputListener,
        report: Callable[[str], object],
    ) -> None:
        self._named = [Path(path) for path in paths]
        self._wanted, self._rotate, self._report = wanted, rotate, report
        self._choose_key, self._listener = choose_key, listener
        self._held: tuple[str, float] | None = None  # a key that may become a long press, and when
        self.deadline = math.inf  # when it becomes one; infinite once it has
        self._open: dict[Path, InputDevice] = {}
        self._told: dict[Path, str] = {}
        self._watchers: dict[Path, FileWatcher] = {}
        for path in self._named or [_FOLDER]:
            self._watch(path)
        self._scan(plugged=False)

    def explain_silence(self) -> None:
        """Says why no device was found, if there is something to be done about it."""
        if not (self._named or self._open) and _NO_PERMISSION in self._told.values():
            self._report(f"{_FOLDER}: {_NO_PERMISSION}")

    def descriptors(self) -> Collection[int]:
        watchers = [watcher.fileno() for watcher in self._watchers.values()]
        return watchers + [each.device.fd for each in self._open.values()]

    def attend(self, ready: Collection[int]) -> None:
        changed = [watcher.changed() for watcher in self._watchers.values()]
        for path, each in list(self._open.items()):
            if each.device.fd in ready and not self._read(each):
                self._close(self._open.pop(path).device)
                self._told[path] = _UNPLUGGED
                self._report(f"{path}: {each.device.name} was unplugged; {_READING_ON}")
                changed.append(True)  # it may be back already
        if self._held and time.monotonic() >= self.deadline:
            self._end_wait(self._held[0], is_held=True)
        if any(changed):
            self._scan(plugged=True)

    def close(self) -> None:
        for each in self._open.values():
            self._close(each.device)
        for watcher in self._watchers.values():
            watcher.close()

    def _read(self, device: InputDevice) -> bool:
        try:
            for event in device.read():
                if isinstance(event, KeyEvent):
                    self._on_key(event)
                else:
                    self._listener.touch(*event)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return True

    def _on_key(self, event: KeyEvent) -> None:
        """A key that has a long press acts when it is released, or has been held long enough."""
        key = self._choose_key(event.names)
        if key is None:
            return
        if self._held and self._held[0] == key and event.state != PRESS:
            if event.state == RELEASE:
                # Its own times decide, since both events may have waited for a slow refresh.
                if self.deadline < math.inf:
                    self._end_wait(key, event.seconds - self._held[1] >= LONG_PRESS_SECONDS)
                self._held = None
        elif event.state == PRESS and self._listener.has_long_press(key):
            if self._held and self.deadline < math.inf:
                self._end_wait(self._held[0], is_held=False)
            self._held, self.deadline = (key, event.seconds), time.monotonic() + LONG_PRESS_SECONDS
        elif event.state != RELEASE:
            self._listener.type(key)

    def _end_wait(self, key: str, is_held: bool) -> None:
        self.deadline = math.inf
        self._listener.type(key, is_held)

    def _watch(self, path: Path) -> None:
        if path not in self._watchers:
            self._watchers[path] = FileWatcher()
            self._watchers[path].watch(path.absolute())

    def _scan(self, plugged: bool) -> None:
        for path in self._named or sorted(_FOLDER.glob("event*")):
            if path not in self._open:
                try:
                    self._connect(path)
                except OSError as error:
                    is_new = self._told.get(path) != _NO_PERMISSION
                    if plugged and is_new and isinstance(error, PermissionError):
                        self._watch(path)  # udev sets the group a moment after the device appears
                    self._refused(path, error)

    def _connect(self, path: Path) -> None:
        raw = evdev.InputDevice(str(path))
        device = InputDevice(raw, self._rotate)
        if self._named or device.is_touch_screen or not device.keys.isdisjoint(self._wanted):
            self._open[path] = device
            if self._told.pop(path, None) and self._named:
                self._report(f"{path}: {raw.name} is connected")
        else:
            self._close(raw)

    def _refused(self, path: Path, error: OSError) -> None:
        if error.errno in (errno.EACCES, errno.EPERM):
            cause = _NO_PERMISSION
        elif error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            cause = _UNPLUGGED
        else:
            cause = f"it is not an input device ({error.strerror}); evtest lists those there are"
        if self._named and self._told.get(path) != cause:
            self._report(f"{path}: {cause}")
        self._told[path] = cause

    @staticmethod
    def _close(device: Any) -> None:
        with suppress(OSError):
            device.close()
