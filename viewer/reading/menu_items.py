"""What the menus of a book and of the library hold, and what choosing each item does."""

import string
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from dotleaf.formats import DocumentError
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import ROTATIONS

from . import links, positions
from .contents import TocEntry, chapter_title, contents, heading_at, heading_place
from .library import ORDERS, Library, LibraryEntry, title_from_name
from .loaded_file import LoadedFile, Opener, Place
from .menu import Item, KeyboardMenu, Leave, Menu, TextMenu
from .search import Match, Query, Search
from .state import Reading
from .words import JOINER, page_words

MAX_MATCHES = 300  # in the list of matches; `next_match` reaches the rest
_LATIN_KEYS = "abcdefghijklmnopqrstuvwxyz'."
_INDEXED_AT_ONCE = 30  # up to this many new books are indexed before the library is first shown
_KEY_ROWS = 4
_WORDS_BEFORE, _WORDS_AFTER = 2, 12  # the context of a match in the list of matches

_FITS = {
    "page": "Whole page",
    "content": "Page without margins",
    "width": "Page width",
    "columns": "Column by column",
    "panels": "Comic panels",
    "reflow": "Reflowed text",
}
_DIRECTIONS = {"auto": "Automatic", "ltr": "Left to right", "rtl": "Right to left"}
_TEXT_POINTS = (6, 7, 8, 9, 10, 11, 12, 14, 17, 22)
_TEXT_PIXELS = (10, 12, 14, 16, 18, 20, 24, 28, 32, 40, 48, 60)
_MARGIN_MILLIMETRES = (1, 2.5, 4, 6, 9, 12)
_MARGIN_PIXELS = (2, 5, 10, 20, 40, 60)
_LINE_SPACINGS = (0.85, 1, 1.15, 1.3, 1.5, 2)
_ORDER_NAMES = dict(zip(ORDERS, ("Last read", "Title", "Author", "Folder"), strict=True))


def book_title(file: LoadedFile) -> str:
    try:
        title = file.document.title if file.document else ""
    except DocumentError:
        title = ""
    return " ".join(title.split()) or title_from_name(file.name)


def main_menu(
    reading: Reading, whole_word: bool, others: Sequence[Item], next_match: Callable[[], object]
) -> Menu:
    """`others` are extra items from the panel reader, such as the library."""

    def load() -> list[Item]:
        items = [
            Item("Contents", partial(contents_menu, reading)),
            Item("Go to", partial(go_to_menu, reading), f"{reading.progress:.0%}"),
            Item("Search", partial(search_menu, reading, whole_word)),
            Item("Marks", partial(_marks_menu, reading), str(len(reading.marks) or "")),
            Item("Links and footnotes", partial(_links_menu, reading)),
            Item("Settings", partial(_settings_menu, reading)),
            *others,
        ]
        if reading.can_step_history(-1):
            items.insert(0, Item("Go back", _item_action(Leave.ALL, reading.step_history, -1)))
        if match := reading.scene.match:
            items[:0] = [
                Item("Next match", _item_action(Leave.ALL, next_match)),
                Item("Matches", partial(_matches_menu, reading, match.query), match.query.text),
                Item("End the search", _item_action(Leave.ALL, reading.show_match, None)),
            ]
        return items

    return Menu(book_title(reading.file), load)


def contents_menu(reading: Reading) -> Menu:
    file, place = reading.file, reading.place

    def go_to(heading: TocEntry) -> None:
        reading.jump(*heading_place(file, heading))

    def load() -> list[Item]:
        headings = contents(file)
        exact = [
            each._replace(place=heading_place(file, each))
            if each.place.page == place.page
            else each
            for each in headings
        ]
        current = heading_at(exact if place.spot else headings, place)
        return [
            Item(
                heading.title,
                _item_action(Leave.ALL, go_to, heading),
                str(heading.place.page + 1),
                depth=heading.depth,
                is_current=index == current,
            )
            for index, heading in enumerate(headings)
        ]

    return Menu("Contents", load, notice="Looking for headings…", empty="No headings were found.")


def go_to_menu(reading: Reading) -> Menu:
    def to_page(digits: str) -> Leave | None:
        if digits.isdecimal():
            reading.jump(min(max(int(digits[:9]), 1), reading.file.count) - 1)
        return Leave.ALL if digits.isdecimal() else None

    def to_percent(digits: str) -> Leave | None:
        if digits.isdecimal():
            reading.jump_to_fraction(min(int(digits[:9]), 100) / 100)
        return Leave.ALL if digits.isdecimal() else None

    commands = {"Page": to_page, "Percent": to_percent}
    title = f"Go to (1–{reading.file.count})"
    return KeyboardMenu(title, ["12345", "67890"], commands, has_space=False)


def search_menu(reading: Reading, whole_word: bool) -> Menu:
    text = "".join(word.text for word in page_words(reading.file, reading.page))

    def search(whole_word: bool, phrase: str) -> Menu | None:
        return _matches_menu(reading, Query(phrase, whole_word)) if phrase else None

    commands = {"Search": partial(search, False), "Word": partial(search, True)}
    order = reversed(commands) if whole_word else commands  # Enter does the first
    return KeyboardMenu("Search", _key_rows(text), {name: commands[name] for name in order})


def _key_rows(text: str) -> list[str]:
    """The Latin alphabet, unless `text` is mostly in another: then its commonest letters."""
    letters = Counter(filter(str.isalpha, text.lower()))
    keys = _LATIN_KEYS
    if 2 * sum(count for letter, count in letters.items() if letter > "\u024f") > letters.total():
        keys = "".join(sorted(letter for letter, _ in letters.most_common(10 * _KEY_ROWS)))
    length = -(-len(keys) // _KEY_ROWS)
    return [*(keys[start : start + length] for start in range(0, len(keys), length)), "1234567890"]


def _matches_menu(reading: Reading, query: Query) -> Menu:
    file, here, title = reading.file, reading.page, f"“{query.text}”"
    search = Search(file, query.text, whole_word=query.whole_word)

    def load() -> list[Item]:
        """Searches from the current page to the end, and then from the start."""
        found: list[tuple[int, Item]] = []
        for page in (*range(here, file.count), *range(here)):
            if search.is_cancelled or len(found) >= MAX_MATCHES:
                break
            hits = search.hits(page)
            words = page_words(file, page) if hits else ()
            for index, hit in enumerate(hits):
                first = hit[0].number
                near = words[max(first - _WORDS_BEFORE, 0) : first + _WORDS_AFTER]
                label = " ".join(word.text for word in near).replace(f"{JOINER} ", "")
                choose = _item_action(Leave.ALL, show, Match(query, page, index, len(hits), hit))
                found.append((page, Item(label, choose, str(page + 1), is_current=not found)))
        menu.title = f"{title}: {len(found)}{'+' * (len(found) >= MAX_MATCHES)}"
        if not (found or search.saw_words):
            menu.empty = "This book has no text to search. dotleaf convert --ocr adds it."
        return [item for _, item in sorted(found, key=lambda each: each[0])]

    def show(match: Match) -> None:
        reading.record_jump()
        reading.show_match(match)

    menu = Menu(title, load, notice="Searching…", empty="No matches.", on_close=search.cancel)
    return menu


def _marks_menu(reading: Reading) -> Menu:
    def listed(choose: Callable[[str], Callable[[], Leave | None]]) -> list[Item]:
        marks = sorted(reading.marks.items(), key=lambda mark: mark[1].page)
        return [Item(_describe_place(reading.file, at), choose(name), name) for name, at in marks]

    def load() -> list[Item]:
        items = listed(lambda name: _item_action(Leave.ALL, reading.go_to_mark, name))
        if items:
            removable = partial(
                listed, lambda name: _item_action(Leave.MENU, reading.remove_mark, name)
            )
            items.append(Item("Remove a mark", partial(Menu, "Remove a mark", removable)))
        free = [name for name in string.ascii_letters + string.digits if name not in reading.marks]
        if free:
            items.insert(
                0, Item("Mark this place", _item_action(Leave.ALL, reading.set_mark, free[0]))
            )
        return items

    return Menu("Marks", load)


def _describe_place(file: LoadedFile, place: Place) -> str:
    return " · ".join(filter(None, (f"Page {place.page + 1}", chapter_title(file, place.page))))


def _links_menu(reading: Reading) -> Menu:
    def follow(shown: links.ShownLink) -> Menu | Leave:
        if shown.note:
            return TextMenu(shown.text, shown.note)
        try:
            address = reading.follow_link(shown.link)
        except DocumentError as error:
            return TextMenu("Cannot open", str(error))
        return TextMenu("Address", address.text or address.refusal) if address else Leave.ALL

    def load() -> list[Item]:
        return [
            Item(f"{shown.text} {shown.note}".strip() or "Link", partial(follow, shown))
            for shown in links.links_in_view(scene)
        ]

    scene, empty = reading.scene, "There are none on this screen."
    return Menu("Links and footnotes", load, notice="Reading the page…", empty=empty)


def _settings_menu(reading: Reading) -> Menu:
    def flow_choice(label: str, name: str, options: dict[Any, str], current: Any) -> Item:
        return _choice_item(
            label, options, current, lambda value: reading.set_flow(**{name: value})
        )

    def length_choice(label: str, name: str, options: dict[Any, str], measure: str) -> Item:
        """The current length may be in other units, so the nearest option is marked."""
        flow = reading.scene.flow

        def distance(value: Any) -> float:
            trial = FlowOptions(ppi=flow.ppi, **{name: value})
            return float(abs(getattr(trial, measure) - getattr(flow, measure)))

        return flow_choice(label, name, options, min(options, key=distance))

    def load() -> list[Item]:
        flow, render_options = reading.scene.flow, reading.scene.render_options
        items = [flow_choice("Fit", "fit_to", _FITS, flow.fit_to)]
        if flow.fit_to == "reflow":
            sizes = _lengths(_TEXT_POINTS, "pt") if flow.ppi else _lengths(_TEXT_PIXELS)
            margins = _lengths(_MARGIN_MILLIMETRES, "mm") if flow.ppi else _lengths(_MARGIN_PIXELS)
            spacings = {each: f"{each:g}" for each in sorted({*_LINE_SPACINGS, flow.line_spacing})}
            items += [
                length_choice("Text size", "text_size", sizes, "text_pixels"),
                length_choice("Margins", "margin", margins, "margin_pixels"),
                flow_choice("Line spacing", "line_spacing", spacings, flow.line_spacing),
                _switch_item("Justify", flow.justify, lambda on: reading.set_flow(justify=on)),
            ]
        else:
            items += [
                _switch_item(
                    "Split double pages", flow.split, lambda on: reading.set_flow(split=on)
                ),
                flow_choice("Direction", "direction", _DIRECTIONS, flow.direction),
            ]
        turns = {degrees: f"{degrees}°" for degrees in ROTATIONS}
        return [
            *items,
            _choice_item(
                "Rotation",
                turns,
                render_options.rotate,
                lambda turn: reading.set_render_options(rotate=turn),
            ),
            _switch_item(
                "Night", render_options.night, lambda on: reading.set_render_options(night=on)
            ),
            Item("Use the defaults", _item_action(None, reading.reset_settings)),
        ]

    return Menu("Settings for this book", load)


def _lengths(values: Sequence[float], unit: str = "") -> dict[Any, str]:
    return {f"{each:g}{unit}" if unit else each: f"{each:g} {unit or 'px'}" for each in values}


class LibraryMenu(Menu):
    """The books under a folder. Its order and view are remembered, if `remember` is set."""

    closes_others = True

    def __init__(
        self, folder: Path, opener: Opener, open_book: Callable[[str], object], remember: bool
    ) -> None:
        super().__init__(
            "Library",
            self._books,
            button=Item("Sort and find", lambda: Menu("Sort and find", self._options)),
            notice="Looking for books…",
            on_close=self._save_index,
        )
        self._folder, self._opener, self._open_book = folder, opener, open_book
        self._library: Library | None = None
        self._record = folder if remember else None
        stored = positions.load(self._record)
        order = stored.get("library order")
        self._order = order if isinstance(order, str) and order in ORDERS else ORDERS[0]
        self.shows_covers = stored.get("library covers") is not False
        self._matching = ""

    @property
    def library(self) -> Library:
        """The first use lists the folder, so it belongs on the background thread."""
        if self._library is None:
            library = Library(self._folder, self._opener)
            new = [entry for entry in library.entries() if not entry.indexed]
            if len(new) <= _INDEXED_AT_ONCE:
                library.describe(new)
            self._library = library
        return self._library

    def items_between(self, start: int, stop: int) -> Sequence[Item]:
        """Reads the titles of these books now, if the index does not have them yet."""
        entries = [item.book for item in super().items_between(start, stop) if item.book]
        return [self._item(entry) for entry in self.library.describe(entries)] if entries else []

    def _books(self) -> list[Item]:
        entries = self.library.entries(self._order, self._matching)
        name = f"“{self._matching}”" if self._matching else "Library"
        self.title = f"{name}: {len(entries):,}"
        self.empty = "No book matches." if self._matching else f"{self._folder} has no books."
        return [self._item(entry) for entry in entries]

    def _item(self, entry: LibraryEntry) -> Item:
        progress = "" if entry.progress is None else f"{entry.progress:.0%}"
        return Item(entry.title, partial(self._open, entry), progress, entry.author, book=entry)

    def _open(self, entry: LibraryEntry) -> Menu | Leave:
        try:
            self._open_book(entry.path)
        except DocumentError as error:
            return TextMenu("Cannot open", str(error).replace(entry.path, Path(entry.path).name))
        return Leave.ALL

    def _options(self) -> list[Item]:
        find = self._find
        titles = "".join(item.label for item in (self.items or ())[:100])
        keyboard = partial(KeyboardMenu, "Title or author", _key_rows(titles), {"Find": find})
        view = "Show a list" if self.shows_covers else "Show covers"
        return [
            *([Item("Show all books", partial(find, ""))] if self._matching else []),
            Item("Find a book", keyboard),
            *(
                Item(f"Sort by {label.lower()}", partial(self._sort, order))
                for order, label in _ORDER_NAMES.items()
                if order != self._order
            ),
            Item(view, self._toggle_covers),
        ]

    def _find(self, words: str) -> Leave:
        self._matching = words
        return self._reload()

    def _sort(self, order: str) -> Leave:
        self._order = order
        return self._reload()

    def _toggle_covers(self) -> Leave:
        self.shows_covers = not self.shows_covers
        return self._reload()

    def _reload(self) -> Leave:
        self.items = None
        stored = {"library order": self._order, "library covers": self.shows_covers}
        positions.update(self._record, stored)
        return Leave.TO_FIRST

    def _save_index(self) -> None:
        if self._library is not None:
            self._library.save()


def _choice_item(
    label: str, options: dict[Any, str], current: Any, apply: Callable[[Any], object]
) -> Item:
    """A setting, which opens the list of its values."""
    items = [
        Item(name, _item_action(Leave.MENU, apply, value), is_current=value == current)
        for value, name in options.items()
    ]
    return Item(label, partial(Menu, label, lambda: items), options.get(current, ""))


def _switch_item(label: str, is_on: bool, apply: Callable[[bool], object]) -> Item:
    return Item(label, _item_action(None, apply, not is_on), "On" if is_on else "Off")


def _item_action(
    outcome: Leave | None, action: Callable[..., object], *arguments: object
) -> Callable[[], Leave | None]:
    """Makes an item's `choose` function, which calls `action` and returns `outcome`."""

    def choose() -> Leave | None:
        action(*arguments)
        return outcome

    return choose
