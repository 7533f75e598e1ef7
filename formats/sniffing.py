"""Tells a file's format from its first bytes, and reads it as that."""

import re

from .errors import DocumentError
from .files.source import Source
from .format_table import BY_EXTENSION, FOREIGN, FORMATS, Format, extension_of, import_function
from .pages.document import Document

HEAD_BYTES = 2048
_LIKE_TEXT = ("svg", "html", "plain-pnm", "jbig")  # ordinary text can start as these do


def head_of(source: Source) -> bytes:
    return source.read_at(0, min(source.size, HEAD_BYTES))


def identify(head: bytes) -> Format | None:
    """Any XML counts as SVG, since the root may lie far into the file."""
    for row in FORMATS:
        if isinstance(row.signature, bytes):
            if re.match(row.signature, head, re.DOTALL):
                return row
        elif import_function(row.signature)(head):
            return row
    return None


def format_of(name: str, head: bytes) -> Format | None:
    """As `identify`, and text too, which is told by the file's name as well as by its bytes."""
    row = identify(head)
    is_drawing = row and row.name == "svg" and re.search(rb"\A[^#]*<svg.*xmlns", head, re.DOTALL)
    if (row and row.name not in _LIKE_TEXT) or (is_drawing and not name.lower().endswith("md")):
        return row
    from .codecs.text.sniffing import text_extension

    extension = text_extension(name, head)
    # Without an extension, trust the signature, even a short one.
    return BY_EXTENSION[extension] if extension and (extension_of(name) or not row) else row


def foreign_format(head: bytes) -> str | None:
    """The name of a well-known format that dotleaf does not read."""
    return next((name for name, form in FOREIGN.items() if re.match(form, head, re.DOTALL)), None)


def meant_as_document(name: str, head: bytes, text: bool = False) -> bool:
    """Whether a file met in a folder is a document, perhaps a damaged one, or something else.

    HTML, Markdown and plain text count only with `text`, since they come with scans as notes.
    """
    stem, _, extension = name.lower().removesuffix(".gz").rpartition(".")
    if stem and extension in BY_EXTENSION:
        row = BY_EXTENSION[extension]
        return text or bool(row.writer or not row.book_writer)
    format = identify(head)
    if format and format.name == "svg":  # scans come with XML of many kinds
        return b"<svg" in head and b"<html" not in head.lower()
    # So many formats are ZIP archives, and so many files gzipped.
    return format is not None and format.name not in ("cbz", "cbr", "cb7", "cbt", "gzip", "html")


def read_source(source: Source) -> Document:
    if source.size == 0:
        raise DocumentError(f"{source.name}: the file is empty")
    head = head_of(source)
    format = format_of(source.name, head)
    if format is None:
        raise unreadable_format(source.name, head)
    document: Document = import_function(format.reader)(source)
    return document


def unreadable_format(name: str, head: bytes) -> DocumentError:
    foreign = foreign_format(head)
    cause = f"{foreign}, which dotleaf does not read" if foreign else "not a known format"
    return DocumentError(
        f"{name}: {cause}; it reads .leaf, PDF, EPUB, HTML, Markdown, text, DjVu, TIFF, JBIG, SVG, "
        "comic archives and common images"
    )
