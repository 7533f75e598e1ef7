"""Writes one page as SVG that needs no fonts and no other file."""

import gzip
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import BinaryIO

from ....errors import DocumentError
from ....pages.annotations import Link, leads_to_web
from ....pages.document import Page
from ....pages.text_layer import Word
from ....save_options import SaveOptions
from .elements import Elements, escape_xml
from .images import image_data_url
from .path_data import format_number


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    given = list(islice(pages, 2))
    if len(given) != 1:
        raise DocumentError(
            f"{options.name}: an SVG file holds exactly one page; choose one with --pages"
        )
    (page,) = given
    body = "\n".join([*_page_elements(page), *_links(page)])
    title = options.title()
    lines = [
        _root_tag(page, links="xlink:" in body),
        title and f"<title>{escape_xml(title)}</title>",
    ]
    data = "\n".join([*filter(None, lines), body, "</svg>\n"]).encode()
    file.write(gzip.compress(data, mtime=0) if options.name.lower().endswith(".svgz") else data)


def _root_tag(page: Page, *, links: bool) -> str:
    """The size is in CSS pixels at 96 dpi, and otherwise in points."""
    width, height = (
        str(side) if page.dpi == (96, 96) else format_number(side * 72 / dpi, 6) + "pt"
        for side, dpi in zip((page.width, page.height), page.dpi, strict=True)
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg"'
        + ' xmlns:xlink="http://www.w3.org/1999/xlink"' * links
        + f' class="dotleaf" width="{width}" height="{height}"'
        + f' viewBox="0 0 {page.width} {page.height}"'
        + ' preserveAspectRatio="none"' * (page.dpi[0] != page.dpi[1])
        + f' data-label="{escape_xml(page.label)}"' * bool(page.label)
        + ">"
    )


def _page_elements(page: Page) -> Iterator[str]:
    if drawing := page.as_drawing():
        yield from Elements(drawing).lines()
        yield from _invisible_words(drawing.hidden_words())
    elif level := page.full_level:
        address = image_data_url(level)
        yield f'<image width="{page.width}" height="{page.height}" xlink:href="{address}"/>'
        yield from _invisible_words(page.words())


def _invisible_words(words: Sequence[Word]) -> Iterator[str]:
    if not words:
        return
    yield '<g class="words" fill-opacity="0">'
    spans = []
    for word in words:
        spans.append(
            f'<tspan x="{format_number(word.left, 2)}" y="{format_number(word.bottom, 2)}"'
            f' textLength="{format_number(word.right - word.left, 2)}"'
            f' font-size="{format_number(word.bottom - word.top, 2)}">'
            f"{escape_xml(word.text)}</tspan>"
        )
        if word.ends_line or word is words[-1]:
            yield f"<text>{' '.join(spans)}</text>"
            spans = []
    yield "</g>"


def _links(page: Page) -> Iterator[str]:
    for link in page.annotations():
        if isinstance(link, Link) and leads_to_web(link):
            left, top, right, bottom = (format_number(edge, 2) for edge in link.bbox)
            box = f'<path d="M{left} {top}H{right}V{bottom}H{left}z" fill-opacity="0"/>'
            yield f'<a xlink:href="{escape_xml(link.address)}">{box}</a>'
