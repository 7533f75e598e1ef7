"""Tells a file's format from its first bytes."""

import re

from .files.source import Source

HEAD_BYTES = 2048
LEAF_MAGIC = b"\x89LEAF"

_SIGNATURES = {
    "leaf": LEAF_MAGIC,
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "png": rb"\x89PNG\r\n\x1a\n",
    "jpeg": rb"\xff\xd8\xff",
    "gif": rb"GIF8[79]a",
    "webp": rb"RIFF....WEBP",
    "bmp": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "jpeg2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "avif": rb"....ftypavi[fs]",
    "pnm": rb"P[456](?:\s|#[^\r\n]*+)++(?:\d|\Z)|P7\n",
    "plain-pnm": rb"P[123](?:\s|#[^\r\n]*+)++(?:\d|\Z)",
    "cbz": rb"PK\x03\x04|PK\x05\x06",
    "pdf": rb"%PDF-",
}
_FOREIGN = {
    "DjVu": rb"AT&TFORM",
    "PostScript": rb"%!PS",
    "a RAR archive": rb"Rar!\x1a",
    "HEIF": rb"....ftyp(?:hei[cx]|mif1)",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "JBIG2": rb"\x97JB2",
}
# What a file with such a name is meant to be, whatever it holds.
PICTURE_EXTENSIONS = {
    *(".tif", ".tiff", ".png", ".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".jp2", ".avif"),
    *(".pbm", ".pgm", ".ppm", ".pnm", ".pam", ".jbg", ".jbig", ".svg", ".svgz"),
}
DOCUMENT_EXTENSIONS = PICTURE_EXTENSIONS | {".leaf", ".pdf", ".cbz"}


def head_of(source: Source) -> bytes:
    return source.read_at(0, min(source.size, HEAD_BYTES))


def identify(head: bytes) -> str | None:
    """The format's name. Any XML counts as "svg", since the root may lie far into the file."""
    if name := _matching(_SIGNATURES, head):
        return name
    if re.search(rb"%PDF-\d\.\d\s+(?:%|\d+\s+\d+\s+obj)", head[:1040]):  # after a mail header
        return "pdf"
    from .svg.sniffing import looks_like_svg

    if looks_like_svg(head):
        return "svg"
    from .jbig.header import is_header

    return "jbig" if is_header(head) else None  # last, since it has no signature


def foreign_format(head: bytes) -> str | None:
    """The name of a well-known format that dotleaf does not read."""
    return _matching(_FOREIGN, head)


def meant_as_document(name: str, head: bytes) -> bool:
    """Whether a file met in a folder is a document, perhaps a damaged one, or something else."""
    if "." + name.rpartition(".")[2].lower() in DOCUMENT_EXTENSIONS:
        return True
    format = identify(head)
    if format == "svg":  # scans come with XML of many kinds
        return b"<svg" in head and b"<html" not in head.lower()
    return format not in (None, "cbz")  # and so many formats are ZIP archives


def _matching(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, form in signatures.items() if re.match(form, head, re.S)), None)
