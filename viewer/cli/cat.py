"""`dotleaf cat`: prints pages among the terminal's text."""

import argparse
import getpass
import os
from contextlib import suppress
from typing import TYPE_CHECKING

from dotleaf.formats.errors import DocumentError, PasswordError, printable

from .input_options import add_input_options, given_limits
from .page_ranges import add_pages_option, selected_indexes
from .render_options import add_render_options, given_render_options
from .usage import UsageError, report
from .values import size
from .view import add_graphics_option

if TYPE_CHECKING:
    from dotleaf.formats import Document

    from .unlocking import Unlocker

_TRIES = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a document; - is standard input")
    add_pages_option(parser)
    add_graphics_option(parser)
    parser.add_argument(
        "--fit",
        type=size,
        metavar="WxH",
        help="in pixels, of which a cell has 1x2 with blocks and 2x4 with braille "
        "(default: the terminal)",
    )
    add_render_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from dotleaf.viewer.terminal.printing import Printer

    from .unlocking import Unlocker

    options, status = given_render_options(arguments), 0
    with Unlocker(arguments) as unlocker, _open_with_password(unlocker, arguments.file) as document:
        indexes = selected_indexes(document, arguments)
        with Printer(arguments.graphics or "auto", given_limits(arguments)) as printer:
            for index in indexes:
                try:
                    printer.print(document[index], arguments.fit, options)
                except DocumentError as error:
                    report(error)
                    status = 1
                except ValueError as error:
                    raise UsageError(str(error)) from None
    return status


def _open_with_password(unlocker: "Unlocker", name: str) -> "Document":
    """Asks for a password only if a person is there to see the question."""
    for _ in range(_TRIES if os.isatty(1) else 0):
        with suppress(PasswordError):
            return unlocker.open(name)
        try:
            unlocker.passwords[name] = getpass.getpass(f"Password for {printable(name)}: ")
        except EOFError:
            break
    return unlocker.open(name)
