"""Pixels as `data:` addresses: their own JPEG bytes, or PNG."""

import base64
import io
from typing import TYPE_CHECKING

from ....drawing.commands import Color
from ....pages.raster_page import Level

if TYPE_CHECKING:
    from PIL.Image import Image


def level_address(level: Level) -> str:
    jpeg = level.jpeg()
    return _address("jpeg", jpeg) if jpeg else _png_address(level.whole().to_image())


def stencil_address(level: Level, color: Color) -> str:
    """The colour where the level is black, and clear where it is white."""
    from PIL import Image, ImageChops

    ink = ImageChops.invert(level.whole().to_image().convert("L"))
    if level.kind != "bilevel":
        return _png_address(Image.merge("RGBA", [*Image.new("RGB", ink.size, color).split(), ink]))
    image = ink.point(lambda value: value > 0)
    image.putpalette(color * 2)
    image.info["transparency"] = 0
    return _png_address(image)


def _png_address(image: "Image") -> str:
    buffer = io.BytesIO()
    image.save(buffer, "png")
    return _address("png", buffer.getvalue())


def _address(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
