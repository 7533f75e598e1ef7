"""`dotleaf render`: one page as a picture, as packed pixels, or as a C header."""

import argparse
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.files.atomic import atomic_file
from dotleaf.formats.format_table import OUTPUT_FORMATS
from dotleaf.formats.pages.raster import Bytes, Raster
from dotleaf.formats.pages.raster_page import raster_page
from dotleaf.formats.saving import output_format, save_document
from dotleaf.render import render
from dotleaf.render.look import Look
from dotleaf.render.pixel_formats import PIXEL_FORMATS
from dotleaf.render.sizing import natural_size, scaled_size

from .input_options import add_input_options, numbered_page, open_input
from .look_options import add_look_options, add_size_options, given_look, given_size
from .main import UsageError
from .pixel_options import add_pixel_options
from .values import positive_integer, window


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
    add_look_options(parser)
    add_pixel_options(parser.add_argument_group("packed pixels"), "for .bin and .h")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    _check_output(arguments)
    look, size = given_look(arguments), given_size(arguments)
    if layout := PIXEL_FORMATS.get(arguments.pixel_format):
        look["levels"] = min(look.get("levels", 256), layout.levels)
        look["gray"] = look.get("gray", False) or not layout.color
    with open_input(arguments.file, arguments) as document:
        page = numbered_page(document, arguments.page)
        try:
            frame = render(page, window=arguments.window, level=arguments.level, **size, **look)
        except ValueError as error:
            raise UsageError(f"{document.name}: {error}") from None
        picture = None if layout else _as_page(frame, page, Look(**look), size)
    if picture is None:
        _write_packed(frame, arguments)
    elif arguments.output == "-":
        save_document([picture], sys.stdout.buffer, format="png")
    else:
        save_document([picture], arguments.output)
    return 0


def _check_output(arguments: argparse.Namespace) -> None:
    name = arguments.output
    extension = Path(name).suffix.lower().removeprefix(".")
    if name == "-" and sys.stdout.isatty():
        raise UsageError("standard output is a terminal; redirect it, or use dotleaf cat")
    if arguments.pixel_format:
        if extension in OUTPUT_FORMATS:
            raise UsageError(f"{name}: --pixel-format writes .bin or .h; pictures take --levels")
    elif extension in ("bin", "h") or arguments.bit_order:
        raise UsageError(f"{name}: packed pixels need --pixel-format ({', '.join(PIXEL_FORMATS)})")
    elif name != "-":
        output_format(name, None)


def _as_page(frame: Bytes, source: Page, look: Look, size: dict[str, Any]) -> RasterPage:
    """The frame with the resolution that keeps the source's physical size."""
    (width, height), finest = natural_size(source, look), max(source.dpi)
    across, down = scaled_size(source, look, **size)
    dpi = finest * across / width, finest * down / height
    if "size" not in size:  # the pixels are square, whatever rounding did to the sides
        even = dpi[down > across] if "fit" in size else finest * size.get("scale", 1)
        even = size.get("dpi", even)
        dpi = even, even
    return raster_page(Raster.from_array(frame > 127 if look.levels == 2 else frame), dpi)


def _write_packed(frame: Bytes, arguments: argparse.Namespace) -> None:
    layout = PIXEL_FORMATS[arguments.pixel_format]
    packed = replace(layout, low_bits_first=arguments.bit_order == "lsb").pack(frame)
    output = Path(arguments.output)
    data = packed.tobytes()
    if output.suffix.lower() == ".h":
        about = arguments.pixel_format
        if layout.bits < 8:
            about += f", leftmost pixel in the {'low' if arguments.bit_order == 'lsb' else 'high'}"
            about += " bits, 0 is black"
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
