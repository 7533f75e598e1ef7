"""Keeps the open file current: its title and outline, reloading it, and asking for its password."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from dotleaf.formats import DocumentError, PasswordError
from dotleaf.viewer.reading.contents import TocEntry, embedded_contents
from dotleaf.viewer.reading.loaded_file import LoadedFile
from dotleaf.viewer.reading.state import Reading
from dotleaf.viewer.reading.watching import FileWatcher

from .background import in_background
from .outline import HeadingNavigator
from .prompt import Prompt
from .status_line import StatusLine


class OpenFile:
    """Passwords that the user types are put in `passwords`, which the opener reads."""

    def __init__(
        self,
        reading: Reading,
        status: StatusLine,
        headings: HeadingNavigator,
        passwords: dict[str, str],
        changed: Callable[[], None],
    ) -> None:
        self._headings = headings
        self._reading = reading
        self._status = status
        self._passwords = passwords
        self._changed = changed
        self._watcher = FileWatcher()
        self._file: LoadedFile | None = None
        self._metadata_loaded_for: LoadedFile | None = None
        self._outdated: LoadedFile | None = None  # the last file that changed on its server
        self._reopening: object = None

    @property
    def locked(self) -> bool:
        return isinstance(self._reading.file.problem, PasswordError)

    def start(self) -> None:
        asyncio.get_running_loop().add_reader(self._watcher, self._file_changed)

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._watcher)
        self._watcher.close()

    def load_metadata(self) -> None:
        """Fetches the title and outline, once. A long outline would hold up the first page."""

        def on_loaded(contents: tuple[str, list[TocEntry]]) -> None:
            if file is not None and self._file is file:
                self._status.document_title, own = contents
                if own or file.found_outline is None:
                    self._headings.entries = own
                self._changed()

        if (file := self._file) is not None and file is not self._metadata_loaded_for:
            self._metadata_loaded_for = file
            in_background(self._status, partial(_title_and_outline, file), on_loaded)

    def sync(self, outdated: bool) -> None:
        if self._reading.file is not self._file:
            self._switch_to(self._reading.file)
        elif outdated and self._file is not self._outdated:
            self._outdated = self._file
            self.reload()

    def reload(self) -> None:
        file = self._reading.file
        if not file.persistent_name and (file.name == "-" or not file.problem):
            self._status.show_notice("A document from a pipe cannot be reloaded")
        else:
            notice = "The file is unreadable just now"
            notice += "" if file.problem else "; this is its last good version"
            self._reopen("Reloaded", partial(self._status.show_notice, notice))

    def ask_password(self, label: str = "Password: ") -> None:
        def unlock(password: str) -> None:
            self._passwords[self._reading.file.name] = password
            self._reopen("", partial(self.ask_password, "Wrong password. Try again: "))

        self._status.ask(Prompt(label, unlock, secret=True))

    def _switch_to(self, file: LoadedFile) -> None:
        if self._file is not None and self._file.name != file.name:
            self._status.document_title, self._reopening = "", None
        self._file = file
        self._watcher.watch(file.path)
        if self.locked:
            self.ask_password()

    def _file_changed(self) -> None:
        if self._watcher.changed():
            self._status.call_later(self.reload)

    def _reopen(self, notice: str, failed: Callable[[], None]) -> None:
        self._reopening = token = object()

        def adopt(file: LoadedFile | None) -> None:
            if self._reopening is not token:
                if file is not None:
                    file.close()
            elif file is None:
                failed()
            elif self._reading.adopt(file):
                self._status.show_notice(notice)
                self._changed()

        in_background(self._status, self._reading.reopen, adopt)


def _title_and_outline(file: LoadedFile) -> tuple[str, list[TocEntry]]:
    """The title and outline, or as much of them as is undamaged."""
    title = ""
    with suppress(DocumentError):
        title = file.document.title if file.document is not None else ""
    return title, embedded_contents(file)
