"""The evdev devices in use, as they are plugged in and pulled out."""

import errno
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path

import evdev

from ...reading import FileWatcher
from .input_device import InputDevice

_FOLDER = Path("/dev/input")
_READING_ON = "reading goes on, and it will work once it is plugged in"
_UNPLUGGED = f"there is no such input device; {_READING_ON}"
_NO_PERMISSION = (
    "permission denied; input devices belong to the input group: "
    "sudo usermod -aG input $USER, then log in again"
)


class Buttons:
    """Reads the devices at `paths`; with no paths, any touch screen or device with a `wanted` key.

    `hit` gets the names of each press. No fault of a device stops the reader.
    """

    def __init__(
        self,
        paths: Sequence[str],
        wanted: Collection[str],
        rotate: int,
        hit: Callable[[Sequence[str]], None],
        report: Callable[[str], object],
    ) -> None:
        self._named = [Path(path) for path in paths]
        self._wanted, self._rotate, self._hit, self._report = wanted, rotate, hit, report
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
        if any(changed):
            self._scan(plugged=True)

    def close(self) -> None:
        for each in self._open.values():
            self._close(each.device)
        for watcher in self._watchers.values():
            watcher.close()

    def _read(self, device: InputDevice) -> bool:
        try:
            for names in device.read():
                self._hit(names)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return True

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
    def _close(device: evdev.InputDevice) -> None:
        with suppress(OSError):
            device.close()
