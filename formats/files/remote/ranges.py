"""A file on a server, read by Range requests, with a cache of the ranges last read."""

import re
from typing import NamedTuple

from urllib3 import BaseHTTPResponse

from ...errors import ChangedError
from .client import Client, RetryableError

_READ_AROUND = 1024  # bytes fetched either side of a small read: the records that go with it
_SHORT_GAP = 16 << 10  # a gap this long takes less time to fetch than one more request
_MOST_KEPT_BYTES, _MOST_KEPT_SPANS = 8 << 20, 256


class FileVersion(NamedTuple):
    """A remote file's ETag (or date) and size. If either changes, the file has changed."""

    tag: str
    size: int


class Span(NamedTuple):
    start: int
    data: bytes

    @property
    def end(self) -> int:
        return self.start + len(self.data)


def range_of(reply: BaseHTTPResponse) -> tuple[int, FileVersion] | None:
    """Where a partial reply starts, and in which version. None for any other reply."""
    match = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", "").strip())
    plain = reply.headers.get("Content-Encoding", "identity") == "identity"
    if reply.status != 206 or not match or not plain:
        return None
    tag = reply.headers.get("ETag") or reply.headers.get("Last-Modified", "")
    return int(match[1]), FileVersion(tag, int(match[2]))


class Ranges:
    """Not thread-safe; its `Source` holds a lock for each read."""

    def __init__(self, client: Client, version: FileVersion, head: bytes) -> None:
        self._client, self._version = client, version
        self._spans = [Span(0, head)]  # least recently used first

    def read_at(self, offset: int, length: int) -> bytes:
        pieces, end = [], offset + length
        while offset < end:
            span = next((each for each in self._spans if each.start <= offset < each.end), None)
            if span:
                self._spans.remove(span)
            span = span or self._fetch(*self._range_to_fetch(offset, end))
            self._keep(span)
            pieces.append(span.data[offset - span.start : end - span.start])
            offset = span.end
        return b"".join(pieces)

    def _range_to_fetch(self, start: int, end: int) -> tuple[int, int]:
        """Extends a read with the bytes that will probably be read next.

        A page's blocks lie just before its record, which is read first. So a short gap between
        this read and the next cached range is fetched too.
        """
        before = max((each.end for each in self._spans if each.end <= start), default=0)
        after = min((each.start for each in self._spans if each.start >= end), default=None)
        if after is not None and after - end <= max(_SHORT_GAP, (end - start) // 2):
            end = after
        elif not any(each.start < end <= each.end for each in self._spans):
            end = min(end + _READ_AROUND, self._version.size)
        return max(before, start - _READ_AROUND), end

    def _fetch(self, start: int, end: int) -> Span:
        def read(reply: BaseHTTPResponse) -> bytes:
            if range_of(reply) != (start, self._version):
                raise ChangedError(f"{self._client.name}: changed on the server; open it again")
            if len(data := reply.read(end - start)) < end - start:
                raise RetryableError("the reply was cut short")
            return data

        return Span(start, self._client.get({"Range": f"bytes={start}-{end - 1}"}, read))

    def _keep(self, span: Span) -> None:
        self._spans.append(span)
        kept = sum(len(each.data) for each in self._spans)
        while self._spans and (kept > _MOST_KEPT_BYTES or len(self._spans) > _MOST_KEPT_SPANS):
            kept -= len(self._spans.pop(0).data)
