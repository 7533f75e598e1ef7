"""Takes `.leaf` files apart and edits them, from docs/format.md and without dotleaf's code."""

import io
import struct
import zlib

from dotleaf.formats import save_document

HEADER_BYTES = 67  # with two parts


def leaf_bytes(pages, **options):
    file = io.BytesIO()
    save_document(pages, file, format="leaf", **options)
    return file.getvalue()


def blocks(data):
    """The tag, codec, and start and end of the payload, of every block."""
    at, (directory,) = 35 + 16 * data[30], struct.unpack_from("<Q", data, 18)
    while at + 16 <= min(directory, len(data)):
        tag, codec, length = struct.unpack_from("<4s4sI", data, at)
        if at + 16 + length > len(data):
            return
        yield tag, codec, at + 12, at + 12 + length
        at += 16 + length


def checksummed_spans(data):
    directory, parts = struct.unpack_from("<Q4xB", data, 18)
    yield 0, 31 + 16 * parts
    yield from ((start - 12, end) for _, _, start, end in blocks(data))
    yield from ((at, at + 12) for at in range(directory, len(data) - 15, 16))


def repaired(data, spans):
    """The data with a good checksum after each span."""
    data = bytearray(data)
    for start, end in spans:
        if end + 4 <= len(data):
            struct.pack_into("<I", data, end, zlib.crc32(data[start:end]))
    return bytes(data)


def patched(data, at, replacement):
    changed = data[:at] + replacement + data[at + len(replacement) :]
    return repaired(changed, checksummed_spans(data))


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]
