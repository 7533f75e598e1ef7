"""Several files as one sequence of pages. Only a few of the files are open at a time."""

import os
import warnings
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

from .errors import DocumentError, DocumentWarning, LimitError, RemoteError
from .opening import FileName, input_name
from .pages.annotations import Annotation, Link
from .pages.document import Document, OutlineEntry, Page, spot_of, with_spot
from .pages.metadata import Metadata

Input = FileName | BinaryIO


class Merged:
    """A page stays usable until `most_open` other files have been read from."""

    def __init__(
        self, inputs: Sequence[Input], open: Callable[[Input], Document], most_open: int
    ) -> None:
        self._inputs, self._open, self._most_open = inputs, open, most_open
        self._recent: OrderedDict[int, Document] = OrderedDict()
        self._pipes: dict[Input, Document] = {}  # pipes cannot be opened twice
        self._starts = [0]
        self.outline: list[OutlineEntry] = []
        self.left_out: list[str] = []
        self.name = input_name(inputs[0]) if len(inputs) == 1 else f"the {len(inputs)} inputs"
        self.title, self.metadata = "", Metadata()  # those of the first
        try:
            for number in range(len(inputs)):
                self._add_document(self._document(number))
        except BaseException:
            self.close()
            raise

    def __len__(self) -> int:
        return self._starts[-1]

    def page(self, index: int) -> Page:
        document, start = self.holder(index)
        page = document[index - start]

        def annotations() -> list[Annotation]:
            return [_shift_link(each, start) for each in page.annotations()]

        return replace(page, annotations=annotations) if start else page

    def checker(self, index: int) -> Callable[[], None]:
        """`Document.check` for that page, to be called on any thread."""
        document, start = self.holder(index)
        return partial(document.check, index - start)

    def close(self) -> None:
        for document in (*self._recent.values(), *self._pipes.values()):
            document.close()

    def holder(self, index: int) -> tuple[Document, int]:
        """The document that has this page, and the index of its own first page."""
        number = bisect_right(self._starts, index) - 1
        document = self._document(number)
        if len(document) != self._starts[number + 1] - self._starts[number]:
            raise DocumentError(f"{document.name}: changed while it was being read; try again")
        return document, self._starts[number]

    def _add_document(self, document: Document) -> None:
        start = self._starts[-1]
        self._starts.append(start + len(document))
        try:
            if start == 0:
                self.title, self.metadata = document.title, document.metadata
            self.left_out += (each for each in document.left_out() if each not in self.left_out)
            for entry in document.outline:
                self.outline.append(
                    with_spot(entry._replace(page=start + entry.page), spot_of(entry))
                )
        except (LimitError, RemoteError):
            raise
        except DocumentError as error:  # the pages can still be copied
            warnings.warn(DocumentWarning(f"{error}; its outline is left out"), stacklevel=2)

    def _document(self, number: int) -> Document:
        file = self._inputs[number]
        if not _can_reopen(file):
            if file not in self._pipes:
                self._pipes[file] = self._open(file)
            return self._pipes[file]
        if number not in self._recent:
            if len(self._recent) >= self._most_open:
                self._recent.popitem(last=False)[1].close()
            self._recent[number] = self._open(file)
        self._recent.move_to_end(number)
        return self._recent[number]


def _shift_link(each: Annotation, pages: int) -> Annotation:
    if isinstance(each, Link) and each.page is not None and not each.address:
        return replace(each, page=each.page + pages)
    return each


def _can_reopen(file: Input) -> bool:
    return isinstance(file, str | os.PathLike) and not Path(file).is_fifo()
