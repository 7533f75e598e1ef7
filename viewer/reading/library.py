"""The books under a folder, with their titles, authors, covers and reading progress.

Listing reads only folders and the saved positions. A title needs the book to be opened, so titles
are read on request and kept in an index in the cache folder, as are covers.
"""

import json
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from dotleaf.formats import Document, DocumentError, Page, open_document
from dotleaf.formats.errors import printable, reading
from dotleaf.formats.files.atomic import atomic_file
from dotleaf.formats.files.folders import is_hidden
from dotleaf.formats.format_table import BY_EXTENSION
from dotleaf.formats.pages.raster import Bytes, Size

from . import positions
from .loaded_file import Opener
from .settings import xdg_folder

ORDERS = ("recent", "title", "author", "folder")
_INDEX_VERSION = 1
_LONGEST_NAME = 200  # characters of a title or author that are kept
_NUMBER = re.compile(r"\d+")
_NUMBER_WIDTH = 8  # numbers are padded to this in sort keys, so that 2 comes before 10

_Stamp = tuple[int, int]  # a file's size and time of modification, in nanoseconds


class LibraryEntry(NamedTuple):
    """One book. Until it is `indexed`, its title is its file's name."""

    path: str
    title: str
    author: str = ""
    progress: float | None = None  # from 0 to 1; None if that is not known
    read_at: float = 0.0  # seconds since the epoch
    indexed: bool = False


class _IndexRow(NamedTuple):
    stamp: _Stamp
    title: str
    author: str


class Library:
    """Hidden files are left out, and a folder of pictures is one book. No method raises."""

    def __init__(self, folder: str | os.PathLike[str], opener: Opener = open_document) -> None:
        self.folder = Path(os.path.realpath(folder))
        self._opener = opener
        self._index = self._load_index()
        self._index_changed = False
        self.refresh()

    def refresh(self) -> None:
        """Finds the books that have been added, changed, removed or read since the last time."""
        self._stamps = dict(_books_under(str(self.folder), set()))
        self._positions = positions.recent()
        current = {
            path: row for path, row in [*self._index.items()] if self._stamps.get(path) == row.stamp
        }
        self._index_changed |= len(current) < len(self._index)
        self._index = current

    @property
    def is_one_book(self) -> bool:
        """Whether the folder is better opened as a single book, with its pictures as the pages."""
        with suppress(OSError):
            if any(_kind_of(each.name) == "picture" for each in self.folder.iterdir()):
                return True
        kinds = {_kind_of(path) for path in self._stamps}  # a folder of pictures has none
        return None in kinds and "document" not in kinds

    def entries(self, order: str = "recent", matching: str = "") -> list[LibraryEntry]:
        """The books whose title, author or path has every word of `matching`, in one of `ORDERS`.

        "recent" has the books that were read, latest first, and then the rest by title.
        """
        entries = [self._entry(path) for path in self._stamps]
        if words := _without_accents(matching).split():
            start = len(str(self.folder))
            texts = (_without_accents(f"{e.title} {e.author} {e.path[start:]}") for e in entries)
            pairs = zip(entries, texts, strict=True)
            entries = [entry for entry, text in pairs if all(word in text for word in words)]
        entries.sort(key=lambda entry: _sort_key(entry.path if order == "folder" else entry.title))
        if order == "author":
            entries.sort(key=lambda entry: (not entry.author, _surname_first(entry.author)))
        elif order == "recent":
            entries.sort(key=lambda entry: -entry.read_at)
        return entries

    def describe(self, entries: Iterable[LibraryEntry]) -> list[LibraryEntry]:
        """The same books with their titles and authors. It opens those that are not indexed."""
        paths = [entry.path for entry in entries]
        for path in paths:
            if path in self._stamps and path not in self._index:
                self._add_to_index(path)
        return [self._entry(path) for path in paths]

    def index_next(self) -> bool:
        """Adds one more book to the index. Returns False if none was left."""
        path = next((path for path in self._stamps if path not in self._index), None)
        if path is None:
            self.save()
        else:
            self._add_to_index(path)
        return path is not None

    def cover(self, entry: LibraryEntry, size: Size) -> Bytes | None:
        """The book's cover in 256 greys, fitted within `size`; None if it has none."""
        import numpy as np
        from PIL import Image

        from dotleaf.render import render

        stamp = "-".join(map(str, self._stamps.get(entry.path, ())))
        cached = _cache_file("covers", f"{positions.record_name(entry.path)}-{size[0]}x{size[1]}")
        with suppress(OSError, ValueError, SyntaxError), Image.open(cached or "") as image:
            if image.info.get("stamp") == stamp and image.mode == "L":
                return np.asarray(image)
        try:
            with reading(entry.path), self._opener(entry.path) as document:
                page = cover_page(document)
                if page is None:
                    return None
                pixels = render(page, fit=size, gray=True)
        except DocumentError:
            return None
        if cached:
            from PIL.PngImagePlugin import PngInfo

            notes = PngInfo()
            notes.add_text("stamp", stamp)
            with suppress(OSError):  # a half-written file is only a cache miss
                cached.parent.mkdir(parents=True, exist_ok=True)
                Image.fromarray(pixels).save(cached, "PNG", pnginfo=notes, compress_level=3)
        return pixels

    def save(self) -> None:
        """Writes the index, if it has changed."""
        if self._index_changed and (file := self._index_file):
            self._index_changed = False
            with suppress(OSError, DocumentError):
                file.parent.mkdir(parents=True, exist_ok=True)
                with atomic_file(file) as output:
                    stored = {"version": _INDEX_VERSION, "books": self._index.copy()}
                    output.write(json.dumps(stored).encode())

    @property
    def _index_file(self) -> Path | None:
        return _cache_file("libraries", f"{positions.record_name(self.folder)}.json")

    def _load_index(self) -> dict[str, _IndexRow]:
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            stored = json.loads(self._index_file.read_bytes() if self._index_file else b"")
            if stored["version"] == _INDEX_VERSION:
                return {
                    path: _IndexRow((size, modified), str(title), str(author))
                    for path, ((size, modified), title, author) in stored["books"].items()
                }
        return {}

    def _add_to_index(self, path: str) -> None:
        title = author = ""
        with suppress(DocumentError), reading(path), self._opener(path) as document:
            title, author = _one_line(document.title), _one_line(document.metadata.author)
        self._index[path] = _IndexRow(self._stamps[path], title, author)
        self._index_changed = True

    def _entry(self, path: str) -> LibraryEntry:
        row = self._index.get(path)
        title = row.title if row and row.title else title_from_name(path)
        progress, read_at = None, 0.0
        if record := self._positions.get(path):
            progress, read_at = record["progress"], record["read_at"]
        return LibraryEntry(path, title, row.author if row else "", progress, read_at, bool(row))


def cover_page(document: Document) -> Page | None:
    """The page that is marked as the cover, or else the first. A text file may have none."""
    index = document.metadata.cover
    if document.book is None:
        return document[min(index or 0, len(document) - 1)] if len(document) else None
    first = None if index is None else next(iter(document.book.blocks_from(index)), None)
    return first.picture.page if first and first.picture else None


def title_from_name(path: str) -> str:
    """A title made from the file's name, for a book that has none."""
    name = path.rstrip("/").rpartition("/")[2]
    stem, _, extension = name.removesuffix(".gz").rpartition(".")
    name = stem.removesuffix(".kepub") if stem and extension.lower() in BY_EXTENSION else name
    return _one_line(name.replace("_", " "))


def _books_under(folder: str, visited: set[str]) -> Iterator[tuple[str, _Stamp]]:
    """The real path of each book at any depth. Links are followed, to each folder once."""
    if folder in visited:
        return
    visited.add(folder)
    try:
        with os.scandir(folder) as listing:
            entries = list(listing)
    except OSError:
        return
    has_books, pictures, notes = False, 0, 0
    for entry in entries:
        if entry.name[0] in "._" and is_hidden(Path(entry.name)):
            continue
        with suppress(OSError):
            path = os.path.realpath(entry.path) if entry.is_symlink() else entry.path
            kind = _kind_of(entry.name)
            if entry.is_dir():
                for book in _books_under(path, visited):
                    has_books = True
                    yield book
            elif kind is None or not entry.is_file():
                continue
            elif kind == "picture":
                pictures += 1
            else:
                status = entry.stat()
                notes += kind == "text"
                has_books |= kind == "document"
                yield path, (status.st_size, status.st_mtime_ns)
    if pictures > notes and not has_books:  # beside books, a picture is usually a cover
        with suppress(OSError):
            yield folder, (len(entries), Path(folder).stat().st_mtime_ns)


def _kind_of(name: str) -> Literal["picture", "text", "document"] | None:
    """Classifies a file by extension. A text may be a book, or a note about pictures beside it."""
    stem, _, extension = name.lower().removesuffix(".gz").rpartition(".")
    row = BY_EXTENSION.get(extension) if stem else None
    if row is None:
        return None
    if row.name in ("text", "markdown", "html"):
        return "text"
    return "picture" if row.picture and not (row.many_pages or row.drawings) else "document"


def _cache_file(kind: str, name: str) -> Path | None:
    try:
        return xdg_folder("XDG_CACHE_HOME", ".cache") / kind / name
    except RuntimeError:  # the user has no home
        return None


def _one_line(text: str) -> str:
    text = " ".join(text[:_LONGEST_NAME].split())
    return text if text.isprintable() else printable(text)


def _without_accents(text: str) -> str:
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text)
        text = "".join(part for part in parts if not unicodedata.combining(part))
    return text.casefold()


def _sort_key(text: str) -> str:
    return _NUMBER.sub(lambda number: number[0].zfill(_NUMBER_WIDTH), _without_accents(text))


def _surname_first(author: str) -> str:
    if "," not in author:
        given, _, surname = author.rpartition(" ")
        author = f"{surname}, {given}"
    return _without_accents(author)
