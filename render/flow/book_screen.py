"""One screen of a book: its frame, and the mapping between it and the document's pages."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from dotleaf.formats import DrawingPage, Page, Word
from dotleaf.formats.book.breaks import SOFT_HYPHEN
from dotleaf.formats.book.commands import CommandCollector, draw_lines, rectangle
from dotleaf.formats.book.lines import Cutout
from dotleaf.formats.book.model import Book, BookWord, Gap, Position
from dotleaf.formats.book.pages import place_page
from dotleaf.formats.book.pagination import PlacedFragment, TypeArea
from dotleaf.formats.geometry import (
    IDENTITY,
    BBox,
    Matrix,
    compose,
    inverse,
    overlap,
    rotation,
    transform_bbox,
    transform_point,
    union,
)
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.vector.commands import Command, Group, Text
from dotleaf.formats.pages.vector.transforms import transformed

from ..cleanup.letters import is_scan
from ..cleanup.skew import remove_skew
from ..options import RenderOptions
from ..pipeline import render
from ..view import View
from .book_rows import Cursor
from .glyphs import PageGlyphs, page_glyphs
from .pasting import Piece, piece_of, render_pieces
from .printed import pixel_aspect
from .screenful import Spot, add_box, is_substantial, screen_options, upright_size

_KEPT_PAGES = 3


class PageSources:
    """The glyphs, pixels and word boxes of the document's pages, cached for the last few."""

    def __init__(self, pages: Sequence[Page], book: Book) -> None:
        self.pages, self._book = pages, book
        self.glyphs = lru_cache(_KEPT_PAGES)(lambda index: page_glyphs(pages[index]))
        self.is_scan = lru_cache(_KEPT_PAGES)(lambda index: is_scan(pages[index]))
        self.sheet = lru_cache(_KEPT_PAGES)(lambda index, skew: remove_skew(pages[index], skew))
        self.aspect = lru_cache(_KEPT_PAGES)(lambda index: pixel_aspect(pages[index]))
        self.to_cutouts = lru_cache(_KEPT_PAGES)(self._to_cutouts)
        self._word_boxes = lru_cache(_KEPT_PAGES)(self._find_word_boxes)

    def origins(self, item: PlacedFragment) -> Iterator[tuple[int, BBox, float]]:
        """Each page and box that an item shows, with the skew by which that page is turned."""
        fragment = item.fragment
        if ink := fragment.cutout:
            yield ink.page, ink.box, ink.skew
        elif getattr(self.pages, "book", None):
            position, start, end = fragment.word.position, fragment.start, fragment.end
            for first, last, box in self._word_boxes(position.page).get(position, ()):
                if (first < end and start < last) or (first, last) == (start, end):
                    yield position.page, box, 0

    def _to_cutouts(self, index: int, skew: float) -> Matrix:
        """From a page's units to those of its cutouts, which are deskewed and square."""
        page, aspect = self.pages[index], self.aspect(index)
        turn = rotation(-skew, (page.width / 2, page.height / 2), page.dpi[1] / page.dpi[0])
        return compose((1, 0, 0, aspect, 0, 0), turn)

    def _find_word_boxes(self, index: int) -> dict[Position, list[tuple[int, int, BBox]]]:
        """Where the parts of each word of a text file stand on its own page."""
        area, lines = place_page(self._book, index)
        boxes: dict[Position, list[tuple[int, int, BBox]]] = {}
        for item in (item for line in lines for item in line):
            each = item.fragment
            boxes.setdefault(each.word.position, []).append((each.start, each.end, area.bbox(item)))
        return boxes


class Footer(NamedTuple):
    chapter: str
    progress: float  # from 0 to 1
    area: TypeArea
    line: Sequence[PlacedFragment]


@dataclass(frozen=True)
class BookScreen:
    """A spot or `BBox` is in a page's units, and a `Box` is in the frame's pixels."""

    start: Cursor = field(repr=False)
    end: Cursor | None = field(repr=False)  # where the next screen starts
    size: Size
    position: Position = field(compare=False)  # of the first word that starts on it
    rows: Sequence[Cursor] = field(compare=False, repr=False)
    lines: Sequence[Sequence[PlacedFragment]] = field(compare=False, repr=False)
    area: TypeArea = field(compare=False, repr=False)
    footer: Footer = field(compare=False, repr=False)
    sources: PageSources = field(compare=False, repr=False)
    render_options: RenderOptions = field(compare=False, repr=False)

    @property
    def chapter(self) -> str:
        return self.footer.chapter

    @property
    def progress(self) -> float:
        return self.footer.progress

    @cached_property
    def pages(self) -> tuple[int, ...]:
        own = {(item.fragment.cutout or item.fragment.word.position).page for item in self._items}
        return tuple(sorted(own | {self.position.page}))

    def render(self, options: RenderOptions | None = None) -> Bytes:
        """A frame of exactly `size`. `options` change the tones; the rotation stays."""
        options = screen_options(self.render_options, options)
        drawing, pieces = self._content
        if pieces:
            return render_pieces(pieces, self._upright, options, drawing)
        return render(drawing, size=self.size, **asdict(replace(options, whiten=False)))

    def drawing(self) -> DrawingPage | None:
        """The upright screen as commands with real text, unless it has pixels of a scan."""
        drawing, pieces = self._content
        return None if pieces else drawing

    def words(self) -> list[tuple[BookWord, Box]]:
        """In reading order. A word that is broken across lines comes once for each part."""
        parts = (part for line in self.lines for part in self._word_parts(line))
        return [(word, self._in_frame(bbox)) for word, _, _, bbox in parts if word]

    def text_layer(self) -> list[Word]:
        """The text that `render` shows, with boxes in the frame."""
        words: list[Word] = []
        for line in self.lines:
            joins = False
            for _, text, gap, bbox in self._word_parts(line):
                x, y, width, height = self._in_frame(bbox)
                box: BBox = x, y, x + width, y + height
                if joins:
                    last = words.pop()
                    text, box = last.text + text, union([last[1:5], box])
                if text.strip():
                    words.append(Word(text.strip(), *box, gap == "newline"))
                joins = bool(text.strip()) and gap not in ("space", "newline")
            words[-1:] = [word._replace(ends_line=True) for word in words[-1:]]
        return words

    def _word_parts(
        self, line: Sequence[PlacedFragment]
    ) -> Iterator[tuple[BookWord | None, str, Gap, BBox]]:
        """The word, text, gap and box of each. A hyphen that a break has added has no word."""
        for item in line:
            fragment, bbox = item.fragment, self.area.bbox(item)
            word, ink = fragment.word, fragment.cutout
            if ink and not ink.is_word:
                matrix = cutout_matrix(ink, bbox)
                for each in ink.words:
                    if each.printed:
                        yield each, each.text, each.gap, transform_bbox(matrix, each.printed.box)
            elif fragment.start < fragment.end or word.picture or ink:
                text = word.text[fragment.start : fragment.end].replace(SOFT_HYPHEN, "")
                yield word, text, fragment.gap, bbox
            elif fragment.gap == "hyphen":
                yield None, "-", "space", bbox

    def boxes(self, page: int, bbox: BBox) -> list[Box]:
        """Where a box of a page shows: in no box, one, or one for each line."""
        found: list[Box] = []
        if page not in self.pages:
            return found
        for item in self._items:
            for index, box, skew in self.sources.origins(item):
                if index != page:
                    continue
                wanted = transform_bbox(self.sources.to_cutouts(page, skew), bbox)
                if (common := overlap(wanted, box)) and is_substantial(common, wanted, box):
                    shown = self.area.bbox(item)
                    if ink := item.fragment.cutout:
                        shown = transform_bbox(cutout_matrix(ink, shown), common)
                    add_box(found, self._in_frame(shown))
        return found

    def spot_at(self, x: int, y: int) -> tuple[int, Spot] | None:
        """The page and spot that a pixel of the frame shows, or None between words."""
        x, y, _, _ = (
            View(self.size, Box(x, y, 1, 1)).before_rotation(self.render_options.rotate).window
        )
        for item in self._items:
            bbox = self.area.bbox(item)
            if not overlap(bbox, (x + 0.5, y + 0.5) * 2):
                continue
            for page, box, skew in self.sources.origins(item):
                spot = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
                ink = item.fragment.cutout
                if ink and (back := inverse(cutout_matrix(ink, bbox))):
                    spot = transform_point(back, x + 0.5, y + 0.5)
                return page, transform_point(
                    inverse(self.sources.to_cutouts(page, skew)) or IDENTITY, *spot
                )
        return None

    def _in_frame(self, bbox: BBox) -> Box:
        """The pixels of a box of the upright screen."""
        x, y = math.floor(bbox[0]), math.floor(bbox[1])
        box = Box(x, y, math.ceil(bbox[2]) - x, math.ceil(bbox[3]) - y)
        view = View(self._upright, box.within(Box(0, 0, *self._upright)))
        return view.before_rotation(-self.render_options.rotate % 360).window

    @property
    def _upright(self) -> Size:
        return upright_size(self.size, self.render_options)

    @cached_property
    def _items(self) -> list[PlacedFragment]:
        return [item for line in self.lines for item in line]

    @cached_property
    def _content(self) -> tuple[DrawingPage, dict[Page, list[Piece]]]:
        """What is drawn, and what is cut from each page's pixels."""
        output = CommandCollector()
        pieces: dict[Page, list[Piece]] = {}
        drawn: dict[int, set[int]] = defaultdict(set)  # the letters of each page

        cutouts = filter(None, (item.fragment.cutout for item in self._items))
        level_pages = sorted({cutout.page for cutout in cutouts if not cutout.skew})
        glyphs = {at: self.sources.glyphs(at) for at in level_pages if self.sources.aspect(at) == 1}

        def draw_cutout(item: PlacedFragment, cutout: Cutout) -> None:
            bbox, own = self.area.bbox(item), None if cutout.skew else glyphs.get(cutout.page)
            if not (
                own and self._draw_commands(item, cutout, bbox, own, output, drawn[cutout.page])
            ):
                sheet = self.sources.sheet(cutout.page, cutout.skew)
                pieces.setdefault(sheet, []).append(piece_of(sheet, cutout, bbox, self._upright))

        draw_lines(self.lines, self.area, output, draw_cutout)
        draw_lines([self.footer.line], self.footer.area, output)
        return DrawingPage(*self._upright, tuple(output.commands())), pieces

    def _draw_commands(
        self,
        item: PlacedFragment,
        cutout: Cutout,
        bbox: BBox,
        glyphs: PageGlyphs,
        output: CommandCollector,
        drawn: set[int],
    ) -> bool:
        """Draws a cutout with its page's own glyphs and shapes. False if it needs pixels."""
        fragment, matrix = item.fragment, cutout_matrix(cutout, bbox)
        commands: Sequence[Command] | None
        if cutout.is_word and (printed := fragment.word.printed):
            free = self.area.vertical or bool(printed.ruby or fragment.word.style.script)
            commands = glyphs.word(printed, cutout.box, fragment.end - fragment.start, free, drawn)
        else:
            commands, clipped = glyphs.region(cutout.box, cutout.masked)
            commands = (
                [Group(tuple(commands), clip=(rectangle(cutout.box),))] if clipped else commands
            )
        for command in commands or ():
            if isinstance(command, Text) and not cutout.turned:
                font = fragment.word.style if cutout.is_word else command
                output.add_text(command, font, matrix[4], matrix[5], cutout.scale)
            else:
                output.add(transformed(command, matrix))
        return commands is not None


def cutout_matrix(cutout: Cutout, bbox: BBox) -> Matrix:
    """From its page to the upright screen, where it fills `bbox`."""
    scale, (left, top, _, _) = cutout.scale, cutout.box
    if cutout.turned:
        return 0, -scale, scale, 0, bbox[0] - scale * top, bbox[3] + scale * left
    return scale, 0, 0, scale, bbox[0] - scale * left, bbox[1] - scale * top
