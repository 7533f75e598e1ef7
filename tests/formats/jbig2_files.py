"""Builds `.jb2` files. A segment is (number, type, page, the numbers it refers to, data)."""

import struct

from dotleaf.formats.codecs.jbig2.encoding import encode_image
from dotleaf.formats.pages.raster import Raster

MAGIC = b"\x97JB2\r\n\x1a\n"


def page_segments(pixels, page, first=0):
    """Those of dotleaf's stream, renumbered from `first`, and the end of the page."""
    data, found = encode_image(Raster.from_array(pixels)), []
    while data:
        number, kind, counted = struct.unpack_from(">IBB", data)
        referred, start = data[6 : 6 + counted // 32], 11 + counted // 32
        end = start + int.from_bytes(data[start - 4 : start])
        found.append((first + number, kind, page, [first + n for n in referred], data[start:end]))
        data = data[end:]
    return [*found, (first + len(found), 49, page, [], b"")]


def jb2_file(segments, pages, *, sequential=True):
    """`pages` is None for a file that does not state their number."""
    heads, bodies = [], []
    for number, kind, page, referred, data in [*segments, (segments[-1][0] + 1, 51, 0, [], b"")]:
        size = 1 if number <= 256 else 2 if number <= 65536 else 4
        numbers = b"".join(each.to_bytes(size) for each in referred)
        head = struct.pack(">IBB", number, kind, 32 * len(referred)) + numbers
        heads.append(head + struct.pack(">BI", page, len(data)))
        bodies.append(data)
    start = bytes([sequential + 2]) if pages is None else struct.pack(">BI", sequential, pages)
    parts = map(bytes.__add__, heads, bodies) if sequential else heads + bodies
    return MAGIC + start + b"".join(parts)
