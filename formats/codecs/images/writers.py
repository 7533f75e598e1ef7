"""Writes PNM, and through Pillow JPEG and WebP."""

import struct
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ...errors import DocumentError
from ...pages.raster import Kind, Raster
from ...pages.raster_page import RasterPage
from ...pages.resolution import stated_dpi
from ...save_options import SaveOptions
from .jpeg import plain_jpeg
from .pnm import pnm_header

_LONGEST_SIDES = {"JPEG": 65500, "WEBP": 16383}


def write_webp(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    page = _only_page(pages)
    if stored := _standalone_file(page, "webp"):
        file.write(stored)
    else:
        _save(page, file, options, "WEBP", lossless=True)


def write_jpeg(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    """The one lossy output; a page that came from a JPEG keeps its bytes instead."""
    page = _only_page(pages)
    if stored := plain_jpeg(page.levels[0]):
        file.write(_with_resolution(stored, page.dpi))
    elif stored := _standalone_file(page, "jpeg") or _turned_jpeg(page):
        file.write(stored)
    else:
        _save(page, file, options, "JPEG", quality=95, subsampling=0)


def write_pnm(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    _write_netpbm(pages, file, options, None)


def write_pbm(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    _write_netpbm(pages, file, options, "bilevel")


def write_pgm(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    _write_netpbm(pages, file, options, "gray")


def write_ppm(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    _write_netpbm(pages, file, options, "color")


def _standalone_file(page: RasterPage, codec: str) -> bytes | None:
    """The source's one stream, if its own orientation and profile make it this page."""
    from .reader import is_standalone_file

    original = page.levels[0].original()
    usable = original and original.codec == codec and is_standalone_file(original)
    return original.streams[0] if original and usable else None


def _turned_jpeg(page: RasterPage) -> bytes | None:
    """The source's stream with an EXIF orientation, in place of any EXIF that it had."""
    from PIL import Image

    from ...pages.orientation import upright_pair
    from .reader import is_standalone_file

    original = page.levels[0].original()
    if not original or original.codec != "jpeg" or len(original.streams) > 1 or original.box:
        return None
    data = _with_resolution(original.streams[0], upright_pair(page.dpi, original.orientation))
    position, segments = 2, []
    while b"\xff\xe0" <= data[position : position + 2] <= b"\xff\xef":
        end = position + 2 + int.from_bytes(data[position + 2 : position + 4])
        if data[position + 4 : position + 8] != b"Exif":
            segments.append(data[position:end])
        position = end
    exif = Image.Exif()
    exif[0x0112] = original.orientation
    body = exif.tobytes()
    after_jfif = int(data[6:10] == b"JFIF")
    segments.insert(after_jfif, b"\xff\xe1" + (len(body) + 2).to_bytes(2) + body)
    turned = data[:2] + b"".join(segments) + data[position:]
    return turned if is_standalone_file(replace(original, streams=[turned])) else None


def _with_resolution(jpeg: bytes, dpi: tuple[float, float]) -> bytes:
    """Sets the JFIF resolution. A stream from a PDF may state any, since PDF ignores it."""
    if jpeg[2:4] + jpeg[6:11] != b"\xff\xe0JFIF\0" or max(dpi) > 65535 or min(dpi) < 1:
        return jpeg
    unit, x, y = struct.unpack_from(">BHH", jpeg, 13)
    if stated_dpi(x, y, {1: 1.0, 2: 2.54}.get(unit)) == dpi:
        return jpeg
    return jpeg[:13] + struct.pack(">BHH", 1, round(dpi[0]), round(dpi[1])) + jpeg[18:]


def _only_page(pages: Iterable[RasterPage]) -> RasterPage:
    (page,) = pages
    return page


def _save(
    page: RasterPage, file: BinaryIO, options: SaveOptions, format: str, **settings: Any
) -> None:
    longest = _LONGEST_SIDES[format]
    if max(page.width, page.height) > longest:
        raise DocumentError(
            f"{options.name}: {format} holds at most {longest} pixels a side, and the page is "
            f"{page.width}×{page.height}; write .png or .tif"
        )
    level, profile = page.levels[0].unconverted()
    level.whole().to_image().save(file, format, dpi=page.dpi, icc_profile=profile, **settings)


def _write_netpbm(
    pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions, kind: Kind | None
) -> None:
    raster = _only_page(pages).levels[0].whole()
    if kind not in (None, raster.kind):
        raster = _as_kind(raster, kind or raster.kind, options.name)
    file.write(pnm_header(raster))
    file.write(np.ascontiguousarray(raster.data).data)


def _as_kind(raster: Raster, kind: Kind, name: str) -> Raster:
    """Converts to another kind, and refuses if that would lose anything."""
    samples = raster.samples()
    if kind == "color":
        return Raster.from_array(np.repeat(samples[..., None], 3, axis=2))
    remedy = "--gray" if kind == "gray" else "--levels 2"
    if samples.ndim == 3:
        if (samples != samples[..., :1]).any():
            raise DocumentError(f"{name}: the page is in colour; add {remedy}, or write .ppm")
        samples = samples[..., 0]
    if kind == "gray":
        return Raster.from_array(samples)
    if ((samples != 0) & (samples != 255)).any():
        raise DocumentError(f"{name}: the page has greys; add {remedy}, or write .pgm")
    return Raster.from_array(samples == 255)
