"""Opens a document at an http or https address."""

import os
import re
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO, BinaryIO
from urllib.parse import urlsplit

from urllib3 import BaseHTTPResponse

from ...errors import RemoteError, reading
from ...format_table import LEAF_MAGIC
from ...limits import DEFAULT_LIMITS, Limits
from ...opening import FileName, open_document
from ...pages.document import Document
from ...sniffing import HEAD_BYTES, format_of, unreadable_format
from ..source import DEFAULT_CACHE_BYTES
from ..source_files import positioned_file
from .addresses import is_url
from .client import Client
from .ranges import FileVersion, Ranges, range_of

Progress = Callable[[int, int], object]
_CHUNK = 1 << 16
_HEAD_RANGE = {"Range": f"bytes=0-{HEAD_BYTES - 1}"}
_WHOLE_RANGE = {"Range": "bytes=0-"}  # the whole file, and the reply tells whether ranges work
_HTML_EXTENSIONS = (".html", ".htm", ".xhtml")
_HTML_START = re.compile(
    rb"(?:\xef\xbb\xbf|\s|<\?xml[^>]*>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body)\b",
    re.IGNORECASE | re.DOTALL,
)
_PASSWORD_FIELD = re.compile(rb"<input\b[^<>]*\btype\s*=\s*[\"']?password", re.IGNORECASE)
_SIGN_IN_PAGE_BYTES = 1 << 18  # of an HTML file that are searched for a password field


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
        # A file that is probably not a .leaf is asked for whole at once: a link may work only once.
        is_leaf = _path(client.name).endswith(".leaf")
        found = client.get(_HEAD_RANGE if is_leaf else _WHOLE_RANGE, download.read)
        if not (found := found or client.get({}, download.read)):
            raise RemoteError(f"{client.name}: the server sends only a part of it")
        if isinstance(found, tuple):
            head, version = found
            read_at, size = Ranges(client, version, head).read_at, version.size
        else:
            copy.flush()
            size = copy.tell()

            def read_at(offset: int, length: int) -> bytes:
                return os.pread(copy.fileno(), length, offset)

        return positioned_file(read_at, size, client.name, opened.pop_all().close)


def _path(url: str) -> str:
    try:
        return urlsplit(url).path.lower()
    except ValueError:  # the client reports it
        return ""


class _Download:
    """Reads the first reply: the head of a file that can be read by ranges, or else all of it."""

    def __init__(
        self, name: str, copy: IO[bytes], limits: Limits, progress: Progress | None
    ) -> None:
        self._name, self._copy, self._limits, self._progress = name, copy, limits, progress

    def read(self, reply: BaseHTTPResponse) -> tuple[bytes, FileVersion] | bool:
        """The head of a `.leaf` file; True if the copy is complete; False for an unusable reply."""
        total, partial = reply.length_remaining or 0, range_of(reply)
        if reply.status != 200 and (not partial or partial[0]):
            return False
        head = reply.read(HEAD_BYTES, decode_content=True)
        if partial and head.startswith(LEAF_MAGIC):
            return head, partial[1]
        if partial and total and total != partial[1].size:
            return False
        self._copy_all(reply, head, total)
        return not partial or self._copy.tell() == partial[1].size

    def _copy_all(self, reply: BaseHTTPResponse, head: bytes, total: int) -> None:
        is_html = _is_html(reply, head)
        if is_html and not _path(self._name).endswith(_HTML_EXTENSIONS):
            raise RemoteError(
                f"{self._name}: the server sent a web page instead of a file; it may want you to "
                "sign in, so download the file (or save the page) with a browser"
            )
        # Refused at once, or an endless stream would fill the disk.
        if head and not is_html and format_of(_path(self._name), head) is None:
            raise unreadable_format(self._name, head)
        self._limits.check("decompressed", total, self._name)
        copy, data = self._copy, head
        copy.seek(0)
        copy.truncate()
        if is_html:
            data += reply.read(_SIGN_IN_PAGE_BYTES, decode_content=True)
            if _PASSWORD_FIELD.search(data):
                raise RemoteError(
                    f"{self._name}: the server sent a web page that asks for a password; "
                    "sign in and download the file with a browser"
                )
        while data:
            copy.write(data)
            self._limits.check("decompressed", copy.tell(), self._name)
            if self._progress:
                self._progress(copy.tell(), total and max(total, copy.tell()))
            data = reply.read(_CHUNK, decode_content=True)


def _is_html(reply: BaseHTTPResponse, head: bytes) -> bool:
    """Content-Type alone does not decide, because scripts label any file as HTML by default."""
    is_labelled = reply.headers.get("Content-Type", "").lower().startswith("text/html")
    is_markup = head.lstrip().startswith(b"<") and b"<svg" not in head
    return bool(_HTML_START.match(head)) or (is_labelled and is_markup)
