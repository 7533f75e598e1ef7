"""What blocks and braille share: a picture as rows of coloured characters."""

from abc import abstractmethod

import numpy as np

from dotleaf.formats.pages.raster import Bytes, Size

from .protocol import Encoding, Graphics, Tile
from .text_colors import TRUE_COLOR, Codes, color_parameters

BLANK = ord(" ")


class Characters(Graphics):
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
