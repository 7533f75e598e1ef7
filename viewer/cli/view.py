"""`dotleaf view`: the reader in the terminal."""

import argparse
import os

from dotleaf.formats import DocumentError
from dotleaf.render.look import Look
from dotleaf.viewer.terminal import PROTOCOLS

from .input_options import add_input_options
from .look_options import add_look_options, given_look
from .unlocking import Unlocker
from .values import positive_integer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="documents or a folder; - is standard input")
    add("--page", type=positive_integer, metavar="N", help="start here, not where you left off")
    add_graphics_option(parser)
    add_look_options(parser)
    add_input_options(parser)


def add_graphics_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--graphics",
        choices=("auto", *PROTOCOLS),
        default="auto",
        help="how to draw (default: auto, the best that the terminal has)",
    )


def run(arguments: argparse.Namespace) -> int:
    from dotleaf.viewer.reading import Reading

    given = given_look(arguments)
    # Standard input may never end, so it is not read in vain. A bad file is the better thing to
    # be told of, so others are opened first.
    if "-" in arguments.files:
        _require_terminal("standard input")
    with (
        Unlocker(arguments) as unlocker,
        Reading(
            arguments.files,
            unlocker.open,
            viewport=(800, 600),  # until the terminal has been measured
            look=Look(**given),
            page=arguments.page - 1 if arguments.page else None,
            can_unlock=True,
        ) as reading,
    ):
        _require_terminal(reading.book.name)
        from dotleaf.viewer.terminal.session import run_reader

        return run_reader(reading, arguments.graphics, unlocker.passwords, "levels" in given)


def _require_terminal(name: str) -> None:
    if not os.isatty(1):
        cause = "the output is not a terminal"
    elif os.environ.get("TERM") == "dumb":
        cause = "this terminal cannot move its cursor (TERM=dumb)"
    else:
        return
    raise DocumentError(f"{name}: cannot be viewed, since {cause}; try `dotleaf cat` or `render`")
