"""DEC sixel images."""

from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Bytes, Size
from dotleaf.viewer.native import bind

from .protocol import Encoding, GraphicsProtocol, Route, Tile

_write_bands = bind("sixel_write_bands", "pzii p pz", "q")
_count_grays = bind("palette_count_grays", "pzp")
_choose_colors = bind("palette_choose_colors", "pzi pp", "i")

# Every grey costs a pass over each band. Both ramps include grey 51, the reader's background.
_TEXT_GRAYS, _PHOTOGRAPH_GRAYS = 16, 51
_EXACT_GRAYS = 32


class Indexed(NamedTuple):
    values: Bytes  # one for each pixel
    registers: Bytes  # the entry of `colors` for each of the 256 values
    colors: Bytes  # (n, 3)


def index_colors(pixels: Bytes, most: int) -> Indexed:
    """Reduces pixels to at most `most` colours. A frame with few greys keeps them exactly."""
    pixels = np.ascontiguousarray(pixels)
    if pixels.ndim == 2:
        return _grays(pixels, most)
    values, colors = np.empty(pixels.shape[:2], np.uint8), np.zeros((256, 3), np.uint8)
    count = _choose_colors(pixels, values.size, min(most, 256), colors, values)
    if not count:
        raise MemoryError
    return Indexed(values, np.arange(256, dtype=np.uint8), colors[:count])


def _grays(pixels: Bytes, most: int) -> Indexed:
    counts = np.zeros(256, np.int64)
    _count_grays(pixels, pixels.size, counts)
    shown = np.arange(256)
    if np.count_nonzero(counts) > min(most, _EXACT_GRAYS):
        # Text is paper, ink and background, with greys only at the edges of its strokes.
        shaded = pixels.size - np.sort(counts)[-3:].sum()
        is_text = shaded < 0.25 * (pixels.size - counts[51])
        steps = min(most, _TEXT_GRAYS if is_text else _PHOTOGRAPH_GRAYS) - 1
        shown = np.rint(np.rint(shown * steps / 255) * 255 / steps).astype(int)
    grays = np.flatnonzero(np.bincount(shown, counts))
    registers = np.searchsorted(grays, shown).astype(np.uint8)
    return Indexed(pixels, registers, grays.astype(np.uint8)[:, None].repeat(3, 1))


class Sixel(GraphicsProtocol):
    """A picture past `largest` pixels is sent in tiles, since xterm cuts it off there."""

    name = "sixel"

    def __init__(
        self,
        cell: Size,
        route: Route | None = None,
        registers: int = 256,
        largest: Size = (4096, 4096),
    ) -> None:
        super().__init__(cell, route)
        self.registers = registers
        self.largest = largest

    def encode(self, pixels: Bytes) -> Encoding:
        whole = index_colors(pixels, self.registers)  # one palette, or the tiles would show seams
        return Encoding(
            tuple(
                Tile(box.x, box.y, _image(whole._replace(values=self.cut(whole.values, box))))
                for box in self.tile_boxes(pixels, self.largest)
            )
        )

    def inline(self, pixels: Bytes) -> bytes:
        return _image(index_colors(pixels, self.registers)) + b"\n"


def _image(image: Indexed) -> bytes:
    height, width = image.values.shape
    percents = np.rint(image.colors / 2.55).astype(int).tolist()
    # The 1 leaves unpainted pixels alone, so that the old page is not blanked before the new one.
    head = b'\x1bP0;1q"1;1;%d;%d' % (width, height)
    palette = b"".join(b"#%d;2;%d;%d;%d" % (n, *color) for n, color in enumerate(percents))
    return b"".join((head, palette, _bands(image).data, b"\x1b\\"))


def _bands(image: Indexed) -> Bytes:
    values, (height, width) = image.values, image.values.shape
    room = values.size + 100 * width + 4096
    while True:
        out = np.empty(room, np.uint8)
        length = _write_bands(values, values.strides[0], width, height, image.registers, out, room)
        if length >= 0:
            return out[:length]
        if length == -2:
            raise MemoryError
        room *= 4
