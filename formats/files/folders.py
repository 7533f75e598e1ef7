"""Lists the files of a folder tree in natural order, with page2 before page10."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath

from ..sniffing import HEAD_BYTES

Order = list[tuple[list[str | int], str]]


def natural_order(path: PurePath) -> Order:
    """A sort key that ignores case, and puts page2 before page10 and a.png before a-1.png."""
    names = [*path.parts[:-1], path.stem, path.suffix]
    pieces = (re.split(r"(\d{1,100})", name.casefold()) for name in names)
    return [
        ([int(piece) if odd % 2 else piece for odd, piece in enumerate(split)], name)
        for split, name in zip(pieces, names, strict=True)
    ]


def is_hidden(path: PurePath) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in path.parts)


def files_under(
    folder: Path, unreadable: Callable[[OSError], None], leave_out: Path | None = None
) -> list[Path]:
    """The visible files at any depth, relative to `folder`. Links are followed, except loops."""

    def walk(relative: Path, above: tuple[str, ...]) -> Iterator[Path]:
        real = os.path.realpath(folder / relative)
        if real in above or (above and leave_out and real == os.path.realpath(leave_out)):
            return
        try:
            with os.scandir(folder / relative) as listing:
                entries = [entry for entry in listing if not is_hidden(PurePath(entry.name))]
        except OSError as error:
            unreadable(error)
            return
        for entry in entries:
            path = Path(entry.path)
            if os.path.isdir(path):  # noqa: PTH112 (this one never raises)
                yield from walk(relative / entry.name, (*above, real))
            elif os.path.isfile(path) or not os.path.exists(path):  # noqa: PTH110, PTH113
                yield relative / entry.name  # a broken link is a file that cannot be read

    return sorted(walk(Path(), ()), key=natural_order)


def file_head(path: Path) -> bytes:
    """The first bytes, or none: `open_document` reports the reason later."""
    try:
        with path.open("rb", buffering=0) as file:
            return file.read(HEAD_BYTES)
    except OSError:
        return b""
