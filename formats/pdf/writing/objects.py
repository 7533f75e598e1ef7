"""PDF's syntax: numbered objects written one after another, and the index that finds them."""

import zlib
from array import array
from collections.abc import Iterable
from typing import BinaryIO


def text_string(text: str) -> str:
    return f"<FEFF{text.encode('utf-16-be', 'replace').hex()}>"


class ObjectWriter:
    """Keeps only each object's offset."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._offsets = array("Q", [0])
        file.write(b"%PDF-1.5\n%\xe2\xe3\xcf\xd3\n")

    def reserve(self) -> int:
        """The number of an object that will be written later."""
        self._offsets.append(0)
        return len(self._offsets) - 1

    def add(self, body: str, number: int | None = None) -> int:
        number = self._begin(number)
        self._file.write(f"{body}\nendobj\n".encode("ascii"))
        return number

    def add_stream(self, entries: str, pieces: Iterable[bytes], number: int | None = None) -> int:
        number = self._begin(number)
        self._file.write(f"<<{entries}/Length ".encode("ascii"))
        gap = self._file.tell()
        self._file.write(b" " * 12 + b">>\nstream\n")
        length = sum(map(self._file.write, pieces))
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
        number, position = self.reserve(), self._file.tell()
        self._offsets[number] = position
        width = max(4, (position.bit_length() + 7) // 8)
        rows = bytearray(bytes(1 + width) + b"\xff\xff")
        for offset in self._offsets[1:]:
            rows += b"\1" + offset.to_bytes(width, "big") + b"\0\0"
        entries = (
            f"/Type/XRef/Size {number + 1}/W[1 {width} 2]/Root {catalog} 0 R"
            f"/Info {information} 0 R/Filter/FlateDecode"
        )
        self.add_stream(entries, [zlib.compress(rows)], number)
        self._file.write(b"startxref\n%d\n%%%%EOF\n" % position)

    def _begin(self, number: int | None) -> int:
        number = number or self.reserve()
        self._offsets[number] = self._file.tell()
        self._file.write(b"%d 0 obj\n" % number)
        return number
