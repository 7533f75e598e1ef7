"""The document as one strip of rewrapped text.

Its position is the reading's place: the spot of the first word in view. So the page's picture,
marks, the history and the next run all find the same line.
"""

import time
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Literal

from rich.cells import cell_len
from textual import events

from dotleaf.formats.pages.raster import Size
from dotleaf.viewer.reading import Reading
from dotleaf.viewer.reading.loaded_file import LoadedFile, Place, Spot

from ..stage import Stage
from .background import Worker
from .page_view import WHEEL_CELLS, Moved
from .rows import MarkedRow, Row, RowsView, Run
from .screen_map import Area, ScreenMap, ShownWord
from .style import RULE, inert
from .text_page import Setting, TextPage, links_with_words, row_width, set_page, with_links

BACKWARD = ("up", "half_up", "backward")
SCROLLING = ("down", "half_down", "forward", *BACKWARD)
_TURNS = {"right": 1, "next_page": 1, "left": -1, "previous_page": -1}
_NEIGHBOURS = (0, 1, -1, 2)  # the pages that are kept ready, in the order that they are set
_NARROWEST, _WIDTH_STEP, _PAN_STEP = 20, 8, 8  # cells
_DELIVERY_SECONDS = 0.02  # other pages wait this long, leaving Python to the screen on its way
_BLANK = Row()
_Job = tuple[Setting, int | TextPage]  # a page to set, or one whose links are to be found


class TextView(RowsView):
    """Pages are set in the background. A move past those that are ready waits for them."""

    DEFAULT_CSS = "TextView { width: 1fr; height: 1fr; }"

    def __init__(self, reading: Reading, stage: Stage, draw: Callable[[], None]) -> None:
        super().__init__(stage, draw)
        self.area: Size = (0, 0)  # its cells, also while it is hidden
        self.page = 0  # the one at the top
        self.shown: list[tuple[TextPage, Row]] = []
        self._reading = reading
        self._setting: Setting | None = None
        self._pages: dict[int, TextPage] = {}
        self._worker = Worker[_Job, TextPage](self, self._do, self._receive)
        self._followed: tuple[LoadedFile, Place] | None = None
        # `_top` counts rows from the head of the page, or from a spot, a word or the foot.
        self._top = 0
        self._origin: Spot | int | Literal["foot"] | None = None
        self._moved = False  # since the reading was last told
        self._by_screenful = False
        self._narrowing = 0
        self._panned = 0

    @property
    def line_width(self) -> int:
        whole = self.area[0] - 2 * self.MARGIN
        return max(whole - self._narrowing, min(whole, _NARROWEST), 1)

    @property
    def version(self) -> object:
        """It changes whenever other words show, or the same in other cells."""
        return self._setting, self.page, self._top, self._left_cell, len(self.shown)

    def page_at(self, offset: int = 0) -> TextPage | None:
        """The top page or a neighbour, if it is ready."""
        return self._pages.get(self.page + offset)

    def follow(self) -> None:
        reading = self._reading
        size = self.line_width, self.area[1] - 2
        setting = Setting.of(reading.scene, size, self.stage.graphics)
        if setting != self._setting:
            self._setting, self._pages = setting, {}
            self._followed = self._followed if self._moved else None
        if (reading.book, reading.place) != self._followed:
            self.page, self._origin = reading.place
            self._top, self._moved, self._by_screenful, self._panned = 0, False, False, 0
        if self._settle() and self._moved:
            self._moved = False
            reading.go_to(self.page, self._pages[self.page].spot_at(self._top))
        elif self._moved and self.page != reading.place.page:
            reading.go_to(self.page)
        self._followed = reading.book, reading.place
        near = [self.page + n for n in _NEIGHBOURS if 0 <= self.page + n < reading.book.count]
        self._pages = {n: page for n, page in self._pages.items() if abs(n - self.page) <= 3}
        jobs: list[_Job] = [(setting, n) for n in near if n not in self._pages]
        ready = (self._pages[n] for n in near[:2] if n in self._pages)
        self._worker.want(jobs + [(setting, p) for p in ready if p.rows and p.linked is None])
        if (page := self.page_at()) and page.rows:
            self._show()

    def rest(self) -> None:
        """While it is hidden."""
        self.shown = []
        self.show_rows(())

    def forget(self, index: int) -> None:
        """The page has gained words."""
        self._pages.pop(index, None)

    def handle(self, command: str) -> bool:
        """Takes a command that means something else for text than for a picture."""
        height = self.area[1]
        steps = {"down": 1, "half_down": max(height // 2, 1), "forward": max(height - 1, 1)}
        steps |= {"up": -1, "half_up": -steps["half_down"], "backward": -steps["forward"]}
        if command in SCROLLING:
            self.scroll_rows(steps[command], by_screenful=command in ("forward", "backward"))
        elif command in ("zoom_in", "zoom_out"):
            wanted = self.line_width + (_WIDTH_STEP if command == "zoom_in" else -_WIDTH_STEP)
            self._narrowing = max(self.area[0] - 2 * self.MARGIN - wanted, 0)
        elif command == "right" and self._overflow > 0:
            self._panned += min(self._overflow, _PAN_STEP)
        elif command == "left" and self._panned:
            self._panned = max(self._panned - _PAN_STEP, 0)
        elif command in _TURNS:
            self._turn(_TURNS[command])
        else:
            return False
        return True

    def scroll_rows(self, rows: int, by_screenful: bool = False) -> None:
        self.follow()
        page, last = self.page_at(), self._reading.book.count - 1
        if rows > 0:
            at_end = page and self.page == last and self._top + self.area[1] >= len(page.rows)
        else:
            at_end = page and self.page == 0 and self._top == 0
        if not at_end:
            self._top += rows
            self._moved, self._by_screenful = True, by_screenful
        elif by_screenful:
            self._turn(1 if rows > 0 else -1)

    def step_back(self) -> bool:
        """From a picture to the foot of the page before it, if that is text."""
        if not ((before := self.page_at(-1)) and before.rows):
            return False
        self.page, self._origin, self._top = before.index, "foot", -self.area[1]
        self._moved = self._by_screenful = True
        return True

    def reveal(self, page: int, word: int) -> None:
        """Scrolls, if need be, to show a word."""
        self.follow()
        rows = (row for each, row in self.shown if each.index == page)
        if self._moved or not any(run.word == word for row in rows for run in row.runs):
            self.page, self._origin, self._top = page, word, -(self.area[1] // 3)
            self._moved, self._by_screenful = True, False

    def mapper(self) -> Callable[[], ScreenMap]:
        return partial(_screen_map, self._reading.book, self.shown, self._left_cell)

    def on_mouse_scroll_down(self, _: events.MouseEvent) -> None:
        self.scroll_rows(WHEEL_CELLS)
        self.post_message(Moved())

    def on_mouse_scroll_up(self, _: events.MouseEvent) -> None:
        self.scroll_rows(-WHEEL_CELLS)
        self.post_message(Moved())

    @property
    def _left_cell(self) -> int:
        return (self.area[0] - self.line_width) // 2 - self._panned

    @property
    def _overflow(self) -> int:
        widest = max((row_width(row) for _, row in self.shown), default=0)
        return self._left_cell + widest - self.area[0]

    def _turn(self, direction: int) -> None:
        """By one page, even where pictures come in pairs."""
        page = self.page + direction
        if 0 <= page < self._reading.book.count or (page < 0 and self._top):
            self._reading.go_to(page)
        else:
            self._reading.turn(direction)

    def _do(self, job: _Job) -> TextPage:
        setting, page = job
        if page != self.page:
            time.sleep(_DELIVERY_SECONDS)
        return set_page(setting, page) if isinstance(page, int) else with_links(setting.book, page)

    def _receive(self, job: _Job, page: TextPage) -> None:
        overtaken = page.unread and job[0].book.recognized.get(page.index) is not None  # by OCR
        if job[0] == self._setting and not overtaken:
            self._pages[page.index] = page
        self.post_message(Moved())

    def _slot(self, page: TextPage) -> int:
        """The rows that a page takes: a short one has a screen to itself. Then comes a rule."""
        return max(len(page.rows), self.area[1]) + 1

    def _settle(self) -> bool:
        """Brings `_top` within its page; whether the pages that this needs are ready."""
        last = self._reading.book.count - 1
        while page := self.page_at():
            origin, self._origin = self._origin, None
            if origin == "foot":
                self._top += self._slot(page)
            elif isinstance(origin, int):
                self._top = max(self._top + page.row_of(origin), 0)
            elif origin is not None:
                self._top += page.row_at(origin)
            if not page.rows:
                self._top = 0
                return True
            if self._top < 0 and self.page > 0:
                self.page, self._origin = self.page - 1, "foot"
            elif self._top >= self._slot(page) and self.page < last:
                self.page, self._top = self.page + 1, self._top - self._slot(page)
            elif self._by_screenful and origin == "foot" and len(page.rows) <= self.area[1]:
                self._top = 0
            elif self._by_screenful and self._top >= len(page.rows) - 1 and self.page < last:
                if origin == "foot":  # going back, there is more of this page to see
                    self._by_screenful = False
                else:  # all of it has been seen
                    self.page, self._top, self._by_screenful = self.page + 1, 0, False
            else:
                self._top = min(max(self._top, 0), self._slot(page) - 1)
                self._top = min(self._top, len(page.rows) - 1) if self.page == last else self._top
                return True
        return False

    def _show(self) -> None:
        scene = self._reading.scene
        shown = [each for each, _ in zip(self._strip(), range(self.area[1]), strict=False)]
        self.shown = shown
        self.show_rows([MarkedRow(row, page.marks(scene)) for page, row in shown], self._left_cell)

    def _strip(self) -> Iterator[tuple[TextPage, Row]]:
        top, count = self._top, self._reading.book.count
        for index in range(self.page, count):
            if not ((page := self._pages.get(index)) and page.rows):
                return
            blank = [_BLANK] * (self._slot(page) - len(page.rows) - 1)
            rule = [self._rule_above(index + 1)] if index + 1 < count else []
            yield from ((page, row) for row in [*page.rows, *blank, *rule][top:])
            top = 0

    def _rule_above(self, index: int) -> Row:
        page = self._pages.get(index)
        return _rule(page.label if page and page.label else str(index + 1), self.line_width)


@lru_cache(8)  # so that an unchanged screen has the same rows, and is not drawn again
def _rule(label: str, width: int) -> Row:
    return Row((Run(f" {inert(label[:12])} ".center(width, "─")[:width]),), RULE)


def _screen_map(book: LoadedFile, shown: list[tuple[TextPage, Row]], left: int) -> ScreenMap:
    found, areas = ScreenMap(), dict[tuple[int, int], list[Area]]()
    for y, (page, row) in enumerate(shown):
        x = left
        for text, word in row.runs:
            area, x = Area(x, y, x + cell_len(text), y + 1), x + cell_len(text)
            if word >= 0:
                found.words.append(ShownWord(page.index, word, area))
                areas.setdefault((page.index, word), []).append(area)
    for page in {page.index: page for page, _ in shown}.values():
        for link, words in links_with_words(book, page):
            if covered := [area for word in words for area in areas.get((page.index, word), ())]:
                found.links.append((link, covered))
    return found
