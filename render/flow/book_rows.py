"""The rows of a whole book, which are set as they are reached from either side."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from dotleaf.formats.book.model import Block, Book, BookWord, Position, is_leader
from dotleaf.formats.book.pagination import BookRow, TypeArea
from dotleaf.formats.book.rows import join_blocks

_KEPT_ROWS, _KEPT_LINKS = 32, 64  # blocks


@dataclass(frozen=True)
class BlockRef:
    """A block that can be compared and hashed quickly."""

    position: Position
    role: str
    repeat: int  # how many blocks just before it have the same position and role
    block: Block = field(compare=False, repr=False)


class Cursor(NamedTuple):
    """A row of the book."""

    block: BlockRef
    row: int


class RowReader:
    """`area` is a function, since finding the area reads pages of the book."""

    def __init__(
        self,
        book: Book,
        area: Callable[[], TypeArea],
        typeset_block: Callable[[Block], list[BookRow]],
    ) -> None:
        self._book, self._area, self._typeset_block = book, area, typeset_block
        self.rows = lru_cache(_KEPT_ROWS)(self._typeset)
        self._next: dict[BlockRef, BlockRef | None] = {}
        self._previous: dict[BlockRef, BlockRef | None] = {}
        # The last block that reading forwards reached, and those after it.
        self._reading: tuple[BlockRef, Iterator[BlockRef]] | None = None

    def blocks_from(self, page: int) -> Iterator[BlockRef]:
        last = None
        for block in self._book.blocks_from(page):
            again = last and (last.position, last.role) == (block.position, block.role)
            ref = BlockRef(
                block.position, block.role, last.repeat + 1 if last and again else 0, block
            )
            if last:
                _store_link(self._next, last, ref)
                _store_link(self._previous, ref, last)
            yield (last := ref)
        if last:
            _store_link(self._next, last, None)

    def forwards(self, cursor: Cursor) -> Iterator[tuple[Cursor, BookRow]]:
        """From the row at `cursor`, which is taken to start a screen."""
        ref: BlockRef | None = cursor.block
        start, before = cursor.row, None
        while ref:
            for number in range(start, len(self.rows(ref))):
                yield Cursor(ref, number), self._row(ref, number, before)
            start, before, ref = 0, ref, self._following(ref)

    def backwards(self, cursor: Cursor) -> Iterator[tuple[Cursor, BookRow]]:
        """From the row at `cursor` towards the start of the book."""
        ref: BlockRef | None = cursor.block
        start = cursor.row
        while ref:
            for number in range(start, 0, -1):
                yield Cursor(ref, number), self.rows(ref)[number]
            before = self._preceding(ref)
            yield Cursor(ref, 0), self._row(ref, 0, before)
            ref, start = before, len(self.rows(before)) - 1 if before else 0

    def last(self, page: int) -> Cursor | None:
        """The last row of a book of `page` pages."""
        for start in _pages_back_from(page):
            if refs := list(self.blocks_from(start)):
                return Cursor(refs[-1], len(self.rows(refs[-1])) - 1)
        return None

    def _typeset(self, ref: BlockRef) -> list[BookRow]:
        return [
            row for block in _adapt_for_screens(ref.block) for row in self._typeset_block(block)
        ]

    def _row(self, ref: BlockRef, number: int, before: BlockRef | None) -> BookRow:
        row = self.rows(ref)[number]
        if number or not before:
            return row
        return join_blocks(before.block, ref.block, row, self._area())

    def _following(self, ref: BlockRef) -> BlockRef | None:
        if ref in self._next:
            return self._next[ref]
        reading, self._reading = self._reading, None  # an error ends the iterator
        if reading and reading[0] == ref:
            refs = reading[1]
        else:
            refs = self.blocks_from(ref.position.page)
            self._skip_to(ref, refs)
        if found := next(refs, None):
            self._reading = found, refs
        return found

    def _preceding(self, ref: BlockRef) -> BlockRef | None:
        if ref not in self._previous:
            for page in _pages_back_from(ref.position.page + 1):
                if self._skip_to(ref, self.blocks_from(page)):
                    break
            else:
                _store_link(self._previous, ref, None)
        return self._previous[ref]

    @staticmethod
    def _skip_to(ref: BlockRef, refs: Iterator[BlockRef]) -> int:
        """Reads up to and including a block, and says how many came before it."""
        for count, each in enumerate(refs):
            if each == ref:
                return count
        raise AssertionError(f"the book has lost its block at {ref.position}")


def _adapt_for_screens(block: Block) -> Iterator[Block]:
    """Shortens leader dots, and makes each entry of a table of contents a paragraph."""
    if block.unsure and not block.regions:
        notice = f"[Page {block.page + 1} is damaged, and cannot be shown.]"
        words = tuple(BookWord(each, block.position) for each in notice.split())
        yield Block(role="paragraph", position=block.position, words=words)
    elif not any(map(is_leader, block.words)):
        yield block
    elif block.rows:
        entry = replace(
            block, role="paragraph", as_printed=False, rows=(), indent=-1, margins=(0, 0)
        )
        for number, cells in enumerate(block.rows):
            words = tuple(_shorten_leader(word) for cell in cells for word in cell.words)
            yield replace(entry, words=words, starts_chapter=block.starts_chapter and not number)
    elif block.as_printed:
        yield block
    else:
        yield replace(block, words=tuple(map(_shorten_leader, block.words)))


def _shorten_leader(word: BookWord) -> BookWord:
    """A leader is set in our font instead. The cells of an entry share a line."""
    word = word._replace(gap="space") if word.gap == "newline" else word
    return word._replace(printed=None) if is_leader(word) else word


def _pages_back_from(end: int) -> Iterator[int]:
    """In growing steps, so that a run of blank pages is soon passed."""
    step = 1
    while end - step > 0:
        yield end - step
        step *= 2
    yield 0


def _store_link(
    links: dict[BlockRef, BlockRef | None], ref: BlockRef, other: BlockRef | None
) -> None:
    links.pop(ref, None)
    links[ref] = other
    if len(links) > _KEPT_LINKS:
        del links[next(iter(links))]
