"""A run of a page's words in reading order: moving its ends, and the text that it copies."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from dotleaf.formats.errors import reading

from .loaded_file import LoadedFile
from .search import page_words

if TYPE_CHECKING:
    from dotleaf.render.flow.text import TextLine


@dataclass(frozen=True)
class Selection:
    """Words are indexes into `page_words`. Without an `anchor` it is only the `cursor`."""

    page: int
    lines: Sequence[Sequence[int]]  # all the page's words, as the user sees them set
    cursor: int
    anchor: int | None = None

    @property
    def words(self) -> tuple[int, ...]:
        order = self._order
        ends = self.cursor, self.cursor if self.anchor is None else self.anchor
        first, last = sorted(map(order.index, ends))
        return tuple(order[first : last + 1])

    def at(self, word: int) -> "Selection":
        return replace(self, cursor=word) if word in self._order else self

    def along(self, words: int) -> "Selection":
        order = self._order
        return self.at(order[min(max(order.index(self.cursor) + words, 0), len(order) - 1)])

    def down(self, lines: int) -> "Selection":
        """To the word that is as far along its line; past the last line, to its end."""
        rows = [number for number, line in enumerate(self.lines) if self.cursor in line]
        row = rows[-1] if lines > 0 else rows[0]  # a long word may be broken over several
        if not 0 <= row + lines < len(self.lines):
            return self.to_end(lines)
        here, there = self.lines[row], self.lines[row + lines]
        return self.at(there[min(here.index(self.cursor), len(there) - 1)])

    def to_end(self, direction: int) -> "Selection":
        line = next(line for line in self.lines if self.cursor in line)
        return self.at(line[-1 if direction > 0 else 0])

    @property
    def _order(self) -> list[int]:
        return list(dict.fromkeys(word for line in self.lines for word in line))


def page_lines(book: LoadedFile, index: int, width: int | None, direction: str) -> "list[TextLine]":
    """As `text_lines`, with the words that OCR has found. Nothing for a page without words."""
    from dotleaf.render.flow.text import text_lines

    if not (words := page_words(book, index)):
        return []
    with reading(book.name, index):
        page = book.page(index)
        if book.recognized.get(index):
            from dotleaf.render.ocr.pages import with_words
            from dotleaf.render.page_cache import derived

            page = derived(with_words(page, words), page, "recognized")
        return text_lines(page, width, direction, illustrated=True)


def word_lines(book: LoadedFile, index: int, width: int | None, direction: str) -> list[list[int]]:
    """A `Selection`'s lines: as they are wrapped to `width`, or else as they are on the page."""
    words, lines = page_words(book, index), []
    for line in page_lines(book, index, width, direction):
        lines.append(numbers := list[int]())
        for _, _, number in line.spans:
            numbers.append(number)
            if width is None and words[number].ends_line:
                lines.append(numbers := [])
    return [numbers for numbers in lines if numbers]


def selected_text(book: LoadedFile, index: int, words: Collection[int], direction: str) -> str:
    """A paragraph is one line, with its hyphens joined. Code and tables keep their spacing."""
    chosen, parts = set(words), list[str]()
    for line in page_lines(book, index, None, direction):
        if spans := [span for span in line.spans if span[2] in chosen]:
            indented = line.kind == "fixed" and spans[0] == line.spans[0] and bool(parts)
            parts.append(line.text[0 if indented else spans[0][0] : spans[-1][1]])
        elif line.kind == "blank" and parts and parts[-1]:
            parts.append("")
    return "\n".join(parts).rstrip()
