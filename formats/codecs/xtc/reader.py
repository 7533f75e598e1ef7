"""Opens an XTC book."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DocumentError, MalformedError
from ...files.source import Source
from ...pages.document import Document, OutlineEntry
from ...pages.metadata import Metadata
from ...pages.raster import Kind, Raster
from ...pages.raster_page import RasterPage
from ...pages.samples import clear_spare_bits
from ..comic.comic_info import LARGEST_FILE, parse_comic_info
from . import layout

_DPI = (220.0, 220.0)  # of the Xteink X4's panel; the file states none


def read_document(source: Source) -> Document:
    header = _record(source, layout.HEADER, 0)
    if sorted(header.version) != [0, 1]:
        version = ".".join(map(str, header.version))
        raise DocumentError(f"{source.name}: this is XTC version {version}, and dotleaf reads 1.0")
    if not header.pages:
        raise MalformedError("it has no pages")

    return Document(
        source,
        "xtch" if header.magic == layout.BOOK_MAGIC[2] else "xtc",
        header.pages,
        lambda index: _page(source, header, index),
        title=lambda: _text(_about(source, header).title),
        outline=lambda: _chapters(source, header),
        metadata=lambda: _metadata(source, header),
    )


def _about(source: Source, header: Any) -> Any:
    if not header.has_metadata:
        return layout.METADATA.parse(bytes(layout.METADATA.sizeof()))
    return _record(source, layout.METADATA, header.metadata or layout.HEADER.sizeof())


def _metadata(source: Source, header: Any) -> Metadata:
    about, trailer = _about(source, header), _trailer(source, header)
    return replace(
        trailer or Metadata(),
        author=_text(about.author),
        language=_text(about.language),
        direction="rtl" if header.direction == layout.RIGHT_TO_LEFT else "",
        # Most writers leave the field 0, so alone that says nothing.
        cover=about.cover if (0 if trailer else 1) <= about.cover < header.pages else None,
    )


def _trailer(source: Source, header: Any) -> Metadata | None:
    with suppress(MalformedError):  # a file that is cut short still has its first pages
        at = header.table + (header.pages - 1) * layout.ENTRY.sizeof()
        last = _record(source, layout.ENTRY, at)
        start = last.offset + last.length
        if source.read_at(start, len(layout.TRAILER)) == layout.TRAILER:
            start += len(layout.TRAILER)
            data = source.read_at(start, min(source.size - start, LARGEST_FILE))
            return parse_comic_info(data, range(header.pages)).metadata
    return None


def _page(source: Source, header: Any, index: int) -> RasterPage:
    entry = _record(source, layout.ENTRY, header.table + index * layout.ENTRY.sizeof())
    head = _record(source, layout.PAGE_HEAD, entry.offset)
    if head.magic not in layout.PAGE_MAGIC.values() or head.compression:
        raise MalformedError("no page where one should be")
    width, height, start = head.width, head.height, entry.offset + layout.PAGE_HEAD.sizeof()
    kind: Kind = "bilevel" if head.magic == layout.PAGE_MAGIC[1] else "gray"

    def decode() -> Raster:
        shape = (height, -(-width // 8)) if kind == "bilevel" else (2, width, -(-height // 8))
        data = np.frombuffer(source.read_at(start, int(np.prod(shape))), np.uint8).reshape(shape)
        if kind == "bilevel":
            return Raster(kind, clear_spare_bits(~data, width), width)
        high, low = np.unpackbits(data, axis=2, count=height)
        return Raster.from_array(np.array(layout.GRAYS, np.uint8)[(2 * high + low)[::-1].T])

    return RasterPage([source.whole_level(index, kind, width, height, decode)], _DPI)


def _chapters(source: Source, header: Any) -> list[OutlineEntry]:
    start, size = header.chapters, layout.CHAPTER.sizeof()
    if not (header.has_chapters and start and header.table >= layout.HEADER.sizeof()):
        return []
    end = min([source.size, *(each for each in (header.table, header.data) if each > start)])
    entries = []
    for offset in range(start, end - size + 1, size)[: layout.MOST]:
        chapter = _record(source, layout.CHAPTER, offset)
        title = _text(chapter.title)
        if not (title or chapter.first or chapter.last):
            break
        if chapter.first <= header.pages:
            entries.append(OutlineEntry(title, max(0, chapter.first - 1)))
    return entries


def _record(source: Source, structure: Any, offset: int) -> Any:
    return structure.parse(source.read_at(offset, structure.sizeof()))


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")
