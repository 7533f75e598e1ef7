"""A page's links, where each one leads, and opening a web address outside the reader."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from urllib.parse import parse_qs, unquote

from dotleaf.formats import DocumentError, OutlineEntry
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.annotations import WEB_SCHEMES, Link
from dotleaf.formats.pages.document import spot_of

from .loaded_file import LoadedFile, Place, Spot
from .search import page_words, places

LONGEST_ADDRESS = 2000  # characters; more cannot be shown whole, so it cannot be confirmed
_SCHEME = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]*):")
_PRINTED_ADDRESS = re.compile(r"https?://[^\s<>\"]*[\w/]")
_HINT_LETTERS = "asdfghjklwertuiop"  # the home row first


@dataclass(frozen=True)
class Target:
    """A place in the open document, or in the file at `path`."""

    page: int | None
    spot: Spot | None = None
    path: Path | None = None


@dataclass(frozen=True)
class Address:
    """Anything else. It may be opened only if there is no `refusal`, and the user agrees."""

    text: str
    refusal: str = ""


def page_links(book: LoadedFile, page: int) -> list[Link]:
    """Its link annotations, and the web addresses printed outside them. Damage gives none."""
    try:
        with reading(book.name, page):
            links = [each for each in book.page(page).annotations() if isinstance(each, Link)]
    except DocumentError:
        links = []
    for word in page_words(book, page):
        if "://" in word.text and (found := _PRINTED_ADDRESS.search(word.text)):
            x, y = (word.left + word.right) / 2, (word.top + word.bottom) / 2
            edges = (link.edges for link in links)
            if not any(x0 <= x <= x1 and y0 <= y <= y1 for x0, y0, x1, y1 in edges):
                links.append(Link(word[1:5], address=found[0]))
    return links


def heading_place(book: LoadedFile, entry: OutlineEntry) -> Place:
    """Where a heading stands. If the outline does not say, its words are looked for."""
    words = () if spot_of(entry) else page_words(book, entry.page)
    firsts = [words[place[0]] for place in places(words, entry.title.lower())]
    if not firsts:
        return Place(entry.page, spot_of(entry))
    # A running head or a sentence may have the same words, in smaller type.
    word, page = max(firsts, key=lambda word: word.bottom - word.top), book.page(entry.page)
    return Place(entry.page, (word.left / page.width, word.top / page.height))


def destination(link: Link, book: LoadedFile) -> Target | Address:
    address = link.address.strip()
    if not address:
        if link.page is None or not 0 <= link.page < book.count:
            return Address("", "The link leads to no page of this document")
        return Target(link.page, link.spot)
    scheme = match[1].lower() if (match := _SCHEME.match(address)) else ""
    if scheme in ("", "file"):
        return _local_file(link, address, book)
    if scheme not in WEB_SCHEMES:
        return Address(address, "Only http, https and mailto addresses are opened")
    if len(address) > LONGEST_ADDRESS or not address.isprintable():
        return Address(address, "This address cannot be shown as it is, so it is not opened")
    return Address(address)


def _local_file(link: Link, address: str, book: LoadedFile) -> Target | Address:
    name = re.sub(r"(?i)^file:(//(localhost)?(?=/))?", "", address)
    if name.startswith("//"):
        return Address(address, "A file on another machine is not opened")
    if book.path is None:
        return Address(address, "Only a file on this machine may link to other files")
    # It may be a plain path, or one written as a URL.
    url_path, _, fragment = name.partition("#")
    for path in (book.path.parent / name, book.path.parent / unquote(url_path)):
        if os.path.isfile(path):  # noqa: PTH113 (it never raises); a pipe or device would hang
            number = parse_qs(fragment).get("page", [""])[0][:9]
            page = max(int(number) - 1, 0) if number.isdecimal() else link.page
            return Target(page, link.spot, path)
    return Address(address, "There is no such file")


def open_address(address: Address) -> None:
    """Hands it to `$BROWSER` or the desktop, as one argument. `DocumentError` if there is none."""
    if address.refusal:
        raise DocumentError(address.refusal)
    for opener in [*os.environ.get("BROWSER", "").split(os.pathsep), *_desktop_openers()]:
        words = command_words(opener)
        if words and shutil.which(words[0]):
            words += [] if any("%s" in word for word in words) else ["%s"]
            start_detached([word.replace("%s", address.text) for word in words])
            return
    raise DocumentError("There is no browser here; set BROWSER, or copy the address")


def _desktop_openers() -> list[str]:
    if sys.platform == "darwin":
        return ["open"]
    # Without a desktop, xdg-open would start a text browser that nobody can see.
    has_desktop = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return ["wslview", "xdg-open"] if has_desktop else ["wslview"]


def command_words(command: str) -> list[str]:
    """A user's command, split as a shell would; nothing if a quotation is left open."""
    try:
        return shlex.split(command)
    except ValueError:
        return []


def start_detached(words: list[str]) -> None:
    """Starts a program that keeps off the terminal and outlives the reader."""
    nowhere = subprocess.DEVNULL
    try:
        subprocess.Popen(
            words, stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True
        )
    except OSError as error:
        raise DocumentError(f"{words[0]}: {error.strerror}") from None


def hint_labels(count: int) -> list[str]:
    """That many labels, all of the least length that serves, so none begins another."""
    length = 1
    while len(_HINT_LETTERS) ** length < count:
        length += 1
    labels = ("".join(reversed(each)) for each in product(_HINT_LETTERS, repeat=length))
    return [label for _, label in zip(range(count), labels, strict=False)]
