"""File objects that read through a `Source` or a function."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, cast

from .source import Source


def private_file(source: Source) -> BinaryIO:
    """The source with a position of its own, for a library that seeks in it."""
    return cast(BinaryIO, io.BufferedReader(_PositionedFile(source.read_at, source.size)))


def unheld_file(path: Path) -> BinaryIO:
    """A file that is open only during each read, so that thousands can be in use at once."""

    def read_at(offset: int, length: int) -> bytes:
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(length)

    return cast(BinaryIO, _PositionedFile(read_at, path.stat().st_size))


def positioned_file(
    read_at: Callable[[int, int], bytes], size: int, name: str, close: Callable[[], None]
) -> BinaryIO:
    """A named file whose bytes come from `read_at(offset, length)`."""
    file = _PositionedFile(read_at, size)
    file.name, file.on_close = name, close
    return cast(BinaryIO, file)


class _PositionedFile(io.RawIOBase):
    name: str
    on_close: Callable[[], None] | None = None

    def __init__(self, read_at: Callable[[int, int], bytes], size: int) -> None:
        self._read_at = read_at
        self._size = size
        self._position = 0

    def close(self) -> None:
        if self.on_close:
            self.on_close()
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            raise OSError("seek before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        length = min(len(buffer), self._size - self._position)
        data = self._read_at(self._position, length) if length > 0 else b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
