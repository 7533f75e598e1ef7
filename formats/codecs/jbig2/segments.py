"""The segments that make up a JBIG2 stream (T.88, clause 7). Numbers are big-endian."""

import struct
from collections.abc import Sequence

from construct import (
    Array,
    BitsInteger,
    BitStruct,
    Bytes,
    BytesInteger,
    Computed,
    Flag,
    If,
    IfThenElse,
    Int8ub,
    Int16ub,
    Int32ub,
    Peek,
    Struct,
    this,
)

DICTIONARY, TEXT_REGION, GENERIC_REGION = 0, 6, 38
PAGE, END_OF_PAGE, END_OF_STRIPE, END_OF_FILE = 48, 49, 50, 51
UNKNOWN = 0xFFFFFFFF  # as a segment's length, or a page's height
ADAPTIVE_PIXELS = struct.pack("8b", 3, -1, -3, -1, 2, -2, -2, -2)  # the usual ones of template 0
MOST_SYMBOLS = 4096  # in a dictionary that we write, or decode ourselves

HEADER = Struct(
    "number" / Int32ub,
    "flags" / BitStruct("deferred" / Flag, "long_page" / Flag, "type" / BitsInteger(6)),
    "first" / Peek(Int8ub),
    "is_long" / Computed(lambda this: (this.first or 0) >> 5 == 7),
    "counted" / IfThenElse(this.is_long, Int32ub, Int8ub),
    "count"
    / IfThenElse(this.is_long, Computed(this.counted % 2**29), Computed(this.counted // 32)),
    "retained" / If(this.is_long, Bytes(this["count"] // 8 + 1)),
    "referred"
    / Array(
        this["count"],
        BytesInteger(lambda this: 1 if this.number <= 256 else 2 if this.number <= 65536 else 4),
    ),
    "page" / IfThenElse(this.flags.long_page, Int32ub, Int8ub),  # from 1; 0 for none
    "length" / Int32ub,
)

PAGE_INFORMATION = Struct(
    "width" / Int32ub,
    "height" / Int32ub,
    "resolution" / Int32ub[2],  # pixels to the metre; 0 if unknown
    "flags" / Int8ub,
    "striping" / Int16ub,
)

REGION_INFORMATION = Struct(
    "width" / Int32ub, "height" / Int32ub, "x" / Int32ub, "y" / Int32ub, "operator" / Int8ub
)


def segment(number: int, kind: int, data: bytes, referred: Sequence[int] = ()) -> bytes:
    """A segment of page 1 that refers to four others at most."""
    flags = {"deferred": False, "long_page": False, "type": kind}
    retained = kind == DICTIONARY
    fields = {"number": number, "flags": flags, "counted": 32 * len(referred) + retained}
    fields |= {"retained": None, "referred": referred, "page": 1, "length": len(data)}
    header: bytes = HEADER.build(fields)
    return header + data
