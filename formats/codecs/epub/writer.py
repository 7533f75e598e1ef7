"""Writes a book as an EPUB whose text reflows."""

import hashlib
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import BinaryIO

from ...book_content import BookContent, ImageFile
from ..html.writing import STYLE_SHEET, BookMarkup, Fragment, root_attributes
from .container import EpubArchive, NavigationPoint, kobo_body, xhtml_file

_LONGEST_FILE = 100_000  # characters; older readers load a whole file, and refuse one of 300 KB
_STYLE_LINK = '<link rel="stylesheet" type="text/css" href="style.css"/>'
_COVER_STYLE = ".cover { text-align: center } .cover img { max-height: 100% }\n"


def write_kepub(content: BookContent, file: BinaryIO) -> None:
    write_epub(content, file, for_kobo=True)


def write_epub(content: BookContent, file: BinaryIO, for_kobo: bool = False) -> None:
    with EpubArchive(file) as archive:
        stored: dict[bytes, str] = {}

        def store(image: ImageFile) -> str:
            key = hashlib.sha256(image.data).digest()
            if key not in stored:
                stored[key] = archive.add(f"picture{len(stored) + 1}.{image.extension}", image.data)
            return stored[key]

        def add_chapter(name: str, body: str) -> tuple[str, str]:
            body = kobo_body(body) if for_kobo else body
            chapter = xhtml_file(content.title, root_attributes(content), _STYLE_LINK, body)
            return archive.add(name, chapter), ""

        markup = BookMarkup(content, lambda picture: store(content.encode(picture)), epub=True)
        cover = store(image) if (image := content.cover()) else None
        archive.add("style.css", STYLE_SHEET + _COVER_STYLE)
        starts = list(_file_starts(markup.fragments))

        def file_of(fragment: int) -> str:
            return f"text{bisect_right(starts, fragment)}.xhtml"

        spine = []
        if cover and not any(f'"{cover}"' in each.markup for each in markup.fragments[:1]):
            picture = f'<div class="cover" epub:type="cover"><img src="{cover}" alt=""/></div>\n'
            spine.append(add_chapter("cover.xhtml", picture))
        for start, stop in pairwise([*starts, len(markup.fragments)]):
            body = "".join(markup.body(range(start, stop), file_of))
            spine.append(add_chapter(file_of(start), body))
        contents = [
            NavigationPoint(title, f"{file_of(fragment)}#b{fragment}", depth)
            for title, depth, fragment in sorted(markup.contents, key=lambda each: each.fragment)
        ]
        page_list = [
            NavigationPoint(label, f"{file_of(fragment)}#{id}")
            for label, id, fragment in markup.page_marks
        ]
        direction = content.metadata.direction if content.writing == "ltr" else "rtl"
        metadata = replace(content.metadata, direction=direction)
        archive.finish(content.title, metadata, spine, contents, page_list, cover)


def _file_starts(fragments: Sequence[Fragment]) -> Iterator[int]:
    """A reader starts a new screen with each file."""
    yield 0
    length = 0
    for number, (before, fragment) in enumerate(pairwise(fragments), 1):
        length += len(before.markup)
        is_heading = fragment.role == "heading" and before.role != "heading"
        continues = fragment.role in ("caption", "footnote") or before.role == "heading"
        if (
            fragment.starts_chapter
            or (is_heading and (fragment.level == 1 or length > _LONGEST_FILE / 2))
            or (length > _LONGEST_FILE and not continues)
        ):
            yield number
            length = 0
