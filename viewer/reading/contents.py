"""A document's table of contents, and which of its headings a place is under."""

from collections.abc import Sequence
from contextlib import suppress
from heapq import nsmallest
from typing import NamedTuple

from dotleaf.formats import DocumentError, OutlineEntry
from dotleaf.formats.book.model import Block
from dotleaf.formats.pages.document import spot_of

from .loaded_file import LoadedFile, Place
from .search import Query, find_phrase
from .words import as_fractions, block_place, blocks_on, page_words

_PAGE_TOP = 0.15  # of a page's height: the top margin, and the first lines
_HEADING_SIZE = 1.05  # times the median height of a page's words


class TocEntry(NamedTuple):
    title: str
    depth: int  # from 0
    place: Place


def embedded_contents(file: LoadedFile) -> list[TocEntry]:
    """The file's own outline; empty if it has none, or if that is damaged."""
    with suppress(DocumentError):
        return _toc_entries(file.outline())
    return []


def contents(file: LoadedFile) -> list[TocEntry]:
    """The file's own outline, or else one made from its headings, which reads every page once."""
    return embedded_contents(file) or _toc_entries(file.detect_outline())


def heading_at(headings: Sequence[TocEntry], place: Place) -> int:
    """The index of the last heading at or before a place; -1 before the first.

    The beginning of a page counts as being under a heading at the top of that page.
    """
    starts = ((_sort_key(heading.place), index) for index, heading in enumerate(headings))
    here = _sort_key(place)
    index = max((each for each in starts if each[0] <= here), default=(None, -1))[1]
    if place == Place(place.page) and (index < 0 or headings[index].place.page < place.page):
        tops = (
            n for n, h in enumerate(headings) if here < _sort_key(h.place) < (here[0], _PAGE_TOP)
        )
        return next(tops, index)
    return index


def chapter_title(file: LoadedFile, page: int) -> str:
    """The title of the chapter that a page is in; empty before the first, or without an outline."""
    with suppress(DocumentError):
        outline = file.outline()
        # A single top entry is the book's title, and the entries below it are its chapters.
        depth = max(nsmallest(2, (entry.depth for entry in outline)), default=0)
        for entry in reversed(outline):
            if entry.page <= page and entry.depth <= depth:
                return entry.title
    return ""


def heading_place(file: LoadedFile, heading: TocEntry) -> Place:
    """A heading's exact place.

    Many outlines give only a page, or the top of the page. Then the title is searched for there.
    """
    page, spot, _ = heading.place
    if file.is_text_file:
        return _heading_block(file, heading)
    words = () if spot and spot[1] > _PAGE_TOP else page_words(file, page)
    firsts = [words[run[0]] for run in find_phrase(words, Query(heading.title.lower()))]
    if not firsts:
        return heading.place
    # A running head or a sentence may have the same words, in smaller type.
    word = max(firsts, key=lambda word: word.bottom - word.top)
    heights = sorted(each.bottom - each.top for each in words)
    if spot and word.bottom - word.top < _HEADING_SIZE * heights[len(heights) // 2]:
        return heading.place
    return Place(page, as_fractions(file, page, word[1:5])[:2])


def _heading_block(file: LoadedFile, heading: TocEntry) -> Place:
    """The place of the nearest matching block, since a text file's outline only estimates it."""
    page, spot, _ = heading.place

    def sort_key(block: Block) -> tuple[bool, bool, float]:
        titled = block.text.casefold().endswith(heading.title.casefold())
        distance = abs(_sort_key(block_place(file, block))[1] - (spot[1] if spot else 0))
        return not titled, block.role != "heading", distance

    blocks = [block for block in blocks_on(file, page) if block.page == page]
    near = [block for block in blocks if spot or block.position.word == 0]
    return block_place(file, min(near, key=sort_key)) if near else heading.place


def _toc_entries(outline: Sequence[OutlineEntry]) -> list[TocEntry]:
    return [TocEntry(each.title, each.depth, Place(each.page, spot_of(each))) for each in outline]


def _sort_key(place: Place) -> tuple[int, float]:
    return place.page, place.spot[1] if place.spot else 0.0
