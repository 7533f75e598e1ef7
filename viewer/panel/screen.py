"""Sends frames to a display: rotates them, finds what changed, and handles sleep."""

import atexit
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.panel_table import Edges

from ..reading.background import IdleTimer
from .display import Display, refresh_modes
from .refresh import WHOLE_SCREEN_MODES, Content, RefreshPolicy

MAX_BOXES = 8  # each rectangle costs an e-paper controller time
IDLE_SECONDS = 10.0  # longer than a pause in a menu, and shorter than the reading of a page
_ROWS_AT_ONCE = 128
_MIN_GAP_ROWS = 16  # fewer unchanged rows than this are cheaper to send than to skip


class Screen:
    """Takes upright frames, and sends the display only those that differ from the last.

    `rotate` says how the display is mounted. The finished frame is rotated, rather than the page,
    so that scrolling and menus are upright too. Frames do not include the `hidden_edges`.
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
        self.user_rotation = 0
        limit = getattr(display, "partial_limit", None) if self.modes else None
        self._policy = RefreshPolicy(self.modes, full_refresh, limit)
        self._upright: Bytes | None = None  # what is showing, if that is known
        self._sent: Bytes | None = None  # the same, rotated for the display; None if not rotated
        self._paper = 255
        self._sleeps = bool(self.modes) and hasattr(display, "sleep")
        self._is_awake = False
        self._idle = IdleTimer(IDLE_SECONDS, self._sleep_when_idle)
        self._lock = threading.RLock()

    @property
    def size(self) -> Size:
        width, height = self.display.size[:: -1 if self._quarter_turns % 2 else 1]
        left, top, right, bottom = self._upright_hidden_edges
        return width - left - right, height - top - bottom

    @property
    def _quarter_turns(self) -> int:
        return (self._rotate + self.user_rotation) // 90 % 4

    @property
    def _upright_hidden_edges(self) -> tuple[int, ...]:
        turns = self.user_rotation // 90
        return self._hidden_edges[turns:] + self._hidden_edges[:turns]

    def set_user_rotation(self, degrees: int) -> None:
        """Sets a clockwise rotation that is added to that of the mounting."""
        if degrees != self.user_rotation:
            self.user_rotation = degrees
            self.invalidate()

    def pixel_at(self, point: tuple[float, float]) -> tuple[float, float]:
        """Converts a point in fractions of the upright screen to a pixel of a frame."""
        width, height = self.display.size[:: -1 if self._quarter_turns % 2 else 1]
        return point[0] * width - self._upright_hidden_edges[0], point[
            1
        ] * height - self._upright_hidden_edges[1]

    def invalidate(self) -> None:
        """Makes the next frame a full refresh."""
        self._upright = None

    def show(self, upright: Bytes, content: Content, paper: int = 255) -> None:
        """The array is kept, so the caller must not change it afterwards."""
        if any(self._upright_hidden_edges):
            left, top, right, bottom = self._upright_hidden_edges
            edges = [(top, bottom), (left, right), (0, 0)][: upright.ndim]
            upright = np.pad(upright, edges, constant_values=paper)
        old, whole = self._upright, [Box(0, 0, *self.display.size)]
        if self.modes and paper != self._paper:
            old = None  # nearly every pixel changes, which a quick mode does badly
        changed = [] if old is None else changed_boxes(old, upright, self._align)
        if old is not None and not changed:
            return
        self._upright = None  # stays unknown if the display raises an error
        mode = self._policy.choose(old, upright, changed, content, paper)
        frame, changed = self._rotate_for_display(upright, changed)
        changed = whole if mode in WHOLE_SCREEN_MODES else changed
        del old  # frees it while the display works, and the next page is rendered
        with self._lock:
            if self.modes:
                self._refresh(frame, changed, mode)
            else:
                self.display.show(frame, changed, mode == "full")
        self._upright, self._paper = upright, paper
        self._sent = frame if self._quarter_turns else None

    def sleep(self) -> None:
        """Puts the display to sleep. This also happens when it is idle, and when Python exits."""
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

    def _rotate_for_display(self, upright: Bytes, changed: list[Box]) -> tuple[Bytes, list[Box]]:
        """Rotates a frame and its changed rectangles. No rectangles means that all changed."""
        size = upright.shape[1], upright.shape[0]
        for _ in range(self._quarter_turns):
            changed = [Box(size[1] - b.bottom, b.x, b.height, b.width) for b in changed]
            size = size[1], size[0]
        frame = np.rot90(upright, -self._quarter_turns)
        if (
            self._quarter_turns
            and changed
            and self._sent is not None
            and self._sent.shape == frame.shape
        ):
            turned, frame = frame, self._sent.copy()  # a plain copy is much quicker than turning
            for box in changed:
                area = slice(box.y, box.bottom), slice(box.x, box.right)
                frame[area] = turned[area]
        frame = np.ascontiguousarray(frame)
        frame.flags.writeable = False
        return frame, [align_box(box, self._align, size) for box in changed]


def changed_boxes(old: Bytes, new: Bytes, align: int = 1) -> list[Box]:
    """Rectangles, top to bottom, that cover every difference between frames of one size.

    They lie far enough apart to stay disjoint when they are `align_box`.
    """
    if old.ndim != new.ndim:
        old, new = np.atleast_3d(old), np.atleast_3d(new)

    def differences(top: int, bottom: int) -> Iterator[np.ndarray[Any, np.dtype[np.bool_]]]:
        """Compares a few rows at a time, to save memory."""
        for start in range(top, bottom, _ROWS_AT_ONCE):
            part = slice(start, min(start + _ROWS_AT_ONCE, bottom))
            yield (old[part] != new[part]).reshape(part.stop - start, -1)

    channels = max(old[0, 0].size, new[0, 0].size)
    rows = np.flatnonzero(np.concatenate([part.any(axis=1) for part in differences(0, len(new))]))
    if not rows.size:
        return []
    gaps = np.diff(rows) - 1
    widest = np.argsort(-gaps, kind="stable")[: MAX_BOXES - 1]
    boxes = []
    for band in np.split(rows, np.sort(widest[gaps[widest] >= max(_MIN_GAP_ROWS, 2 * align)]) + 1):
        top, bottom = int(band[0]), int(band[-1]) + 1
        columns = np.flatnonzero(np.any([p.any(axis=0) for p in differences(top, bottom)], axis=0))
        left, right = int(columns[0]) // channels, int(columns[-1]) // channels + 1
        boxes.append(Box(left, top, right - left, bottom - top))
    return boxes


def align_box(box: Box, align: int, size: Size) -> Box:
    """Grows a box until each edge is on a multiple of `align`, or on the edge of the frame."""
    x, y = box.x - box.x % align, box.y - box.y % align
    right = min(box.right + -box.right % align, size[0])
    bottom = min(box.bottom + -box.bottom % align, size[1])
    return Box(x, y, right - x, bottom - y)
