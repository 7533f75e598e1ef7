"""Opens a `.leaf` file. Only the header is read until a page is asked for."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from ..errors import DocumentError, MalformedError, reading
from ..files.source import Source
from ..pages.document import Document, OutlineEntry, Page
from ..pages.drawing_page import DrawingPage
from ..pages.raster import Size
from ..pages.raster_page import RasterPage, check_dpi
from ..pages.text_layer import Word
from . import layout
from .annotations import outline_from, words_from
from .blocks import block_record, known_parts, parsed, read_block, unknown
from .stored_level import StoredLevel

COMMAND_CODEC = b"cmds"
_ENTRY_BYTES = 16
_LONGEST_HEADER = 35 + 255 * 16


def read_document(source: Source) -> Document:
    header = _read_header(source)
    parts = known_parts(header.parts, [layout.CONTENTS], source.name)

    def load_page(index: int) -> Page:
        data = source.read_at(header.directory + index * _ENTRY_BYTES, _ENTRY_BYTES)
        entry = parsed(layout.ENTRY, data).body.value
        return read_page(source, index, entry.offset, entry.length)

    @cache
    def contents() -> tuple[str, Sequence[OutlineEntry]]:
        if layout.CONTENTS not in parts:
            return "", ()
        try:
            record = _part_record(source, parts[layout.CONTENTS], layout.CONTENTS_RECORD)
        except MalformedError as error:
            raise DocumentError(
                f"{source.name}: the title and outline are damaged ({error}); "
                "`dotleaf salvage` copies the pages without them"
            ) from None
        source.limits.check(
            "nesting", max((e.depth for e in record.outline), default=0), source.name
        )
        return record.title, outline_from(record, header.pages)

    return Document(
        source,
        "leaf",
        header.pages,
        lambda index: source.cache.fetch(index, lambda: load_page(index), _weight),
        title=lambda: contents()[0],
        outline=lambda: contents()[1],
    )


def _read_header(source: Source) -> Any:
    remedy = "`dotleaf salvage` copies the pages that are whole"
    try:
        data = source.read_at(0, min(source.size, 64))
        if (version := parsed(layout.PREFIX, data).version) > layout.VERSION:
            raise DocumentError(
                f"{source.name}: this is .leaf version {version}, and this dotleaf reads up to "
                f"{layout.VERSION}; upgrade dotleaf"
            )
        if data[30:31] > b"\x01":  # more parts than fit in what was read
            data = source.read_at(0, min(source.size, _LONGEST_HEADER))
        header = parsed(layout.HEADER, data).body.value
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
    parts = known_parts(record.parts, [layout.COMMANDS, layout.WORDS], subject)
    dpi = record.dpi[0], record.dpi[1]
    if record.index != index:
        raise MalformedError("its record is another page's")
    check_dpi(dpi)
    if isinstance(record.kind, int):
        raise unknown(subject, "page kind", str(record.kind).encode())
    if record.kind == "drawing":
        if layout.COMMANDS not in parts or not record.width or not record.height:
            raise MalformedError("it is an empty drawing")
        commands = _commands(source, parts[layout.COMMANDS], (record.width, record.height), subject)
        return DrawingPage(record.width, record.height, commands, dpi, label=record.label)

    kind: Any = str(record.kind)
    levels: list[StoredLevel] = []
    for level in reversed(record.levels):
        levels.insert(0, StoredLevel(source, index, kind, level, levels[0] if levels else None))
    if not levels or (levels[0].width, levels[0].height) != (record.width, record.height):
        raise MalformedError("it has no full-size level")

    def words() -> Sequence[Word]:
        if layout.WORDS not in parts:
            return ()
        with reading(source.name, index):
            return words_from(_part_record(source, parts[layout.WORDS], layout.WORDS_RECORD))

    return RasterPage(tuple(levels), dpi, label=record.label, words=words)


def _part_record(source: Source, part: Any, record_layout: Any) -> Any:
    block = read_block(source, part.tag, part.offset, part.length)
    return block_record(block, record_layout, source, source.name)


def _commands(source: Source, part: Any, size: Size, subject: str) -> Any:
    from ..drawing.coding import decode_commands

    block = read_block(source, part.tag, part.offset, part.length)
    if block.codec != COMMAND_CODEC:
        raise unknown(subject, "codec", block.codec)
    return decode_commands(block.payload, source.limits, subject, size=size)


def _weight(page: Page) -> int:
    """Roughly the memory that a page holds before any of its tiles is decoded."""
    if isinstance(page, DrawingPage):
        return 200_000 + 1000 * len(page.commands)
    return 16_000 + page.width * page.height // 8000
