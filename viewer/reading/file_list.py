"""The list of files that a reader was given, with folders expanded, and opening them."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from dotleaf.formats import PasswordError
from dotleaf.formats.files.folders import is_hidden, natural_order
from dotleaf.formats.format_table import BY_EXTENSION

from . import positions
from .loaded_file import LoadedFile

_TEXT_FORMATS = ("text", "markdown", "html")


class FileList:
    """Opens files one at a time. One from a pipe stays open, as it cannot be read again."""

    def __init__(self, names: Sequence[str], load: Callable[[str], LoadedFile]) -> None:
        self.files = expand_folders(names)
        self.folder = Path(names[0]) if len(names) == 1 and self.files != list(names) else None
        self.load = load  # opens a file afresh, on any thread
        self._piped: dict[str, LoadedFile] = {}

    def read_last(self) -> int | None:
        """The index of the file that was read most recently, if any has been."""
        if len(self.files) == 1:
            return None
        times = [positions.read_at(positions.load(name)) for name in self.files]
        if any(times):
            return times.index(max(times))
        names = [Path(name).name for name in self.files]
        last = positions.load(self.folder).get("file")  # release 0.2 saved this, and no times
        return names.index(last) if last in names else None

    def first(self, preferred: int | None, can_unlock: bool) -> tuple[int, LoadedFile]:
        """The `preferred` file, or else the first that opens, with its index."""
        problems = []
        for index, name in sorted(enumerate(self.files), key=lambda each: each[0] != preferred):
            file = self.open(name)
            if file.problem is None or (can_unlock and isinstance(file.problem, PasswordError)):
                return index, file
            problems.append(file.problem)
        raise problems[0]

    def index_of(self, path: str | os.PathLike[str]) -> int | None:
        real = [os.path.realpath(name) for name in self.files]
        return real.index(wanted) if (wanted := os.path.realpath(path)) in real else None

    def open(self, name: str) -> LoadedFile:
        return self.keep(self._piped.get(name) or self.load(name))

    def keep(self, file: LoadedFile) -> LoadedFile:
        """Keeps a book open until `close`, if it came through a pipe."""
        if not (file.persistent_name or file.problem):
            self._piped[file.name] = file
        return file

    def release(self, file: LoadedFile) -> None:
        if self._piped.get(file.name) is not file:
            file.close()

    def close(self) -> None:
        for file in self._piped.values():
            file.close()


def expand_folders(names: Iterable[str]) -> list[str]:
    """The names, with each folder replaced by the documents in it."""
    return [file_name for name in names for file_name in _folder_files(name) or [name]]


def _folder_files(name: str) -> list[str]:
    """The documents in a folder. Empty if it has only pictures, which open as one document."""
    try:
        files = {
            path: row
            for path in (Path(name).iterdir() if name != "-" else ())
            if (row := BY_EXTENSION.get(Path(path.name.lower().removesuffix(".gz")).suffix[1:]))
            and not is_hidden(Path(path.name))
            and path.is_file()
        }
    except OSError:
        return []
    # Text files beside other documents or pictures are usually notes about them, so skip them.
    files = {path: row for path, row in files.items() if row.name not in _TEXT_FORMATS} or files
    if all(row.picture and not (row.many_pages or row.drawings) for row in files.values()):
        return []
    return [str(path) for path in sorted(files, key=natural_order)]
