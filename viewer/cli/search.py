"""`dotleaf search`: prints the lines that hold a phrase, as grep does."""

import argparse
import json
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from dotleaf.formats import Document, DocumentError, Word
from dotleaf.formats.errors import printable
from dotleaf.formats.files.folders import file_head, files_under
from dotleaf.formats.pages.text_layer import plain_text
from dotleaf.formats.sniffing import meant_as_document

from .input_options import add_input_options, open_input
from .ocr_options import add_ocr_options, given_language, with_text
from .text import print_any_text
from .usage import UsageError, report

_FOUND, _NOT_FOUND, _TROUBLE = 0, 1, 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Case counts only if TEXT has a capital. The status is 0 if something matched, 1 if "
        "nothing did, and 2 if a file could not be read."
    )
    add = parser.add_argument
    add("text", metavar="TEXT", help="a word or phrase; accents and line breaks do not matter")
    add("files", nargs="+", metavar="FILE", help="documents, or folders of them at any depth")
    add("--word", action="store_true", help="match whole words only")
    add("--json", action="store_true", help="print a JSON object on a line for each match")
    add_ocr_options(parser, "also search the pages that have no text")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.text.strip():
        raise UsageError("the text to search for is empty")
    print_any_text()
    search = _Search(arguments)
    try:
        search.language = given_language(arguments)
    except DocumentError as error:
        report(error)
        return _TROUBLE
    for name in search.names():
        try:
            with open_input(name, arguments) as document:
                search.through(document)
        except DocumentError as error:
            search.fail(error)
    if search.wordless and not (search.found or search.language):
        pages = f"{search.wordless:,} page{'s have' if search.wordless > 1 else ' has'}"
        report(f"{pages} no text; --ocr searches scans")
    return _TROUBLE if search.failed else _FOUND if search.found else _NOT_FOUND


class _Search:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self.language: str | None = None
        self.found = self.failed = False
        self.wordless = 0

    def names(self) -> Iterator[str]:
        def unreadable(error: OSError) -> None:
            self.fail(f"{error.filename}: cannot be read ({error.strerror})")

        for name in self._arguments.files:
            if name == "-" or not Path(name).is_dir():
                yield name
                continue
            paths = (Path(name) / each for each in files_under(Path(name), unreadable))
            yield from (
                str(each)
                for each in paths
                if meant_as_document(each.name, file_head(each), text=True)
            )

    def through(self, document: Document) -> None:
        from ..reading.loaded_file import LoadedFile
        from ..reading.search import Query, page_hits
        from ..reading.words import JOINER, page_words

        @lru_cache(2)  # a match may run on into the next page
        def words(book: LoadedFile, index: int) -> Sequence[Word]:
            try:
                if book.is_text_file:
                    return page_words(book, index)
                found = with_text(document[index], self.language).words()
            except DocumentError as error:
                self.fail(error)
                return ()
            self.wordless += not found
            return found

        book = LoadedFile(document.name, lambda _: document)
        query = Query(self._arguments.text, self._arguments.word)
        for index in range(len(document)):
            hits = page_hits(book, index, query, words)
            spans = (_lines_of(hit, partial(words, book)) for hit in hits)
            for lines in dict.fromkeys(spans):
                found = (words(book, page)[each.start : each.stop] for page, each in lines)
                text = " ".join(map(plain_text, found)).replace("\n", " ")
                self._print(document.name, index + 1, text.replace(JOINER + " ", "").rstrip(JOINER))

    def fail(self, error: object) -> None:
        report(error)
        self.failed = True

    def _print(self, name: str, number: int, text: str) -> None:
        self.found = True
        if self._arguments.json:
            print(json.dumps({"file": name, "page": number, "line": text}), flush=True)
        else:
            print(printable(f"{name}:{number}: {text}"), flush=True)


def _lines_of(
    hit: Sequence[tuple[int, int]], words_of: Callable[[int], Sequence[Word]]
) -> tuple[tuple[int, range], ...]:
    """For each page of a match, its words there with the rest of the lines that they touch."""
    lines = []
    for page, refs in groupby(hit, itemgetter(0)):
        words, numbers = words_of(page), [number for _, number in refs]
        start, stop = numbers[0], numbers[-1] + 1
        while start and not words[start - 1].ends_line:
            start -= 1
        while stop < len(words) and not words[stop - 1].ends_line:
            stop += 1
        lines.append((page, range(start, stop)))
    return tuple(lines)
