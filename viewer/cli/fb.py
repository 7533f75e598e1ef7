"""`dotleaf fb`: the reader on a Linux framebuffer, a DRM card or an e-paper board."""

from __future__ import annotations

import argparse
import os
import stat
import sys
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dotleaf.formats import DocumentError
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import ROTATIONS, RenderOptions
from dotleaf.render.panel_table import Panel, panel_list, panel_named

from ..reading.keys import Binding, parse_binding
from .flow_options import FLOW_OPTIONS, add_reader_flow_options, given_flow
from .input_options import add_input_options, numbered_page, open_input
from .panel_options import add_pixel_options
from .render_options import add_render_options, given_render_options
from .settings_options import add_settings_option, apply_settings, reader_flow
from .usage import UsageError, report
from .values import positive_integer, positive_number, size

if TYPE_CHECKING:
    from ..panel.display import Display

_READING_OPTIONS = ("two-pages", "slideshow", "input", "key", "library")
_FLOW_OPTIONS = [name.replace("_", "-") for name in FLOW_OPTIONS if name != "ppi"]
_FIRST_FRAMEBUFFER, _CARDS = "/dev/fb0", "/dev/dri"
_CARD_MAJOR = 226
_FRAMEBUFFER_OPTIONS = ("geometry", "stride", "pixel-format", "bit-order")
_ANY_INKY, _IT8951, _FBINK = _DRIVERS = (
    "inky",
    "it8951",
    "fbink",
)  # these read the panel's size from the hardware


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--page", type=positive_integer, metavar="N", help="start at this page")
    parser.add_argument("--once", action="store_true", help="draw one page and exit")

    display = parser.add_argument_group("display")
    add = display.add_argument
    add("--device", metavar="PATH", help="(default: $FRAMEBUFFER, /dev/fb0, or a /dev/dri/card*)")
    add(
        "--panel",
        type=_panel_name,
        metavar="NAME",
        help="inky, it8951, fbink, or a name that list prints",
    )
    add("--vcom", type=float, metavar="VOLTS", help="for it8951: as on the cable, such as -1.58")
    add("--mirror", choices=("yes", "no"), help='for it8951 (default: yes on the 10.3" panel)')
    add("--no-quick-refresh", action="store_true", help="refresh e-paper in full every time")
    add(
        "--geometry",
        type=size,
        metavar="WxH",
        help="override the driver's size, or describe a file",
    )
    add("--stride", type=positive_integer, metavar="BYTES", help="distance between rows")
    add_pixel_options(display, "overrides the driver's")
    add("--no-console", action="store_true", help="do not put a console in graphics mode")

    add = parser.add_argument_group("reading").add_argument
    add("--slideshow", type=positive_number, metavar="SECONDS", help="turn pages in a loop")
    add("--full-refresh", type=positive_integer, metavar="N", help="full refresh every N pages")
    add("--library", metavar="PATH", help="the folder of books (default: that of the first file)")
    add("--no-indicator", action="store_true", help="hide the status line")
    add("--no-resume", action="store_true", help="neither use nor save the last position")
    add(
        "--input",
        action="append",
        metavar="PATH",
        help="an evdev device for buttons or taps, or none (default: all suitable ones)",
    )
    add("--key", action="append", default=[], metavar="KEY=ACTION", help="such as KEY_F1=zoom_in")
    add("--touch-rotate", type=int, choices=ROTATIONS, help="for taps (default: as --rotate)")
    add_reader_flow_options(parser)
    add_render_options(parser)
    add_input_options(parser)
    add_settings_option(parser)


def _panel_name(text: str) -> str:
    if text == "list":
        print(panel_list())
        raise SystemExit(0)
    try:
        return text if text in _DRIVERS else panel_named(text).name
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def run(arguments: argparse.Namespace) -> int:
    if arguments.once:
        _refuse(arguments, _READING_OPTIONS, "is for reading, and does not go with --once")
    else:
        _use_less_memory()
    # A display given on the command line replaces all display settings of the settings file.
    ignored_settings = [*_READING_OPTIONS, *_FLOW_OPTIONS] if arguments.once else []
    if arguments.device or arguments.panel:
        ignored_settings += ["device", "panel", *_FRAMEBUFFER_OPTIONS]
    bindings = apply_settings(arguments, ignored_settings)
    panel = panel_named(arguments.panel) if arguments.panel not in (None, *_DRIVERS) else None
    options = given_render_options(arguments)
    if panel:
        overridden = {"levels", "palette"} if options.keys() & {"levels", "palette"} else set()
        if panel.driver and not (arguments.once or arguments.device):
            overridden.add(
                "levels"
            )  # the board's driver reports them, and may have more for pictures
        options = {
            name: value for name, value in panel.render_options.items() if name not in overridden
        } | options
    if arguments.once:
        return _draw_once(arguments, panel, options)
    return _run_reader(
        arguments, panel, RenderOptions(**options), [*bindings, *map(_parse_binding, arguments.key)]
    )


def _refuse(arguments: argparse.Namespace, options: tuple[str, ...], reason: str) -> None:
    for option in options:
        if getattr(arguments, option.replace("-", "_")):
            raise UsageError(f"--{option} {reason}")


def _parse_binding(text: str) -> Binding:
    key, _, action = text.rpartition("=")
    try:
        return parse_binding("panel", key, action)
    except ValueError as error:
        raise UsageError(f"--key {text}: {error}") from None


def _open_display(
    arguments: argparse.Namespace, panel: Panel | None
) -> AbstractContextManager[Display]:
    """With `--device`, the kernel drives the panel, and `--panel` only sets options."""
    if arguments.panel in (_IT8951, _FBINK):
        _refuse(arguments, ("device", *_FRAMEBUFFER_OPTIONS), f"does not go with {arguments.panel}")
        return _open_it8951(arguments) if arguments.panel == _IT8951 else _open_fbink()
    if (arguments.panel == _ANY_INKY or (panel and panel.driver)) and not arguments.device:
        _refuse(arguments, _FRAMEBUFFER_OPTIONS, "is for a framebuffer, which --device names")
        return _open_board(panel)
    path = arguments.device or _default_device()
    if path is None or _is_card(path):
        _refuse(arguments, _FRAMEBUFFER_OPTIONS, "is for a framebuffer, and not for a DRM card")
        from ..panel.displays.drm import DrmDisplay

        return DrmDisplay(path)
    return _open_framebuffer(path, arguments)


def _default_device() -> str | None:
    """The default framebuffer's path, or None for the first DRM card that has a display."""
    if named := os.environ.get("FRAMEBUFFER"):
        return named
    only_cards = not Path(_FIRST_FRAMEBUFFER).exists() and any(Path(_CARDS).glob("card*"))
    return None if only_cards else _FIRST_FRAMEBUFFER


def _is_card(path: str) -> bool:
    try:
        status = Path(path).stat()
    except OSError:
        return path.startswith(f"{_CARDS}/")
    return stat.S_ISCHR(status.st_mode) and os.major(status.st_rdev) == _CARD_MAJOR


def _open_board(panel: Panel | None) -> AbstractContextManager[Display]:
    """Opens a panel that has a `driver`. None opens whichever Inky board is attached."""
    if panel is not None and panel.driver != "inky":
        from ..panel.displays.waveshare import WaveshareDisplay

        return nullcontext(WaveshareDisplay(panel.driver, palette=panel.palette))
    from ..panel.displays.inky import InkyDisplay

    board = InkyDisplay()
    if panel is not None and (board.size, board.palette) != (panel.size, panel.palette):
        raise DocumentError(
            f"{panel.name}: the board attached is {board.size[0]}x{board.size[1]} in "
            f"{board.palette or 'black and white'}; use --panel inky for any Inky board"
        )
    return nullcontext(board)


def _open_it8951(arguments: argparse.Namespace) -> AbstractContextManager[Display]:
    from ..panel.displays.it8951 import It8951Display

    if arguments.vcom is None:
        raise UsageError("--panel it8951 needs --vcom, the voltage printed on the panel's cable")
    try:
        mirror = None if arguments.mirror is None else arguments.mirror == "yes"
        return It8951Display(arguments.vcom, mirror=mirror)
    except ValueError as error:
        raise UsageError(f"--{error}") from None


def _open_fbink() -> AbstractContextManager[Display]:
    from ..panel.displays.fbink import FbinkDisplay

    return nullcontext(FbinkDisplay())


def _open_framebuffer(path: str, arguments: argparse.Namespace) -> AbstractContextManager[Display]:
    from dotleaf.render.pixel_formats import PIXEL_FORMATS

    from ..panel.displays.framebuffer import Framebuffer
    from ..panel.displays.video_memory import FramebufferLayout

    pixels, layout = PIXEL_FORMATS.get(arguments.pixel_format), None
    if arguments.geometry:
        if pixels is None:
            raise UsageError(f"--geometry needs --pixel-format ({', '.join(PIXEL_FORMATS)})")
        least = pixels.row_bytes(arguments.geometry[0])
        layout = FramebufferLayout(arguments.geometry, arguments.stride or least, pixels)
        if layout.stride < least:
            raise UsageError(f"--stride {layout.stride} is less than the {least} bytes of a row")
    elif arguments.stride:
        raise UsageError("--stride needs --geometry and --pixel-format")
    with suppress(OSError):
        if any(name != "-" and Path(path).samefile(name) for name in arguments.files):
            raise UsageError(f"{path}: this is the document itself; drawing on it would destroy it")
    low_bits_first = arguments.bit_order == "lsb" if arguments.bit_order else None
    return Framebuffer(path, layout, pixels, low_bits_first)


def _draw_once(
    arguments: argparse.Namespace, panel: Panel | None, render_options: dict[str, Any]
) -> int:
    from ..panel.display import show_first_screenful, show_page

    with (
        _open_display(arguments, panel) as display,
        open_input(_first_file(arguments.files[0]), arguments) as document,
    ):
        page = numbered_page(document, arguments.page or 1)
        try:
            if (flow := given_flow(arguments)).keys() - {"ppi"}:
                ppi = panel.ppi if panel else getattr(display, "ppi", None)
                options = FlowOptions(**{"ppi": ppi, **flow})
                show_first_screenful(display, page, options, RenderOptions(**render_options))
            else:
                show_page(display, page, **render_options)
        except ValueError as error:
            raise UsageError(f"{document.name}: {error}") from None
        if hasattr(display, "leave_showing"):  # a DRM card loses its picture when we exit
            display.leave_showing()
    return 0


def _first_file(name: str) -> str:
    if not Path(name).is_dir():
        return name
    from ..reading.file_list import expand_folders

    return expand_folders([name])[0]


def _run_reader(
    arguments: argparse.Namespace,
    panel: Panel | None,
    options: RenderOptions,
    bindings: list[Binding],
) -> int:
    from ..panel.running import InputOptions, run_reader
    from ..panel.session import DOCUMENT_CACHE_BYTES, Session, SessionOptions

    inputs = InputOptions(
        standard_input=sys.stdin is not None and "-" not in arguments.files,
        console=not arguments.no_console,
        devices=arguments.input and [path for path in arguments.input if path != "none"],
    )
    flow, defaults = reader_flow(arguments)
    settings = SessionOptions(
        page=arguments.page and arguments.page - 1,
        flow=flow,
        defaults=({"ppi": panel.ppi} if panel else {}) | defaults,
        night_given=options.night and "night" not in arguments.from_settings,
        library=arguments.library,
        hidden_edges=panel.hidden_edges if panel else (0, 0, 0, 0),
        quick_refresh=not arguments.no_quick_refresh,
        touch_rotate=options.rotate if arguments.touch_rotate is None else arguments.touch_rotate,
        remember=not arguments.no_resume,
        indicator=not arguments.no_indicator,
        slideshow=arguments.slideshow,
        full_refresh=arguments.full_refresh or 0,
        bindings=bindings,
    )
    opener = partial(open_input, arguments=arguments, cache_bytes=DOCUMENT_CACHE_BYTES)
    with (
        _open_display(arguments, panel) as display,
        closing(Session(display, arguments.files, opener, options, settings, _report)) as session,
    ):
        return run_reader(display, session, inputs, _report)


def _use_less_memory() -> None:
    """These changes affect the whole process, so the `Reader` class does not make them."""
    import ctypes

    # evdev works without asyncio, and hashlib without OpenSSL. Not loading them saves 10 MB.
    for optional in "evdev.eventio_async", "_hashlib":
        sys.modules.setdefault(optional, None)  # type: ignore[arg-type]
    # By default glibc keeps freed frames in a heap for each thread.
    mmap_threshold, arena_max = -3, -8  # of <malloc.h>
    with suppress(AttributeError, OSError):  # another C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(arena_max, 1)
        mallopt(mmap_threshold, 512 << 10)


def _report(message: str) -> None:
    """The reader must keep running if the terminal or log for its messages is closed."""
    with suppress(OSError):
        report(message)
