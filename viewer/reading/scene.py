"""A `Scene` is an immutable description of what the viewport shows, and where each page lies.

A `paged` scene shows one prepared screen, such as a column or reflowed text. Any other scene is a
scrolling window on the "strip": all pages stacked vertically, in rows of one or two. Each row is
centred in a "slot", which includes the gap below it. The scroll position is in fractions of a row,
so it survives a resize, and turning a page does not need the next page's size.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from dotleaf.formats import DocumentError
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.raster import Box, Size
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import RenderOptions
from dotleaf.render.sizing import frame_box

from .loaded_file import LoadedFile, Place, Spot
from .search import Match
from .words import WordRef, word_boxes, word_ref

if TYPE_CHECKING:
    from dotleaf.render.flow.book import BookScreens
    from dotleaf.render.flow.book_screen import BookScreen
    from dotleaf.render.flow.screenful import Screenful

Color = int | tuple[int, int, int]  # a grey, or red, green and blue
MIN_ZOOM, MAX_ZOOM = 0.25, 64.0
ZOOM_STEP = 2 ** (1 / 3)
PAIRINGS = (None, 1, 0)  # the page that the first pair starts with: a book's cover stands alone


class PagePlacement(NamedTuple):
    """Where a whole scaled page lies, in the viewport's pixels; it may reach beyond them."""

    page: int
    box: Box


@dataclass(frozen=True)
class Scene:
    """Everything that decides a frame. Equal scenes give equal frames."""

    file: LoadedFile
    viewport: Size
    render_options: RenderOptions = field(default_factory=RenderOptions)
    page: int = 0  # the page at the top of the viewport
    flow: FlowOptions = field(default_factory=FlowOptions)
    pairing: int | None = None  # one of `PAIRINGS`, for two pages side by side
    screen: int = 0  # the index of the page's screenful, if `paged`
    book_screen: "BookScreen | None" = None  # the screen, if it `reflows`; None on a damaged page
    longest_line: float = 0  # of reflowed text, in ems; 0 is the viewport's width
    footer: bool = True  # whether a reflowed screen names its chapter and progress
    scrolled: bool = False  # fitted to the width, but scrolled away from the screenfuls
    zoom: float = 1.0  # times the fitted size
    x: float = 0.5  # the middle of the viewport, as a fraction of the row's width
    y: float = 0.0  # its top, as a fraction of the row's slot
    background: Color = 255
    pixel_aspect: float = 1.0  # a display pixel's height over its width
    match: Match | None = None  # the current search match; the query's other matches are marked too
    selection: tuple[WordRef, ...] = ()
    # The place on `page` that was last gone to:
    spot: Spot | None = field(default=None, compare=False)
    word: int | None = field(default=None, compare=False)

    @property
    def fit(self) -> str:
        return self.flow.fit_to

    @property
    def page_render_options(self) -> RenderOptions:
        """The options that pages are rendered with. A uniform crop may wait for a sample."""
        if self.flow.uniform_crop:
            return replace(self.render_options, crop=self.file.uniform_crop(self.flow.split))
        return (
            replace(self.render_options, crop=True)
            if self.fit == "content"
            else self.render_options
        )

    @property
    def scrolls(self) -> bool:
        """Whether it can move by the pixel. Columns, reflow and split spreads go by screenfuls."""
        return self.zoom != 1 or not self._rearranges

    @property
    def paged(self) -> bool:
        """Whether it shows a screenful."""
        by_width = self.fit == "width" and not (
            self.scrolled or self.paired or self.render_options.rotate
        )
        return self.zoom == 1 and (self._rearranges or by_width)

    @property
    def reflows(self) -> bool:
        """Whether it shows a screen of the whole book, which runs on from page to page."""
        flow = self.flow
        return flow.fit_to == "reflow" and self.zoom == 1 and not (flow.by_page or flow.split)

    @property
    def right_to_left(self) -> bool:
        """Whether pages turn from the right, as chosen or else as the file says."""
        chosen = self.flow.direction
        return (self.file.direction if chosen == "auto" else chosen) == "rtl"

    @property
    def paired(self) -> bool:
        return self.pairing is not None and not self._rearranges

    @property
    def fits_whole(self) -> bool:
        """Whether any page fits the viewport; then turning pages need not read their sizes."""
        return not self._fills_width and self.zoom <= 1

    def screenfuls(self, page: int) -> Sequence["Screenful"]:
        flow = self.flow
        if self.right_to_left and self.fit not in ("columns", "reflow"):
            flow = replace(flow, direction="rtl")
        options = self.page_render_options if flow.uniform_crop else self.render_options
        return self.file.screenfuls(page, self.viewport, flow, options)

    def screenful(self) -> "Screenful":
        """The screenful that a paged scene shows. Raises `DocumentError` for damage."""
        screens = self.screenfuls(self.page)
        return screens[min(self.screen, len(screens) - 1)]

    def book_screens(self) -> "BookScreens":
        flow, width = self.flow, self.viewport[1 if self.render_options.rotate % 180 else 0]
        side = round(width - self.longest_line * flow.text_pixels) // 2
        if self.longest_line and side > 0 and flow.margin is None:
            flow = replace(flow, hidden_edges=(side, 0, side, 0))
        return self.file.book_screens(self.viewport, flow, self.render_options, self.footer)

    def pages(self) -> Sequence[int]:
        """The pages that are at least partly in view."""
        if self.book_screen is not None:
            return self.book_screen.pages
        return [page for page, _ in self.placements()]

    def boxes(self, index: int, rectangles: Sequence[BBox]) -> list[list[Box]]:
        """For each rectangle of a page, its parts that are in view, in the viewport's pixels."""
        whole, corner = Box(0, 0, *self.viewport), dict(self.placements()).get(index)
        with suppress(DocumentError), reading(self.file.name, index):
            if self.book_screen is not None:
                return [self.book_screen.boxes(index, bbox) for bbox in rectangles]
            if corner is not None and not self.paged:
                page, options = self.file.page(index), self.page_render_options
                boxes = (frame_box(page, options, corner[2:], bbox) for bbox in rectangles)
                shown = (Box(corner.x + b.x, corner.y + b.y, *b[2:]).within(whole) for b in boxes)
                return [[box] if box.width and box.height else [] for box in shown]
            if corner is not None and not self.reflows:
                return list(map(self.screenful().boxes, rectangles))
        return [[] for _ in rectangles]

    def word_boxes(self, page: int, numbers: Sequence[int]) -> list[list[Box]]:
        """As `boxes`, for words of a page by their indexes in `page_words`."""
        if self.file.is_text_file and self.book_screen is not None:
            shown: dict[WordRef | None, list[Box]] = {}
            for word, box in self.book_screen.words():
                shown.setdefault(word_ref(word), []).append(box)
            return [shown.get(WordRef(page, number), []) for number in numbers]
        bbox = word_boxes(self.file, page) if numbers else []
        found = iter(self.boxes(page, [bbox[n] for n in numbers if n < len(bbox)]))
        return [next(found) if number < len(bbox) else [] for number in numbers]

    # The strip

    @property
    def gap(self) -> int:
        return max(1, self.viewport[1] // 100)

    def row(self, page: int) -> range:
        """The pages that stand side by side with this one, itself included."""
        if self.pairing is None or not self.paired:
            return range(page, page + 1)
        spreads = self.file.double_pages
        if page in spreads:
            return range(page, page + 1)
        # After a spread, pairs start afresh.
        start = max((each + 1 for each in spreads if each < page), default=self.pairing)
        first = page - (page - start) % 2
        return range(max(first, 0), min(first + 2 - (first + 1 in spreads), self.file.count))

    def size(self, page: int) -> Size:
        """The size in pixels of the whole scaled page."""
        width, height = self.file.shape(page, self.page_render_options)
        height /= self.pixel_aspect
        scale = max(1, self.viewport[0] // len(self.row(page))) / width
        if not self._fills_width:
            scale = min(scale, self.viewport[1] / height)
        scale *= self.zoom
        return max(1, round(width * scale)), max(1, round(height * scale))

    def row_width(self, page: int) -> int:
        """A pair of pages meets in the middle, so its width is twice that of the wider page."""
        row = self.row(page)
        return len(row) * max(self.size(each)[0] for each in row)

    def slot(self, page: int) -> int:
        """The height of the strip that the page's row takes, with the gap below it."""
        if len(self.row(0)) == self.file.count:
            least = self.viewport[1]
        else:
            least = 0 if self._fills_width else round(self.viewport[1] * min(self.zoom, 1))
        return max(least, *(self.size(each)[1] for each in self.row(page))) + self.gap

    @property
    def top(self) -> int:
        """Pixels of this page's slot that lie above the viewport."""
        return round(self.y * self.slot(self.page)) if self.y else 0

    def last_top(self, page: int) -> int:
        """The `top` at which the foot of the page comes into view."""
        return max(0, self.slot(page) - self.gap - self.viewport[1])

    def left(self, page: int) -> int:
        """Pixels of the page's row that lie left of the viewport; negative if it is narrower."""
        width, across = self.row_width(page), self.viewport[0]
        if width <= across:
            return -((across - width) // 2)
        return min(max(round(self.x * width - across / 2), 0), width - across)

    def placements(self) -> Iterator[PagePlacement]:
        """The pages in view, in reading order. A screenful counts as its page, filling the view."""
        if self.paged:
            yield PagePlacement(self.page, Box(0, 0, *self.viewport))
            return
        top, row = -self.top, self.row(self.page)
        while top < self.viewport[1] and row.start < self.file.count:
            for page in row:
                x, y, width, height = self._box_in_slot(page)
                box = Box(x - self.left(page), y + top, width, height)
                if all(box.within(Box(0, 0, *self.viewport))[2:]):
                    yield PagePlacement(page, box)
            top += self.slot(row.start)
            if row.stop == self.file.count:
                return
            row = self.row(row.stop)

    @property
    def main_page(self) -> int:
        """The page being read: the one just turned to, or else the one most in view."""
        if self.book_screen is not None and self.book_screen.end is None and self.word is not None:
            return self.file.count - 1  # this is the book's last screen
        if not self.y:
            return self.page
        whole = Box(0, 0, *self.viewport)
        rows = {page: box.within(whole).height for page, box in self.placements()}
        return max(rows, key=rows.__getitem__, default=self.page)

    @property
    def marked_place(self) -> Place:
        """The place last gone to, or else the beginning of the page."""
        return Place(self.page, self.spot, self.word)

    @property
    def place(self) -> Place:
        """The place last gone to, or else the one at the top left of the viewport."""
        if self.marked_place != Place(self.page) or self.paged or not (self.y or self.zoom > 1):
            return self.marked_place
        page, box = next(self.placements(), (self.page, None))
        if box is None or self.fits_whole or (box.y >= 0 and box.x >= 0):
            return Place(self.main_page if self.fits_whole else page)
        point = max(-box.x / box.width, 0), max(-box.y / box.height, 0)
        return Place(page, self.file.spot_at(page, self.page_render_options, point))

    def at_place(self, place: Place) -> "Scene":
        """Scrolls a place to the top left of the viewport, or as near as possible."""
        scene = self.at(place.page)
        if place.spot is not None and not self.fits_whole:
            point = self.file.point_of(scene.page, self.page_render_options, place.spot)
            point = min(max(point[0], 0), 1), min(max(point[1], 0), 1)
            scene = scene.showing(scene.page, point, (0, 0), within_page=False)
        return replace(scene, spot=place.spot if scene.page == place.page else None)

    def at(self, page: int, top: int | None = None) -> "Scene":
        """The scene at a page's beginning, or scrolled `top` pixels from there within the book."""
        last = self.file.count - 1
        page = min(max(page, 0), last)
        scrolled = top is not None and self.fit == "width"
        if top:
            while top < 0 and self.row(page).start > 0:
                page = self.beside(page, -1)
                top += self.slot(page)
            while last not in self.row(page) and top >= self.slot(page):
                top -= self.slot(page)
                page = self.beside(page, 1)
            top = max(0, min(top, self.last_top(page)) if last in self.row(page) else top)
        y = top / self.slot(page) if top else 0.0
        return replace(
            self,
            page=page,
            y=y,
            scrolled=scrolled,
            screen=0,
            book_screen=None,
            spot=None,
            word=None,
        )

    def beside(self, page: int, direction: int) -> int:
        """The first page of the next row (1) or the one before (-1), which may not exist."""
        row = self.row(page)
        return row.stop if direction > 0 else self.row(row.start - 1).start if row.start else -1

    def panned(self, right: int, down: int) -> "Scene":
        scene = self.at(self.page, self.top + down)
        return scene._with_left(scene.left(scene.page) + right) if right else scene

    def magnified(self, factor: float) -> "Scene":
        zoom = min(max(self.zoom * factor, MIN_ZOOM), MAX_ZOOM)
        return replace(self, zoom=1.0 if abs(zoom - 1) < 0.01 else zoom)

    def zoomed(self, factor: float, anchor: tuple[float, float]) -> "Scene":
        """Magnified, with the point under `anchor` (in viewport pixels) kept in place."""
        placed = list(self.placements())
        if not placed:
            return self.magnified(factor)
        page, box = min(placed, key=lambda each: _distance(each.box, anchor))
        point = (anchor[0] - box.x) / box.width, (anchor[1] - box.y) / box.height
        alone = placed[-1].page in self.row(placed[0].page)
        return self.magnified(factor).showing(page, point, anchor, within_page=alone)

    def showing(
        self,
        page: int,
        point: tuple[float, float],
        anchor: tuple[float, float],
        within_page: bool = True,
    ) -> "Scene":
        """Scrolls `point`, in fractions of a page, as near as possible to the pixel `anchor`."""
        x, y, width, height = self._box_in_slot(page)
        top = round(y + point[1] * height - anchor[1])
        if within_page or not self.last_top(page):
            top = min(max(top, 0), self.last_top(page))
        scene = replace(self, page=page)._with_left(round(x + point[0] * width - anchor[0]))
        return scene.at(page, top)

    def forward(self) -> "Scene":
        """Scrolls nearly a viewport: to the bottom of this row, then to the top of the next."""
        end = 0 if self.fits_whole else self.last_top(self.page)
        if self.top < end:
            return self.at(self.page, min(self.top + self._scroll_step, end))
        after = self.beside(self.page, 1)
        return self.at(after) if after < self.file.count else self

    def backward(self) -> "Scene":
        before = self.beside(self.page, -1)
        if self.top:
            return self.at(
                self.page, 0 if self.fits_whole else max(self.top - self._scroll_step, 0)
            )
        return (
            self if before < 0 else self.at(before, 0 if self.fits_whole else self.last_top(before))
        )

    @property
    def _rearranges(self) -> bool:
        return self.fit in ("columns", "reflow", "panels") or self.flow.split

    @property
    def _fills_width(self) -> bool:
        return self.fit not in ("page", "content")

    @property
    def _scroll_step(self) -> int:
        # The overlap keeps a line that the edge cuts in two from being missed.
        return max(1, self.viewport[1] * 9 // 10)

    def _box_in_slot(self, page: int) -> Box:
        row, (width, height) = self.row(page), self.size(page)
        x = 0
        if len(row) > 1:
            on_left = (page == row.start) != self.right_to_left
            x = self.row_width(page) // 2 - on_left * width
        return Box(x, (self.slot(page) - self.gap - height) // 2, width, height)

    def _with_left(self, left: int) -> "Scene":
        width, across = self.row_width(self.page), self.viewport[0]
        if width <= across:
            return replace(self, x=0.5)
        return replace(self, x=(min(max(left, 0), width - across) + across / 2) / width)


def _distance(box: Box, point: tuple[float, float]) -> float:
    x, y = point
    return max(box.x - x, 0, x - box.right) + max(box.y - y, 0, y - box.bottom)
