"""Embedded images: a raster page if one is all that a file shows, and otherwise a mosaic."""

import base64
import io
import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple
from urllib.parse import unquote_to_bytes
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import DocumentError, LimitError, decoding, reading
from ...files.source import Source
from ...pages.raster import Bytes, Raster, Size
from ...pages.raster_page import RasterPage
from . import values
from .affine import scaling, translation
from .bounds import Bounds
from .canvas import Canvas
from .clipping import Clip
from .paints import Paint
from .tree import State, Tree

_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"RIFF", b"BM")
_MOST_TILES = 160  # along the longer side of a page's first mosaic; later ones get fewer
_MOSAIC_COLORS = 64
_LARGEST_CUT_OUT = 50_000_000  # pixels; a larger image's clear parts are drawn white
_PIXELS_IN_A_STEP = 50_000
_MOST_MARGIN = 16  # times the image's own area


class _Picture(NamedTuple):
    page: RasterPage
    data: bytes
    state: State  # its user unit is the picture's pixel

    @property
    def bounds(self) -> Bounds:
        return Bounds(0, 0, self.page.width, self.page.height).mapped(self.state.matrix)

    def can_be_page(self, page: Bounds) -> bool:
        """Whether it lies upright, opaque and whole on the page."""
        across, down, _ = self.state.matrix
        return (
            across.imag == down.real == 0 < min(across.real, down.imag)
            and page.grown(1).covers(self.bounds)
            and page.area <= _MOST_MARGIN * self.bounds.area
            and all(not c.exact and c.contains(self.bounds, 1) for c in self.state.clips)
            and self.state.opacity == 1
        )


class Pictures:
    def __init__(self, source: Source, tree: Tree, canvas: Canvas) -> None:
        self._source = source
        self._tree = tree
        self._canvas = canvas
        self._held: _Picture | None = None  # the first mark, while it may be the only one
        self._mosaics = self._pixels = 0
        self._decoded = cache(self._decode)

    def draw(self, element: Element, state: State) -> None:
        if state.is_hidden or not state.opacity or not (picture := self._open(element, state)):
            return
        first = not self._canvas.has_ink and self._held is None
        if first and picture.can_be_page(self._canvas.page):
            self._held = picture
        else:
            self._draw_mosaic(picture)

    def finish(self) -> RasterPage | None:
        """The pixels of the whole page, if an image is all that it shows."""
        if self._held and self._canvas.has_ink:
            self._canvas.layers.start_beneath()
            self._draw_mosaic(self._held)
            return None
        return self._held and self._with_margins(self._held)

    def _decode(self, element: Element) -> tuple[RasterPage, bytes] | None:
        from ...images import reader as images

        tree, source = self._tree, self._source
        address = element.get("href", "").strip()
        if not address.lower().startswith("data:"):
            tree.losses.external(f"image {address}")
            return None
        header, _, body = address.partition(",")
        try:
            with reading(source.name), decoding():
                data = unquote_to_bytes(body)
                data = base64.b64decode(data + b"==") if header.endswith("base64") else data
                if not data.startswith(_SIGNATURES):
                    tree.losses.note(
                        "an <image> that is not PNG, JPEG, GIF, WebP or BMP is left out"
                    )
                    return None
                page = images.read_document(
                    Source(io.BytesIO(data), source.name, limits=source.limits)
                )[0]
        except DocumentError as error:
            self._note_damage(error)
            return None
        assert isinstance(page, RasterPage)
        self._pixels += page.width * page.height
        source.limits.check("pixels", self._pixels, f"{source.name}: page 1")
        return page, data

    def _open(self, element: Element, state: State) -> _Picture | None:
        if not (decoded := self._decoded(element)):
            return None
        tree, (page, data) = self._tree, decoded
        pixels = complex(page.width, page.height)
        size = tree.pair(element, "width", "height", state, pixels)
        if size.real <= 0 or size.imag <= 0:
            return None
        port = state.matrix @ translation(tree.pair(element, "x", "y", state))
        clips = (*state.clips, Clip.box(Bounds(0, 0, size.real, size.imag), port))
        matrix = port @ values.fitted(element, 0, pixels, size)
        return _Picture(page, data, replace(state, matrix=matrix, clips=clips))

    def _note_damage(self, error: DocumentError) -> None:
        if isinstance(error, LimitError):
            raise error
        self._tree.losses.note("a damaged <image> is left out")

    def _with_margins(self, picture: _Picture) -> RasterPage:
        paper, page = self._canvas.page, picture.page
        if picture.bounds.grown(1).covers(paper):
            return page
        across, down, corner = picture.state.matrix
        size = math.ceil(paper.right / across.real), math.ceil(paper.bottom / down.imag)
        place = round(corner.real / across.real), round(corner.imag / down.imag)

        def pasted() -> Raster:
            from PIL import Image

            image = page.levels[0].whole().to_image()
            sheet = Image.new(image.mode, size, "white")
            sheet.paste(image, place)
            return Raster.from_image(sheet)

        return RasterPage([self._source.whole_level(0, page.kind, *size, pasted)])

    def _draw_mosaic(self, picture: _Picture) -> None:
        """One region for each of a few colours, made of rows of tiles."""
        width, height, matrix = picture.page.width, picture.page.height, picture.state.matrix
        most = _MOST_TILES * 4 // (4 + self._mosaics)
        self._mosaics += 1
        size = (
            max(1, min(width, most, round(width * abs(matrix.across)))),
            max(1, min(height, most, round(height * abs(matrix.down)))),
        )
        self._canvas.effort.take(width * height / _PIXELS_IN_A_STEP)
        try:
            with reading(self._source.name), decoding():
                tiles, palette = _tiles(picture, size)
        except DocumentError as error:
            self._note_damage(error)
            return
        self._tree.losses.note("an <image> among other marks is drawn as a coarse mosaic")
        state = replace(picture.state, matrix=matrix @ scaling(width / size[0], height / size[1]))
        for index, color in enumerate(palette):
            rows, edges = np.nonzero(np.diff(tiles == index, axis=1, prepend=False, append=False))
            runs = zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True)
            borders = [Bounds(left, y, right, y + 1).path() for y, left, right in runs]
            paint = Paint(color, state.opacity)
            self._canvas.fill(borders, Bounds(0, 0, *size), "nonzero", paint, state)


def _tiles(picture: _Picture, size: Size) -> tuple[Bytes, list[tuple[int, int, int]]]:
    """Each tile's place in a palette; a clear tile's is past the end."""
    from PIL import Image

    image = picture.page.levels[0].whole().to_image()
    small = (image.convert("L") if image.mode == "1" else image).resize(size, Image.Resampling.BOX)
    reduced = small.convert("RGB").quantize(_MOSAIC_COLORS, dither=Image.Dither.NONE)
    tiles, parts = np.array(reduced), (reduced.getpalette() or [])[: 3 * _MOSAIC_COLORS]
    if image.width * image.height <= _LARGEST_CUT_OUT:
        with Image.open(io.BytesIO(picture.data)) as original:
            if original.has_transparency_data:
                alpha = original.convert("RGBA").getchannel("A").resize(size, Image.Resampling.BOX)
                tiles[np.asarray(alpha) < 16] = _MOSAIC_COLORS
    return tiles, list(zip(parts[::3], parts[1::3], parts[2::3], strict=True))
