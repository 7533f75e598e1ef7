"""Writes a TIFF, page by page: Group 4 for bilevel, Deflate for the rest, BigTIFF past 4 GB."""

import os
import zlib
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from ..deflate import differences, effort
from ..document import Page
from ..raster import Bytes, Raster, row_bytes
from ..raster_page import Level, RasterPage, WholeLevel
from ..save_options import SaveOptions
from ..source import Source
from ..tiled_level import band_height, bands
from .libtiff import encode_group_4
from .tags import Compression, Flavor, Photometric, Tag, Value

_CLASSIC_BYTES = 2**32
_FAX_STRIP_BYTES = 4 << 20  # a page up to A3 at 400 dpi is one strip, as fax programs prefer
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
        full = page.levels[0]
        images = [_write_image(file, page, full, options) | {Tag.NEW_SUBFILE_TYPE: _PAGE}]
        if page.label:
            images[0][Tag.PAGE_NAME] = page.label
        if number == 0 and (title := options.title()):
            images[0][Tag.DOCUMENT_NAME] = title
        for level in _reductions(full) if options.pyramid else ():
            images.append(_write_image(file, page, level, options))
            images[-1][Tag.NEW_SUBFILE_TYPE] = _REDUCED
        room = sum(len(Flavor(big=True).directory(image, 0)) + 16 for image in images)
        if not chain.flavor.big and file.tell() + room >= _CLASSIC_BYTES:
            chain = _as_bigtiff(file, chain, options.name)
        chain.append(images)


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


def _write_image(file: BinaryIO, page: RasterPage, level: Level, options: SaveOptions) -> Entries:
    """Writes a level's pixels, and returns the tags that describe them."""
    samples = 3 if level.kind == "color" else 1
    tags: Entries = {
        Tag.WIDTH: level.width,
        Tag.LENGTH: level.height,
        Tag.BITS_PER_SAMPLE: [1 if level.kind == "bilevel" else 8] * samples,
        Tag.PHOTOMETRIC: _PHOTOMETRIC[level.kind],
        Tag.SAMPLES_PER_PIXEL: samples,
        Tag.PLANAR_CONFIGURATION: 1,
        Tag.X_RESOLUTION: [_rational(page.dpi[0] * (level.width / page.width))],
        Tag.Y_RESOLUTION: [_rational(page.dpi[1] * (level.height / page.height))],
        Tag.RESOLUTION_UNIT: 2,
    }
    tiled = options.pyramid and level.kind != "bilevel"
    if level.kind == "bilevel":
        rows = max(1, _FAX_STRIP_BYTES // row_bytes(level.kind, level.width))
        segments: Iterable[bytes] = map(encode_group_4, bands(level, rows))
        tags[Tag.COMPRESSION] = Compression.GROUP_4
    else:
        rows = band_height(level.kind, level.width)
        blocks = _tiles(level) if tiled else (band.data for band in bands(level, rows))
        segments = (zlib.compress(differences(block).data, effort(options)) for block in blocks)
        tags |= {Tag.COMPRESSION: Compression.DEFLATE, Tag.PREDICTOR: 2}
    offsets, lengths = [], []
    for segment in segments:
        offsets.append(file.tell())
        lengths.append(file.write(segment))
    if tiled:
        tags |= {Tag.TILE_WIDTH: _TILE, Tag.TILE_LENGTH: _TILE}
        return tags | {Tag.TILE_OFFSETS: offsets, Tag.TILE_BYTE_COUNTS: lengths}
    tags[Tag.ROWS_PER_STRIP] = min(rows, level.height)
    return tags | {Tag.STRIP_OFFSETS: offsets, Tag.STRIP_BYTE_COUNTS: lengths}


def _rational(value: float) -> Fraction:
    value = min(max(value, 1e-6), 1e9)
    return Fraction(value).limit_denominator(min(10**6, int(2**31 / value)))


def _tiles(level: Level) -> Iterator[Bytes]:
    for band in bands(level, _TILE):
        for x in range(0, level.width, _TILE):
            yield _padded(band.data[:, x : x + _TILE], _TILE)


def _padded(samples: Bytes, multiple: int) -> Bytes:
    """With the last row and column repeated until both counts are multiples."""
    extra = [(0, -side % multiple) for side in samples.shape[:2]] + [(0, 0)] * (samples.ndim - 2)
    return np.pad(samples, extra, "edge")


def _reductions(level: Level) -> Iterator[Level]:
    """Each half the size of the last, until one fits a tile."""
    while min(level.width, level.height) > 1 and max(level.width, level.height) > _TILE:
        half = _halved(level)
        level = WholeLevel(half.kind, half.width, half.height, lambda half=half: half)  # type: ignore[misc]
        yield level


def _halved(level: Level) -> Raster:
    """Means of four pixels. A bilevel pixel is black if two are, so that thin lines last."""
    parts = []
    for band in bands(level, _TILE):
        samples = _padded(band.samples(), 2)
        pairs = samples[::2].astype(np.uint16) + samples[1::2]
        mean = ((pairs[:, ::2] + pairs[:, 1::2] + 2) // 4).astype(np.uint8)
        parts.append(np.packbits(mean <= 128, axis=1) if level.kind == "bilevel" else mean)
    return Raster(level.kind, np.concatenate(parts), (level.width + 1) // 2)
