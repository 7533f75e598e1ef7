"""The TIFF tags that dotleaf uses, and the encoding of a directory."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction


class Tag(IntEnum):
    NEW_SUBFILE_TYPE = 254
    SUBFILE_TYPE = 255
    WIDTH = 256
    LENGTH = 257
    BITS_PER_SAMPLE = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    DOCUMENT_NAME = 269
    DESCRIPTION = 270
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES_PER_PIXEL = 277
    ROWS_PER_STRIP = 278
    STRIP_BYTE_COUNTS = 279
    MAX_SAMPLE_VALUE = 281
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR_CONFIGURATION = 284
    PAGE_NAME = 285
    T4_OPTIONS = 292
    T6_OPTIONS = 293
    RESOLUTION_UNIT = 296
    DATE_TIME = 306
    ARTIST = 315
    PREDICTOR = 317
    WHITE_POINT = 318
    COLOR_MAP = 320
    TILE_WIDTH = 322
    TILE_LENGTH = 323
    TILE_OFFSETS = 324
    TILE_BYTE_COUNTS = 325
    SUB_IFDS = 330
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    JPEG_TABLES = 347
    JPEG_PROCESS = 512
    JPEG_STREAM = 513
    JPEG_STREAM_LENGTH = 514
    JPEG_RESTART_INTERVAL = 515
    JPEG_Q_TABLES = 519
    JPEG_DC_TABLES = 520
    JPEG_AC_TABLES = 521
    YCBCR_COEFFICIENTS = 529
    YCBCR_SUBSAMPLING = 530
    REFERENCE_BLACK_WHITE = 532
    ICC_PROFILE = 34675
    KEYWORDS = 40094  # as Windows writes them, in UTF-16


class Compression(IntEnum):
    NONE = 1
    MODIFIED_HUFFMAN = 2
    GROUP_3 = 3
    GROUP_4 = 4
    OLD_JPEG = 6
    JPEG = 7
    DEFLATE = 8
    OLD_DEFLATE = 32946
    JBIG = 34661


class Photometric(IntEnum):
    WHITE_IS_ZERO = 0
    BLACK_IS_ZERO = 1
    RGB = 2
    PALETTE = 3
    MASK = 4
    SEPARATED = 5
    YCBCR = 6
    CIE_LAB = 8
    ICC_LAB = 9
    LOG_L = 32844
    LOG_LUV = 32845


Value = int | str | bytes | Sequence[int] | Sequence[Fraction]
Tags = Mapping[Tag, Value]

_OFFSETS = {Tag.STRIP_OFFSETS, Tag.TILE_OFFSETS, Tag.SUB_IFDS}
_LONGS = {
    *(Tag.NEW_SUBFILE_TYPE, Tag.WIDTH, Tag.LENGTH, Tag.ROWS_PER_STRIP, Tag.STRIP_BYTE_COUNTS),
    *(Tag.TILE_BYTE_COUNTS, Tag.T4_OPTIONS, Tag.T6_OPTIONS, Tag.JPEG_STREAM),
    *(Tag.JPEG_STREAM_LENGTH, Tag.JPEG_Q_TABLES, Tag.JPEG_DC_TABLES, Tag.JPEG_AC_TABLES),
}
HEADER_BYTES = 16  # enough for classic TIFF and for BigTIFF


@dataclass(frozen=True)
class Flavor:
    """A file's byte order ("<" or ">"), and whether it is BigTIFF, with 64-bit offsets."""

    order: str = "<"
    big: bool = False

    @property
    def offset(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def entry(self) -> struct.Struct:
        """Tag, type, count, and the value or its offset."""
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self, first_directory: int) -> bytes:
        numbers = ("HHH", 43, 8, 0) if self.big else ("H", 42)
        version = struct.pack(self.order + numbers[0], *numbers[1:])
        mark = b"II" if self.order == "<" else b"MM"
        return (mark + version + self.offset.pack(first_directory)).ljust(HEADER_BYTES, b"\0")

    def link_position(self, position: int, entries: int) -> int:
        """Where the directory at `position` keeps the offset of the next."""
        return position + self.count.size + entries * self.entry.size

    def directory(self, tags: Tags, position: int) -> bytes:
        """A last directory, followed by its long values, to be written at an even `position`."""
        start = self.link_position(position, len(tags)) + self.offset.size
        entries, values = [self.count.pack(len(tags))], bytearray()
        for tag in sorted(tags):
            kind, count, data = self._pack_value(tag, tags[tag])
            if len(data) > self.offset.size:
                place = self.offset.pack(start + len(values))
                values += data + bytes(len(data) % 2)
                data = place
            entries.append(self.entry.pack(tag, kind, count, data))
        return b"".join([*entries, self.offset.pack(0), values])

    def _pack_value(self, tag: Tag, value: Value) -> tuple[int, int, bytes]:
        """TIFF's number for the value's type, its count and its bytes."""
        if isinstance(value, str):
            text = value.encode(errors="replace") + b"\0"
            return 2, len(text), text
        if isinstance(value, bytes):
            return 1 if tag == Tag.KEYWORDS else 7, len(value), value
        items = [value] if isinstance(value, int) else value
        if isinstance(items[0], Fraction):
            terms = [term for item in items for term in item.as_integer_ratio()]
            return 5, len(items), struct.pack(f"{self.order}{len(terms)}I", *terms)
        kind, letter = (4, "I") if tag in _LONGS or tag in _OFFSETS else (3, "H")
        if self.big and tag in _OFFSETS:
            kind, letter = 16, "Q"
        return kind, len(items), struct.pack(f"{self.order}{len(items)}{letter}", *items)
