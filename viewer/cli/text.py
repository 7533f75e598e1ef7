"""`dotleaf text`: prints a document's words in reading order, as the text view shows them."""

import argparse
import codecs
import io
import shutil
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import TYPE_CHECKING

from dotleaf.formats import Document, DocumentError
from dotleaf.formats.pages.selection import format_pages

from .input_options import add_input_options, open_input
from .ocr_options import add_ocr_options, given_language, with_text
from .page_ranges import add_pages_option, selected_indexes
from .usage import report
from .values import positive_integer

if TYPE_CHECKING:
    from dotleaf.formats.book.model import Block

_WIDEST = 100  # columns; longer lines are hard to read


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Pages are separated by form feeds."
    parser.add_argument("file", metavar="FILE", help="a document; - is standard input")
    add_pages_option(parser)
    parser.add_argument(
        "--width",
        type=positive_integer,
        metavar="COLUMNS",
        help=f"wrap paragraphs to this (default: the terminal's, up to {_WIDEST}; else 80)",
    )
    add_ocr_options(parser, "read the pages that have no text")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    language = given_language(arguments)
    width = arguments.width or min(_WIDEST, shutil.get_terminal_size((80, 24)).columns)
    print_any_text()
    wordless, status = [], 0
    with open_input(arguments.file, arguments) as document:
        for place, index in enumerate(selected_indexes(document, arguments)):
            if place:
                print("\f")
            try:
                blocks = _page_blocks(document, index, language)
            except DocumentError as error:
                report(error)
                status = 1
                continue
            if any(word.text for block in blocks for word in block.words):
                print(*_lines(blocks, width), sep="\n")
            elif not document.book:
                wordless.append(index)
    if wordless and not language:
        pages = (
            f"pages {format_pages(wordless)} have"
            if wordless[1:]
            else f"page {wordless[0] + 1} has"
        )
        report(f"warning: {document.name}: {pages} no text; --ocr reads scans")
    return status


def _page_blocks(document: Document, index: int, language: str | None) -> "Sequence[Block]":
    """All that is printed on the page, running heads included."""
    if document.book:
        near = takewhile(lambda block: block.page <= index, document.book.blocks_from(index))
        return [
            replace(block, words=words, rows=block.rows if words == block.words else ())
            for block in near
            if (words := tuple(word for word in block.words if word.position.page == index))
            or (block.page == index and not block.words)
        ]
    from dotleaf.render.layout.page import analyse_page

    page = with_text(document[index], language)
    return analyse_page(page, keep_hyphens=False).blocks if page.words() else ()


def _lines(blocks: "Sequence[Block]", width: int) -> list[str]:
    from dotleaf.render.flow.text import block_lines

    lines: list[str] = []
    for block in blocks:
        own = [
            "[picture]" if line.kind == "picture" else line.text
            for line in block_lines(block, width)
        ]
        lines += ["", *own] if own else []
    return lines[1:]


def print_any_text() -> None:
    """Files and pipes get UTF-8 under an ASCII locale. Elsewhere a missing character is "?"."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        is_ascii = codecs.lookup(sys.stdout.encoding).name == "ascii"
        encoding = "utf-8" if is_ascii and not sys.stdout.isatty() else None
        sys.stdout.reconfigure(encoding=encoding, errors="replace")
