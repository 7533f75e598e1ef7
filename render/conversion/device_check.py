"""Warns about a written file that the named panel's firmware cannot show."""

import io
import struct
import warnings
from collections.abc import Iterator
from typing import BinaryIO

from dotleaf.formats.errors import DocumentWarning
from dotleaf.formats.pages.raster import Size

from ..panel_table import Panel, panel_named

_XTC_FORMATS = ("xtc", "xtch")
_DEFAULT_XTC_PANEL = "xteink-x4"
_HEADER_BYTES = 64


def check_for_panel(file: BinaryIO, name: str, format: str, panel: str | None) -> None:
    """`file` is the finished output called `name`. An XTC book is for the X4 if no panel is named.

    These are warnings, not errors: options may override a panel's values, and firmware changes.
    """
    if panel := panel or (_DEFAULT_XTC_PANEL if format in _XTC_FORMATS else None):
        device = panel_named(panel)
        for problem in _problems(file, format, device):
            message = f"{name}: {device.name} cannot show this file: {problem}"
            warnings.warn(DocumentWarning(message), stacklevel=2)


def _problems(file: BinaryIO, format: str, panel: Panel) -> Iterator[str]:
    length = file.seek(0, io.SEEK_END)
    if panel.formats and format not in panel.formats:
        yield f"its firmware reads only .{', .'.join(panel.formats)}"
        return
    size, depth = _size_and_depth(file, format)
    if size and size != panel.size and (format in _XTC_FORMATS or panel.exact_size):
        yield (
            f"it is {size[0]}×{size[1]} and the panel is {panel.size[0]}×{panel.size[1]}; "
            "leave out the options that set a size, or name another --panel"
        )
    if format == "bmp" and panel.bmp_depths and depth not in panel.bmp_depths:
        listed = " or ".join(map(str, panel.bmp_depths))
        yield f"it is a {depth}-bit BMP, and the firmware reads only {listed}-bit; write a .png"
    elif panel.max_bytes and length > panel.max_bytes:
        yield (
            f"it has {length:,} bytes, and the firmware takes {panel.max_bytes:,}; "
            "fewer --levels or --dither ordered makes a smaller PNG"
        )


def _size_and_depth(file: BinaryIO, format: str) -> tuple[Size | None, int]:
    """The size in pixels, and a BMP's bits per pixel, from the file's header."""
    file.seek(0)
    head = file.read(_HEADER_BYTES)
    if format == "png":
        return struct.unpack_from(">II", head, 16), 0
    if format == "bmp":
        width, height, depth = struct.unpack_from("<ii2xH", head, 18)
        return (width, height), depth
    if format in _XTC_FORMATS:  # all of its pages have one size
        from dotleaf.formats.codecs.xtc import layout

        file.seek(layout.HEADER.parse(head).table)
        entry = layout.ENTRY.parse(file.read(layout.ENTRY.sizeof()))
        return (entry.width, entry.height), 0
    return None, 0
