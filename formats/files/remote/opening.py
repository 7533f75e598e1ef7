"""Opens a document at an http or https address."""

import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO, BinaryIO

from urllib3 import BaseHTTPResponse

from ...errors import RemoteError, reading
from ...format_table import LEAF_MAGIC
from ...limits import DEFAULT_LIMITS, Limits
from ...opening import FileName, open_document
from ...pages.document import Document
from ...sniffing import HEAD_BYTES, identify, unreadable_format
from ..source import DEFAULT_CACHE_BYTES
from ..source_files import positioned_file
from .addresses import is_url
from .client import Client
from .ranges import Ranges, Version, range_of

Progress = Callable[[int, int], object]
_CHUNK = 1 << 16


def open_url(
    url: str,
    *,
    password: str | None = None,
    dpi: float | None = None,
    fonts: Sequence[FileName] = (),
    limits: Limits = DEFAULT_LIMITS,
    cache_bytes: int = DEFAULT_CACHE_BYTES,
    progress: Progress | None = None,
) -> Document:
    """As `open_document`, for an http or https URL.

    Of a `.leaf` file only what is shown is fetched, if the server takes Range requests. Anything
    else is downloaded whole; `progress` is then told (bytes so far, bytes in all or 0).
    """
    with ExitStack() as opened:
        file = opened.enter_context(remote_file(url, limits, progress))
        document = open_document(
            file, password=password, dpi=dpi, fonts=fonts, limits=limits, cache_bytes=cache_bytes
        )
        document.close_with(opened.pop_all())
        return document


def remote_file(url: str, limits: Limits, progress: Progress | None = None) -> BinaryIO:
    """A seekable file, named by the URL without its password. Closing it ends the connection."""
    if not is_url(url):
        raise ValueError("expected an http or https URL; open_document opens files")
    client = Client(url)
    with ExitStack() as opened, reading(client.name):
        opened.callback(client.close)
        copy = opened.enter_context(tempfile.TemporaryFile())
        download = _Download(client.name, copy, limits, progress)
        headers = {"Range": f"bytes=0-{HEAD_BYTES - 1}"}
        while not (found := client.get(headers, lambda reply: download.take(reply, headers))):
            pass
        if isinstance(found, tuple):
            head, version = found
            read_at, size = Ranges(client, version, head).read_at, version.size
        else:
            copy.flush()
            size = copy.tell()

            def read_at(offset: int, length: int) -> bytes:
                return os.pread(copy.fileno(), length, offset)

        return positioned_file(read_at, size, client.name, opened.pop_all().close)


class _Download:
    """The first replies: enough to tell that ranges will serve, or else the whole file."""

    def __init__(
        self, name: str, copy: IO[bytes], limits: Limits, progress: Progress | None
    ) -> None:
        self._name, self._copy, self._limits, self._progress = name, copy, limits, progress

    def take(
        self, reply: BaseHTTPResponse, headers: dict[str, str]
    ) -> tuple[bytes, Version] | bool:
        """The head of a file to read by ranges; True when the copy is whole; False to ask again."""
        if reply.status == 200:
            self._copy_all(reply)
            return True
        if not headers.pop("Range", None):
            raise RemoteError(f"{self._name}: the server sends only a part of it")
        partial = range_of(reply)
        if not partial or partial[0]:
            return False
        headers["Range"] = f"bytes=0-{HEAD_BYTES - 1}"  # in case the connection drops now
        head = reply.read(HEAD_BYTES)
        del headers["Range"]
        return (head, partial[1]) if head.startswith(LEAF_MAGIC) else False

    def _copy_all(self, reply: BaseHTTPResponse) -> None:
        copy, total = self._copy, reply.length_remaining or 0
        self._limits.check("decompressed", total, self._name)
        copy.seek(0)
        copy.truncate()
        data = reply.read(HEAD_BYTES, decode_content=True)
        if data and identify(data) is None:  # an endless stream must not fill the disk
            raise unreadable_format(self._name, data)
        while data:
            copy.write(data)
            self._limits.check("decompressed", copy.tell(), self._name)
            if self._progress:
                self._progress(copy.tell(), total and max(total, copy.tell()))
            data = reply.read(_CHUNK, decode_content=True)
