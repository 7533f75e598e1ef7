"""`dotleaf render`: one page as a picture, as packed pixels, or as a C header."""

from __future__ import annotations

import argparse
import re
import sys
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from dotleaf.render.options import RenderOptions
from dotleaf.render.panel_options import SIZES, with_panel
from dotleaf.render.pixel_formats import PIXEL_FORMATS, PixelFormat

from .input_options import add_input_options, given_limits, numbered_page, open_input
from .panel_options import add_device_options, add_pixel_options, given_device
from .render_options import add_render_options, add_size_options, given_render_options, given_size
from .usage import UsageError
from .values import positive_integer, window

if TYPE_CHECKING:
    from dotleaf.formats import Page, RasterPage
    from dotleaf.formats.format_table import Format
    from dotleaf.formats.pages.raster import Bytes

_GRAY_FORMATS = {1: "mono1", 2: "gray2", 4: "gray4", 8: "gray8"}  # by depth


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE")
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a picture such as page.png, or page.bin or page.h; - is standard output",
    )
    add("--page", type=positive_integer, default=1, metavar="N", help="(default: 1)")
    add("--window", type=window, metavar="X,Y,W,H", help="only this part of the scaled page")
    add("--level", type=int, metavar="N", help="scale from this stored level; 0 is the full page")
    add_size_options(parser)
    add_render_options(parser)
    add_device_options(parser)
    add_pixel_options(parser.add_argument_group("packed pixels"), "for .bin and .h")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from dotleaf.render import render

    options = with_panel(
        given_device(arguments, given_size(arguments) | given_render_options(arguments))
    )
    depth = options.pop("depth", None)
    kind = _picture_format(arguments, packable=bool(depth or "palette" in options))
    if layout := PIXEL_FORMATS.get(arguments.pixel_format):
        options |= _fitted_to(layout, options)
    render_options = RenderOptions(
        **{each.name: options[each.name] for each in fields(RenderOptions) if each.name in options}
    )
    part = {"window": arguments.window, "level": arguments.level}
    with open_input(arguments.file, arguments) as document:
        page = numbered_page(document, arguments.page)
        try:
            frame = render(page, limits=given_limits(arguments), **part, **options)
        except ValueError as error:
            raise UsageError(f"{document.name}: {error}") from None
        if kind:
            _write_picture(
                _as_page(frame, page, render_options, options),
                kind,
                render_options,
                depth,
                arguments,
            )
        else:
            _write_packed(frame, render_options, depth, arguments)
    return 0


def _picture_format(arguments: argparse.Namespace, packable: bool) -> Format | None:
    """The format of the output, or None for packed pixels."""
    from dotleaf.formats.format_table import OUTPUT_FORMATS
    from dotleaf.formats.saving import output_format

    name = arguments.output
    extension = Path(name).suffix.lower().removeprefix(".")
    if name == "-" and sys.stdout.isatty():
        raise UsageError("standard output is a terminal; redirect it, or use dotleaf cat")
    if arguments.pixel_format or extension in ("bin", "h") or arguments.bit_order:
        if not (arguments.pixel_format or packable):
            listed = ", ".join(PIXEL_FORMATS)
            raise UsageError(f"{name}: packed pixels need --pixel-format ({listed}) or --palette")
        if extension in OUTPUT_FORMATS:
            flag = "--pixel-format" if arguments.pixel_format else "--bit-order"
            raise UsageError(f"{name}: {flag} writes .bin or .h; pictures take --levels")
        if arguments.pixel_format and arguments.depth:
            raise UsageError("--pixel-format has a depth of its own; leave out --depth")
        return None
    kind = output_format(name, "png" if name == "-" else None)
    if arguments.depth and not kind.depths:
        raise UsageError(f"{name}: --depth is for .png and .bmp files")
    return kind


def _fitted_to(layout: PixelFormat, options: dict[str, Any]) -> dict[str, Any]:
    if "palette" in options and not layout.color:
        raise UsageError("--palette needs a colour --pixel-format; with none, .bin holds indices")
    levels = min(options.get("levels", 256), layout.levels)
    return {"levels": levels, "gray": options.get("gray", False) or not layout.color}


def _as_page(
    frame: Bytes, source: Page, render_options: RenderOptions, options: dict[str, Any]
) -> RasterPage:
    """The frame with the resolution that keeps the source's physical size."""
    from dotleaf.formats.pages.raster import Raster
    from dotleaf.formats.pages.raster_page import raster_page
    from dotleaf.render.sizing import natural_size, scaled_size

    size = {name: options[name] for name in SIZES if name in options}
    (width, height), finest = natural_size(source, render_options), max(source.dpi)
    across, down = scaled_size(source, render_options, **size)
    dpi = finest * across / width, finest * down / height
    if "size" not in size:  # the pixels are square, whatever rounding did to the sides
        even = dpi[down > across] if "fit" in size else finest * size.get("scale", 1)
        even = size.get("dpi", even)
        dpi = even, even
    bilevel = render_options.levels == 2 and not render_options.palette
    return raster_page(Raster.from_array(frame > 127 if bilevel else frame), dpi)


def _write_picture(
    page: Page,
    kind: Format,
    render_options: RenderOptions,
    depth: int | None,
    arguments: argparse.Namespace,
) -> None:
    from dotleaf.formats.save_options import SaveOptions
    from dotleaf.formats.saving import output_name, save_pages

    def check(written: BinaryIO, name: str) -> None:
        if not arguments.window and (arguments.panel or kind.many_pages):
            from dotleaf.render.conversion.device_check import check_for_panel

            check_for_panel(written, name, kind.name, arguments.panel)

    file = sys.stdout.buffer if arguments.output == "-" else arguments.output
    inks = render_options.inks.colors if render_options.inks else ()
    options = SaveOptions(name=output_name(file), depth=depth, inks=inks, check=check)
    save_pages([page], file, kind, options)


def _write_packed(
    frame: Bytes, options: RenderOptions, depth: int | None, arguments: argparse.Namespace
) -> None:
    from dotleaf.formats.files.atomic import atomic_file
    from dotleaf.render.packing import pack_indices

    low_first = arguments.bit_order == "lsb"
    if options.inks and not arguments.pixel_format:
        bits = depth or options.inks.bits
        packed = pack_indices(options.inks.indices(frame), bits, low_first)
        about = f"{bits}-bit indices"
        meaning = ", ".join(f"{ink.index} is {ink.name}" for ink in options.inks.inks)
    else:
        about, meaning = arguments.pixel_format or _GRAY_FORMATS[depth or 8], "0 is black"
        layout = replace(PIXEL_FORMATS[about], low_bits_first=low_first)
        packed, bits = layout.pack(frame), layout.bits
    output, data = Path(arguments.output), packed.tobytes()
    if output.suffix.lower() == ".h":
        if bits < 8:
            about += f", leftmost pixel in the {'low' if low_first else 'high'} bits, {meaning}"
        data = _c_header(output.stem, about, packed, frame.shape[1]).encode()
    if arguments.output == "-":
        sys.stdout.buffer.write(data)
        return
    with atomic_file(arguments.output) as file:
        file.write(data)


def _c_header(stem: str, about: str, packed: Bytes, width: int) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_")
    if not name[:1].isalpha():
        name = f"page_{name}".rstrip("_")
    macro, data = name.upper(), packed.tobytes()
    lines = (data[start : start + 16].hex(" ") for start in range(0, len(data), 16))
    body = "".join(f"    0x{line.replace(' ', ', 0x')},\n" for line in lines)
    return (
        f"/* Made by dotleaf render: {about}. */\n"
        f"#ifndef DOTLEAF_{macro}_H\n#define DOTLEAF_{macro}_H\n\n#include <stdint.h>\n\n"
        f"#define {macro}_WIDTH {width}\n"
        f"#define {macro}_HEIGHT {len(packed)}\n"
        f"#define {macro}_STRIDE {packed.shape[1]}\n\n"
        f"static const uint8_t {name}_pixels[{len(data)}] = {{\n{body}}};\n\n#endif\n"
    )
