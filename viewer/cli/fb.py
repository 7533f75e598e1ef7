"""`dotleaf fb`: the reader on a Linux framebuffer, a DRM card or an e-paper board."""

from __future__ import annotations

import argparse
import sys
from contextlib import AbstractContextManager, closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import ROTATIONS, RenderOptions
from dotleaf.render.panel_table import Panel, panel_list, panel_named

from ..reading.keys import Binding, binding
from .flow_options import add_reader_flow_options, given_flow, given_reader_flow
from .input_options import add_input_options, numbered_page, open_input
from .look_options import add_look_options, given_look
from .pixel_options import add_pixel_options
from .settings_options import add_settings_option, apply_settings
from .usage import UsageError, report
from .values import positive_integer, positive_number, size

if TYPE_CHECKING:
    from ..panel.display import Display

_READING_OPTIONS = ("two-pages", "slideshow", "input", "key")
_FLOW_OPTIONS = ("fit-to", "text-size", "split", "direction")
_FRAMEBUFFER_OPTIONS = ("geometry", "stride", "pixel-format", "bit-order")
_ANY_INKY = "inky"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--page", type=positive_integer, metavar="N", help="start at this page")
    parser.add_argument("--once", action="store_true", help="draw one page, leave it up and exit")

    display = parser.add_argument_group("display")
    add = display.add_argument
    add("--device", metavar="PATH", help="(default: $FRAMEBUFFER, /dev/fb0, or a /dev/dri/card*)")
    add("--panel", type=_panel_name, metavar="NAME", help="a board to drive; list prints them")
    add("--geometry", type=size, metavar="WxH", help="instead of the driver's, or for a plain file")
    add("--stride", type=positive_integer, metavar="BYTES", help="from one row to the next")
    add_pixel_options(display, "instead of the driver's")
    add("--no-console", action="store_true", help="leave the virtual consoles alone")

    add = parser.add_argument_group("reading").add_argument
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
    add_reader_flow_options(parser)
    add_look_options(parser)
    add_input_options(parser)
    add_settings_option(parser)


def _panel_name(text: str) -> str:
    if text == "list":
        print(panel_list())
        raise SystemExit(0)
    try:
        return text if text == _ANY_INKY else panel_named(text).name
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def run(arguments: argparse.Namespace) -> int:
    if arguments.once:
        _refuse(arguments, _READING_OPTIONS, "is for reading, and does not go with --once")
    # A display that is named here is not mixed with one that the settings name.
    leave = [*_READING_OPTIONS, *_FLOW_OPTIONS] if arguments.once else []
    if arguments.device or arguments.panel:
        leave += ["device", "panel", *_FRAMEBUFFER_OPTIONS]
    bindings = apply_settings(arguments, leave)
    panel = panel_named(arguments.panel) if arguments.panel not in (None, _ANY_INKY) else None
    look = given_look(arguments)
    if panel:
        inks = {"levels", "palette"} if look.keys() & {"levels", "palette"} else set()
        look = {name: value for name, value in panel.look.items() if name not in inks} | look
    if arguments.once:
        return _draw_once(arguments, panel, look)
    return _read(
        arguments, panel, RenderOptions(**look), [*bindings, *map(_binding, arguments.key)]
    )


def _refuse(arguments: argparse.Namespace, options: tuple[str, ...], reason: str) -> None:
    for option in options:
        if getattr(arguments, option.replace("-", "_")):
            raise UsageError(f"--{option} {reason}")


def _binding(text: str) -> Binding:
    key, _, action = text.rpartition("=")
    try:
        return binding("panel", key, action)
    except ValueError as error:
        raise UsageError(f"--key {text}: {error}") from None


def _display(arguments: argparse.Namespace, panel: Panel | None) -> AbstractContextManager[Display]:
    """With `--device`, a panel only gives the look, and the kernel drives it."""
    from ..panel.choice import default_device, is_card, open_board

    if (arguments.panel == _ANY_INKY or (panel and panel.driver)) and not arguments.device:
        _refuse(arguments, _FRAMEBUFFER_OPTIONS, "is for a framebuffer, which --device names")
        return open_board(panel)
    path = arguments.device or default_device()
    if path is None or is_card(path):
        _refuse(arguments, _FRAMEBUFFER_OPTIONS, "is for a framebuffer, and not for a DRM card")
        from ..panel.drm.device import DrmDisplay

        return DrmDisplay(path)
    return _framebuffer(path, arguments)


def _framebuffer(path: str, arguments: argparse.Namespace) -> AbstractContextManager[Display]:
    from dotleaf.render.pixel_formats import PIXEL_FORMATS

    from ..panel.fbdev.device import Framebuffer
    from ..panel.fbdev.layout import Layout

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
    with suppress(OSError):
        if any(name != "-" and Path(path).samefile(name) for name in arguments.files):
            raise UsageError(f"{path}: it is the document, which drawing on would destroy")
    low_bits_first = arguments.bit_order == "lsb" if arguments.bit_order else None
    return Framebuffer(path, layout, pixels, low_bits_first)


def _draw_once(arguments: argparse.Namespace, panel: Panel | None, look: dict[str, Any]) -> int:
    from ..panel.display import show_first_screenful, show_page

    with (
        _display(arguments, panel) as display,
        open_input(_first_file(arguments.files[0]), arguments) as document,
    ):
        page = numbered_page(document, arguments.page or 1)
        try:
            if flow := given_flow(arguments):
                show_first_screenful(display, page, FlowOptions(**flow), RenderOptions(**look))
            else:
                show_page(display, page, **look)
        except ValueError as error:
            raise UsageError(f"{document.name}: {error}") from None
        if hasattr(display, "leave_showing"):  # a DRM card would not, by itself
            display.leave_showing()
    return 0


def _first_file(name: str) -> str:
    if not Path(name).is_dir():
        return name
    from ..reading.shelf import listed_files

    return listed_files([name])[0]


def _read(
    arguments: argparse.Namespace, panel: Panel | None, look: RenderOptions, bindings: list[Binding]
) -> int:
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
        flow=given_reader_flow(arguments),
        remember=not arguments.no_resume,
        indicator=not arguments.no_indicator,
        slideshow=arguments.slideshow,
        full_refresh=arguments.full_refresh or 0,
        bindings=bindings,
    )
    opener = partial(open_input, arguments=arguments, cache_bytes=DOCUMENT_CACHE_BYTES)
    with (
        _display(arguments, panel) as display,
        closing(Session(display, arguments.files, opener, look, settings, _tell)) as session,
    ):
        return run_reader(display, session, inputs, _tell)


def _tell(message: str) -> None:
    """The reader outlives the terminal or log that its messages go to."""
    with suppress(OSError):
        report(message)
