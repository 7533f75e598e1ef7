"""Writes a file atomically: either all of it appears, or nothing changes."""

import errno
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from ..errors import DocumentError

_MOST_SPOOLED_IN_MEMORY = 4 << 20
_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_REMEDIES = {
    errno.ENOENT: "its folder does not exist",
    errno.EISDIR: "it is a folder",
    errno.ENOSPC: "No space left on device; free some, or write elsewhere",
}


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A seekable file that replaces `path` unless the `with` block raises an exception.

    A link is followed, and the replaced file's owner and mode are kept. A pipe, a device or an
    open descriptor such as /dev/stdout cannot be replaced: it is sent the finished bytes.
    """
    with writing(os.fspath(path)):
        descriptor = _descriptor_named(path)
        try:
            old = Path(path).stat()
        except FileNotFoundError:
            old = None
        if os.fspath(path).endswith("/") or (old and stat.S_ISDIR(old.st_mode)):
            raise IsADirectoryError(errno.EISDIR, "")
        if descriptor is not None:
            with open(descriptor, "wb", closefd=False) as stream, spool_output(stream) as file:
                yield file
        elif old and not stat.S_ISREG(old.st_mode):
            with Path(path).open("wb") as stream, spool_output(stream) as file:
                yield file
        elif old and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "it is write-protected")
        else:
            with _replacing(Path(os.path.realpath(path)), old) as file:
                yield file


@contextmanager
def spool_output(stream: BinaryIO) -> Iterator[BinaryIO]:
    """A seekable file, empty at first, that is copied to `stream` unless the block raises."""
    import shutil
    import tempfile

    with tempfile.SpooledTemporaryFile(_MOST_SPOOLED_IN_MEMORY) as file:
        yield cast(BinaryIO, file)
        file.seek(0)
        shutil.copyfileobj(file, stream)
        stream.flush()


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Turns an `OSError` into a `DocumentError`. A closed pipe is not a fault."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = _REMEDIES.get(error.errno or 0) or error.strerror or error
        raise DocumentError(f"{name}: cannot be written ({cause})") from error


def _descriptor_named(path: str | os.PathLike[str]) -> int | None:
    name = os.fspath(path)
    match = re.fullmatch(r"(?:/dev|/proc/self)/fd/(\d+)", name)
    return int(match[1]) if match else _STANDARD_STREAMS.get(name)


@contextmanager
def _replacing(target: Path, old: os.stat_result | None) -> Iterator[BinaryIO]:
    partial = target.with_name(f".dotleaf-{os.urandom(6).hex()}.partial")
    try:
        nameless = _open_nameless(target.parent)
        with nameless or partial.open("x+b") as file:
            if old:
                _inherit(file.fileno(), old)
            yield file
            file.flush()
            os.fsync(file.fileno())
            if nameless:
                # Naming a descriptor makes Python call linkat, which alone follows the /proc link.
                os.link(f"/proc/self/fd/{file.fileno()}", partial, src_dir_fd=file.fileno())
        partial.replace(target)
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise
    _sync_folder(target.parent)


def _open_nameless(folder: Path) -> BinaryIO | None:
    """A file without a name (O_TMPFILE), so that even SIGKILL leaves no partial file."""
    if not hasattr(os, "O_TMPFILE") or not Path("/proc/self/fd").is_dir():
        return None
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    except OSError:  # not on this file system; any other cause recurs with the named file
        return None


def _inherit(descriptor: int, old: os.stat_result) -> None:
    for owner in (old.st_uid, -1):  # only root may give a file away, but a member may set its group
        with suppress(OSError):
            os.fchown(descriptor, owner, old.st_gid)
            break
    with suppress(OSError):  # FAT has no modes
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _sync_folder(folder: Path) -> None:
    """Flushes the folder, so that the new name survives a power cut."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
