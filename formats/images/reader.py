"""Image files, through Pillow: upright, with eight bits a sample, and on white paper."""

from importlib import import_module

import numpy as np
from PIL import Image

from ..errors import LimitError, MalformedError, decoding
from ..files.source import Source
from ..files.source_files import private_file
from ..pages.document import Document
from ..pages.jpeg_level import JpegLevel
from ..pages.orientation import upright, upright_pair
from ..pages.raster import Bytes, Kind, Raster, row_shape
from ..pages.raster_page import Level, RasterPage, raster_page
from ..pages.resolution import stated_dpi
from ..pages.samples import over_white, plainest_kind, raster_data, to_bytes
from ..pages.tiled_level import band_height
from ..sniffing import head_of, identify

# Opening through the plugin's class leaves our limits in charge, where `Image.open` has its own.
_PLUGINS = {
    "png": "Png",
    "jpeg": "Jpeg",
    "gif": "Gif",
    "webp": "WebP",
    "bmp": "Bmp",
    "jpeg2000": "Jpeg2K",
    "avif": "Avif",
    "plain-pnm": "Ppm",
}
_ORIENTATION = 0x0112


def read_document(source: Source) -> Document:
    row = identify(head_of(source))
    format = row.name if row else ""

    def open_image() -> Image.Image:
        name = _PLUGINS[format]
        plugin = getattr(import_module(f"PIL.{name}ImagePlugin"), f"{name}ImageFile")
        with decoding():
            try:
                image: Image.Image = plugin(private_file(source))
            except Image.DecompressionBombError as error:
                raise LimitError(f"{source.name} is too large ({error})") from None
        source.check_size(0, "bilevel", *image.size)
        return image

    first = open_image()
    with decoding():
        count = getattr(first, "n_frames", 1)
    orientation = _orientation(first, source)
    dpi = upright_pair(_dpi(first), orientation)
    size = upright_pair(first.size, orientation)

    def still() -> Level:
        kind = _kind(first)
        level = source.whole_level(
            0, kind, *size, lambda: upright(_pixels(open_image(), kind), orientation)
        )
        if format == "jpeg" and first.mode in ("L", "RGB") and not 2 <= orientation <= 8:
            return JpegLevel(kind, *size, level.load, lambda: source.read_at(0, source.size))
        return level

    def at_frame(index: int) -> Image.Image:
        nonlocal first
        if index < first.tell():  # Pillow's own rewinding fails on animated PNG
            first = open_image()
        with decoding():
            first.seek(index)
        return first

    def frame(index: int) -> Level:
        def decode() -> Raster:
            with source.lock:
                return upright(_pixels(at_frame(index), kind), orientation)

        # Each frame is painted over those before it, so it is decoded while they are at hand.
        with source.lock:
            kind = _kind(at_frame(index))
            shown = upright_pair(first.size, orientation)
            level = source.whole_level(index, kind, *shown, decode)
            level.load()
        return level

    def load_page(index: int) -> RasterPage:
        if index == count:
            raise MalformedError("the file is cut short")
        return RasterPage([still() if count == 1 else frame(index)], dpi)

    # Pillow counts the frames that it finds, and takes the end of the data for the last.
    cut_short = format == "gif" and count > 1 and not _ends_like_gif(source)
    return Document(source, format.removeprefix("plain-"), count + cut_short, load_page)


def page_from_image(image: Image.Image, dpi: tuple[float, float] | None = None) -> RasterPage:
    """Any Pillow image as a page, as it stands."""
    image.load()
    return raster_page(_pixels(image, _kind(image)), stated_dpi(*dpi) if dpi else _dpi(image))


def _ends_like_gif(source: Source) -> bool:
    length = min(source.size, 4096)
    return b"\0;" in source.read_at(source.size - length, length)


def _dpi(image: Image.Image) -> tuple[float, float]:
    if "dpi" not in image.info:
        x, y = image.info.get("aspect") or image.info.get("jfif_density") or (1, 1)
        return stated_dpi(x, y, units_per_inch=None)
    x, y = map(float, image.info["dpi"])
    return stated_dpi(x / 2.54, y / 2.54, 2.54)


def _orientation(image: Image.Image, source: Source) -> int:
    try:
        if image.format == "PNG" and (exif := _png_exif(source)):
            image.info["exif"] = exif
        # A PNG's own `getexif` would decode the picture.
        return int(Image.Image.getexif(image).get(_ORIENTATION, 1))
    except Exception:  # broken metadata must not cost the picture
        return 1


def _png_exif(source: Source) -> bytes:
    """The eXIf chunk, which may follow the pixels."""
    position = 8
    while position + 12 <= source.size:
        head = source.read_at(position, 8)
        length = int.from_bytes(head[:4], "big")
        if head[4:] == b"eXIf":
            return source.read_at(position + 8, length)
        if head[4:] == b"IEND" or not head[4:].isalpha():
            break
        position += length + 12
    return b""


def _kind(image: Image.Image) -> Kind:
    if image.mode == "P" and image.palette:
        mode, entries = image.palette.getdata()
        count = len(entries) // len(mode.replace(";L", ""))
        colors = Image.frombytes("RGB", (count, 1), bytes(entries), "raw", mode)
        kind = plainest_kind(np.asarray(colors))
        translucent = isinstance(image.info.get("transparency"), bytes)
        return "gray" if kind == "bilevel" and translucent else kind
    if image.mode == "1":
        return "bilevel"
    return "gray" if Image.getmodebase(image.mode) == "L" else "color"


def _pixels(image: Image.Image, kind: Kind) -> Raster:
    with decoding():
        image.load()
    width, height = image.size
    data = np.empty((height, *row_shape(kind, width)), np.uint8)
    step = band_height("color", width)
    for y in range(0, height, step):
        data[y : y + step] = _band(image.crop((0, y, width, min(height, y + step))), kind)
    return Raster(kind, data, width)


def _band(image: Image.Image, kind: Kind) -> Bytes:
    if image.mode.startswith("I"):
        deep = np.asarray(image)
        return np.where(deep == image.info.get("transparency", -1), 255, to_bytes(deep, 65535))
    if image.has_transparency_data:
        layers = np.asarray(image.convert("RGBA"))
        return raster_data(over_white(layers[..., :3], layers[..., 3:]), kind)
    if image.mode == "1":
        return Raster.from_image(image).data
    samples = np.asarray(image.convert("RGB" if kind == "color" else "L"))
    return raster_data(np.atleast_3d(samples), kind)
