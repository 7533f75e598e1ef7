"""Writes pages as a fixed-layout EPUB, with one picture on each page, as comics need."""

from collections import Counter
from collections.abc import Iterable
from pathlib import PurePath
from typing import BinaryIO

from ...pages.raster_page import RasterPage
from ...save_options import SaveOptions
from ..comic.pictures import picture_file
from .container import EpubArchive, NavigationPoint, kobo_body, xhtml_file

_STYLE_SHEET = "html, body, div { margin: 0; padding: 0 }\nimg { display: block }\n"


def write_kepub(pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions) -> None:
    write_epub(pages, file, options, for_kobo=True)


def write_epub(
    pages: Iterable[RasterPage], file: BinaryIO, options: SaveOptions, for_kobo: bool = False
) -> None:
    with EpubArchive(file) as archive:
        archive.add("style.css", _STYLE_SHEET)
        pictures, page_list, sizes = [], [], Counter[str]()
        for number, page in enumerate(pages, 1):
            extension, data = picture_file(page, options)
            pictures.append(archive.add(f"page{number:04}.{extension}", data))
            width, height = page.width, round(page.height * page.dpi[0] / page.dpi[1]) or 1
            sizes[f"{width}x{height}"] += 1
            head = (
                f'<meta name="viewport" content="width={width}, height={height}"/>\n'
                '<link rel="stylesheet" type="text/css" href="style.css"/>'
            )
            body = (
                f'<div><img src="{pictures[-1]}" width="{width}" height="{height}" alt=""/></div>\n'
            )
            label = page.label or str(number)
            markup = xhtml_file(label, "", head, kobo_body(body) if for_kobo else body)
            page_list.append(NavigationPoint(label, archive.add(f"page{number:04}.xhtml", markup)))
        metadata = options.metadata()
        spine = [
            (point.href, "rendition:page-spread-center" if index in metadata.double_pages else "")
            for index, point in enumerate(page_list)
        ]
        contents = [
            NavigationPoint(entry.title, page_list[entry.page].href, entry.depth)
            for entry in sorted(options.outline(), key=lambda entry: entry.page)
            if 0 <= entry.page < len(page_list)
        ]
        writing_mode = "horizontal-rl" if metadata.direction == "rtl" else "horizontal-lr"
        layout = (
            '<meta property="rendition:layout">pre-paginated</meta>\n'
            '<meta property="rendition:spread">landscape</meta>\n'
            # Amazon's converter reads these.
            '<meta name="fixed-layout" content="true"/>\n'
            f'<meta name="original-resolution" content="{sizes.most_common(1)[0][0]}"/>\n'
            '<meta name="book-type" content="comic"/>\n'
            f'<meta name="primary-writing-mode" content="{writing_mode}"/>\n'
        )
        title = options.title() or PurePath(options.name).stem.removesuffix(".kepub")
        cover = pictures[min(metadata.cover or 0, len(pictures) - 1)]
        archive.finish(title, metadata, spine, contents, page_list, cover, layout)
