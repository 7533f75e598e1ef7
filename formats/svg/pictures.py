"""Embedded images: a raster page if one is all that a file shows, and otherwise a mosaic."""

import base64
import io
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import unquote_to_bytes
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image

from .. import images
from ..raster_page import RasterPage
from ..source import Source
from . import values
from .affine import scaling, translation
from .bounds import Bounds
from .canvas import Canvas
from .clipping import Clip
from .paints import Paint
from .tree import State, Tree

_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"RIFF", b"BM")
_MOST_TILES = 160  # along a mosaic's longer side
_MOSAIC_COLORS = 64


class Picture(NamedTuple):
    page: RasterPage
    data: bytes
    state: State  # its user unit is the picture's pixel

    def fills(self, page: Bounds) -> bool:
        """Whether it lies upright and unclipped over the whole page."""
        matrix = self.state.matrix
        own = Bounds(0, 0, self.page.width, self.page.height)
        slack = max(1.0, max(page) / 1000)
        return (
            all(abs(matrix(a) - b) <= slack for a, b in zip(own.corners, page.corners, strict=True))
            and all(not c.exact and c.contains(page, slack) for c in self.state.clips)
            and self.state.opacity == 1
        )


def picture_of(element: Element, tree: Tree, state: State, source: Source) -> Picture | None:
    address = element.get("href", "").strip()
    if not address.lower().startswith("data:"):
        tree.losses.external(f"image {address}")
        return None
    header, _, body = address.partition(",")
    data = unquote_to_bytes(body)
    try:
        data = base64.b64decode(data + b"==") if header.endswith("base64") else data
    except ValueError:
        data = b""
    if not data.startswith(_SIGNATURES):
        tree.losses.note("an <image> that is not PNG, JPEG, GIF, WebP or BMP is left out")
        return None
    inner = Source(io.BytesIO(data), source.name, limits=source.limits)
    page = source.resources.enter_context(images.read_document(inner))[0]
    assert isinstance(page, RasterPage)
    pixels = complex(page.width, page.height)
    size = tree.pair(element, "width", "height", state, pixels)
    if size.real <= 0 or size.imag <= 0:
        return None
    port = state.matrix @ translation(tree.pair(element, "x", "y", state))
    clips = (*state.clips, Clip.box(Bounds(0, 0, size.real, size.imag), port))
    matrix = port @ values.fitted(element, 0, pixels, size)
    return Picture(page, data, replace(state, matrix=matrix, clips=clips))


def draw_mosaic(picture: Picture, canvas: Canvas) -> None:
    """One region for each of a few colours, made of rows of square tiles."""
    width, height, matrix = picture.page.width, picture.page.height, picture.state.matrix
    size = (
        max(1, min(width, _MOST_TILES, round(width * abs(matrix.across)))),
        max(1, min(height, _MOST_TILES, round(height * abs(matrix.down)))),
    )
    image = picture.page.levels[0].whole().to_image()
    image = image.convert("L" if image.mode == "1" else image.mode).resize(
        size, Image.Resampling.BOX
    )
    reduced = image.convert("RGB").quantize(_MOSAIC_COLORS, dither=Image.Dither.NONE)
    tiles = np.asarray(reduced).astype(np.int16)
    with Image.open(io.BytesIO(picture.data)) as original:
        if original.has_transparency_data:
            alpha = original.convert("RGBA").getchannel("A").resize(size, Image.Resampling.BOX)
            tiles[np.asarray(alpha) < 16] = -1
    palette = reduced.getpalette() or []
    state = replace(picture.state, matrix=matrix @ scaling(width / size[0], height / size[1]))
    for index in np.unique(tiles[tiles >= 0]).tolist():
        rows, edges = np.nonzero(np.diff(tiles == index, axis=1, prepend=False, append=False))
        runs = zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True)
        borders = [Bounds(left, y, right, y + 1).path() for y, left, right in runs]
        red, green, blue = palette[3 * index : 3 * index + 3]
        paint = Paint((red, green, blue), state.opacity)
        canvas.fill(borders, Bounds(0, 0, *size), "nonzero", paint, state)
