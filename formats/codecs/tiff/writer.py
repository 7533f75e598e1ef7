"""Writes a TIFF, page by page: Group 4 for bilevel, Deflate for the rest, BigTIFF past 4 GB."""

import os
import zlib
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from ...files.source import Source
from ...pages.document import Page
from ...pages.metadata import tiff_date
from ...pages.raster import Raster, Size
from ...pages.raster_page import RasterPage
from ...pages.tiled_level import band_height, bands
from ...save_options import SaveOptions
from ..images.deflate import differences, effort
from ..libtiff.libtiff import encode_group_4
from ..libtiff.tags import Compression, Flavor, Photometric, Tag, Value
from ..pyramid import pyramid_bands

_CLASSIC_BYTES = 2**32
_FAX_BANDS = 8  # a page up to A4 at 600 dpi is one strip, as fax programs prefer
_TILE = 256
_REDUCED, _PAGE = 1, 2
_PHOTOMETRIC = {
    "bilevel": Photometric.WHITE_IS_ZERO,
    "gray": Photometric.BLACK_IS_ZERO,
    "color": Photometric.RGB,
}

Entries = dict[Tag, Value]


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    chain = _Chain(file, Flavor())
    for number, page in enumerate(pages):
        assert isinstance(page, RasterPage)
        images = _write_levels(file, page, options)
        if page.label:
            images[0][Tag.PAGE_NAME] = page.label
        if number == 0:
            images[0] |= _metadata_tags(options)
        directory_bytes = sum(len(Flavor(big=True).directory(image, 0)) + 16 for image in images)
        if not chain.flavor.big and file.tell() + directory_bytes >= _CLASSIC_BYTES:
            chain = _as_bigtiff(file, chain, options.name)
        chain.append(images)


def _metadata_tags(options: SaveOptions) -> Entries:
    metadata = options.metadata()
    tags: Entries = {
        Tag.DOCUMENT_NAME: options.title(),
        Tag.ARTIST: metadata.author,
        Tag.DESCRIPTION: metadata.subject,
        Tag.DATE_TIME: tiff_date(metadata.modified or metadata.created),
    }
    if metadata.keywords:
        tags[Tag.KEYWORDS] = f"{metadata.keywords}\0".encode("utf-16-le", "replace")
    return {tag: value for tag, value in tags.items() if value}


class _Chain:
    """The linked directories of the file that is being written."""

    def __init__(self, file: BinaryIO, flavor: Flavor) -> None:
        self.file, self.flavor = file, flavor
        self.empty = True
        self._link = 8 if flavor.big else 4
        self._patch(0, flavor.header(0))

    def append(self, images: list[Entries]) -> None:
        """Adds a page, given as its full image and then its reduced ones."""
        full, *reduced = images
        if reduced:
            full = full | {Tag.SUB_IFDS: [self._write(image) for image in reduced]}
        position = self._write(full)
        self._patch(self._link, self.flavor.offset.pack(position))
        self._link, self.empty = self.flavor.link_position(position, len(full)), False

    def _write(self, tags: Entries) -> int:
        self.file.write(bytes(self.file.tell() % 2))
        position = self.file.tell()
        self.file.write(self.flavor.directory(tags, position))
        return position

    def _patch(self, position: int, data: bytes) -> None:
        self.file.seek(position)
        self.file.write(data)
        self.file.seek(0, os.SEEK_END)


def _as_bigtiff(file: BinaryIO, classic: _Chain, name: str) -> _Chain:
    """Writes the directories so far again with wide offsets; the pixels stay where they are."""
    from .directories import Directories

    pages: list[list[Entries]] = []
    if not classic.empty:
        old = Directories(Source(file, name))
        for link in old.chain(old.first):
            full = old.read(link.offset)
            pages.append([full, *map(old.read, full.numbers(Tag.SUB_IFDS))])
    chain = _Chain(file, Flavor(big=True))
    for images in pages:
        chain.append(images)
    return chain


def _write_levels(file: BinaryIO, page: RasterPage, options: SaveOptions) -> list[Entries]:
    """Writes the page's pixels, and returns the tags of each of its images."""
    full, profile = page.levels[0].unconverted()
    parts: Iterable[tuple[int, Raster]]
    if options.pyramid:
        rows = _TILE
        parts = ((number, band) for number, band, _ in pyramid_bands(full, rows))
    else:
        rows = band_height(full.kind, full.width) * (_FAX_BANDS if full.kind == "bilevel" else 1)
        parts = ((0, band) for band in bands(full, rows))
    tiled = options.pyramid and full.kind != "bilevel"
    places: dict[int, list[tuple[int, int]]] = {}
    sizes = {}
    for number, band in parts:
        sizes[number] = band.width, band.box.bottom
        for segment in _segments(band, tiled, options):
            places.setdefault(number, []).append((file.tell(), file.write(segment)))
    images = []
    for number, size in sorted(sizes.items()):
        offsets, lengths = zip(*places[number], strict=True)
        tags = _description(page, size) | {Tag.NEW_SUBFILE_TYPE: _REDUCED if number else _PAGE}
        if profile:
            tags[Tag.ICC_PROFILE] = profile
        if tiled:
            tags |= {Tag.TILE_WIDTH: _TILE, Tag.TILE_LENGTH: _TILE}
            tags |= {Tag.TILE_OFFSETS: offsets, Tag.TILE_BYTE_COUNTS: lengths}
        else:
            tags |= {Tag.ROWS_PER_STRIP: min(rows, size[1])}
            tags |= {Tag.STRIP_OFFSETS: offsets, Tag.STRIP_BYTE_COUNTS: lengths}
        images.append(tags)
    return images


def _segments(band: Raster, tiled: bool, options: SaveOptions) -> Iterator[bytes]:
    if band.kind == "bilevel":
        yield encode_group_4(band)
    elif not tiled:
        yield zlib.compress(differences(band.data).data, effort(options))
    else:
        for x in range(0, band.width, _TILE):
            part = band.data[:, x : x + _TILE]
            tile = np.zeros((_TILE, _TILE, *part.shape[2:]), np.uint8)
            tile[: part.shape[0], : part.shape[1]] = differences(part)
            yield zlib.compress(tile.data, effort(options))


def _description(page: RasterPage, size: Size) -> Entries:
    samples = 3 if page.kind == "color" else 1
    coding: Entries = {Tag.COMPRESSION: Compression.DEFLATE, Tag.PREDICTOR: 2}
    if page.kind == "bilevel":
        coding = {Tag.COMPRESSION: Compression.GROUP_4}
    return coding | {
        Tag.WIDTH: size[0],
        Tag.LENGTH: size[1],
        Tag.BITS_PER_SAMPLE: [1 if page.kind == "bilevel" else 8] * samples,
        Tag.PHOTOMETRIC: _PHOTOMETRIC[page.kind],
        Tag.SAMPLES_PER_PIXEL: samples,
        Tag.PLANAR_CONFIGURATION: 1,
        Tag.X_RESOLUTION: [_rational(page.dpi[0] * (size[0] / page.width))],
        Tag.Y_RESOLUTION: [_rational(page.dpi[1] * (size[1] / page.height))],
        Tag.RESOLUTION_UNIT: 2,
    }


def _rational(value: float) -> Fraction:
    value = min(max(value, 1e-6), 1e9)
    return Fraction(value).limit_denominator(min(10**6, int(2**31 / value)))
