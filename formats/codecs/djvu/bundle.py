"""The structure of a DjVu file: its components, their names, and its outline."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from construct import (
    Array,
    ConstructError,
    GreedyBytes,
    Int8ub,
    Int16ub,
    Int16ul,
    Int24ub,
    Int32ub,
    Prefixed,
    PrefixedArray,
    Struct,
)

from ...errors import DocumentError, MalformedError
from ...files.source import Source
from ...pages.document import OutlineEntry
from .bzz import decompress

_BUNDLED = 0x80  # in the directory's flags
_KIND, _PAGE, _TITLED, _NAMED = 0x3F, 1, 0x40, 0x80  # in a component's flags
_MOST_NAME_BYTES = 800  # for each component: three file names
_MOST_UNPACKED = 1 << 20  # bytes of a directory or an outline; this many take two seconds
_MOST_INCLUDED = 64  # components in one page; real files have two or three

_DIRECTORY = Struct(
    "flags" / Int8ub, "offsets" / PrefixedArray(Int16ub, Int32ub), "packed" / GreedyBytes
)
_OUTLINE = PrefixedArray(
    Int16ub,
    Struct(
        "children" / Int16ul,
        "title" / Prefixed(Int16ub, GreedyBytes),
        "address" / Prefixed(Int24ub, GreedyBytes),
    ),
)


class Chunk(NamedTuple):
    tag: bytes
    data: bytes


class Component(NamedTuple):
    offset: int  # of its FORM
    is_page: bool
    name: str = ""  # by which it is included and linked to
    title: str = ""


class Bundle:
    """A bundled document, or a single page as a bundle of one."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._after_directory = 0
        form = source.read_at(12, 4)
        if form == b"DJVU":
            self._components = [Component(4, True)]
        elif form == b"DJVM":
            self._components = list(self._directory())
        else:
            raise DocumentError(f"{source.name}: is a part of a DjVu document, and has no page")
        self.pages = [component for component in self._components if component.is_page]
        if not self.pages:
            raise MalformedError("it has no pages")

    def page_chunks(self, index: int) -> list[Chunk]:
        """The page's chunks, with those of the components that it includes in their places."""
        met: set[int] = set()

        def expanded(offset: int) -> Iterator[Chunk]:
            met.add(offset)
            for chunk in self._form(offset):
                if chunk.tag != b"INCL":
                    yield chunk
                    continue
                name = _text(chunk.data).strip("\0\r\n ")
                if name not in self._offsets or len(met) > _MOST_INCLUDED:
                    raise MalformedError(f"it includes {name!r}, which is not in the file")
                if self._offsets[name] not in met:
                    yield from expanded(self._offsets[name])

        return list(expanded(self.pages[index].offset))

    def page_at(self, address: str, origin: int = 0) -> int | None:
        """The page that "#name", "#title", "#12" or "#+1" leads to, from the page `origin`."""
        if not address.startswith("#"):
            return None
        if (target := address[1:]) in self._numbers:
            return self._numbers[target]
        digits = target[target[:1] in ("+", "-") :]
        if not (digits.isdecimal() and len(digits) < 10):
            return None
        index = int(target) + (-1 if digits == target else origin)
        return index if 0 <= index < len(self.pages) else None

    def outline(self) -> list[OutlineEntry]:
        """A heading with no page in this file gets the page of the next heading that has one."""
        start = self._after_directory
        if not start or self._source.read_at(start, 4) != b"NAVM":
            return []
        headings = []
        waiting: list[int] = []  # how many children each open heading has still to come
        for mark in _parse_record(_OUTLINE, decompress(self._chunk(start).data, _MOST_UNPACKED)):
            self._source.limits.check("nesting", len(waiting), self._source.name)
            headings.append((_text(mark.title), self.page_at(_text(mark.address)), len(waiting)))
            if waiting:
                waiting[-1] -= 1
            waiting.append(mark.children)
            while waiting and not waiting[-1]:
                waiting.pop()
        entries, later = [], len(self.pages) - 1
        for title, page, depth in reversed(headings):
            later = later if page is None else page
            entries.append(OutlineEntry(title, later, depth))
        return entries[::-1]

    @cached_property
    def _offsets(self) -> dict[str, int]:
        return {component.name: component.offset for component in self._components}

    @cached_property
    def _numbers(self) -> dict[str, int]:
        """A name takes precedence over a title, and a title over a number."""
        pages = list(enumerate(self.pages))[::-1]
        titles = {page.title: index for index, page in pages if page.title}
        return titles | {page.name: index for index, page in pages}

    def _directory(self) -> Iterator[Component]:
        tag, data = self._chunk(16)
        if tag != b"DIRM" or not data:
            raise MalformedError("it has no directory")
        if not data[0] & _BUNDLED:
            raise DocumentError(
                f"{self._source.name}: is the index of a DjVu document in many files; "
                "`djvmcvt -b INDEX BOOK.djvu` bundles them"
            )
        self._after_directory = 24 + len(data) + len(data) % 2
        record = _parse_record(_DIRECTORY, data)
        count = len(record.offsets)
        listing = decompress(record.packed, min(_MOST_NAME_BYTES * count, _MOST_UNPACKED))
        names = map(_text, listing[4 * count :].split(b"\0"))
        flags = _parse_record(Array(count, Int8ub), listing[3 * count :])
        for offset, own in zip(record.offsets, flags, strict=True):
            name, _, title = (
                next(names, "") if has else "" for has in (1, own & _NAMED, own & _TITLED)
            )
            yield Component(offset, own & _KIND == _PAGE, name, "" if title == name else title)

    def _chunk(self, offset: int) -> Chunk:
        head = self._source.read_at(offset, 8)
        return Chunk(head[:4], self._source.read_at(offset + 8, int.from_bytes(head[4:])))

    def _form(self, offset: int) -> Iterator[Chunk]:
        tag, data = self._chunk(offset)
        if tag != b"FORM":
            raise MalformedError("it is not where the directory says")
        at = 4
        while at < len(data):
            end = at + 8 + int.from_bytes(data[at + 4 : at + 8])
            if end > len(data):
                raise MalformedError("a chunk is cut short")
            yield Chunk(data[at : at + 4], data[at + 8 : end])
            at = end + end % 2


def page_file(chunks: list[Chunk]) -> bytes:
    """A DjVu file of one page."""
    body = b"".join(
        tag + len(data).to_bytes(4) + data + bytes(len(data) % 2) for tag, data in chunks
    )
    return b"AT&TFORM" + (4 + len(body)).to_bytes(4) + b"DJVU" + body


def _parse_record(layout: Any, data: bytes) -> Any:
    try:
        return layout.parse(data)
    except ConstructError:
        raise MalformedError("its directory or outline is cut short") from None


def _text(data: bytes) -> str:
    return data.decode(errors="replace")
