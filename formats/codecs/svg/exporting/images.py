"""Encodes pixels as `data:` URLs: the original JPEG bytes if there are any, or else PNG."""

import base64
import io
from typing import TYPE_CHECKING

from ....pages.raster_page import Level
from ....pages.vector.commands import Color
from ...images.jpeg import plain_jpeg

if TYPE_CHECKING:
    from PIL.Image import Image


def image_data_url(level: Level) -> str:
    jpeg = plain_jpeg(level)
    return _data_url("jpeg", jpeg) if jpeg else _png_data_url(level.whole().to_image())


def stencil_data_url(level: Level, color: Color) -> str:
    """Returns an image that is `color` where the level is black, and transparent elsewhere."""
    from PIL import Image, ImageChops

    ink = ImageChops.invert(level.whole().to_image().convert("L"))
    if level.kind != "bilevel":
        return _png_data_url(Image.merge("RGBA", [*Image.new("RGB", ink.size, color).split(), ink]))
    image = ink.point(lambda value: value > 0)
    image.putpalette(color * 2)
    image.info["transparency"] = 0
    return _png_data_url(image)


def _png_data_url(image: "Image") -> str:
    buffer = io.BytesIO()
    image.save(buffer, "png")
    return _data_url("png", buffer.getvalue())


def _data_url(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
