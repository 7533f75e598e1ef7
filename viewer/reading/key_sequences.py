"""Interprets input that is more than one key.

Key sequences give counts (`3j`), page numbers (`12G`, `5gg`, `:12`) and marks (`ma`). A touch gives
a tap or a swipe.
"""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

from .keys import Medium

MAX_DIGITS = 7
MAX_REPEATS = 1000
SECOND_G_SECONDS = 1.0  # `5g` goes to page 5 at once; a `g` this soon after only completes `5gg`
_MARK_COMMANDS = {"set_mark": "m", "go_to_mark": "'"}

Point = tuple[float, float]  # in fractions of the width and height

_MIN_SWIPE = 0.12  # of the screen; a shorter path is a tap
_TOP_STRIP = 0.12  # of the screen: the strip whose middle third opens the menu


class Request(NamedTuple):
    """A command of the key table, or "go_to_page" (from 1) or "go_to_printed_page"."""

    command: str
    times: int = 1
    argument: str = ""  # the page's number, or the mark's name


class KeySequence:
    """The keys typed so far, until they make a `Request`.

    A panel may have only two buttons beside its digits, and has no prompt. So there `forward` ends
    a number, `backward` deletes a digit, and `ask_page` starts a printed number.
    """

    def __init__(self, medium: Medium, keys: Mapping[str, str]) -> None:
        self.keys = keys
        self._on_panel = medium == "panel"
        self._digits = ""
        self._printed = False
        self._mark_command = ""
        self._jumped_at = -math.inf

    @property
    def number(self) -> str:
        """The count or page number so far."""
        return ":" * self._printed + self._digits

    @property
    def pending(self) -> str:
        """What to show of an unfinished request."""
        return _MARK_COMMANDS.get(self._mark_command) or self.number

    def type(self, key: str) -> Request | None:
        """The request that this key completes, if any."""
        if self._mark_command:
            command, self._mark_command = self._mark_command, ""
            return Request(command, argument=key) if len(key) == 1 and key.isalnum() else None
        if key in set("0123456789") and (self.pending or key not in self.keys):
            self._digits = (self._digits + key)[-MAX_DIGITS:]
            return None
        return self.press("last_page" if key == "enter" and self._digits else self.keys.get(key))

    def press(self, command: str | None) -> Request | None:
        """As `type`, for a button that gives a command's name. None drops what is pending."""
        digits, printed, jumped_at = self._digits, self._printed, self._jumped_at
        self._digits, self._printed, self._mark_command, self._jumped_at = "", False, "", -math.inf
        ends = command in ("first_page", "last_page") or (self._on_panel and command == "forward")
        if digits and ends:
            if command == "first_page":
                self._jumped_at = time.monotonic()
            return Request("go_to_printed_page" if printed else "go_to_page", argument=digits)
        if self._on_panel and command == "backward" and (digits or printed):
            self._digits, self._printed = digits[:-1], printed and bool(digits)
        elif self._on_panel and command == "ask_page":
            self._printed = True
        elif command in _MARK_COMMANDS:
            self._mark_command = command
        elif command == "first_page" and time.monotonic() - jumped_at < SECOND_G_SECONDS:
            return None
        elif command is not None:
            return Request(command, min(max(int(digits or 1), 1), MAX_REPEATS))
        return None


def upright_point(point: Point, rotate: int) -> Point:
    """Converts a point on the sensor to one on the picture, which is turned by `rotate`."""
    for _ in range(rotate // 90):
        point = point[1], 1 - point[0]
    return point


def gesture(start: Point, end: Point, rotate: int, has_top: bool = True) -> str:
    """Classifies a touch as one of the key table's `GESTURES`."""
    start, end = upright_point(start, rotate), upright_point(end, rotate)
    right, down = end[0] - start[0], end[1] - start[1]
    if max(abs(right), abs(down)) < _MIN_SWIPE:
        if 1 / 3 <= end[0] < 2 / 3:
            return "tap-top" if has_top and end[1] < _TOP_STRIP else "tap-middle"
        return "tap-left" if end[0] < 1 / 3 else "tap-right"
    if abs(right) >= abs(down):
        return "swipe-right" if right > 0 else "swipe-left"
    return "swipe-down" if down > 0 else "swipe-up"
