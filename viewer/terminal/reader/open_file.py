"""Keeps the open file current: its title and outline, reloading it, and asking for its password."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from dotleaf.formats import DocumentError, PasswordError
from dotleaf.viewer.reading import FileWatcher, Reading
from dotleaf.viewer.reading.contents import TocEntry, own_contents
from dotleaf.viewer.reading.loaded_file import LoadedFile

from .background import in_background
from .headings import HeadingNavigator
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
        self._book: LoadedFile | None = None
        self._described: LoadedFile | None = None
        self._outdated: LoadedFile | None = None  # the last file that changed on its server
        self._reopening: object = None

    @property
    def locked(self) -> bool:
        return isinstance(self._reading.book.problem, PasswordError)

    def start(self) -> None:
        asyncio.get_running_loop().add_reader(self._watcher, self._file_changed)

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._watcher)
        self._watcher.close()

    def describe(self) -> None:
        """Fetches the title and outline, once. A long outline would hold up the first page."""

        def arrive(contents: tuple[str, list[TocEntry]]) -> None:
            if book is not None and self._book is book:
                self._status.document_title, own = contents
                if own or book.found_outline is None:
                    self._headings.entries = own
                self._changed()

        if (book := self._book) is not None and book is not self._described:
            self._described = book
            in_background(self._status, partial(_contents, book), arrive)

    def follow(self, outdated: bool) -> None:
        if self._reading.book is not self._book:
            self._switch_to(self._reading.book)
        elif outdated and self._book is not self._outdated:
            self._outdated = self._book
            self.reload()

    def reload(self) -> None:
        book = self._reading.book
        if not book.persistent_name and (book.name == "-" or not book.problem):
            self._status.show_notice("What came through a pipe cannot be reloaded")
        else:
            notice = "The file is unreadable just now"
            notice += "" if book.problem else "; this is its last good version"
            self._reopen("Reloaded", partial(self._status.show_notice, notice))

    def ask_password(self, label: str = "Password: ") -> None:
        def unlock(password: str) -> None:
            self._passwords[self._reading.book.name] = password
            self._reopen("", partial(self.ask_password, "Wrong password. Try again: "))

        self._status.ask(Prompt(label, unlock, secret=True))

    def _switch_to(self, book: LoadedFile) -> None:
        if self._book is not None and self._book.name != book.name:
            self._status.document_title, self._reopening = "", None
        self._book = book
        self._watcher.watch(book.path)
        if self.locked:
            self.ask_password()

    def _file_changed(self) -> None:
        if self._watcher.changed():
            self._status.call_later(self.reload)

    def _reopen(self, notice: str, failed: Callable[[], None]) -> None:
        self._reopening = token = object()

        def adopt(book: LoadedFile | None) -> None:
            if self._reopening is not token:
                if book is not None:
                    book.close()
            elif book is None:
                failed()
            elif self._reading.adopt(book):
                self._status.show_notice(notice)
                self._changed()

        in_background(self._status, self._reading.reopened, adopt)


def _contents(book: LoadedFile) -> tuple[str, list[TocEntry]]:
    """The title and outline, or as much of them as is undamaged."""
    title = ""
    with suppress(DocumentError):
        title = book.document.title if book.document is not None else ""
    return title, own_contents(book)
