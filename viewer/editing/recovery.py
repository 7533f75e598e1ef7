"""A copy of a page with unsaved edits, which the next editor of that page takes up."""

import hashlib
import os
from contextlib import ExitStack, suppress
from pathlib import Path

from dotleaf.formats import Document, DocumentError, DrawingPage, open_document, save_document
from dotleaf.formats.pages.checking import decode_page

from ..reading.settings import xdg_folder


def stamp(path: Path) -> str:
    """Text that changes when the file does; empty if there is none."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} bytes at {status.st_mtime_ns}"


class Recovery:
    """It lies in the state folder, or if that cannot be written, beside the output."""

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
