"""Writes a `.leaf` file, one page at a time."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from ...pages.document import Page
from ...pages.drawing_page import DrawingPage
from ...pages.raster_page import RasterPage, check_dpi
from ...save_options import Codec, SaveOptions
from . import layout
from .blocks import Fields, LeafBlock, Output, Part, record_block
from .pixel_writing import PixelWriter, StoredPixels, encoded_ahead, keeps_sources
from .records import annotations_block, contents_block, metadata_block, storable, words_block

if TYPE_CHECKING:  # a program that writes only scans never loads the commands
    from .drawings import DrawingWriter


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    file.write(bytes(layout.header_size(parts=2)))
    output = Output(file)
    writer = _PageWriter(output, options.codec)
    count = 0
    for count, page in enumerate(pages, 1):
        output.start_page(count - 1)
        writer.write(page, count - 1)
    directory = writer.finish()
    outline = options.outline()
    contents = output.append(contents_block(options.title(), outline))
    metadata = metadata_block(options.metadata(), outline)
    parts = [contents, output.append(metadata) if metadata else Part(layout.METADATA, 0, 0)]
    start = file.tell()
    file.write(directory)
    file.seek(0)
    file.write(_header(start + len(directory), start, count, parts))
    file.seek(start + len(directory))


def prepare_page(page: Page, codec: Codec | None) -> Page:
    """Does the slow part of a page's encoding now, in this thread."""
    if not isinstance(page, RasterPage):
        return page
    if drawing := _drawing_of(page, codec):
        from ...drawing.painted_page import repainted

        return repainted(page, drawing)
    return replace(page, levels=[encoded_ahead(page.levels[0], codec)])


def _drawing_of(page: RasterPage, codec: Codec | None) -> DrawingPage | None:
    """The commands to store instead of the page's pixels, if there are any."""
    drawing = page.painter.drawing() if page.painter and keeps_sources(codec) else None
    return (
        drawing
        if drawing and (drawing.width, drawing.height) == (page.width, page.height)
        else None
    )


def _header(file_length: int, directory: int, pages: int, parts: list[Part]) -> Any:
    fields = {"file_length": file_length, "directory": directory, "pages": pages}
    header = {"version": layout.VERSION, **fields, "parts": parts}
    return layout.HEADER.build({"body": {"value": header}})


class _PendingPage(NamedTuple):
    """A page whose last blocks are still to be written."""

    record: Fields
    blocks: list[LeafBlock]
    needs_glyphs: bool


class _PageWriter:
    """Writes pages after the glyphs that they share, so that a truncated file has those too."""

    def __init__(self, output: Output, codec: Codec | None) -> None:
        self._output, self._codec = output, codec
        self._pixels = PixelWriter(output, codec)
        self._drawings: DrawingWriter | None = None
        self._pending: list[_PendingPage] = []
        self._directory = bytearray()

    def write(self, page: Page, index: int) -> None:
        check_dpi(page.dpi)  # a reader would refuse the page
        stored, blocks, needs_glyphs = StoredPixels([], []), [], False
        drawing = page if isinstance(page, DrawingPage) else _drawing_of(page, self._codec)
        if drawing:
            block, needs_glyphs = self._drawing_writer().encode(
                drawing, painted=drawing is not page
            )
            blocks.append(block)
            if words := drawing.hidden_words():
                blocks.append(words_block(layout.HIDDEN_WORDS, words))
        if isinstance(page, RasterPage):
            if drawing:
                stored.parts.append(Part(layout.SCALABLE, 0, 0))
            else:
                stored = self._pixels.write(page.levels[0])
            # A painter's own words are not stored, because a reader finds them in the drawing.
            # Any other words are stored, even an empty list.
            derived = drawing and page.painter and page.words == page.painter.words
            if not derived and ((words := page.words()) or drawing):
                blocks.append(words_block(layout.WORDS, words))
        if annotations := page.annotations():
            blocks.append(annotations_block(annotations))
        record: Fields = {"index": index, "kind": page.kind, "label": storable(page.label)}
        record |= {"width": page.width, "height": page.height, "dpi": page.dpi, **stored._asdict()}
        self._pending.append(_PendingPage(record, blocks, needs_glyphs))
        if not (self._drawings and self._drawings.run_goes_on()):
            self._write_pending()

    def finish(self) -> bytes:
        """Writes what is left, and returns the directory."""
        self._write_pending()
        return bytes(self._directory)

    def _drawing_writer(self) -> "DrawingWriter":
        from .drawings import DrawingWriter

        self._drawings = self._drawings or DrawingWriter(self._output, self._pixels)
        return self._drawings

    def _write_pending(self) -> None:
        glyphs = self._drawings.end_run() if self._drawings else []
        for record, blocks, needs_glyphs in self._pending:
            record["parts"] += [*map(self._output.append, blocks), *(glyphs * needs_glyphs)]
            place = self._output.append(record_block(layout.PAGE, layout.PAGE_RECORD, record))
            self._directory += layout.ENTRY.build({"body": {"value": place._asdict()}})
        self._pending.clear()
