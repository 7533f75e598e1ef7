"""The document whose page is edited: saving it, and keeping what is not saved yet."""

import os
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from dotleaf.formats import Document, DocumentError, DocumentWarning, DrawingPage, Page
from dotleaf.formats.drawing.editing.pages import drawing_of, edited_page
from dotleaf.formats.errors import reading
from dotleaf.formats.save_options import SaveOptions
from dotleaf.formats.saving import annotations_left_out, save_pages

from ..reading.background import RestTimer
from .destination import Destination
from .recovery import Recovery, stamp

REST_SECONDS = 1.0  # after an edit, before it is kept; not even a power cut loses more
_PARTING_SECONDS = 10.0  # for a save that is under way at the end


class Version(NamedTuple):
    """A state of the page, and the `Editor.version` that it is known by."""

    page: DrawingPage
    token: object


class EditedFile:
    """`save` and `keep` may be called from any thread."""

    def __init__(self, name: str, document: Document, index: int, output: str | None) -> None:
        self.document, self.index = document, index
        self.destination = Destination.of(name, document, output)
        self.page = document[index]
        with reading(document.name, index):
            self.drawing = drawing_of(self.page)
        self.current: Version | None = None  # None while there is nothing worth keeping
        self.saved: object = None
        self.report = ""  # of the last save, to be printed at the end
        self._source = Path(name) if name != "-" and Path(name).exists() else self.destination.path
        self._source_stamp = stamp(self._source)
        self._output_stamp = stamp(self.destination.path)
        self._recovery = Recovery(self._source, index, self.destination.path)
        self._kept: object = None
        self._saving, self._keeping = threading.Lock(), threading.Lock()
        self._rest = RestTimer(REST_SECONDS, self.keep_or_warn)
        self._started = False

    @property
    def unsaved(self) -> bool:
        return self.current is not None and self.current.token is not self.saved

    def recovered(self) -> tuple[DrawingPage, bool] | None:
        """The page as an earlier editor left it, and whether the file has changed since."""
        copy = self._recovery.open()
        if copy is None:
            return None
        self.document.close_with(copy)
        page = copy[0]
        assert isinstance(page, DrawingPage)
        return page, copy.title != self._source_stamp

    def follow(self, current: Version | None) -> None:
        if not self._started or current != self.current:
            self.current, self._started = current, True
            self._rest.restart()

    def notice_other_writer(self) -> bool:
        """Whether another program has written the output since it was last saved or asked about."""
        before, self._output_stamp = self._output_stamp, stamp(self.destination.path)
        return self._output_stamp not in (before, "")

    def save(self, version: Version) -> list[str]:
        """Returns what the output lacks of the source."""
        document, path, kind = self.document, self.destination.path, self.destination.format
        options = SaveOptions(
            name=str(path),
            title=lambda: document.title,
            outline=lambda: document.outline,
            metadata=lambda: document.metadata,
        )
        with self._saving:
            save_pages(self._pages(version.page), path, kind, options)
            self.saved, self._output_stamp = version.token, stamp(path)
            if os.path.realpath(path) == os.path.realpath(self._source):
                self._source_stamp = self._output_stamp
            self.keep_or_warn()
            return [*document.left_out(), *sorted(annotations_left_out(kind, self.page))]

    def keep(self) -> Path | None:
        """Brings the copy of unsaved edits up to date, and returns where it is."""
        with self._keeping:
            current = self.current
            if current is None or current.token is self.saved:
                if self._started:
                    self._recovery.remove()
            elif current.token is not self._kept or not self._recovery.path:
                self._recovery.write(current.page, self._source_stamp)
                self._kept = current.token
            return self._recovery.path

    def close(self) -> Path | None:
        """As `keep`, for the last time."""
        self._rest.cancel()
        self.keep_or_warn()
        if self._saving.acquire(timeout=_PARTING_SECONDS):
            self._saving.release()
        return self.keep()

    def keep_or_warn(self) -> None:
        try:
            self.keep()
        except DocumentError as error:
            warnings.warn(str(error), DocumentWarning, stacklevel=1)

    def _pages(self, edited: DrawingPage) -> Iterator[Page]:
        for index in range(len(self.document)):
            try:
                self.document.check(index)
            except DocumentError as error:
                warnings.warn(f"{error}; it is saved as it shows", DocumentWarning, stacklevel=1)
            yield edited_page(self.page, edited) if index == self.index else self.document[index]
