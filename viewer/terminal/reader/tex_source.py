"""SyncTeX in the reader: goes where an editor points, and opens an editor on the source."""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from dotleaf.formats import DocumentError
from dotleaf.viewer.reading import synctex
from dotleaf.viewer.reading.links import start_detached
from dotleaf.viewer.reading.loaded_file import LoadedFile, Place
from dotleaf.viewer.reading.words import WordRef, page_words

from .background import in_background
from .screen_map import ScreenMap
from .views import Views


class TexSource:
    """`editor` is a command that runs beside the reader.

    Without one, `run_in_terminal` runs `$EDITOR` in this terminal.
    """

    def __init__(
        self, views: Views, editor: str | None, run_in_terminal: Callable[[list[str]], None]
    ) -> None:
        self._views = views
        self._editor = editor
        self._run_in_terminal = run_in_terminal
        self._book: LoadedFile | None = None
        self._listener: synctex.Listener | None = None

    def follow(self) -> None:
        """Listens for the open file, if TeX has left a SyncTeX file beside it."""
        old, book = self._book, self._views.reading.book
        if book is old:
            return
        self._book = book
        if old and old.path != book.path:
            self.close()
        if book.path and not self._listener and synctex.has_synctex(book.path):
            with suppress(OSError, RuntimeError):
                self._listener = synctex.Listener(book.path)
                asyncio.get_running_loop().add_reader(self._listener, self._on_editor_request)

    def close(self) -> None:
        if self._listener is not None:
            asyncio.get_running_loop().remove_reader(self._listener)
            self._listener.close()
            self._listener = None

    def show(self, box: synctex.SyncTexBox) -> None:
        """Goes to a typeset line, and marks its words."""
        views, book = self._views, self._views.reading.book

        def arrive(found: tuple[Place, list[int]]) -> None:
            (place, words), reading = found, views.reading
            if reading.book.name == book.name:
                reading.note_jump()
                selection = tuple(WordRef(place.page, number) for number in words)
                reading.scene = replace(reading.scene, selection=selection)
                if words:
                    views.reveal(selection[0])
                else:
                    reading.go_to(*place)
                views.changed()

        in_background(views, partial(synctex.located, book, box), arrive, views.status.show_notice)

    def edit(self, word: WordRef | None = None) -> None:
        """Opens the source of a word: by default the selected one, or else the middle one."""
        views, scene = self._views, self._views.reading.scene
        if word is None and scene.selection:
            word = scene.selection[0]
        if word is not None:
            self._find(*word)
            return

        def in_middle(shown: ScreenMap) -> None:
            near = shown.word_near((views.size.width // 4, views.size.height // 2))
            self._find(*near.ref) if near else self._find(views.page, None)

        views.with_map(in_middle)

    def _on_editor_request(self) -> None:
        for box in self._listener.received() if self._listener else ():
            self._views.call_later(self.show, box)

    def _find(self, page: int, word: int | None) -> None:
        work = partial(_source, self._views.reading.book, page, word)
        in_background(self._views, work, self._open, self._views.status.show_notice)

    def _open(self, source: synctex.SourceLine) -> None:
        in_terminal = os.environ.get("VISUAL") or os.environ.get("EDITOR")
        command = synctex.editor_command(self._editor or in_terminal or "", source)
        notice = f"{source.file}:{source.line}"
        try:
            if not command:
                notice += " (set EDITOR, or give --editor)"
            elif self._editor:
                start_detached(command)
            else:
                self._run_in_terminal(command)
        except DocumentError as error:
            notice = str(error)
        except OSError as error:
            notice = f"{command[0]}: {error.strerror}"
        self._views.status.show_notice(notice)


def _source(book: LoadedFile, index: int, number: int | None) -> synctex.SourceLine:
    spot = 0.5, 0.5
    for word in page_words(book, index)[number:][:1] if number is not None else ():
        page = book.page(index)
        spot = (word.left + word.right) / 2 / page.width, (word.top + word.bottom) / 2 / page.height
    return synctex.source_of(book, Place(index, spot))
