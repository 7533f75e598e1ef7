"""A level of a page in a `.leaf` file: decodes, and caches, only the tiles under a box."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any

from ..errors import MalformedError, reading
from ..files.source import Source
from ..pages.original import Original
from ..pages.raster import Box, Kind, Raster, halved, joined
from ..pages.raster_page import Level
from ..parallel import parallel_map
from .blocks import PLAIN, Block, read_block, unknown
from .jpeg_tiles import JPEG, decode_jpeg
from .layout import TILE
from .tile_codecs import JBIG_DIFFERENTIAL, MASK, decode_tile


class StoredLevel(Level):
    """`record` is a LEVEL, `page` counts from 0, and `lower` is the next level, if any."""

    def __init__(
        self, source: Source, page: int, kind: Kind, record: Any, lower: StoredLevel | None
    ) -> None:
        self.kind, self.width, self.height = kind, record.width, record.height
        self.source, self.record, self.lower, self._page = source, record, lower, page
        source.check_size(page, kind, self.width, self.height)
        self._across, self._down = record.tile_width, record.tile_height
        self._columns = -(-self.width // max(1, self._across))
        rows = -(-self.height // max(1, self._down))
        if (
            not (self._across and self._down)
            or (self._columns > 1 and self._across % 16)
            or (rows > 1 and self._down % 2)
            or len(record.lengths) != self._columns * rows
            or (lower and lower.width + lower.height >= self.width + self.height)
        ):
            raise MalformedError("its tiles do not fit its levels")
        self.key = page, record.offset, self.width, self.height
        self._offsets = list(accumulate(record.lengths, initial=record.offset))

    def read(self, box: Box) -> Raster:
        self.source.require_open()
        with reading(self.source.name, self._page):
            return joined(self._tiles(box), box)

    def original(self) -> Original | None:
        if self.kind == "bilevel" or len(self.record.lengths) > 1:
            return None
        block = next(self.blocks())
        return (
            Original("jpeg", [block.payload], (self.width, self.height))
            if block.codec == JPEG
            else None
        )

    def blocks(self) -> Iterator[Block]:
        """Every tile as it is stored, with its checksum verified."""
        with reading(self.source.name, self._page):
            yield from map(self._block, range(len(self.record.lengths)))

    def _tiles(self, box: Box) -> list[Raster]:
        numbers = [
            row * self._columns + column
            for row in range(box.y // self._down, (box.bottom - 1) // self._down + 1)
            for column in range(box.x // self._across, (box.right - 1) // self._across + 1)
        ]
        tiles = {number: self.source.cache.get(self._key(number)) for number in numbers}
        missing = [(number, self._block(number)) for number in numbers if tiles[number] is None]
        layered = [self._box(n) for n, block in missing if block.codec == JBIG_DIFFERENTIAL]
        low = self._below(layered) if layered else None

        def decode(item: tuple[int, Block]) -> None:
            number, block = item
            tiles[number] = tile = self._decode(block, self._box(number), low)
            self.source.cache.put(self._key(number), tile, tile.data.nbytes)

        if all(block.codec in (PLAIN, MASK) for _, block in missing):  # quicker than a thread
            for item in missing:
                decode(item)
        else:
            parallel_map(decode, missing)
        return list(tiles.values())

    def _below(self, boxes: list[Box]) -> Raster:
        """The part of the next level that lies under all these tiles."""
        lower = self.lower
        if not lower or (lower.width, lower.height) != (halved(self.width), halved(self.height)):
            raise MalformedError("a JBIG layer has none below it")
        x, right = min(box.x for box in boxes), max(box.right for box in boxes)
        return lower.read(Box(x, boxes[0].y, right - x, boxes[-1].bottom - boxes[0].y).halved())

    def _decode(self, block: Block, box: Box, low: Raster | None) -> Raster:
        if block.codec == JPEG:
            return replace(decode_jpeg(block.payload, self.kind, box[2:]), x=box.x, y=box.y)
        below = low.cut(box.halved()) if low and block.codec == JBIG_DIFFERENTIAL else None
        if tile := decode_tile(block, self.kind, box, below):
            return tile
        raise unknown(f"{self.source.name}: page {self._page + 1}", "codec", block.codec)

    def _key(self, number: int) -> tuple[int, ...]:
        return *self.key, number

    def _block(self, number: int) -> Block:
        return read_block(self.source, TILE, self._offsets[number], self.record.lengths[number])

    def _box(self, number: int) -> Box:
        row, column = divmod(number, self._columns)
        tile = Box(column * self._across, row * self._down, self._across, self._down)
        return tile.within(Box(0, 0, self.width, self.height))
