"""An open input file, with everything that a format's reader needs beside it."""

import io
import os
import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack
from typing import BinaryIO

from ..errors import DocumentError, MalformedError, reading
from ..limits import DEFAULT_LIMITS, Limits
from ..pages.raster import Kind, Raster, row_bytes
from ..pages.raster_page import WholeLevel
from .cache import Cache

DEFAULT_CACHE_BYTES = 16 << 20


class Source:
    """A seekable binary file, shared between threads under `lock`."""

    def __init__(
        self,
        file: BinaryIO,
        name: str,
        *,
        limits: Limits = DEFAULT_LIMITS,
        password: str | None = None,
        dpi: float | None = None,
        fonts: Sequence[str | os.PathLike[str]] = (),
        cache_bytes: int = DEFAULT_CACHE_BYTES,
    ) -> None:
        self.name = name
        self.limits = limits
        self.password = password
        self.dpi = dpi  # for pages that have no pixels of their own
        self.fonts = fonts  # for text that names none of its own
        self.cache = Cache(cache_bytes)
        self.lock = threading.RLock()
        self.resources = ExitStack()  # closed with the document
        self._closed = False
        self.read_from(file)

    def read_from(self, file: BinaryIO) -> None:
        """Takes the bytes from this file, such as an unpacked copy of the first."""
        self.file = file
        file.seek(0, io.SEEK_END)
        self.size = file.tell()

    def read_at(self, offset: int, length: int) -> bytes:
        """Exactly these bytes."""
        if offset < 0 or length < 0 or offset + length > self.size:
            raise MalformedError("the file is cut short")
        with self.lock:
            self.require_open()
            self.file.seek(offset)
            data = self.file.read(length)
            while len(data) < length and (more := self.file.read(length - len(data))):
                data += more
        if len(data) < length:
            raise MalformedError("the file is cut short")
        return data

    def check_size(self, page: int, kind: Kind, width: int, height: int) -> None:
        """Refuses a page (counted from 0) that is empty or past the limits."""
        if width < 1 or height < 1:
            raise MalformedError(f"its size is {width}×{height}")
        subject = f"{self.name}: page {page + 1}"
        self.limits.check("pixels", width * height, subject)
        self.limits.check("decompressed", row_bytes(kind, width) * height, subject)

    def whole_level(
        self,
        page: int,
        kind: Kind,
        width: int,
        height: int,
        decode: Callable[[], Raster],
        key: Hashable = 0,
    ) -> WholeLevel:
        """A level that is checked now, and decoded and cached when first read.

        `key` tells the levels of one page apart.
        """
        self.check_size(page, kind, width, height)

        def checked() -> Raster:
            self.require_open()
            with reading(self.name, page):
                raster = decode()
                if (raster.kind, raster.width, raster.height) != (kind, width, height):
                    raise MalformedError("its pixels do not match its header")
                return raster

        def load() -> Raster:
            return self.cache.fetch((page, key), checked, lambda raster: raster.data.nbytes)

        return WholeLevel(kind, width, height, load)

    def require_open(self) -> None:
        if self._closed:
            raise DocumentError(f"{self.name}: the document is closed; use its pages before that")

    def close(self) -> None:
        with self.lock:
            self._closed = True
            self.resources.close()
            self.cache.clear()
