"""A run of words in reading order: moving its ends, and the text that it copies."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, takewhile

from dotleaf.formats.book.model import Block
from dotleaf.formats.errors import reading

from .loaded_file import LoadedFile
from .words import WordRef, page_words, word_ref

_MAX_PAGES_AROUND = (
    2  # pages on either side of its start over which a selection in running text can extend
)
_MAX_BLOCKS = 5000


@dataclass(frozen=True)
class WordSelection:
    """The words from `anchor` to `cursor`. Without an anchor, only the cursor's word."""

    lines: Sequence[Sequence[WordRef]]  # the selectable words, in the lines that the user sees
    cursor: WordRef
    anchor: WordRef | None = None

    @property
    def words(self) -> tuple[WordRef, ...]:
        order = self._order
        ends = self.cursor, self.cursor if self.anchor is None else self.anchor
        first, last = sorted(map(order.index, ends))
        return tuple(order[first : last + 1])

    def at(self, word: WordRef) -> "WordSelection":
        return replace(self, cursor=word) if word in self._order else self

    def along(self, words: int) -> "WordSelection":
        order = self._order
        return self.at(order[min(max(order.index(self.cursor) + words, 0), len(order) - 1)])

    def down(self, lines: int) -> "WordSelection":
        """Moves by lines, keeping the word's index. From the last line, it moves to the end."""
        rows = [number for number, line in enumerate(self.lines) if self.cursor in line]
        row = rows[-1] if lines > 0 else rows[0]  # a long word may be broken over several
        if not 0 <= row + lines < len(self.lines):
            return self.to_end(lines)
        here, there = self.lines[row], self.lines[row + lines]
        return self.at(there[min(here.index(self.cursor), len(there) - 1)])

    def to_end(self, direction: int) -> "WordSelection":
        line = next(line for line in self.lines if self.cursor in line)
        return self.at(line[-1 if direction > 0 else 0])

    def to_page_end(self, direction: int) -> "WordSelection":
        own = [word for word in self._order if word.page == self.cursor.page]
        return self.at(own[-1 if direction > 0 else 0])

    @cached_property
    def _order(self) -> list[WordRef]:
        return list(dict.fromkeys(word for line in self.lines for word in line))


def word_lines(
    file: LoadedFile, page: int, direction: str, running: bool, width: int | None = None
) -> list[list[WordRef]]:
    """A `WordSelection`'s lines: as they are wrapped to `width` cells, or else as they are printed.

    They cover one page. In `running` text, which continues across pages, they cover several.
    """
    from dotleaf.render.flow.text import block_lines

    pages = (
        range(max(page - _MAX_PAGES_AROUND, 0), page + _MAX_PAGES_AROUND + 1)
        if running
        else range(page, page + 1)
    )
    lines: list[list[WordRef]] = []
    with reading(file.name, page):
        for block in _blocks(file, pages, direction, running):
            words = {n: page_words(file, n) for n in {word.position.page for word in block.words}}
            for line in block_lines(block, width):
                lines.append([])
                found = (word_ref(word) for _, _, word in line.spans)
                for ref in dict.fromkeys(filter(None, found)):
                    lines[-1].append(ref)
                    printed = words[ref.page][ref.number : ref.number + 1]
                    if width is None and printed and printed[0].ends_line:
                        lines.append([])
    return [line for line in lines if line]


def selected_text(
    file: LoadedFile, words: Collection[WordRef], direction: str, running: bool
) -> str:
    """A paragraph is one line, with its hyphens joined. Code and tables keep their spacing."""
    from dotleaf.render.flow.text import block_lines

    chosen, paragraphs = set(words), list[str]()
    pages = range(min(chosen).page, max(chosen).page + 1)
    with reading(file.name, pages.start):
        for block in _blocks(file, pages, direction, running):
            parts = list[str]()
            for line in block_lines(block, None):
                if spans := [span for span in line.spans if word_ref(span[2]) in chosen]:
                    later = bool(parts or paragraphs)
                    indented = line.kind == "fixed" and spans[0] == line.spans[0] and later
                    parts.append(line.text[0 if indented else spans[0][0] : spans[-1][1]])
            paragraphs += ["\n".join(parts)] * bool(parts)
    return "\n\n".join(paragraphs).rstrip()


def _blocks(file: LoadedFile, pages: range, direction: str, running: bool) -> Iterator[Block]:
    pages = pages[: file.count - pages.start]
    if file.is_text_file or (running and not any(map(file.recognized.get, pages))):
        blocks = islice(file.content(direction).blocks_from(pages.start), _MAX_BLOCKS)
        return takewhile(lambda block: block.page < pages.stop, blocks)
    return chain.from_iterable(file.page_blocks(n, direction, not running) for n in pages)
