"""Opens an HTML file as a book."""

import html
import re
from pathlib import PurePath

from ...files.source import Source
from ...pages.document import Document
from ...pages.metadata import Metadata
from .book import MarkupBook, Section
from .parsing import decode_markup
from .resources import MEMORY_PER_MARKUP_BYTE, FolderResources

_META = re.compile(r"<(?:meta|html)\s[^<>]*>", re.I)
_ATTRIBUTE = re.compile(r"""\s([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))""")
_TURNED = re.compile(r"""dir\s*=\s*["']?rtl|direction\s*:\s*rtl|writing-mode""", re.I)
_DATA_URL = re.compile(rb";base64,[A-Za-z0-9+/=]*")
_BYTES_PER_PICTURE_BYTE = 4  # of memory, for a picture in a `data:` address


def read_document(source: Source) -> Document:
    return markup_document(source, "html", decode_markup(text_bytes(source), source.name))


def text_bytes(source: Source) -> bytes:
    """The whole file, if parsing it will stay within the limit on memory."""
    source.limits.check("decompressed", _BYTES_PER_PICTURE_BYTE * source.size, source.name)
    data = source.read_at(0, source.size)
    text = len(_DATA_URL.sub(b"", data))
    source.limits.check("decompressed", MEMORY_PER_MARKUP_BYTE * text, source.name)
    return data


def markup_document(source: Source, format: str, markup: str) -> Document:
    """From one file's markup, as `clean_markup` leaves it."""
    title = re.search(r"<title[^<>]*>([^<]*)", re.split("<svg", markup, maxsplit=1)[0], re.I)
    named = {}
    for tag in _META.findall(markup):
        own = {
            name.lower(): html.unescape("".join(value)) for name, *value in _ATTRIBUTE.findall(tag)
        }
        named[own.get("name", "").lower()] = own.get("content", "")
        if tag[1] in "hH":
            named["lang"] = own.get("lang") or own.get("xml:lang", "")
    language = named.get("lang", "")
    section = Section(PurePath(source.name).name, lambda: markup)
    may_turn = bool(_TURNED.search(markup)) or language.startswith(("ja", "zh"))
    book = MarkupBook([section], FolderResources(source), language, may_turn)
    metadata = Metadata(
        author=named.get("author", ""),
        subject=named.get("description", ""),
        keywords=named.get("keywords", ""),
        language=language,
        direction="" if book.writing == "ltr" else "rtl",
    )
    return book.document(
        format, " ".join(html.unescape(title[1]).split()) if title else "", metadata
    )
