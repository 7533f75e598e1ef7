"""A picture as rows of coloured characters: half blocks, or braille dots."""

from abc import abstractmethod

import numpy as np

from dotleaf.formats.pages.raster import Bytes, Size

from .protocol import Encoding, GraphicsProtocol, Tile
from .text_colors import TRUE_COLOR, Codes, color_codes, color_parameters

BLANK = ord(" ")
_FIRST_PATTERN = 0x2800
_DOTS = np.array([0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80])  # row by row


class Characters(GraphicsProtocol):
    is_text = True
    scrolls = False

    def __init__(self, cell: Size, colors: int = TRUE_COLOR) -> None:
        super().__init__(cell)
        self.colors = colors

    @abstractmethod
    def _characters(self, pixels: Bytes) -> tuple[Codes, Codes, Codes]:
        """For each cell its code point, foreground and background."""

    def encode(self, pixels: Bytes) -> Encoding:
        cells = np.stack(self._characters(self.padded(pixels)), -1)
        return Encoding(tuple(Tile(0, y, _line(row)) for y, row in enumerate(cells)))

    def inline(self, pixels: Bytes) -> bytes:
        return b"".join(tile.codes + b"\n" for tile in self.encode(pixels).tiles)


def _line(row: Codes) -> bytes:
    """Sets a colour only when it changes; a blank has no foreground to set."""
    starts = np.flatnonzero(np.diff(row, axis=0, prepend=-1).any(1))
    lengths = np.diff(starts, append=len(row)).tolist()
    parts, ink, paper = [], -1, -1
    for (character, front, back), length in zip(row[starts].tolist(), lengths, strict=True):
        changes = []
        if front != ink and character != BLANK:
            changes.append(color_parameters(ink := front, False))
        if back != paper:
            changes.append(color_parameters(paper := back, True))
        if changes:
            parts.append(f"\x1b[{';'.join(changes)}m")
        parts.append(chr(character) * length)
    return ("".join(parts) + "\x1b[m").encode()


class Blocks(Characters):
    """Two pixels to a cell, with the upper half block, which every terminal font has."""

    name = "blocks"

    @property
    def cell(self) -> Size:
        return 1, 2

    def _characters(self, pixels: Bytes) -> tuple[Codes, Codes, Codes]:
        codes = color_codes(pixels, self.colors)
        upper, lower = codes[::2], codes[1::2]
        return np.where(upper == lower, BLANK, ord("▀")).astype(np.int32), upper, lower


class Braille(Characters):
    """Eight pixels to a cell, whose lightest and darkest pixels are its two colours.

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
