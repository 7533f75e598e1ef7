"""Image files, through Pillow: upright, in sRGB with eight bits a sample, and on white paper."""

import io
import re
from functools import cache
from typing import cast, get_args

from PIL import Image

from ...errors import MalformedError, decoding, reading
from ...files.source import Source
from ...files.source_files import private_file
from ...pages.document import Document
from ...pages.metadata import Metadata, iso_date
from ...pages.orientation import upright, upright_pair
from ...pages.original import LossyCodec, Original, Streams
from ...pages.raster import Raster
from ...pages.raster_page import ALPHA, DEEP_SAMPLES, Level, LossyLevel, RasterPage, raster_page
from ...pages.resolution import stated_dpi
from ...sniffing import head_of, identify
from .jpeg import checked_jpeg, repair_jpeg
from .lossy import cache_decoded, original_level
from .pillow import has_transparency, kind_of, open_image, pixels_of
from .png import exif_chunk, png_faults, sample_bits, without_bad_notes
from .png_bands import banded_level
from .profiles import changes_colors, profiled_level

_DESCRIPTION, _ORIENTATION, _DATE, _ARTIST = 0x010E, 0x0112, 0x0132, 0x013B
_JPEG_2000_START = b"\xff\x4f\xff\x51"  # the markers SOC and SIZ
_AV1_HIGH_BIT_DEPTH = 0x40  # in the third byte of an av1C box


def read_document(source: Source) -> Document:
    row = identify(head_of(source))
    format = row.name if row else ""

    @cache
    def stream() -> bytes:
        data = source.read_at(0, source.size)
        return repair_jpeg(data) if format == "jpeg" else data

    def opened() -> Image.Image:
        if format == "jpeg":
            image = open_image(io.BytesIO(stream()), format, source.name)
        else:
            file = without_bad_notes(source) if format == "png" else private_file(source)
            image = open_image(file, format, source.name)
        source.check_size(0, "bilevel", *image.size)
        return image

    first = opened()
    with decoding():
        count = getattr(first, "n_frames", 1)
    if format == "png" and (chunk := exif_chunk(source)):
        first.info["exif"] = chunk
    exif = _exif(first)
    orientation = _orientation(exif)
    dpi = upright_pair(_dpi(first), orientation)
    profile = _profile(first)
    clear_frames: set[int] = set()

    def still() -> Level:
        kind = kind_of(first)
        if format in get_args(LossyCodec) and kind != "bilevel":
            streams, codec = Streams(1, lambda _: stream()), cast(LossyCodec, format)
            original = Original(codec, streams, first.size, None, orientation, None, profile)
            return original_level(source, 0, kind, original)
        if format == "png" and orientation == 1 and (bands := banded_level(source, first, kind)):
            return bands
        size = upright_pair(first.size, orientation)
        return source.whole_level(
            0, kind, *size, lambda: upright(pixels_of(opened(), kind), orientation)
        )

    def at_frame(index: int) -> Image.Image:
        nonlocal first
        if index < first.tell():  # Pillow's own rewinding fails on animated PNG
            first = opened()
        with decoding():
            first.seek(index)
        return first

    def frame(index: int) -> Level:
        def decode() -> Raster:
            with source.lock:
                return upright(pixels_of(at_frame(index), kind), orientation)

        # Each frame is painted over those before it, so it is decoded while Pillow still has them.
        with source.lock:
            kind = kind_of(at_frame(index))
            shown = upright_pair(first.size, orientation)
            level = source.whole_level(index, kind, *shown, decode)
            level.load()
            if has_transparency(at_frame(index)):
                clear_frames.add(index)
        return level

    def load_page(index: int) -> RasterPage:
        if index == count:
            raise MalformedError("the file is cut short")
        level = still() if count == 1 else frame(index)
        if not isinstance(level, LossyLevel):  # which keeps its bytes, and applies the profile
            level = profiled_level(source, index, level, profile)
        level.left_out = lambda: left_out(index)
        if count == 1:
            level.stored_file = stream
        return RasterPage([level], dpi)

    def left_out(index: int) -> list[str]:
        if format == "jpeg":
            return []
        with reading(source.name, index):
            deep = _stated_bits(source, format) > 8 or first.mode.startswith(("I", "F"))
            clear = has_transparency(opened()) if count == 1 else index in clear_frames
        return [DEEP_SAMPLES] * deep + [ALPHA] * clear

    def faults(index: int) -> list[str]:
        if format == "png" and index == 0:
            return png_faults(source)
        found, pixels = checked_jpeg(stream()) if format == "jpeg" else (None, None)
        if pixels and (count, orientation, profile, pixels.box[2:]) == (1, 1, b"", first.size):
            cache_decoded(source, 0, pixels)
        return (found or [])[:1]

    # Pillow counts the frames that it finds, and takes the end of the data for the last.
    cut_short = format == "gif" and count > 1 and not _ends_like_gif(source)
    return Document(
        source,
        format.removeprefix("plain-"),
        count + cut_short,
        load_page,
        metadata=lambda: _metadata(exif),
        faults=faults,
    )


def page_from_image(image: Image.Image, dpi: tuple[float, float] | None = None) -> RasterPage:
    """Any Pillow image as a page, as it stands."""
    image.load()
    pixels = pixels_of(image, kind_of(image), _profile(image))
    return raster_page(pixels, stated_dpi(*dpi) if dpi else _dpi(image))


def is_standalone_file(original: Original) -> bool:
    """Whether the one stream, opened as a file, gives the same page."""
    if len(original.streams) > 1 or original.box:
        return False
    with open_image(io.BytesIO(original.streams[0]), original.codec) as image:
        own = image.size, _orientation(_exif(image)), _profile(image)
    return own == (original.size, original.orientation, original.profile)


def _stated_bits(source: Source, format: str) -> int:
    """Bits per sample according to the header, where Pillow decodes to 8 without saying so."""
    if format == "png":
        return sample_bits(source)
    data = source.read_at(0, source.size if format in ("jpeg2000", "avif") else 0)
    if format == "jpeg2000" and (start := data.find(_JPEG_2000_START)) >= 0:
        # The SIZ segment ends with a count of components and three bytes for each.
        count = int.from_bytes(data[start + 40 : start + 42])
        return max((1 + (each & 0x7F) for each in data[start + 42 :][: 3 * count : 3]), default=8)
    if format == "avif" and (config := re.search(rb"av1C\x81.(.)", data, re.DOTALL)):
        return 10 if config[1][0] & _AV1_HIGH_BIT_DEPTH else 8
    return 8


def _orientation(exif: dict[int, object]) -> int:
    return next((each for each in range(2, 9) if each == exif.get(_ORIENTATION)), 1)


def _profile(image: Image.Image) -> bytes:
    """The image's ICC profile, if it changes what is seen."""
    mode = "CMYK" if image.mode == "CMYK" else "RGB" if kind_of(image) == "color" else "L"
    profile: bytes = image.info.get("icc_profile") or b""
    return profile if changes_colors(profile, mode) else b""


def _ends_like_gif(source: Source) -> bool:
    length = min(source.size, 4096)
    return b"\0;" in source.read_at(source.size - length, length)


def _dpi(image: Image.Image) -> tuple[float, float]:
    if "dpi" not in image.info:
        x, y = image.info.get("aspect") or image.info.get("jfif_density") or (1, 1)
        return stated_dpi(x, y, units_per_inch=None)
    x, y = map(float, image.info["dpi"])
    return stated_dpi(x / 2.54, y / 2.54, 2.54)


def _exif(image: Image.Image) -> dict[int, object]:
    try:
        with decoding():
            tags = Image.Image.getexif(image)  # PNG's override would decode the picture
            return {tag: tags.get(tag) for tag in (_DESCRIPTION, _ORIENTATION, _DATE, _ARTIST)}
    except MalformedError:  # the picture is still shown
        return {}


def _metadata(exif: dict[int, object]) -> Metadata:
    subject, date, author = (
        value.strip(" \0") if isinstance(value := exif.get(tag), str) else ""
        for tag in (_DESCRIPTION, _DATE, _ARTIST)
    )
    return Metadata(author=author, subject=subject, modified=iso_date(date))
