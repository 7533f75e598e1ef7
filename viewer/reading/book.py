"""One version of one file as the reader holds it: its pages and their shapes, or why it failed."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

from dotleaf.formats import Document, DocumentError, Page
from dotleaf.formats.errors import reading
from dotleaf.render.look import Look
from dotleaf.render.sizing import natural_size

Opener = Callable[[str], Document]

_PICTURES = {".png", ".jpg", ".jpeg", ".pbm", ".pgm", ".ppm", ".pnm", ".gif", ".bmp", ".webp"}
_DOCUMENTS = {".leaf", ".pdf", ".tif", ".tiff", ".cbz", ".svg", ".jbg", ".jbig"}
_DAMAGED_SHAPE = (1654.0, 2339.0)  # A4

# Set where keys are handled. Measuring a page may mean waiting for PDFium to finish another, so
# one not yet measured is taken there to be like the last. Frames always use the true size.
MAY_GUESS = ContextVar("MAY_GUESS", default=False)


class Book:
    """A file that failed to open has a `problem`, and one page that raises it."""

    def __init__(self, name: str, opener: Opener) -> None:
        self.name = name
        # A pipe has no identity to remember and cannot be read twice.
        lasting = name != "-" and (os.path.isfile(name) or os.path.isdir(name))  # noqa: PTH112, PTH113
        self.path = Path(name).absolute() if lasting else None
        self.document: Document | None = None
        self.problem: DocumentError | None = None
        self.damaged: set[int] = set()  # the pages that have failed so far
        self._shapes: dict[tuple[int, int, bool], tuple[float, float]] = {}
        self._last_upright: tuple[float, float] | None = None
        try:
            self.document = opener(name)
            if not len(self.document):
                self.document.close()
                raise DocumentError(f"{name}: it has no pages")
        except DocumentError as error:
            self.document, self.problem = None, error
        self.count = len(self.document) if self.document else 1

    def page(self, index: int) -> Page:
        if self.document is None:
            raise DocumentError(str(self.problem))
        return self.document[index]

    def shape(self, index: int, look: Look) -> tuple[float, float]:
        """The page's size as shown, in square pixels. A damaged page passes for a blank sheet."""
        key = index, look.rotate % 180, look.crop
        shape = self._shapes.get(key)
        if shape is None and MAY_GUESS.get() and self._last_upright is not None:
            return _turned(self._last_upright, look)
        if shape is None:
            try:
                with reading(self.name, index):
                    shape = natural_size(self.page(index), look)
            except DocumentError:
                shape = _DAMAGED_SHAPE
            if len(self._shapes) >= 256:
                self._shapes.clear()
            self._shapes[key], self._last_upright = shape, _turned(shape, look)
        return shape

    def labelled(self, label: str) -> int | None:
        """The first page with this label, in either case."""
        for index in range(self.count):
            with suppress(DocumentError):
                if self.page(index).label.casefold() == label.casefold():
                    return index
        return None

    def close(self) -> None:
        if self.document is not None:
            self.document.close()


def _turned(shape: tuple[float, float], look: Look) -> tuple[float, float]:
    return (shape[1], shape[0]) if look.rotate % 180 else shape


def listed_files(names: Iterable[str]) -> list[str]:
    """The names, with each folder replaced by the documents in it."""
    return [file for name in names for file in _folder_files(name) or [name]]


def _folder_files(name: str) -> list[str]:
    """Nothing for a folder of pictures alone: that opens as one document, a picture to a page."""
    try:
        files = [
            path
            for path in (Path(name).iterdir() if name != "-" else ())
            if path.suffix.lower() in _PICTURES | _DOCUMENTS
            and not path.name.startswith(".")
            and path.is_file()
        ]
    except OSError:
        return []
    if all(path.suffix.lower() in _PICTURES for path in files):
        return []
    return [str(path) for path in sorted(files, key=_natural_order)]


def _natural_order(path: Path) -> list[int | str]:
    parts = re.split(r"(\d+)", path.name.casefold())
    return [int(part) if number % 2 else part for number, part in enumerate(parts)]
