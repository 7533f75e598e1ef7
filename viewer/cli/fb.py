"""`dotleaf fb`: the reader on a Linux framebuffer."""

import argparse
import os
import sys
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from dotleaf.render.look import ROTATIONS, Look
from dotleaf.render.pixel_formats import PIXEL_FORMATS

from ..panel.display import show_page
from ..panel.fbdev.device import Framebuffer
from ..panel.fbdev.layout import Layout
from ..reading.keys import Binding, binding
from .input_options import add_input_options, numbered_page, open_input
from .look_options import add_look_options, given_look
from .main import UsageError, report
from .pixel_options import add_pixel_options
from .values import positive_integer, positive_number, size

_READING_OPTIONS = ("fit-to", "slideshow", "input", "key")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--page", type=positive_integer, metavar="N", help="start at this page")
    parser.add_argument("--once", action="store_true", help="draw one page, leave it up and exit")

    display = parser.add_argument_group("display")
    add = display.add_argument
    add("--device", metavar="PATH", help="(default: $FRAMEBUFFER, or /dev/fb0)")
    add("--geometry", type=size, metavar="WxH", help="instead of the driver's, or for a plain file")
    add("--stride", type=positive_integer, metavar="BYTES", help="from one row to the next")
    add_pixel_options(display, "instead of the driver's")
    add("--no-console", action="store_true", help="leave the virtual consoles alone")

    add = parser.add_argument_group("reading").add_argument
    add("--fit-to", choices=("page", "width", "content"), help="(default: as it was left, or page)")
    add("--slideshow", type=positive_number, metavar="SECONDS", help="turn pages, round and round")
    add("--full-refresh", type=positive_integer, metavar="N", help="redraw all of every Nth page")
    add("--no-indicator", action="store_true", help="hide the page number")
    add("--no-resume", action="store_true", help="neither use nor save the last position")
    add(
        "--input",
        action="append",
        metavar="PATH",
        help="an evdev device for buttons or taps, or none (default: any that suit)",
    )
    add("--key", action="append", default=[], metavar="KEY=ACTION", help="such as KEY_F1=zoom_in")
    add("--touch-rotate", type=int, choices=ROTATIONS, help="for taps (default: as --rotate)")
    add_look_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    for option in _READING_OPTIONS:
        if arguments.once and getattr(arguments, option.replace("-", "_")):
            raise UsageError(f"--{option} is for reading, and does not go with --once")
    look = given_look(arguments)
    if arguments.once:
        return _draw_once(arguments, look)
    return _read(arguments, Look(**look), [*map(_binding, arguments.key)])


def _binding(text: str) -> Binding:
    key, _, action = text.rpartition("=")
    try:
        return binding("panel", key, action)
    except ValueError as error:
        raise UsageError(f"--key {text}: {error}") from None


def _framebuffer(arguments: argparse.Namespace) -> Framebuffer:
    pixels, layout = PIXEL_FORMATS.get(arguments.pixel_format), None
    if arguments.geometry:
        if pixels is None:
            raise UsageError(f"--geometry needs --pixel-format ({', '.join(PIXEL_FORMATS)})")
        least = pixels.row_bytes(arguments.geometry[0])
        layout = Layout(arguments.geometry, arguments.stride or least, pixels)
        if layout.stride < least:
            raise UsageError(f"--stride {layout.stride} is less than the {least} bytes of a row")
    elif arguments.stride:
        raise UsageError("--stride needs --geometry and --pixel-format")
    path = arguments.device or os.environ.get("FRAMEBUFFER") or "/dev/fb0"
    with suppress(OSError):
        if any(name != "-" and Path(path).samefile(name) for name in arguments.files):
            raise UsageError(f"{path}: it is the document, which drawing on would destroy")
    low_bits_first = arguments.bit_order == "lsb" if arguments.bit_order else None
    return Framebuffer(path, layout, pixels, low_bits_first)


def _draw_once(arguments: argparse.Namespace, look: dict[str, Any]) -> int:
    with (
        _framebuffer(arguments) as framebuffer,
        open_input(_first_file(arguments.files[0]), arguments) as document,
    ):
        try:
            show_page(framebuffer, numbered_page(document, arguments.page or 1), **look)
        except ValueError as error:
            raise UsageError(f"{document.name}: {error}") from None
    return 0


def _first_file(name: str) -> str:
    if not Path(name).is_dir():
        return name
    from ..reading.book import listed_files

    return listed_files([name])[0]


def _read(arguments: argparse.Namespace, look: Look, bindings: list[Binding]) -> int:
    from ..panel.linux.running import Inputs, run_reader
    from ..panel.session import DOCUMENT_CACHE_BYTES, Session, Settings

    inputs = Inputs(
        standard_input=sys.stdin is not None and "-" not in arguments.files,
        console=not arguments.no_console,
        devices=arguments.input and [path for path in arguments.input if path != "none"],
        touch_rotate=look.rotate if arguments.touch_rotate is None else arguments.touch_rotate,
    )
    settings = Settings(
        page=arguments.page and arguments.page - 1,
        fit=arguments.fit_to,
        remember=not arguments.no_resume,
        indicator=not arguments.no_indicator,
        slideshow=arguments.slideshow,
        full_refresh=arguments.full_refresh or 0,
        bindings=bindings,
    )
    opener = partial(open_input, arguments=arguments, cache_bytes=DOCUMENT_CACHE_BYTES)
    with (
        _framebuffer(arguments) as framebuffer,
        closing(Session(framebuffer, arguments.files, opener, look, settings, _tell)) as session,
    ):
        return run_reader(framebuffer, session, inputs, _tell)


def _tell(message: str) -> None:
    """The reader outlives the terminal or log that its messages go to."""
    with suppress(OSError):
        report(message)
