"""A folder or a CBZ archive of images, as one document in natural order."""

import io
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path, PurePath
from typing import Any, BinaryIO, NamedTuple

from ..errors import DocumentError, DocumentWarning, MalformedError, decoding, reading
from ..pages.document import Document, OutlineEntry, Page
from ..sniffing import HEAD_BYTES, foreign_format, identify, meant_as_document, read_source
from .cache import Cache
from .folders import file_head, files_under, is_hidden, natural_order
from .source import Source
from .source_files import private_file, unheld_file

_OTHER_ARCHIVES = {"mimetype", "[Content_Types].xml"}  # EPUB and office files hold images too


class _Member(NamedTuple):
    path: PurePath
    head: bytes
    open: Callable[[], BinaryIO]


def read_folder(source: Source, folder: Path) -> Document:
    def refuse(error: OSError) -> None:
        raise DocumentError(f"{error.filename}: cannot be read ({error.strerror})")

    members = (
        _Member(path, file_head(folder / path), partial(unheld_file, folder / path))
        for path in files_under(folder, refuse)
    )
    return _album(source, "folder", members)


def read_archive(source: Source) -> Document:
    try:
        with decoding():
            archive = zipfile.ZipFile(private_file(source))
    except MalformedError:
        raise DocumentError(f"{source.name}: the archive is damaged or cut short") from None
    if _OTHER_ARCHIVES & set(archive.namelist()):
        raise DocumentError(f"{source.name}: an EPUB or office file; export it as PDF to read it")
    password = source.password.encode() if source.password else None

    def head(entry: zipfile.ZipInfo) -> bytes:
        with suppress(Exception), archive.open(entry, pwd=password) as file:
            return file.read(HEAD_BYTES)
        return b""  # opening it in earnest will say why

    def unpack(entry: zipfile.ZipInfo) -> BinaryIO:
        subject = f"{source.name}/{entry.filename}"
        source.limits.check("decompressed", entry.file_size, subject)
        if entry.flag_bits & 1 and not head(entry):
            raise DocumentError(f"{subject}: is encrypted; give the right --password")
        with decoding(), archive.open(entry, pwd=password) as file:
            # With a length, so that an entry that understates its size stops there.
            return io.BytesIO(file.read(entry.file_size + 1))

    entries = [(PurePath(entry.filename), entry) for entry in archive.infolist()]
    source.limits.check("pages", len(entries), source.name)
    members = (
        _Member(path, head(entry), partial(unpack, entry))
        for path, entry in sorted(entries, key=lambda pair: natural_order(pair[0]))
        if not (entry.is_dir() or is_hidden(path))
    )
    return _album(source, "cbz", members)


def _album(source: Source, format: str, candidates: Iterable[_Member]) -> Document:
    pictures: list[_Member] = []
    starts, left_out = [0], []

    @lru_cache(maxsize=2)
    def opened(number: int) -> Document:
        member = pictures[number]
        name = str(PurePath(source.name) / member.path.as_posix().lstrip("/"))
        with reading(name):
            part = Source(member.open(), name, limits=source.limits, fonts=source.fonts)
            part.cache = _CacheShare(source.cache, number)
            return read_source(part)

    for member in candidates:
        wanted, row = meant_as_document(member.path.name, member.head), identify(member.head)
        kind = row and row.name
        if (wanted and row and not row.picture) or (not wanted and foreign_format(member.head)):
            left_out.append(member.path)
        elif wanted:
            pictures.append(member._replace(head=b""))
            count = 1  # also for a damaged file, which keeps its place
            if kind not in ("jpeg", "bmp", "svg") and not _is_still_png(member.head):
                with suppress(DocumentError):
                    count = len(opened(len(pictures) - 1))
            starts.append(starts[-1] + count)
    if not pictures:
        raise DocumentError(f"{source.name}: there are no images in it")
    if left_out:
        others = f" and {len(left_out) - 1} more" if len(left_out) > 1 else ""
        message = f"{source.name}: only its images are read, which leaves out {left_out[0]}{others}"
        warnings.warn(DocumentWarning(message), stacklevel=2)

    def load_page(index: int) -> Page:
        number = bisect_right(starts, index) - 1
        return opened(number)[index - starts[number]]

    def faults(index: int) -> tuple[()]:
        number = bisect_right(starts, index) - 1
        opened(number).check(index - starts[number])  # which raises under the member's own name
        return ()

    outline = partial(_outline, [member.path for member in pictures], starts)
    return Document(source, format, starts[-1], load_page, outline=outline, faults=faults)


def _is_still_png(head: bytes) -> bool:
    return head.startswith(b"\x89PNG") and b"IDAT" in head and b"acTL" not in head


def _outline(paths: list[PurePath], starts: list[int]) -> list[OutlineEntry]:
    """A heading for each subfolder, unless everything lies in the same one."""
    entries: list[OutlineEntry] = []
    previous: tuple[str, ...] = ()
    if len({path.parent for path in paths}) > 1:
        for path, start in zip(paths, starts, strict=False):
            folders = path.parent.parts
            for depth, name in enumerate(folders):
                if folders[: depth + 1] != previous[: depth + 1]:
                    entries.append(OutlineEntry(name, start, depth))
            previous = folders
    return entries


class _CacheShare(Cache):
    """One member's part of the album's cache, so that all of them keep to one budget."""

    def __init__(self, whole: Cache, member: int) -> None:
        super().__init__(whole.budget)
        self._whole, self._member = whole, member

    def get(self, key: Hashable) -> Any:
        return self._whole.get((self._member, key))

    def put(self, key: Hashable, value: object, size: int) -> None:
        self._whole.put((self._member, key), value, size)
