"""Selecting words, by keys or with the pointer, and copying them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from dotleaf.formats import DocumentError
from dotleaf.viewer.reading.selection import WordSelection, selected_text, word_lines
from dotleaf.viewer.reading.words import WordRef

from .background import in_background
from .screen_map import ScreenMap
from .views import Views

_Change = Callable[[WordSelection], WordSelection]
_MOVES: dict[str, _Change] = {
    "right": lambda s: s.along(1),
    "left": lambda s: s.along(-1),
    "down": lambda s: s.down(1),
    "up": lambda s: s.down(-1),
    "half_down": lambda s: s.down(min(5, len(s.lines))),
    "half_up": lambda s: s.down(-min(5, len(s.lines))),
    "first_page": lambda s: s.to_page_end(-1),
    "last_page": lambda s: s.to_page_end(1),
    "line_start": lambda s: s.to_end(-1),
    "line_end": lambda s: s.to_end(1),
    "select": lambda s: replace(s, anchor=s.cursor if s.anchor is None else None),
}
_OWN_KEYS = {"w": "right", "b": "left", "space": "select", "enter": "copy"}
_OWN_KEYS |= {"0": "line_start", "home": "line_start", "$": "line_end", "end": "line_end"}


class SelectionController:
    """The lines are fetched in the background. Commands are queued until they arrive."""

    def __init__(self, views: Views, copy: Callable[[str], None]) -> None:
        self.captures_keys = False
        self._views = views
        self._copy = copy
        self._selection: WordSelection | None = None
        self._queued: list[Callable[[], None]] | None = None

    def start(self) -> None:
        """Puts a cursor on the first word in view, and starts keyboard selection."""

        def begin(shown: ScreenMap) -> None:
            if self._queued is not queued:
                return
            if shown.words:
                self._load_lines(shown.words[0].ref, anchored=False)
            else:
                self.clear()
                self._views.recognize_page()
                self._views.status.show_notice(
                    self._views.recognizer.missing_package or "No words here yet"
                )
                self._views.changed()

        self.clear()
        self.captures_keys, self._queued = True, (queued := list[Callable[[], None]]())
        self._views.with_map(begin)

    def start_at(self, word: WordRef) -> None:
        self.clear()
        self._queued = []
        self._load_lines(word, anchored=True)

    def extend_to(self, word: WordRef) -> None:
        self._enqueue(partial(self._change, lambda selection: selection.at(word)))

    def handle_key(self, key: str, command: str | None) -> bool:
        """Returns whether the key was for the selection. Any other key ends it."""
        command = _OWN_KEYS.get(key, command)
        if command in _MOVES:
            self._enqueue(partial(self._change, _MOVES[command]))
        elif command == "copy":
            self.captures_keys = False
            self.copy()
        elif command == "edit_source":
            self.captures_keys = False
        else:
            self.clear()
        return command in (*_MOVES, "copy", "clear", "quit")

    def copy(self) -> None:
        self._enqueue(self._copy_selected)

    def clear(self) -> None:
        self.captures_keys, self._selection, self._queued = False, None, None
        self._highlight(())

    def _enqueue(self, step: Callable[[], None]) -> None:
        if self._queued is None:
            step()
        else:
            self._queued.append(step)

    def _load_lines(self, word: WordRef, anchored: bool) -> None:
        views, queued, file = self._views, self._queued, self._views.reading.file
        width = views.text_view.line_width if views.shows_text else None
        running = views.is_continuous

        def fetch() -> list[list[WordRef]]:
            try:
                return word_lines(file, word.page, views.direction, running, width)
            except DocumentError:
                return []

        def begin(lines: list[list[WordRef]]) -> None:
            if queued is None or self._queued is not queued:
                return
            if not lines or views.reading.file is not file:
                self.clear()
                return
            words = [each for line in lines for each in line]
            # A word may be missing from the lines, as a figure's label is.
            start = min(words, key=lambda w: (w.page != word.page, abs(w.number - word.number)))
            self._selection, self._queued = WordSelection(lines, start), None
            self._change(_MOVES["select"] if anchored else lambda same: same)
            for step in queued:
                step()

        in_background(views, fetch, begin)

    def _change(self, change: _Change) -> None:
        if self._selection is not None:
            self._selection = selection = change(self._selection)
            self._highlight(selection.words)
            if self.captures_keys:
                begun = selection.anchor is not None
                self._views.status.show_notice(
                    "Move to the last word; y copies" if begun else "Move to the first word, then v"
                )
                self._views.reveal(selection.cursor)

    def _highlight(self, words: tuple[WordRef, ...]) -> None:
        reading = self._views.reading
        if reading.scene.selection != words:
            reading.scene = replace(reading.scene, selection=words)
            self._views.changed()

    def _copy_selected(self) -> None:
        scene = self._views.reading.scene
        if not scene.selection:
            self._views.status.show_notice("Nothing is selected; press v, or drag over the words")
        else:
            how = self._views.direction, self._views.is_continuous
            text = partial(selected_text, scene.file, scene.selection, *how)
            in_background(self._views, text, self._copy, self._views.status.show_notice)
