"""Pimoroni's Inky boards, through the `inky` library, as displays."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.halftones.palettes import palette_of

from .board_errors import reporting_board_errors

# By the board's `colour` attribute. All boards with more inks than these have "multi".
_PALETTES = {"red": "black-white-red", "yellow": "black-white-yellow", "red/yellow": "four-colour"}
_BLACK_AND_WHITE = "#ffffff,#000000"  # in the boards' order
_DEEP_SLEEP = 0x10  # a command of the SSD1608 and SSD1683; the library's reset wakes them
_DRIVERS_THAT_STAY_AWAKE = {"inky.inky_ssd1608", "inky.inky_ssd1683"}
_LONGEST_REFRESH = 40.0  # seconds


class InkyDisplay:
    """Wraps an Inky board; without one, the board that is attached. It sleeps after each page."""

    levels = 2

    def __init__(self, board: Any = None) -> None:
        if board is None:
            with reporting_board_errors("Inky", "inky"):
                from inky.auto import auto

                board = auto()
        self._board = board
        self.palette = _PALETTES.get(board.colour)
        if board.colour == "multi":
            self.palette = "seven-colour" if hasattr(board, "ORANGE") else "spectra6"

    @property
    def size(self) -> Size:
        width, height = self._board.resolution
        return width, height

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool) -> None:
        # The library dithers an RGB image again, towards duller colours, and speckles the text.
        # It takes one with a palette as it is, if that lists the board's inks and no others.
        from PIL import Image

        palette = palette_of(self.palette or _BLACK_AND_WHITE)
        places = np.zeros(len(palette.colors), np.uint8)
        places[[ink.index for ink in palette.inks]] = range(len(palette.inks))
        image = Image.fromarray(places[palette.indices(frame)])
        image.putpalette([value for ink in palette.inks for value in ink.nominal])
        with reporting_board_errors("Inky", "inky"):
            self._board.set_image(image)
            self._board.show()
            if any(
                kind.__module__ in _DRIVERS_THAT_STAY_AWAKE for kind in type(self._board).__mro__
            ):
                self._finish_and_sleep()

    def _finish_and_sleep(self) -> None:
        """These drivers return during the refresh, and the next page would interrupt it."""
        for _ in range(2):  # the first wait may end on an edge left over from the reset
            time.sleep(0.05)
            self._board._busy_wait(_LONGEST_REFRESH)
        self._board._send_command(_DEEP_SLEEP, [1])
