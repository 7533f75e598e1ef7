"""Opens a file of any known format, recognised by its content."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from .document import Document
from .errors import DocumentError, reading
from .limits import DEFAULT_LIMITS, Limits
from .source import DEFAULT_CACHE_BYTES, Source

FileName = str | os.PathLike[str]


def open_document(
    file: FileName | BinaryIO,
    *,
    password: str | None = None,
    dpi: float | None = None,
    limits: Limits = DEFAULT_LIMITS,
    cache_bytes: int = DEFAULT_CACHE_BYTES,
) -> Document:
    """Opens a path, or a seekable binary file, which stays the caller's to close.

    `dpi` is the resolution given to PDF pages that have no pixels of their own.
    """
    is_path = isinstance(file, str | os.PathLike)
    name = str(file if is_path else getattr(file, "name", "<file>"))
    with ExitStack() as opened, reading(name):
        if isinstance(file, str | os.PathLike):
            file = opened.enter_context(Path(file).open("rb", buffering=0))
        source = Source(
            file, name, limits=limits, password=password, dpi=dpi, cache_bytes=cache_bytes
        )
        source.resources.push(opened.pop_all())
        opened.callback(source.close)
        document = _reader(source)(source)
        opened.pop_all()
        return document


def _reader(source: Source) -> Callable[[Source], Document]:
    """Each format's module has `read_document(source)`, and is imported only for its files."""
    if source.size == 0:
        raise DocumentError(f"{source.name}: the file is empty")
    head = source.read_at(0, min(source.size, 1024))
    read: Callable[[Source], Document] = import_module(_module(head), __package__).read_document
    return read


def _module(head: bytes) -> str:
    if head.startswith(b"\x89LEAF"):
        return ".leaf.reader"
    if head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
        return ".svg.reader"
    if len(head) >= 20 and head[0] <= head[1] < 32 and head[2] and not head[3] and head[18] < 16:
        return ".jbig.file"
    return ".images"
