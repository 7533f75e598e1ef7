"""Telling SVG, and its encoding, from a file's first bytes."""

import codecs
import re
import zlib

GZIP_MAGIC = b"\x1f\x8b"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = (
    (rb"[<\s]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[<\s]", "utf-32-be"),
    (rb"[<\s]\0", "utf-16-le"),
    (rb"\0[<\s]", "utf-16-be"),
)


def evident_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros in the first character, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    return next((encoding for start, encoding in _UNMARKED if re.match(start, head)), None)


def looks_like_svg(head: bytes) -> bool:
    """Whether this starts an XML file, gzipped or not. The reader names any other kind of XML."""
    if head.startswith(GZIP_MAGIC):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, 4096)
        except zlib.error:
            return False
    text = head.decode(evident_encoding(head) or "latin-1", "ignore")
    return re.match(r"[\s\ufeff]*<[?!A-Za-z]", text) is not None
