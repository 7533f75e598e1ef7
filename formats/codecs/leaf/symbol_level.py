"""The full level of a bilevel page whose tiles are coded with dictionaries of shapes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...errors import reading
from ...files.source import Source
from ...pages.raster import Box, Raster
from .blocks import LeafBlock, Part, read_blocks, unknown
from .stored_level import StoredLevel

if TYPE_CHECKING:
    from ..symbols.shapes import Shapes

SYMBOLS = b"symb"  # the codec of tiles and of dictionaries


class SymbolLevel(StoredLevel):
    """`dictionaries` are the shared one and then the page's own, where it has them."""

    def __init__(
        self,
        source: Source,
        page: int,
        record: Any,
        lower: StoredLevel | None,
        dictionaries: Sequence[Part],
    ) -> None:
        super().__init__(source, page, "bilevel", record, lower)
        self._dictionaries = tuple(dictionaries)

    def blocks(self) -> Iterator[LeafBlock]:
        yield from self.dictionary_blocks()
        yield from super().blocks()

    def dictionary_blocks(self) -> list[LeafBlock]:
        with reading(self.source.name, self._page):
            return read_blocks(self.source, self._dictionaries)

    def _decode(self, parts: Sequence[Part], boxes: Sequence[Box]) -> list[Raster]:
        """Dictionaries are read with the tiles, since the last lies just before them."""
        from ..symbols.coding import decode_tile
        from ..symbols.shapes import NO_SHAPES

        cache, wanted = self.source.cache, self._dictionaries
        have, shapes = len(wanted), None
        while have and (shapes := cache.get(wanted[:have])) is None:
            have -= 1
        blocks = read_blocks(self.source, [*wanted[have:], *parts])
        known = shapes or NO_SHAPES
        for count in range(have + 1, len(wanted) + 1):
            known = self._with_shapes(known, blocks.pop(0))
            cache.put(wanted[:count], known, known.nbytes)

        def decode(block: LeafBlock, box: Box, low: Raster | None) -> Raster:
            if block.codec == SYMBOLS:
                return decode_tile(block.payload, box, known)
            return self._decode_tile(block, box, low)

        return self._decode_each(decode, blocks, boxes)

    def _with_shapes(self, known: Shapes, block: LeafBlock) -> Shapes:
        from ..symbols.coding import decode_shapes

        if block.codec != SYMBOLS:
            raise unknown(f"{self.source.name}: page {self._page + 1}", "codec", block.codec)
        return decode_shapes(block.payload, known)
