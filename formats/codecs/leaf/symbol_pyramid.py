"""The lower levels that a bilevel page does not store: each is reduced from the one above."""

from collections.abc import Sequence

from ...files.source import Source
from ...pages.pyramid import halvings
from ...pages.raster import Box, Raster, halved
from ...pages.raster_page import Level
from .stored_level import StoredLevel


class DerivedLevel(Level):
    """JBIG's reduction of the whole of `upper`; so it costs more to read than the full page."""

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


def with_derived_levels(stored: Sequence[StoredLevel]) -> list[Level]:
    """The stored levels, with a bilevel page's halvings down to the second, or to a thumbnail."""
    if not stored or stored[0].kind != "bilevel":
        return list(stored)
    full, *lower = stored
    levels: list[Level] = [full]
    for times in range(1, halvings(full.width, full.height) + 1):
        sides = halved(full.width, times) + halved(full.height, times)
        if lower and sides <= lower[0].width + lower[0].height:
            break
        levels.append(DerivedLevel(full.source, levels[-1], full.key))
    return [*levels, *lower]
