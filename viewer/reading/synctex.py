"""Maps between lines of TeX source and places in the PDF, with the `synctex` program.

An editor reaches a running reader through a named pipe, one for each document.
"""

import json
import os
import re
import stat
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from dotleaf.formats import DocumentError
from dotleaf.formats.errors import reading

from .loaded_file import LoadedFile, Place
from .positions import record_name
from .programs import command_words
from .settings import xdg_folder
from .words import page_words

_POINTS_PER_INCH = 72
_TIMEOUT_SECONDS = 30
_NUMBER = r"(-?\d{1,9}(?:\.\d+)?)"
_VIEW_RESULT = re.compile(
    rf"^Page:(\d{{1,9}})\n.*\n.*\nh:{_NUMBER}\nv:{_NUMBER}\nW:{_NUMBER}\nH:{_NUMBER}$", re.MULTILINE
)


class SourceLine(NamedTuple):
    file: str
    line: int  # from 1
    column: int = 0  # from 1; 0 if unknown


class SyncTexBox(NamedTuple):
    """A box on a page (from 0), in points from its top left corner."""

    page: int
    left: float
    top: float
    right: float
    bottom: float


def parse_source_line(text: str) -> SourceLine:
    """Parses `LINE:FILE` or `LINE:COLUMN:FILE`, which is what editors send."""
    if not (match := re.fullmatch(r"(\d{1,9}):(?:(-?\d{1,9}):)?(.+)", text)):
        raise ValueError(f"{text!r} is not LINE:FILE or LINE:COLUMN:FILE")
    return SourceLine(match[3], int(match[1]), max(int(match[2] or 0), 0))


def has_synctex(pdf: Path | None) -> bool:
    endings = (".synctex.gz", ".synctex")
    return pdf is not None and any(os.path.isfile(pdf.parent / (pdf.stem + e)) for e in endings)  # noqa: PTH113


def forward_search(pdf: Path, source: SourceLine) -> SyncTexBox:
    """The box in the PDF where a line of source was typeset."""
    # TeX recorded the name as it found the file, which may have been from another folder.
    for name in dict.fromkeys((os.path.realpath(source.file), source.file)):
        output = _run_synctex(
            pdf, "view", "-i", f"{source.line}:{source.column}:{name}", "-o", str(pdf)
        )
        if match := _VIEW_RESULT.search(output):
            left, bottom, width, height = map(float, match.groups()[1:])
            return SyncTexBox(int(match[1]) - 1, left, bottom - height, left + width, bottom)
    raise DocumentError(f"{pdf}: SyncTeX knows of no line {source.line} of {source.file} in it")


def locate_box(file: LoadedFile, box: SyncTexBox) -> tuple[Place, list[int]]:
    """Where a box begins, and the indexes of the words in it."""
    index = min(max(box.page, 0), file.count - 1)
    with reading(file.name, index):
        page = file.page(index)
    across, down = page.dpi[0] / _POINTS_PER_INCH, page.dpi[1] / _POINTS_PER_INCH
    inside = [
        number
        for number, word in enumerate(page_words(file, index))
        if box.left <= (word.left + word.right) / 2 / across <= box.right
        and box.top <= (word.top + word.bottom) / 2 / down <= box.bottom
    ]
    spot = box.left * across / page.width, box.top * down / page.height
    return Place(index, (min(max(spot[0], 0), 1), min(max(spot[1], 0), 1))), inside


def inverse_search(file: LoadedFile, place: Place) -> SourceLine:
    """The line of source that produced a place in the PDF."""
    if file.path is None:
        raise DocumentError(f"{file.name}: SyncTeX needs a file on this machine")
    with reading(file.name, place.page):
        page = file.page(place.page)
    x, y = place.spot or (0.0, 0.0)
    x, y = (
        x * page.width * _POINTS_PER_INCH / page.dpi[0],
        y * page.height * _POINTS_PER_INCH / page.dpi[1],
    )
    output = _run_synctex(file.path, "edit", "-o", f"{place.page + 1}:{x:.2f}:{y:.2f}:{file.path}")
    if not (match := re.search(r"^Input:(.+)\nLine:(\d{1,9})$", output, re.MULTILINE)):
        raise DocumentError("SyncTeX knows no source for this place")
    # An absolute path cannot be mistaken for one of the editor's options.
    return SourceLine(os.path.normpath(file.path.parent / match[1]), int(match[2]))


def editor_command(template: str, source: SourceLine) -> list[str]:
    """`template` with `{file}` and `{line}` filled in; one without them gets `+LINE FILE`."""
    words = command_words(template)
    if words and "{file}" not in template:
        words += ["{file}"] if "{line}" in template else ["+{line}", "{file}"]
    return [
        word.replace("{line}", str(source.line)).replace("{file}", source.file) for word in words
    ]


def send(pdf: Path, box: SyncTexBox) -> bool:
    """Sends a box to the reader that has the document open. Returns whether there is one."""
    with suppress(OSError, RuntimeError):
        pipe = os.open(_pipe_path(pdf), os.O_WRONLY | os.O_NONBLOCK)  # fails if nobody reads it
        try:
            if stat.S_ISFIFO(os.fstat(pipe).st_mode):
                return os.write(pipe, json.dumps(box).encode() + b"\n") > 0
        finally:
            os.close(pipe)
    return False


class Listener:
    """Readable, for `select`, when a box has been sent. `OSError` if it cannot listen."""

    def __init__(self, pdf: Path) -> None:
        path = _pipe_path(pdf)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.is_fifo():
            os.mkfifo(path, 0o600)
        # Open it for writing too. Otherwise it would report end-of-file after each sender.
        self._pipe = os.open(path, os.O_RDWR | os.O_NONBLOCK)

    def fileno(self) -> int:
        return self._pipe

    def received(self) -> Iterator[SyncTexBox]:
        with suppress(BlockingIOError):
            for line in os.read(self._pipe, 1 << 16).splitlines():
                with suppress(ValueError, TypeError):
                    page, *bbox = json.loads(line)
                    yield SyncTexBox(int(page), *map(float, bbox))

    def close(self) -> None:
        os.close(self._pipe)


def _pipe_path(pdf: Path) -> Path:
    return xdg_folder("XDG_STATE_HOME", ".local/state") / "synctex" / record_name(pdf)


def _run_synctex(pdf: Path, *arguments: str) -> str:
    if not has_synctex(pdf):
        raise DocumentError(f"{pdf.name} has no SyncTeX file beside it; run TeX with -synctex=1")
    # With these variables set, synctex would run them as commands, and print nothing.
    unwanted = ("SYNCTEX_EDITOR", "SYNCTEX_VIEWER")
    try:
        done = subprocess.run(
            ["synctex", *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={name: value for name, value in os.environ.items() if name not in unwanted},
            timeout=_TIMEOUT_SECONDS,
        )
    except OSError:
        raise DocumentError("SyncTeX needs the synctex program (texlive-binaries)") from None
    except subprocess.TimeoutExpired:
        raise DocumentError(f"synctex gave no answer in {_TIMEOUT_SECONDS} seconds") from None
    return os.fsdecode(done.stdout)
