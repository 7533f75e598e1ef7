"""An open file, with caches of its page sizes and layouts; or the error that opening it gave."""

import io
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from dotleaf.formats import Document, DocumentError, OutlineEntry, Page
from dotleaf.formats.errors import RemoteError, reading
from dotleaf.formats.files.cache import Cache
from dotleaf.formats.files.remote.addresses import is_url
from dotleaf.formats.files.source import Source
from dotleaf.formats.pages.raster import Size
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import CropSize, RenderOptions
from dotleaf.render.sizing import natural_size, scaled_size, upright_view

if TYPE_CHECKING:
    from dotleaf.formats.book.model import Block, Book
    from dotleaf.render.flow.book import BookScreens
    from dotleaf.render.flow.screenful import Screenful
    from dotleaf.render.flow.webtoon import WebtoonDocument

Opener = Callable[[str], Document]
Spot = tuple[float, float]  # in fractions of the width and height of the upright, uncropped page

_FRONT_MATTER = 64  # pages; how far a printed number is looked for if its own page has no label
_NUMBERED_WITHIN = 3  # consecutive pages, of which at least one should have a printed number
_RECOGNIZED_BYTES = 16 << 20
_DERIVED_BYTES = 1 << 20
_PLAN_BYTES = 1 << 20  # a nominal size for the cache: screenfuls keep their page in memory
_PLANNED_PAGES = 3  # the one in view and its neighbours


class Place(NamedTuple):
    """A page, from 0, and a place on it; with neither `spot` nor `word`, its beginning."""

    page: int
    spot: Spot | None = None
    word: int | None = None  # as a `Position` in the file's `Book` counts it


class _Shape(NamedTuple):
    """An upright page as shown: its size in square pixels, and what cropping leaves of it."""

    size: tuple[float, float]
    corner: Spot = (0.0, 0.0)
    extent: Spot = (1.0, 1.0)


_DAMAGED_SHAPE = _Shape((1654.0, 2339.0))  # A4


class LoadedFile:
    """A file that failed to open has a `problem`, and one page that raises it.

    Its pages have the scan corrections of `render_options`. With a `webtoon` size, they are
    joined and cut again for such a screen. Threads may share it.
    """

    def __init__(
        self,
        name: str,
        opener: Opener,
        render_options: RenderOptions | None = None,
        webtoon: Size | None = None,
    ) -> None:
        self.name = name
        on_disk = name != "-" and (os.path.isfile(name) or os.path.isdir(name))  # noqa: PTH112, PTH113
        self.path = Path(name).absolute() if on_disk else None
        self.remote = is_url(name)
        # Its path or URL. A pipe has none: it cannot be reopened or recognised later.
        self.persistent_name = name if self.remote else self.path
        self.document: Document | None = None
        self.webtoon: WebtoonDocument | None = None
        self._pages: Document | None = None  # the document after corrections or webtoon cutting
        self.problem: DocumentError | None = None
        self.direction = ""  # the direction in which pages turn, if the file states it
        self.double_pages: tuple[int, ...] = ()  # spreads, which are never one of a pair
        self.recognized = Cache(_RECOGNIZED_BYTES)  # the words that OCR has found, by page
        self.derived = Cache(_DERIVED_BYTES)  # small results that other modules compute from it
        self.found_outline: Sequence[OutlineEntry] | None = None  # the result of `detect_outline`
        self._books: dict[str, Book] = {}  # by direction
        self._crops: dict[bool, bool | CropSize] = {}  # by whether spreads are split
        self._screens: tuple[object, BookScreens] | None = None
        self._layout_lock = threading.RLock()
        self._shapes: dict[tuple[int, object, bool], _Shape] = {}
        self._plans = Cache(_PLANNED_PAGES * (_PLAN_BYTES + 1024))
        self._plan_locks = [threading.Lock() for _ in range(_PLANNED_PAGES)]
        self._last_shape: _Shape | None = None
        try:
            self.document = opener(name)
            if not len(self.document):
                raise DocumentError(f"{name}: it has no pages")
            self._pages = self._apply_corrections(self.document, render_options, webtoon)
        except DocumentError as error:
            self.close()
            self.document, self.problem = None, error
        self.count = len(self._pages) if self._pages else 1
        self.is_text_file = self.document is not None and self.document.book is not None
        with suppress(DocumentError):
            metadata = self._require_pages().metadata
            self.direction, self.double_pages = metadata.direction, metadata.double_pages

    def page(self, index: int) -> Page:
        return self._require_pages()[index]

    def printed_label(self, index: int, direction: str) -> str:
        """A page's label, or else the page number that layout analysis finds printed on it."""
        return self.content(direction).label(index)

    def outline(self) -> Sequence[OutlineEntry]:
        return self._require_pages().outline

    def detect_outline(self) -> Sequence[OutlineEntry]:
        """An outline made from the headings. The first call reads every page."""
        if self.found_outline is None:
            with suppress(DocumentError), reading(self.name):
                self.found_outline = self.content().outline()
        return self.found_outline or ()

    def uniform_crop(self, split: bool) -> bool | CropSize:
        """The value of `crop` that gives the pages one scale. It reads a sample of them, once."""
        from dotleaf.render.cleanup.content import uniform_crop

        if split not in self._crops:
            self._crops[split] = (
                uniform_crop(self._require_pages(), split) if self.document else True
            )
        return self._crops[split]

    def content(self, direction: str = "auto") -> "Book":
        """The document as a `Book`, whose pages are analysed when they are first needed."""
        if (own := self._require_pages().book) is not None:
            return own
        from dotleaf.render.layout.book import read_book

        with self._layout_lock:
            if direction not in self._books:
                self._books[direction] = read_book(self._require_pages(), direction)
            return self._books[direction]

    def blocks_from(self, index: int, direction: str = "auto") -> Iterator["Block"]:
        """As `Book.blocks_from`. A page that OCR has just read gives only its own blocks."""
        if self.recognized.get(index):
            return iter(self.page_blocks(index, direction, furniture=False))
        return self.content(direction).blocks_from(index)

    def page_blocks(self, index: int, direction: str, furniture: bool = True) -> list["Block"]:
        """The blocks of one page by itself, with the words that OCR has found."""
        from dotleaf.render.layout.page import analyse_page

        page = self.page(index)
        if words := self.recognized.get(index):
            from dotleaf.render.ocr.pages import with_words
            from dotleaf.render.page_cache import share_cache

            page = share_cache(with_words(page, words), page, "recognized")
        blocks = analyse_page(page, direction).blocks
        return [
            _with_page_number(each, index)
            for each in blocks
            if furniture or each.role != "furniture"
        ]

    def book_screens(
        self, size: Size, flow: FlowOptions, options: RenderOptions, footer: bool
    ) -> "BookScreens":
        """The reflowed screens of the whole document. Only the last layout is kept."""
        from dotleaf.render.flow.book import BookScreens

        options = _geometry_options(options)
        with self._layout_lock:
            if self._screens is None or self._screens[0] != (size, flow, options, footer):
                book = self.content(flow.direction)
                screens = BookScreens(
                    self._require_pages(), size, flow, options, book=book, footer=footer
                )
                self._screens = (size, flow, options, footer), screens
            return self._screens[1]

    def shape(self, index: int, options: RenderOptions) -> tuple[float, float]:
        """The page's size as shown, in square pixels. A damaged page counts as an A4 sheet."""
        width, height = self._shape(index, options).size
        return (height, width) if options.rotate % 180 else (width, height)

    def screenfuls(
        self, index: int, size: Size, flow: FlowOptions, options: RenderOptions
    ) -> Sequence["Screenful"]:
        """A page's screenfuls. This waits for its analysis, and raises if it is damaged."""
        from dotleaf.render.flow.planning import plan_screenfuls

        options = _geometry_options(options)
        # A page that is being prefetched is waited for, and not analysed twice.
        with self._plan_locks[index % _PLANNED_PAGES], reading(self.name, index):
            return self._plans.fetch(
                (index, size, flow, options),
                lambda: plan_screenfuls(self.page(index), size, flow, options),
                lambda _: _PLAN_BYTES,
            )

    def spot_at(self, index: int, options: RenderOptions, point: tuple[float, float]) -> Spot:
        """Converts fractions of the cropped, rotated page to fractions of the original page."""
        _, corner, extent = self._shape(index, options)
        x, y = _rotate_point(point, -options.rotate % 360)
        return corner[0] + x * extent[0], corner[1] + y * extent[1]

    def point_of(self, index: int, options: RenderOptions, spot: Spot) -> tuple[float, float]:
        """The reverse of `spot_at`."""
        _, corner, extent = self._shape(index, options)
        point = (spot[0] - corner[0]) / extent[0], (spot[1] - corner[1]) / extent[1]
        return _rotate_point(point, options.rotate)

    def find_label(self, label: str) -> int | None:
        """The page with this label, in either case. A number that is no label counts from 1."""
        number = int(label) if label.isdecimal() and len(label) < 10 else 0
        counted = number - 1 if 1 <= number <= self.count else None
        # Front matter shifts numbers, so search from the page with that index onward.
        order = [*range(counted or 0, self.count), *range(counted or 0)]
        if counted is not None and not self._label(counted):
            order = order[:_FRONT_MATTER]
        wanted = label.casefold()
        found = next((index for index in order if self._label(index).casefold() == wanted), None)
        if found is None and number and not self._label(min(number, self.count) - 1):
            found = self._find_printed_number(number)
        return counted if found is None else found

    def _find_printed_number(self, number: int) -> int | None:
        """In a file without labels, the page on which a number is printed. It reads a few pages."""
        start = min(number, self.count) - 1
        with suppress(DocumentError), reading(self.name, start):
            label = self.content().label
            for index in range(start, self.count)[:_NUMBERED_WITHIN]:
                if (printed := label(index)).isdecimal():
                    found = index + number - int(printed)
                    return (
                        found if 0 <= found < self.count and label(found) == str(number) else None
                    )
        return None

    def close(self) -> None:
        if self.document is not None:
            self.document.close()

    def _apply_corrections(
        self, document: Document, options: RenderOptions | None, webtoon: Size | None
    ) -> Document:
        if document.book is not None:
            return document
        if webtoon is not None:
            from dotleaf.render.flow.webtoon import recut_document

            self.webtoon = recut_document(document, webtoon)
            return self.webtoon
        if options is None or not any(options.corrections):
            return document
        from dotleaf.render.cleanup.corrections import correct_page

        return Document(
            Source(io.BytesIO(), document.name),
            document.format,
            len(document),
            lambda index: correct_page(document[index], options),
            title=lambda: document.title,
            outline=lambda: document.outline,
            metadata=lambda: document.metadata,
        )

    def _require_pages(self) -> Document:
        if self._pages is None:
            raise DocumentError(str(self.problem))
        return self._pages

    def _label(self, index: int) -> str:
        with suppress(DocumentError):
            return self.page(index).label
        return ""

    def _shape(self, index: int, options: RenderOptions) -> _Shape:
        key = index, options.crop, options.deskew
        shape = self._shapes.get(key)
        if shape is None:
            try:
                with reading(self.name, index):
                    shape = _measure_page(
                        self.page(index), RenderOptions(crop=options.crop, deskew=options.deskew)
                    )
            except RemoteError:
                return self._last_shape or _DAMAGED_SHAPE  # a server may be reachable next time
            except DocumentError:
                shape = _DAMAGED_SHAPE
            if len(self._shapes) >= 256:
                self._shapes.clear()
            self._shapes[key] = self._last_shape = shape
        return shape


def _geometry_options(options: RenderOptions) -> RenderOptions:
    """The render options that decide where things are on the screen."""
    return RenderOptions(rotate=options.rotate, crop=options.crop, deskew=options.deskew)


def _with_page_number(block: "Block", index: int) -> "Block":
    """`analyse_page` numbers its page 0."""
    return replace(
        block,
        position=block.position._replace(page=index),
        words=tuple(w._replace(position=w.position._replace(page=index)) for w in block.words),
        regions=tuple(region._replace(page=index) for region in block.regions),
    )


def _measure_page(page: Page, options: RenderOptions) -> _Shape:
    if not options.crop:
        return _Shape(natural_size(page, options))
    width, height = scaled_size(page, options, fit=(1 << 16, 1 << 16))
    (across, down), corner = upright_view(page, options, (width, height), (0, 0, 1, 1))
    extent = width / across, height / down
    return _Shape(natural_size(page, options), (corner.x / across, corner.y / down), extent)


def _rotate_point(point: tuple[float, float], clockwise: int) -> tuple[float, float]:
    for _ in range(clockwise // 90):
        point = 1 - point[1], point[0]
    return point
