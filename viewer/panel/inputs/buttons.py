"""Reads buttons and touch screens through evdev, including devices that are plugged in later."""

import errno
import math
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import evdev
from evdev import ecodes

from ...reading.key_sequences import Point
from ...reading.watching import FileWatcher

LONG_PRESS_SECONDS = 0.6
_FOLDER = Path("/dev/input")
_KEEPS_RUNNING = "the reader will use it when it is plugged in"
_UNPLUGGED = f"there is no such input device; {_KEEPS_RUNNING}"
_NO_PERMISSION = (
    "permission denied; input devices belong to the input group: "
    "sudo usermod -aG input $USER, then log in again"
)

RELEASE, PRESS = 0, 1
_PRINTED = {"minus": "-", "equal": "=", "kpminus": "-", "kpplus": "+", "kpenter": "enter"}
_PRINTED |= {"leftbrace": "[", "rightbrace": "]", "comma": ",", "dot": ".", "slash": "/"}
_AXES = {ecodes.ABS_X: 0, ecodes.ABS_Y: 1, ecodes.ABS_MT_POSITION_X: 0, ecodes.ABS_MT_POSITION_Y: 1}


class KeyEvent(NamedTuple):
    names: list[str]
    state: int  # `RELEASE`, `PRESS`, or 2 for a repeat
    seconds: float  # when it happened, by the kernel's clock


class TouchPath(NamedTuple):
    """Where a touch started and ended on the sensor."""

    start: Point
    end: Point


def key_names(code: int) -> list[str]:
    """KEY_PAGEUP is "pageup" and BTN_0 is "btn_0". Some codes have several names."""
    known = ecodes.bytype[ecodes.EV_KEY].get(code, ())
    names = [known] if isinstance(known, str) else known
    return [_PRINTED.get(name, name) for name in (n.lower().removeprefix("key_") for n in names)]


class InputDevice:
    """Wraps an `evdev.InputDevice`. Only the first finger on a touch screen counts."""

    def __init__(self, device: Any) -> None:
        self.device = device
        capabilities = device.capabilities()
        self.keys = {
            name for code in capabilities.get(ecodes.EV_KEY, ()) for name in key_names(code)
        }
        axes = {code: axis for code, axis in capabilities.get(ecodes.EV_ABS, ()) if code in _AXES}
        # Single-touch axes follow the first finger, so they are the simpler where both exist.
        single = ecodes.ABS_X in axes and "btn_touch" in self.keys
        self._axes = {
            code: axis
            for code, axis in axes.items()
            if (code in (ecodes.ABS_X, ecodes.ABS_Y)) == single and axis.max > axis.min
        }
        self._is_single_touch = single
        self._position = [0.5, 0.5]
        for code, axis in self._axes.items():
            self._move(code, axis.value)  # the kernel reports only changes
        self._slot = 0
        self._touching = False
        self._start: Point | None = None

    @property
    def is_touch_screen(self) -> bool:
        return len(self._axes) == 2 and ecodes.INPUT_PROP_POINTER not in self.device.input_props()

    def read(self) -> Iterator[KeyEvent | TouchPath]:
        """Raises `OSError` if the device has gone."""
        for event in self.device.read():
            if event.type == ecodes.EV_KEY and event.code == ecodes.BTN_TOUCH:
                self._touching = bool(event.value)
            elif event.type == ecodes.EV_KEY:
                yield KeyEvent(key_names(event.code), event.value, event.timestamp())
            elif event.type == ecodes.EV_ABS:
                self._track(event.code, event.value)
            elif (event.type, event.code) == (ecodes.EV_SYN, ecodes.SYN_REPORT) and self._axes:
                here = self._position[0], self._position[1]
                if self._touching:
                    self._start = self._start or here
                elif self._start:
                    start, self._start = self._start, None
                    yield TouchPath(start, here)

    def _track(self, code: int, value: int) -> None:
        if code == ecodes.ABS_MT_SLOT and not self._is_single_touch:
            self._slot = value
        elif code == ecodes.ABS_MT_TRACKING_ID and not (self._is_single_touch or self._slot):
            self._touching = value >= 0
        elif code in self._axes and not self._slot:
            self._move(code, value)

    def _move(self, code: int, value: int) -> None:
        axis = self._axes[code]
        self._position[_AXES[code]] = (value - axis.min) / (axis.max - axis.min)


class InputListener(Protocol):
    def press_key(self, key: str, is_held: bool = False) -> None: ...

    def touch(self, start: Point, end: Point) -> None: ...

    def has_long_press(self, key: str) -> bool: ...


class Buttons:
    """Reads the devices at `paths`; with no paths, any touch screen or device with a `wanted` key.

    A key code may have several names. `choose_key` returns the one to pass to the listener, or None
    to ignore the key. An error of a device is reported, and never stops the reader.
    """

    def __init__(
        self,
        paths: Sequence[str],
        wanted: Collection[str],
        choose_key: Callable[[Sequence[str]], str | None],
        listener: InputListener,
        report: Callable[[str], object],
    ) -> None:
        self._given_paths = [Path(path) for path in paths]
        self._wanted, self._report = wanted, report
        self._choose_key, self._listener = choose_key, listener
        self._held: tuple[str, float] | None = None  # a key that may become a long press, and when
        self.deadline = math.inf  # when the held key becomes a long press; infinite after that
        self._devices: dict[Path, InputDevice] = {}
        self._last_error: dict[Path, str] = {}
        self._watchers: dict[Path, FileWatcher] = {}
        for path in self._given_paths or [_FOLDER]:
            self._watch(path)
        self._scan(plugged=False)

    def report_missing_permission(self) -> None:
        """Reports it if no device was found because the user lacks permission."""
        if not (self._given_paths or self._devices) and _NO_PERMISSION in self._last_error.values():
            self._report(f"{_FOLDER}: {_NO_PERMISSION}")

    def descriptors(self) -> Collection[int]:
        watchers = [watcher.fileno() for watcher in self._watchers.values()]
        return watchers + [each.device.fd for each in self._devices.values()]

    def handle_ready(self, ready: Collection[int]) -> None:
        changed = [watcher.changed() for watcher in self._watchers.values()]
        for path, each in list(self._devices.items()):
            if each.device.fd in ready and not self._read(each):
                self._close(self._devices.pop(path).device)
                self._last_error[path] = _UNPLUGGED
                self._report(f"{path}: {each.device.name} was unplugged; {_KEEPS_RUNNING}")
                changed.append(True)  # it may be back already
        if self._held and time.monotonic() >= self.deadline:
            self._deliver_held_key(self._held[0], is_held=True)
        if any(changed):
            self._scan(plugged=True)

    def close(self) -> None:
        for each in self._devices.values():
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
                # Use the events' timestamps, since both may have been queued during a slow refresh.
                if self.deadline < math.inf:
                    self._deliver_held_key(key, event.seconds - self._held[1] >= LONG_PRESS_SECONDS)
                self._held = None
        elif event.state == PRESS and self._listener.has_long_press(key):
            if self._held and self.deadline < math.inf:
                self._deliver_held_key(self._held[0], is_held=False)
            self._held, self.deadline = (key, event.seconds), time.monotonic() + LONG_PRESS_SECONDS
        elif event.state != RELEASE:
            self._listener.press_key(key)

    def _deliver_held_key(self, key: str, is_held: bool) -> None:
        self.deadline = math.inf
        self._listener.press_key(key, is_held)

    def _watch(self, path: Path) -> None:
        if path not in self._watchers:
            self._watchers[path] = FileWatcher()
            self._watchers[path].watch(path.absolute())

    def _scan(self, plugged: bool) -> None:
        for path in self._given_paths or sorted(_FOLDER.glob("event*")):
            if path not in self._devices:
                try:
                    self._connect(path)
                except OSError as error:
                    is_new = self._last_error.get(path) != _NO_PERMISSION
                    if plugged and is_new and isinstance(error, PermissionError):
                        self._watch(path)  # udev sets the group a moment after the device appears
                    self._report_open_error(path, error)

    def _connect(self, path: Path) -> None:
        raw = evdev.InputDevice(str(path))
        device = InputDevice(raw)
        if self._given_paths or device.is_touch_screen or not device.keys.isdisjoint(self._wanted):
            self._devices[path] = device
            if self._last_error.pop(path, None) and self._given_paths:
                self._report(f"{path}: {raw.name} is connected")
        else:
            self._close(raw)

    def _report_open_error(self, path: Path, error: OSError) -> None:
        if error.errno in (errno.EACCES, errno.EPERM):
            cause = _NO_PERMISSION
        elif error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            cause = _UNPLUGGED
        else:
            cause = f"it is not an input device ({error.strerror}); evtest lists those there are"
        if self._given_paths and self._last_error.get(path) != cause:
            self._report(f"{path}: {cause}")
        self._last_error[path] = cause

    @staticmethod
    def _close(device: Any) -> None:
        with suppress(OSError):
            device.close()
