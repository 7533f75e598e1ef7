"""The layout of a `.leaf` file, version 1. Numbers are little-endian.

HEADER, then BLOCKs, then the directory: one ENTRY for each page.
"""

import zlib
from functools import cache
from typing import Any, NamedTuple

from construct import (
    Adapter,
    Bytes,
    Checksum,
    Const,
    Enum,
    Flag,
    Float32l,
    Float64l,
    GreedyBytes,
    GreedyRange,
    Int8ul,
    Int16ul,
    Int32sl,
    Int32ul,
    Int64ul,
    Prefixed,
    RawCopy,
    this,
)

from ...records import CountedArray, CountedBytes, Record

MAGIC = b"\x89LEAF\r\n\x1a"  # altered by any transfer in text mode
VERSION = 1

STRING = CountedBytes(Int32ul, "utf8")


def with_checksum(*fields: object) -> Record:
    """The fields, as `body.value`, and then the CRC-32 of their bytes."""
    return Record(
        "body" / RawCopy(Record(*fields)),
        "crc32" / Checksum(Int32ul, zlib.crc32, this.body.data),
    )


# A tag that starts with a capital is required: a reader that does not know it must refuse.
PAGE, TILE, COMMANDS, PICTURE = b"PAGE", b"TILE", b"DRAW", b"PICT"
ORIGINAL, PROFILE = b"ORIG", b"ICCP"
LAYERS = b"LAYR"  # a mask, a foreground and a background
SHARED_SHAPES, OWN_SHAPES = b"SYMS", b"SYMP"  # dictionaries for a run of scanned pages, and for one
SCALABLE = b"SCAL"  # has no block: it marks a raster page whose pixels are painted from commands
GLYPHS, SPARE_GLYPHS = b"GLYF", b"glyf"  # outlines that pages share, and a second copy of them
WORDS, HIDDEN_WORDS, ANNOTATIONS = b"text", b"hide", b"note"
CONTENTS, METADATA = b"info", b"meta"

# Codecs. Records use the first two, dictionaries use SYMBOLS, and tiles may use any.
PLAIN, DEFLATED = b"none", b"zlib"
MASK, MEDIAN, JPEG, SYMBOLS = b"mask", b"medz", b"jpeg", b"symb"
JBIG_LOWEST, JBIG_DIFFERENTIAL = b"jbig", b"jbgd"


class Part(NamedTuple):
    """A reference to a block."""

    tag: bytes
    offset: int  # of a BLOCK, from the start of the file
    length: int  # of the whole BLOCK


class _AsPart(Adapter):  # type: ignore[misc]
    def _decode(self, fields: Any, *_: object) -> Part:
        return Part(fields.tag, fields.offset, fields.length)

    def _encode(self, part: Part, *_: object) -> dict[str, Any]:
        return part._asdict()


PART = _AsPart(Record("tag" / Bytes(4), "offset" / Int64ul, "length" / Int32ul))
PARTS = CountedArray(Int8ul, PART)

PREFIX = Record("magic" / Const(MAGIC), "version" / Int16ul)  # the same in every version
_FIXED = (*PREFIX.subcons, "file_length" / Int64ul, "directory" / Int64ul, "pages" / Int32ul)
HEADER = with_checksum(*_FIXED, "parts" / PARTS)  # the parts are those of the whole document
HEADER_START = Record(*_FIXED, "parts" / Int8ul)  # enough to compute the header's length


@cache
def header_size(parts: int) -> int:
    return int(HEADER_START.sizeof() + parts * PART.sizeof() + Int32ul.sizeof())


# Each entry has its own checksum, so that one page can be found without reading the rest.
ENTRY = with_checksum("offset" / Int64ul, "length" / Int32ul)  # of a PAGE block

BLOCK_HEAD = Record(
    "tag" / Bytes(4),
    "codec" / Bytes(4),
    "length" / Int32ul,  # of the payload that follows
)
BLOCK_TAIL = Int32ul  # CRC-32 of the head and the payload

LEVEL = Record(
    "width" / Int32ul,
    "height" / Int32ul,
    "tile_width" / Int32ul,
    "tile_height" / Int32ul,
    "offset" / Int64ul,  # of the first TILE block; the rest follow it, row by row
    "lengths" / CountedArray(Int32ul, Int32ul),  # of each whole block
)

KIND = Enum(Int8ul, bilevel=0, gray=1, color=2, drawing=3)

# The payload of a PAGE block.
PAGE_RECORD = Record(
    "index" / Int32ul,  # from 0
    "kind" / KIND,
    "width" / Int32ul,
    "height" / Int32ul,
    "dpi" / Float64l[2],
    "label" / STRING,
    "levels" / CountedArray(Int8ul, LEVEL),  # the full page first
    "parts" / PARTS,
)

# The payload of a PICT block: an image that a drawing uses, or one layer of a scan.
PICTURE_RECORD = Record(
    "kind" / KIND,
    "width" / Int32ul,
    "height" / Int32ul,
    "levels" / CountedArray(Int8ul, LEVEL),
    "parts" / PARTS,
)

# The payload of a LAYR block. Each part refers to a PICT block.
LAYERS_RECORD = Record("mask" / PART, "foreground" / PART, "background" / PART)

# The payload of an ORIG block: how to decode the page from the streams of its lossy source.
ORIGINAL_RECORD = Record(
    "codec" / Bytes(4),
    "orientation" / Int8ul,  # as in TIFF and EXIF
    "box" / Int32sl[4],  # x, y, width and height in the upright picture; zeros for all of it
    "own_profile" / Flag,  # the ICC profile inside the first stream applies
    "prefix" / Prefixed(Int32ul, GreedyBytes),  # what goes before each tile's payload
    "tiles" / LEVEL,  # of the picture as it is stored
)

BYTES = GreedyBytes  # the payload of an ICCP block

# The payload of a `note` block.
ANNOTATIONS_RECORD = CountedArray(
    Int32ul,
    Record(
        "kind" / Enum(Int8ul, link=0, comment=1, form_value=2),
        "bbox" / Float32l[4],  # left, top, right and bottom
        "page" / Int32sl,  # the target of a link, or -1
        "spot" / Float32l[2],  # on that page, as fractions of it, or -1
        "text" / STRING,  # the address, the comment or the value
        "name" / STRING,  # of the comment's author, or of the field
    ),
)

# The payload of a `meta` block.
METADATA_RECORD = Record(
    "author" / STRING,
    "subject" / STRING,
    "keywords" / STRING,
    "created" / STRING,
    "modified" / STRING,
    "spots" / CountedArray(Int32ul, Float32l[2]),  # of the outline's entries on their pages, or -1
    "more" / GreedyRange(STRING),  # the name and then the value of each further field
)

# The payload of a `text` or `hide` block.
WORDS_RECORD = Record(
    "boxes" / Prefixed(Int32ul, GreedyBytes),  # left, top, right and bottom of each, as float32
    "words" / STRING,  # each is followed by U+001F, or by U+001E at the end of a line
)

# The payload of an `info` block.
CONTENTS_RECORD = Record(
    "title" / STRING,
    "outline"
    / CountedArray(Int32ul, Record("title" / STRING, "page" / Int32ul, "depth" / Int16ul)),
)
