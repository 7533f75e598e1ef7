"""Finding a phrase among a document's words, whatever its accents, ligatures or line breaks.

The search is case-sensitive only if the phrase has a capital letter.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path
from typing import NamedTuple

from dotleaf.formats import DocumentError, Word
from dotleaf.formats.errors import reading
from dotleaf.formats.files.atomic import atomic_file

from .loaded_file import LoadedFile
from .settings import xdg_folder
from .words import JOINER, WordRef, page_words, word_ref

MAX_PHRASES = 100  # in the history
WordSource = Callable[[LoadedFile, int], Sequence[Word]]
Hit = tuple[WordRef, ...]  # the words that one match touches

# Typeset quotation marks match those on a keyboard. Hyphens, dashes and the Arabic tatweel, which
# only stretches a word, are ignored.
_PLAIN = str.maketrans("‘’“”ıȷ", "''\"\"ij", "-–—−\xad\u2010\u0640" + JOINER)
# TeX's older fonts set an accent as a glyph of its own, beside its letter. A grave accent is
# also a quotation mark, so it counts only inside a word.
_LOOSE_ACCENTS = re.compile(r"[´¨ˆ˜¸ˇ˘˚˙¯˝˛]|(?<=\w)`(?=\w)")
# Combining accents, Hebrew points, and Arabic vowel marks and hamza.
_MARKS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u064b-\u065f\u0670]")
# Chinese, Japanese and Thai are written without spaces, so a gap beside one of them is no space.
_UNSPACED = "[\u0e00-\u0e7f\u3000-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003134f]"
_IGNORED_SPACE = f"(?<={_UNSPACED}) | (?={_UNSPACED})"  # slow to compile, so not done at import
_ASIDES = ("footnote", "figure", "caption", "table", "rule")  # roles that interrupt the main text
_MAX_BLOCKS = 1000  # blocks that are searched for the end of a page's text


class Query(NamedTuple):
    text: str
    whole_word: bool = False


@dataclass(frozen=True)
class Match:
    """The `index`th of the `count` matches that start on `page`."""

    query: Query
    page: int
    index: int
    count: int
    words: Hit


class Search:
    """A phrase, and its matches on each page that has been looked at so far.

    `words` may be slow, as OCR is. Threads may share a search.
    """

    def __init__(
        self, file: LoadedFile, query: str, words: WordSource = page_words, whole_word: bool = False
    ) -> None:
        self.file, self.query = file, Query(query, whole_word)
        self.is_cancelled = False
        self.saw_words = False
        self._words = words
        self._counts: list[int | None] = [None] * file.count

    def cancel(self) -> None:
        """Stops `find` and `count`, on whichever thread they run."""
        self.is_cancelled = True

    def find(self, page: int, step: int = 1, after: int | None = None) -> Match | None:
        """The next match (`step` 1) or the previous (-1), wrapping at the document's ends.

        It starts on `page`, and skips that page's matches up to the index `after`.
        """
        for distance in range(self.file.count + 1):
            here = (page + step * distance) % self.file.count
            hits = self.hits(here) if self._counts[here] != 0 and not self.is_cancelled else []
            index = 0 if step > 0 else len(hits) - 1
            if distance == 0 and after is not None:
                index = after + step
            if 0 <= index < len(hits):
                return Match(self.query, here, index, len(hits), hits[index])
        return None

    def hits(self, page: int) -> list[Hit]:
        """The matches that start on a page."""
        self.saw_words |= bool(self._words(self.file, page))
        found = page_hits(self.file, page, self.query, self._words)
        self._counts[page] = len(found)
        return found

    def count(self, page: int) -> int:
        if self._counts[page] is None and not self.is_cancelled:
            self.hits(page)
        return self._counts[page] or 0

    def rank(self, match: Match) -> str:
        """A match's number, such as "3 of 17", or "3 of 9+" while pages are being counted."""
        counts = list(self._counts)
        before = counts[: match.page]
        number = "?" if None in before else sum(filter(None, before)) + match.index + 1
        return f"{number} of {sum(filter(None, counts))}{'+' * (None in counts)}"


def page_hits(
    file: LoadedFile, page: int, query: Query, words: WordSource = page_words
) -> list[Hit]:
    """The matches that start on a page, in order. The last may end on the next page."""
    own = words(file, page)
    text = _Text(own, query)
    hits = [tuple(WordRef(page, number) for number in run) for run in text.matches()]
    if page + 1 < file.count and (rests := text.unfinished_matches()):
        following = words(file, page + 1)
        if _Text(following, query).starts_a_line(rests):
            hits += _hits_across_break(file, page, own, following, query)
    return hits


def matched_words(file: LoadedFile, page: int, query: Query) -> set[int]:
    """The indexes of a page's words that any match touches."""
    pages = range(max(page - 1, 0), page + 1)
    hits = (hit for each in pages for hit in page_hits(file, each, query))
    return {word.number for hit in hits for word in hit if word.page == page}


def find_phrase(words: Sequence[Word], query: Query) -> list[range]:
    """For each match, in reading order, the indexes of the words that it touches."""
    return _Text(words, query).matches()


def search_history() -> list[str]:
    """The phrases last searched for, newest first."""
    with suppress(OSError, RuntimeError):
        return _history_file().read_bytes().decode(errors="replace").splitlines()[:MAX_PHRASES]
    return []


def add_to_history(phrase: str) -> None:
    """Adds a phrase to the history, unless that cannot be written."""
    phrases = list(dict.fromkeys([phrase, *search_history()]))[:MAX_PHRASES]
    with suppress(OSError, DocumentError, RuntimeError):
        _history_file().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_file(_history_file()) as file:
            file.write("".join(f"{each}\n" for each in phrases).encode(errors="replace"))


class _Text:
    """Words as one string, normalised in the same way as the phrase that is looked for."""

    def __init__(self, words: Sequence[Word], query: Query) -> None:
        self._words, self._whole_word = words, query.whole_word
        self._fold_case = not any(map(str.isupper, query.text))
        self._wanted = re.sub(_IGNORED_SPACE, "", " ".join(self._normalise(query.text).split()))
        self._pieces = pieces = [self._normalise(word.text) for word in words]
        for n, (word, following) in enumerate(zip(words, [*pieces[1:], ""], strict=False)):
            piece = pieces[n]
            unspaced = not (piece.isascii() and following.isascii()) and (
                _starts_unspaced(piece[-1:]) or _starts_unspaced(following)
            )
            if piece and not (unspaced or _is_continued(word)):
                pieces[n] += " "
        self._text = "".join(pieces)
        self._ends = list(accumulate(map(len, pieces)))

    def matches(self) -> list[range]:
        found: list[range] = []
        start = self._text.find(self._wanted) if self._wanted else -1
        while start >= 0:
            end = start + len(self._wanted)
            if self._whole_word and not (self._is_word_edge(start) and self._is_word_edge(end)):
                end = start + 1
            else:
                run = range(bisect_right(self._ends, start), bisect_right(self._ends, end - 1) + 1)
                if run not in found[-1:]:
                    found.append(run)
            start = self._text.find(self._wanted, end)
        return found

    def unfinished_matches(self) -> set[str]:
        """The rest of the phrase, for each line that ends with the start of the phrase."""
        wanted, rests = self._wanted, set()
        for word, end in zip(self._words, self._ends, strict=True):
            if word.ends_line or end == len(self._text):
                line = self._text[max(end - len(wanted), 0) : end]
                cuts = (cut for cut in range(1, len(wanted)) if line.endswith(wanted[:cut]))
                rests |= {wanted[cut:] for cut in cuts}
        return rests

    def starts_a_line(self, phrases: set[str]) -> bool:
        ends = (end for word, end in zip(self._words, self._ends, strict=True) if word.ends_line)
        return any(self._text.startswith(tuple(phrases), start) for start in (0, *ends))

    def _is_word_edge(self, offset: int) -> bool:
        pair = self._text[max(offset - 1, 0) : offset + 1]
        if len(pair) < 2 or not pair.isalnum() or any(map(_starts_unspaced, pair)):
            return True
        # A hyphen inside a word has been dropped, but "known" is a word of "well-known".
        number = bisect_right(self._ends, offset)
        inside = offset - self._ends[number] + len(self._pieces[number])
        parts = re.split("[-–—\u2010]", self._words[number].text)[:-1]
        return inside in accumulate(len(self._normalise(part)) for part in parts)

    def _normalise(self, text: str) -> str:
        if not (text.isascii() and text.isalnum()):
            text = _LOOSE_ACCENTS.sub("", " ".join(text.split()))
            if not text.isascii():
                text = _MARKS.sub("", unicodedata.normalize("NFKD", text))
                text = unicodedata.normalize("NFC", text)
            text = text.translate(_PLAIN)
        return text.casefold() if self._fold_case else text


def _hits_across_break(
    file: LoadedFile, page: int, before: Sequence[Word], after: Sequence[Word], query: Query
) -> Iterator[Hit]:
    """Matches that cross a page break. The `Book` is used to skip running heads and footnotes."""
    last, first = _adjoining_words(file, page) or (len(before) - 1, 0)
    if last >= len(before):
        return
    start = max(last + 1 - len(query.text), 0)
    refs = [WordRef(page, number) for number in range(start, last + 1)]
    refs += [WordRef(page + 1, number) for number in range(first, len(after))[: len(query.text)]]
    words = [(before if ref.page == page else after)[ref.number] for ref in refs]
    words[last - start] = words[last - start]._replace(ends_line=True)
    for run in find_phrase(words, query):
        if refs[run[0]].page != refs[run[-1]].page:
            yield tuple(refs[run.start : run.stop])


def _adjoining_words(file: LoadedFile, page: int) -> tuple[int, int] | None:
    """The indexes of the last word of a page's main text, and of the first on the next page."""
    last = None
    with suppress(DocumentError), reading(file.name, page):
        for block in islice(file.content().blocks_from(page), _MAX_BLOCKS):
            for ref in filter(None, map(word_ref, () if block.role in _ASIDES else block.words)):
                if ref.page > page:
                    return None if last is None or ref.page > page + 1 else (last, ref.number)
                last = ref.number if ref.page == page else last
            if block.page > page + 1:
                break
    return None


def _starts_unspaced(text: str) -> bool:
    return not text.isascii() and re.match(_UNSPACED, text) is not None


def _is_continued(word: Word) -> bool:
    """Whether the next word is the rest of this one, as after a hyphen at the end of a line."""
    hyphenated = word.ends_line and len(word.text) > 1 and word.text[-1] in "-\xad\u2010"
    return hyphenated or word.text.endswith(JOINER)


def _history_file() -> Path:
    return xdg_folder("XDG_STATE_HOME", ".local/state") / "searches"
