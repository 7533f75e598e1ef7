"""Wraps one page of the book into rows of terminal text, with its pictures in place.

Paragraphs continue across pages. A row belongs to the page of its last word, so the rows of all
pages, in order, are the whole book.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import NamedTuple

from rich.cells import cell_len
from rich.style import Style

from dotleaf.formats import DocumentError, Page
from dotleaf.formats.book.model import Block, BookWord
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render import render
from dotleaf.render.options import RenderOptions
from dotleaf.render.sizing import natural_size
from dotleaf.viewer.reading.links import is_linked
from dotleaf.viewer.reading.loaded_file import LoadedFile, Place, Spot
from dotleaf.viewer.reading.recognition import awaits_ocr, is_blank
from dotleaf.viewer.reading.scene import Scene
from dotleaf.viewer.reading.words import (
    WordRef,
    as_fractions,
    block_place,
    page_words,
    spot_in,
    word_bbox,
    word_ref,
)

from ..graphics.protocol import GraphicsProtocol
from ..image_layer import HOLE
from .rows import Row, StyledSpan
from .style import FOOTNOTE, HEADING, PLAIN

_NEAR_START_ROWS = 4  # a spot this few rows below a paragraph's start counts as the start
_TEXT_SHARE = 0.7  # of a page's width; a picture as wide as the text then fills the line
_BLOCKS_ENLARGEMENT = 2  # a picture made of characters needs all the cells that it can have
_BLANK = Row()
_ROW_STYLES = {"heading": HEADING, "footnote": FOOTNOTE}
_SCRIPT_DIGITS = {1: "⁰¹²³⁴⁵⁶⁷⁸⁹", -1: "₀₁₂₃₄₅₆₇₈₉"}


class TextPageOptions(NamedTuple):
    """Everything that decides how a book's pages are wrapped into rows."""

    file: LoadedFile
    width: int  # in cells
    height: int  # the most that a picture may have
    cell: Size
    pixel_aspect: float
    coarse: bool  # pictures are made of characters
    render_options: RenderOptions
    direction: str
    by_page: bool  # each page by itself, with its running heads

    @classmethod
    def of(cls, scene: Scene, size: Size, graphics: GraphicsProtocol) -> "TextPageOptions":
        options = replace(scene.render_options, rotate=0, crop=False, deskew=False)
        display = graphics.cell, graphics.pixel_aspect, graphics.is_text
        flow = scene.flow.direction, scene.flow.by_page and not scene.file.is_text_file
        return cls(scene.file, max(size[0], 1), max(size[1], 1), *display, options, *flow)


class RowIndex(NamedTuple):
    page: int
    row: int


class _Anchor(NamedTuple):
    """A word or a strip of a picture, and the row that shows it."""

    row: RowIndex
    page: int
    word: int  # as a `Position` counts it
    bbox: BBox  # in fractions of the page
    ref: WordRef | None


@dataclass(frozen=True, eq=False)
class TextPage:
    index: int
    rows: Sequence[Row] = ()
    label: str = ""
    # For these rows, and for content of this page that is shown later, such as a footnote whose
    # paragraph continues on the next page.
    anchors: Sequence[_Anchor] = ()
    is_picture: bool = False  # it has no words, and is shown as a page
    awaiting_ocr: bool = False  # OCR may yet give it words
    problem: str = ""

    def place_at(self, row: int) -> Place:
        """The place of the first word or picture in this row or after it."""
        own = [anchor for anchor in self.anchors if anchor.row.page == self.index]
        if not (row and own):
            return Place(self.index)
        anchor = next((each for each in own if each.row.row >= row), own[-1])
        return Place(anchor.page, spot_in(anchor.bbox), anchor.word)

    def row_at(self, place: Place) -> RowIndex:
        """The row that has a word of this page, or else the first at or below a spot."""
        anchors = [anchor for anchor in self.anchors if anchor.page == self.index]
        _, spot, word = place
        if word is not None:
            anchors = [each for each in anchors if each.word == word] or anchors
        if spot is None or not anchors:
            later = (each.row for each in anchors if word is not None and each.word >= word)
            return next(later, RowIndex(self.index, 0))
        nearest = min(anchors, key=lambda anchor: _distance_cost(anchor.bbox, spot))
        page, row = nearest.row
        if word is not None or page != self.index:
            return nearest.row
        # A link's spot may lie just inside what it means, as under the top of a formula.
        above = range(row, max(row - _NEAR_START_ROWS, 0), -1)
        return RowIndex(page, next((n for n in above if self.rows[n - 1] is _BLANK), row))

    def row_of(self, word: WordRef) -> RowIndex:
        rows = (anchor.row for anchor in self.anchors if anchor.ref == word)
        return next(rows, RowIndex(self.index, 0))


def wrap_page(page_options: TextPageOptions, index: int) -> TextPage:
    """Never raises for a damaged page: its picture reports that."""
    file = page_options.file
    awaiting_ocr = awaits_ocr(file, index)
    has_text = file.is_text_file or (page_words(file, index) and not awaiting_ocr)
    if not (has_text or _is_blank_page(file, index)):
        return TextPage(index, is_picture=True, awaiting_ocr=awaiting_ocr)
    rows, anchors = list[Row](), list[_Anchor]()
    try:
        with reading(file.name, index):
            for at, row, contents in _numbered_rows(page_options, index):
                rows += [row] * (at.page == index)
                anchors += (_Anchor(at, *each) for each in contents)
            label = file.printed_label(index, page_options.direction)
    except DocumentError as error:
        return TextPage(index, is_picture=True, problem=str(error))
    return TextPage(index, rows, label, anchors)


def picture_rows(pixels: Bytes, cell: Size, indent: int = 0) -> list[Row]:
    runs = (StyledSpan(" " * indent),)
    return [Row(runs, pixels=pixels[y : y + cell[1]]) for y in range(0, len(pixels), cell[1])]


def row_width(row: Row) -> int:
    return sum(cell_len(run.text) for run in row.runs)


_Content = tuple[int, int, BBox, WordRef | None]  # an `_Anchor` without its row


def _is_blank_page(file: LoadedFile, index: int) -> bool:
    """Whether it is an empty page among pages of text, which should not stop the text."""
    try:
        with reading(file.name, index):
            page = file.page(index)
            return index > 0 and page.scalable and is_blank(page)
    except DocumentError:
        return False


def _numbered_rows(
    page_options: TextPageOptions, index: int
) -> Iterator[tuple[RowIndex, Row, list[_Content]]]:
    """The rows of a page, and the later ones up to the last block that starts on the page."""
    at, previous = RowIndex(-1, 0), None
    blocks = (
        page_options.file.page_blocks if page_options.by_page else page_options.file.blocks_from
    )
    for block in blocks(index, page_options.direction):
        in_same_list = previous is not None and previous.role == block.role == "list_item"
        if previous is not None and not in_same_list and at.page >= index:
            yield at, _BLANK, []
            at = RowIndex(at.page, at.row + 1)
        if block.page > index:
            return
        for row, contents in _block_rows(block, page_options):
            pages = [content[0] for content in contents] or [block.page]
            # A row that runs on past a page of pictures is shown before that page.
            reached = max(at.page, max(pages) if max(pages) - pages[0] < 2 else pages[0])
            at = at if reached == at.page else RowIndex(reached, 0)
            if at.page >= index:
                yield at, row, contents
            at, previous = RowIndex(at.page, at.row + 1), block
    if at.page == index:
        yield at, _BLANK, []


def _block_rows(
    block: Block, page_options: TextPageOptions
) -> Iterator[tuple[Row, list[_Content]]]:
    from dotleaf.render.flow.text import block_lines

    file = page_options.file
    for line in block_lines(_inline_annotations(block), page_options.width):
        if line.kind == "picture":
            yield from _figure_rows(block, page_options)
            continue
        text, runs, done = line.text.replace(HOLE, "\ufffd"), [], 0
        for start, end, word in line.spans:
            runs += [StyledSpan(text[done:start])] * (start > done)
            runs.append(StyledSpan(text[start:end], word, word_ref(word), _word_style(word)))
            done = end
        runs += [StyledSpan(text[done:])] * (done < len(text))
        contents = [(*r.word.position, word_bbox(file, r.word), r.ref) for r in runs if r.word]
        yield Row(tuple(runs), _ROW_STYLES.get(block.role, PLAIN)), contents


def _inline_annotations(block: Block) -> Block:
    """A terminal cannot raise text. Ruby follows its word in brackets; digits get script forms."""

    def inline(word: BookWord) -> BookWord:
        if word.ruby:
            return word._replace(text=f"{word.text}({word.ruby})")
        if word.style.script and word.text.isascii() and word.text.isdigit():
            digits = _SCRIPT_DIGITS[word.style.script]
            return word._replace(text="".join(digits[int(each)] for each in word.text))
        return word

    rows = tuple(
        tuple(cell._replace(words=tuple(map(inline, cell.words))) for cell in row)
        for row in block.rows
    )
    return replace(block, words=tuple(map(inline, block.words)), rows=rows)


def _word_style(word: BookWord) -> Style | None:
    style = word.style
    return _style(style.bold, style.italic, style.underline or is_linked(word), style.strike)


@cache
def _style(bold: bool, italic: bool, underline: bool, strike: bool) -> Style | None:
    return (
        Style(bold=bold or None, italic=italic, underline=underline, strike=strike)
        if (bold or italic or underline or strike)
        else None
    )


def _figure_rows(
    block: Block, page_options: TextPageOptions
) -> Iterator[tuple[Row, list[_Content]]]:
    file, word = page_options.file, block.position.word
    if block.picture is not None:
        _, top = block_place(file, block).spot or (0, 0)
        rows = _picture(block.picture.page, (0, 0, 1, 1), page_options, enlarge=False)
        for n, row in enumerate(rows):
            strip = top + n * 1e-6  # gives each row its own spot, so that scrolling can stop at it
            yield row, [(block.page, word, (0, strip, 1, strip), None)]
    for region in block.regions:
        left, top, right, bottom = bbox = as_fractions(file, region.page, region.box)
        rows = _picture(file.page(region.page), bbox, page_options, enlarge=True)
        step = (bottom - top) / max(len(rows), 1)
        for n, row in enumerate(rows):
            yield (
                row,
                [(region.page, word, (left, top + n * step, right, top + (n + 1) * step), None)],
            )


def _picture(page: Page, bbox: BBox, page_options: TextPageOptions, enlarge: bool) -> list[Row]:
    left, top, right, bottom = bbox
    if right <= left or bottom <= top:
        return []
    (across, down), (width, height) = (
        page_options.cell,
        natural_size(page, page_options.render_options),
    )
    aspect = height / width / page_options.pixel_aspect
    natural = page_options.width * across / _TEXT_SHARE if enlarge else width
    page_width = min(
        natural * (_BLOCKS_ENLARGEMENT if page_options.coarse else 1),
        page_options.width * across / (right - left),
        page_options.height * down / (bottom - top) / aspect,
    )
    columns = max(1, round((right - left) * page_width / across))
    count = max(1, round((bottom - top) * page_width * aspect / down))
    # The window grows to whole cells, about the picture's middle.
    window = columns * across, count * down
    size = max(round(page_width), window[0]), max(round(page_width * aspect), window[1])
    x = min(max(round(((left + right) * size[0] - window[0]) / 2), 0), size[0] - window[0])
    y = min(max(round(((top + bottom) * size[1] - window[1]) / 2), 0), size[1] - window[1])
    pixels = render(
        page, size=size, window=Box(x, y, *window), **asdict(page_options.render_options)
    )
    return picture_rows(pixels, page_options.cell, (page_options.width - columns) // 2)


def _distance_cost(bbox: BBox, spot: Spot) -> float:
    """How badly a box matches a link's spot, which is usually just above and left of its target.

    A box above or left of the spot costs a page's height. The cost of being to the right is
    quadratic: small for a centred heading, and as much as several lines for the next column.
    """
    left, top, right, bottom = bbox
    passed = (top + bottom) / 2 < spot[1] or right < spot[0]
    return passed + abs(top - spot[1]) + max(left - spot[0], 0) ** 2 / 3
