"""Opens menus on a panel, passes keys and taps to them, and fills slow ones in the background."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from dotleaf.formats import DocumentError

from ..reading import Reading
from ..reading.background import WorkQueue
from ..reading.loaded_file import Opener
from ..reading.menu import Item, KeyboardMenu, Leave, Menu, MenuStack, TextMenu
from ..reading.menu_items import LibraryMenu, contents_menu, main_menu, search_menu
from ..reading.search import Match, Search
from .presenter import Presenter

_NOTICE_SECONDS = 0.5  # a menu that is ready this soon is shown without a "wait" before it
_REST_SECONDS = 2.0
_MOVES = {
    **dict.fromkeys(("up", "backward"), "up"),
    **dict.fromkeys(("down", "forward"), "down"),
    **dict.fromkeys(("left", "previous_page", "half_up", "swipe-right", "swipe-down"), "left"),
    **dict.fromkeys(("right", "next_page", "half_down", "swipe-left", "swipe-up"), "right"),
}
_HELD_MOVES = {"up": "left", "down": "right"}
_NOT_FOR_MENUS = ("quit", "refresh", "sleep", "open_library")


class Menus:
    """`on_loaded` is called on another thread, when `take_loaded` has something to take."""

    def __init__(
        self,
        presenter: Presenter,
        folder: Path | None,
        opener: Opener,
        *,
        open_book: Callable[[str], object],
        sleep: Callable[[], object],
        save_position: Callable[[], object],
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
        self.waits = True  # whether a slow menu is waited for, rather than shown as a notice
        self.has_book = False  # until one is opened, the library cannot be left
        self.whole_word = False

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

    @property
    def is_ready(self) -> bool:
        """Whether there is something to draw."""
        return not self.is_loading or not (self.waits or time.monotonic() < self._notice_at)

    @property
    def deadline(self) -> float:
        return math.inf if self.is_ready else self._notice_at

    def open_library(self) -> None:
        self._follow(self._library())

    def open_for(self, action: str, reading: Reading) -> bool:
        """Whether the action is one that opens a menu."""
        if action in ("open_menu", "confirm"):
            others = [Item("Library", self._library), Item("Sleep", self._choose_sleep)]
            self._follow(main_menu(reading, self.whole_word, others))
        elif action == "toggle_outline":
            self._follow(contents_menu(reading))
        elif action == "ask_search":
            self._follow(search_menu(reading, self.whole_word))
        return self.is_open

    def close_all(self) -> None:
        self._follow(Leave.ALL)

    def close(self) -> None:
        self._index_job = None
        self._stack.follow(Leave.ALL)
        if self._search:
            self._search.dropped = True
        self._work.close()

    def press(self, action: str) -> bool:
        """An action while a menu is open. False if it is the session's to do."""
        menu = self.top
        if menu is None or action in _NOT_FOR_MENUS:
            return False
        if action in _MOVES:
            menu.move(_MOVES[action], self._presenter.menu_view.per_page(menu))
            self._index_at_rest()
        elif action in ("first_page", "last_page") and menu.items:
            menu.select(0 if action == "first_page" else len(menu.items) - 1)
        elif action == "confirm":
            self._follow(menu.confirm())
        elif action == "cancel" and not (isinstance(menu, KeyboardMenu) and menu.leave_row()):
            self._follow(Leave.MENU)
        elif action in ("open_menu", "toggle_outline"):
            self._follow(Leave.ALL)
        return True

    def type(self, key: str, action: str, is_held: bool) -> bool:
        """A key, with the action that it is bound to, while a menu is open. False if it is left."""
        text = {"space": " ", "backspace": "Delete"}.get(key, key if len(key) == 1 else "")
        if text and isinstance(self.top, KeyboardMenu):
            self.top.type(text)
            return True
        action = {"enter": "confirm", "backspace": "cancel"}.get(key, action)
        if is_held:
            action = (
                "cancel" if action == "confirm" else _HELD_MOVES.get(_MOVES.get(action, ""), "")
            )
        return self.press(action)

    def touch(self, gesture: str, point: tuple[float, float]) -> None:
        menu, target = self.top, self._presenter.menu_view.target_at(*point)
        if gesture in _MOVES:
            self.press(gesture)
        elif target == "outside":
            self._follow(Leave.ALL)
        elif isinstance(target, str):
            self.press(target)
        elif menu and target is not None and self._presenter.menu_view.shows(menu):
            if isinstance(target, int):
                menu.select(target)
            elif isinstance(menu, KeyboardMenu):
                menu.select_key(*target)
            self.press("confirm")

    def step_search(self, reading: Reading, step: int) -> None:
        """Goes on to the next match (1) or the one before (-1), once it has been found."""
        if (match := reading.scene.match) is None:
            return
        search = self._search
        if search is None or (search.book, search.query) != (reading.book, match.query):
            search = self._search = Search(
                reading.book, match.query.text, whole_word=match.query.whole_word
            )
        after = match.index if match.page == reading.page else None

        def show(found: Match | DocumentError | None) -> None:
            self._is_searching = False
            if isinstance(found, Match) and reading.book is search.book:
                reading.show_match(found)

        self._is_searching = True
        self._in_background(partial(search.find, reading.page, step, after), show)

    def take_loaded(self) -> None:
        while self._loaded:
            self._loaded.popleft()()

    def _library(self) -> Menu:
        if self._new_library:
            self._save_position()  # so that the book in hand is listed first
            menu = self._new_library()
            menu.has_back = self.has_book
            return menu
        return TextMenu("Library", "This book is not in a folder. --library names one.")

    def _choose_sleep(self) -> Leave:
        self._sleep()
        return Leave.ALL

    def _follow(self, outcome: Menu | Leave | None) -> None:
        if not self.has_book and (
            outcome is Leave.ALL or (outcome is Leave.MENU and self.top is self._stack.bottom)
        ):
            outcome = Leave.TO_FIRST
        self._stack.follow(outcome)
        self._index_at_rest()
        menu = self.top
        if menu and menu.items is None and menu is not self._loading:
            self._is_searching = False  # its job is replaced
            self._loading, self._notice_at = menu, time.monotonic() + _NOTICE_SECONDS
            self._in_background(menu.make_items, partial(self._fill, menu))

    def _fill(self, menu: Menu, items: Sequence[Item] | DocumentError) -> None:
        if isinstance(items, DocumentError):
            menu.empty, items = str(items), ()
        menu.fill(items)
        self._loading = None if self._loading is menu else self._loading
        self._index_at_rest()

    def _index_at_rest(self) -> None:
        """Reads the titles of the books out of view, while the library is open and untouched."""
        menu, self._index_job = self.top, None

        def index() -> None:
            assert isinstance(menu, LibraryMenu)
            while self._index_job is index and menu.library.index_next():
                pass

        if isinstance(menu, LibraryMenu) and menu.items:
            self._index_job = index
            self._work.want([index], delay=_REST_SECONDS)

    def _in_background(self, job: Callable[[], object], then: Callable[..., object]) -> None:
        def run() -> None:
            try:
                self._loaded.append(partial(then, job()))
            except DocumentError as error:
                self._loaded.append(partial(then, error))
            except Exception as error:
                self._loaded.append(partial(_raise, error))

        self._work.want([run])


def _raise(error: Exception) -> None:
    raise error
