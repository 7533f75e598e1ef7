"""The pages of a text file, set from its book at a default size."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary, proxy

from ..geometry import BBox, union
from ..pages.annotations import Link
from ..pages.drawing_page import DrawingPage
from .commands import CommandCollector, draw_lines
from .lines import WordMeasure
from .model import Block, Book
from .pagination import PlacedFragment, TypeArea, rows_height, stack
from .rows import rows_of
from .shaping import BookFonts, FontMeasure

PAGE_SIZE = 420, 595  # points: A5
_MARGINS = 40, 42
_TEXT_SIZE = 10.5
_REDUCTION, _MOST_REDUCTIONS = 0.94, 12

_fonts: WeakKeyDictionary[Book, BookFonts] = WeakKeyDictionary()


def fonts_of(book: Book) -> BookFonts:
    if book not in _fonts:
        _fonts[book] = BookFonts(proxy(book))
    return _fonts[book]


def set_page(book: Book, index: int, label: str = "") -> DrawingPage:
    """The page that shows the words whose position is on page `index`."""
    area, lines = place_page(book, index)
    output = CommandCollector()
    draw_lines(lines, area, output)
    links = [link for line in lines for link in _links(line, area)]
    commands = tuple(output.commands())
    return DrawingPage(*PAGE_SIZE, commands, (72, 72), label=label, annotations=lambda: links)


def place_page(book: Book, index: int) -> tuple[TypeArea, list[list[PlacedFragment]]]:
    """The page's lines. Its pictures, and then its type, are made smaller until all of them fit."""
    blocks = list(blocks_within(book, range(index, index + 1)))
    (width, height), (x, y) = PAGE_SIZE, _MARGINS
    if len(blocks) == 1 and blocks[0].picture and blocks[0].starts_chapter:
        x = y = 0
    area = TypeArea((x, y, width - x, height - y), _TEXT_SIZE, book.writing == "vertical")

    def measure(_: Block, size: float) -> WordMeasure:
        return FontMeasure(fonts_of(book), size, area.vertical, area.height)

    for attempt in range(_MOST_REDUCTIONS):
        rows = rows_of(blocks, area, measure)
        if attempt:
            for row in rows:
                row.least_scale **= 1 + attempt
        excess = rows_height(rows, reduced=True) / area.height
        if excess <= 1:
            break
        area = replace(area, size=area.size * min(_REDUCTION, excess**-0.4))
    return area, stack(rows, area.height)


def _links(line: Sequence[PlacedFragment], area: TypeArea) -> list[Link]:
    """One for each run of words with the same link."""
    links: list[Link] = []
    last = None
    for item in line:
        if link := item.fragment.word.link:
            before: list[BBox] = [links.pop().bbox] if link == last else []
            links.append(replace(link, bbox=union([*before, area.bbox(item)])))
        last = link
    return links


def blocks_within(book: Book, pages: range, start: int = 0) -> Iterator[Block]:
    """The blocks from page `start` on, each cut down to what it has on `pages`."""
    for block in book.blocks_from(max(start, pages.start)) if start < pages.stop else ():
        if block.page >= pages.stop:
            return
        if part := block.cut_to(pages):
            yield part
