"""`dotleaf text`: prints a document's words in reading order, as the text view shows them."""

import argparse
import io
import shutil
import sys

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.selection import listed

from .input_options import add_input_options, open_input
from .ocr_options import add_ocr_options, given_language, with_text
from .page_ranges import add_pages_option, selected_indexes
from .usage import report
from .values import positive_integer

_WIDEST = 100  # columns; longer lines are hard to read


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Pages are parted by form feeds."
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
    from dotleaf.render.flow.text import text_lines

    language = given_language(arguments)
    width = arguments.width or min(_WIDEST, shutil.get_terminal_size((80, 24)).columns)
    print_any_text()
    wordless, status = [], 0
    with open_input(arguments.file, arguments) as document:
        for place, index in enumerate(selected_indexes(document, arguments)):
            if place:
                print("\f")
            try:
                page = with_text(document[index], language)
                if not page.words():
                    wordless.append(index)
                    continue
                lines = text_lines(page, width)
            except DocumentError as error:
                report(error)
                status = 1
                continue
            for line in lines:
                print("[picture]" if line.kind == "picture" else line.text)
    if wordless and not language:
        pages = f"pages {listed(wordless)} have" if wordless[1:] else f"page {wordless[0] + 1} has"
        report(f"warning: {document.name}: {pages} no text; --ocr reads scans")
    return status


def print_any_text() -> None:
    """A character that the locale lacks is printed as a question mark."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
