"""Finding a phrase among a book's words, whatever its accents, ligatures or line breaks.

Case counts only in a phrase that has a capital.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from dotleaf.formats import DocumentError, Word
from dotleaf.formats.errors import reading

from .loaded_file import LoadedFile

# Typeset quotation marks match those on a keyboard, and hyphens and dashes are ignored.
_PLAIN = str.maketrans("‘’“”ıȷ", "''\"\"ij", "-–—−\xad\u2010")
# TeX's older fonts set an accent as a glyph of its own, beside its letter. A grave accent is
# also a quotation mark, so it counts only inside a word.
_LOOSE_ACCENTS = re.compile(r"[´¨ˆ˜¸ˇ˘˚˙¯˝˛]|(?<=\w)`(?=\w)")


@dataclass(frozen=True)
class Match:
    """The `index`th of `count` places on `page` where `query` stands."""

    query: str
    page: int
    index: int
    count: int


def page_words(book: LoadedFile, page: int) -> Sequence[Word]:
    """Its own, or else those that OCR has found. A damaged page has none."""
    try:
        with reading(book.name, page):
            return book.page(page).words() or book.recognized.get(page) or ()
    except DocumentError:
        return ()


def places(words: Sequence[Word], query: str) -> list[range]:
    """For each match, in reading order, the indexes of the words that it touches."""
    pieces = [_folded(word.text) + ("" if _is_broken(word) else " ") for word in words]
    wanted = " ".join(_folded(query).split())
    if not any(map(str.isupper, query)):
        wanted, pieces = wanted.casefold(), [piece.casefold() for piece in pieces]
    text, ends = "".join(pieces), list(accumulate(map(len, pieces)))
    found: list[range] = []
    start = text.find(wanted) if wanted else -1
    while start >= 0:
        end = start + len(wanted)
        place = range(bisect_right(ends, start), bisect_right(ends, end - 1) + 1)
        if place not in found[-1:]:
            found.append(place)
        start = text.find(wanted, end)
    return found


class Search:
    """A phrase, and how often it stands on each page that has been looked at so far.

    `words` may be slow, as OCR is. Threads may share a search, and it stops once it is `dropped`.
    """

    def __init__(
        self,
        book: LoadedFile,
        query: str,
        words: Callable[[LoadedFile, int], Sequence[Word]] = page_words,
    ) -> None:
        self.book, self.query = book, query
        self.dropped = False
        self.saw_words = False
        self._words = words
        self._counts: list[int | None] = [None] * book.count

    def find(self, page: int, step: int = 1, after: int | None = None) -> Match | None:
        """The next match (`step` 1) or the previous (-1), going round the end of the book.

        It starts on `page`, past that page's match `after`.
        """
        for distance in range(self.book.count + 1):
            here = (page + step * distance) % self.book.count
            count = self.count(here)
            index = 0 if step > 0 else count - 1
            if distance == 0 and after is not None:
                index = after + step
            if 0 <= index < count:
                return Match(self.query, here, index, count)
        return None

    def count(self, page: int) -> int:
        if self._counts[page] is None and not self.dropped:
            words = self._words(self.book, page)
            self.saw_words |= bool(words)
            self._counts[page] = len(places(words, self.query))
        return self._counts[page] or 0

    def rank(self, match: Match) -> str:
        """As "3 of 17"; until every page is counted, "3 of 9+", or "? of 9+". Never waits."""
        counts = list(self._counts)
        before = counts[: match.page]
        number = "?" if None in before else sum(filter(None, before)) + match.index + 1
        return f"{number} of {sum(filter(None, counts))}{'+' * (None in counts)}"


def _is_broken(word: Word) -> bool:
    return word.ends_line and len(word.text) > 1 and word.text[-1] in "-\xad\u2010"


def _folded(text: str) -> str:
    if text.isascii() and text.isalnum():
        return text
    text = _LOOSE_ACCENTS.sub("", text)
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text)
        text = "".join(part for part in parts if not "\u0300" <= part <= "\u036f")
    return text.translate(_PLAIN)
