"""Finds the links and footnotes in view, and where each leads."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs, unquote

from dotleaf.formats import DocumentError, Word
from dotleaf.formats.book.model import Block, BookWord, words_text
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.annotations import WEB_SCHEMES, Link
from dotleaf.formats.pages.raster import Box

from .loaded_file import LoadedFile, Spot
from .scene import Scene
from .words import block_place, blocks_on, page_words

LONGEST_ADDRESS = 2000  # characters; more cannot be shown whole, so it cannot be confirmed
_SCHEME = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]*):")
_PRINTED_ADDRESS = re.compile(r"https?://[^\s<>\"]*[\w/]")
_NO_BOX = 0, 0, 0, 0
_FOOTNOTE_SEARCH_BLOCKS = 200  # blocks that are searched for a footnote, from the page of its mark


@dataclass(frozen=True)
class LinkDestination:
    """A place in the open document, or in the file at `path`."""

    page: int | None
    spot: Spot | None = None
    path: Path | None = None
    word: int | None = None


@dataclass(frozen=True)
class BlockLink(Link):
    """A link whose block has been found in the book."""

    word: int | None = None  # the block's first word


@dataclass(frozen=True)
class Address:
    """An external address. It is opened only if there is no `refusal`, and the user agrees."""

    text: str
    refusal: str = ""


class ShownLink(NamedTuple):
    text: str
    link: Link
    boxes: list[Box]  # in the viewport's pixels
    note: str = ""  # the footnote's text, if the link is the mark of one


def links_in_view(scene: Scene) -> list[ShownLink]:
    """The links and footnote marks on the screen. It may have to read pages."""
    if scene.book_screen is not None:
        return _reflowed_links(scene.file, scene.book_screen.words(), scene.flow.direction)
    found = []
    for page in scene.pages():
        links, words = page_links(scene.file, page), _printed_words(scene.file, page)
        for link, boxes in zip(links, scene.boxes(page, [x.bbox for x in links]), strict=True):
            left, top, right, bottom = link.bbox
            crossed = (w for w in words if w.left < right and left < w.right)
            texts = (w.text for w in crossed if top <= (w.top + w.bottom) / 2 <= bottom)
            if boxes:
                found.append(ShownLink(" ".join(texts), _resolve_link(scene.file, link), boxes))
    return found


def is_linked(word: BookWord) -> bool:
    return bool(word.link or word.note or _printed_address(word.text))


def word_link(file: LoadedFile, word: BookWord, direction: str) -> tuple[Link | None, str]:
    """Where a word of the book leads, and the text of the footnote if it is the mark of one."""
    if word.note and (note := _footnote(file, word, direction)):
        return _link_to(file, note), note.text
    if word.link is not None:
        return _resolve_link(file, word.link), ""
    address = _printed_address(word.text)
    return Link(_NO_BOX, address=address) if address else None, ""


def page_links(file: LoadedFile, page: int) -> list[Link]:
    """A page's link annotations, and web addresses in its text. A damaged page has none."""
    try:
        with reading(file.name, page):
            links = [each for each in file.page(page).annotations() if isinstance(each, Link)]
    except DocumentError:
        links = []
    for word in _printed_words(file, page):
        if address := _printed_address(word.text):
            x, y = (word.left + word.right) / 2, (word.top + word.bottom) / 2
            bbox = (link.bbox for link in links)
            if not any(x0 <= x <= x1 and y0 <= y <= y1 for x0, y0, x1, y1 in bbox):
                links.append(Link(word[1:5], address=address))
    return links


def _reflowed_links(
    file: LoadedFile, words: list[tuple[BookWord, Box]], direction: str
) -> list[ShownLink]:
    """Consecutive words that lead to the same place form one link."""
    runs: list[tuple[list[BookWord], Link, list[Box], str]] = []
    previous = None
    for word, box in words:
        link, note = word_link(file, word, direction)
        if link is not None and link != previous:
            runs.append(([], link, [], note))
        if link is not None:
            runs[-1][0].append(word)
            runs[-1][2].append(box)
        previous = link
    return [ShownLink(words_text(run), link, boxes, note) for run, link, boxes, note in runs]


def _printed_words(file: LoadedFile, page: int) -> Sequence[Word]:
    if file.is_text_file:
        with suppress(DocumentError), reading(file.name, page):
            return file.page(page).words()
    return page_words(file, page)


def _resolve_link(file: LoadedFile, link: Link) -> Link:
    """In a text file, replaces a link's estimated spot by the block that its `target` names."""
    if link.target and link.page is not None and not link.address:
        with suppress(DocumentError), reading(file.name, link.page):
            for block in blocks_on(file, link.page):
                if link.target in block.targets:
                    return _link_to(file, block)
    return link


def _link_to(file: LoadedFile, block: Block) -> Link:
    page, spot, word = block_place(file, block)
    return BlockLink(_NO_BOX, page, spot, word=word)


def _footnote(file: LoadedFile, mark: BookWord, direction: str) -> Block | None:
    with suppress(DocumentError), reading(file.name, mark.position.page):
        blocks = islice(file.blocks_from(mark.position.page, direction), _FOOTNOTE_SEARCH_BLOCKS)
        return next((block for block in blocks if block.anchor == mark.note), None)
    return None


def _printed_address(text: str) -> str:
    found = _PRINTED_ADDRESS.search(text) if "://" in text else None
    return found[0] if found else ""


def destination(link: Link, file: LoadedFile) -> LinkDestination | Address:
    address = link.address.strip()
    if not address:
        if link.page is None or not 0 <= link.page < file.count:
            return Address("", "The link leads to no page of this document")
        word = link.word if isinstance(link, BlockLink) else None
        return LinkDestination(link.page, link.spot, word=word)
    scheme = match[1].lower() if (match := _SCHEME.match(address)) else ""
    if scheme in ("", "file"):
        return _local_file(link, address, file)
    if scheme not in WEB_SCHEMES:
        return Address(address, "Only http, https and mailto addresses are opened")
    if len(address) > LONGEST_ADDRESS or not address.isprintable():
        return Address(
            address, "This address is too long or has control characters, so it is not opened"
        )
    return Address(address)


def _local_file(link: Link, address: str, file: LoadedFile) -> LinkDestination | Address:
    name = re.sub(r"(?i)^file:(//(localhost)?(?=/))?", "", address)
    if name.startswith("//"):
        return Address(address, "A file on another machine is not opened")
    if file.path is None:
        return Address(address, "Only a file on this machine may link to other files")
    # It may be a plain path, or one written as a URL.
    url_path, _, fragment = name.partition("#")
    for path in (file.path.parent / name, file.path.parent / unquote(url_path)):
        if os.path.isfile(path):  # noqa: PTH113 (it never raises); a pipe or device would hang
            number = parse_qs(fragment).get("page", [""])[0][:9]
            page = max(int(number) - 1, 0) if number.isdecimal() else link.page
            return LinkDestination(page, link.spot, path)
    return Address(address, "There is no such file")
