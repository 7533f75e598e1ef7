"""A webtoon: its pictures joined into one strip, and cut again in the gutters.

The strip is never in memory. One pass measures each row, and a page reads only the tiles under it.
"""

import io
import threading
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from dotleaf.formats import Document, OutlineEntry, Page, RasterPage
from dotleaf.formats.files.source import Source
from dotleaf.formats.pages.metadata import Metadata
from dotleaf.formats.pages.raster import Box, Bytes, Kind, Raster, Size

from ..filters.tone import to_color, to_gray
from ..options import RenderOptions
from ..scaling.pages import scale_page, source_level
from ..view import View

Array = np.ndarray[Any, Any]

_PLAIN = 16  # greys from the darkest to the lightest of a row in a gutter, with JPEG's noise
_EDGE = 24  # greys between two neighbours in a row, where a line or a letter is
_BAND = 256  # rows measured at once
# In widths of the strip:
_THINNEST_GUTTER = 0.012  # less is a gap between lines of text, or a panel's border
_LONGEST_GAP = 0.6  # panels further apart than this start a new page
_MARGIN = 0.02  # of a gutter, kept above and below a page
# In heights of the screen:
_TALLEST_WHOLE = 1.5  # a panel up to this tall is shrunk to fit, and a taller one is cut
_OVERLAP = 0.08  # shown twice, where a panel is cut


class WebtoonDocument(Document):
    """Pages of the strip's width that suit a screen of this shape."""

    def __init__(
        self,
        name: str,
        count: int,
        tile: Callable[[int], Page],
        screen: Size,
        *,
        title: Callable[[], str] = str,
        outline: Sequence[OutlineEntry] = (),
        metadata: Metadata = Metadata(),  # noqa: B008 (it is frozen)
        format: str = "webtoon",
    ) -> None:
        self._strip = strip = _Strip(count, tile)
        # On a wide screen a page is still square at least, so that panels stay whole.
        room = max(1, round(strip.width * max(1, screen[1] / screen[0])))
        chapters = {strip.tops[entry.page] for entry in outline if 0 <= entry.page < count}
        self._spans = list(_spans(strip.measure(), strip.width, room, sorted(chapters)))
        cover = None if metadata.cover is None else self.page_of(metadata.cover)
        super().__init__(
            Source(io.BytesIO(), name, cache_bytes=3 * strip.width * room),
            format,
            len(self._spans),
            self._page,
            title=title,
            outline=lambda: [OutlineEntry(e.title, self.page_of(e.page), e.depth) for e in outline],
            metadata=lambda: replace(metadata, cover=cover, double_pages=()),
        )

    def _page(self, index: int) -> RasterPage:
        (top, bottom), strip = self._spans[index], self._strip
        box, kind = Box(0, top, strip.width, bottom - top), strip.kind(top, bottom)
        level = self._source.whole_level(
            index, kind, *box[2:], lambda: Raster.from_array(strip.read(box, kind))
        )
        return RasterPage([level], strip.dpi)

    def source_page(self, index: int) -> int:
        """The file's own page on which this one starts."""
        top, bottom = self._spans[index]
        return self._strip.tile_at(min(top + round(_MARGIN * self._strip.width), bottom - 1))

    def page_of(self, source_index: int) -> int:
        """The first page that shows more than a margin of one of the file's own, or a later one."""
        tops = self._strip.tops
        row = tops[min(source_index, len(tops) - 2)] + _MARGIN * self._strip.width
        return min(bisect_right(self._spans, row, key=lambda span: span[1]), len(self._spans) - 1)


def recut_document(document: Document, screen: Size) -> WebtoonDocument:
    """Closing the result does not close `document`, which must stay open."""
    return WebtoonDocument(
        document.name,
        len(document),
        document.__getitem__,
        screen,
        title=lambda: document.title,
        outline=document.outline,
        metadata=document.metadata,
        format=document.format,
    )


class _RowMeasures(NamedTuple):
    """For each row of the strip."""

    bare: Array  # whether it is white or black from side to side
    plain: Array  # whether it is all one tone, but for any line down each side
    edges: Array  # how many lines and letters it crosses
    tone: Array


class _Strip:
    """The tiles one below another, each scaled to the width that most of the strip has."""

    def __init__(self, count: int, tile: Callable[[int], Page]) -> None:
        self._tile, self._lock = tile, threading.Lock()
        facts = [(page.width, page.height, page.kind, page.dpi) for page in map(tile, range(count))]
        rows_by_width = Counter[int]()
        for width, height, _, _ in facts:
            rows_by_width[width] += height
        self.width = rows_by_width.most_common(1)[0][0]
        self.dpi = next(dpi for width, _, _, dpi in facts if width == self.width)
        self._in_color = [kind not in ("bilevel", "gray") for _, _, kind, _ in facts]
        heights = (max(1, round(height * self.width / width)) for width, height, _, _ in facts)
        self.tops = [0, *accumulate(heights)]

    def tile_at(self, row: int) -> int:
        return bisect_right(self.tops, row) - 1

    def kind(self, top: int, bottom: int) -> Kind:
        tiles = self._in_color[self.tile_at(top) : self.tile_at(bottom - 1) + 1]
        return "color" if any(tiles) else "gray"

    def read(self, box: Box, kind: Kind) -> Bytes:
        parts = []
        for index in range(self.tile_at(box.y), self.tile_at(box.bottom - 1) + 1):
            size = self.width, self.tops[index + 1] - self.tops[index]
            window = box._replace(y=box.y - self.tops[index]).within(Box(0, 0, *size))
            with self._lock:  # fetching one tile may close the file of another
                part = _tile_pixels(self._tile(index), View(size, window))
            parts.append(to_color(part) if kind == "color" else to_gray(part))
        return np.concatenate(parts)

    def measure(self) -> _RowMeasures:
        rows = _RowMeasures(
            *(np.empty(self.tops[-1], kind) for kind in (np.bool_, np.bool_, np.int32, np.uint8))
        )
        inner = slice(self.width // 100, self.width - self.width // 100)
        for first, last in zip(self.tops, self.tops[1:], strict=False):
            for top in range(first, last, _BAND):
                box = Box(0, top, self.width, min(_BAND, last - top))
                gray, band = self.read(box, "gray"), slice(top, box.bottom)
                rows.bare[band] = (gray.min(axis=1) >= 255 - _PLAIN) | (gray.max(axis=1) <= _PLAIN)
                rows.tone[band] = lightest = gray[:, inner].max(axis=1)
                rows.plain[band] = lightest - gray[:, inner].min(axis=1) <= _PLAIN
                steps = np.diff(gray[:, ::2].astype(np.int16), axis=1)
                rows.edges[band] = np.count_nonzero(abs(steps) > _EDGE, axis=1)
        return rows


def _tile_pixels(page: Page, view: View) -> Bytes:
    if page.full_level and view.size == (page.width, page.height):
        return page.full_level.read(view.window).samples(view.window)
    options = RenderOptions()
    return scale_page(page, source_level(page, view.size, options, None), view, options)


def _spans(
    rows: _RowMeasures, width: int, room: int, chapters: list[int]
) -> Iterator[tuple[int, int]]:
    """The first row of each page, and the row after its last. Only plain rows are left out."""
    pages: list[tuple[int, int]] = []
    for top, bottom in _panels(rows, width, room):
        if pages:
            first, last = pages[-1]
            # A chapter that starts in the gutter, or in the margin kept on either side of it.
            slack = _MARGIN * width
            same_chapter = bisect_left(chapters, last - slack) == bisect_right(
                chapters, top + slack
            )
            if bottom - first <= room and top - last <= _LONGEST_GAP * width and same_chapter:
                pages[-1] = first, bottom
                continue
        pages.append((top, bottom))
    if not pages:
        yield 0, min(room, len(rows.plain))
    for top, bottom in pages:
        while bottom - top > _TALLEST_WHOLE * room:
            end = _quietest_row(rows.edges, top + round(0.7 * room), top + room)
            yield top, max(end, top + 1)
            top = max(end - round(_OVERLAP * room), top + 1)
        yield top, bottom


def _panels(rows: _RowMeasures, width: int, room: int) -> Iterator[tuple[int, int]]:
    """Divides the strip at white or black gutters, or at any plain band if those are far apart.

    A plain band of another tone may as well be the sky of a panel.
    """
    # A change of tone from one plain row to the next is the edge of a panel that has no margins.
    steady = abs(np.diff(rows.tone.astype(np.int16), prepend=rows.tone[0])) <= _PLAIN
    for top, bottom in _between_gutters(rows.bare & steady, width):
        if bottom - top <= _TALLEST_WHOLE * room:
            yield top, bottom
            continue
        for first, last in _between_gutters((rows.plain & steady)[top:bottom], width):
            yield top + first, top + last


def _between_gutters(plain: Array, width: int) -> Iterator[tuple[int, int]]:
    """Each stretch comes with a little of the gutter above and below it."""
    gutters = np.flatnonzero(np.diff(plain, prepend=False, append=False)).reshape(-1, 2)
    gutters = gutters[gutters[:, 1] - gutters[:, 0] >= max(2, _THINNEST_GUTTER * width)]
    margin, top, first_ink = round(_MARGIN * width), 0, 0
    for start, stop in [*gutters.tolist(), [len(plain), len(plain)]]:
        kept = min(margin, (stop - start) // 2)
        if start > first_ink:
            yield top, start + kept
        top, first_ink = stop - kept, stop


def _quietest_row(edges: Array, first: int, last: int) -> int:
    """Where a cut meets the fewest lines and letters; of several such rows, the lowest."""
    reach = max(1, (last - first) // 10)
    sums = np.cumsum(np.append(0, edges[max(0, first - reach) : last + reach]))
    nearby = sums[2 * reach :] - sums[: -2 * reach]
    return last - int(nearby[::-1].argmin()) if len(nearby) else last
