"""Eight pixels to a cell, as braille dots: finer than blocks, but in two tones."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes, Size

from .characters import BLANK, Characters
from .text_colors import Codes, color_codes

_FIRST_PATTERN = 0x2800
_DOTS = np.array([0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80])  # row by row


class Braille(Characters):
    """A cell's lightest pixel and its darkest are its two colours.

    Dots cover little of a cell, so they stand for the ink: the dark pixels, unless the picture is
    light on black.
    """

    name = "braille"
    levels = 2

    @property
    def cell(self) -> Size:
        return 2, 4

    def _characters(self, pixels: Bytes) -> tuple[Codes, Codes, Codes]:
        rows, columns = pixels.shape[0] // 4, pixels.shape[1] // 2
        cells = pixels.reshape(rows, 4, columns, 2, -1).swapaxes(1, 2).reshape(rows, columns, 8, -1)
        light = cells.mean(-1)
        on_black = np.count_nonzero(light < 8) > np.count_nonzero(light > 128)
        if on_black:
            light = 255 - light
        middle = (light.min(-1, keepdims=True) + light.max(-1, keepdims=True)) / 2
        solid = light.max(-1) == 0  # as a filled cell, it would stand out from the dots round it
        dots = np.where(solid, 0xFF, (light < middle) @ _DOTS)

        def codes(which: Codes) -> Codes:
            chosen = np.take_along_axis(cells, which[..., None, None], 2)[:, :, 0]
            return color_codes(chosen if pixels.ndim == 3 else chosen[..., 0], self.colors)

        characters = np.where(dots, _FIRST_PATTERN + dots, BLANK).astype(np.int32)
        paper = color_codes(np.full((1, 1), 0 if on_black else 255, np.uint8), self.colors)
        return characters, codes(light.argmin(-1)), np.where(solid, paper, codes(light.argmax(-1)))
