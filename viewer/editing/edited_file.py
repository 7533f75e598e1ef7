"""The document whose page is edited: saving it, and autosaving unsaved edits."""

import hashlib
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from dotleaf.formats import (
    Document,
    DocumentError,
    DocumentWarning,
    DrawingPage,
    Page,
    open_document,
    save_document,
)
from dotleaf.formats.drawing.editing.pages import drawing_of, edited_page
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.checking import decode_page
from dotleaf.formats.save_options import SaveOptions
from dotleaf.formats.saving import annotations_left_out, save_pages

from ..reading.background import IdleTimer
from ..reading.settings import xdg_folder
from .destination import SaveTarget

REST_SECONDS = 1.0  # from an edit to its autosave; the most that a power cut can lose
_EXIT_SECONDS = 10.0  # for a save that is under way at the end


def stamp(path: Path) -> str:
    """Text that changes when the file does; empty if there is none."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} bytes at {status.st_mtime_ns}"


class Recovery:
    """It is in the state folder, or beside the output if that folder is not writable."""

    def __init__(self, source: Path, index: int, output: Path) -> None:
        key = hashlib.sha256(os.fsencode(os.path.realpath(source))).hexdigest()[:24]
        name = f"{key}-{index + 1}.leaf"
        self._places = [output.with_name(f".unsaved-{name}")]
        with suppress(RuntimeError):
            self._places.insert(0, xdg_folder("XDG_STATE_HOME", ".local/state") / "unsaved" / name)

    @property
    def path(self) -> Path | None:
        return next((place for place in self._places if os.path.isfile(place)), None)  # noqa: PTH113

    def open(self) -> Document | None:
        """One drawing page, titled with its source's `stamp`. A damaged copy is set aside."""
        path = self.path
        if path is None:
            return None
        try:
            with ExitStack() as opened:
                document = opened.enter_context(open_document(path))
                if len(document) != 1 or not isinstance(document[0], DrawingPage):
                    raise DocumentError(f"{path}: it is not one drawing")
                decode_page(document[0])
                opened.pop_all()
        except DocumentError as error:
            with suppress(OSError):
                path = path.replace(path.with_suffix(".damaged"))
            raise DocumentError(
                f"earlier unsaved edits cannot be restored ({error}); they are kept in {path}"
            ) from error
        return document

    def write(self, page: DrawingPage, source_stamp: str) -> None:
        failures = []
        for place in self._places:
            with suppress(OSError):
                place.parent.mkdir(0o700, parents=True, exist_ok=True)
            try:
                save_document([page], place, title=source_stamp)
            except DocumentError as error:
                failures.append(error)
            else:
                self._remove(but=place)
                return
        raise DocumentError(f"unsaved edits cannot be kept: {failures[0]}")

    def remove(self) -> None:
        self._remove(but=None)

    def _remove(self, but: Path | None) -> None:
        for place in self._places:
            if place != but:
                with suppress(OSError):
                    place.unlink()


class PageVersion(NamedTuple):
    """A state of the page, with its `Editor.version`."""

    page: DrawingPage
    token: object


class EditedFile:
    """`save` and `autosave` may be called from any thread."""

    def __init__(self, name: str, document: Document, index: int, output: str | None) -> None:
        self.document, self.index = document, index
        self.destination = SaveTarget.of(name, document, output)
        self.page = document[index]
        with reading(document.name, index):
            self.drawing = drawing_of(self.page)
        self.current: PageVersion | None = None  # None while there is nothing to autosave
        self.saved: object = None
        self.report = ""  # of the last save, to be printed at the end
        self._source = Path(name) if name != "-" and Path(name).exists() else self.destination.path
        self._source_stamp = stamp(self._source)
        self._output_stamp = stamp(self.destination.path)
        self._recovery = Recovery(self._source, index, self.destination.path)
        self._autosaved: object = None
        self._saving, self._autosaving = threading.Lock(), threading.Lock()
        self._rest = IdleTimer(REST_SECONDS, self.autosave_or_warn)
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

    def follow(self, current: PageVersion | None) -> None:
        if not self._started or current != self.current:
            self.current, self._started = current, True
            self._rest.restart()

    def notice_other_writer(self) -> bool:
        """Whether another program has written the output since it was last saved or asked about."""
        before, self._output_stamp = self._output_stamp, stamp(self.destination.path)
        return self._output_stamp not in (before, "")

    def save(self, version: PageVersion) -> list[str]:
        """Saves, and returns what the source has that the output could not keep."""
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
            self.autosave_or_warn()
            return [*document.left_out(), *sorted(annotations_left_out(kind, self.page))]

    def autosave(self) -> Path | None:
        """Updates the recovery file, and returns its path."""
        with self._autosaving:
            current = self.current
            if current is None or current.token is self.saved:
                if self._started:
                    self._recovery.remove()
            elif current.token is not self._autosaved or not self._recovery.path:
                self._recovery.write(current.page, self._source_stamp)
                self._autosaved = current.token
            return self._recovery.path

    def close(self) -> Path | None:
        """Autosaves for the last time."""
        self._rest.cancel()
        self.autosave_or_warn()
        if self._saving.acquire(timeout=_EXIT_SECONDS):
            self._saving.release()
        return self.autosave()

    def autosave_or_warn(self) -> None:
        try:
            self.autosave()
        except DocumentError as error:
            warnings.warn(str(error), DocumentWarning, stacklevel=1)

    def _pages(self, edited: DrawingPage) -> Iterator[Page]:
        for index in range(len(self.document)):
            try:
                self.document.check(index)
            except DocumentError as error:
                warnings.warn(f"{error}; it is saved as it shows", DocumentWarning, stacklevel=1)
            yield edited_page(self.page, edited) if index == self.index else self.document[index]
