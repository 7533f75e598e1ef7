"""The files that `image` elements embed."""

import base64
import io
from functools import cache
from urllib.parse import unquote_to_bytes
from xml.etree.ElementTree import Element

import numpy as np

from ....errors import DocumentError, InternalError, LimitError, decoding, reading
from ....files.source import Source
from ....files.source_files import private_file
from ....geometry import IDENTITY
from ....pages.raster_page import RasterPage
from ....pages.vector.commands import Picture
from ....sniffing import head_of, identify
from .losses import Losses
from .markup import parse_markup
from .pixels import rgba_picture
from .tree import Tree

_FORMATS = ("png", "jpeg", "gif", "webp", "bmp", "avif")  # as in browsers
_BYTES_TO_SPLIT = 12  # for each pixel, into colour and alpha


class Pictures:
    """Decodes each URL once, so that a repeated image is stored once."""

    def __init__(self, source: Source, losses: Losses) -> None:
        self._source = source
        self._losses = losses
        self._pixels = 0
        self._opened = cache(self._open)

    def of(self, element: Element) -> Picture | Tree | None:
        """Returns a picture in the unit square, a nested SVG file, or None after a warning."""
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
                if (row := identify(head_of(inner))) and row.name in _FORMATS:
                    return self._picture(inner, row.name)
                if "svg" in header:
                    return Tree(parse_markup(inner, self._losses), self._losses)
            self._losses.note("an <image> in a format that browsers do not show is left out")
        except (LimitError, InternalError):
            raise
        except DocumentError:
            self._losses.note("a damaged <image> is left out")
        return None

    def _picture(self, inner: Source, format: str) -> Picture:
        from ...images.pillow import open_image
        from ...images.png import without_bad_notes
        from ...images.reader import read_document

        page = read_document(inner)[0]
        assert isinstance(page, RasterPage)
        self._pixels += page.width * page.height
        inner.limits.check("pixels", self._pixels, f"{inner.name}: page 1")
        picture = Picture(page.levels[0], IDENTITY)
        picture.pixels.whole()  # decode now, so that damage loses only this image and not the page
        if format == "jpeg":
            return picture
        # The image reader composites transparency over white, but here the alpha must be kept.
        image = open_image(
            without_bad_notes(inner) if format == "png" else private_file(inner), format
        )
        if not image.has_transparency_data or image.mode.startswith("I"):
            return picture
        inner.limits.check("decompressed", _BYTES_TO_SPLIT * page.width * page.height, inner.name)
        with decoding():
            pixels = np.asarray(image.convert("RGBA"))
        return picture if pixels[..., 3].min() == 255 else rgba_picture(pixels, IDENTITY)
