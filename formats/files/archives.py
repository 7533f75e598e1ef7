"""The files inside a ZIP, tar, RAR or 7z archive, read into memory within the limits.

A member's name is only a label: nothing is ever written to a path that an archive names.
"""

import ctypes
import io
import logging
import re
import struct
import tarfile
import tempfile
import threading
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal, NamedTuple

from ..errors import DocumentError, MalformedError, PasswordError, decoding
from ..sniffing import HEAD_BYTES, head_of
from .source import Source
from .source_files import private_file

ArchiveKind = Literal["zip", "tar", "rar", "7z"]
_BLOCK = 1 << 16
_RAR5_HEADER = 2048  # bytes read of each; only a very long name makes one longer
_ZIP_ENCRYPTED, _ZIP_UTF8 = 0x1, 0x800  # general purpose flags


class ArchiveMember(NamedTuple):
    """A regular file. Folders, links and devices are not listed."""

    name: str  # with "/" between folders
    size: int  # unpacked, as the archive states it
    position: int  # among all the archive's entries


class Archive(ABC):
    """Safe to read from several threads. It is closed with its `Source`."""

    kind: ArchiveKind
    members: list[ArchiveMember]  # in the order in which they are stored
    random_access = True  # whether reading the start of every member is cheap

    def __init__(self, source: Source) -> None:
        self.source = source

    def find(self, name: str) -> ArchiveMember | None:
        """The member of this name, or else one whose name differs only in case."""
        return self._by_name.get(name) or self._by_name.get(name.casefold())

    def read(self, member: ArchiveMember) -> bytes:
        """Raises `MalformedError` for damage, `LimitError` and `PasswordError`."""
        self.source.limits.check("decompressed", member.size, self._subject(member))
        # One byte more than stated, so that a member that understates its size stops there.
        data = self._read(member, member.size + 1)
        if len(data) != member.size:
            raise MalformedError("its size is not the one that the archive states")
        return data

    def head(self, member: ArchiveMember) -> bytes:
        """The first bytes, or none if they cannot be read: `read` will say why."""
        with suppress(MalformedError, PasswordError):
            return self._read(member, HEAD_BYTES)
        return b""

    @abstractmethod
    def _read(self, member: ArchiveMember, most: int) -> bytes: ...

    def _subject(self, member: ArchiveMember) -> str:
        return f"{self.source.name}/{member.name}"

    @cached_property
    def _by_name(self) -> dict[str, ArchiveMember]:
        folded = {member.name.casefold(): member for member in self.members}
        return folded | {member.name: member for member in self.members}


def open_archive(source: Source) -> Archive:
    """The kind of archive is told by its content."""
    head = head_of(source)
    try:
        if head.startswith((b"Rar!\x1a\x07", b"7z\xbc\xaf\x27\x1c")):
            return _StreamedArchive(source, head)
        if head[257:262] == b"ustar" and not head.startswith(b"PK\x03\x04"):
            return _TarArchive(source)
        return _ZipArchive(source)
    except MalformedError:
        raise DocumentError(f"{source.name}: the archive is damaged or cut short") from None


def _plain_name(name: str) -> str:
    """Some Windows programs put backslashes between folders, and tar often starts with "./"."""
    return re.sub(r"^(?:\.{0,2}/)+", "", name.replace("\\", "/"))


class _ZipArchive(Archive):
    kind = "zip"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        with decoding():
            self._zip = zipfile.ZipFile(private_file(source))
        self._entries = self._zip.infolist()
        source.limits.check("pages", len(self._entries), source.name)
        self.members = [
            ArchiveMember(name, entry.file_size, position)
            for position, entry in enumerate(self._entries)
            if (name := _zip_name(entry)) and not name.endswith("/")
        ]

    def _read(self, member: ArchiveMember, most: int) -> bytes:
        entry, password = self._entries[member.position], self.source.password
        with decoding():
            try:
                file = self._zip.open(entry, pwd=password.encode() if password else None)
            except RuntimeError as error:
                if not entry.flag_bits & _ZIP_ENCRYPTED or isinstance(error, NotImplementedError):
                    raise
                message = f"{self._subject(member)}: is encrypted; give the right --password"
                raise PasswordError(message) from None
            with file:
                return file.read(most)


def _zip_name(entry: zipfile.ZipInfo) -> str:
    """Many programs store UTF-8 without setting the flag that says so."""
    name = entry.filename
    if not entry.flag_bits & _ZIP_UTF8:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return _plain_name(name)


class _TarArchive(Archive):
    kind = "tar"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.members, self._offsets = [], {}
        files: dict[str, tarfile.TarInfo] = {}
        with decoding(), tarfile.open(None, "r:", private_file(source), errors="replace") as tar:
            for position, entry in enumerate(tar):
                source.limits.check("pages", position + 1, source.name)
                # A hard link is how tar stores the second of two identical pages.
                stored = files.get(entry.linkname, entry) if entry.islnk() else entry
                if stored.isfile() and not stored.issparse():
                    files[entry.name] = stored
                    self._offsets[position] = stored.offset_data
                    name = _plain_name(entry.name)
                    self.members.append(ArchiveMember(name, stored.size, position))
            # tarfile takes a damaged header for the end. The real end is a block of zeros.
            if any(source.read_at(tar.offset, min(tarfile.BLOCKSIZE, source.size - tar.offset))):
                raise MalformedError("a header is damaged")

    def _read(self, member: ArchiveMember, most: int) -> bytes:
        return self.source.read_at(self._offsets[member.position], min(most, member.size))


class _StreamedArchive(Archive):
    """RAR and 7z, which libarchive can read only from the first member towards the last.

    In a solid archive each member depends on those before it. So those that are passed are kept in
    an unnamed temporary file, and nothing is unpacked twice.
    """

    random_access = False

    def __init__(self, source: Source, head: bytes) -> None:
        super().__init__(source)
        self.kind = "rar" if head.startswith(b"Rar!") else "7z"
        self._format = "7zip" if self.kind == "7z" else "rar" if head[6:7] == b"\0" else "rar5"
        self._library = _libarchive(source.name)
        self._lock = threading.Lock()
        self._kept: dict[int, int] = {}  # the offset in `_spool` of each member, by position
        self._spool = source.resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._cursor, self._next_position = self._entries(), 0
        self._solid, self._checksums = True, list[int | None]()
        if self.kind == "rar":
            facts = _rar4_facts if self._format == "rar" else _rar5_facts
            with suppress(MalformedError):  # libarchive will say what is wrong
                self._solid, self._checksums = facts(source)
        self.members = list(self._list_members())

    def read(self, member: ArchiveMember) -> bytes:
        data = super().read(member)
        stated = self._checksums[member.position : member.position + 1]
        if data and stated not in ([], [None], [zlib.crc32(data)]):
            raise MalformedError("checksum mismatch")
        return data

    def _list_members(self) -> Iterator[ArchiveMember]:
        source, total = self.source, 0
        for position, entry in enumerate(self._entries()):
            source.limits.check("pages", position + 1, source.name)
            total += entry.size or 0
            if self._solid and total > 2 * source.size:  # pictures hardly compress
                source.limits.check("decompressed", total, source.name)
            if self._library.ffi.libarchive.archive_entry_is_encrypted(
                ctypes.c_void_p(entry._entry_p)
            ):
                raise _unsupported_error(source, "encrypted")
            if entry.isreg:
                name = entry.pathname or f"{position}"
                name = name.decode(errors="replace") if isinstance(name, bytes) else name
                yield ArchiveMember(_plain_name(name), entry.size or 0, position)

    def _read(self, member: ArchiveMember, most: int) -> bytes:
        with self._lock:
            self.source.require_open()
            if member.position in self._kept:
                self._spool.seek(self._kept[member.position])
                return self._spool.read(min(most, member.size))
            try:
                return self._advance_to(member, most)
            except BaseException:
                self._cursor, self._next_position = self._entries(), 0
                raise

    def _advance_to(self, member: ArchiveMember, most: int) -> bytes:
        if member.position < self._next_position:
            self._cursor, self._next_position = self._entries(), 0
        for entry in self._cursor:
            position, self._next_position = self._next_position, self._next_position + 1
            if self._solid and entry.isreg and position not in self._kept:
                try:
                    self._keep(position, entry)
                except MalformedError:
                    if position == member.position:
                        raise
            if position == member.position and position in self._kept:
                self._spool.seek(self._kept[position])
                return self._spool.read(min(most, member.size))
            if position == member.position:
                return b"".join(self._blocks(entry, most))
        raise MalformedError("the archive is cut short")

    def _keep(self, position: int, entry: Any) -> None:
        size, start = entry.size or 0, self._spool.seek(0, 2)
        self._spool.writelines(self._blocks(entry, size + 1))
        if self._spool.tell() != start + size:
            raise MalformedError("its size is not the one that the archive states")
        self._kept[position] = start

    def _blocks(self, entry: Any, most: int) -> Iterator[bytes]:
        # Not `entry.get_blocks`, which takes the warning of a wrong checksum for a length.
        ffi, buffer = self._library.ffi, ctypes.create_string_buffer(_BLOCK)
        while most > 0:
            try:
                length = ffi.read_data(self._handle, buffer, min(most, _BLOCK))
            except self._library.ArchiveError as error:
                raise self._convert_error(error) from None
            if length < 0:
                raise MalformedError("checksum mismatch")
            if length == 0:
                return
            most -= length
            yield ctypes.string_at(buffer, length)

    def _entries(self) -> Iterator[Any]:
        """A new pass through the archive."""
        self._stream = stream = _CallbackStream(self.source)
        try:
            with self._library.stream_reader(stream, self._format, "none", _BLOCK) as archive:
                self._handle = archive._pointer
                yield from archive
        except self._library.ArchiveError as error:
            raise self._convert_error(error) from None

    def _convert_error(self, error: Any) -> Exception:
        # libarchive gives what it does not support no error number of its own.
        for word, what in ("encrypt", "encrypted"), ("solid archive support", "solid RAR 4"):
            if word in str(error.msg).lower():
                return _unsupported_error(self.source, what)
        return self._stream.error or MalformedError(str(error.msg or "it cannot be unpacked"))


def _unsupported_error(source: Source, what: str) -> DocumentError:
    return DocumentError(
        f"{source.name}: libarchive cannot read {what} archives; "
        "unpack it with unrar or 7z, and open the folder"
    )


class _CallbackStream:
    """The source for libarchive's callbacks, through which no exception can pass."""

    def __init__(self, source: Source) -> None:
        self._file, self._size = private_file(source), source.size
        self.error: Exception | None = None

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._file.tell()

    def seek(self, offset: int, whence: int) -> None:
        position = offset + (0, self.tell(), self._size)[whence]
        self._file.seek(min(max(position, 0), self._size))

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._file.read(len(buffer))
        except Exception as error:
            self.error = error
            return -1
        ctypes.memmove(buffer, data, len(data))
        return len(data)


class _RarFacts(NamedTuple):
    """What libarchive does not tell. It also never checks a file that is stored uncompressed."""

    solid: bool
    checksums: list[int | None]  # CRC-32, for each entry


def _rar4_facts(source: Source) -> _RarFacts:
    solid, checksums, at = False, list[int | None](), 7
    while at + 7 <= source.size:
        _, kind, flags, size = struct.unpack("<HBHH", source.read_at(at, 7))
        if size < 7 or kind == 0x7B:  # the end of the archive
            break
        body = source.read_at(at + 7, size - 7)
        solid |= kind == 0x73 and bool(flags & 0x8)  # the main header
        if kind == 0x74:  # a file: its packed and unpacked sizes and system come first
            checksums.append(int.from_bytes(body[9:13], "little"))
        at += size + (int.from_bytes(body[:4], "little") if flags & 0x8000 else 0)
    return _RarFacts(solid, checksums)


def _rar5_facts(source: Source) -> _RarFacts:
    def number() -> int:
        """Seven bits to a byte, the lowest first."""
        value = 0
        for shift in range(0, 70, 7):
            (byte,) = header.read(1) or b"\0"
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    solid, checksums, at = False, list[int | None](), 8
    while at + 7 <= source.size:
        header = io.BytesIO(source.read_at(at + 4, min(_RAR5_HEADER, source.size - at - 4)))
        end = number() + header.tell()
        kind, flags = number(), number()
        extra_size, data_size = (number() if flags & bit else 0 for bit in (0x1, 0x2))
        at += 4 + end + data_size
        if kind == 1:  # the main header
            solid = bool(number() & 0x4)
        elif kind == 2:  # a file: its flags, size and attributes, then perhaps a time and a CRC
            file_flags, _, _ = number(), number(), number()
            header.read(4 if file_flags & 0x2 else 0)
            checksums.append(int.from_bytes(header.read(4), "little") if file_flags & 0x4 else None)
            record = end - extra_size
            while 0 < record < end <= _RAR5_HEADER:  # each extra record has a size and a type
                header.seek(record)
                record = max(record + 1, number() + header.tell())
                if number() == 1:
                    raise _unsupported_error(source, "encrypted")
        elif kind != 3:  # not a service header, and so the end
            break
    return _RarFacts(solid, checksums)


def _libarchive(name: str) -> Any:
    remedy = "pip install libarchive-c"
    try:
        import libarchive
    except ImportError:
        pass
    except (OSError, AttributeError, TypeError):  # the binding is there, and the library is not
        remedy = "apt install libarchive13 (on macOS, brew install libarchive)"
    else:
        if not (log := logging.getLogger("libarchive")).handlers:
            log.addHandler(logging.NullHandler())
        return libarchive
    raise DocumentError(f"{name}: reading RAR and 7z archives needs libarchive: {remedy}")
