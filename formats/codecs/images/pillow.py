"""Pillow's images as our pixels: eight bits a sample, on white paper."""

from importlib import import_module
from typing import BinaryIO

import numpy as np
from PIL import Image

from ...errors import LimitError, decoding
from ...pages.raster import Bytes, Kind, Raster, row_shape
from ...pages.samples import over_white, plainest_kind, raster_data, to_bytes
from ...pages.tiled_level import band_height
from .profiles import in_srgb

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


def open_image(file: BinaryIO, format: str, name: str = "a picture") -> Image.Image:
    """Opens through the plugin's class, so that our limits apply and Pillow's do not."""
    plugin = _PLUGINS[format]
    with decoding():
        try:
            module = import_module(f"PIL.{plugin}ImagePlugin")
            image: Image.Image = getattr(module, f"{plugin}ImageFile")(file)
        except Image.DecompressionBombError as error:
            raise LimitError(f"{name} is too large ({error})") from None
    return image


def kind_of(image: Image.Image) -> Kind:
    if image.mode == "P" and image.palette:
        with decoding():
            mode, entries = image.palette.getdata()
            count = len(entries) // len(mode.replace(";L", ""))
            colors = Image.frombytes("RGB", (count, 1), bytes(entries), "raw", mode)
        kind = plainest_kind(np.asarray(colors))
        translucent = isinstance(image.info.get("transparency"), bytes)
        return "gray" if kind == "bilevel" and translucent else kind
    if image.mode == "1":
        return "bilevel"
    return "gray" if Image.getmodebase(image.mode) == "L" else "color"


def has_transparency(image: Image.Image) -> bool:
    """Whether any pixel is less than opaque. An alpha channel often goes unused."""
    if not image.has_transparency_data:
        return False
    with decoding():
        if image.mode.startswith("I"):
            return bool((np.asarray(image) == image.info["transparency"]).any())
        layers = image if "A" in image.getbands() else image.convert("RGBA")
        return any(layers.getchannel("A").histogram()[:255])


def pixels_of(image: Image.Image, kind: Kind, profile: bytes = b"") -> Raster:
    """In sRGB, if the samples' `profile` is given."""
    with decoding():
        image.load()
    width, height = image.size
    as_decoded = (image.mode, kind) in (("L", "gray"), ("RGB", "color"))
    if as_decoded and not (profile or image.has_transparency_data) and width * height < 1 << 23:
        return Raster(kind, np.asarray(image), width)  # a larger one is copied in bands
    data = np.empty((height, *row_shape(kind, width)), np.uint8)
    step = band_height("color", width)
    for y in range(0, height, step):
        with decoding():
            band = image.crop((0, y, width, min(height, y + step)))
            if image.mode == "CMYK":
                band = in_srgb(band, profile)
            rows = _convert_band(band, kind)
        if profile and kind != "bilevel" and image.mode != "CMYK":
            rows = np.asarray(in_srgb(Image.fromarray(rows), profile))
        data[y : y + step] = rows
    return Raster(kind, data, width)


def _convert_band(image: Image.Image, kind: Kind) -> Bytes:
    if image.mode.startswith("I"):
        deep = np.asarray(image)
        gray = np.where(deep == image.info.get("transparency", -1), 255, to_bytes(deep, 65535))
        return raster_data(gray[..., None], kind)
    if image.has_transparency_data:
        layers = np.asarray(image.convert("RGBA"))
        return raster_data(over_white(layers[..., :3], layers[..., 3:]), kind)
    if (image.mode, kind) == ("1", "bilevel"):
        return Raster.from_image(image).data
    samples = np.asarray(image.convert("RGB" if kind == "color" else "L"))
    return raster_data(np.atleast_3d(samples), kind)
