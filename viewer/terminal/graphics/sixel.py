"""DEC sixel images."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes, Size
from dotleaf.viewer.native import bind

from .indexed_colors import Indexed, indexed
from .protocol import Encoding, Graphics, Route, Tile

_write_bands = bind("sixel_write_bands", "pzii p pz", "q")


class Sixel(Graphics):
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
        whole = indexed(pixels, self.registers)  # one palette, or the tiles would show seams
        return Encoding(
            tuple(
                Tile(box.x, box.y, _image(whole._replace(values=self.cut(whole.values, box))))
                for box in self.tile_boxes(pixels, self.largest)
            )
        )

    def inline(self, pixels: Bytes) -> bytes:
        return _image(indexed(pixels, self.registers)) + b"\n"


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
