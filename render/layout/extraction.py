"""A page's lines in reading order, from what its file states or else from its pixels."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.geometry import IDENTITY, BBox, transform_bbox
from dotleaf.formats.pages.content import IMAGE, PageContent

from ..page_cache import page_cache
from .born_digital import read_born_digital
from .boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    TooIntricateError,
    areas,
    bounds,
    groups,
    heights,
    overlap_lengths,
    overlaps,
    quantiles,
    widths,
)
from .columns import column_spans, reading_order
from .words import SPACE, UnorderedText

_FULL_PAGE = 0.8  # of a page's area: images as large are a scan of it
_MOST_LINES = 2000  # a page with more is a map or noise, and would take long
_LONG_LINE = 0.6  # of the longest in its column: a shorter line tells nothing of the margins
_STACKED = 0.9  # ems of white, at most, between lines that are ordered as one
_WORD_BYTES = 250
_LEAST_BYTES = 400 << 10  # so that the cache keeps about ten pages, which is all that reading needs


@dataclass(frozen=True, kw_only=True)
class PageText(UnorderedText):
    """Its words are sorted by line, and the arrays have a row for each line."""

    starts: Array  # into `words`, with their count at the end
    boxes: Array  # those beside a drop capital start where it does
    baselines: Array
    ems: Array
    margins: Array  # the left and right of the long lines in its column
    columns: Array  # numbered in reading order
    picture_places: Array  # for each picture, how many lines come before it

    def __len__(self) -> int:
        return len(self.boxes)

    @cached_property
    def texts(self) -> list[str]:
        spaced = (self.words["text"] + np.where(self.words["gap"] == SPACE, " ", "")).tolist()
        return ["".join(spaced[a:b]).strip() for a, b in pairwise(self.starts.tolist())]

    @property
    def scale(self) -> float:
        """The page's units in one of reading space."""
        return abs(self.to_page[0]) + abs(self.to_page[2])

    def on_page(self, box: BBox) -> BBox:
        left, top, right, bottom = (
            box if self.to_page == IDENTITY else transform_bbox(self.to_page, box)
        )
        return left, top, right, bottom

    @property
    def nbytes(self) -> int:
        return max(_WORD_BYTES * len(self.words), _LEAST_BYTES)


@page_cache
def extract_text(page: Page, direction: str = "auto") -> PageText | None:
    """None for a page that is blank, a photograph or too intricate."""
    try:
        if content := stated_content(page):
            found = read_born_digital(content, (page.width, page.height), direction)
        else:
            from .scanned.page import read_pixels

            if not (found := read_pixels(page, direction)):  # type: ignore[assignment]
                return None
        return _order_lines(found)
    except TooIntricateError:
        return None


def stated_content(page: Page) -> PageContent | None:
    """The page's characters and graphics; None for a scan, or if they are not its words."""
    if page.kind == "drawing":
        from dotleaf.formats.drawing.content import content_of

        content, own_words = content_of(page), True
    else:
        content = page.painter.content() if page.painter else None
        own_words = page.painter is not None and page.words == page.painter.words
    if not content or not content.text:
        return None
    images = areas(content.graphics[content.graphic_kinds == IMAGE]).sum()
    if images > _FULL_PAGE * page.width * page.height:
        return None
    return content if own_words or len(page.words()) == np.count_nonzero(content.breaks) else None


def _order_lines(found: UnorderedText) -> PageText:
    words, em, pictures = found.words, found.em, found.graphics.pictures
    line = np.unique(words["line"], return_inverse=True)[1]
    count = int(line.max(initial=-1)) + 1
    if count > _MOST_LINES:
        raise TooIntricateError
    boxes, baselines, ems = _measure_lines(words, line, count)
    stack = _group_stacked_lines(boxes, found.gutters, em)
    stacks = bounds(boxes, stack)
    rank = np.argsort(reading_order(np.vstack([stacks, pictures]), found.gutters, em))
    order = np.lexsort((baselines, rank[stack]))
    places = np.searchsorted(rank[stack][order], rank[len(stacks) :])
    line = np.argsort(order)[line]
    by_line = np.argsort(line, kind="stable")
    words = words[by_line]
    words["line"] = line[by_line]
    boxes, spans = boxes[order], column_spans(boxes[order], found.gutters, em)[:, ::2]
    new_column = np.diff(baselines[order]) < -0.5 * em
    new_column |= (abs(np.diff(spans, axis=0)) > 4 * em).any(axis=1)
    return PageText(
        **vars(replace(found, words=words)),
        starts=np.searchsorted(words["line"], np.arange(count + 1)),
        boxes=boxes,
        baselines=baselines[order],
        ems=ems[order],
        margins=_find_margins(boxes, spans, em),
        columns=np.append(0, np.cumsum(new_column))[:count],
        picture_places=places,
    )


def _measure_lines(words: Array, line: Array, count: int) -> tuple[Array, Array, Array]:
    """Each line's box, baseline and size. The last two are those of most of its length."""
    plain = ~words["initial"]
    own, line, initials = words["box"][plain], line[plain], words["box"][~plain]
    boxes = bounds(own, line)
    reach = initials.copy()
    reach[:, RIGHT] += heights(initials) / 3
    for initial, at in zip(*overlaps(reach, boxes), strict=True):
        if overlap_lengths(initials[initial], boxes[at], TOP) > 0.3 * (
            boxes[at, BOTTOM] - boxes[at, TOP]
        ):
            boxes[at, LEFT] = min(boxes[at, LEFT], initials[initial, LEFT])
    ems = words["em"][plain]
    each = np.repeat(np.arange(len(own)), (widths(own) / ems).clip(1, 6).astype(np.intp))
    sizes = quantiles(ems[each], line[each], 0.6, count)
    return boxes, quantiles(words["baseline"][plain][each], line[each], 0.5, count), sizes


def _group_stacked_lines(boxes: Array, gutters: Array, em: float) -> Array:
    """Gives the same number to lines that stand directly under one another in a column."""
    if not len(gutters):
        return np.arange(len(boxes))
    i, j = overlaps(boxes + np.array([0, 0, 0, _STACKED * em]), boxes)
    below = boxes[j, BOTTOM] - boxes[i, BOTTOM] > 0.5 * heights(boxes)[j]
    i, j = i[below], j[below]
    alone = (np.bincount(i)[i] == 1) & (np.bincount(j)[j] == 1)
    spans = column_spans(boxes, gutters, em)[:, ::2]
    alone &= (abs(spans[i] - spans[j]) < 4 * em).all(axis=1) | (
        abs(widths(boxes)[i] - widths(boxes)[j]) < em
    )
    return groups(len(boxes), i[alone], j[alone])


def _find_margins(boxes: Array, spans: Array, em: float) -> Array:
    margins, spans = np.zeros((len(boxes), 2)), np.round(spans)
    for span in set(map(tuple, spans.tolist())):
        own = (spans == span).all(axis=1)
        inside = boxes[own | ((boxes[:, LEFT] >= span[0] - em) & (boxes[:, RIGHT] <= span[1] + em))]
        long = inside[widths(inside) >= _LONG_LINE * widths(inside).max()]
        long = long if len(long) > 2 else inside
        outliers = len(long) // 8 * (long is not inside)
        margins[own] = np.sort(long[:, LEFT])[outliers], np.sort(long[:, RIGHT])[-1 - outliers]
    return margins
