"""The chunks of a PNG file that Pillow does not handle as other programs do."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from ...files.source import Source
from ...files.source_files import private_file

_HEAD = struct.Struct(">I4s")
_SIGNATURE_BYTES, _FRAMING_BYTES = 8, 12
_BITS_OFFSET = 24  # in IHDR, which comes first
# These are ancillary chunks, but the picture changes without them.
_PART_OF_PICTURE = (b"tRNS", b"acTL", b"fcTL", b"fdAT")


def exif_chunk(source: Source) -> bytes:
    """The eXIf chunk, which may follow the pixels."""
    for name, start, length in png_chunks(source):
        if name == b"eXIf":
            return source.read_at(start + _HEAD.size, length)
    return b""


def sample_bits(source: Source) -> int:
    return source.read_at(_BITS_OFFSET, 1)[0]


def without_bad_notes(source: Source) -> BinaryIO:
    """The file without any ancillary chunks that fail their checksums."""
    pieces, kept = [], 0
    for name, start, length in png_chunks(source):
        if name[:1].islower() and name not in _PART_OF_PICTURE and _is_bad(source, start, length):
            pieces.append(source.read_at(kept, start - kept))
            kept = start + length + _FRAMING_BYTES
    if not pieces:
        return private_file(source)
    return io.BytesIO(b"".join([*pieces, source.read_at(kept, source.size - kept)]))


def png_faults(source: Source) -> list[str]:
    """Pillow does not look at the checksums of the pixels."""
    pixels = (chunk for chunk in png_chunks(source) if chunk[0] in (b"IDAT", b"fdAT"))
    bad = any(_is_bad(source, start, length) for _, start, length in pixels)
    return ["checksum mismatch"] if bad else []


def _is_bad(source: Source, start: int, length: int) -> bool:
    data = source.read_at(start + 4, length + 8)
    return zlib.crc32(data[:-4]) != int.from_bytes(data[-4:], "big")


def png_chunks(source: Source) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and length of the data of each whole chunk."""
    position = _SIGNATURE_BYTES
    while position + _FRAMING_BYTES <= source.size:
        length, name = _HEAD.unpack(source.read_at(position, _HEAD.size))
        end = position + length + _FRAMING_BYTES
        if name == b"IEND" or not name.isalpha() or end > source.size:
            return
        yield name, position, length
        position = end
