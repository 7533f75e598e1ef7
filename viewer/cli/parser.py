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
    "fb": "read documents on a panel: a framebuffer or an e-paper board",
    "render": "write one page as a picture, at a chosen size",
    "convert": "convert, merge or select pages; or convert a folder",
    "trace": "turn scanned line art into graphic commands",
    "edit": "colour, correct and compose a drawing page, in the terminal",
    "info": "describe a document",
    "verify": "decode everything, and list any damage",
    "salvage": "copy the whole pages out of a cut or damaged .leaf file",
    "completion": "print a completion script for a shell",
}
# The arguments of each command's examples.
EXAMPLES = {
    "view": ("novel.epub", "paper.pdf --fit-to reflow", "books/"),
    "cat": ("scan.tif --pages 1", "plan.svg --graphics braille"),
    "text": ("manual.pdf --pages 10-12", "scan.tif --ocr --width 72"),
    "search": ("'spring tide' archive/", "tide book.pdf --word --json"),
    "fb": ("novel.epub --text-size 11pt", "books/", "status.png --once"),
    "render": (
        "book.pdf --page 3 -o page.png --fit 758x1024 --levels 4",
        "status.svg -o status.png --panel trmnl",
    ),
    "convert": (
        "book.pdf -o book.epub",
        "book.pdf -o book.xtc --panel xteink-x4 --fit-to reflow",
        "scans/ -o archive/ --to pdf --clean --shrink --ocr",
    ),
    "trace": ("sketch.png -o sketch.svg", "form.tif -o form.leaf --mode ruled"),
    "edit": ("sketch.leaf", "sketch.png -o coloured.svg"),
    "info": ("book.leaf", "book.pdf --json"),
    "verify": ("book.leaf", "archive/*.pdf"),
    "salvage": ("cut.leaf -o whole.leaf", "cut.leaf -o whole.leaf --limit pages=200000"),
    "completion": ("bash >> ~/.bash_completion", "fish > ~/.config/fish/completions/dotleaf.fish"),
}
_DESCRIPTION = """Read documents on displays with few pixels and few greys.

examples:
  dotleaf novel.epub
  dotleaf paper.pdf --fit-to reflow
  dotleaf convert book.pdf -o book.epub"""
_EPILOG = """`dotleaf FILE...` is `dotleaf view FILE...`. Its most used options are:
  --page N          start at this page
  --text            read as text
  --fit-to MODE     page, width, content, columns, reflow or panels
  --text-size SIZE  of reflowed text, in pixels or as 10pt
  --night           light text on dark
`dotleaf COMMAND --help` lists all the options of a command."""


class _Formatter(argparse.HelpFormatter):
    """Finds the terminal's width itself. argparse would load shutil for that, at every start."""

    def __init__(self, prog: str) -> None:
        columns = os.environ.get("COLUMNS", "")
        width = int(columns) if columns.isdecimal() else 0
        width = width or (os.get_terminal_size(1).columns if os.isatty(1) else 0)
        super().__init__(prog, width=(width or 80) - 2)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        """Text that has lines of its own keeps them."""
        return text if "\n" in text else super()._fill_text(text, width, indent)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares its start.
        super().__init__(allow_abbrev=False, formatter_class=_Formatter, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def build_parser(commands: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """The parser, for `commands` only, or with just the names of all: the rest slows the start."""
    parser = _Parser(prog="dotleaf", description=_DESCRIPTION, epilog=_EPILOG)
    parser.add_argument("-V", "--version", action="store_true", help="print the version")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in [name for name in COMMANDS if name in commands] or COMMANDS:
        summary = COMMANDS[name]
        examples = "".join(f"\n  dotleaf {name} {each}" for each in EXAMPLES[name])
        description = f"{summary[0].upper()}{summary[1:]}.\n\nexamples:{examples}"
        subparser = subparsers.add_parser(
            name, help=summary, description=description, add_help=name in commands
        )
        if name in commands:
            module = import_module(f".{name}", __package__)
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
            subparser.usage = _short_usage(subparser)
    return parser


def _short_usage(parser: argparse.ArgumentParser) -> str:
    """Only what must be given. argparse's own usage would fill a screen with options."""
    words = ["%(prog)s"]
    for action in parser._actions:
        value = str(action.metavar or action.dest.upper())
        if not action.option_strings:
            forms = {"+": f"{value}...", "*": f"[{value}...]", "?": f"[{value}]"}
            words.append(forms.get(str(action.nargs), value))
        elif action.required:
            words += action.option_strings[0], value
    return " ".join([*words, "[OPTION...]"])


def command_parsers(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    (commands,) = (each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    return dict(commands.choices)
