"""A picture as rows of coloured characters: half blocks, or braille dots."""

from abc import abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Bytes, Size

from .protocol import Encoding, GraphicsProtocol, Tile

BLANK = ord(" ")
_FIRST_PATTERN = 0x2800
_DOTS = np.array([0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80])  # row by row

TRUE_COLOR = 1 << 24
Codes = np.ndarray[Any, np.dtype[np.int32]]  # a palette index, or TRUE_COLOR + 0xRRGGBB

_CUBE = np.array([0, 95, 135, 175, 215, 255])
# The first sixteen are the user's to change; these are the usual VGA values.
_ANSI = np.array(
    [[170 * (n >> bit & 1) + 85 * (n >> 3) for bit in range(3)] for n in range(16)], np.int32
)
_GRAYS = {
    16: {0: 0, 85: 8, 170: 7, 255: 15},
    256: {0: 16, 255: 231} | {8 + 10 * n: 232 + n for n in range(24)},
}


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

    Dots cover little of a cell, so they are used for the foreground: the dark pixels, or the light
    ones if the picture is mostly black.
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


def color_codes(pixels: Bytes, colors: int) -> Codes:
    if pixels.ndim == 2:
        return _gray_codes(colors)[pixels]
    rgb = pixels.astype(np.int32)
    if colors == TRUE_COLOR:
        codes, tolerance = TRUE_COLOR + rgb @ [1 << 16, 1 << 8, 1], 0
    elif colors == 256:
        steps = np.searchsorted((_CUBE[1:] + _CUBE[:-1]) / 2, rgb)
        codes, tolerance = 16 + steps @ [36, 6, 1], 16
    else:
        codes, tolerance = ((rgb[..., None, :] - _ANSI) ** 2).sum(-1).argmin(-1), 48
    # Greys have a finer ramp of their own, and a tint on grey text is worse than none on colour.
    is_gray = np.ptp(rgb, axis=-1) <= tolerance
    return np.where(is_gray, _gray_codes(colors)[rgb.sum(-1) // 3], codes).astype(np.int32)


@lru_cache(maxsize=4096)
def color_parameters(code: int, background: bool) -> str:
    """The parameters of the SGR sequence that selects this colour."""
    base = 40 if background else 30
    if code < 16:
        return str(base + code if code < 8 else base + 52 + code)
    if code < 256:
        return f"{base + 8};5;{code}"
    return f"{base + 8};2;{code >> 16 & 255};{code >> 8 & 255};{code & 255}"


@lru_cache
def _gray_codes(colors: int) -> Codes:
    if colors == TRUE_COLOR:
        # An index is half the bytes, where one is exact.
        codes = [_GRAYS[256].get(gray, TRUE_COLOR + gray * 0x10101) for gray in range(256)]
        return np.array(codes, np.int32)
    grays, indexes = np.array(list(_GRAYS[colors].items()), np.int32).T
    nearest: Codes = indexes[np.abs(np.arange(256)[:, None] - grays).argmin(1)]
    return nearest
