"""Finds a TIFF's directories, and reads their tags through tifffile.

tifffile's own list of pages ends quietly at a broken link, and parses every directory in full.
The chain is followed here instead, so that a break is reported and opening stays quick.
"""

import logging
import threading
from array import array
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

import tifffile

from ...errors import MalformedError, decoding
from ...files.source import Source
from ...files.source_files import private_file
from ..libtiff.tags import Flavor, Tag, Value

_MOST_ENTRIES = 4096
_KNOWN = {tag.value: tag for tag in Tag}
_RATIONAL_TYPES = (5, 10)
# Damage to one of these does not stop the page from being read.
_OPTIONAL_TAGS = {
    *(Tag.DESCRIPTION, Tag.DATE_TIME, Tag.ARTIST, Tag.KEYWORDS),
    Tag.DOCUMENT_NAME,
    Tag.PAGE_NAME,
    Tag.X_RESOLUTION,
    Tag.Y_RESOLUTION,
    Tag.SUB_IFDS,
}

_this_thread = threading.local()
logging.getLogger("tifffile").addFilter(lambda _: not getattr(_this_thread, "quiet", False))


class DirectoryLink(NamedTuple):
    """A directory's offset, and whether its image is a page, a reduced copy or a mask."""

    offset: int
    reduced: bool
    mask: bool


class Directory(dict[Tag, Value]):
    """The known tags of one image. Numbers are always held as sequences."""

    def numbers(self, tag: Tag) -> tuple[int, ...]:
        value = self.get(tag, ())
        if isinstance(value, int | str):
            raise MalformedError(f"tag {tag.value} is not a number")
        try:
            return tuple(map(int, value))
        except (OverflowError, ValueError):  # a float that is infinite or NaN
            raise MalformedError(f"tag {tag.value} is not a number") from None

    def number(self, tag: Tag, default: int = 0) -> int:
        return next(iter(self.numbers(tag)), default)

    def real(self, tag: Tag) -> float:
        return next(iter(self.reals(tag)), 0.0)

    def reals(self, tag: Tag) -> tuple[float, ...]:
        value = self.get(tag)
        return tuple(map(float, value)) if isinstance(value, tuple) else ()

    def data(self, tag: Tag) -> bytes:
        value = self.get(tag)
        return value if isinstance(value, bytes) else b""

    def text(self, tag: Tag) -> str:
        value = self.get(tag)
        return value if isinstance(value, str) else ""


class Directories:
    """The structure of one open file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        head = source.read_at(0, 4)
        self.flavor = Flavor("<" if head[0] == ord("I") else ">", big=b"+" in head)
        self.first = self._offset_at(8 if self.flavor.big else 4)
        self._parser: tifffile.TiffFile | None = None

    def chain(self, offset: int) -> Iterator[DirectoryLink]:
        """The directory at `offset` and those after it. Raises `MalformedError` at a break."""
        ascending, others = array("Q"), set()  # offsets usually ascend, and fit an array
        while offset:
            if not ascending or offset > ascending[-1]:
                ascending.append(offset)
            elif offset in others or ascending[bisect_left(ascending, offset)] == offset:
                raise MalformedError("the list of pages runs in a circle")
            else:
                others.add(offset)
            entries = self._entries(offset)
            # The two subfile types are the lowest tags, and entries are sorted.
            types = {
                code: self._small_number(kind, value)
                for code, kind, _, value in map(self.flavor.entry.unpack, entries[:2])
            }
            flags = types.get(Tag.NEW_SUBFILE_TYPE, 0)
            yield DirectoryLink(
                offset, bool(flags & 1) or types.get(Tag.SUBFILE_TYPE) == 2, bool(flags & 4)
            )
            offset = self._offset_at(self.flavor.link_position(offset, len(entries)))

    def read(self, offset: int) -> Directory:
        directory = Directory()
        with self.source.lock, _without_logging(), decoding():
            self._parser = self._parser or tifffile.TiffFile(
                private_file(self.source), is_lsm=False, is_ndpi=False, is_scanimage=False
            )
            for number, entry in enumerate(self._entries(offset)):
                tag = _KNOWN.get(self.flavor.entry.unpack(entry)[0])
                if tag is None or tag in directory:
                    continue
                position = self.flavor.link_position(offset, number)
                try:
                    parsed = tifffile.TiffTag.fromfile(self._parser, offset=position, header=entry)
                    if parsed.count:
                        directory[tag] = _normalize_value(parsed.value, parsed.dtype)
                except ValueError:
                    if tag not in _OPTIONAL_TAGS:
                        raise MalformedError(f"tag {tag.value} is cut off or unreadable") from None
        return directory

    def _entries(self, offset: int) -> list[bytes]:
        counter, size = self.flavor.count, self.flavor.entry.size
        (count,) = counter.unpack(self.source.read_at(offset, counter.size))
        if not 0 < count <= _MOST_ENTRIES:
            raise MalformedError("the list of pages is broken")
        table = self.source.read_at(offset + counter.size, count * size)
        return [table[start : start + size] for start in range(0, len(table), size)]

    def _offset_at(self, position: int) -> int:
        form = self.flavor.offset
        return int(form.unpack(self.source.read_at(position, form.size))[0])

    def _small_number(self, kind: int, value: bytes) -> int:
        size = {1: 1, 3: 2, 16: 8}.get(kind, 4)
        return int.from_bytes(value[:size], "little" if self.flavor.order == "<" else "big")


def _normalize_value(value: Any, kind: int) -> Value:
    """Converts tifffile's enums, scalars, tuples and arrays to one form for each type."""
    if isinstance(value, str | bytes):
        return value
    if hasattr(value, "ravel"):
        value = value.ravel().tolist()
    items = tuple(value) if isinstance(value, tuple | list) else (value,)
    if kind in _RATIONAL_TYPES:
        pairs = zip(items[::2], items[1::2], strict=True)
        return tuple(Fraction(top, bottom) if bottom else Fraction(0) for top, bottom in pairs)
    return items


@contextmanager
def _without_logging() -> Iterator[None]:
    """Keeps tifffile's log off standard error, for this thread alone."""
    _this_thread.quiet = True
    try:
        yield
    finally:
        _this_thread.quiet = False
