"""A display as it is mounted, and what it is showing."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Size

from .damage import changed_boxes
from .display import Display


class Screen:
    """Takes upright frames, and sends the display only those that differ from the last.

    Turning the finished frame, not the page, keeps scrolling and the indicator upright too.
    """

    def __init__(self, display: Display, rotate: int, full_refresh: int) -> None:
        self.display = display
        self._align = getattr(display, "align", 1)
        if not (isinstance(self._align, int) and self._align >= 1):
            raise ValueError(f"a display's align must be a whole number, not {self._align!r}")
        self._rotate = rotate
        self._full_refresh = full_refresh
        self._shown: Bytes | None = None
        self._turns = 0  # since the last full refresh

    @property
    def size(self) -> Size:
        width, height = self.display.size
        return (height, width) if self._rotate % 180 else (width, height)

    def forget(self) -> None:
        """Something else has drawn on the display, so the next frame goes out whole."""
        self._shown = None

    def show(self, upright: Bytes, is_turn: bool) -> None:
        """Keeps `upright`. Only a turn (any new view) brings a full refresh nearer."""
        frame = np.ascontiguousarray(np.rot90(upright, -self._rotate // 90))
        frame.flags.writeable = False
        changed = None if self._shown is None else changed_boxes(self._shown, frame, self._align)
        if changed == []:
            return
        self._turns += is_turn
        self._shown = None  # until the display has taken it
        if changed is None or 0 < self._full_refresh <= self._turns:
            self._turns = 0
            self.display.show(frame, [Box(0, 0, *self.display.size)], True)
        else:
            self.display.show(frame, changed, False)
        self._shown = frame
