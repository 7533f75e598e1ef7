"""The one table of formats. A new format is a module and a row here."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath
from typing import Any

LEAF_MAGIC = b"\x89LEAF"
_XTC = ".codecs.xtc.reader:read_document"
_PILLOW = ".codecs.images.reader:read_document"


@dataclass(frozen=True)
class Format:
    """A kind of file. Functions are named as "module:function", and imported when first needed."""

    name: str
    signature: bytes | str  # a pattern for the first bytes, or a function that tests them
    extensions: str  # separated by spaces
    reader: str = ""  # `(Source) -> Document`
    writer: str = ""  # `(pages, file, SaveOptions) -> None`
    book_writer: str = ""  # `(BookContent, file) -> None`, for a format whose text reflows
    many_pages: bool = False  # whether the writer takes more than one
    drawings: bool = False  # whether it takes a `DrawingPage`; otherwise it gets only raster pages
    words: bool = False  # whether it takes a text layer, links and comments
    depths: bool = False  # whether it takes `SaveOptions.depth` and `inks`
    picture: bool = True  # whether it is a page of the folder or archive that holds it


def import_function(function: str) -> Callable[..., Any]:
    module, name = function.split(":")
    found: Callable[..., Any] = getattr(import_module(module, __package__), name)
    return found


def _images(function: str) -> str:
    return f".codecs.images.writers:write_{function}"


def _book(name: str, signature: bytes | str, extensions: str, reader: str, writer: str) -> Format:
    """A format whose text reflows. An EPUB can also hold fixed pages."""
    fixed = f".codecs.epub.fixed_layout:write_{name}" if signature == _EPUB else ""
    return Format(
        name,
        signature,
        extensions,
        reader=f".codecs.{reader}:read_document",
        writer=fixed,
        book_writer=f".codecs.{writer}:write_{name}",
        many_pages=True,
        depths=bool(fixed),
        picture=False,
    )


_EPUB = rb"PK\x03\x04.{26}mimetype.{0,64}?application/epub\+zip"
_NO_SIGNATURE = rb"(?!)"  # see `sniffing.format_of`
_PNM, _AFTER_MAGIC = ".codecs.images.pnm:read_document", rb"(?:\s|#[^\r\n]*+)++(?:\d|\Z)"

# The first row whose signature fits names a file, so those with weak signatures come last.
FORMATS = (
    Format(
        "leaf",
        LEAF_MAGIC,
        "leaf",
        ".codecs.leaf.reader:read_document",
        ".codecs.leaf.writer:write_document",
        many_pages=True,
        drawings=True,
        words=True,
        picture=False,
    ),
    Format(
        "tiff",
        rb"II[*+]\0|MM\0[*+]",
        "tif tiff",
        ".codecs.tiff.reader:read_document",
        ".codecs.tiff.writer:write_document",
        many_pages=True,
    ),
    Format(
        "png",
        rb"\x89PNG\r\n\x1a\n",
        "png",
        _PILLOW,
        ".codecs.images.png_writer:write_png",
        depths=True,
    ),
    Format(
        "jpeg",
        rb"\xff\xd8(?:\xff|.+?\xff[\xc0-\xfe]|.{2000})",
        "jpg jpeg",
        _PILLOW,
        _images("jpeg"),
    ),
    Format("gif", rb"GIF8[79]a", "gif", _PILLOW),
    Format("webp", rb"RIFF....WEBP", "webp", _PILLOW, _images("webp")),
    Format(
        "bmp",
        rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
        "bmp",
        _PILLOW,
        ".codecs.images.bmp_writer:write_bmp",
        depths=True,
    ),
    Format("jpeg2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "jp2", _PILLOW),
    Format("avif", rb"....ftypavi[fs]", "avif", _PILLOW),
    Format("pnm", rb"P4" + _AFTER_MAGIC, "pbm", _PNM, _images("pbm")),
    Format("pnm", rb"P5" + _AFTER_MAGIC, "pgm", _PNM, _images("pgm")),
    Format("pnm", rb"P6" + _AFTER_MAGIC, "ppm", _PNM, _images("ppm")),
    Format("pnm", rb"P7\n", "pam", _PNM),
    Format("plain-pnm", rb"P[123]" + _AFTER_MAGIC, "pnm", _PILLOW, _images("pnm")),
    Format(
        "xtc",
        rb"XTC\0",
        "xtc",
        _XTC,
        ".codecs.xtc.writer:write_xtc",
        many_pages=True,
        picture=False,
    ),
    Format(
        "xtch",
        rb"XTCH",
        "xtch",
        _XTC,
        ".codecs.xtc.writer:write_xtch",
        many_pages=True,
        picture=False,
    ),
    _book("epub", _EPUB, "epub", "epub.reader", "epub.writer"),
    _book("kepub", _EPUB, "kepub.epub kepub", "epub.reader", "epub.writer"),
    Format(
        "cbz",
        rb"PK\x03\x04|PK\x05\x06",
        "cbz",
        ".codecs.comic.albums:read_archive",
        ".codecs.comic.writer:write_document",
        many_pages=True,
        depths=True,
        picture=False,
    ),
    Format("cbr", rb"Rar!\x1a\x07", "cbr", ".codecs.comic.albums:read_archive", picture=False),
    Format(
        "cb7", rb"7z\xbc\xaf\x27\x1c", "cb7", ".codecs.comic.albums:read_archive", picture=False
    ),
    Format("cbt", rb".{257}ustar[\0 ]", "cbt", ".codecs.comic.albums:read_archive", picture=False),
    Format(
        "pdf",
        rb"%PDF-|.{1,1024}?%PDF-\d\.\d\s+(?:%|\d+\s+\d+\s+obj)",  # perhaps after a mail header
        "pdf",
        ".codecs.pdf.reader:read_document",
        ".codecs.pdf.writer:write_document",
        many_pages=True,
        drawings=True,
        words=True,
        picture=False,
    ),
    _book(
        "html",
        ".codecs.text.sniffing:looks_like_html",
        "html htm xhtml",
        "html.reader",
        "html.writer",
    ),
    _book("markdown", _NO_SIGNATURE, "md markdown", "text.markdown", "text.writers"),
    _book("text", _NO_SIGNATURE, "txt text", "text.plain", "text.writers"),
    Format(
        "svg",
        ".codecs.svg.sniffing:looks_like_svg",
        "svg svgz",
        ".codecs.svg.importing.reader:read_document",
        ".codecs.svg.exporting.writer:write_document",
        drawings=True,
    ),
    Format("djvu", rb"AT&TFORM", "djvu djv", ".codecs.djvu.reader:read_document", picture=False),
    Format("jbig2", rb"\x97JB2\r\n\x1a\n", "jb2 jbig2", ".codecs.jb2_file:read_document"),
    Format("gzip", rb"\x1f\x8b\x08", "", ".codecs.gzipped:read_document", picture=False),
    Format(
        "jbig",
        ".codecs.jbig.header:is_header",
        "jbg jbig",
        ".codecs.jbig.file:read_document",
        ".codecs.jbig.file:write_document",
    ),
)

# Well known, and not read.
FOREIGN = {
    "PostScript": rb"%!PS",
    "HEIF": rb"....ftyp(?:hei[cx]|mif1)",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
}

BY_EXTENSION = {extension: row for row in FORMATS for extension in row.extensions.split()}
OUTPUT_FORMATS = {name: row for name, row in BY_EXTENSION.items() if row.writer or row.book_writer}


def extension_of(name: str) -> str:
    """In lower case, and without the first dot. Kobo's has two parts."""
    name = name.lower()
    return "kepub.epub" if name.endswith(".kepub.epub") else PurePath(name).suffix[1:]
