"""A lossy source's own bytes, which are copied because its decoded pixels would be far larger."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from .raster import Box, Size

LossyCodec = Literal["jpeg", "jpeg2000", "webp", "avif"]


class Streams(Sequence[bytes]):
    """Coded tiles, each read from its file when it is wanted."""

    def __init__(self, count: int, read: Callable[[int], bytes]) -> None:
        self._numbers, self._read = range(count), read

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        found = self._numbers[index]
        return self._read(found) if isinstance(found, int) else list(map(self._read, found))


@dataclass(frozen=True)
class Original:
    """Coded pixels, and the steps from them to a level: tile, turn upright, then cut `box`.

    Each stream is a whole file of its codec, whose own orientation and colour profile are ignored.
    """

    codec: LossyCodec
    streams: Sequence[bytes]  # one for each tile, row by row
    size: Size  # of the whole picture as it is stored
    tile: Size | None = None  # None for a single stream; tiles at the edges may be larger or cut
    orientation: int = 1  # as in TIFF and EXIF
    box: Box | None = None  # of the upright picture; where it reaches beyond, the paper is white
    profile: bytes = b""  # ICC, of the decoded samples

    @property
    def is_plain(self) -> bool:
        """Whether the one stream, as it is, is the level."""
        return len(self.streams) == 1 and (self.orientation, self.box) == (1, None)
