"""The layout of a `.leaf` file, version 1. Numbers are little-endian.

HEADER, then BLOCKs, then the directory: one ENTRY for each page.
"""

import zlib

from construct import (
    Bytes,
    Checksum,
    Const,
    Enum,
    Float64l,
    GreedyBytes,
    Int8ul,
    Int16ul,
    Int32ul,
    Int64ul,
    PascalString,
    Prefixed,
    PrefixedArray,
    RawCopy,
    Struct,
    this,
)

MAGIC = b"\x89LEAF\r\n\x1a"  # altered by any transfer in text mode
VERSION = 1

STRING = PascalString(Int32ul, "utf8")


def checked(*fields: object) -> Struct:
    """The fields, as `body.value`, and then the CRC-32 of their bytes."""
    return Struct(
        "body" / RawCopy(Struct(*fields)),
        "crc32" / Checksum(Int32ul, zlib.crc32, this.body.data),
    )


# A tag that starts with a capital is required: a reader that does not know it must refuse.
PAGE, TILE, COMMANDS, WORDS, CONTENTS = b"PAGE", b"TILE", b"DRAW", b"text", b"info"

PART = Struct(
    "tag" / Bytes(4),
    "offset" / Int64ul,  # of a BLOCK, from the start of the file
    "length" / Int32ul,  # of the whole BLOCK
)

PREFIX = Struct("magic" / Const(MAGIC), "version" / Int16ul)  # the same in every version

HEADER = checked(
    *PREFIX.subcons,
    "file_length" / Int64ul,
    "directory" / Int64ul,
    "pages" / Int32ul,
    "parts" / PrefixedArray(Int8ul, PART),  # of the whole document
)

# Each entry has its own checksum, so that one page can be found without reading the rest.
ENTRY = checked("offset" / Int64ul, "length" / Int32ul)  # of a PAGE block

BLOCK_HEAD = Struct(
    "tag" / Bytes(4),
    "codec" / Bytes(4),
    "length" / Int32ul,  # of the payload that follows
)
BLOCK_TAIL = Int32ul  # CRC-32 of the head and the payload

LEVEL = Struct(
    "width" / Int32ul,
    "height" / Int32ul,
    "tile_width" / Int32ul,
    "tile_height" / Int32ul,
    "offset" / Int64ul,  # of the first TILE block; the rest follow it, row by row
    "lengths" / PrefixedArray(Int32ul, Int32ul),  # of each whole block
)

# The payload of a PAGE block.
PAGE_RECORD = Struct(
    "index" / Int32ul,  # from 0
    "kind" / Enum(Int8ul, bilevel=0, gray=1, color=2, drawing=3),
    "width" / Int32ul,
    "height" / Int32ul,
    "dpi" / Float64l[2],
    "label" / STRING,
    "levels" / PrefixedArray(Int8ul, LEVEL),  # the full page first
    "parts" / PrefixedArray(Int8ul, PART),
)

# The payload of a `text` block.
WORDS_RECORD = Struct(
    "boxes" / Prefixed(Int32ul, GreedyBytes),  # left, top, right and bottom of each, as float32
    "words" / STRING,  # each is followed by U+001F, or by U+001E at the end of a line
)

# The payload of an `info` block.
CONTENTS_RECORD = Struct(
    "title" / STRING,
    "outline"
    / PrefixedArray(Int32ul, Struct("title" / STRING, "page" / Int32ul, "depth" / Int16ul)),
)
