"""`dotleaf edit`: the editor of drawing pages."""

import argparse
import os
import signal
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from dotleaf.formats.errors import DocumentError, printable

from .input_options import add_input_options, numbered_page, open_input
from .usage import report
from .values import positive_integer
from .view import add_graphics_option

if TYPE_CHECKING:
    from dotleaf.viewer.editing.edited_file import EditedFile
    from dotleaf.viewer.terminal.launch import AppMaker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a drawing, or a scan to trace first")
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="a .leaf, .pdf or .svg file (default: FILE if it is .leaf, or a .leaf beside it)",
    )
    add("--page", type=positive_integer, default=1, metavar="N", help="the page (default: 1)")
    add_graphics_option(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from dotleaf.viewer.editing.edited_file import EditedFile

    if arguments.file == "-":  # check the terminal first: the input may never end
        _require_terminal("standard input")
    with open_input(arguments.file, arguments) as document:
        numbered_page(document, arguments.page)
        file = EditedFile(arguments.file, document, arguments.page - 1, arguments.output)
        _require_terminal(document.name)
        return _edit(file, arguments)


def _edit(file: "EditedFile", arguments: argparse.Namespace) -> int:
    from dotleaf.viewer.terminal.launch import run_app

    opener = partial(open_input, arguments=arguments, show_progress=False)

    def load() -> "AppMaker":
        from dotleaf.viewer.editing.app import EditorApp

        return partial(EditorApp, file, opener)

    try:
        return run_app(arguments.graphics or "auto", load)
    finally:
        for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGQUIT):
            signal.signal(number, signal.SIG_IGN)
        kept = file.close()
        with suppress(OSError):  # the terminal may be gone
            if file.report:
                print(printable(file.report), flush=True)
            if kept and file.unsaved:
                report(f"unsaved edits are kept in {kept}; the same command takes them up again")


def _require_terminal(name: str) -> None:
    if not os.isatty(1) or os.environ.get("TERM") == "dumb":
        raise DocumentError(f"{name}: cannot be edited without a terminal that moves its cursor")
