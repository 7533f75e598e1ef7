"""Glyphs in colour, as pictures: those that a font stores as PNG, and those made of layers."""

import io

import uharfbuzz as hb
from PIL import Image

from ..errors import MalformedError
from ..pages.raster import Raster
from ..pages.raster_page import level_of
from ..pages.vector.commands import Picture

_LAYERS_EM = 128  # pixels to the em, as in the fonts that store pictures
_LARGEST_SIDE = 1024  # pixels


def color_glyph(font: hb.Font, number: int) -> Picture | None:
    """In ems from the glyph's origin; None if the glyph is a plain outline."""
    face, box = font.face, font.get_glyph_extents(number)
    if not (box and box.width and box.height):
        return None
    if png := font.get_glyph_color_png(number).data:
        image: Image.Image = Image.open(io.BytesIO(png), formats=["PNG"])
        _check_size(*image.size)
        left, top, width, height = (value / face.upem for value in box)
        matrix = width, 0, 0, -height, left, -top
    elif face.glyph_has_color_paint(number) or face.get_glyph_color_layers(number):
        painter, scale = hb.RasterPaint(), _LAYERS_EM / face.upem
        painter.transform = scale, 0, 0, scale, 0, 0
        _check_size(int(box.width * scale), int(box.height * scale))
        painter.set_glyph_extents(box)
        painter.paint_glyph(font, number)
        painted = painter.render()
        *_, columns, rows, stride = painted.extents
        image = Image.frombytes("RGBA", (columns, rows), painted.buffer, "raw", "BGRa", stride, -1)
        left, bottom, width, height = (value / _LAYERS_EM for value in painted.extents[:4])
        matrix = width, 0, 0, height, left, -bottom - height
    else:
        return None
    image = image.convert("RGBA")
    color, alpha = (Raster.from_image(each) for each in (image.convert("RGB"), image.split()[3]))
    return Picture(level_of(color), matrix, mask=level_of(alpha), smooth=True)


def _check_size(width: int, height: int) -> None:
    if max(abs(width), abs(height)) > _LARGEST_SIDE:
        raise MalformedError(f"a glyph is {abs(width)}×{abs(height)} pixels")
