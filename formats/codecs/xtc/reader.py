"""Opens an XTC book."""

from typing import Any

import numpy as np

from ...errors import DocumentError, MalformedError
from ...files.source import Source
from ...pages.document import Document, OutlineEntry
from ...pages.metadata import Metadata
from ...pages.raster import Kind, Raster
from ...pages.raster_page import RasterPage
from ...pages.samples import clear_spare_bits
from . import layout

_DPI = (220.0, 220.0)  # of the Xteink X4's panel; the file states none


def read_document(source: Source) -> Document:
    header = _record(source, layout.HEADER, 0)
    if sorted(header.version) != [0, 1]:
        version = ".".join(map(str, header.version))
        raise DocumentError(f"{source.name}: this is XTC version {version}, and dotleaf reads 1.0")
    if not header.pages:
        raise MalformedError("it has no pages")

    def about(field: str) -> str:
        if not header.has_metadata:
            return ""
        offset = header.metadata or layout.HEADER.sizeof()
        return _text(_record(source, layout.METADATA, offset)[field])

    return Document(
        source,
        "xtch" if header.magic == layout.BOOK_MAGIC[2] else "xtc",
        header.pages,
        lambda index: _page(source, header, index),
        title=lambda: about("title"),
        outline=lambda: _chapters(source, header),
        metadata=lambda: Metadata(author=about("author")),
    )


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
