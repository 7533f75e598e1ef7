"""Several files as one run of pages, of which only a few are open at a time."""

import os
import warnings
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO

from ..errors import DocumentError, DocumentWarning, LimitError
from ..opening import FileName, input_name
from ..pages.document import Document, OutlineEntry, Page

Input = FileName | BinaryIO


class Merged:
    """A page stays usable until `most_open` other files have been read from."""

    def __init__(
        self, inputs: Sequence[Input], open: Callable[[Input], Document], most_open: int
    ) -> None:
        self._inputs, self._open, self._most_open = inputs, open, most_open
        self._recent: OrderedDict[int, Document] = OrderedDict()
        self._pinned: dict[Input, Document] = {}  # pipes cannot be opened twice
        self._starts = [0]
        self._outline: list[OutlineEntry] = []
        self.name = input_name(inputs[0]) if len(inputs) == 1 else f"the {len(inputs)} inputs"
        self.title = ""
        try:
            for number in range(len(inputs)):
                self._survey(self._document(number))
        except BaseException:
            self.close()
            raise

    def __len__(self) -> int:
        return self._starts[-1]

    def page(self, index: int) -> Page:
        number = bisect_right(self._starts, index) - 1
        document = self._document(number)
        if len(document) != self._starts[number + 1] - self._starts[number]:
            raise DocumentError(f"{document.name}: changed while it was being read; try again")
        return document[index - self._starts[number]]

    def outline(self, indexes: Sequence[int]) -> list[OutlineEntry]:
        """The headings of these pages, renumbered, and moved up where their parents are gone."""
        headed = {entry.page for entry in self._outline}
        places: dict[int, int] = {}
        for place, index in enumerate(indexes):
            if index in headed:
                places.setdefault(index, place)
        kept = [entry for entry in self._outline if entry.page in places]
        if list(places) != sorted(places):
            kept.sort(key=lambda entry: places[entry.page])
        entries: list[OutlineEntry] = []
        depths: list[int] = []
        for entry in kept:
            depths = [depth for depth in depths if depth < entry.depth]
            entries.append(OutlineEntry(entry.title, places[entry.page], len(depths)))
            depths.append(entry.depth)
        return entries

    def close(self) -> None:
        for document in (*self._recent.values(), *self._pinned.values()):
            document.close()

    def _survey(self, document: Document) -> None:
        start = self._starts[-1]
        self._starts.append(start + len(document))
        try:
            if start == 0:
                self.title = document.title
            self._outline += (entry._replace(page=start + entry.page) for entry in document.outline)
        except LimitError:
            raise
        except DocumentError as error:  # which must not stand in the way of rescuing pages
            warnings.warn(DocumentWarning(f"{error}; its outline is left out"), stacklevel=2)

    def _document(self, number: int) -> Document:
        file = self._inputs[number]
        if not _can_reopen(file):
            if file not in self._pinned:
                self._pinned[file] = self._open(file)
            return self._pinned[file]
        if number not in self._recent:
            if len(self._recent) >= self._most_open:
                self._recent.popitem(last=False)[1].close()
            self._recent[number] = self._open(file)
        self._recent.move_to_end(number)
        return self._recent[number]


def _can_reopen(file: Input) -> bool:
    return isinstance(file, str | os.PathLike) and not Path(file).is_fifo()
