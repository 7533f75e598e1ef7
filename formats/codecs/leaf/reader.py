"""Opens a `.leaf` file. Only the header is read until a page is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from ...errors import DocumentError, MalformedError, reading
from ...files.source import Source
from ...pages.document import Document, OutlineEntry, Page
from ...pages.drawing_page import DrawingPage
from ...pages.metadata import Metadata
from ...pages.raster_page import RasterPage, check_dpi
from . import layout
from .blocks import block_record, known_parts, parse_record, part_record, read_block, unknown
from .records import annotations_from, metadata_from, outline_from, words_from
from .stored_level import PIXEL_PARTS, read_levels

Item = TypeVar("Item")

_ENTRY_BYTES: int = layout.ENTRY.sizeof()
_USUAL_HEADER = layout.header_size(parts=2)
_PAGE_PARTS = (
    *PIXEL_PARTS,
    layout.LAYERS,
    layout.COMMANDS,
    layout.SCALABLE,
    layout.GLYPHS,
    layout.SPARE_GLYPHS,
    layout.WORDS,
    layout.HIDDEN_WORDS,
    layout.ANNOTATIONS,
)


def read_document(source: Source) -> Document:
    header = _read_header(source)
    parts = known_parts(header.parts, [layout.CONTENTS, layout.METADATA], source.name)

    def load_page(index: int) -> Page:
        data = source.read_at(header.directory + index * _ENTRY_BYTES, _ENTRY_BYTES)
        entry = parse_record(layout.ENTRY, data).body.value
        return read_page(source, index, entry.offset, entry.length)

    @cache
    def record(tag: bytes, record_layout: Any) -> Any:
        try:
            part = parts.get(tag)
            return part_record(source, part, record_layout) if part and part.length else None
        except MalformedError as error:
            what = "title and outline are" if tag == layout.CONTENTS else "metadata is"
            raise DocumentError(
                f"{source.name}: the {what} damaged ({error}); "
                "`dotleaf salvage` copies the pages without them"
            ) from None

    def title() -> str:
        contents = record(layout.CONTENTS, layout.CONTENTS_RECORD)
        return str(contents.title) if contents else ""

    def outline() -> Sequence[OutlineEntry]:
        contents = record(layout.CONTENTS, layout.CONTENTS_RECORD)
        if not (contents and contents.outline):
            return ()
        deepest = max(entry.depth for entry in contents.outline)
        source.limits.check("nesting", deepest, f"{source.name}: the outline")
        about = record(layout.METADATA, layout.METADATA_RECORD)
        return outline_from(contents, about.spots if about else (), header.pages)

    def metadata() -> Metadata:
        about = record(layout.METADATA, layout.METADATA_RECORD)
        return metadata_from(about) if about else Metadata()

    return Document(
        source,
        "leaf",
        header.pages,
        lambda index: source.cache.fetch(index, lambda: load_page(index), _memory_of),
        title=title,
        outline=outline,
        metadata=metadata,
    )


def _read_header(source: Source) -> Any:
    remedy = "`dotleaf salvage` copies the pages that are whole"
    try:
        data = source.read_at(0, min(source.size, _USUAL_HEADER))
        if (version := parse_record(layout.PREFIX, data).version) > layout.VERSION:
            raise DocumentError(
                f"{source.name}: this is .leaf version {version}, and this dotleaf reads up to "
                f"{layout.VERSION}; upgrade dotleaf"
            )
        try:
            header = parse_record(layout.HEADER, data).body.value
        except MalformedError:  # it may have more parts than is usual
            size = layout.header_size(parse_record(layout.HEADER_START, data).parts)
            header = parse_record(layout.HEADER, source.read_at(0, size)).body.value
    except MalformedError as error:
        raise DocumentError(f"{source.name}: the header is damaged ({error}); {remedy}") from None
    if source.size < header.file_length:
        raise DocumentError(
            f"{source.name}: the file is cut short ({source.size:,} of {header.file_length:,} "
            f"bytes); {remedy}"
        )
    if not 0 < header.pages <= (source.size - header.directory) // _ENTRY_BYTES:
        raise DocumentError(f"{source.name}: the directory is damaged; {remedy}")
    return header


def read_page(source: Source, index: int, offset: int, length: int) -> Page:
    """The page whose PAGE block is at `offset`."""
    subject = f"{source.name}: page {index + 1}"
    block = read_block(source, layout.PAGE, offset, length)
    record = block_record(block, layout.PAGE_RECORD, source, subject)
    parts = known_parts(record.parts, _PAGE_PARTS, subject)
    dpi = record.dpi[0], record.dpi[1]
    if record.index != index:
        raise MalformedError("its record is another page's")
    try:
        check_dpi(dpi)
    except ValueError as error:
        raise MalformedError(str(error)) from None
    if isinstance(record.kind, int):
        raise unknown(subject, "page kind", str(record.kind).encode())

    def lazy(
        tag: bytes, record_layout: Any, convert: Callable[[Any], Sequence[Item]]
    ) -> Callable[[], Sequence[Item]]:
        def load() -> Sequence[Item]:
            with reading(source.name, index):
                return convert(part_record(source, parts[tag], record_layout))

        return load if tag in parts else tuple

    def drawing() -> DrawingPage:
        from .drawings import read_commands

        if layout.COMMANDS not in parts or not record.width or not record.height:
            raise MalformedError("it is an empty drawing")
        commands = read_commands(source, index, parts, size)
        hidden = lazy(layout.HIDDEN_WORDS, layout.WORDS_RECORD, words_from)
        return DrawingPage(
            *size, commands, dpi, label=record.label, hidden_words=hidden, annotations=annotations
        )

    def cached_drawing() -> DrawingPage:
        with reading(source.name, index):
            return source.cache.fetch((index, layout.COMMANDS), drawing, _memory_of)

    size = record.width, record.height
    annotations = lazy(layout.ANNOTATIONS, layout.ANNOTATIONS_RECORD, annotations_from)
    if record.kind == "drawing":
        return drawing()
    if layout.SCALABLE in parts:
        from ...drawing.painted_page import lazily_painted_page

        kind: Any = str(record.kind)
        source.check_size(index, kind, *size)
        page = lazily_painted_page(cached_drawing, size, kind, dpi)
    else:
        page = RasterPage(tuple(read_levels(source, index, record, parts)), dpi)
    if layout.WORDS in parts:
        page = replace(page, words=lazy(layout.WORDS, layout.WORDS_RECORD, words_from))
    return replace(page, label=record.label, annotations=annotations)


def _memory_of(page: Page) -> int:
    """Roughly the memory that a page holds before any of its tiles is decoded."""
    if isinstance(page, DrawingPage):
        from ...pages.vector.table import tabulate

        table = tabulate(page.commands)
        return 200_000 + 1000 * table.rows + 80 * (len(table.letters) + len(table.paths.vertices))
    return 16_000 + page.width * page.height // 8000
