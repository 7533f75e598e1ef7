"""iTerm2's inline images (OSC 1337), which WezTerm, Konsole and mintty show too."""

from binascii import b2a_base64

from dotleaf.formats.pages.raster import Bytes

from .protocol import Encoding, GraphicsProtocol, Tile, encode_png

# tmux and iTerm2 both drop a sequence of over a mebibyte; a tile this size cannot reach that.
_LONGEST, _SAFE_TILE = 1_000_000, (480, 480)
_NAME = b2a_base64(b"dotleaf page", newline=False)  # iTerm2 shows it when it asks for permission


class ITerm2(GraphicsProtocol):
    name = "iterm2"

    def encode(self, pixels: Bytes) -> Encoding:
        tiles = [Tile(0, 0, self._filling_cells(pixels))]
        if len(tiles[0].codes) > _LONGEST:
            tiles = [
                Tile(box.x, box.y, self._filling_cells(self.cut(pixels, box)))
                for box in self.tile_boxes(pixels, _SAFE_TILE)
            ]
        return Encoding(tuple(tiles))

    def inline(self, pixels: Bytes) -> bytes:
        return _file(pixels, b"width=%dpx;height=%dpx" % pixels.shape[1::-1]) + b"\n"

    def _filling_cells(self, pixels: Bytes) -> bytes:
        return _file(pixels, b"width=%d;height=%d;preserveAspectRatio=0" % self.cells(pixels))


def _file(pixels: Bytes, size: bytes) -> bytes:
    png = encode_png(pixels)
    data = b2a_base64(png, newline=False)
    return b"\x1b]1337;File=inline=1;size=%d;%s;name=%s:%s\a" % (len(png), size, _NAME, data)
