"""Opening the files named on a command line."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from typing import TYPE_CHECKING, BinaryIO

from dotleaf.formats import DocumentError

from .urls import input_file
from .values import positive_integer

if TYPE_CHECKING:
    from dotleaf.formats import Document, Limits, Page

_LIMITS = ("pixels", "pages", "commands", "nesting", "decompressed")  # the fields of `Limits`


def add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--password", help="for an encrypted PDF")
    group.add_argument(
        "--font",
        action="append",
        default=[],
        metavar="FILE",
        help="a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts",
    )
    add_limit_option(group)


def add_limit_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--limit",
        type=_limit,
        action="append",
        default=[],
        metavar="NAME=N",
        help=f"change a limit: {', '.join(_LIMITS)}",
    )


def given_limits(arguments: argparse.Namespace) -> Limits:
    from dotleaf.formats import Limits

    return Limits(**dict(arguments.limit))


def open_input(
    name: str,
    arguments: argparse.Namespace,
    *,
    cache_bytes: int | None = None,
    password: str | None = None,
    file: BinaryIO | None = None,
    show_progress: bool = True,
) -> Document:
    """Opens a file or URL named by the user; `-` is standard input.

    `password` is one that was typed since, and `file` a copy that stands in for the name.
    """
    from dotleaf.formats import open_document
    from dotleaf.formats.files.source import DEFAULT_CACHE_BYTES

    limits = given_limits(arguments)
    with ExitStack() as opened:
        found = file or opened.enter_context(input_file(name, limits, show_progress))
        document = open_document(
            found,
            password=arguments.password if password is None else password,
            fonts=arguments.font,
            limits=limits,
            cache_bytes=cache_bytes or DEFAULT_CACHE_BYTES,
        )
        document.close_with(opened.pop_all())
        return document


def numbered_page(document: Document, number: int) -> Page:
    """The page that a person calls `number`, counting from 1."""
    if number > len(document):
        raise DocumentError(
            f"{document.name}: there is no page {number}; the last is {len(document)}"
        )
    return document[number - 1]


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    if name not in _LIMITS:
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(_LIMITS)}")
    return name, positive_integer(value)
