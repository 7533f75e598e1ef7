"""Menus as models: a list, a text or a keyboard, and moving through them with few buttons.

Up, down and confirm reach everything. Nothing here draws; `menu_items` fills the menus.
"""

from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from .library import LibraryEntry

BACK_BUTTON, TITLE_BUTTON = -2, -1  # in place of an item's index; both are in the title row
_STEPS = {"up": -1, "down": 1}
_PAGE_STEPS = {"left": -1, "right": 1}


class Leave(Enum):
    """Which menus close when an item is chosen. An item may also open a menu, or give None."""

    # Each value is the end of the slice of open menus that stays.
    MENU = -1  # back to the menu before
    TO_FIRST = 1  # back to the first that was opened
    ALL = 0  # back to the book


class Item(NamedTuple):
    label: str
    choose: Callable[[], "Menu | Leave | None"] | None = None
    value: str = ""  # shown at the right
    detail: str = ""  # shown as a second line
    depth: int = 0
    is_current: bool = False  # the present chapter or setting, where the selection starts
    book: LibraryEntry | None = None


class Menu:
    """A list of items. `load` makes them when the menu opens, and again after each choice.

    A menu with a `notice` is loaded once, in the background. Until then `items` is None, and the
    notice is shown. `empty` is shown if there are no items. `button` is at the right of the title.
    """

    closes_others = False  # whether opening this menu closes all open menus
    has_back = True  # False if there is nothing behind it

    def __init__(
        self,
        title: str,
        load: Callable[[], Sequence[Item]] = tuple,
        *,
        button: Item | None = None,
        empty: str = "",
        notice: str = "",
        on_close: Callable[[], object] = lambda: None,
    ) -> None:
        self.title, self.button, self.empty, self.notice = title, button, empty, notice
        self.on_close = on_close
        self._load = load
        self.items: Sequence[Item] | None = None
        self.selected = BACK_BUTTON
        self.shown_index = 0  # an item on the page in view, even while the title row is selected

    @property
    def is_slow(self) -> bool:
        return bool(self.notice)

    def make_items(self) -> Sequence[Item]:
        return self._load()

    def fill(self, items: Sequence[Item]) -> None:
        if self.items is None:
            current = (index for index, item in enumerate(items) if item.is_current)
            self.select(next(current, 0))
        self.select(min(self.selected, len(items) - 1) if items else BACK_BUTTON)
        self.items = items

    def items_between(self, start: int, stop: int) -> Sequence[Item]:
        return (self.items or ())[start:stop]

    def select(self, index: int) -> None:
        self.selected = index
        if index >= 0 or not self.items:
            self.shown_index = max(index, 0)

    def move(self, direction: str, per_page: int) -> None:
        """Up and down go by an item, and left and right by a page. Both wrap round."""
        count = len(self.items or ())
        if direction in _STEPS:
            positions = [BACK_BUTTON, *([TITLE_BUTTON] if self.button else []), *range(count)]
            index = (positions.index(self.selected) + _STEPS[direction]) % len(positions)
            self.select(
                positions[index if self.has_back or index else _STEPS[direction] % len(positions)]
            )
        elif count > per_page:
            pages = -(-count // per_page)
            self.select((self.shown_index // per_page + _PAGE_STEPS[direction]) % pages * per_page)

    def confirm(self) -> "Menu | Leave | None":
        if self.selected == BACK_BUTTON:
            return Leave.MENU
        item = self.button if self.selected == TITLE_BUTTON else (self.items or ())[self.selected]
        return item.choose() if item and item.choose else None


class TextMenu(Menu):
    """A message or a footnote. Its items are its lines, which the front end makes with `wrap`."""

    def __init__(self, title: str, text: str) -> None:
        super().__init__(title)
        self.text = text

    def wrap(self, lines: Callable[[str], Sequence[str]]) -> None:
        self._load = lambda: [Item(line) for line in lines(self.text)]

    def select(self, index: int) -> None:
        self.shown_index = max(index, 0)

    def move(self, direction: str, per_page: int) -> None:
        super().move({"up": "left", "down": "right"}.get(direction, direction), per_page)


class KeyboardMenu(Menu):
    """Rows of keys, and a last row with Delete and the `commands`, each given the typed text.

    With three buttons, up and down pick a row, confirm enters it, up and down pick a key, and
    confirm presses it. With arrow keys, left and right pick a key, and up and down pick a row.
    """

    def __init__(
        self,
        title: str,
        rows: Sequence[str],
        commands: Mapping[str, Callable[[str], "Menu | Leave | None"]],
        *,
        has_space: bool = True,
    ) -> None:
        super().__init__(title)
        self._commands = commands
        self.rows = [*map(list, rows), [*(["Space"] * has_space), "Delete", *commands]]
        self.typed = ""
        self.selected = 0  # a row
        self.column: int | None = None  # None while the whole row is selected
        self._is_in_row = False

    def fill(self, items: Sequence[Item]) -> None:
        self.items = items

    def select_key(self, row: int, column: int) -> None:
        self.selected, self.column, self._is_in_row = row, column, False

    def type(self, text: str) -> None:
        """Adds text from a physical keyboard, and selects the first command, for Enter."""
        self._press(text)
        self.select_key(len(self.rows) - 1, len(self.rows[-1]) - len(self._commands))

    def move(self, direction: str, per_page: int) -> None:
        if direction in _STEPS and not self._is_in_row:
            positions = [BACK_BUTTON, *range(len(self.rows))]
            row = positions[(positions.index(self.selected) + _STEPS[direction]) % len(positions)]
            if self.column is not None and row >= 0:
                self.column = min(self.column, len(self.rows[row]) - 1)
            self.selected = row
        elif self.selected >= 0:
            step = (_STEPS | _PAGE_STEPS)[direction]
            start = self.column if self.column is not None else -1 if step > 0 else 0
            self.column = (start + step) % len(self.rows[self.selected])

    def leave_row(self) -> bool:
        """Goes back from choosing a key to choosing a row. Returns whether a row was entered."""
        was_in_row, self._is_in_row = self._is_in_row, False
        if was_in_row:
            self.column = None
        return was_in_row

    def confirm(self) -> "Menu | Leave | None":
        if self.selected == BACK_BUTTON:
            return Leave.MENU
        if self.column is None:
            self.column, self._is_in_row = 0, True
            return None
        key = self.rows[self.selected][self.column]
        self.leave_row()
        return self._press(key)

    def _press(self, key: str) -> "Menu | Leave | None":
        if key in self._commands:
            return self._commands[key](self.typed.strip())
        self.typed = self.typed[:-1] if key == "Delete" else self.typed + key.replace("Space", " ")
        return None


class MenuStack:
    """The open menus, the last on top. `wrap` breaks a text into lines that fit."""

    def __init__(self, wrap: Callable[[str], Sequence[str]]) -> None:
        self._wrap = wrap
        self._menus: list[Menu] = []

    @property
    def top(self) -> Menu | None:
        return self._menus[-1] if self._menus else None

    @property
    def bottom(self) -> Menu | None:
        return next(iter(self._menus), None)

    def apply(self, outcome: Menu | Leave | None) -> None:
        """Applies the result of an item's `choose`."""
        if isinstance(outcome, Menu):
            if outcome.closes_others:
                self.apply(Leave.ALL)
            if isinstance(outcome, TextMenu):
                outcome.wrap(self._wrap)
            self._menus.append(outcome)
        elif outcome is not None:
            for _ in self._menus[outcome.value :]:
                self._menus.pop().on_close()
        if (top := self.top) and not top.is_slow:
            top.fill(top.make_items())
