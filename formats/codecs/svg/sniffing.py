"""Recognises SVG from a file's first bytes."""

import re
import zlib

from ...files.text_encoding import evident_encoding

GZIP_MAGIC = b"\x1f\x8b"


def looks_like_svg(head: bytes) -> bool:
    """Whether this is the start of XML, gzipped or not. The reader rejects XML that is not SVG."""
    if head.startswith(GZIP_MAGIC):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, 4096)
        except zlib.error:
            return False
    text = head.decode(evident_encoding(head) or "latin-1", "ignore")
    return re.match(r"[\s\ufeff]*<[?!A-Za-z]", text) is not None
