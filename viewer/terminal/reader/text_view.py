"""The document as one strip of rewrapped text, which runs on from page to page.

The first word in view is stored as the reading's place. So the picture view, marks, the history
and the saved position all refer to the same line.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Literal, NamedTuple

from rich.cells import cell_len
from rich.style import Style
from textual import events

from dotleaf.formats.pages.raster import Size
from dotleaf.viewer.reading.links import is_linked, word_link
from dotleaf.viewer.reading.loaded_file import LoadedFile, Place
from dotleaf.viewer.reading.search import Query, matched_words
from dotleaf.viewer.reading.state import Reading
from dotleaf.viewer.reading.words import WordRef

from ..image_layer import ImageLayer
from .background import widget_queue
from .page_view import WHEEL_CELLS, Moved
from .rows import Row, RowsView
from .screen_map import CellRect, ScreenMap, ShownWord
from .style import CURRENT_MATCH, OTHER_MATCH, SELECTED
from .text_page import TextPage, TextPageOptions, row_width, wrap_page

BACKWARD = ("up", "half_up", "backward")
SCROLLING = ("down", "half_down", "forward", *BACKWARD)
_TURNS = {"right": 1, "next_page": 1, "left": -1, "previous_page": -1}
_NARROWEST, _WIDTH_STEP, _PAN_STEP = 20, 8, 8  # cells
_DELIVERY_SECONDS = 0.02  # pages out of view wait this long, while the screen is being sent


class _TextJob(NamedTuple):
    """A page to wrap into rows; or, with a query, a page to search."""

    page_options: TextPageOptions
    page: int
    query: Query | None = None


class TextView(RowsView):
    """Pages are wrapped in the background. A move past those that are ready waits for them."""

    DEFAULT_CSS = "TextView { width: 1fr; height: 1fr; }"

    def __init__(self, reading: Reading, image_layer: ImageLayer, draw: Callable[[], None]) -> None:
        super().__init__(image_layer, draw)
        self.area: Size = (0, 0)  # its size in cells, also while it is hidden
        self.page = 0  # the page at the top
        self.shown: list[Row] = []
        self._reading = reading
        self._page_options: TextPageOptions | None = None
        self._pages: dict[int, TextPage] = {}
        self._matches: dict[_TextJob, set[int]] = {}
        self._queue = widget_queue(self, self._run_job, self._receive)
        self._undelivered: set[_TextJob] = set()
        self._synced_place: tuple[LoadedFile, Place] | None = None
        # `_top` counts rows from `_origin`: the page's top (None), a place, a word or its end.
        self._top = 0
        self._origin: Place | WordRef | Literal["end"] | None = None
        self._step = 0  # the rows of the last scroll
        self._moved = False  # whether it has scrolled since the reading's place was last set
        self._narrowing = 0
        self._panned = 0

    @property
    def line_width(self) -> int:
        whole = self.area[0] - 2 * self.MARGIN
        return max(whole - self._narrowing, min(whole, _NARROWEST), 1)

    @property
    def version(self) -> object:
        """A value that changes whenever the words in view change or move."""
        return self._page_options, self.page, self._top, self._left_cell, len(self.shown)

    @property
    def idle(self) -> bool:
        return self._queue.idle and not self._undelivered

    def page_at(self, offset: int = 0) -> TextPage | None:
        """The top page or a neighbour, if it is ready."""
        return self._pages.get(self.page + offset)

    def sync(self) -> None:
        reading = self._reading
        size = self.line_width, self.area[1] - 2
        page_options = TextPageOptions.of(reading.scene, size, self.image_layer.graphics)
        if page_options != self._page_options:
            self._page_options, self._pages = page_options, {}
            self._synced_place = self._synced_place if self._moved else None
        if (reading.file, reading.place) != self._synced_place:
            self.page, self._origin = reading.place.page, reading.place
            self._top, self._moved, self._step, self._panned = 0, False, 0, 0
        if self._find_top() and self._moved:
            self._moved = False
            reading.go_to(*self._pages[self.page].place_at(self._top))
        elif self._moved and self.page != reading.place.page:
            reading.go_to(self.page)
        self._synced_place = reading.file, reading.place
        if (page := self.page_at()) and not page.is_picture:
            self.shown = list(islice(self._rows_from_top(), self.area[1]))
            self.show_rows(self.shown, self._left_cell, self._word_styles())
        self._schedule(page_options)

    def clear_rows(self) -> None:
        """Clears the view while it is hidden."""
        self.shown = []
        self.show_rows(())

    def forget(self, index: int) -> None:
        """Drops a page from the cache, after OCR has found its words."""
        self._pages.pop(index, None)
        self._matches.clear()

    def handle(self, command: str) -> bool:
        """Handles a command that means something else for text than for a picture."""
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
            mirrored = command in ("left", "right") and self._reading.right_to_left
            self._turn(-_TURNS[command] if mirrored else _TURNS[command])
        else:
            return False
        return True

    def scroll_rows(self, rows: int, by_screenful: bool = False) -> None:
        self.sync()
        if by_screenful and rows > 0 and (left := self._rows_before_picture()) is not None:
            rows = (
                left if left <= self.area[1] else rows
            )  # skip a screen that would only repeat a row
        if not (self._shows_end if rows > 0 else self._shows_start):
            self._top, self._step, self._moved = self._top + rows, rows, True
        elif by_screenful:
            self._reading.continue_to_file(1 if rows > 0 else -1)

    def step_back(self) -> bool:
        """Moves from a picture page to the end of the page before, unless that is a picture too."""
        if not self.page or ((before := self.page_at(-1)) and before.is_picture):
            return False
        self.page, self._origin, self._top = self.page - 1, "end", -self.area[1]
        self._step, self._moved = self._top, True
        return True

    def reveal(self, word: WordRef) -> None:
        """Scrolls, if need be, to show a word."""
        self.sync()
        if self._moved or not any(run.ref == word for row in self.shown for run in row.runs):
            self.page, self._origin, self._top = word.page, word, -(self.area[1] // 3)
            self._step, self._moved = self._top - 1, True

    def mapper(self) -> Callable[[], ScreenMap]:
        direction = self._reading.scene.flow.direction
        return partial(_screen_map, self._reading.file, self.shown, self._left_cell, direction)

    def on_unmount(self) -> None:
        self._queue.close()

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
        return self._left_cell + max(map(row_width, self.shown), default=0) - self.area[0]

    @property
    def _shows_start(self) -> bool:
        before = (self._pages.get(n) for n in range(self.page))
        empty = all(page and not (page.rows or page.is_picture) for page in before)
        return self.page_at() is not None and self._top == 0 and empty

    @property
    def _shows_end(self) -> bool:
        rows = -self._top
        for index in range(self.page, self._reading.file.count):
            if (page := self._pages.get(index)) is None or page.is_picture:
                return False
            rows += len(page.rows)
        return rows <= self.area[1] + 1  # the last row is blank

    def _rows_before_picture(self) -> int | None:
        """The rows from the top of the view to the next picture page, if one is near."""
        rows = -self._top
        for index in self._pages_covering(self._top + self.area[1] + 1, 1):
            if page := self._pages.get(index):
                if page.is_picture:
                    return rows
                rows += len(page.rows)
        return None

    def _turn(self, direction: int) -> None:
        """Turns by one page, even if the picture view shows two at a time."""
        pages = self.page, self._reading.place.page
        page = max(pages) + 1 if direction > 0 else min(pages) - 1
        if 0 <= page < self._reading.file.count or (page < 0 and self._top):
            self._reading.go_to(page)
        else:
            self._reading.continue_to_file(direction)

    def _schedule(self, page_options: TextPageOptions) -> None:
        """Queues the pages in view, then a screen's worth on either side; drops the rest."""
        height, match = self.area[1], self._reading.scene.match
        in_view = self._pages_covering(self._top + height, 1)
        ahead, behind = (
            self._pages_covering(self._top + 2 * height, 1),
            self._pages_covering(height, -1),
        )
        neighbours = [n for n in (self.page + 1, self.page + 2) if n < page_options.file.count]
        near = dict.fromkeys([*ahead, *neighbours[:1], *behind, *neighbours])
        kept = range(min(near) - 1, max(near) + 2)
        self._pages = {n: page for n, page in self._pages.items() if n in kept}
        searched = (
            [_TextJob(page_options, n, match.query) for n in self._shown_pages()] if match else []
        )
        self._matches = {job: self._matches[job] for job in searched if job in self._matches}
        urgent = [_TextJob(page_options, n) for n in in_view if n not in self._pages]
        urgent += (job for job in searched if job not in self._matches)
        jobs = urgent or [_TextJob(page_options, n) for n in near if n not in self._pages]
        with self._queue.lock:
            started = {*self._queue.running, *self._undelivered.copy()}
            jobs = [job for job in jobs if job not in started]
            self._queue.submit(jobs[:1], delay=0 if urgent else _DELIVERY_SECONDS)

    def _pages_covering(self, rows: int, direction: int) -> list[int]:
        """The pages that hold this many rows from the top page on (1), or before it (-1)."""
        found, index = list[int](), self.page if direction > 0 else self.page - 1
        while 0 <= index < self._reading.file.count and (rows > 0 or not found):
            found.append(index)
            if (page := self._pages.get(index)) is None or page.is_picture:
                break
            rows, index = rows - len(page.rows), index + direction
        return found

    def _run_job(self, job: _TextJob) -> TextPage | set[int]:
        self._undelivered.add(job)
        if job.query is None:
            return wrap_page(job.page_options, job.page)
        return matched_words(job.page_options.file, job.page, job.query)

    def _receive(self, job: _TextJob, result: TextPage | set[int]) -> None:
        self._undelivered.discard(job)
        if isinstance(result, set):
            self._matches[job] = result
        elif job.page_options == self._page_options:
            is_stale = (
                result.awaiting_ocr and job.page_options.file.recognized.get(job.page) is not None
            )
            if not is_stale:  # OCR finished while the page was being wrapped
                self._pages[job.page] = result
        self.post_message(Moved())

    def _find_top(self) -> bool:
        """Changes `page` until `_top` lies in it. Returns False if a page is not wrapped yet."""
        last = self._reading.file.count - 1
        while page := self.page_at():
            origin, self._origin = self._origin, None
            if page.is_picture:
                # Going back, the rows between the picture and the last screen come first.
                unseen = origin == "end" and self._top > self._step
                self.page, self._top = self.page + unseen, 0
                if not unseen:
                    return True
            elif origin == "end":
                self._top += len(page.rows)
            elif origin is not None:
                found = page.row_of(origin) if isinstance(origin, WordRef) else page.row_at(origin)
                self.page, self._top = found.page, self._top + found.row
                if isinstance(origin, WordRef):  # the status line must name the word's own page
                    self._top = max(self._top, 0)
            elif self._top < 0 and self.page > 0:
                self.page, self._origin = self.page - 1, "end"
            elif self._top >= len(page.rows) and self.page < last:
                self.page, self._top = self.page + 1, self._top - len(page.rows)
            else:
                self._top = max(min(self._top, len(page.rows) - 2 + (self.page < last)), 0)
                return True
        return False

    def _rows_from_top(self) -> Iterator[Row]:
        top = self._top
        for index in range(self.page, self._reading.file.count):
            if (page := self._pages.get(index)) is None or page.is_picture:
                return
            yield from page.rows[top:]
            top = 0

    def _shown_pages(self) -> set[int]:
        return {run.ref.page for row in self.shown for run in row.runs if run.ref}

    def _word_styles(self) -> dict[WordRef, Style]:
        scene, marks = self._reading.scene, dict[WordRef, Style]()
        if scene.match:
            for job, numbers in self._matches.items():
                if job.query == scene.match.query:
                    marks |= {WordRef(job.page, number): OTHER_MATCH for number in numbers}
            marks |= dict.fromkeys(scene.match.words, CURRENT_MATCH)
        return marks | dict.fromkeys(scene.selection, SELECTED)


def _screen_map(file: LoadedFile, shown: list[Row], left: int, direction: str) -> ScreenMap:
    found, previous = ScreenMap(), None
    for y, row in enumerate(shown):
        x = left
        for text, word, ref, _ in row.runs:
            area, x = CellRect(x, y, x + cell_len(text), y + 1), x + cell_len(text)
            if word is None:
                continue
            found.words += [ShownWord(ref, area)] if ref else []
            link = word_link(file, word, direction)[0] if is_linked(word) else None
            if link is not None and link != previous:
                found.links.append((link, []))
            if link is not None:
                found.links[-1][1].append(area)
            previous = link
    return found
