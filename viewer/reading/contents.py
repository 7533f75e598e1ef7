"""A document's table of contents, and which of its headings a place is under."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from dotleaf.formats import DocumentError, OutlineEntry
from dotleaf.formats.book.model import Block
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.document import spot_of

from .loaded_file import LoadedFile, Place
from .search import Query, find_phrase
from .words import as_fractions, block_place, blocks_on, page_words


class TocEntry(NamedTuple):
    title: str
    depth: int  # from 0
    place: Place


def own_contents(book: LoadedFile) -> list[TocEntry]:
    """The file's own outline; empty if it has none, or if that is damaged."""
    with suppress(DocumentError):
        return _headings(book.outline())
    return []


def contents(book: LoadedFile) -> list[TocEntry]:
    """The file's own outline, or else one made from its headings, which reads every page once."""
    if book.found_outline is None:
        if own := own_contents(book):
            return own
        with suppress(DocumentError), reading(book.name):
            book.found_outline = book.content().outline()
    return _headings(book.found_outline or ())


def heading_at(headings: Sequence[TocEntry], place: Place) -> int:
    """The index of the last heading at or before a place; -1 before the first."""
    starts = ((_order(heading.place), index) for index, heading in enumerate(headings))
    here = _order(place)
    return max((each for each in starts if each[0] <= here), default=(None, -1))[1]


def heading_place(book: LoadedFile, heading: TocEntry) -> Place:
    """Where a heading stands. If the outline gives only its page, its words are looked for."""
    page, spot, _ = heading.place
    if book.is_text_file:
        return _heading_block(book, heading)
    words = () if spot else page_words(book, page)
    firsts = [words[run[0]] for run in find_phrase(words, Query(heading.title.lower()))]
    if not firsts:
        return heading.place
    # A running head or a sentence may have the same words, in smaller type.
    word = max(firsts, key=lambda word: word.bottom - word.top)
    return Place(page, as_fractions(book, page, word[1:5])[:2])


def _heading_block(book: LoadedFile, heading: TocEntry) -> Place:
    """The outline of a text file only estimates the spot, so the nearest block is taken."""
    page, spot, _ = heading.place

    def remoteness(block: Block) -> tuple[bool, bool, float]:
        titled = block.text.casefold().endswith(heading.title.casefold())
        distance = abs(_order(block_place(book, block))[1] - (spot[1] if spot else 0))
        return not titled, block.role != "heading", distance

    blocks = [block for block in blocks_on(book, page) if block.page == page]
    near = [block for block in blocks if spot or block.position.word == 0]
    return block_place(book, min(near, key=remoteness)) if near else heading.place


def _headings(outline: Sequence[OutlineEntry]) -> list[TocEntry]:
    return [TocEntry(each.title, each.depth, Place(each.page, spot_of(each))) for each in outline]


def _order(place: Place) -> tuple[int, float]:
    return place.page, place.spot[1] if place.spot else 0.0
