"""One evdev device, whose events become keys with names, and a finger's paths."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from evdev import ecodes

from ..touch import Point, upright_point

RELEASE, PRESS = 0, 1
_PRINTED = {"minus": "-", "equal": "=", "kpminus": "-", "kpplus": "+", "kpenter": "enter"}
_PRINTED |= {"leftbrace": "[", "rightbrace": "]", "comma": ",", "dot": ".", "slash": "/"}
_AXES = {ecodes.ABS_X: 0, ecodes.ABS_Y: 1, ecodes.ABS_MT_POSITION_X: 0, ecodes.ABS_MT_POSITION_Y: 1}


class KeyEvent(NamedTuple):
    names: list[str]
    state: int  # `RELEASE`, `PRESS`, or 2 for a repeat
    seconds: float  # when it happened, by the kernel's clock


class TouchPath(NamedTuple):
    """A finger's path, on the upright screen."""

    start: Point
    end: Point


def key_names(code: int) -> list[str]:
    """KEY_PAGEUP is "pageup" and BTN_0 is "btn_0". Some codes have several names."""
    known = ecodes.bytype[ecodes.EV_KEY].get(code, ())
    names = [known] if isinstance(known, str) else known
    return [_PRINTED.get(name, name) for name in (n.lower().removeprefix("key_") for n in names)]


class InputDevice:
    """Wraps an `evdev.InputDevice`. Only the first finger on a touch screen counts."""

    def __init__(self, device: Any, rotate: int) -> None:
        self.device = device
        self._rotate = rotate
        abilities = device.capabilities()
        self.keys = {name for code in abilities.get(ecodes.EV_KEY, ()) for name in key_names(code)}
        axes = {code: axis for code, axis in abilities.get(ecodes.EV_ABS, ()) if code in _AXES}
        # Single-touch axes follow the first finger, so they are the simpler where both exist.
        single = ecodes.ABS_X in axes and "btn_touch" in self.keys
        self._axes = {
            code: axis
            for code, axis in axes.items()
            if (code in (ecodes.ABS_X, ecodes.ABS_Y)) == single and axis.max > axis.min
        }
        self._single = single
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
                    yield TouchPath(*(upright_point(each, self._rotate) for each in (start, here)))

    def _track(self, code: int, value: int) -> None:
        if code == ecodes.ABS_MT_SLOT and not self._single:
            self._slot = value
        elif code == ecodes.ABS_MT_TRACKING_ID and not (self._single or self._slot):
            self._touching = value >= 0
        elif code in self._axes and not self._slot:
            self._move(code, value)

    def _move(self, code: int, value: int) -> None:
        axis = self._axes[code]
        self._position[_AXES[code]] = (value - axis.min) / (axis.max - axis.min)
