"""The words of a page, as search and selection count them, and their places.

A printed page has the words of `Page.words()`. A page of a text file, such as an EPUB, has the
words of its `Book` instead, since those can be read without typesetting the page.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, islice, takewhile
from typing import NamedTuple

from dotleaf.formats import DocumentError, Word
from dotleaf.formats.book.model import Block, BookWord, Position
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.annotations import BBox

from .loaded_file import LoadedFile, Place, Spot

JOINER = "\u2060"  # ends a word of a text file that the next word continues without a space
WORD_BYTES = 250  # the memory that a `Word` takes
_MAX_BLOCKS = 5000  # the most blocks that are searched for one page
_SENTENCE_ENDS = tuple(".!?。！？")


class WordRef(NamedTuple):
    """A page, and an index into its `page_words`."""

    page: int
    number: int


def page_words(file: LoadedFile, page: int) -> Sequence[Word]:
    """The words that OCR has found on a page, or else its own text. A damaged page has none.

    The words of a text file have no boxes (see `word_boxes`), and their lines are sentences.
    """
    try:
        with reading(file.name, page):
            if not file.is_text_file:
                return file.recognized.get(page) or file.page(page).words()
            return file.derived.fetch(
                ("words", page), lambda: _book_words(file, page), lambda w: WORD_BYTES * len(w)
            )
    except DocumentError:
        return ()


def word_boxes(file: LoadedFile, page: int) -> list[BBox]:
    """The box on the page of each of its `page_words`."""
    words = page_words(file, page)
    if not (words and file.is_text_file):
        return [word[1:5] for word in words]
    typeset: Sequence[Word] = ()
    with suppress(DocumentError), reading(file.name, page):
        typeset = file.page(page).words()
    # The two divide the same text differently, so they are matched by counting letters.
    ends = list(accumulate(map(_letters, typeset)))
    starts = accumulate(map(_letters, words[:-1]), initial=0)
    last = len(typeset) - 1
    return [typeset[min(bisect_right(ends, n), last)][1:5] for n in starts] if typeset else []


def word_ref(word: BookWord) -> WordRef | None:
    """Converts a word of the `Book` to the entry of `page_words` that contains it."""
    if word.printed is None:
        return WordRef(*word.position)
    return WordRef(word.position.page, word.printed.source) if word.printed.source >= 0 else None


def word_bbox(file: LoadedFile, word: BookWord) -> BBox:
    """A word's box in fractions of its page. In a text file it is only an estimate."""
    page, number = word.position
    if word.printed is not None:
        return as_fractions(file, page, word.printed.box)
    top = min(number / max(len(page_words(file, page)), 1), 1)
    return 0, top, 1, top


def word_place(file: LoadedFile, word: BookWord) -> Place:
    return Place(word.position.page, spot_in(word_bbox(file, word)), word.position.word)


def spot_in(bbox: BBox) -> Spot:
    """A spot that lies on a word's own line, even where lines overlap."""
    left, top, _, bottom = bbox
    return left, top + min((bottom - top) / 4, 0.005)


def as_fractions(file: LoadedFile, index: int, box: BBox) -> BBox:
    page = file.page(index)
    sizes = page.width, page.height, page.width, page.height
    left, top, right, bottom = (min(max(a / b, 0.0), 1.0) for a, b in zip(box, sizes, strict=True))
    return left, top, right, bottom


def block_place(file: LoadedFile, block: Block) -> Place:
    if block.regions:
        spot = as_fractions(file, block.page, block.regions[0].box)[:2]
        return Place(block.page, spot, block.position.word)
    return word_place(file, BookWord("", block.position))


def spot_at_position(file: LoadedFile, position: Position) -> Spot | None:
    """Where a word or figure of the book stands on its page."""
    page, number = position
    with suppress(DocumentError), reading(file.name, page):
        if file.is_text_file:
            boxes = word_boxes(file, page)[number : number + 1]
            return as_fractions(file, page, boxes[0])[:2] if boxes else None
        for block in blocks_on(file, page):
            if block.position == position:
                return block_place(file, block).spot
            for word in block.words:
                if word.position == position:
                    return word_place(file, word).spot
    return None


def blocks_on(file: LoadedFile, page: int) -> Iterator[Block]:
    """The blocks from the first that has a part on the page to the last that starts on it."""
    blocks = islice(file.blocks_from(page), _MAX_BLOCKS)
    return takewhile(lambda block: block.page <= page, blocks)


def _book_words(file: LoadedFile, page: int) -> list[Word]:
    found: dict[int, Word] = {}
    for block in blocks_on(file, page):
        for word in block.words:
            if word.position.page == page:
                last = word is block.words[-1] or word.gap == "newline"
                text = word.text + ("" if last or word.gap == "space" else JOINER)
                ends_line = last or word.text.endswith(_SENTENCE_ENDS)
                found[word.position.word] = Word(text, 0, 0, 0, 0, ends_line)
    return [found.get(n) or Word("", 0, 0, 0, 0) for n in range(max(found, default=-1) + 1)]


def _letters(word: Word) -> int:
    return sum(map(str.isalnum, word.text))
