"""Finds a PDF's objects through its index, the cross-reference table, and its pages."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterator
from heapq import heappop, heappush
from itertools import pairwise
from typing import Any

from ....errors import MalformedError
from ....files.cache import Cache
from .filters import decode_stream
from .values import Dictionary, Keyword, Reference, Stream, dictionary, parse

LINK_WITHOUT_APPEARANCE = re.compile(rb"(?s)(?!.*/AP).*/Link\b")
_INHERITED = ("Resources", "MediaBox", "CropBox", "Rotate")
_OBJECT = re.compile(rb"[\0\s]*(\d{1,10})\s+\d+\s*obj")
_STREAM = re.compile(rb"(?:[\0\s]|%[^\r\n]*+)*+stream *(?:\r\n|\n|\r)?")
_SUBSECTION = re.compile(rb"\s*(\d{1,10})\s+(\d{1,10})\s*")
_WINDOWS = (1 << 11, 1 << 15, 1 << 19, 1 << 25)  # bytes in which an object's end is looked for
_ROW = 20  # bytes in a line of an index table
_FREE, _AT_OFFSET, _PACKED = range(3)
# Large objects, such as a flat page tree or one object stream for the whole file, have a cache of
# their own. In one cache they would push each other out, and be parsed again for every page.
_CACHE_BYTES, _LARGE_CACHE_BYTES = 4 << 20, 256 << 20
_LARGE_OBJECT_BYTES = _CACHE_BYTES // 8
_PARSED_WEIGHT = 12  # bytes of Python's objects for a byte of the file
_DEEPEST = 64  # of the page tree, and of objects that are needed to read an object

Packed = tuple[bytes, dict[int, slice]]  # an object stream's content, and its objects' places
Row = Callable[[int], tuple[int, int]]  # an object's kind, and its offset or its object stream


class Structure:
    """The objects of a file whose index is valid. Not thread-safe."""

    def __init__(self, read: Callable[[int, int], bytes], size: int) -> None:
        self._read, self._size = read, size
        self._cache, self._large_cache = Cache(_CACHE_BYTES), Cache(_LARGE_CACHE_BYTES)
        self._subsections: list[tuple[range, Row]] = []  # the newest first
        # Once all are read: where each run of numbers starts, and the subsection that has it.
        self._run_starts: list[int] = []
        self._run_owners: list[int] = []
        self._depth = 0
        self._token = object()  # distinguishes this file's objects from another's
        self._start = max(0, self._window(0, 1024).find(b"%PDF-"))
        found = re.findall(rb"startxref\s+(\d{1,19})", read(max(0, size - 4096), min(size, 4096)))
        if not found:
            raise MalformedError("its index is missing")
        self.trailer = Dictionary({})
        waiting, seen = [int(found[-1])], set()
        while waiting:
            if (offset := waiting.pop()) and offset not in seen:
                seen.add(offset)
                trailer = self._read_index(self._start + offset)
                self.trailer = self.trailer or trailer
                waiting += [trailer.integer("Prev"), trailer.integer("XRefStm")]
        self._index_subsections()

    @property
    def catalog(self) -> Dictionary:
        return self.trailer.child("Root")

    def resolve(self, value: Any) -> Any:
        """None for an object that the index lacks; an error for one with a wrong offset."""
        if type(value) is not Reference:
            return value
        if (found := self._cached(value)) is None:
            self._depth += 1
            try:
                if self._depth > _DEEPEST:
                    raise MalformedError(f"object {value.number} depends on itself")
                found, length = self._load(value.number)
                found = self.resolve(found)
            finally:
                self._depth -= 1
            if isinstance(found, Dictionary | Stream):
                dictionary(found).identity = self._token, value.number
            self._keep(value, found, _PARSED_WEIGHT * length)
        return found

    def annotations(self, page: Dictionary, skipping: re.Pattern[bytes]) -> Iterator[Dictionary]:
        """Those whose unparsed text does not match `skipping`. A manual has thousands of links."""
        listed = page.get("Annots")
        for each in listed if isinstance(listed, list) else ():
            if not skipping.match(self._raw_text(each)):
                yield dictionary(self.resolve(each))

    def _raw_text(self, value: Any) -> bytes:
        """The text of the object that `value` refers to, if it is short; or else nothing."""
        if type(value) is not Reference:
            return b""
        kind, place = self._row(value.number)
        if kind == _PACKED:
            data, spans = self._object_stream(place)
            return data[spans.get(value.number, slice(0))]
        text, ending, _ = self._window(self._start + place, _WINDOWS[0]).partition(b"endobj")
        return text if ending and kind == _AT_OFFSET else b""

    def page(self, index: int) -> Dictionary:
        """The page's dictionary, with the entries that it inherits."""
        node, inherited = self.catalog.child("Pages"), dict[str, Any]()
        for _ in range(_DEEPEST):
            inherited |= {key: node.entries[key] for key in _INHERITED if key in node.entries}
            if not isinstance(kids := node.get("Kids"), list):
                if not node or index:
                    break
                return node.changed(**inherited)
            if index < len(kids) == node.integer("Count") and self._is_page(kids[index]):
                number, index = index, 0
            else:
                ends = self._page_ends(node, kids, index)
                if (number := bisect_right(ends, index)) == len(kids):
                    break
                index -= ends[number - 1] if number else 0
            node = dictionary(self.resolve(kids[number]))
        raise MalformedError("the tree of pages is broken")

    def _is_page(self, kid: Any) -> bool:
        return "Kids" not in dictionary(self.resolve(kid)).entries

    def _page_ends(self, node: Dictionary, kids: list[Any], index: int) -> list[int]:
        """The running count of pages under a node's kids, at least as far as page `index`."""
        ends: list[int] = self._cached(("pages", node.identity)) or []
        while len(ends) < len(kids) and (not ends or ends[-1] <= index):
            kid = dictionary(self.resolve(kids[len(ends)]))
            count = max(0, kid.integer("Count")) if "Kids" in kid.entries else 1
            ends.append(count + (ends[-1] if ends else 0))
        if node.identity:
            self._keep(("pages", node.identity), ends, 40 * len(kids))
        return ends

    def _cached(self, key: Hashable) -> Any:
        found = self._cache.get(key)
        return self._large_cache.get(key) if found is None else found

    def _keep(self, key: Hashable, value: object, size: int) -> None:
        (self._large_cache if size > _LARGE_OBJECT_BYTES else self._cache).put(key, value, size)

    def _window(self, offset: int, length: int) -> bytes:
        if not 0 <= offset < self._size:
            raise MalformedError("its index points outside the file")
        return self._read(offset, min(length, self._size - offset))

    def _read_index(self, offset: int) -> Dictionary:
        if not (match := re.match(rb"\s*xref", self._window(offset, 32))):
            return self._read_index_stream(self._object_at(offset)[0])
        offset += match.end()
        while match := _SUBSECTION.match(self._window(offset, 64)):
            first, count, offset = int(match[1]), int(match[2]), offset + match.end()

            def row(place: int, start: int = offset) -> tuple[int, int]:
                line = self._window(start + _ROW * place, _ROW)
                if not re.match(rb"\d{10} \d{5} [nf]", line):
                    raise MalformedError("its index is broken")
                return (_AT_OFFSET if line[17:18] == b"n" else _FREE), int(line[:10])

            self._subsections.append((range(first, first + count), row))
            offset += _ROW * count
        if not (match := re.match(rb"\s*trailer", self._window(offset, 32))):
            raise MalformedError("its index is broken")
        return dictionary(self._value_at(offset + match.end())[0])

    def _read_index_stream(self, stream: Any) -> Dictionary:
        head = dictionary(stream)
        widths = [int(width) for width in head.reals("W", 3)]
        if not isinstance(stream, Stream) or not widths or min(widths) < 0:
            raise MalformedError("its index is broken")
        data, done = decode_stream(stream), 0
        spans = [int(each) for each in head.reals("Index", len(head.items("Index")))]
        spans = spans or [0, head.integer("Size")]
        for first, count in zip(spans[::2], spans[1::2], strict=False):

            def row(place: int, before: int = done) -> tuple[int, int]:
                start = (before + place) * sum(widths)
                middle = start + widths[0]
                kind = int.from_bytes(data[start:middle]) if widths[0] else _AT_OFFSET
                return kind, int.from_bytes(data[middle : middle + widths[1]])

            self._subsections.append((range(first, first + count), row))
            done += count
        return head

    def _index_subsections(self) -> None:
        """An edited file may have thousands, which overlap. The newest that has a number wins."""
        spans = sorted(
            (span.start, at, span.stop) for at, (span, _) in enumerate(self._subsections)
        )
        open_spans: list[tuple[int, int]] = []  # a heap, with the newest on top
        for number in sorted({edge for start, _, stop in spans for edge in (start, stop)}):
            for _, at, stop in spans[
                bisect_left(spans, (number,)) : bisect_left(spans, (number + 1,))
            ]:
                heappush(open_spans, (at, stop))
            while open_spans and open_spans[0][1] <= number:
                heappop(open_spans)
            self._run_starts.append(number)
            self._run_owners.append(open_spans[0][0] if open_spans else -1)

    def _row(self, number: int) -> tuple[int, int]:
        if self._run_starts:
            run = bisect_right(self._run_starts, number) - 1
            owner = self._run_owners[run] if run >= 0 else -1
            subsections = self._subsections[owner : owner + 1] if owner >= 0 else []
        else:  # the index is still being read, and refers to an object
            subsections = self._subsections
        for span, row in subsections:
            if number in span:
                return row(number - span.start)
        return _FREE, 0

    def _load(self, number: int) -> tuple[Any, int]:
        """An object, and the length of its text."""
        kind, place = self._row(number)
        try:
            if kind == _AT_OFFSET and place:
                return self._object_at(self._start + place, number)
            if kind == _PACKED:
                data, spans = self._object_stream(place)
                return parse(data[spans.get(number, slice(0))], 0, self.resolve)
        except MalformedError:
            raise MalformedError(f"object {number} is missing or broken") from None
        return None, 0

    def _object_stream(self, number: int) -> Packed:
        found: Packed | None = self._cached(number)
        if found is None:
            data, spans = found = self._read_object_stream(number)
            self._keep(number, found, len(data) + 200 * len(spans))
        return found

    def _read_object_stream(self, number: int) -> Packed:
        stream = self.resolve(Reference(number))
        if not isinstance(stream, Stream) or "Encrypt" in self.trailer.entries:
            raise MalformedError("an object stream cannot be read")
        data, first = decode_stream(stream), max(0, stream.head.integer("First"))
        pairs = re.findall(rb"(\d{1,10})\s+(\d{1,10})", data[:first])
        starts = sorted((first + int(offset), int(each)) for each, offset in pairs)
        spans = pairwise([*starts, (len(data), 0)])
        return data, {each: slice(start, end) for (start, each), (end, _) in spans}

    def _object_at(self, offset: int, number: int | None = None) -> tuple[Any, int]:
        match = _OBJECT.match(self._window(offset, 64))
        if not match or number not in (None, int(match[1])):
            raise MalformedError("its index points to no object")
        value, end = self._value_at(offset + match.end())
        if isinstance(value, Keyword):
            if value.word != b"endobj":
                raise MalformedError("an object's syntax is broken")
            value = None
        if isinstance(value, Dictionary) and (match := _STREAM.match(self._window(end, 256))):
            head, start = value, end + match.end()
            value = Stream(head, lambda: self._stream_data(head, start))
        return value, end - offset

    def _value_at(self, offset: int) -> tuple[Any, int]:
        for length in _WINDOWS:
            data = self._window(offset, length)
            try:
                value, end = parse(data, 0, self.resolve)
                return value, offset + end
            except MalformedError:
                if len(data) < length:
                    break
        raise MalformedError("an object's syntax is broken")

    def _stream_data(self, head: Dictionary, start: int) -> bytes:
        """A wrong length is common and harmless, so then `endstream` is searched for."""
        length = max(0, head.integer("Length"))
        data = self._window(start, length + 32)
        if data[length:].lstrip(b"\0\r\n\t ").startswith(b"endstream"):
            return data[:length]
        for window in (*_WINDOWS, self._size):
            data, ending, _ = self._window(start, window).partition(b"endstream")
            if ending:
                return data.removesuffix(b"\n").removesuffix(b"\r")
        raise MalformedError("a stream has no end")
