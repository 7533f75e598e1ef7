"""Converts documents to a file of reflowed screens, on which the text runs on from page to page."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import Any

from dotleaf.formats import Document, DrawingPage, OutlineEntry, Page, RasterPage
from dotleaf.formats.book.model import Block, Book, TextStyle
from dotleaf.formats.book.pages import blocks_within
from dotleaf.formats.drawing.painted_page import painted_page
from dotleaf.formats.geometry import compose, rotation, transform_bbox, translation
from dotleaf.formats.pages.annotations import Annotation
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.pages.raster_page import raster_page
from dotleaf.formats.pages.selection import format_pages
from dotleaf.formats.pages.vector.table import tabulate
from dotleaf.formats.pages.vector.transforms import transformed

from ..flow.book import BookScreens
from ..flow.book_screen import BookScreen
from ..layout.book import read_book
from ..options import RenderOptions
from .run import ConversionRun

# Where the display's is unknown. A PDF is opened at this, so a screen then has its own pixels.
_DEFAULT_PPI = 200.0
_FEWEST_LEVELS_FOR_GLYPHS = 16  # on a display with fewer, the pixels that we choose matter
_KEPT_PAGES = 8


class BookRun(ConversionRun):
    """Each run of neighbouring pages of one input is read as a book."""

    def __iter__(self) -> Iterator[Page]:
        self._headings: list[OutlineEntry] = []
        self._as_printed: set[int] = set()
        self._count = 0
        if self._jobs > 1 and self._options.language:
            self._pool = ThreadPoolExecutor(self._jobs)

        def run_of(pair: tuple[int, int]) -> tuple[int, int]:
            return pair[1] - pair[0], self._merged.holder(pair[1])[1]

        runs = [[index for _, index in run] for _, run in groupby(enumerate(self._indexes), run_of)]
        for indexes in runs:
            document, start = self._merged.holder(indexes[0])
            yield from self._pages(
                document, start, range(indexes[0] - start, indexes[-1] - start + 1)
            )

    def outline(self) -> list[OutlineEntry]:
        """The headings of the pages so far. One whose parent was left out moves up a level."""
        entries: list[OutlineEntry] = []
        depths: list[int] = []
        for entry in self._headings:
            depths = [depth for depth in depths if depth < entry.depth]
            entries.append(OutlineEntry(entry.title, entry.page, len(depths)))
            depths.append(entry.depth)
        return entries

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        if pages := sorted(self._as_printed):
            which = f"{'page' if len(pages) == 1 else 'pages'} {format_pages(pages)}"
            yield f"parts of {which} were not understood, and are shown as printed"

    def _pages(self, document: Document, start: int, own: range) -> Iterator[Page]:
        options, size = self._options, self._options.sizes.get("fit") or self._options.sizes["size"]
        options.limits.check("pixels", size[0] * size[1], f"a screen of {size[0]}×{size[1]}")
        render_options = RenderOptions(**options.render_options)
        pages = _PreparedPages(
            document, lambda index: self._scans.prepare_page(document[index], start + index)
        )
        checked = own.start

        def check_up_to(end: int) -> None:
            nonlocal checked
            for index in range(checked, min(end, own.stop)):
                self.started, checked = self.started + 1, index + 1
                self.inspect(document[index], self._merged.checker(start + index))
                if self._pool:
                    pages.prepare_ahead(self._pool, range(index, own.stop)[: 2 * self._jobs])
                if self._progress:
                    self._progress(self.started, len(self))

        check_up_to(own.start + 1)
        book = _PartOfBook(read_book(pages, options.flow.direction), own)
        entries = [entry for entry in self._merged.outline if 0 <= entry.page - start < len(pages)]
        if entries:
            entries = list(document.outline)
        elif not document.book and any(pages[index].words() for index in own[:: len(own) // 3 + 1]):
            entries = list(book.outline())
        screens = BookScreens(pages, size, options.flow, render_options, book=book, outline=entries)
        numbers = {order: None for order, entry in enumerate(entries) if entry.page in own}
        found: dict[int, int] = {}  # the screen of each entry
        for screen in screens:
            check_up_to(screen.pages[-1] + 3)  # setting a screen looks a little ahead
            for order in [each for each in numbers if entries[each].page <= screen.pages[-1]]:
                if screens.shows(screen, screens.heading_position(entries[order])):
                    found[order] = self._count
                    del numbers[order]
            for block in (cursor.block.block for cursor in screen.rows):
                if block.unsure:
                    self._as_printed.add(start + block.page)
                    self._as_printed.update(start + region.page for region in block.regions)
            for index in screen.pages:
                first = self.written.get(start + index, range(self._count, 0)).start
                self.written[start + index] = range(first, self._count + 1)
            self._count += 1
            options.limits.check("pages", self._count, "the output")
            made = self.renumbering.renumber_links(self._as_page(screen, pages, render_options))
            made = replace(made, label=book.label(screen.position.page) or made.label)
            source = screen.position.page
            yield self._scans.stored(made, pages[source], start + source, options.render_options)
        check_up_to(own.stop)
        found |= dict.fromkeys(numbers, self._count - 1)  # they lead to blank pages at the end
        self._headings += (entries[order]._replace(page=found[order]) for order in sorted(found))

    def _as_page(
        self, screen: BookScreen, pages: Sequence[Page], render_options: RenderOptions
    ) -> Page:
        ppi = float(self._options.flow.ppi or _DEFAULT_PPI)
        wants_glyphs = self._options.format.drawings and _keeps_tones(render_options)
        if wants_glyphs and (drawing := screen.drawing()):
            made = _as_painted_page(replace(drawing, dpi=(ppi, ppi)), render_options)
        else:
            frame = screen.render()
            raster = Raster.from_array(
                frame > 0 if render_options.levels == 2 and frame.ndim == 2 else frame
            )
            made = replace(raster_page(raster, (ppi, ppi)), words=screen.text_layer)
        annotations: list[Annotation] = []
        if self._options.format.words:
            for index, each in ((i, a) for i in screen.pages for a in pages[i].annotations()):
                boxes = screen.boxes(index, each.bbox)
                annotations += (
                    replace(each, bbox=(b.x, b.y, b.right, b.bottom)) for b in boxes[:1]
                )
        return replace(
            made, label=pages[screen.position.page].label, annotations=lambda: annotations
        )


def _keeps_tones(render_options: RenderOptions) -> bool:
    """Whether a screen can be stored as glyphs, which is so if no option changes its tones."""
    plain = RenderOptions(
        levels=render_options.levels, gray=render_options.gray, rotate=render_options.rotate
    )
    same = replace(render_options, crop=False, deskew=False, whiten=False) == plain
    return same and render_options.levels >= _FEWEST_LEVELS_FOR_GLYPHS


def _as_painted_page(drawing: DrawingPage, render_options: RenderOptions) -> RasterPage:
    if render_options.rotate:
        turn = rotation(render_options.rotate)
        left, top, right, bottom = map(
            round, transform_bbox(turn, (0, 0, drawing.width, drawing.height))
        )
        turn = compose(translation(-left, -top), turn)
        commands = tuple(transformed(command, turn) for command in drawing.commands)
        drawing = DrawingPage(right - left, bottom - top, commands, drawing.dpi)
    table = tabulate(drawing.commands)
    has_color = table.has_color and render_options.levels == 256 and not render_options.gray
    size = drawing.width, drawing.height
    return painted_page(replace(drawing, commands=table), size, "color" if has_color else "gray")


class _PreparedPages(Sequence[Page]):
    """A document whose pages are corrected and recognised, as the options ask, when first used."""

    def __init__(self, document: Document, prepare: Callable[[int], Page]) -> None:
        self._document, self._prepare = document, prepare
        self._ahead: dict[int, Future[Page]] = {}
        self._submitted = -1
        self._page = lru_cache(_KEPT_PAGES)(self._load)

    def prepare_ahead(self, pool: ThreadPoolExecutor, indexes: range) -> None:
        for index in range(max(indexes.start, self._submitted + 1), indexes.stop):
            self._ahead[index], self._submitted = pool.submit(self._prepare, index), index

    def _load(self, index: int) -> Page:
        future = self._ahead.pop(index, None)
        return future.result() if future else self._prepare(index)

    def __len__(self) -> int:
        return len(self._document)

    def __getitem__(self, index: Any) -> Any:
        return self._page(index)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._document, name)


class _PartOfBook(Book):
    """The part of a book that is on a range of its pages."""

    def __init__(self, book: Book, pages: range) -> None:
        self._book, self._pages = book, pages
        self.language, self.writing = book.language, book.writing

    def blocks_from(self, page: int) -> Iterator[Block]:
        return blocks_within(self._book, self._pages, page)

    def outline(self) -> Sequence[OutlineEntry]:
        """From its own headings, since the book's outline would read the other pages too."""
        headings = (block for block in self if block.role == "heading" and block.text.strip())
        return [OutlineEntry(" ".join(h.text.split()), h.page, h.level) for h in headings]

    def label(self, page: int) -> str:
        return self._book.label(page)

    def font(self, style: TextStyle) -> bytes | None:
        return self._book.font(style)
