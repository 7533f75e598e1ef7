"""The files that `image` elements embed."""

import base64
import io
from functools import cache
from urllib.parse import unquote_to_bytes
from xml.etree.ElementTree import Element

import numpy as np

from ...drawing.commands import IDENTITY, Picture
from ...errors import DocumentError, InternalError, LimitError, decoding, reading
from ...files.source import Source
from ...pages.raster_page import RasterPage
from .losses import Losses
from .markup import parse_markup
from .pixels import rgba_picture
from .tree import Tree

_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"RIFF", b"BM")


class Pictures:
    """Decodes each address once, so that a repeated picture is stored once."""

    def __init__(self, source: Source, losses: Losses) -> None:
        self._source = source
        self._losses = losses
        self._pixels = 0
        self._opened = cache(self._open)

    def of(self, element: Element) -> Picture | Tree | None:
        """Pixels in the unit square, or another SVG file, or None with a note of why not."""
        return self._opened(element.get("href", "").strip())

    def _open(self, address: str) -> Picture | Tree | None:
        if not address.lower().startswith("data:"):
            self._losses.external(f"image {address}")
            return None
        header, _, body = address.partition(",")
        try:
            with reading(self._source.name):
                with decoding():
                    data = unquote_to_bytes(body)
                    data = base64.b64decode(data + b"==") if header.endswith("base64") else data
                inner = Source(io.BytesIO(data), self._source.name, limits=self._source.limits)
                if data.startswith(_SIGNATURES):
                    return self._picture(inner)
                if "svg" in header:
                    return Tree(parse_markup(inner, self._losses), self._losses)
            self._losses.note("an <image> that is not PNG, JPEG, GIF, WebP, BMP or SVG is left out")
        except (LimitError, InternalError):
            raise
        except DocumentError:
            self._losses.note("a damaged <image> is left out")
        return None

    def _picture(self, inner: Source) -> Picture:
        from ...images.reader import read_document

        page = read_document(inner)[0]
        assert isinstance(page, RasterPage)
        self._pixels += page.width * page.height
        inner.limits.check("pixels", self._pixels, f"{inner.name}: page 1")
        picture = Picture(page.levels[0], IDENTITY)
        picture.pixels.whole()  # so that damage costs the picture now, and not the page later
        return _with_alpha(picture, inner.read_at(0, inner.size))


def _with_alpha(picture: Picture, data: bytes) -> Picture:
    """The image reader lays what is clear on white paper, but here other marks show through."""
    from PIL import Image

    if data.startswith(b"\xff\xd8"):
        return picture
    with decoding():
        try:
            image = Image.open(io.BytesIO(data))
        except Image.DecompressionBombError:
            return picture
        if not image.has_transparency_data or image.mode.startswith("I"):
            return picture
        pixels = np.asarray(image.convert("RGBA"))
    return picture if pixels[..., 3].min() == 255 else rgba_picture(pixels, IDENTITY)
