"""Reads a TIFF. Full images are pages; reduced images and SubIFDs are their levels."""

from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice

from ...errors import DocumentError, MalformedError, reading
from ...files.source import Source
from ...pages.document import Document
from ...pages.metadata import Metadata, iso_date
from ...pages.orientation import upright, upright_pair
from ...pages.original import Original
from ...pages.raster import Kind
from ...pages.raster_page import Level, LossyLevel, RasterPage
from ...pages.resolution import stated_dpi
from ...pages.tiled_level import TiledLevel
from ..images.jpeg import frame_of
from ..images.lossy import original_level
from ..images.profiles import profiled_level
from ..libtiff.tags import Compression, Tag
from .directories import Directories, Directory
from .jpeg_streams import interchange_stream, jpeg_original
from .layout import TiffLayout
from .pixels import Pixels
from .segments import Segments

_UNITS_PER_INCH = {2: 1.0, 3: 2.54}
_MOST_LEVELS = 32


def read_document(source: Source) -> Document:
    directories = Directories(source)
    offsets, fault = _find_pages(directories)

    def load_page(index: int) -> RasterPage:
        if index == len(offsets):
            raise MalformedError(f"{fault}, so any later pages are lost too")
        return _read_page(directories, index, offsets[index])

    @cache
    def first() -> Directory:
        with suppress(MalformedError):  # loading the page reports the damage
            return directories.read(offsets[0])
        return Directory()

    return Document(
        source,
        "tiff",
        len(offsets) + bool(fault),  # a broken chain counts as one more, damaged, page
        load_page,
        title=lambda: first().text(Tag.DOCUMENT_NAME),
        metadata=lambda: _metadata(first()),
    )


def _metadata(tags: Directory) -> Metadata:
    description = tags.text(Tag.DESCRIPTION)
    is_machine_data = description.startswith(("{", "<", "ImageJ=", "shape="))
    return Metadata(
        author=tags.text(Tag.ARTIST),
        subject="" if is_machine_data else description,
        keywords=tags.data(Tag.KEYWORDS).decode("utf-16-le", "replace").rstrip("\0"),
        modified=iso_date(tags.text(Tag.DATE_TIME)),
    )


def _find_pages(directories: Directories) -> tuple["array[int]", str]:
    """The offset of each page's directory, and what ended the list early, if anything."""
    source, offsets, reduced, fault = directories.source, array("Q"), array("Q"), ""
    try:
        for link in directories.chain(directories.first):
            if not link.mask:
                (reduced if link.reduced else offsets).append(link.offset)
                source.limits.check("pages", len(offsets), source.name)
    except MalformedError as error:
        fault = str(error)
    if not (offsets or reduced):
        raise MalformedError(fault or "it has no pages")
    return offsets or reduced, fault


def _read_page(directories: Directories, index: int, offset: int) -> RasterPage:
    tags = directories.read(offset)
    orientation = tags.number(Tag.ORIENTATION, 1)
    full = _read_level(directories, index, offset, tags, orientation)
    smaller = {}
    for place in _level_offsets(directories, offset, tags):
        try:
            level = _read_level(directories, index, place, directories.read(place), orientation)
        except (ValueError, DocumentError):
            continue  # a damaged reduced image is not needed
        if _is_reduction(level, full):
            smaller[level.width] = level
    unit = _UNITS_PER_INCH.get(tags.number(Tag.RESOLUTION_UNIT, 2))
    dpi = stated_dpi(tags.real(Tag.X_RESOLUTION), tags.real(Tag.Y_RESOLUTION), unit)
    levels = [full]
    for width in sorted(smaller, reverse=True):
        if smaller[width].height <= levels[-1].height:
            levels.append(smaller[width])
    return RasterPage(levels, upright_pair(dpi, orientation), label=tags.text(Tag.PAGE_NAME))


def _level_offsets(directories: Directories, offset: int, tags: Directory) -> Iterator[int]:
    """The page's SubIFDs with their own chains, and the reduced images that follow it."""
    for start in tags.numbers(Tag.SUB_IFDS)[:_MOST_LEVELS]:
        with suppress(MalformedError):
            links = islice(directories.chain(start), _MOST_LEVELS)
            yield from (link.offset for link in links if not link.mask)
    with suppress(MalformedError):
        for link in islice(directories.chain(offset), 1, 2 * _MOST_LEVELS):
            if not (link.reduced or link.mask):
                break
            if not link.mask:
                yield link.offset


def _is_reduction(level: Level, full: Level) -> bool:
    """Whether it is the same picture, smaller: labels and padded thumbnails are not."""
    skew = abs(level.width * full.height - level.height * full.width)
    return level.width < full.width and skew <= 2 * (full.width + full.height)


def _read_level(
    directories: Directories, index: int, offset: int, tags: Directory, orientation: int
) -> Level:
    source, subject = directories.source, f"{directories.source.name}: page {index + 1}"
    layout = TiffLayout.of(tags, source.size)
    segments = Segments(source, index, directories.flavor.order, tags, layout)
    orientation = orientation if 2 <= orientation <= 8 else 1
    size, profile = (layout.width, layout.height), tags.data(Tag.ICC_PROFILE)
    if stream := interchange_stream(segments):
        kind: Kind = "gray" if frame_of(stream).components == 1 else "color"
        original = Original("jpeg", [stream], size, None, orientation, None, profile)
        return original_level(source, index, kind, original, offset)
    pixels = Pixels(segments)
    if feature := pixels.unsupported:
        raise DocumentError(f"{subject} uses TIFF {feature}, which dotleaf does not read")
    stored = TiledLevel(source, index, pixels.kind, *size, layout.chunk, pixels.decode, offset)
    across, down = layout.chunk
    row = 4 * across if layout.needs_rgb_reader else layout.row_bytes * layout.planes
    source.limits.check("decompressed", row * down, subject)
    if layout.tiled:
        source.limits.check("pixels", across * down, subject)
    level: Level = stored
    if orientation > 1:
        width, height = upright_pair(size, orientation)
        level = source.whole_level(
            index, stored.kind, width, height, lambda: upright(stored.whole(), orientation), offset
        )
    level = profiled_level(source, index, level, profile, offset)
    level.left_out = pixels.left_out
    if layout.compression != Compression.JPEG:
        return level

    @cache
    def find_original() -> Original | None:
        with reading(source.name, index):
            found = jpeg_original(segments, stored)
        return found and replace(found, orientation=orientation, profile=level.unconverted()[1])

    return LossyLevel(level, find_original)
