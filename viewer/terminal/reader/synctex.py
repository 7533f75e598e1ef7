"""SyncTeX in the reader: goes where an editor points, and opens an editor on the source."""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from dotleaf.formats import DocumentError
from dotleaf.viewer.reading import synctex
from dotleaf.viewer.reading.loaded_file import LoadedFile, Place
from dotleaf.viewer.reading.programs import start_detached
from dotleaf.viewer.reading.words import WordRef, page_words

from .background import in_background
from .screen_map import ScreenMap
from .views import Views


class SyncTexController:
    """`editor` is a command that runs beside the reader.

    Without one, `run_in_terminal` runs `$EDITOR` in this terminal.
    """

    def __init__(
        self, views: Views, editor: str | None, run_in_terminal: Callable[[list[str]], None]
    ) -> None:
        self._views = views
        self._editor = editor
        self._run_in_terminal = run_in_terminal
        self._file: LoadedFile | None = None
        self._listener: synctex.Listener | None = None

    def sync(self) -> None:
        """Listens for the open file, if TeX has left a SyncTeX file beside it."""
        old, file = self._file, self._views.reading.file
        if file is old:
            return
        self._file = file
        if old and old.path != file.path:
            self.close()
        if file.path and not self._listener and synctex.has_synctex(file.path):
            with suppress(OSError, RuntimeError):
                self._listener = synctex.Listener(file.path)
                asyncio.get_running_loop().add_reader(self._listener, self._on_editor_request)

    def close(self) -> None:
        if self._listener is not None:
            asyncio.get_running_loop().remove_reader(self._listener)
            self._listener.close()
            self._listener = None

    def show(self, box: synctex.SyncTexBox) -> None:
        """Goes to a typeset line, and marks its words."""
        views, file = self._views, self._views.reading.file

        def on_located(found: tuple[Place, list[int]]) -> None:
            (place, words), reading = found, views.reading
            if reading.file.name == file.name:
                reading.record_jump()
                selection = tuple(WordRef(place.page, number) for number in words)
                reading.scene = replace(reading.scene, selection=selection)
                if words:
                    views.reveal(selection[0])
                else:
                    reading.go_to(*place)
                views.changed()

        in_background(
            views, partial(synctex.locate_box, file, box), on_located, views.status.show_notice
        )

    def edit(self, word: WordRef | None = None) -> None:
        """Opens the source of a word: by default the selected one, or else the middle one."""
        views, scene = self._views, self._views.reading.scene
        if word is None and scene.selection:
            word = scene.selection[0]
        if word is not None:
            self._edit_word(*word)
            return

        def in_middle(shown: ScreenMap) -> None:
            near = shown.word_near((views.size.width // 4, views.size.height // 2))
            self._edit_word(*near.ref) if near else self._edit_word(views.page, None)

        views.with_map(in_middle)

    def _on_editor_request(self) -> None:
        for box in self._listener.received() if self._listener else ():
            self._views.call_later(self.show, box)

    def _edit_word(self, page: int, word: int | None) -> None:
        work = partial(_find_source, self._views.reading.file, page, word)
        in_background(self._views, work, self._open_editor, self._views.status.show_notice)

    def _open_editor(self, source: synctex.SourceLine) -> None:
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


def _find_source(file: LoadedFile, index: int, number: int | None) -> synctex.SourceLine:
    spot = 0.5, 0.5
    for word in page_words(file, index)[number:][:1] if number is not None else ():
        page = file.page(index)
        spot = (word.left + word.right) / 2 / page.width, (word.top + word.bottom) / 2 / page.height
    return synctex.inverse_search(file, Place(index, spot))
