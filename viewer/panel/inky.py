"""Pimoroni's Inky boards, through the `inky` library, as displays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.halftones.palettes import palette_of

from .boards import board_faults

# By the `colour` that the library gives a board. Those with more inks are all "multi".
_PALETTES = {"red": "black-white-red", "yellow": "black-white-yellow", "red/yellow": "four-colour"}
_BLACK_AND_WHITE = "#ffffff,#000000"  # in the boards' order


class InkyDisplay:
    """Wraps an Inky board; without one, the board that is attached. It sleeps after each page."""

    levels = 2

    def __init__(self, board: Any = None) -> None:
        if board is None:
            with board_faults("Inky", "inky"):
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
        with board_faults("Inky", "inky"):
            self._board.set_image(image)
            self._board.show()
