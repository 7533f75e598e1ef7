"""A document's table of contents, and which of its headings a place is under."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from dotleaf.formats import DocumentError, OutlineEntry
from dotleaf.formats.book.model import Block
from dotleaf.formats.pages.document import spot_of

from .loaded_file import LoadedFile, Place
from .search import Query, find_phrase
from .words import as_fractions, block_place, blocks_on, page_words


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
    """The index of the last heading at or before a place; -1 before the first."""
    starts = ((_sort_key(heading.place), index) for index, heading in enumerate(headings))
    here = _sort_key(place)
    return max((each for each in starts if each[0] <= here), default=(None, -1))[1]


def heading_place(file: LoadedFile, heading: TocEntry) -> Place:
    """A heading's exact place. If the outline gives only its page, that page is searched."""
    page, spot, _ = heading.place
    if file.is_text_file:
        return _heading_block(file, heading)
    words = () if spot else page_words(file, page)
    firsts = [words[run[0]] for run in find_phrase(words, Query(heading.title.lower()))]
    if not firsts:
        return heading.place
    # A running head or a sentence may have the same words, in smaller type.
    word = max(firsts, key=lambda word: word.bottom - word.top)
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
