"""A page as the image file that goes into a comic archive or a fixed-layout EPUB."""

import io
from collections.abc import Collection
from dataclasses import replace

from ...pages.document import Page
from ...pages.raster import Box, Raster
from ...pages.raster_page import Level, RasterPage
from ...pages.tiled_level import read_through
from ...save_options import SaveOptions
from ...sniffing import HEAD_BYTES, identify
from ..images.jpeg import plain_jpeg
from ..images.png_writer import write_png

EPUB_PICTURES = ("jpeg", "png", "gif")
CBZ_PICTURES = (*EPUB_PICTURES, "webp", "avif", "bmp", "jpeg2000")


def picture_file(
    page: RasterPage, options: SaveOptions, copied: Collection[str] = EPUB_PICTURES
) -> tuple[str, bytes]:
    """The extension and the bytes: the source's own if its format is in `copied`, or else a PNG."""
    level = page.levels[0]
    if isinstance(level, _PictureFileLevel):
        return level.file
    if stored := stored_picture(page, copied):
        read_through(level)  # so that a damaged file is reported, and not passed on
        return stored
    file = io.BytesIO()
    write_png([page], file, options)
    return "png", file.getvalue()


def stored_picture(page: Page, formats: Collection[str]) -> tuple[str, bytes] | None:
    """The extension and bytes of the page's own image file, if it has one of these formats."""
    full = page.full_level
    data = (full.stored_file() or plain_jpeg(full)) if full else None
    row = identify(data[:HEAD_BYTES]) if data else None
    return (row.extensions.split()[0], data) if data and row and row.name in formats else None


def with_picture_file(page: Page, options: SaveOptions, copied: Collection[str]) -> Page:
    """The same page with `picture_file` done already, so that worker threads can share the work."""
    assert isinstance(page, RasterPage)
    level = _PictureFileLevel(page.levels[0], picture_file(page, options, copied))
    return replace(page, levels=[level])


class _PictureFileLevel(Level):
    def __init__(self, pixels: Level, file: tuple[str, bytes]) -> None:
        self.kind, self.width, self.height = pixels.kind, pixels.width, pixels.height
        self._pixels, self.file = pixels, file

    def read(self, box: Box) -> Raster:
        return self._pixels.read(box)
