"""Tells a file's format from its first bytes, and reads it as that."""

import re

from .errors import DocumentError
from .files.source import Source
from .format_table import BY_EXTENSION, FOREIGN, FORMATS, Format, loaded
from .pages.document import Document

HEAD_BYTES = 2048


def head_of(source: Source) -> bytes:
    return source.read_at(0, min(source.size, HEAD_BYTES))


def identify(head: bytes) -> Format | None:
    """Any XML counts as SVG, since the root may lie far into the file."""
    for row in FORMATS:
        if isinstance(row.signature, bytes):
            if re.match(row.signature, head, re.DOTALL):
                return row
        elif loaded(row.signature)(head):
            return row
    return None


def foreign_format(head: bytes) -> str | None:
    """The name of a well-known format that dotleaf does not read."""
    return next((name for name, form in FOREIGN.items() if re.match(form, head, re.DOTALL)), None)


def meant_as_document(name: str, head: bytes) -> bool:
    """Whether a file met in a folder is a document, perhaps a damaged one, or something else."""
    stem, _, extension = name.lower().removesuffix(".gz").rpartition(".")
    if stem and extension in BY_EXTENSION:
        return True
    format = identify(head)
    if format and format.name == "svg":  # scans come with XML of many kinds
        return b"<svg" in head and b"<html" not in head.lower()
    # So many formats are ZIP archives, and so many files gzipped.
    return format is not None and format.name not in ("cbz", "gzip")


def read_source(source: Source) -> Document:
    if source.size == 0:
        raise DocumentError(f"{source.name}: the file is empty")
    head = head_of(source)
    format = identify(head)
    if format is None:
        raise unreadable_format(source.name, head)
    document: Document = loaded(format.reader)(source)
    return document


def unreadable_format(name: str, head: bytes) -> DocumentError:
    foreign = foreign_format(head)
    cause = f"{foreign}, which dotleaf does not read" if foreign else "not a known format"
    return DocumentError(
        f"{name}: {cause}; it reads .leaf, PDF, DjVu, TIFF, JBIG, SVG, CBZ and common images"
    )
