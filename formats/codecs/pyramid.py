"""Makes the lower levels of a page. Each is half the one before, down to a thumbnail."""

from collections.abc import Iterator

from ..pages.raster import Bytes, Raster, halved
from ..pages.raster_page import Level
from ..pages.tiled_level import bands

_THUMBNAIL = 160  # pixels on the longer side


def halvings(width: int, height: int) -> int:
    """The number of lower levels that a page of this size has."""
    times = 0
    while halved(max(width, height), times) > _THUMBNAIL:
        times += 1
    return times


def pyramid_bands(level: Level, rows: int) -> Iterator[tuple[int, Raster, Raster | None]]:
    """Every level in bands of `rows` (even) rows, holding only one band of each at a time.

    Yields the level's number, a band, and that band halved (None in the last level). Each level's
    bands come in order. Bilevel pages are halved by PRES, others by the mean of 2×2 pixels.
    """
    import numpy as np

    from .jbig.reduction import reduce_bilevel

    last = halvings(level.width, level.height)
    above: dict[int, tuple[Bytes, Bytes]] = {}
    waiting: dict[int, Raster] = {}
    for band in bands(level, rows):
        is_last = band.box.bottom == level.height
        for number in range(last):
            if band.kind == "bilevel":
                half = reduce_bilevel(band, above.get(number))
                above[number] = band.data[-1].copy(), half.data[-1].copy()
            else:
                half = Raster.from_image(band.to_image().reduce(2))
            yield number, band, Raster(half.kind, half.data, half.width, 0, band.y // 2)

            earlier = waiting.pop(number, None)
            data = np.concatenate([earlier.data, half.data]) if earlier else half.data
            band = Raster(half.kind, data, half.width, 0, earlier.y if earlier else band.y // 2)
            if band.height < rows and not is_last:
                waiting[number] = band
                break
        else:
            yield last, band, None
