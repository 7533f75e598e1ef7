"""Writes a `.leaf` file, one page at a time."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, BinaryIO

from ..pages.document import Page
from ..pages.drawing_page import DrawingPage
from ..pages.raster_page import RasterPage, check_dpi
from ..save_options import Codec, SaveOptions
from . import layout
from .blocks import Block, Fields, Output, Part, record_block
from .pixels import PixelWriter, StoredPixels, encoded_ahead
from .records import annotations_block, contents_block, metadata_block, storable, words_block


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    file.write(bytes(layout.header_size(parts=2)))
    output = Output(file)
    writer = _PageWriter(output, options.codec)
    directory = bytearray()
    count = 0
    for count, page in enumerate(pages, 1):
        output.start_page(count - 1)
        place = writer.write(page, count - 1)
        directory += layout.ENTRY.build({"body": {"value": place._asdict()}})
    outline = options.outline()
    contents = output.append(contents_block(options.title(), outline))
    metadata = metadata_block(options.metadata(), outline)
    parts = [contents, output.append(metadata) if metadata else Part(layout.METADATA, 0, 0)]
    start = file.tell()
    file.write(directory)
    file.seek(0)
    file.write(_header(start + len(directory), start, count, parts))
    file.seek(start + len(directory))


def prepared(page: Page, codec: Codec | None) -> Page:
    """The page with the slow part of its coding done now, by this thread."""
    if isinstance(page, RasterPage):
        return replace(page, levels=[encoded_ahead(page.levels[0], codec)])
    return page


def _header(file_length: int, directory: int, pages: int, parts: list[Part]) -> Any:
    fields = {"file_length": file_length, "directory": directory, "pages": pages}
    header = {"version": layout.VERSION, **fields, "parts": parts}
    return layout.HEADER.build({"body": {"value": header}})


class _PageWriter:
    def __init__(self, output: Output, codec: Codec | None) -> None:
        self._output, self._codec = output, codec
        self._pixels = PixelWriter(output, codec)

    def write(self, page: Page, index: int) -> Part:
        check_dpi(page.dpi)  # as the reader will
        if isinstance(page, DrawingPage):
            stored = StoredPixels([], self._write_drawing(page))
        else:
            stored = self._pixels.write(page.levels[0])
            if words := page.words():
                stored.parts.append(self._output.append(words_block(layout.WORDS, words)))
        if annotations := page.annotations():
            stored.parts.append(self._output.append(annotations_block(annotations)))
        fields: Fields = {"index": index, "kind": page.kind, "label": storable(page.label)}
        fields |= {"width": page.width, "height": page.height, "dpi": page.dpi, **stored._asdict()}
        return self._output.append(record_block(layout.PAGE, layout.PAGE_RECORD, fields))

    def _write_drawing(self, drawing: DrawingPage) -> list[Part]:
        from ..drawing.coding import encode_page

        commands = encode_page(drawing.commands, (drawing.width, drawing.height))
        parts = [self._output.append(Block(layout.COMMANDS, b"cmds", commands))]
        if words := drawing.hidden_words():
            parts.append(self._output.append(words_block(layout.HIDDEN_WORDS, words)))
        return parts
