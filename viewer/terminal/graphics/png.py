"""PNG, as kitty and iTerm2 take it."""

from dotleaf.formats.codecs.images.indexed import Rows
from dotleaf.formats.codecs.images.png_writer import png_pieces
from dotleaf.formats.pages.raster import Bytes


def encode_png(pixels: Bytes) -> bytes:
    rows = Rows(pixels.reshape(len(pixels), -1), 8 if pixels.ndim == 2 else 24)
    return b"".join(png_pieces(rows, pixels.shape[1], {}, quick=True))
