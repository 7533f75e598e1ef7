"""One page set as rows of text for a window, with its pictures in place."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from rich.cells import cell_len
from rich.style import Style

from dotleaf.formats import DocumentError, Page, Word
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.annotations import BBox, Link
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render import render
from dotleaf.render.options import RenderOptions
from dotleaf.render.sizing import natural_size
from dotleaf.viewer.reading import Scene
from dotleaf.viewer.reading.links import page_links
from dotleaf.viewer.reading.loaded_file import LoadedFile, Spot
from dotleaf.viewer.reading.recognition import is_unread
from dotleaf.viewer.reading.search import page_words, places
from dotleaf.viewer.reading.selection import page_lines

from ..graphics.protocol import Graphics
from ..stage import HOLE
from .rows import Row, Run
from .style import CURRENT_MATCH, HEADING, LINKED, OTHER_MATCH, PLAIN, SELECTED

if TYPE_CHECKING:
    from dotleaf.render.flow.text import TextLine

_NEAR_START_ROWS = 4  # a spot within so many of the start of a paragraph is taken for that start
_TEXT_SHARE = 0.7  # of a page's width; a picture as wide as the text then fills the line
_BLOCKS_ENLARGEMENT = 2  # a picture made of characters needs all the cells that it can have


class Setting(NamedTuple):
    """All that decides how a book's pages are set."""

    book: LoadedFile
    width: int  # in cells
    height: int  # the most that a picture may have
    cell: Size
    pixel_aspect: float
    coarse: bool  # pictures are made of characters
    look: RenderOptions
    direction: str

    @classmethod
    def of(cls, scene: Scene, size: Size, graphics: Graphics) -> "Setting":
        look = replace(scene.look, rotate=0, crop=False, deskew=False)
        display = graphics.cell, graphics.pixel_aspect, graphics.is_text
        return cls(
            scene.book, max(size[0], 1), max(size[1], 1), *display, look, scene.flow.direction
        )


@dataclass(eq=False)
class TextPage:
    """A page without `rows` is shown as a picture."""

    index: int
    rows: Sequence[Row] = ()
    label: str = ""
    words: Sequence[Word] = ()
    edges: Sequence[BBox] = ()  # of each word, in fractions of the page
    linked: frozenset[int] | None = None  # the words under links, which are slow to find
    unread: bool = False  # OCR may yet give it words
    problem: str = ""
    _marked: tuple[object, Mapping[int, Style]] = field(default=(None, {}), repr=False)

    def spot_at(self, row: int) -> Spot | None:
        """Of the first thing from this row on; None for the head of the page."""
        for each in (*self.rows[row:], *self.rows[::-1]) if row else ():
            for edges in self._contents(each):
                return min(max(edges[0], 0), 1), min(max(edges[1], 0), 1)
        return None

    def row_at(self, spot: Spot) -> int:
        """The first row at or below a spot, in its column."""
        costs = (
            (_remoteness(edges, spot), number)
            for number, row in enumerate(self.rows)
            for edges in self._contents(row)
        )
        cost, row = min(costs, default=(0, 0))
        # A link's spot may lie just inside what it means, as under the top of a formula.
        above = range(row, max(row - _NEAR_START_ROWS, 0), -1) if cost else ()
        return next((n for n in above if not self._contents(self.rows[n - 1])), row)

    def row_of(self, word: int) -> int:
        rows = enumerate(self.rows)
        return next((n for n, row in rows if any(run.word == word for run in row.runs)), 0)

    def marks(self, scene: Scene) -> Mapping[int, Style]:
        """The styles of the words that are links, matches or selected."""
        match, selection, _ = subject = scene.match, scene.selection, self.linked
        if self._marked[0] != subject:
            marks = dict.fromkeys(self.linked or (), LINKED)
            for number, place in enumerate(places(self.words, match.query) if match else ()):
                current = match and (self.index, number) == (match.page, match.index)
                marks |= dict.fromkeys(place, CURRENT_MATCH if current else OTHER_MATCH)
            if selection and selection[0] == self.index:
                marks |= dict.fromkeys(selection[1], SELECTED)
            self._marked = subject, marks
        return self._marked[1]

    def _contents(self, row: Row) -> list[BBox]:
        return [row.edges] if row.edges else [self.edges[r.word] for r in row.runs if r.word >= 0]


def set_page(setting: Setting, index: int) -> TextPage:
    """Never raises for a damaged page: its picture tells of that."""
    book = setting.book
    if not (words := page_words(book, index)):
        return TextPage(index, unread=is_unread(book, index))
    try:
        with reading(book.name, index):
            page = book.page(index)
            lines = page_lines(book, index, setting.width, setting.direction)
            rows = [row for line in lines for row in _rows(line, page, setting)]
    except DocumentError as error:
        return TextPage(index, problem=str(error))
    edges = [_fractions(word[1:5], page) for word in words]
    return TextPage(index, rows, page.label, words, edges)


def links_with_words(book: LoadedFile, page: TextPage) -> list[tuple[Link, list[int]]]:
    return [(link, _covered(link, page.words)) for link in page_links(book, page.index)]


def with_links(book: LoadedFile, page: TextPage) -> TextPage:
    linked = frozenset(word for _, words in links_with_words(book, page) for word in words)
    return replace(page, linked=linked)


def picture_rows(pixels: Bytes, cell: Size, indent: int = 0) -> list[Row]:
    runs = (Run(" " * indent),)
    return [Row(runs, pixels=pixels[y : y + cell[1]]) for y in range(0, len(pixels), cell[1])]


def _rows(line: "TextLine", page: Page, setting: Setting) -> Iterator[Row]:
    if line.kind == "picture" and line.edges:
        yield from _picture(page, _fractions(line.edges, page), setting)
        return
    text, runs, done = line.text.replace(HOLE, "\ufffd"), [], 0
    for start, end, word in line.spans:
        runs += [Run(text[done:start])] * (start > done) + [Run(text[start:end], word)]
        done = end
    yield Row(tuple(runs), HEADING if line.kind == "heading" else PLAIN)


def _picture(page: Page, edges: BBox, setting: Setting) -> Iterator[Row]:
    left, top, right, bottom = (min(max(each, 0), 1) for each in edges)
    if right <= left or bottom <= top:
        return
    (across, down), (width, height) = setting.cell, natural_size(page, setting.look)
    tallness = height / width / setting.pixel_aspect
    page_width = min(
        setting.width * across / _TEXT_SHARE * (_BLOCKS_ENLARGEMENT if setting.coarse else 1),
        setting.width * across / (right - left),
        setting.height * down / (bottom - top) / tallness,
    )
    columns = max(1, round((right - left) * page_width / across))
    count = max(1, round((bottom - top) * page_width * tallness / down))
    # The window grows to whole cells, about the picture's middle.
    window = columns * across, count * down
    size = max(round(page_width), window[0]), max(round(page_width * tallness), window[1])
    x = min(max(round(((left + right) * size[0] - window[0]) / 2), 0), size[0] - window[0])
    y = min(max(round(((top + bottom) * size[1] - window[1]) / 2), 0), size[1] - window[1])
    pixels = render(page, size=size, window=Box(x, y, *window), **asdict(setting.look))
    step = (bottom - top) / count
    for n, row in enumerate(picture_rows(pixels, setting.cell, (setting.width - columns) // 2)):
        yield replace(row, edges=(left, top + n * step, right, top + (n + 1) * step))


def row_width(row: Row) -> int:
    return sum(cell_len(run.text) for run in row.runs)


def _fractions(edges: BBox, page: Page) -> BBox:
    width, height = page.width, page.height
    return edges[0] / width, edges[1] / height, edges[2] / width, edges[3] / height


def _covered(link: Link, words: Sequence[Word]) -> list[int]:
    """The words whose middle line a link crosses for more than a sliver; else the nearest."""
    left, top, right, bottom = link.edges
    covered = [
        number
        for number, word in enumerate(words)
        if top <= (word.top + word.bottom) / 2 <= bottom
        and min(right, word.right) - max(left, word.left)
        > min(right - left, word.right - word.left) / 3
    ]
    distances = ((abs(w.left - left) + abs(w.top - top), n) for n, w in enumerate(words))
    return covered or [min(distances)[1]]


def _remoteness(edges: BBox, spot: Spot) -> float:
    """From a spot, which links put just above and to the left of what they mean.

    What lies above or to the left of it costs a whole page. What lies to the right costs little
    at first, as a centred heading does, and by the next column as much as several lines.
    """
    left, top, right, bottom = edges
    passed = (top + bottom) / 2 < spot[1] or right < spot[0]
    return passed + abs(top - spot[1]) + max(left - spot[0], 0) ** 2 / 3
