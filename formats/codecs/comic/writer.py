"""Writes a `.cbz`: a ZIP archive of one image for each page, and `ComicInfo.xml`."""

import zipfile
from collections.abc import Iterable
from typing import BinaryIO

from ...pages.raster_page import RasterPage
from ...save_options import SaveOptions
from .comic_info import FILE_NAME, ComicInfo, build_comic_info
from .pictures import CBZ_PICTURES, picture_file


def write_document(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    sizes = []
    with zipfile.ZipFile(file, "w") as archive:
        for number, page in enumerate(pages, 1):
            extension, data = picture_file(page, options, CBZ_PICTURES)
            # Some readers sort names as plain text, and the number of pages is not yet known.
            archive.writestr(_entry(f"{number:06d}.{extension}"), data)
            sizes.append((page.width, page.height, len(data)))
        info = ComicInfo(options.title(), options.metadata(), options.outline())
        archive.writestr(_entry(FILE_NAME), build_comic_info(info, sizes), zipfile.ZIP_DEFLATED)


def _entry(name: str) -> zipfile.ZipInfo:
    """Without today's date, so that the same pages give the same file."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o100644 << 16
    return entry
