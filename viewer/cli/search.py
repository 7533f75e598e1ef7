"""`dotleaf search`: prints the lines that hold a phrase, as grep does."""

import argparse
import json
from collections.abc import Iterator, Sequence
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
                str(each) for each in paths if meant_as_document(each.name, file_head(each))
            )

    def through(self, document: Document) -> None:
        from ..reading.search import places

        for index in range(len(document)):
            try:
                words = with_text(document[index], self.language).words()
            except DocumentError as error:
                self.fail(error)
                continue
            self.wordless += not words
            for line in dict.fromkeys(
                _lines_of(words, each) for each in places(words, self._arguments.text)
            ):
                self._print(document.name, index + 1, words[line.start : line.stop])

    def fail(self, error: object) -> None:
        report(error)
        self.failed = True

    def _print(self, name: str, number: int, words: Sequence[Word]) -> None:
        self.found = True
        text = plain_text(words).replace("\n", " ")
        if self._arguments.json:
            print(json.dumps({"file": name, "page": number, "line": text}), flush=True)
        else:
            print(printable(f"{name}:{number}: {text}"), flush=True)


def _lines_of(words: Sequence[Word], place: range) -> range:
    """The match, with the rest of the lines that it touches."""
    start, stop = place.start, place.stop
    while start and not words[start - 1].ends_line:
        start -= 1
    while stop < len(words) and not words[stop - 1].ends_line:
        stop += 1
    return range(start, stop)
