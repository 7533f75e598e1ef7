"""Writes a `.leaf` file, a band of one page at a time."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

from ..pages.document import Page
from ..pages.drawing_page import DrawingPage
from ..pages.pyramid import halvings, pyramid_bands
from ..pages.raster import Box, Raster, Size, halved
from ..pages.raster_page import Level, RasterPage, WholeLevel, check_dpi, level_of
from ..pages.tiled_level import TiledLevel
from ..save_options import Codec, SaveOptions
from . import layout
from .annotations import contents_block, storable, words_block
from .blocks import Block, record_block
from .jpeg_tiles import JPEG, decode_jpeg
from .reader import COMMAND_CODEC
from .stored_level import StoredLevel
from .tile_codecs import encode_tile

Fields = dict[str, Any]

_TILE_HEIGHT = 512


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    file.write(_header(0, 0, 0, {"tag": layout.CONTENTS, "offset": 0, "length": 0}))
    directory = bytearray()
    count = 0
    for count, page in enumerate(pages, 1):
        place = _write_page(file, page, count - 1, options)
        directory += layout.ENTRY.build({"body": {"value": place}})
    contents = _append(file, contents_block(options.title(), options.outline()))
    start = file.tell()
    file.write(directory)
    file.seek(0)
    file.write(_header(start + len(directory), start, count, contents))
    file.seek(start + len(directory))


def encoded_ahead(page: Page, codec: Codec | None) -> Page:
    """The page with its tiles coded now, by this thread, so that writing it only copies them."""
    if isinstance(page, RasterPage):
        return replace(page, levels=[_EncodedLevel(page.levels[0], codec)])
    return page


class _EncodedLevel(Level):
    def __init__(self, full: Level, codec: Codec | None) -> None:
        self.kind, self.width, self.height = full.kind, full.width, full.height
        self._full, self._tiles = full, io.BytesIO()
        if type(full) in (TiledLevel, WholeLevel):
            # Held here, since other threads would push it out of the cache between bands.
            full = level_of(full.whole())
        self._levels = _write_levels(self._tiles, full, codec)

    def read(self, box: Box) -> Raster:
        return self._full.read(box)

    def write(self, file: BinaryIO) -> list[Fields]:
        start = file.tell()
        file.write(self._tiles.getvalue())
        return [level | {"offset": start + level["offset"]} for level in self._levels]


def _header(file_length: int, directory: int, pages: int, contents: Fields) -> Any:
    fields = {"file_length": file_length, "directory": directory, "pages": pages}
    header = {"version": layout.VERSION, **fields, "parts": [contents]}
    return layout.HEADER.build({"body": {"value": header}})


def _append(file: BinaryIO, block: Block) -> Fields:
    """Writes a block, and returns the PART that finds it."""
    data, offset = block.to_bytes(), file.tell()
    file.write(data)
    return {"tag": block.tag, "offset": offset, "length": len(data)}


def _write_page(file: BinaryIO, page: Page, index: int, options: SaveOptions) -> Fields:
    check_dpi(page.dpi)  # as the reader will
    levels: list[Fields] = []
    parts = []
    if isinstance(page, DrawingPage):
        from ..drawing.coding import encode_page

        commands = encode_page(page.commands, (page.width, page.height))
        parts.append(_append(file, Block(layout.COMMANDS, COMMAND_CODEC, commands)))
    else:
        levels = _write_levels(file, page.levels[0], options.codec)
        if words := page.words():
            parts.append(_append(file, words_block(words)))
    fields: Fields = {"index": index, "kind": page.kind, "width": page.width, "height": page.height}
    fields |= {"dpi": page.dpi, "label": storable(page.label), "levels": levels, "parts": parts}
    return _append(file, record_block(layout.PAGE, layout.PAGE_RECORD, fields))


def _write_levels(file: BinaryIO, full: Level, codec: Codec | None) -> list[Fields]:
    if isinstance(full, _EncodedLevel):
        return full.write(file)
    if isinstance(full, StoredLevel) and codec is None:
        return _copy_levels(file, full)
    if jpeg := full.jpeg():
        return _keep_jpeg(file, full, jpeg, codec or "small")
    return _encode_levels(file, full, codec or "small")


def _level(size: Size, tile: Size, parts: Sequence[Fields]) -> Fields:
    return {
        "width": size[0],
        "height": size[1],
        "tile_width": tile[0],
        "tile_height": tile[1],
        "offset": parts[0]["offset"],
        "lengths": [part["length"] for part in parts],
    }


def _level_sizes(full: Level) -> list[Size]:
    return [
        (halved(full.width, times), halved(full.height, times))
        for times in range(halvings(full.width, full.height) + 1)
    ]


def _copy_levels(file: BinaryIO, level: StoredLevel | None) -> list[Fields]:
    levels = []
    copied: dict[tuple[int, ...], list[Fields]] = {}  # levels may share a JPEG
    while level:
        record = level.record
        place = (record.offset, *record.lengths)
        if place not in copied:
            copied[place] = [_append(file, block) for block in level.blocks()]
        tile = record.tile_width, record.tile_height
        levels.append(_level((level.width, level.height), tile, copied[place]))
        level = level.lower
    return levels


def _keep_jpeg(file: BinaryIO, full: Level, jpeg: bytes, codec: Codec) -> list[Fields]:
    # A decoder reduces by 8 at most, and not a sliver.
    most = min(3, max(0, min(full.width, full.height).bit_length() - 5))
    sizes = _level_sizes(full)[: most + 1]
    try:
        smallest = decode_jpeg(jpeg, full.kind, sizes[-1])
    except (OSError, SyntaxError, ValueError):
        return _encode_levels(file, full, codec)  # whose own reader says what is wrong, and where
    part = _append(file, Block(layout.TILE, JPEG, jpeg))
    levels = [_level(size, size, [part]) for size in sizes]
    if halvings(*sizes[-1]):
        rest = Raster.from_image(smallest.to_image().reduce(2))
        levels += _encode_levels(file, level_of(rest), codec)
    return levels


def _encode_levels(file: BinaryIO, full: Level, codec: Codec) -> list[Fields]:
    """The full page goes straight to the file; the lower levels wait, compressed, behind it."""
    sizes = _level_sizes(full)
    widths = [_tile_width(full, width) for width, _ in sizes]
    parts: list[list[Fields]] = [[] for _ in sizes]
    waiting: list[list[Block]] = [[] for _ in sizes]
    for number, band, half in pyramid_bands(full, _TILE_HEIGHT):
        for x in range(0, band.width, widths[number]):
            box = Box(x, band.y, widths[number], band.height).within(band.box)
            block = encode_tile(band.cut(box), half and half.cut(box.halved()), codec)
            if number:
                waiting[number].append(block)
            else:
                parts[0].append(_append(file, block))
    for number, blocks in enumerate(waiting):
        parts[number] += [_append(file, block) for block in blocks]
    return [
        _level(size, (width, _TILE_HEIGHT), tiles)
        for size, width, tiles in zip(sizes, widths, parts, strict=True)
    ]


def _tile_width(full: Level, width: int) -> int:
    """JBIG learns each tile's statistics afresh, so ordinary bilevel pages have only bands."""
    if full.kind != "bilevel":
        return 1024
    return width if width <= 4096 else 2048
