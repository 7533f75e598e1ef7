"""Writes bilevel pages as symbols, with one dictionary shared by a run of pages."""

from collections.abc import Sequence

from ...pages.raster import Box, Raster
from ...pages.raster_page import Level, level_of
from ...parallel import parallel_map
from ..jbig.reduction import reduce_bilevel
from ..pyramid import halvings
from ..symbols.coding import encode_tile
from ..symbols.components import find_components
from ..symbols.dictionary_planner import DictionaryPlanner
from ..symbols.matching import cluster
from ..symbols.page_symbols import PageSymbols
from ..symbols.shapes import NO_INSTANCES, NO_SHAPES
from . import tile_codecs
from .blocks import FRAMING_BYTES, Fields, LeafBlock, Output, Part
from .layout import OWN_SHAPES, SHARED_SHAPES, SYMBOLS, TILE
from .stored_level import StoredLevel
from .tile_writing import level_record, tile_width, write_tiles

# Rows. Each tile learns its estimates anew: one tile for the whole page would be 1.8% smaller.
_TALLEST_TILE = 640
_JBIG_PENALTY = 1.1  # its size is multiplied by this, because it takes twice as long to decode
# The coded size of a tile of text or line art, as a share of its packed pixels. In this range JBIG
# almost never wins, so it is not tried. Halftones are above the range, and rulings below it.
_TEXT_SHARES = 0.015, 0.12
# The most that a thumbnail may add to a page's bytes. Decoding time is proportional to bytes, so a
# page that gets no thumbnail has at most about 30 KB, and decodes in a few milliseconds.
_THUMBNAIL_SHARE = 1 / 32
# Pixels; more than A4 at 600 dpi. A larger page is often shown at a small fraction of its size, so
# it stores every level from this many halvings down, and not only its thumbnail.
_LARGE_PAGE, _LARGE_PAGE_HALVINGS = 40_000_000, 3


class AnalysedLevel(Level):
    """A bilevel level, with the results of all the encoding that needs no other page."""

    def __init__(self, full: Level) -> None:
        self.kind, self.width, self.height = full.kind, full.width, full.height
        self.pixels = pixels = full.whole()
        self.clusters = cluster(find_components(pixels))
        bands = -(-full.height // _TALLEST_TILE)
        across, down = tile_width(full, full.width), -(-full.height // (2 * bands)) * 2
        self.tile = across, down
        self.boxes = [
            Box(x, y, across, down).within(pixels.box)
            for y in range(0, full.height, down)
            for x in range(0, full.width, across)
        ]
        self.plain_tiles = parallel_map(_encode_plain_tile, [*map(pixels.cut, self.boxes)])
        self._is_large = full.width * full.height > _LARGE_PAGE
        for _ in range(_LARGE_PAGE_HALVINGS if self._is_large else halvings(*pixels.box[2:])):
            pixels = reduce_bilevel(pixels)
        self._reduced = pixels

    def read(self, box: Box) -> Raster:
        return self.pixels.cut(box)

    def lower_level(self, page_bytes: int) -> Raster | None:
        """The largest lower level to store. None for a page that is quick to decode whole."""
        if self._is_large:
            return self._reduced
        if self._reduced is self.pixels:
            return None
        thumbnail = tile_codecs.encode_tile(self._reduced, None, "layered")
        return self._reduced if _size([thumbnail]) <= _THUMBNAIL_SHARE * page_bytes else None

    def tiles(self, page_symbols: PageSymbols) -> list[LeafBlock]:
        """Encodes each tile with its instances, or without them if that is smaller."""

        def tile(number: int) -> LeafBlock:
            box, plain = self.boxes[number], self.plain_tiles[number]
            instances = page_symbols.instances_in(box)
            if not len(instances):
                return plain
            return _smaller(
                plain, encode_tile(self.pixels.cut(box), instances, page_symbols.shapes)
            )

        return parallel_map(tile, range(len(self.boxes)))


class SymbolWriter:
    """Appends bilevel pages to one file, in order."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._planner = DictionaryPlanner()

    def write(self, full: Level, *, lower: bool) -> tuple[list[Fields], list[Part]]:
        """Returns the LEVEL records, and the parts that refer to the dictionaries."""
        page = full if isinstance(full, AnalysedLevel) else AnalysedLevel(full)
        last = self._planner.dictionary
        is_stored = last is not None and self._output.is_shared(_shared_block(last.payload))
        shared, own, page_symbols = self._planner.plan(page.clusters, is_stored=is_stored)
        dictionaries = [_shared_block(shared.payload)] if shared else []
        dictionaries += [LeafBlock(OWN_SHAPES, SYMBOLS, own)] if own else []
        tiles = page.tiles(page_symbols) if shared else page.plain_tiles
        # The shared dictionary counts towards this page's size only if this page alone made it.
        is_own = shared and shared.pages == 1 and shared is not last
        if shared and _size(tiles + dictionaries[0 if is_own else 1 :]) >= _size(page.plain_tiles):
            dictionaries, tiles, self._planner = [], page.plain_tiles, DictionaryPlanner()
        parts = self._store(dictionaries)
        stored = [self._output.append(tile) for tile in tiles]
        levels = [level_record((page.width, page.height), page.tile, stored)]
        if lower and (reduced := page.lower_level(_size(tiles + dictionaries))):
            levels += write_tiles(self._output, level_of(reduced), "layered")
        return levels, parts

    def copy(self, full: StoredLevel, *, lower: bool) -> tuple[list[Fields], list[Part]]:
        """Like `write`, but copies the page's blocks unchanged."""
        parts = self._store(full.dictionary_blocks())
        return write_tiles(self._output, full, None, lower=lower), parts

    def _store(self, dictionaries: Sequence[LeafBlock]) -> list[Part]:
        output = self._output
        return [
            (output.share if b.tag == SHARED_SHAPES else output.append)(b) for b in dictionaries
        ]


def _shared_block(payload: bytes) -> LeafBlock:
    return LeafBlock(SHARED_SHAPES, SYMBOLS, payload)


def _encode_plain_tile(tile: Raster) -> LeafBlock:
    """Encodes without symbols. JBIG is smaller on a regular pattern, whose period it finds."""
    payload = encode_tile(tile, NO_INSTANCES, NO_SHAPES)
    if payload and _TEXT_SHARES[0] < len(payload) / tile.data.size < _TEXT_SHARES[1]:
        return LeafBlock(TILE, SYMBOLS, payload)
    return _smaller(tile_codecs.encode_tile(tile, None, "layered"), payload)


def _smaller(block: LeafBlock, payload: bytes | None) -> LeafBlock:
    """The block, or else a `symb` block of this payload."""
    most = len(block.payload) * (1 if block.codec == SYMBOLS else _JBIG_PENALTY)
    return LeafBlock(TILE, SYMBOLS, payload) if payload and len(payload) < most else block


def _size(blocks: Sequence[LeafBlock]) -> int:
    return sum(FRAMING_BYTES + len(block.payload) for block in blocks)
