"""Chooses the e-paper refresh mode for each frame."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

# Quickest first. A display with modes always has "full".
MODES = (
    "menu",  # from black or white to black or white, without a flash; it leaves ghosts (A2)
    "partial",  # to black or white, without a flash (DU)
    "text",  # to any grey, without a flash (GL16)
    "fast",  # the whole screen, with a short flash
    "gray",  # the whole screen in `gray_levels` greys, where "full" has only black and white
    "full",  # the whole screen, clearing all ghosts (GC16)
)
WHOLE_SCREEN_MODES = ("fast", "gray", "full")
DEFAULT_FULL_REFRESH = 10  # pages, on a display that has modes and no `partial_limit`

# Why a frame changed: the book moved; a menu changed; or something else, such as the status line.
Content = Literal["page", "menu", "other"]

_TILES_ACROSS = 8  # so that a tile is taller than a line of text, and smaller than a picture
_MIN_PICTURE_TILES = 3
_MIN_ROW_INK = 0.06  # fraction of a tile's row; table rules and descenders have less
_MIN_SHARE_OF_MEAN = 0.5  # of a tile's mean ink; rows between lines of text have far less


class RefreshPolicy:
    """`every` is the number of pages between full refreshes, or 0 for the display's default.

    `partial_limit` is the maker's limit on quick refreshes in a row, menus included. A display
    without `modes` gets "full" for the first frame and as `every` asks, and "partial" otherwise.
    """

    def __init__(self, modes: Collection[str], every: int, partial_limit: int | None) -> None:
        self._modes = modes
        self._partial_limit = None if every else partial_limit
        self._every = every or (DEFAULT_FULL_REFRESH if modes and not partial_limit else 0)
        self._pages = self._refreshes = 0  # since the last full refresh
        self._last_mode = "full"
        self._shows_picture = False

    def choose(
        self, old: Bytes | None, new: Bytes, changed: Sequence[Box], content: Content, paper: int
    ) -> str:
        """The mode that takes the screen from `old`, which is None if unknown, to `new`."""
        self._pages += content == "page"
        self._refreshes += 1
        must_clear = old is None or 0 < self._every <= self._pages
        if self._partial_limit is not None and self._refreshes > self._partial_limit:
            must_clear = True
        if self._modes:
            wanted = self._preferred_mode(None if must_clear else old, new, changed, content, paper)
            mode = next((each for each in wanted if each in self._modes), "full")
        else:
            mode = "full" if must_clear else "partial"
        if mode in ("full", "gray"):
            self._pages = self._refreshes = 0
        self._last_mode = mode
        return mode

    def _preferred_mode(
        self, old: Bytes | None, new: Bytes, changed: Sequence[Box], content: Content, paper: int
    ) -> tuple[str, ...]:
        """The suitable modes, best first. "full" is always suitable, and is not listed."""
        leaves_picture = self._shows_picture and content == "page"
        if content == "page":
            self._shows_picture = has_picture(new, paper)
        leaves_ghosts = self._last_mode == "menu" and content != "menu"
        # A quick waveform cannot start from the greys of the "gray" mode.
        if old is None or leaves_picture or leaves_ghosts or self._last_mode == "gray":
            return ("gray",) if "gray" in self._modes and has_grays(new) else ()
        new_grays = any(has_grays(_crop(new, box)) for box in changed)
        if content == "page" and self._shows_picture:
            return ("gray",) if new_grays else ("fast",)
        if new_grays:
            return "text", "gray"
        if content == "menu" and not any(has_grays(_crop(old, box)) for box in changed):
            return "menu", "partial", "text", "fast"
        return "partial", "text", "fast"


def has_grays(pixels: Bytes) -> bool:
    """Whether any value is neither 0 nor 255."""
    return bool(pixels.size and (pixels + np.uint8(1)).max() > 1)


def has_picture(frame: Bytes, paper: int) -> bool:
    """Whether some area has ink in every row and column. Text has gaps between its lines."""
    gray = frame if frame.ndim == 2 else frame[..., 1]
    side = max(min(gray.shape) // _TILES_ACROSS, 32)
    down, across = gray.shape[0] // side, gray.shape[1] // side
    tiles = gray[: down * side, : across * side].reshape(down, side, across, side)
    ink = (tiles != paper).view(np.uint8)
    rows, columns = ink.sum(axis=3, dtype=np.uint16), ink.sum(axis=1, dtype=np.uint16)
    # Rows and columns are tested in pairs, since a light dither leaves single ones blank.
    least = 2 * np.maximum(_MIN_SHARE_OF_MEAN * rows.mean(axis=1), _MIN_ROW_INK * side)
    every_row = (rows[:, 1:] + rows[:, :-1]).min(axis=1) >= least
    every_column = (columns[..., 1:] + columns[..., :-1]).min(axis=2) >= least
    return bool((every_row & every_column).sum() >= _MIN_PICTURE_TILES)


def _crop(frame: Bytes, box: Box) -> Bytes:
    return frame[box.y : box.bottom, box.x : box.right]
