"""`dotleaf verify`: decodes every level of every page, and lists the damage."""

import argparse
import warnings

from dotleaf.formats import Document, DocumentError
from dotleaf.formats.errors import DamageWarning, printable
from dotleaf.formats.pages.checking import decode_page
from dotleaf.formats.pages.selection import format_pages

from .input_options import add_input_options, open_input
from .usage import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="documents; - is standard input")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    sound = True
    for name in arguments.files:
        try:
            with open_input(name, arguments) as document:
                sound &= _verify(document)
        except DocumentError as error:
            report(error)
            sound = False
    return 0 if sound else 1


def _verify(document: Document) -> bool:
    good, count = [], len(document)
    for index in range(count):
        try:
            _check(document, index)
            good.append(index)
        except (DocumentError, DamageWarning) as error:
            report(error)
    if 0 < len(good) < count:
        verdict = f"{len(good):,} of {count:,} pages are readable"
        print(
            printable(
                f"{document.name}: {verdict}; convert --pages {format_pages(good)} copies them"
            )
        )
    _ = document.title, document.outline, document.metadata
    if len(good) == count:
        print(printable(f"{document.name}: ok, {count:,} page{'s' * (count != 1)}"))
    return len(good) == count


def _check(document: Document, index: int) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("error", DamageWarning)
        decode_page(document[index])
        document.check(index)
