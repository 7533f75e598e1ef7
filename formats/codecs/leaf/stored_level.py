"""A level of a page in a `.leaf` file: decodes, and caches, only the tiles under a box."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from ...errors import MalformedError, reading
from ...files.source import Source
from ...pages.original import Original
from ...pages.raster import Box, Kind, Raster, halved, joined
from ...pages.raster_page import Level
from ...parallel import parallel_map
from .blocks import PLAIN, LeafBlock, Part, read_block, read_blocks, unknown
from .jpeg_tiles import JPEG, decode_jpeg
from .layout import TILE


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
        block = next(self.tile_blocks())
        return (
            Original("jpeg", [block.payload], (self.width, self.height))
            if block.codec == JPEG
            else None
        )

    def blocks(self) -> Iterator[LeafBlock]:
        """Every block that its pixels need, with its checksum verified."""
        return self.tile_blocks()

    def tile_blocks(self) -> Iterator[LeafBlock]:
        with reading(self.source.name, self._page):
            for number in range(len(self.record.lengths)):
                yield read_block(self.source, *self._part(number))

    def _tiles(self, box: Box) -> list[Raster]:
        numbers = [
            row * self._columns + column
            for row in range(box.y // self._down, (box.bottom - 1) // self._down + 1)
            for column in range(box.x // self._across, (box.right - 1) // self._across + 1)
        ]
        tiles = {number: self.source.cache.get(self._key(number)) for number in numbers}
        if missing := [number for number in numbers if tiles[number] is None]:
            decoded = self._decode([*map(self._part, missing)], [*map(self._box, missing)])
            for number, tile in zip(missing, decoded, strict=True):
                tiles[number] = tile
                self.source.cache.put(self._key(number), tile, tile.data.nbytes)
        return list(tiles.values())

    def _decode(self, parts: Sequence[Part], boxes: Sequence[Box]) -> list[Raster]:
        return self._decode_each(self._decode_tile, read_blocks(self.source, parts), boxes)

    def _decode_each(
        self,
        decode: Callable[[LeafBlock, Box, Raster | None], Raster],
        blocks: Sequence[LeafBlock],
        boxes: Sequence[Box],
    ) -> list[Raster]:
        from .tile_codecs import JBIG_DIFFERENTIAL, MASK

        tiles = list(zip(blocks, boxes, strict=True))
        layered = [box for block, box in tiles if block.codec == JBIG_DIFFERENTIAL]
        low = self._below(layered) if layered else None
        if all(block.codec in (PLAIN, MASK) for block in blocks):  # quicker than a thread
            return [decode(*tile, low) for tile in tiles]
        # The longest first, so that the threads finish together.
        tiles.sort(key=lambda tile: -len(tile[0].payload))
        decoded = dict(parallel_map(lambda tile: (tile[1], decode(*tile, low)), tiles))
        return [decoded[box] for box in boxes]

    def _below(self, boxes: list[Box]) -> Raster:
        """The part of the next level that lies under all these tiles."""
        lower = self.lower
        if not lower or (lower.width, lower.height) != (halved(self.width), halved(self.height)):
            raise MalformedError("a JBIG layer has none below it")
        x, right = min(box.x for box in boxes), max(box.right for box in boxes)
        return lower.read(Box(x, boxes[0].y, right - x, boxes[-1].bottom - boxes[0].y).halved())

    def _decode_tile(self, block: LeafBlock, box: Box, low: Raster | None) -> Raster:
        from .tile_codecs import JBIG_DIFFERENTIAL, decode_tile

        if block.codec == JPEG:
            return replace(decode_jpeg(block.payload, self.kind, box[2:]), x=box.x, y=box.y)
        below = low.cut(box.halved()) if low and block.codec == JBIG_DIFFERENTIAL else None
        if tile := decode_tile(block, self.kind, box, below):
            return tile
        raise unknown(f"{self.source.name}: page {self._page + 1}", "codec", block.codec)

    def _key(self, number: int) -> tuple[int, ...]:
        return *self.key, number

    def _part(self, number: int) -> Part:
        return Part(TILE, self._offsets[number], self.record.lengths[number])

    def _box(self, number: int) -> Box:
        row, column = divmod(number, self._columns)
        tile = Box(column * self._across, row * self._down, self._across, self._down)
        return tile.within(Box(0, 0, self.width, self.height))
