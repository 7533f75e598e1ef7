"""Reads and writes the checksummed blocks that make up a `.leaf` file."""

import zlib
from collections.abc import Collection, Iterable, Sequence
from typing import Any, BinaryIO, NamedTuple

from construct import ChecksumError, ConstructError

from ...errors import DocumentError, MalformedError, decoding
from ...files.source import Source
from .layout import BLOCK_HEAD, BLOCK_TAIL, DEFLATED, PLAIN
from .layout import Part as Part

HEAD_BYTES: int = BLOCK_HEAD.sizeof()
FRAMING_BYTES: int = HEAD_BYTES + BLOCK_TAIL.sizeof()
_CRC_RESIDUE = 0x2144DF1C  # the CRC-32 of any data that is followed by its own CRC-32
_MOST_RECORD_BYTES = 64 << 20
SHARING_PAGES = 16  # the most pages that share a block, and so are lost if it is damaged

Fields = dict[str, Any]


class LeafBlock(NamedTuple):
    tag: bytes
    codec: bytes
    payload: bytes

    def to_bytes(self) -> bytes:
        head = BLOCK_HEAD.build({"tag": self.tag, "codec": self.codec, "length": len(self.payload)})
        tail = BLOCK_TAIL.build(zlib.crc32(self.payload, zlib.crc32(head)))
        return b"".join((head, self.payload, tail))


class Output:
    """A `.leaf` file that is being written."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.page = 0  # the index of the page being written
        self._shared: dict[LeafBlock, Part] = {}

    def start_page(self, index: int) -> None:
        self.page = index
        if index % SHARING_PAGES == 0:
            self._shared.clear()

    def append(self, block: LeafBlock) -> Part:
        offset = self.file.tell()
        self.file.write(data := block.to_bytes())
        return Part(block.tag, offset, len(data))

    def share(self, block: LeafBlock) -> Part:
        """Appends the block, unless this group of `SHARING_PAGES` pages already has it."""
        if block not in self._shared:
            self._shared[block] = self.append(block)
        return self._shared[block]

    def is_shared(self, block: LeafBlock) -> bool:
        """Whether `share` would find the block, and append nothing."""
        return block in self._shared


def read_block(source: Source, tag: bytes, offset: int, length: int) -> LeafBlock:
    return _parse_block(source.read_at(offset, length), tag)


def read_blocks(source: Source, parts: Sequence[Part]) -> list[LeafBlock]:
    """Reads the blocks. Those that are adjacent in the file take only one read."""
    blocks: list[LeafBlock] = []
    for number, part in enumerate(parts, 1):
        end = part.offset + part.length
        if number == len(parts) or parts[number].offset != end:
            start = parts[len(blocks)].offset
            data = source.read_at(start, end - start)
            for tag, offset, length in parts[len(blocks) : number]:
                blocks.append(_parse_block(data[offset - start : offset - start + length], tag))
    return blocks


def _parse_block(data: bytes, tag: bytes) -> LeafBlock:
    """Checks and parses `data`, which must be exactly one block."""
    if len(data) < FRAMING_BYTES or zlib.crc32(data) != _CRC_RESIDUE:
        raise MalformedError("checksum mismatch")
    head = BLOCK_HEAD.parse(data)
    if head.tag != tag or head.length != len(data) - FRAMING_BYTES:
        raise MalformedError(f"no {tag.decode()} block where one should be")
    return LeafBlock(tag, head.codec, data[HEAD_BYTES : HEAD_BYTES + head.length])


def part_record(source: Source, part: Part, layout: Any) -> Any:
    return block_record(read_block(source, *part), layout, source, source.name)


def record_block(tag: bytes, layout: Any, fields: object) -> LeafBlock:
    """A block that holds a record, deflated unless it is short."""
    data = layout.build(fields)
    if not 512 < len(data) <= _MOST_RECORD_BYTES:
        return LeafBlock(tag, PLAIN, data)
    return LeafBlock(tag, DEFLATED, zlib.compress(data))


def block_record(block: LeafBlock, layout: Any, source: Source, subject: str) -> Any:
    if block.codec == PLAIN:
        return parse_record(layout, block.payload)
    if block.codec != DEFLATED:
        raise unknown(subject, "codec", block.codec)
    most = min(source.limits.decompressed, _MOST_RECORD_BYTES)
    data = inflate_block(block.payload, most + 1)
    source.limits.check("decompressed", len(data), subject)
    if len(data) > most:
        raise MalformedError("a record is too long")
    return parse_record(layout, data)


def parse_record(layout: Any, data: bytes) -> Any:
    try:
        return layout.parse(data)
    except ChecksumError:
        raise MalformedError("checksum mismatch") from None
    except (ConstructError, UnicodeError):
        raise MalformedError("a record is cut short or invalid") from None


def inflate_block(data: bytes, most: int) -> bytes:
    with decoding():
        return zlib.decompressobj().decompress(data, most)


def known_parts(parts: Iterable[Part], known: Collection[bytes], subject: str) -> dict[bytes, Part]:
    """The known parts by tag. An unknown part is skipped, or raises if it is required."""
    for part in parts:
        if part.tag not in known and part.tag[:1].isupper():
            raise unknown(subject, "block", part.tag)
    return {part.tag: part for part in parts if part.tag in known}


def unknown(subject: str, what: str, name: bytes) -> DocumentError:
    return DocumentError(
        f"{subject} needs the {what} {name.decode('latin-1')!r}, which this dotleaf does not "
        "know; upgrade dotleaf"
    )
