"""The book that a sequence of printed pages holds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dotleaf.formats import Page
from dotleaf.formats.book.model import Block, Book, Position
from dotleaf.formats.pages.document import OutlineEntry

from .page import analyse_page


def read_book(document: Sequence[Page], direction: str = "auto") -> Book:
    """The blocks of a document in reading order. Pages are analysed as they are needed."""
    own: Book | None = getattr(document, "book", None)
    return own or PrintedBook(document, direction)


class PrintedBook(Book):
    def __init__(self, pages: Sequence[Page], direction: str) -> None:
        self._pages, self._direction = pages, direction

    def blocks_from(self, page: int) -> Iterator[Block]:
        for number in range(page, len(self._pages)):
            for block in analyse_page(self._pages[number], self._direction).blocks:
                yield replace(
                    block,
                    position=Position(number, block.position.word),
                    words=tuple(
                        word._replace(position=Position(number, word.position.word))
                        for word in block.words
                    ),
                    regions=tuple(region._replace(page=number) for region in block.regions),
                )

    def outline(self) -> Sequence[OutlineEntry]:
        return getattr(self._pages, "outline", ()) or [
            OutlineEntry(block.text, block.page, block.level - 1)
            for block in self
            if block.role == "heading"
        ]
