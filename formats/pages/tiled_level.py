"""A level that decodes only the strips or tiles under a box."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import reading
from .raster import Box, Bytes, Kind, Raster, Size, join_tiles, row_bytes
from .raster_page import Level

if TYPE_CHECKING:
    from ..files.source import Source

BAND_BYTES = 1 << 20
_TALL_TILE = 512


def band_height(kind: Kind, width: int) -> int:
    """How many rows to handle at once: a power of two, so that bands line up with tiles."""
    return 1 << max(1, BAND_BYTES // row_bytes(kind, width)).bit_length() - 1


def bands(level: Level, height: int) -> Iterator[Raster]:
    """The whole level from top to bottom, `height` rows at a time."""
    # A row of tiles can be larger than the cache, and must not be decoded again for each band.
    step = height * max(1, _TALL_TILE // height)
    for top in range(0, level.height, step):
        rows = level.read(Box(0, top, level.width, min(step, level.height - top)))
        for y in range(top, rows.box.bottom, height):
            yield rows.cut(Box(0, y, level.width, height).within(rows.box))


@dataclass(eq=False)
class TiledLevel(Level):
    """A grid of tiles; a strip is a tile as wide as the page. Bilevel tiles start on whole bytes.

    `decode` gives the `Raster.data` of one tile's box, which is clipped to the level.
    """

    source: "Source"
    page: int
    kind: Kind
    width: int
    height: int
    tile: Size
    decode: Callable[[Box], Bytes]
    key: Hashable = 0

    def __post_init__(self) -> None:
        self.source.check_size(self.page, self.kind, self.width, self.height)

    def read(self, box: Box) -> Raster:
        whole = Box(0, 0, self.width, self.height)
        across, down = self.tile
        tiles = [
            Box(x, y, across, down).within(whole)
            for y in range(box.y - box.y % down, box.bottom, down)
            for x in range(box.x - box.x % across, box.right, across)
        ]
        return join_tiles([self._tile(tile) for tile in tiles], box)

    def _tile(self, box: Box) -> Raster:
        def decode() -> Raster:
            self.source.require_open()
            with reading(self.source.name, self.page):
                return Raster(self.kind, self.decode(box), box.width, box.x, box.y)

        key = (self.page, self.key, box)
        return self.source.cache.fetch(key, decode, lambda raster: raster.data.nbytes)


def read_through(level: Level) -> None:
    """Decodes all of it, a band at a time, so that any damage is raised."""
    for _ in bands(level, max(_TALL_TILE, band_height(level.kind, level.width))):
        pass
