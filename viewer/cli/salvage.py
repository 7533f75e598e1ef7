"""`dotleaf salvage`: copies the whole pages out of a cut or damaged `.leaf` file."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from dotleaf.formats import DocumentError, Page, save_document
from dotleaf.formats.codecs.leaf.salvage import whole_pages
from dotleaf.formats.errors import printable
from dotleaf.formats.files.source import Source
from dotleaf.formats.pages.selection import format_pages

from .input_options import add_limit_option, given_limits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a .leaf file that no longer opens")
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help="the new file")
    add_limit_option(parser)


def run(arguments: argparse.Namespace) -> int:
    if Path(arguments.output).resolve() == Path(arguments.file).resolve():
        raise DocumentError(f"{arguments.file}: keep the damaged file, and write to another name")
    saved: list[int] = []

    def pages(source: Source) -> Iterator[Page]:
        for index, page in whole_pages(source):
            saved.append(index)
            yield page
        if not saved:
            raise DocumentError(f"{source.name}: no whole .leaf page was found in it")

    with Path(arguments.file).open("rb") as file:
        source = Source(file, arguments.file, limits=given_limits(arguments))
        save_document(pages(source), arguments.output)
    print(printable(f"{arguments.output}: saved pages {format_pages(saved)} of {arguments.file}"))
    return 0
