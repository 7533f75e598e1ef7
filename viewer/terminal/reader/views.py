"""Where the document is read: as text or as pictures of its pages, whichever suits each page."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.widget import Widget
from textual.widgets import Static

from dotleaf.formats import PasswordError
from dotleaf.viewer.reading import Reading, perform
from dotleaf.viewer.reading.keys import GROUPS
from dotleaf.viewer.reading.recognition import FilePage, Recognizer
from dotleaf.viewer.reading.words import WordRef

from ..image_layer import ImageLayer
from .background import in_background
from .options import ReaderOptions
from .page_view import Moved, PageView
from .screen_map import ScreenMap
from .status_line import StatusLine
from .style import Labels, sanitize_text
from .text_view import BACKWARD, SCROLLING, TextView

_SHAPING = {command.name for command in GROUPS["Size"]} - {"cycle_direction"}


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
        self.recognizer = Recognizer(options.language, partial(self.call_later, self._recognized))
        self._problem = Static(id="problem")
        self._asked = options.text  # until the user switches
        self._usually_text = options.usually_text
        self.page_view.display, self.text_view.display = not self.as_text, self.as_text
        self._needs_words: FilePage | None = None
        self._held: deque[str] = (
            deque()
        )  # moves queued until it is known whether this page shows as text
        self._held_at = reading.place
        self._reported_problem = ""  # the last error reported for a page that could not be wrapped
        self._current = False  # whether the view that shows is the one for the reading's place
        self._mapping = False
        self._map: tuple[object, ScreenMap] | None = None
        self._awaiting_map: list[Callable[[ScreenMap], object]] = []

    @property
    def as_text(self) -> bool:
        """Whether pages that have words are read as text."""
        choices = (
            self._asked,
            self.reading.text,
            self._usually_text,
            self.image_layer.graphics.is_text,
        )
        return next(choice for choice in choices if choice is not None)

    @property
    def shows_text(self) -> bool:
        return self.text_view.display

    @property
    def shows_book(self) -> bool:
        """Whether something of the open file has been drawn."""
        frame = self.page_view.frame
        drawn = frame is not None and frame.scene.book is self.reading.book
        return self._current if self.shows_text else drawn

    @property
    def page(self) -> int:
        """The one being read."""
        return self.text_view.page if self.shows_text else self.reading.page

    @property
    def runs_on(self) -> bool:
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
        return frame is not None and frame.outdated and frame.scene.book is self.reading.book

    def on_resize(self) -> None:
        self.text_view.area = self.size.width, self.size.height
        self.changed()

    def on_unmount(self) -> None:
        self.recognizer.close()

    def changed(self) -> None:
        """Has the app bring everything up to date."""
        self.post_message(Moved())

    def follow(self) -> None:
        if not self.size.area:
            return
        text, page = self.text_view, None
        if not self.as_text or self.reading.place != self._held_at:  # a jump has cancelled them
            self._held.clear()
        if self.as_text:
            text.follow()
            while (page := text.page_at()) and self._held:
                command = self._held.popleft()
                perform(self.reading, command) if page.is_picture else text.handle(command)
                text.follow()
        self._held_at = self.reading.place
        # While a page is being set, what was there stays.
        self._current = bool(page) or not self.as_text
        if self._current:
            self._switch(page is not None and not page.is_picture)
        if page and page.problem not in ("", self._reported_problem):
            self._reported_problem = page.problem
            self.status.show_notice(page.problem)
        self.page_view.follow()
        self._follow_with_ocr()
        self.status.text_page = self.reading.place.page if self.shows_text else None
        if page and not page.is_picture:
            self.status.labels = {page.index: page.label}
        self._serve_map()

    def toggle(self) -> None:
        self.reading.text, self._asked = not self.as_text, None
        if self.as_text and self.recognizer.lacking:
            self.status.show_notice(self.recognizer.lacking)

    def handle(self, command: str) -> bool:
        """Handles a command, if text is showing and gives it another meaning or none."""
        if self.as_text and command in SCROLLING and (self._held or not self.text_view.page_at()):
            self._held.append(command)
            self._held_at = self.reading.place
            return True
        if not self.shows_text:
            scene, moves = self.reading.scene, self.reading.target.moves
            leaves = command in BACKWARD and not (scene.y or scene.screen or scene.word or moves)
            return self.as_text and leaves and self.text_view.step_back()
        if self.text_view.handle(command):
            return True
        if command in _SHAPING:
            self.status.show_notice("That is for the page's picture, which T shows")
        return command in _SHAPING

    def pan(self, columns: int, rows: int) -> None:
        if not self.shows_text:
            self.page_view.pan(columns, rows)
        elif rows and self.text_view.page_at():
            self.text_view.scroll_rows(rows)
            self.changed()

    def recognize_page(self) -> None:
        """Has OCR read the page in view, even if it is wanted as a picture."""
        self._needs_words = self.reading.book, self.page
        self._follow_with_ocr()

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
        self._serve_map()

    def _serve_map(self) -> None:
        def arrive(made: ScreenMap) -> None:
            self._map, self._mapping = (subject, made), False
            waiting, self._awaiting_map = self._awaiting_map, []
            for use in waiting:
                use(made)

        if self._awaiting_map and self._current and not self._mapping:
            target = self.reading.target
            subject = replace(target.scene, selection=()), target.moves, self.text_view.version
            if self._map and self._map[0] == subject:
                arrive(self._map[1])
            else:
                self._mapping = True
                in_background(self, self.mapper(), arrive)

    def on_page_view_shown(self, message: PageView.Shown) -> None:
        if not self.shows_text:
            self.status.labels = {message.frame.page: message.frame.label}
        self._show_problems()

    def _show_problems(self) -> None:
        frame = self.page_view.frame
        problems = frame.problems if frame and not self.shows_text else ()
        if frame and problems and isinstance(frame.scene.book.problem, PasswordError):
            problems = (f"{frame.scene.book.name} is encrypted. Enter asks for its password.",)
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

    def _follow_with_ocr(self) -> None:
        def unread(*offsets: int) -> list[FilePage]:
            pages = map(self.text_view.page_at, offsets if self.as_text else ())
            return [(book, page.index) for page in pages if page and page.unread]

        book = self.reading.book
        asked = [(book, self.page)] if self._needs_words == (book, self.page) else []
        self.recognizer.want(in_view := asked or unread(0), unread(1, 2, -1))
        waiting = in_view and not self.recognizer.lacking
        self.status.activity = "recognising…" if waiting else ""

    def _recognized(self, done: FilePage, problem: str) -> None:
        book, page = done
        if done == self._needs_words:
            self._needs_words = None
        if book is self.reading.book:
            if problem and not self.reading.is_damaged(page):  # else its picture reports that
                self.status.show_notice(problem)
            self._map = None
            self.text_view.forget(page)
        self.changed()
