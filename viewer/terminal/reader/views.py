"""The main area of the terminal reader. It switches between the text view and the picture view."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from rich.text import Text
from textual.app import ComposeResult
from textual.widget import Widget
from textual.widgets import Static

from dotleaf.formats import PasswordError
from dotleaf.viewer.reading.actions import perform
from dotleaf.viewer.reading.keys import GROUPS, Binding
from dotleaf.viewer.reading.recognition import FilePage, Recognizer
from dotleaf.viewer.reading.state import Reading
from dotleaf.viewer.reading.synctex import SyncTexBox
from dotleaf.viewer.reading.words import WordRef

from ..image_layer import ImageLayer
from .background import in_background
from .page_view import Moved, PageView
from .screen_map import ScreenMap
from .status_line import StatusLine
from .style import Labels, sanitize_text
from .text_view import BACKWARD, SCROLLING, TextView

_PICTURE_COMMANDS = {command.name for command in GROUPS["Size"]} - {"cycle_direction"}


@dataclass(frozen=True)
class ReaderOptions:
    text: bool | None = None  # True for text, False for pictures; overrides a file's saved choice
    usually_text: bool | None = None  # as `text`, for a file with no saved choice
    levels_given: bool = False  # whether the user chose the levels; if not, the protocol does
    language: str | None = None  # for OCR
    editor: str | None = None
    synctex_box: SyncTexBox | None = None  # a line of TeX to start at
    library: Path | None = None  # a folder of books, which is shown first
    bindings: Sequence[Binding] = ()
    passwords: dict[str, str] = field(default_factory=dict)  # typed ones go here, for the opener


class Views(Widget):
    DEFAULT_CSS = "Views { width: 1fr; height: 1fr; layers: pages message; align: center middle; }"
    BLANK = True  # Textual would otherwise paint it, under its children, at every key

    def __init__(
        self,
        reading: Reading,
        image_layer: ImageLayer,
        draw: Callable[[], None],
        status: StatusLine,
        options: ReaderOptions,
    ) -> None:
        super().__init__()
        self.reading = reading
        self.status = status
        self.image_layer = image_layer
        self.draw = draw
        self.page_view = PageView(reading, image_layer, draw)
        self.text_view = TextView(reading, image_layer, draw)
        self.recognizer = Recognizer(
            options.language, partial(self.call_later, self._on_recognized)
        )
        self._problem = Static(id="problem")
        self._text_option = options.text  # until the user switches
        self._usually_text = options.usually_text
        self.page_view.display, self.text_view.display = not self.as_text, self.as_text
        self._needs_words: FilePage | None = None
        self._queued_moves: deque[str] = deque()  # until it is known whether the page is text
        self._queued_at = reading.place
        self._reported_problem = ""  # the last error reported for a page that could not be wrapped
        self._current = False  # whether the view that shows is the one for the reading's place
        self._mapping = False
        self._map: tuple[object, ScreenMap] | None = None
        self._awaiting_map: list[Callable[[ScreenMap], object]] = []

    @property
    def as_text(self) -> bool:
        """Whether pages that have words are read as text."""
        choices = (
            self._text_option,
            self.reading.text,
            self._usually_text,
            self.image_layer.graphics.is_text,
        )
        return next(choice for choice in choices if choice is not None)

    @property
    def shows_text(self) -> bool:
        return self.text_view.display

    @property
    def shows_file(self) -> bool:
        """Whether something of the open file has been drawn."""
        frame = self.page_view.frame
        drawn = frame is not None and frame.scene.file is self.reading.file
        return self._current if self.shows_text else drawn

    @property
    def page(self) -> int:
        """The page being read."""
        return self.text_view.page if self.shows_text else self.reading.page

    @property
    def is_continuous(self) -> bool:
        """Whether what shows is the book's text, which runs on from page to page."""
        return self.reading.reflows or (self.shows_text and not self.reading.scene.flow.by_page)

    @property
    def direction(self) -> str:
        return self.reading.scene.flow.direction

    def compose(self) -> ComposeResult:
        yield from (self.page_view, self.text_view, self._problem)

    @property
    def outdated(self) -> bool:
        """Whether the server has replaced the open file."""
        frame = self.page_view.frame
        return frame is not None and frame.outdated and frame.scene.file is self.reading.file

    def on_resize(self) -> None:
        self.text_view.area = self.size.width, self.size.height
        self.changed()

    def on_unmount(self) -> None:
        self.recognizer.close()

    def changed(self) -> None:
        """Asks the app to update all widgets."""
        self.post_message(Moved())

    def sync(self) -> None:
        if not self.size.area:
            return
        text, page = self.text_view, None
        if not self.as_text or self.reading.place != self._queued_at:  # a jump has cancelled them
            self._queued_moves.clear()
        if self.as_text:
            text.sync()
            while (page := text.page_at()) and self._queued_moves:
                command = self._queued_moves.popleft()
                perform(self.reading, command) if page.is_picture else text.handle(command)
                text.sync()
        self._queued_at = self.reading.place
        # The old view stays until the new page has been wrapped.
        self._current = bool(page) or not self.as_text
        if self._current:
            self._switch(page is not None and not page.is_picture)
        if page and page.problem not in ("", self._reported_problem):
            self._reported_problem = page.problem
            self.status.show_notice(page.problem)
        self.page_view.sync()
        self._request_ocr()
        self.status.text_page = self.reading.place.page if self.shows_text else None
        if page and not page.is_picture:
            self.status.labels = {page.index: page.label}
        self._deliver_map()

    def toggle(self) -> None:
        self.reading.text, self._text_option = not self.as_text, None
        if self.as_text and self.recognizer.missing_package:
            self.status.show_notice(self.recognizer.missing_package)

    def handle(self, command: str) -> bool:
        """Handles a command, if text is showing and gives it another meaning or none."""
        if (
            self.as_text
            and command in SCROLLING
            and (self._queued_moves or not self.text_view.page_at())
        ):
            self._queued_moves.append(command)
            self._queued_at = self.reading.place
            return True
        if not self.shows_text:
            scene, moves = self.reading.scene, self.reading.target.moves
            leaves = command in BACKWARD and not (scene.y or scene.screen or scene.word or moves)
            return self.as_text and leaves and self.text_view.step_back()
        if self.text_view.handle(command):
            return True
        if command in _PICTURE_COMMANDS:
            self.status.show_notice("That key works on the page view; press T to switch to it")
        return command in _PICTURE_COMMANDS

    def pan(self, columns: int, rows: int) -> None:
        if not self.shows_text:
            self.page_view.pan(columns, rows)
        elif rows and self.text_view.page_at():
            self.text_view.scroll_rows(rows)
            self.changed()

    def recognize_page(self) -> None:
        """Starts OCR of the page in view, even if it is shown as a picture."""
        self._needs_words = self.reading.file, self.page
        self._request_ocr()

    def reveal(self, word: WordRef) -> None:
        """Moves, if need be, to show a word."""
        (self.text_view if self.as_text else self.reading).reveal(word)
        self.changed()

    def label(self, labels: Labels) -> None:
        for view in (self.page_view, self.text_view):
            view.labels = labels
            view.refresh()

    def mapper(self) -> Callable[[], ScreenMap]:
        """A function that builds the map of the current view, on any thread."""
        return (self.text_view if self.shows_text else self.page_view).mapper()

    def with_map(self, use: Callable[[ScreenMap], object]) -> None:
        """Calls `use` with the map of the view: at once if it is built, or else in order."""
        self._awaiting_map.append(use)
        self._deliver_map()

    def _deliver_map(self) -> None:
        def on_mapped(made: ScreenMap) -> None:
            self._map, self._mapping = (key, made), False
            waiting, self._awaiting_map = self._awaiting_map, []
            for use in waiting:
                use(made)

        if self._awaiting_map and self._current and not self._mapping:
            target = self.reading.target
            key = replace(target.scene, selection=()), target.moves, self.text_view.version
            if self._map and self._map[0] == key:
                on_mapped(self._map[1])
            else:
                self._mapping = True
                in_background(self, self.mapper(), on_mapped)

    def on_page_view_shown(self, message: PageView.Shown) -> None:
        if not self.shows_text:
            self.status.labels = {message.frame.page: message.frame.label}
        self._show_problems()

    def _show_problems(self) -> None:
        frame = self.page_view.frame
        problems = frame.problems if frame and not self.shows_text else ()
        if frame and problems and isinstance(frame.scene.file.problem, PasswordError):
            problems = (f"{frame.scene.file.name} is encrypted. Enter asks for its password.",)
        if problems or self._problem.display:
            self._problem.update(Text("\n".join(map(sanitize_text, problems))))
            self._problem.display = bool(problems)

    def _switch(self, to_text: bool) -> None:
        if to_text != self.shows_text:
            self.page_view.display, self.text_view.display = not to_text, to_text
            self._show_problems()
            self.call_after_refresh(self.page_view.refit)
        if not to_text and self.text_view.shown:
            self.text_view.clear_rows()

    def _request_ocr(self) -> None:
        def awaiting_ocr(*offsets: int) -> list[FilePage]:
            pages = map(self.text_view.page_at, offsets if self.as_text else ())
            return [(file, page.index) for page in pages if page and page.awaiting_ocr]

        file = self.reading.file
        asked = [(file, self.page)] if self._needs_words == (file, self.page) else []
        self.recognizer.request(in_view := asked or awaiting_ocr(0), awaiting_ocr(1, 2, -1))
        waiting = in_view and not self.recognizer.missing_package
        self.status.activity = "recognising…" if waiting else ""

    def _on_recognized(self, done: FilePage, problem: str) -> None:
        file, page = done
        if done == self._needs_words:
            self._needs_words = None
        if file is self.reading.file:
            if problem and not self.reading.is_damaged(page):  # else its picture reports that
                self.status.show_notice(problem)
            self._map = None
            self.text_view.forget(page)
        self.changed()
