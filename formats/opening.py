"""Opens a file of any known format, recognised by its content."""

import io
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from .errors import DocumentError, reading
from .files.source import DEFAULT_CACHE_BYTES, Source
from .limits import DEFAULT_LIMITS, Limits
from .pages.document import Document
from .sniffing import identify, read_source

FileName = str | os.PathLike[str]


def open_document(
    file: FileName | BinaryIO,
    *,
    password: str | None = None,
    dpi: float | None = None,
    fonts: Sequence[FileName] = (),
    limits: Limits = DEFAULT_LIMITS,
    cache_bytes: int = DEFAULT_CACHE_BYTES,
) -> Document:
    """Opens a file, a folder of images, or a binary file object, which stays the caller's to close.

    `dpi` is the resolution given to PDF pages that have no pixels of their own. `fonts` are tried
    for SVG text before the installed ones. A pipe is first read to its end, into a temporary file.
    """
    if dpi is not None and not 0 < dpi < float("inf"):
        raise ValueError(f"dpi must be a number above 0, not {dpi!r}")
    name = input_name(file)
    with ExitStack() as opened, reading(name):
        folder = None
        if isinstance(file, str | os.PathLike):
            folder = Path(file) if name and Path(file).is_dir() else None
            file = io.BytesIO() if folder else opened.enter_context(io.FileIO(file))
        if not file.seekable():
            file = spool(file, opened, name)
        source = Source(
            file,
            name,
            limits=limits,
            password=password,
            dpi=dpi,
            fonts=fonts,
            cache_bytes=cache_bytes,
        )
        source.resources.push(opened.pop_all())
        opened.callback(source.close)
        if folder:
            from .codecs.comic.albums import read_folder

            document = read_folder(source, folder)
        else:
            document = read_source(source)
        opened.pop_all()
        return document


def input_name(file: FileName | BinaryIO) -> str:
    if isinstance(file, str | os.PathLike):
        return os.fspath(file)
    if isinstance(file, io.TextIOBase) or not hasattr(file, "read"):
        raise TypeError(
            f"expected a path or a binary file, not {type(file).__name__}; "
            "open files with 'rb', and wrap bytes in io.BytesIO"
        )
    name = getattr(file, "name", None)
    if name == "<stdin>":
        return "standard input"
    return os.fspath(name) if isinstance(name, str | os.PathLike) else "<file>"


def spool(stream: BinaryIO, opened: ExitStack, name: str) -> BinaryIO:
    """The whole of a pipe, in a temporary file that `opened` will close."""
    import tempfile

    if stream.isatty():
        raise DocumentError(f"{name} is a terminal; name a file, or pipe one in")
    file = opened.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while data := stream.read(1 << 16):
        file.write(data)
        # Stop at an unknown format, so that an endless stream does not fill the disk.
        if file.tell() == len(data) == 1 << 16 and identify(data) is None:
            break
    file.flush()
    return file
