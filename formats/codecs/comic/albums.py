"""A folder or a comic book archive of images, as one document in natural order."""

import io
import warnings
from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial
from pathlib import Path, PurePath
from typing import Any, BinaryIO, NamedTuple

from ...errors import (
    DocumentError,
    DocumentWarning,
    LimitError,
    MalformedError,
    RemoteError,
    reading,
)
from ...files.archives import Archive, ArchiveMember, open_archive
from ...files.cache import Cache
from ...files.folders import file_head, files_under, is_hidden, natural_order
from ...files.source import Source
from ...files.source_files import unheld_file
from ...format_table import import_function
from ...pages.document import Document, OutlineEntry, Page
from ...sniffing import foreign_format, identify, meant_as_document, read_source
from .comic_info import FILE_NAME, LARGEST_FILE, ComicInfo, parse_comic_info

_ARCHIVE_FORMATS = {"zip": "cbz", "rar": "cbr", "7z": "cb7", "tar": "cbt"}
_OFFICE_FILES = ("mimetype", "[Content_Types].xml")  # these archives hold images too
_STILL_IMAGES = (".jpg", ".jpeg", ".png", ".webp", ".avif", ".bmp")
_OPEN_FILES = 6  # enough for the pages that a conversion prepares ahead


class _AlbumFile(NamedTuple):
    path: PurePath
    head: Callable[[], bytes] | None  # None: taken for one page by its name, without reading it
    open: Callable[[], BinaryIO]


def read_folder(source: Source, folder: Path) -> Document:
    def refuse(error: OSError) -> None:
        raise DocumentError(f"{error.filename}: cannot be read ({error.strerror})")

    files = [
        _AlbumFile(path, partial(file_head, folder / path), partial(unheld_file, folder / path))
        for path in files_under(folder, refuse)
    ]
    return _album(source, "folder", files)


def read_archive(source: Source) -> Document:
    archive = open_archive(source)
    if archive.kind == "zip" and archive.find("META-INF/container.xml"):
        book: Document = import_function(".codecs.epub.reader:read_document")(source)
        return book
    if any(map(archive.find, _OFFICE_FILES)):
        raise DocumentError(
            f"{source.name}: an office file or a damaged EPUB; export it as PDF to read it"
        )
    files = [_archive_file(archive, member) for member in archive.members]
    files = [file for file in files if not is_hidden(file.path)]
    files.sort(key=lambda file: natural_order(file.path))
    return _album(source, _ARCHIVE_FORMATS[archive.kind], files)


def open_part(whole: Source, file: BinaryIO, name: str, key: Hashable) -> Document:
    """Opens a file inside `whole`, under its limits and in the part of its cache named `key`."""
    with reading(name):
        part = Source(file, name, limits=whole.limits, fonts=whole.fonts)
        part.cache = _CacheShare(whole.cache, key)
        return read_source(part)


def _archive_file(archive: Archive, member: ArchiveMember) -> _AlbumFile:
    path = PurePath(member.name)
    by_name = not archive.random_access and path.suffix.lower() in _STILL_IMAGES
    head = None if by_name else partial(archive.head, member)
    return _AlbumFile(path, head, lambda: io.BytesIO(archive.read(member)))


def _album(source: Source, format: str, files: Sequence[_AlbumFile]) -> Document:
    pictures: list[_AlbumFile] = []
    starts, left_out = [0], []

    @lru_cache(_OPEN_FILES)
    def opened(number: int) -> Document:
        name = str(PurePath(source.name) / pictures[number].path)
        with reading(name):
            return open_part(source, pictures[number].open(), name, number)

    for file in files:
        head = file.head() if file.head else b""
        wanted, row = meant_as_document(file.path.name, head), identify(head)
        if (wanted and row and not row.picture) or (not wanted and foreign_format(head)):
            left_out.append(file.path)
        elif wanted:
            pictures.append(file)
            count = 1  # also for a damaged file, which keeps its place
            if row and row.name not in ("jpeg", "bmp", "svg") and not _is_still_png(head):
                with suppress(DocumentError):
                    count = len(opened(len(pictures) - 1))
            starts.append(starts[-1] + count)
    if not pictures:
        raise DocumentError(f"{source.name}: there are no images in it")
    if left_out:
        others = f" and {len(left_out) - 1} more" if len(left_out) > 1 else ""
        _warn(f"{source.name}: only its images are read, which leaves out {left_out[0]}{others}")

    def load_page(index: int) -> Page:
        number = bisect_right(starts, index) - 1
        part = opened(number)
        if len(part) > starts[number + 1] - starts[number]:
            _warn(f"{part.name}: only the first of its {len(part)} frames is read")
        return part[index - starts[number]]

    def faults(index: int) -> tuple[()]:
        number = bisect_right(starts, index) - 1
        opened(number).check(index - starts[number])  # its error names the file
        return ()

    info = cache(lambda: _comic_info(source, files, starts[:-1]))
    return Document(
        source,
        format,
        starts[-1],
        load_page,
        title=lambda: info().title,
        outline=lambda: info().bookmarks or _folder_outline(pictures, starts),
        metadata=lambda: info().metadata,
        left_out=lambda: info().left_out,
        faults=faults,
    )


def _is_still_png(head: bytes) -> bool:
    return head.startswith(b"\x89PNG") and b"IDAT" in head and b"acTL" not in head


def _comic_info(source: Source, files: Sequence[_AlbumFile], starts: list[int]) -> ComicInfo:
    """That of the whole album, and not one in the folder of a chapter. Damage is a warning."""
    for file in files:
        if file.path.name.casefold() != FILE_NAME.casefold():
            continue
        if not all(other.path.is_relative_to(file.path.parent) for other in files):
            continue
        try:
            with reading(f"{source.name}/{file.path}"):
                data = file.open().read(LARGEST_FILE + 1)
                if len(data) > LARGEST_FILE:
                    raise MalformedError(f"it is longer than {LARGEST_FILE:,} bytes")
                return parse_comic_info(data, starts)
        except (LimitError, RemoteError):
            raise
        except DocumentError as error:
            _warn(f"{error}; the pages are read without it")
    return ComicInfo()


def _folder_outline(pictures: list[_AlbumFile], starts: list[int]) -> list[OutlineEntry]:
    """A heading for each subfolder, unless everything lies in the same one."""
    entries: list[OutlineEntry] = []
    previous: tuple[str, ...] = ()
    if len({file.path.parent for file in pictures}) > 1:
        for file, start in zip(pictures, starts, strict=False):
            folders = file.path.parent.parts
            for depth, name in enumerate(folders):
                if folders[: depth + 1] != previous[: depth + 1]:
                    entries.append(OutlineEntry(name, start, depth))
            previous = folders
    return entries


def _warn(message: str) -> None:
    warnings.warn(DocumentWarning(message), stacklevel=3)


class _CacheShare(Cache):
    """One file's part of a document's cache, so that all of them keep to one budget."""

    def __init__(self, whole: Cache, part: Hashable) -> None:
        super().__init__(whole.budget)
        self._whole, self._part = whole, part

    def get(self, key: Hashable) -> Any:
        return self._whole.get((self._part, key))

    def put(self, key: Hashable, value: object, size: int) -> None:
        self._whole.put((self._part, key), value, size)
