"""PDF's syntax: numbered objects written one after another, and the index that finds them."""

import zlib
from array import array
from collections.abc import Iterable
from hashlib import blake2b
from itertools import accumulate
from typing import BinaryIO

_PACKED_OBJECTS = 200  # in one stream; unpacked, a manual's links are larger than its text


def text_string(text: str) -> str:
    return f"<FEFF{text.encode('utf-16-be', 'replace').hex()}>"


class ObjectWriter:
    """Keeps only where each object is, and the few that wait to be packed into one stream."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._places = array("q", [0])  # an offset, or minus the stream that holds the object
        self._ranks = array("B", [0])  # within that stream
        self._waiting: dict[int, str] = {}
        self._digest = blake2b(digest_size=16)  # of every stream: the file's identifier
        file.write(b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n")

    def reserve(self) -> int:
        """The number of an object that will be written later."""
        self._places.append(0)
        self._ranks.append(0)
        return len(self._places) - 1

    def add(self, body: str, number: int | None = None) -> int:
        number = number or self.reserve()
        self._waiting[number] = body
        if len(self._waiting) == _PACKED_OBJECTS:
            self._pack()
        return number

    def add_stream(self, entries: str, pieces: Iterable[bytes], number: int | None = None) -> int:
        number = self._begin(number)
        self._file.write(f"<<{entries}/Length ".encode("ascii"))
        gap = self._file.tell()
        self._file.write(b" " * 12 + b">>\nstream\n")
        length = 0
        for piece in pieces:
            length += self._file.write(piece)
            self._digest.update(piece)
        end = self._file.tell()
        self._file.seek(gap)
        self._file.write(b"%d" % length)
        self._file.seek(end)
        self._file.write(b"\nendstream\nendobj\n")
        return number

    def add_deflated(self, entries: str, content: bytes) -> int:
        return self.add_stream(f"{entries}/Filter/FlateDecode", [zlib.compress(content)])

    def finish(self, catalog: int, information: int) -> None:
        """Writes the index as a stream, since the older table cannot reach past 10 GB."""
        self._pack()
        number, position = self.reserve(), self._file.tell()
        self._places[number] = position
        width = max(4, (position.bit_length() + 7) // 8)
        rows = bytearray(bytes(1 + width) + b"\xff\xff")
        for place, rank in zip(self._places[1:], self._ranks[1:], strict=True):
            rows += bytes([1 + (place < 0)]) + abs(place).to_bytes(width) + rank.to_bytes(2)
        entries = (
            f"/Type/XRef/Size {number + 1}/W[1 {width} 2]/Root {catalog} 0 R"
            f"/Info {information} 0 R/ID[{f'<{self._digest.hexdigest()}>' * 2}]/Filter/FlateDecode"
        )
        self.add_stream(entries, [zlib.compress(rows)], number)
        self._file.write(b"startxref\n%d\n%%%%EOF\n" % position)

    def _pack(self) -> None:
        if not (waiting := self._waiting):
            return
        starts = accumulate((len(body) + 1 for body in waiting.values()), initial=0)
        index = "".join(f"{each} {start} " for each, start in zip(waiting, starts, strict=False))
        content = (index + "\n".join(waiting.values())).encode("ascii")
        stream = self.add_deflated(f"/Type/ObjStm/N {len(waiting)}/First {len(index)}", content)
        for rank, number in enumerate(waiting):
            self._places[number], self._ranks[number] = -stream, rank
        waiting.clear()

    def _begin(self, number: int | None) -> int:
        number = number or self.reserve()
        self._places[number] = self._file.tell()
        self._file.write(b"%d 0 obj\n" % number)
        return number
