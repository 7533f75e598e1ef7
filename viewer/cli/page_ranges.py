"""The `--pages` option."""

import argparse
from collections.abc import Sequence

from dotleaf.formats import Document
from dotleaf.formats.pages.selection import PageSelection


def add_pages_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pages",
        type=_pages,
        metavar="1,3-5",
        help="these pages, in this order; 9- runs to the end (default: all)",
    )


def selected_indexes(document: Document, arguments: argparse.Namespace) -> Sequence[int]:
    """The pages asked for, counted from 0."""
    if arguments.pages is None:
        return range(len(document))
    return PageSelection.parse(arguments.pages).indexes(len(document), document.name)


def _pages(text: str) -> str:
    try:
        PageSelection.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text
