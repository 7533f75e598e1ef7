"""A display as it is mounted: what it shows, which part changes, and when it sleeps."""

import atexit
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import numpy.typing as npt

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.panel_table import Edges

from ..reading.background import RestTimer
from .display import Display, refresh_modes
from .refresh import WHOLE_SCREEN_MODES, Content, RefreshPolicy

MOST_BOXES = 8  # e-paper controllers charge for each one
IDLE_SECONDS = 10.0  # longer than a pause in a menu, and shorter than the reading of a page
_ROWS_AT_ONCE = 128
_LEAST_GAP = 16  # fewer unchanged rows than this are cheaper to send than to skip


class Screen:
    """Takes upright frames, and sends the display only those that differ from the last.

    Turning the finished frame, not the page, keeps scrolling and menus upright too. The frames
    leave out the `hidden_edges`, which are given for the upright screen.
    """

    def __init__(
        self,
        display: Display,
        rotate: int,
        full_refresh: int,
        hidden_edges: Edges = (0, 0, 0, 0),
        quick_refresh: bool = True,
    ) -> None:
        self.display: Any = display
        self.modes = refresh_modes(display)
        if self.modes and not quick_refresh:
            self.modes = ("full",)
        self._align = getattr(display, "align", 1)
        if not (isinstance(self._align, int) and self._align >= 1):
            raise ValueError(f"a display's align must be a whole number, not {self._align!r}")
        self._rotate, self._hidden_edges = rotate, hidden_edges
        self.extra_turn = 0
        limit = getattr(display, "partial_limit", None) if self.modes else None
        self._policy = RefreshPolicy(self.modes, full_refresh, limit)
        self._upright: Bytes | None = None  # what is showing, if that is known
        self._sent: Bytes | None = None  # the same, as the display had it
        self._paper = 255
        self._sleeps = bool(self.modes) and hasattr(display, "sleep")
        self._is_awake = False
        self._idle = RestTimer(IDLE_SECONDS, self._sleep_when_idle)
        self._lock = threading.RLock()

    @property
    def size(self) -> Size:
        width, height = self.display.size[:: -1 if self._turns % 2 else 1]
        left, top, right, bottom = self._hidden
        return width - left - right, height - top - bottom

    @property
    def _turns(self) -> int:
        return (self._rotate + self.extra_turn) // 90 % 4

    @property
    def _hidden(self) -> tuple[int, ...]:
        turns = self.extra_turn // 90
        return self._hidden_edges[turns:] + self._hidden_edges[:turns]

    def turn(self, degrees: int) -> None:
        """Turns what counts as upright, clockwise from the way that the display is mounted."""
        if degrees != self.extra_turn:
            self.extra_turn = degrees
            self.forget()

    def pixel_at(self, point: tuple[float, float]) -> tuple[float, float]:
        """The pixel of a frame that lies at these fractions of the whole upright screen."""
        width, height = self.display.size[:: -1 if self._turns % 2 else 1]
        return point[0] * width - self._hidden[0], point[1] * height - self._hidden[1]

    def forget(self) -> None:
        """Makes the next frame a full refresh."""
        self._upright = None

    def show(self, upright: Bytes, content: Content, paper: int = 255) -> None:
        """Keeps `upright`, which must not be changed afterwards."""
        if any(self._hidden):
            left, top, right, bottom = self._hidden
            edges = [(top, bottom), (left, right), (0, 0)][: upright.ndim]
            upright = np.pad(upright, edges, constant_values=paper)
        old, whole = self._upright, [Box(0, 0, *self.display.size)]
        if self.modes and paper != self._paper:
            old = None  # nearly every pixel changes, which a quick mode does badly
        changed = [] if old is None else changed_boxes(old, upright, self._align)
        if old is not None and not changed:
            return
        self._upright = None  # until the display has taken it
        mode = self._policy.choose(old, upright, changed, content, paper)
        frame, changed = self._mounted(upright, changed)
        changed = whole if mode in WHOLE_SCREEN_MODES else changed
        with self._lock:
            if self.modes:
                self._refresh(frame, changed, mode)
            else:
                self.display.show(frame, changed, mode == "full")
        self._upright, self._sent, self._paper = upright, frame, paper

    def sleep(self) -> None:
        """It is also done when no frame has come for a while, and when Python exits."""
        with self._lock:
            self._idle.cancel()
            if self._is_awake:
                self._is_awake = False
                atexit.unregister(self.sleep)
                self.display.sleep()

    def _refresh(self, frame: Bytes, changed: list[Box], mode: str) -> None:
        self._idle.cancel()
        if self._sleeps and not self._is_awake:
            self._is_awake = True
            atexit.register(self.sleep)
        self.display.refresh(frame, changed, mode)
        if self._is_awake:
            self._idle.restart()

    def _sleep_when_idle(self) -> None:
        with suppress(DocumentError):  # the next frame will meet the fault again, and report it
            self.sleep()

    def _mounted(self, upright: Bytes, changed: list[Box]) -> tuple[Bytes, list[Box]]:
        """The frame and its rectangles as the display has them. No rectangles means all of it."""
        size = upright.shape[1], upright.shape[0]
        for _ in range(self._turns):
            changed = [Box(size[1] - b.bottom, b.x, b.height, b.width) for b in changed]
            size = size[1], size[0]
        frame = np.rot90(upright, -self._turns)
        if self._turns and changed and self._sent is not None and self._sent.shape == frame.shape:
            turned, frame = frame, self._sent.copy()  # a plain copy is much quicker than turning
            for box in changed:
                area = slice(box.y, box.bottom), slice(box.x, box.right)
                frame[area] = turned[area]
        frame = np.ascontiguousarray(frame)
        frame.flags.writeable = False
        return frame, [aligned(box, self._align, size) for box in changed]


def changed_boxes(old: Bytes, new: Bytes, align: int = 1) -> list[Box]:
    """Rectangles, top to bottom, that cover every difference between frames of one size.

    They lie far enough apart to stay disjoint when they are `aligned`.
    """
    if old.ndim != new.ndim:
        old, new = np.atleast_3d(old), np.atleast_3d(new)

    def differences(top: int, bottom: int) -> Iterator[npt.NDArray[np.bool_]]:
        """A few rows at a time, which spares the memory of another frame."""
        for start in range(top, bottom, _ROWS_AT_ONCE):
            part = slice(start, min(start + _ROWS_AT_ONCE, bottom))
            yield (old[part] != new[part]).reshape(part.stop - start, -1)

    channels = max(old[0, 0].size, new[0, 0].size)
    rows = np.flatnonzero(np.concatenate([part.any(axis=1) for part in differences(0, len(new))]))
    if not rows.size:
        return []
    gaps = np.diff(rows) - 1
    widest = np.argsort(-gaps, kind="stable")[: MOST_BOXES - 1]
    boxes = []
    for band in np.split(rows, np.sort(widest[gaps[widest] >= max(_LEAST_GAP, 2 * align)]) + 1):
        top, bottom = int(band[0]), int(band[-1]) + 1
        columns = np.flatnonzero(np.any([p.any(axis=0) for p in differences(top, bottom)], axis=0))
        left, right = int(columns[0]) // channels, int(columns[-1]) // channels + 1
        boxes.append(Box(left, top, right - left, bottom - top))
    return boxes


def aligned(box: Box, align: int, size: Size) -> Box:
    """Grown until its edges lie on multiples of `align`, or on those of a frame of that size."""
    x, y = box.x - box.x % align, box.y - box.y % align
    right = min(box.right + -box.right % align, size[0])
    bottom = min(box.bottom + -box.bottom % align, size[1])
    return Box(x, y, right - x, bottom - y)
