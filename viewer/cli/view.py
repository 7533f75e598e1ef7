"""`dotleaf view`: the reader in the terminal."""

import argparse
import gc
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from dotleaf.formats.errors import DocumentError
from dotleaf.viewer.terminal import PROTOCOLS

from .flow_options import add_reader_flow_options
from .input_options import add_input_options
from .render_options import add_render_options, given_render_options
from .settings_options import add_settings_option, apply_settings, reader_flow
from .usage import UsageError
from .values import positive_integer

if TYPE_CHECKING:
    from dotleaf.viewer.reading.keys import Binding
    from dotleaf.viewer.reading.synctex import SyncTexBox
    from dotleaf.viewer.terminal.launch import AppMaker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="documents or a folder; - is standard input")
    add("--page", type=positive_integer, metavar="N", help="start here, not where you left off")
    add("--text", action="store_true", help="read as text, as in a terminal without graphics")
    add_graphics_option(parser)
    add("--language", metavar="L", help="of scans, for OCR, such as deu+eng (default: eng)")
    add_settings_option(parser)
    add = parser.add_argument_group("SyncTeX").add_argument
    add(
        "--synctex",
        metavar="LINE:SOURCE",
        help="go to a line of TeX, in the reader that has the file open if there is one",
    )
    add(
        "--editor",
        metavar="COMMAND",
        help="opens {file} at {line} beside the reader (default: $EDITOR, in this terminal)",
    )
    add_reader_flow_options(parser)
    add_render_options(parser)
    add_input_options(parser)


def add_graphics_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--graphics",
        choices=("auto", *PROTOCOLS),
        help="how to draw (default: auto, the best that the terminal has)",
    )


def run(arguments: argparse.Namespace) -> int:
    bindings = apply_settings(arguments)
    synctex_box = None
    if arguments.synctex is not None:
        from dotleaf.viewer.reading.synctex import send

        synctex_box = _synctex_box(arguments)
        if send(Path(arguments.files[0]), synctex_box):
            return 0
    gc.disable()  # imports make no garbage; `run_app` turns the collector on again
    try:
        return _run_reader(arguments, bindings, synctex_box)
    finally:
        gc.enable()


def _run_reader(
    arguments: argparse.Namespace, bindings: "list[Binding]", synctex_box: "SyncTexBox | None"
) -> int:
    from dotleaf.render.options import RenderOptions
    from dotleaf.viewer.reading.state import Reading

    from .unlocking import Unlocker

    given, (flow, defaults) = given_render_options(arguments), reader_flow(arguments)
    names, library = _files_and_library(arguments.files)
    columns, rows = shutil.get_terminal_size()
    # Standard input may never end, so check for a terminal before reading it. Other files are
    # opened first, because an error in the file is the more useful one to report.
    if "-" in arguments.files:
        _require_terminal("standard input")
    with (
        Unlocker(arguments) as unlocker,
        Reading(
            names,
            unlocker.open,
            viewport=(columns * 8, rows * 16),  # until the terminal has been measured
            render_options=RenderOptions(**given),
            flow=flow,
            defaults=defaults,
            night_given="night" in given and "night" not in arguments.from_settings,
            resume=len(arguments.files) == 1,
            page=arguments.page - 1 if arguments.page else None,
            can_unlock=True,
            blocking=False,
        ) as reading,
    ):
        _require_terminal(reading.file.name)
        from dotleaf.viewer.terminal.launch import run_app

        def load() -> "AppMaker":
            from dotleaf.viewer.terminal.reader.app import ReaderApp
            from dotleaf.viewer.terminal.reader.views import ReaderOptions

            options = ReaderOptions(
                text=_wants_text(arguments, lambda name: name not in arguments.from_settings),
                usually_text=_wants_text(arguments, lambda _: True),
                levels_given="levels" in given,
                language=arguments.language,
                editor=arguments.editor,
                synctex_box=synctex_box,
                library=None if arguments.page else library,
                bindings=bindings,
                passwords=unlocker.passwords,
            )
            return lambda image_layer, driver: ReaderApp(reading, image_layer, options, driver)

        return run_app(arguments.graphics or "auto", load)


def _files_and_library(names: list[str]) -> tuple[list[str], Path | None]:
    """The files to read, and the folder whose library is shown first if it has several books."""
    if len(names) > 1 or names[0] == "-" or not os.path.isdir(names[0]):  # noqa: PTH112
        return names, None
    from dotleaf.viewer.reading.file_list import expand_folders
    from dotleaf.viewer.reading.library import Library

    books = [entry.path for entry in Library(names[0]).entries("folder")]
    listed = expand_folders(names)
    if listed != names:
        return names, Path(names[0]) if len(books) > 1 else None
    # Pictures are one document, and folders of them are its chapters.
    files = [path for path in books if not os.path.isdir(path)]  # noqa: PTH112
    own = os.path.realpath(names[0])
    if all(os.path.dirname(path) == own for path in files):  # noqa: PTH120 (notes beside pictures)
        return names, None
    return books, Path(names[0])


def _wants_text(arguments: argparse.Namespace, applies: Callable[[str], bool]) -> bool | None:
    if arguments.text and applies("text"):
        return True
    return False if arguments.graphics in PROTOCOLS and applies("graphics") else None


def _synctex_box(arguments: argparse.Namespace) -> "SyncTexBox":
    from dotleaf.viewer.reading.synctex import forward_search, parse_source_line

    try:
        source = parse_source_line(arguments.synctex)
    except ValueError as error:
        raise UsageError(f"--synctex: {error}") from None
    if len(arguments.files) > 1:
        raise UsageError("--synctex takes one FILE")
    return forward_search(Path(arguments.files[0]).absolute(), source)


def _require_terminal(name: str) -> None:
    if not os.isatty(1):
        cause = "the output is not a terminal"
    elif os.environ.get("TERM") == "dumb":
        cause = "this terminal cannot move its cursor (TERM=dumb)"
    else:
        return
    raise DocumentError(
        f"{name}: cannot be viewed, since {cause}; try `dotleaf text`, `cat` or `render`"
    )
