"""Reads the levels of a page or a picture, and decodes and caches only the tiles under a box."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from ...errors import MalformedError, reading
from ...files.source import Source
from ...pages.layers import LayeredLevel, can_be_layers
from ...pages.original import Original
from ...pages.raster import Box, Kind, Raster, halved, join_tiles
from ...pages.raster_page import Level
from ...parallel import parallel_map
from ..pyramid import halvings
from . import layout
from .blocks import LeafBlock, Part, known_parts, part_record, read_block, read_blocks, unknown

if TYPE_CHECKING:
    from ..symbols.shapes import Shapes

_DICTIONARIES = (layout.SHARED_SHAPES, layout.OWN_SHAPES)
PIXEL_PARTS = (layout.ORIGINAL, layout.PROFILE, *_DICTIONARIES)


def read_levels(source: Source, page: int, record: Any, parts: dict[bytes, Part]) -> list[Level]:
    """The levels that a page's or a picture's record describes, the full one first."""
    subject, size = f"{source.name}: page {page + 1}", (record.width, record.height)
    if isinstance(record.kind, int) or record.kind == "drawing":
        raise unknown(subject, "kind of pixels", str(record.kind).encode())
    kind: Any = str(record.kind)
    profile = b""
    if layout.PROFILE in parts:
        profile = part_record(source, parts[layout.PROFILE], layout.BYTES)
    levels: Sequence[Level]
    if layout.LAYERS in parts:
        levels = [_read_layers(source, page, kind, parts[layout.LAYERS])]
    elif layout.ORIGINAL in parts:
        from .originals import read_original

        levels = read_original(source, page, kind, parts[layout.ORIGINAL], profile)
    else:
        levels = _tiled_levels(source, page, kind, record.levels, parts, profile)
    if not levels or (levels[0].width, levels[0].height) != size:
        raise MalformedError("it has no full-size level")
    return list(levels)


def read_picture(source: Source, page: int, part: Part) -> list[Level]:
    """The levels of a `PICT` block."""
    record = part_record(source, part, layout.PICTURE_RECORD)
    parts = known_parts(record.parts, PIXEL_PARTS, f"{source.name}: page {page + 1}")
    return read_levels(source, page, record, parts)


def _read_layers(source: Source, page: int, kind: Kind, part: Part) -> LayeredLevel:
    record = part_record(source, part, layout.LAYERS_RECORD)
    pictures = record.mask, record.foreground, record.background
    if any(each.tag != layout.PICTURE for each in pictures):
        raise MalformedError("a layer is not a picture")
    layers = [read_picture(source, page, each)[0] for each in pictures]
    level = LayeredLevel(*layers)
    if not can_be_layers(*layers) or level.kind != kind:
        raise MalformedError("its layers do not fit together")
    source.check_size(page, kind, level.width, level.height)
    return level


def _tiled_levels(
    source: Source,
    page: int,
    kind: Kind,
    records: Sequence[Any],
    parts: dict[bytes, Part],
    profile: bytes,
) -> Sequence[Level]:
    levels: list[StoredLevel] = []
    for number, record in reversed(list(enumerate(records))):
        lower = levels[0] if levels else None
        may_use_symbols = kind == "bilevel" and number == 0
        dictionaries = [parts[tag] for tag in _DICTIONARIES if may_use_symbols and tag in parts]
        levels.insert(0, StoredLevel(source, page, kind, record, lower, dictionaries))
    if not profile:
        return _with_derived_levels(levels)
    from ..images.profiles import profiled_level

    return [profiled_level(source, page, each, profile, each.key) for each in levels]


class StoredLevel(Level):
    """A level of tiles. `record` is a LEVEL, `page` counts from 0, and `lower` is the next level.

    `dictionaries` refers to the shapes that its tiles use: the shared ones, then the page's own.
    """

    def __init__(
        self,
        source: Source,
        page: int,
        kind: Kind,
        record: Any,
        lower: StoredLevel | None,
        dictionaries: Sequence[Part],
    ) -> None:
        self.dictionaries = tuple(dictionaries)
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
            return join_tiles(self._tiles(box), box)

    def original(self) -> Original | None:
        if self.kind == "bilevel" or len(self.record.lengths) > 1:
            return None
        block = next(self.tile_blocks())
        return (
            Original("jpeg", [block.payload], (self.width, self.height))
            if block.codec == layout.JPEG
            else None
        )

    def blocks(self) -> Iterator[LeafBlock]:
        """Every block that its pixels need, with its checksum verified."""
        yield from self.dictionary_blocks()
        yield from self.tile_blocks()

    def dictionary_blocks(self) -> list[LeafBlock]:
        with reading(self.source.name, self._page):
            return read_blocks(self.source, self.dictionaries)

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
        from .tile_codecs import decode_tile

        blocks, shapes = self._read_with_shapes(parts)
        tiles = list(zip(blocks, boxes, strict=True))
        differential = [box for block, box in tiles if block.codec == layout.JBIG_DIFFERENTIAL]
        low = self._read_lower(differential) if differential else None

        def decode(tile: tuple[LeafBlock, Box]) -> Raster:
            block, box = tile
            if raster := decode_tile(block, self.kind, box, low, shapes):
                return raster
            raise self._unknown_codec(block)

        if all(block.codec in (layout.PLAIN, layout.MASK) for block in blocks):
            return [*map(decode, tiles)]  # these take less time than starting a thread
        return parallel_map(decode, tiles, cost=lambda tile: len(tile[0].payload))

    def _read_with_shapes(self, parts: Sequence[Part]) -> tuple[list[LeafBlock], Shapes | None]:
        """Reads the tiles' blocks, and decodes the dictionaries that are not in the cache.

        They are read together because the last dictionary lies just before the first tile.
        """
        cache, wanted = self.source.cache, self.dictionaries
        cached, shapes = len(wanted), None
        while cached and (shapes := cache.get(wanted[:cached])) is None:
            cached -= 1
        blocks = read_blocks(self.source, [*wanted[cached:], *parts])
        for count in range(cached + 1, len(wanted) + 1):
            from ..symbols.coding import decode_shapes

            block = blocks.pop(0)
            if block.codec != layout.SYMBOLS:
                raise self._unknown_codec(block)
            shapes = decode_shapes(block.payload, shapes)
            cache.put(wanted[:count], shapes, shapes.nbytes)
        return blocks, shapes

    def _read_lower(self, boxes: list[Box]) -> Raster:
        """The part of the next level that lies under all these tiles."""
        lower = self.lower
        if not lower or (lower.width, lower.height) != (halved(self.width), halved(self.height)):
            raise MalformedError("a JBIG layer has none below it")
        x, right = min(box.x for box in boxes), max(box.right for box in boxes)
        return lower.read(Box(x, boxes[0].y, right - x, boxes[-1].bottom - boxes[0].y).halved())

    def _unknown_codec(self, block: LeafBlock) -> Exception:
        return unknown(f"{self.source.name}: page {self._page + 1}", "codec", block.codec)

    def _key(self, number: int) -> tuple[int, ...]:
        return *self.key, number

    def _part(self, number: int) -> Part:
        return Part(layout.TILE, self._offsets[number], self.record.lengths[number])

    def _box(self, number: int) -> Box:
        row, column = divmod(number, self._columns)
        tile = Box(column * self._across, row * self._down, self._across, self._down)
        return tile.within(Box(0, 0, self.width, self.height))


class _DerivedLevel(Level):
    """JBIG's reduction of the whole of `upper`. It is slower to read than the full page."""

    derived = True

    def __init__(self, source: Source, upper: Level, key: tuple[int, ...]) -> None:
        self.kind, self.width, self.height = "bilevel", halved(upper.width), halved(upper.height)
        self._source, self._upper, self._key = source, upper, (*key, self.width, self.height)

    def read(self, box: Box) -> Raster:
        from ..jbig.reduction import reduce_bilevel

        self._source.require_open()
        return self._source.cache.fetch(
            self._key, lambda: reduce_bilevel(self._upper.whole()), lambda half: half.data.nbytes
        ).cut(box)


def _with_derived_levels(stored: Sequence[StoredLevel]) -> list[Level]:
    """Adds the half-size levels that a bilevel page did not store, down to a thumbnail."""
    if not stored or stored[0].kind != "bilevel":
        return list(stored)
    full, *lower = stored
    levels: list[Level] = [full]
    for times in range(1, halvings(full.width, full.height) + 1):
        sides = halved(full.width, times) + halved(full.height, times)
        if lower and sides <= lower[0].width + lower[0].height:
            break
        levels.append(_DerivedLevel(full.source, levels[-1], full.key))
    return [*levels, *lower]
