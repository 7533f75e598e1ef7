"""Two pixels to a cell, with the upper half block, which every terminal font has."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes, Size

from .characters import BLANK, Characters
from .text_colors import Codes, color_codes


class Blocks(Characters):
    name = "blocks"

    @property
    def cell(self) -> Size:
        return 1, 2

    def _characters(self, pixels: Bytes) -> tuple[Codes, Codes, Codes]:
        codes = color_codes(pixels, self.colors)
        upper, lower = codes[::2], codes[1::2]
        return np.where(upper == lower, BLANK, ord("▀")).astype(np.int32), upper, lower
