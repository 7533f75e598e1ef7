"""The screens of a whole book, from any position, forwards and backwards."""

import math
import re
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import islice, takewhile, tee
from threading import RLock

from dotleaf.formats import DrawingPage, OutlineEntry, Page
from dotleaf.formats.book.lines import LineBreaker, WordMeasure
from dotleaf.formats.book.model import Block, Book, BookWord, Position, TextStyle
from dotleaf.formats.book.pages import fonts_of
from dotleaf.formats.book.pagination import (
    BookRow,
    PlacedFragment,
    TypeArea,
    count_backwards,
    count_forwards,
    stack,
)
from dotleaf.formats.book.rows import block_rows
from dotleaf.formats.book.shaping import FontMeasure
from dotleaf.formats.errors import printable
from dotleaf.formats.geometry import transform_point
from dotleaf.formats.limits import DEFAULT_LIMITS
from dotleaf.formats.pages.document import spot_of
from dotleaf.formats.pages.raster import Size

from ..layout.book import read_book
from ..options import RenderOptions
from ..pipeline import check_frame
from ..sizing import scaled_size
from .book_rows import BlockRef, Cursor, RowReader
from .book_screen import BookScreen, Footer, PageSources
from .options import FlowOptions
from .printed import PrintedMeasure, correct_aspect, join_stacked_words, type_area
from .screenful import Spot, upright_size

_RECENT_SCREENS = 4
_FOOTER_SIZE, _SMALLEST_FOOTER, _LARGEST_FOOTER = 0.55, 11, 0.04  # ems; pixels; of the width
_FOOTER_HEIGHT = 1.6  # in its own ems
_LEAST_FOR_FOOTER = 14  # times its height: a lower screen has no footer
_FOOTER_STYLE = TextStyle(family="sans-serif")
_DEFERRED = "footnote", "figure", "caption", "table"
_ENGLISH = frozenset(("the", "and", "that", "with", "which", "this", "are", "from"))

_Key = tuple[Position, str, int, int]  # a cursor without its block


class BookScreens:
    """Nothing is read until a screen is asked for. Any thread may ask.

    Lines break in the same places wherever reading starts. Screens do not: they are counted from
    the position asked for, or from the start of a chapter. The breaks that have been seen are
    remembered, so that paging back and forth gives the same screens.
    """

    def __init__(
        self,
        document: Sequence[Page],
        size: Size,
        flow: FlowOptions,
        render_options: RenderOptions,
        *,
        book: Book | None = None,
        outline: Sequence[OutlineEntry] | None = None,
        footer: bool = True,
    ) -> None:
        self.book = book or read_book(document, flow.direction)
        self._document, self._flow = document, flow
        self._render_options, self._wants_footer = render_options, footer
        self._size = scaled_size(DrawingPage(1, 1, ()), RenderOptions(), size=size)
        check_frame(self._size, DEFAULT_LIMITS)
        self._outline = outline
        self._sources = PageSources(document, self.book)
        self._rows = RowReader(self.book, lambda: self._area, self._typeset_block)
        self._counts_after: dict[_Key, int] = {}  # of rows on the screen that starts there
        self._counts_before: dict[_Key, int] = {}  # and on the one that ends there
        self._recent: deque[BookScreen] = deque(maxlen=_RECENT_SCREENS)
        self._lock = RLock()
        self.heading_position = lru_cache(256)(self._heading_position)
        self._page_progress = lru_cache(2)(self._find_page_progress)
        self._footer_text = lru_cache(4)(self._set_footer_text)

    def at(self, position: Position) -> BookScreen:
        """A recent screen that has the word, or else one that starts with its line."""
        with self._lock:
            return self._screen_with(self._cursor_at(position))

    def showing(self, page: int, spot: Spot) -> BookScreen:
        """As `at`, for what lies nearest to a spot on a page."""
        with self._lock:
            return self._screen_with(self._cursor_near(page, spot))

    def last(self) -> BookScreen:
        with self._lock:
            cursor = self._rows.last(len(self._document))
            rows = self._rows.backwards(cursor) if cursor else iter(())
            return self._screen_ending_with(rows, None) or self._blank_screen()

    def after(self, screen: BookScreen) -> BookScreen | None:
        with self._lock:
            if not screen.end:
                return None
            self._counts_before[_key(screen.end)] = len(screen.rows)
            return self._screen_starting_at(screen.end)

    def before(self, screen: BookScreen) -> BookScreen | None:
        with self._lock:
            if not screen.rows:
                return None
            self._counts_after[_key(screen.start)] = len(screen.rows)
            count = self._counts_before.get(_key(screen.start))
            return self._screen_ending_with(
                islice(self._rows.backwards(screen.start), 1, None), count
            )

    def shows(self, screen: BookScreen, position: Position) -> bool:
        """Whether a screen has the first word or block at or after a position."""
        with self._lock:
            return self._cursor_at(position) in screen.rows

    def __iter__(self) -> Iterator[BookScreen]:
        screen: BookScreen | None = self.at(Position(0))
        while screen:
            yield screen
            screen = self.after(screen)

    def _screen_with(self, cursor: Cursor | None) -> BookScreen:
        if not cursor:
            return self.last()
        seen = (screen for screen in reversed(self._recent) if cursor in screen.rows)
        return next(seen, None) or self._screen_starting_at(cursor)

    def _screen_ending_with(
        self, rows: Iterator[tuple[Cursor, BookRow]], count: int | None
    ) -> BookScreen | None:
        """`rows` come last first. `count` is how many of them the screen had before, if any."""
        ahead, again = tee(rows)
        count = count or count_backwards((row for _, row in ahead), self._area.height)
        if not count:
            return None
        start, _ = next(islice(again, count - 1, None))
        self._counts_after[_key(start)] = count
        return self._screen_starting_at(start)

    def _screen_starting_at(self, start: Cursor) -> BookScreen:
        ahead, again = tee(self._rows.forwards(start))
        count = self._counts_after.get(_key(start))
        count = count or count_forwards((row for _, row in ahead), self._area.height)
        found = list(islice(again, count + 1))
        end = found.pop()[0] if len(found) > count else None
        same = (each for each in self._recent if (each.start, each.end) == (start, end))
        self._recent.append(next(same, None) or self._make_screen(start, end, found))
        return self._recent[-1]

    def _make_screen(
        self, start: Cursor, end: Cursor | None, rows: list[tuple[Cursor, BookRow]]
    ) -> BookScreen:
        starts = [(at, next((w.position for w in row.words()), None)) for at, row in rows]
        firsts = (word if at.row else at.block.position for at, word in starts)
        position = next(filter(None, firsts), start.block.position)
        # Notes and figures come out of their page's order, so the footer goes by the other rows.
        main = [word for at, word in starts if word and at.block.role not in _DEFERRED] or [
            position
        ]
        return BookScreen(
            start=start,
            end=end,
            size=self._size,
            position=position,
            rows=[cursor for cursor, _ in rows],
            lines=stack([row for _, row in rows], self._area.height),
            area=self._area,
            footer=self._footer(main[0], main[-1] if end else None),
            sources=self._sources,
            render_options=self._render_options,
        )

    def _blank_screen(self) -> BookScreen:
        """For a book with nothing in it."""
        block = Block(role="rule", position=Position(0))
        return self._make_screen(Cursor(BlockRef(block.position, "", 0, block), 0), None, [])

    def _blocks_on(self, page: int) -> Iterator[BlockRef]:
        return takewhile(lambda ref: ref.position.page <= page, self._rows.blocks_from(page))

    def _cursor_at(self, position: Position) -> Cursor | None:
        """The row of the first word or block at or after a position."""
        best: tuple[Position, BlockRef] | None = None
        for ref in self._rows.blocks_from(max(position.page, 0)):
            own = [each for each in _positions(ref.block) if each >= position]
            if own and (not best or min(own) < best[0]):
                best = min(own), ref
            if best and (best[0] == position or ref.position.page > position.page):
                break
        if not best:
            return None
        position, ref = best
        rows = self._rows.rows(ref) if position != ref.position else []
        starts = [(w.position, number) for number, row in enumerate(rows) for w in row.words()]
        return Cursor(ref, min((each for each in starts if each[0] >= position), default=(0, 0))[1])

    def _cursor_near(self, page: int, spot: Spot) -> Cursor | None:
        nearest, found = math.inf, None
        for ref in self._blocks_on(page):
            for number, row in enumerate(self._rows.rows(ref)):
                for index, box, skew in (
                    o for item in row.items for o in self._sources.origins(item)
                ):
                    if index != page:
                        continue
                    x, y = transform_point(self._sources.to_cutouts(page, skew), *spot)
                    # A link leads to a spot above its line, so what lies above that counts less.
                    away = max(box[0] - x, 0, x - box[2]), max(box[1] - y, 0, 4 * (y - box[3]))
                    if (distance := math.hypot(*away)) < nearest:
                        nearest, found = distance, Cursor(ref, number)
        return found or self._cursor_at(Position(page))

    @cached_property
    def _footer_size(self) -> float:
        """Its em, or 0 where there is no footer."""
        width, height = upright_size(self._size, self._render_options)
        em = max(
            min(_FOOTER_SIZE * self._flow.text_pixels, _LARGEST_FOOTER * width), _SMALLEST_FOOTER
        )
        fits = min(height / _FOOTER_HEIGHT, width) >= _LEAST_FOR_FOOTER * em
        return round(em) if self._wants_footer and fits else 0

    @cached_property
    def _area(self) -> TypeArea:
        area = type_area(
            upright_size(self._size, self._render_options), self._flow, self.book.writing
        )
        left, top, right, bottom = area.box
        if self._footer_size:
            bottom = min(
                bottom, round(self._footer_baseline - _FOOTER_HEIGHT * 0.8 * self._footer_size)
            )
        return replace(area, box=(left, top, right, bottom), language=self.book.language)

    @cached_property
    def _footer_baseline(self) -> int:
        """The footer lies partly in the bottom margin."""
        height = upright_size(self._size, self._render_options)[1]
        margin = min(self._flow.margin_pixels / 2, height / 4)
        return round(height - max(margin, self._flow.hidden_edges[3], 2) - self._footer_size / 4)

    def _typeset_block(self, block: Block) -> list[BookRow]:
        area = self._area
        # A text that does not state its language is hyphenated where it is plainly English.
        if not area.language and len(_ENGLISH.intersection(w.text for w in block.words[:80])) > 1:
            area = replace(area, language="en")
        if block.regions and not block.as_printed:
            block = join_stacked_words(block)
        return block_rows(correct_aspect(block, self._sources.aspect), area, self._measure)

    def _measure(self, block: Block, size: float) -> WordMeasure:
        sources = self._sources
        return PrintedMeasure(
            block, size, self._area, fonts_of(self.book), sources.glyphs, sources.is_scan
        )

    def _footer(self, first: Position, last: Position | None) -> Footer:
        """`last` is None on the last screen."""
        progress = 1.0
        if last:
            within = self._page_progress(last.page).get(last, 0)
            progress = min((last.page + within) / len(self._document), 0.99)
        chapter, em = self._chapter(first), self._footer_size
        left, _, right, _ = self._area.box
        area = TypeArea((left, self._footer_baseline, right, self._footer_baseline), em)
        if not em:
            return Footer(chapter, progress, area, ())
        title = self._footer_text(chapter, area, flush_right=False)
        share = self._footer_text(f"{progress:.0%}", area, flush_right=True)
        return Footer(chapter, progress, area, title + share)

    def _set_footer_text(
        self, text: str, area: TypeArea, flush_right: bool
    ) -> list[PlacedFragment]:
        """One line. Text at the left leaves room for the percentage, and may end in an ellipsis."""
        em, position = area.size, Position(0)
        room = area.width if flush_right else area.width - 4.5 * em
        measure = FontMeasure(fonts_of(self.book), em, False, em)
        words = [BookWord(each, position, style=_FOOTER_STYLE) for each in text.split()[:40]]
        breaker = LineBreaker(measure, room, room, self.book.writing == "rtl")
        line, *rest = breaker.lines(words) or [[]]
        if rest:
            line[-1].gap, line[-1].space = "none", 0
            line.append(measure.fragment(BookWord("…", position, style=_FOOTER_STYLE), 0, 1, False))
            line[-1].gap, line[-1].level = "space", breaker.rtl
        edges, width = breaker.place(line, area.width, True) if line else ([], 0)
        shift = (area.width - width) * flush_right
        return [PlacedFragment(each, x + shift, 0) for each, x in zip(line, edges, strict=True)]

    def _find_page_progress(self, page: int) -> dict[Position, float]:
        """For each position on a page, the share of the page's words that come before it."""
        positions = (each for ref in self._blocks_on(page) for each in _positions(ref.block))
        own = [each for each in positions if each.page == page]
        return {position: number / len(own) for number, position in enumerate(own)}

    @cached_property
    def _chapters(self) -> list[OutlineEntry]:
        """The outline's top entries, or those below them if there is only one: the book's title."""
        entries: Sequence[OutlineEntry] = self._outline or getattr(self._document, "outline", ())
        depths = sorted(entry.depth for entry in entries)
        depth = depths[min(1, len(depths) - 1)] if depths else 0
        return sorted((each for each in entries if each.depth <= depth), key=lambda each: each.page)

    def _chapter(self, position: Position) -> str:
        count = bisect_right(self._chapters, position.page, key=lambda each: each.page)
        for entry in reversed(self._chapters[:count]):
            if entry.page < position.page or self.heading_position(entry) <= position:
                return printable(entry.title)
        return printable(getattr(self._document, "title", ""))

    def _heading_position(self, entry: OutlineEntry) -> Position:
        """Where an entry of the outline leads: to its words, its spot, or else its page."""
        with self._lock:
            title = _letters(entry.title)
            blocks = [ref.block for ref in self._blocks_on(entry.page)]
            for block in blocks:
                if block.role == "heading" and block.page == entry.page:
                    text = _letters(block.text)
                    if text and title and (text.endswith(title) or title.endswith(text)):
                        return block.position
            if (spot := spot_of(entry)) and blocks:
                page = self._document[entry.page]
                if cursor := self._cursor_near(
                    entry.page, (spot[0] * page.width, spot[1] * page.height)
                ):
                    return max(cursor.block.position, Position(entry.page))
            return Position(entry.page)


def _key(cursor: Cursor) -> _Key:
    return cursor.block.position, cursor.block.role, cursor.block.repeat, cursor.row


def _positions(block: Block) -> list[Position]:
    return [block.position, *(word.position for word in block.words)]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text).casefold()
