"""Opens menus on a panel, passes keys and taps to them, and fills slow ones in the background."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from dotleaf.formats import DocumentError

from ..reading.background import WorkQueue
from ..reading.loaded_file import Opener
from ..reading.menu import Item, KeyboardMenu, Leave, Menu, MenuStack, TextMenu
from ..reading.menu_items import LibraryMenu, contents_menu, main_menu, search_menu
from ..reading.search import Match, Search
from ..reading.state import Reading
from .presenter import Presenter

_LOADING_DELAY = 0.5  # seconds that a menu may take to load before its notice is shown
_INDEXING_DELAY = 2.0  # seconds without a key before the library reads more titles
_MOVES = {
    **dict.fromkeys(("up", "backward"), "up"),
    **dict.fromkeys(("down", "forward"), "down"),
    **dict.fromkeys(("left", "previous_page", "half_up", "swipe-right", "swipe-down"), "left"),
    **dict.fromkeys(("right", "next_page", "half_down", "swipe-left", "swipe-up"), "right"),
}
_LONG_PRESS_MOVES = {"up": "left", "down": "right"}
_SESSION_ACTIONS = ("quit", "refresh", "sleep", "open_library")  # these work in menus too


class Menus:
    """`on_loaded` is called on another thread when a result is ready for `apply_results`."""

    def __init__(
        self,
        presenter: Presenter,
        folder: Path | None,
        opener: Opener,
        *,
        open_book: Callable[[str], object],
        sleep: Callable[[], object],
        save_position: Callable[[], object],
        has_book: Callable[[], bool],
        on_loaded: Callable[[], object],
        remember: bool,
    ) -> None:
        self._presenter = presenter
        self._new_library = folder and partial(LibraryMenu, folder, opener, open_book, remember)
        self._sleep, self._save_position = sleep, save_position
        self._stack = MenuStack(lambda text: presenter.menu_view.wrap(text))
        self._work = WorkQueue[Callable[[], object]](lambda job: job(), lambda *_: on_loaded())
        self._index_job: Callable[[], None] | None = None
        self._loading: Menu | None = None
        self._loaded: deque[Callable[[], object]] = deque()
        self._notice_at = math.inf
        self._search: Search | None = None
        self._is_searching = False
        self._has_book = has_book  # until a book is open, the library cannot be closed
        self._whole_word = False

    @property
    def top(self) -> Menu | None:
        return self._stack.top

    @property
    def is_open(self) -> bool:
        return self.top is not None

    @property
    def hides_page(self) -> bool:
        return isinstance(self._stack.bottom, LibraryMenu)

    @property
    def is_loading(self) -> bool:
        return self._is_searching or (self.top is not None and self.top.items is None)

    def is_ready(self, blocking: bool) -> bool:
        """Whether there is something to draw. A "loading" notice counts, unless `blocking`."""
        return not self.is_loading or (not blocking and time.monotonic() >= self._notice_at)

    @property
    def deadline(self) -> float:
        """When the notice of a menu that is still loading must be drawn."""
        return math.inf if self.is_ready(blocking=False) else self._notice_at

    def toggle_whole_word(self) -> None:
        self._whole_word = not self._whole_word

    def open_library(self) -> None:
        self._apply(self._library())

    def open_for(self, action: str, reading: Reading) -> bool:
        """Opens the menu for this action, if it has one. Returns whether a menu is open."""
        if action in ("open_menu", "confirm"):
            others = [Item("Library", self._library), Item("Sleep", self._choose_sleep)]
            next_match = partial(self.step_search, reading, 1)
            self._apply(main_menu(reading, self._whole_word, others, next_match))
        elif action == "toggle_outline":
            self._apply(contents_menu(reading))
        elif action == "ask_search":
            self._apply(search_menu(reading, self._whole_word))
        return self.is_open

    def close_all(self) -> None:
        self._apply(Leave.ALL)

    def close(self) -> None:
        self._index_job = None
        self._stack.apply(Leave.ALL)
        if self._search:
            self._search.cancel()
        self._work.close()

    def press(self, action: str) -> bool:
        """Handles an action while a menu is open. Returns False if the session must handle it."""
        menu = self.top
        if menu is None or action in _SESSION_ACTIONS:
            return False
        if action in _MOVES:
            menu.move(_MOVES[action], self._presenter.menu_view.per_page(menu))
            self._index_when_idle()
        elif action in ("first_page", "last_page") and menu.items:
            menu.select(0 if action == "first_page" else len(menu.items) - 1)
        elif action == "confirm":
            self._apply(menu.confirm())
        elif action == "cancel" and not (isinstance(menu, KeyboardMenu) and menu.leave_row()):
            self._apply(Leave.MENU)
        elif action in ("open_menu", "toggle_outline"):
            self._apply(Leave.ALL)
        return True

    def press_key(self, key: str, action: str, is_held: bool) -> bool:
        """As `press`, for a key and the action that it is bound to."""
        text = {"space": " ", "backspace": "Delete"}.get(key, key if len(key) == 1 else "")
        if text and isinstance(self.top, KeyboardMenu):
            self.top.type(text)
            return True
        action = {"enter": "confirm", "backspace": "cancel"}.get(key, action)
        if is_held:
            action = (
                "cancel"
                if action == "confirm"
                else _LONG_PRESS_MOVES.get(_MOVES.get(action, ""), "")
            )
        return self.press(action)

    def touch(self, gesture: str, point: tuple[float, float]) -> None:
        menu, target = self.top, self._presenter.menu_view.target_at(*point)
        if gesture in _MOVES:
            self.press(gesture)
        elif target == "outside":
            self._apply(Leave.ALL)
        elif isinstance(target, str):
            self.press(target)
        elif menu and target is not None and self._presenter.menu_view.shows(menu):
            if isinstance(target, int):
                menu.select(target)
            elif isinstance(menu, KeyboardMenu):
                menu.select_key(*target)
            self.press("confirm")

    def step_search(self, reading: Reading, step: int) -> None:
        """Finds the next (1) or previous (-1) match in the background, and then goes to it."""
        if (match := reading.scene.match) is None:
            return
        search = self._search
        if search is None or (search.file, search.query) != (reading.file, match.query):
            search = self._search = Search(
                reading.file, match.query.text, whole_word=match.query.whole_word
            )
        after = match.index if match.page == reading.page else None

        def show(found: Match | DocumentError | None) -> None:
            self._is_searching = False
            if isinstance(found, Match) and reading.file is search.file:
                reading.show_match(found)

        self._is_searching = True
        self._in_background(partial(search.find, reading.page, step, after), show)

    def apply_results(self) -> None:
        """Applies the results of background jobs, on the session's thread."""
        while self._loaded:
            self._loaded.popleft()()

    def _library(self) -> Menu:
        if self._new_library:
            self._save_position()  # so that the open book is listed first
            menu = self._new_library()
            menu.has_back = self._has_book()
            return menu
        return TextMenu("Library", "This book is not in a folder. --library names one.")

    def _choose_sleep(self) -> Leave:
        self._sleep()
        return Leave.ALL

    def _apply(self, outcome: Menu | Leave | None) -> None:
        if not self._has_book() and (
            outcome is Leave.ALL or (outcome is Leave.MENU and self.top is self._stack.bottom)
        ):
            outcome = Leave.TO_FIRST
        self._stack.apply(outcome)
        self._index_when_idle()
        menu = self.top
        if menu and menu.items is None and menu is not self._loading:
            self._is_searching = False  # the menu's job replaces the search's
            self._loading, self._notice_at = menu, time.monotonic() + _LOADING_DELAY
            self._in_background(menu.make_items, partial(self._fill, menu))

    def _fill(self, menu: Menu, items: Sequence[Item] | DocumentError) -> None:
        if isinstance(items, DocumentError):
            menu.empty, items = str(items), ()
        menu.fill(items)
        self._loading = None if self._loading is menu else self._loading
        self._index_when_idle()

    def _index_when_idle(self) -> None:
        """Reads the titles of the remaining books, while the library is open and idle."""
        menu, self._index_job = self.top, None

        def index() -> None:
            assert isinstance(menu, LibraryMenu)
            while self._index_job is index and menu.library.index_next():
                pass

        if isinstance(menu, LibraryMenu) and menu.items:
            self._index_job = index
            self._work.submit([index], delay=_INDEXING_DELAY)

    def _in_background(self, job: Callable[[], object], then: Callable[..., object]) -> None:
        def run() -> None:
            try:
                self._loaded.append(partial(then, job()))
            except DocumentError as error:
                self._loaded.append(partial(then, error))
            except Exception as error:
                self._loaded.append(partial(_raise, error))

        self._work.submit([run])


def _raise(error: Exception) -> None:
    raise error
