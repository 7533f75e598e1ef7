"""Stores the commands of pages, with the glyphs and pictures that pages share, and reads them."""

import hashlib
from collections.abc import Hashable
from typing import TYPE_CHECKING

from ...drawing.coding.full import Outside, Place, decode_drawing, encode_drawing
from ...drawing.coding.plain import decode_commands, encode_page, is_plain
from ...drawing.coding.shared_glyphs import GlyphCollection, SharedGlyphs
from ...errors import MalformedError
from ...files.source import Source
from ...pages.drawing_page import DrawingPage
from ...pages.raster import Size
from ...pages.raster_page import Level
from ...pages.tiled_level import band_height, bands
from ...pages.vector.table import CommandTable, tabulate
from . import layout
from .blocks import SHARING_PAGES, LeafBlock, Output, Part, read_block, unknown
from .stored_level import read_picture

if TYPE_CHECKING:
    from .pixel_writing import PixelWriter

_PLAIN, _FULL, _GLYPHS = b"cmds", b"cmd2", b"gly1"  # codecs
_LONGEST_RUN = 256  # pages
_MOST_GLYPH_BYTES = 1 << 20  # about 750,000 points, well within a reader's limit on commands


class DrawingWriter:
    """Codes pages' commands, and gathers the glyphs of a run of pages into one block.

    A run is `SHARING_PAGES` long, since so many pages are lost with its block. While its glyphs
    outweigh its pages, as in Chinese, it goes on, and its block is then written twice.
    """

    def __init__(self, output: Output, pixels: "PixelWriter") -> None:
        self._output, self._pixels = output, pixels
        self._glyphs = GlyphCollection()
        self._start = self._first_page = self._coded_bytes = 0  # of the run
        self._pictures: dict[Hashable, tuple[int, Place]] = {}  # with the first page of each

    def encode(self, drawing: DrawingPage, *, painted: bool) -> tuple[LeafBlock, bool]:
        """Its `DRAW` block, and whether that needs the run's glyphs. Pictures are written now."""
        table, size = tabulate(drawing.commands), (drawing.width, drawing.height)
        if not painted and is_plain(table):
            return LeafBlock(layout.COMMANDS, _PLAIN, encode_page(table, size)), False
        if not len(self._glyphs):
            self._start, self._first_page = self._output.file.tell(), self._output.page
            self._coded_bytes = 0
        oldest = self._output.page - SHARING_PAGES
        self._pictures = {key: kept for key, kept in self._pictures.items() if kept[0] > oldest}
        data = encode_drawing(table, size, self._glyphs, self._place_of)
        self._coded_bytes += len(data)
        return LeafBlock(layout.COMMANDS, _FULL, data), bool(len(table.letters))

    def run_goes_on(self) -> bool:
        """Whether the page just coded, and those before it, should wait for the next."""
        pages = self._output.page + 1 - self._first_page
        if (
            not len(self._glyphs)
            or pages >= _LONGEST_RUN
            or self._glyphs.rough_bytes > _MOST_GLYPH_BYTES
        ):
            return False
        own = self._output.file.tell() - self._start + self._coded_bytes
        return pages % SHARING_PAGES > 0 or own < self._glyphs.rough_bytes

    def end_run(self) -> list[Part]:
        """Writes the run's glyphs, and returns the parts of a page that needs them."""
        if not len(self._glyphs):
            return []
        data, self._glyphs = self._glyphs.to_bytes(), GlyphCollection()
        long = self._output.page - self._first_page >= SHARING_PAGES
        tags = (layout.GLYPHS, layout.SPARE_GLYPHS)[: 1 + long]
        return [self._output.append(LeafBlock(tag, _GLYPHS, data)) for tag in tags]

    def _place_of(self, level: Level) -> Place:
        key = _content(level)
        if key not in self._pictures:
            self._pictures[key] = self._output.page, self._pixels.write_picture(level)[1:]
        return self._pictures[key][1]


def _content(level: Level) -> Hashable:
    """Equal for levels with the same pixels."""
    digest = hashlib.sha256()
    if original := level.original():
        for stream in *original.streams, original.profile:
            digest.update(hashlib.sha256(stream).digest())
        steps: Hashable = original.size, original.tile, original.orientation, original.box
    else:
        steps = None
        for band in bands(level, band_height(level.kind, level.width)):
            digest.update(band.data.tobytes())
    return level.kind, level.width, level.height, steps, digest.digest()


def read_commands(source: Source, index: int, parts: dict[bytes, Part], size: Size) -> CommandTable:
    subject = f"{source.name}: page {index + 1}"
    block = read_block(source, *parts[layout.COMMANDS])
    if block.codec == _PLAIN:
        return decode_commands(block.payload, source.limits, subject, size=size)
    if block.codec != _FULL:
        raise unknown(subject, "codec", block.codec)

    def glyphs() -> SharedGlyphs:
        if layout.GLYPHS not in parts:
            raise MalformedError("its text has no glyphs")
        return source.cache.fetch(
            parts[layout.GLYPHS],
            lambda: _read_glyphs(source, parts, subject),
            lambda read: read.memory,
        )

    def picture(place: Place) -> Level:
        return read_picture(source, index, Part(layout.PICTURE, *place))[0]

    return decode_drawing(block.payload, size, Outside(glyphs, picture), source.limits, subject)


def _read_glyphs(source: Source, parts: dict[bytes, Part], subject: str) -> SharedGlyphs:
    try:
        block = read_block(source, *parts[layout.GLYPHS])
    except MalformedError:
        if layout.SPARE_GLYPHS not in parts:
            raise
        block = read_block(source, *parts[layout.SPARE_GLYPHS])
    if block.codec != _GLYPHS:
        raise unknown(subject, "codec", block.codec)
    return SharedGlyphs(block.payload, source.limits, subject)
