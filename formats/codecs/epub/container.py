"""Writes the archive of an EPUB 3, with its package document and its tables of contents."""

import hashlib
import re
import uuid
import zipfile
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import BinaryIO, NamedTuple, Self

from ...pages.metadata import Metadata
from ..html.writing import escape, language_tag

_XML = '<?xml version="1.0" encoding="utf-8"?>\n'
_FOLDER = "EPUB/"
_CONTAINER = f"""{_XML}\
<container version="1.0" xmlns="urn:oasis:names:tc:opendocument:xmlns:container"><rootfiles>
<rootfile full-path="{_FOLDER}package.opf" media-type="application/oebps-package+xml"/>
</rootfiles></container>
"""
_MEDIA_TYPES = {
    "xhtml": "application/xhtml+xml",
    "ncx": "application/x-dtbncx+xml",
    "css": "text/css",
    "jpg": "image/jpeg",
    "png": "image/png",
    "gif": "image/gif",
}


class NavigationPoint(NamedTuple):
    title: str
    href: str
    depth: int = 0


def xhtml_file(title: str, attributes: str, head: str, body: str) -> str:
    """`attributes` are those of the `html` element."""
    return (
        f'{_XML}<!DOCTYPE html>\n<html xmlns="http://www.w3.org/1999/xhtml" '
        f'xmlns:epub="http://www.idpf.org/2007/ops"{attributes}>\n'
        f"<head>\n<title>{_visible(title)}</title>\n{head}\n</head>\n"
        f"<body>\n{body}</body>\n</html>\n"
    )


def kobo_body(markup: str) -> str:
    """Kobo's reader keeps its place, and selects text, by a numbered span round each sentence."""
    paragraph = sentence = 0

    def wrap_sentences(found: re.Match[str]) -> str:
        nonlocal paragraph, sentence
        if found[1]:
            paragraph, sentence = paragraph + 1, 0
        if not found[2] or not found[2].strip():
            return found[0]
        sentence += 1
        return f'<span class="koboSpan" id="kobo.{paragraph}.{sentence}">{found[2]}</span>'

    spans = re.sub(
        r"(<(?:p|h\d|li|pre|td|th|figure|figcaption|div)\b[^<>]*>)|<(?!img)[^<>]*>"
        r"|(<img[^<>]*>|[^<]+?(?:[.!?…][’”»)]*\s+|[。！？][」』]*|(?=<)|\Z))",
        wrap_sentences,
        markup,
    )
    return f'<div id="book-columns"><div id="book-inner">\n{spans}</div></div>\n'


class EpubArchive:
    """Files are written as they are added. `finish` writes those that describe them."""

    def __init__(self, file: BinaryIO) -> None:
        self._zip = zipfile.ZipFile(file, "w")
        self._digest = hashlib.sha256()
        self._write("mimetype", b"application/epub+zip", compress=False)
        self._write("META-INF/container.xml", _CONTAINER.encode(), compress=True)
        self._ids: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._zip.close()

    def add(self, name: str, data: bytes | str) -> str:
        self._ids[name] = f"item{len(self._ids)}"
        is_text = isinstance(data, str)
        self._write(_FOLDER + name, data.encode() if isinstance(data, str) else data, is_text)
        return name

    def finish(
        self,
        title: str,
        metadata: Metadata,
        spine: Sequence[tuple[str, str]],
        contents: Sequence[NavigationPoint],
        page_list: Sequence[NavigationPoint],
        cover: str | None,
        more_metadata: str = "",
    ) -> None:
        """`spine` has each file's name and properties. The two lists are in reading order."""
        # The same book gets the same identifier, so a reader keeps its place in a new copy.
        self._digest.update(_visible(title).encode())
        identifier = uuid.UUID(bytes=self._digest.digest()[:16], version=4).urn
        contents = contents or [NavigationPoint(title, spine[0][0])]
        language = language_tag(metadata.language)
        self.add("nav.xhtml", _navigation_document(title, language, contents, page_list))
        self.add("toc.ncx", _ncx(title, identifier, contents))
        properties = {"nav.xhtml": ' properties="nav"', cover: ' properties="cover-image"'}
        direction = metadata.direction and f' page-progression-direction="{metadata.direction}"'
        lines = (
            f'{_XML}<package xmlns="http://www.idpf.org/2007/opf" version="3.0" '
            'unique-identifier="identifier">',
            '<metadata xmlns:dc="http://purl.org/dc/elements/1.1/">',
            f'<dc:identifier id="identifier">{identifier}</dc:identifier>',
            f"<dc:title>{_visible(title)}</dc:title>",
            f"<dc:language>{language}</dc:language>",
            *_optional_metadata(metadata),
            f'<meta name="cover" content="{self._ids[cover]}"/>' if cover else "",
            f"{more_metadata}</metadata>\n<manifest>",
            *(
                f'<item id="{id}" href="{name}" media-type="{_MEDIA_TYPES[name.split(".")[-1]]}"'
                f"{properties.get(name, '')}/>"
                for name, id in self._ids.items()
            ),
            f'</manifest>\n<spine toc="{self._ids["toc.ncx"]}"{direction}>',
            *(
                f'<itemref idref="{self._ids[name]}"' + (f' properties="{own}"/>' if own else "/>")
                for name, own in spine
            ),
            "</spine>\n</package>\n",
        )
        self._write(_FOLDER + "package.opf", "\n".join(filter(None, lines)).encode(), compress=True)

    def _write(self, name: str, data: bytes, compress: bool) -> None:
        self._digest.update(data)
        entry = zipfile.ZipInfo(name)
        entry.external_attr = 0o644 << 16
        self._zip.writestr(entry, data, zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED)


def _visible(title: str) -> str:
    """EPUB allows no empty title."""
    return escape(title).strip() or "Untitled"


def _optional_metadata(metadata: Metadata) -> Iterator[str]:
    yield f'<meta property="dcterms:modified">{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}</meta>'
    fields = [("creator", metadata.author), ("description", metadata.subject)]
    fields += (("subject", keyword) for keyword in metadata.keywords.split(","))
    if _is_date(day := metadata.created[:10]):
        fields.append(("date", day))
    for name, value in fields:
        if text := escape(value).strip():
            yield f"<dc:{name}>{text}</dc:{name}>"
    if series := escape(metadata.series).strip():
        yield f'<meta property="belongs-to-collection" id="series">{series}</meta>'
        yield '<meta refines="#series" property="collection-type">series</meta>'
        yield f'<meta name="calibre:series" content="{series}"/>'
        if number := escape(metadata.number).strip():
            yield f'<meta refines="#series" property="group-position">{number}</meta>'
            yield f'<meta name="calibre:series_index" content="{number}"/>'


def _is_date(text: str) -> bool:
    try:
        datetime.fromisoformat(text + "-01-01"[len(text) - 4 :])
    except ValueError:
        return False
    return re.fullmatch(r"\d{4}(-\d\d){0,2}", text) is not None


def _depths(points: Sequence[NavigationPoint]) -> Iterator[tuple[NavigationPoint, int, int]]:
    """Each point, its depth without skipped levels, and the depth of the point after it."""
    depths: list[int] = []
    above: list[int] = []
    for point in points:
        above = [*(depth for depth in above if depth < point.depth), point.depth]
        depths.append(len(above) - 1)
    return zip(points, depths, [*depths[1:], 0], strict=False)


def _navigation_document(
    title: str,
    language: str,
    contents: Sequence[NavigationPoint],
    page_list: Sequence[NavigationPoint],
) -> str:
    def nav(kind: str, points: Sequence[NavigationPoint]) -> str:
        items = (
            f'<li><a href="{point.href}">{_visible(point.title)}</a>'
            + ("<ol>" if after > depth else "</li>" + "</ol></li>" * (depth - after))
            for point, depth, after in _depths(points)
        )
        return "\n".join((f'<nav epub:type="{kind}"><ol>', *items, "</ol></nav>\n"))

    body = nav("toc", contents) + (nav("page-list", page_list) if page_list else "")
    return xhtml_file(title, f' lang="{language}"', "", body)


def _ncx(title: str, identifier: str, contents: Sequence[NavigationPoint]) -> str:
    """The contents again, for readers that know only EPUB 2."""
    order = {href: number for number, href in enumerate(dict.fromkeys(p.href for p in contents), 1)}
    points = (
        f'<navPoint id="point{number}" playOrder="{order[point.href]}">'
        f'<navLabel><text>{_visible(point.title)}</text></navLabel><content src="{point.href}"/>'
        + "</navPoint>"
        * (depth - after + 1)
        for number, (point, depth, after) in enumerate(_depths(contents))
    )
    head = (
        f'{_XML}<ncx xmlns="http://www.daisy.org/z3986/2005/ncx/" version="2005-1">\n'
        f'<head><meta name="dtb:uid" content="{identifier}"/></head>\n'
        f"<docTitle><text>{_visible(title)}</text></docTitle>\n<navMap>"
    )
    return "\n".join((head, *points, "</navMap>\n</ncx>\n"))
