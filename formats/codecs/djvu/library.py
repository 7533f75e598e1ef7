"""djvu-rs, which decodes a page's pixels, text and annotations. It is given one page at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ...errors import DocumentError, MalformedError, decoding
from .bundle import Chunk, page_file


def require_library(name: str) -> None:
    try:
        import_module("djvu_rs")
    except ImportError:
        raise DocumentError(f"{name}: DjVu needs djvu-rs; run `pip install djvu-rs`") from None


def library_document(chunks: list[Chunk]) -> Any:
    return import_module("djvu_rs").Document.from_bytes(page_file(chunks))


@contextmanager
def calling_library() -> Iterator[None]:
    """As `decoding`. A panic in Rust arrives as a BaseException of a class that has no module."""
    try:
        with decoding():
            yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise MalformedError(str(error)) from None
