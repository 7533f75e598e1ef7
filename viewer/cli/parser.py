"""The argument parser: the list of subcommands, each of which is a module of that name."""

from __future__ import annotations

import argparse
import os
from collections.abc import Collection
from importlib import import_module

from .usage import UsageError

TYPE_CHECKING = False  # loading typing would take a tenth of the time of `dotleaf --version`
if TYPE_CHECKING:
    from typing import Any, NoReturn

COMMANDS = {
    "view": "read documents in the terminal (the default)",
    "cat": "print pages into the terminal",
    "text": "print a document's text, in reading order",
    "search": "print the lines that hold a phrase, in files and folders",
    "fb": "read documents on a Linux framebuffer",
    "render": "write one page as a picture, at a chosen size and look",
    "convert": "convert, merge or select pages; or convert a folder",
    "trace": "turn scanned line art into graphic commands",
    "edit": "colour, correct and compose a drawing page, in the terminal",
    "info": "describe a document",
    "verify": "decode everything, and list any damage",
    "salvage": "copy the whole pages out of a cut or damaged .leaf file",
    "completion": "print a completion script for a shell",
}


class _Formatter(argparse.HelpFormatter):
    """Finds the terminal's width itself. argparse would load shutil for that, at every start."""

    def __init__(self, prog: str) -> None:
        columns = os.environ.get("COLUMNS", "")
        width = int(columns) if columns.isdecimal() else 0
        width = width or (os.get_terminal_size(1).columns if os.isatty(1) else 0)
        super().__init__(prog, width=(width or 80) - 2)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares its start.
        super().__init__(allow_abbrev=False, formatter_class=_Formatter, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def build_parser(commands: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """The parser, for `commands` only, or with just the names of all: the rest slows the start."""
    parser = _Parser(
        prog="dotleaf",
        description="Read documents on displays with few pixels and few greys.",
        epilog="`dotleaf FILE...` is the same as `dotleaf view FILE...`.",
    )
    parser.add_argument("-V", "--version", action="store_true", help="print the version")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in [name for name in COMMANDS if name in commands] or COMMANDS:
        summary = COMMANDS[name]
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, add_help=name in commands
        )
        if name in commands:
            module = import_module(f".{name}", __package__)
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def command_parsers(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    (commands,) = (each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    return dict(commands.choices)
