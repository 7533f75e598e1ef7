"""Recognised words, kept under $XDG_CACHE_HOME within a bound. A broken cache only costs time."""

import json
import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from dotleaf.formats import DocumentError, Word
from dotleaf.formats.files.atomic import atomic_file

MOST_BYTES = 64 << 20  # about ten thousand pages
_BLOCK = 4096  # what the smallest file takes on a disk


def cached_words(key: str) -> list[Word] | None:
    try:
        path = _folder() / key
        rows = json.loads(zlib.decompress(path.read_bytes()))
        words = [
            Word(str(text), float(left), float(top), float(right), float(bottom), bool(ends))
            for text, left, top, right, bottom, ends in rows
        ]
    except (OSError, RuntimeError, TypeError, ValueError, zlib.error):
        return None
    with suppress(OSError):
        path.touch()  # what was used last is dropped last
    return words


def store_words(key: str, words: Sequence[Word]) -> None:
    with suppress(OSError, RuntimeError, DocumentError):
        folder = _folder()
        folder.mkdir(0o700, parents=True, exist_ok=True)  # documents are private
        with atomic_file(folder / key) as file:
            file.write(zlib.compress(json.dumps(words).encode()))
        _trim(folder)


def _trim(folder: Path) -> None:
    with os.scandir(folder) as listing:
        files = sorted(
            ((e.stat().st_mtime_ns, e.stat().st_size, e.path) for e in listing), reverse=True
        )
    used = 0
    for _, size, path in files:
        used += -(-size // _BLOCK) * _BLOCK
        if used > MOST_BYTES:
            Path(path).unlink(missing_ok=True)


def _folder() -> Path:
    named = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return (named if named.is_absolute() else Path.home() / ".cache") / "dotleaf" / "words"
