"""Writes an XTC book. Its pages must already be finished screens, all of one size."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from typing import BinaryIO

import numpy as np

from ...errors import DocumentError
from ...pages.document import OutlineEntry
from ...pages.raster import Bytes
from ...pages.raster_page import RasterPage
from ...save_options import SaveOptions
from ..comic.comic_info import ComicInfo, build_comic_info
from . import layout

_REMEDY = "add --panel xteink-x4"


def write_xtc(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    _write(pages, file, options, 1)


def write_xtch(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    _write(pages, file, options, 2)


def _write(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions, bits: int) -> None:
    # The table goes before the pages, where readers expect it, and their number is not yet known.
    with tempfile.TemporaryFile() as waiting:
        count, size = 0, None
        for count, page in enumerate(pages, 1):
            size = size or (page.width, page.height)
            if size != (page.width, page.height) or max(size) > layout.MOST:
                raise DocumentError(f"{options.name}: page {count} is of another size; {_REMEDY}")
            if count > layout.MOST:
                raise DocumentError(f"{options.name}: XTC holds {layout.MOST:,} pages at most")
            waiting.write(_page(page.to_array(), bits, f"{options.name}: page {count}"))
        assert size
        length = waiting.tell() // count
        chapters = _chapters(options.outline(), count)
        first_chapter = layout.HEADER.sizeof() + layout.METADATA.sizeof()
        table = first_chapter + len(chapters) * layout.CHAPTER.sizeof()
        data = table + count * layout.ENTRY.sizeof()
        about = options.metadata()
        header = {
            "magic": layout.BOOK_MAGIC[bits],
            "version": [1, 0],
            "pages": count,
            "direction": layout.RIGHT_TO_LEFT if about.direction == "rtl" else 0,
            "has_metadata": True,
            "metadata": layout.HEADER.sizeof(),
            "has_chapters": bool(chapters),
            "chapters": first_chapter if chapters else 0,
            "table": table,
            "data": data,
        }
        texts = {
            "title": _field(options.title(), 128),
            "author": _field(about.author, 64),
            "language": _field(about.language, 16),
            "cover": about.cover if about.cover in range(count) else layout.NO_COVER,
        }
        file.write(layout.HEADER.build(header))
        file.write(layout.METADATA.build({**texts, "chapters": len(chapters)}))
        file.writelines(chapters)
        for offset in range(data, data + count * length, length):
            entry = {"offset": offset, "length": length, "width": size[0], "height": size[1]}
            file.write(layout.ENTRY.build(entry))
        waiting.seek(0)
        shutil.copyfileobj(waiting, file)
        if about.series or about.number or about.double_pages or about.cover is not None:
            sizes = [(*size, length)] * count
            file.write(layout.TRAILER + build_comic_info(ComicInfo(metadata=about), sizes))


def _page(pixels: Bytes, bits: int, subject: str) -> bytes:
    if pixels.ndim == 3 or (pixels % (255 // (2**bits - 1))).any():
        raise DocumentError(f"{subject} has more than {2**bits} greys; {_REMEDY}")
    if bits == 1:
        data = np.packbits(pixels, axis=1).tobytes()
    else:
        values = np.argsort(layout.GRAYS).astype(np.uint8)[pixels // 85].T[::-1]
        data = np.packbits([values >> 1, values & 1], axis=2).tobytes()
    head = {"magic": layout.PAGE_MAGIC[bits], "width": pixels.shape[1], "height": len(pixels)}
    digest = hashlib.md5(data, usedforsecurity=False).digest()[:8]
    return bytes(layout.PAGE_HEAD.build({**head, "length": len(data), "md5": digest})) + data


def _chapters(outline: Sequence[OutlineEntry], count: int) -> list[bytes]:
    """A flat list, in which each runs up to the next."""
    entries = sorted((e for e in outline if 0 <= e.page < count), key=lambda entry: entry.page)
    entries = entries[: layout.MOST]
    ends = [*(entry.page for entry in entries[1:]), count]
    return [
        layout.CHAPTER.build(
            {"title": _field(title, 80), "first": page + 1, "last": max(page + 1, end)}
        )
        for (title, page, _), end in zip(entries, ends, strict=False)
    ]


def _field(text: str, size: int) -> bytes:
    """Cut between characters, with room for the zero that ends it."""
    cut = text.encode(errors="replace")[: size - 1].decode(errors="ignore")
    return cut.encode().ljust(size, b"\0")
