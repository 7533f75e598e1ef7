"""What a viewport shows, as a value, and where that puts each page.

Pages are stacked in one strip, each centred in a slot of its own. A position is held in fractions
of a page, so it outlives a resize, and turning a page needs no knowledge of the next one's size.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, get_args

from dotleaf.formats.pages.raster import Box, Size
from dotleaf.render.look import Look

from .book import Book, Place, Spot
from .search import Match

Fit = Literal["page", "width", "content"]
FITS: tuple[Fit, ...] = get_args(Fit)
Color = int | tuple[int, int, int]  # a grey, or red, green and blue
MIN_ZOOM, MAX_ZOOM = 0.25, 64.0


class Placement(NamedTuple):
    """Where a whole scaled page lies, in the viewport's pixels; it may reach beyond them."""

    page: int
    box: Box


@dataclass(frozen=True)
class Scene:
    """Everything that decides a frame. Equal scenes give equal frames."""

    book: Book
    viewport: Size
    look: Look = field(default_factory=Look)
    page: int = 0  # the one at the top of the viewport
    fit: Fit = "page"
    zoom: float = 1.0  # times the fitted size
    x: float = 0.5  # the middle of the viewport, as a fraction of the page's width
    y: float = 0.0  # its top, as a fraction of the page's slot
    background: Color = 255
    pixel_aspect: float = 1.0  # a display pixel's height over its width
    match: Match | None = None  # of a search, all of whose matches are highlighted
    selection: tuple[int, range] | None = None  # a page, and which of its words
    pending: tuple[tuple[Callable[..., "Scene"], tuple[object, ...]], ...] = ()  # see `moves`
    spot: Spot | None = field(default=None, compare=False)  # the one on `page` last gone to

    @property
    def page_look(self) -> Look:
        """The look that pages are rendered with."""
        return replace(self.look, crop=True) if self.fit == "content" else self.look

    @property
    def fits_whole(self) -> bool:
        """Whether any page fits the viewport; then turning pages need not read their sizes."""
        return self.fit != "width" and self.zoom <= 1

    @property
    def gap(self) -> int:
        return max(1, self.viewport[1] // 100)

    def size(self, page: int) -> Size:
        """Of the whole scaled page."""
        width, height = self.book.shape(page, self.page_look)
        height /= self.pixel_aspect
        scale = self.viewport[0] / width
        if self.fit != "width":
            scale = min(scale, self.viewport[1] / height)
        scale *= self.zoom
        return max(1, round(width * scale)), max(1, round(height * scale))

    def slot(self, page: int) -> int:
        """The height of the strip that the page takes, with the gap below it."""
        if self.book.count == 1:
            least = self.viewport[1]
        else:
            least = 0 if self.fit == "width" else round(self.viewport[1] * min(self.zoom, 1))
        return max(self.size(page)[1], least) + self.gap

    @property
    def top(self) -> int:
        """Pixels of this page's slot that lie above the viewport."""
        return round(self.y * self.slot(self.page)) if self.y else 0

    def last_top(self, page: int) -> int:
        """The `top` at which the foot of the page comes into view."""
        return max(0, self.slot(page) - self.gap - self.viewport[1])

    def left(self, page: int) -> int:
        """Pixels of the page that lie left of the viewport; negative if it is narrower."""
        width, across = self.size(page)[0], self.viewport[0]
        if width <= across:
            return -((across - width) // 2)
        return min(max(round(self.x * width - across / 2), 0), width - across)

    def placements(self) -> Iterator[Placement]:
        """The pages in view, from the top down."""
        top = -self.top
        for page in range(self.page, self.book.count):
            if top >= self.viewport[1]:
                return
            width, height = self.size(page)
            slot = self.slot(page)
            box = Box(-self.left(page), top + (slot - self.gap - height) // 2, width, height)
            if box.bottom > 0 and box.y < self.viewport[1]:
                yield Placement(page, box)
            top += slot

    @property
    def main_page(self) -> int:
        """The page being read: the one just turned to, or else the one most in view."""
        if not self.y:
            return self.page
        whole = Box(0, 0, *self.viewport)
        rows = {page: box.within(whole).height for page, box in self.placements()}
        return max(rows, key=rows.__getitem__, default=self.page)

    @property
    def place(self) -> Place:
        """The spot last gone to, or else the one at the top left of the viewport."""
        if self.spot is not None or not (self.y or self.zoom > 1):
            return Place(self.page, self.spot)
        page, box = next(self.placements(), (self.page, None))
        if box is None or self.fits_whole or (box.y >= 0 and box.x >= 0):
            return Place(self.main_page if self.fits_whole else page)
        point = max(-box.x / box.width, 0), max(-box.y / box.height, 0)
        return Place(page, self.book.spot_at(page, self.page_look, point))

    def at_place(self, place: Place) -> "Scene":
        """With a spot at the top left of the viewport, or as near as it can come."""
        scene = self.at(place.page)
        if place.spot is not None and not self.fits_whole:
            point = self.book.point_of(scene.page, self.page_look, place.spot)
            point = min(max(point[0], 0), 1), min(max(point[1], 0), 1)
            scene = scene.showing(scene.page, point, (0, 0), within_page=False)
        return replace(scene, spot=place.spot if scene.page == place.page else None)

    def centred_on(self, page: int, spot: Spot) -> "Scene":
        middle = self.viewport[0] / 2, self.viewport[1] / 2
        return self.showing(page, self.book.point_of(page, self.page_look, spot), middle)

    def at(self, page: int, top: int = 0) -> "Scene":
        """Scrolled to `top` pixels below the start of a page's slot, or as near as there is."""
        last = self.book.count - 1
        page = min(max(page, 0), last)
        if top:
            while top < 0 and page > 0:
                page -= 1
                top += self.slot(page)
            while page < last and top >= self.slot(page):
                top -= self.slot(page)
                page += 1
            top = max(0, min(top, self.last_top(page)) if page == last else top)
        y = top / self.slot(page) if top else 0.0
        return replace(self, page=page, y=y, spot=None, pending=())

    def panned(self, right: int, down: int) -> "Scene":
        scene = self.at(self.page, self.top + down)
        return scene._with_left(scene.left(scene.page) + right) if right else scene

    def zoomed(self, factor: float, anchor: tuple[float, float]) -> "Scene":
        """Enlarged, with the point under `anchor` (in viewport pixels) kept in place."""
        zoom = min(max(self.zoom * factor, MIN_ZOOM), MAX_ZOOM)
        scene = replace(self, zoom=1.0 if abs(zoom - 1) < 0.01 else zoom)
        placed = list(self.placements())
        if not placed:
            return scene
        page, box = next((each for each in placed if anchor[1] < each.box.bottom), placed[-1])
        point = (anchor[0] - box.x) / box.width, (anchor[1] - box.y) / box.height
        return scene.showing(page, point, anchor, within_page=len(placed) == 1)

    def showing(
        self,
        page: int,
        point: tuple[float, float],
        anchor: tuple[float, float],
        within_page: bool = True,
    ) -> "Scene":
        """With `point`, in fractions of a page, as near to `anchor` as it can come."""
        width, height = self.size(page)
        top = round((self.slot(page) - self.gap - height) // 2 + point[1] * height - anchor[1])
        if within_page or not self.last_top(page):
            top = min(max(top, 0), self.last_top(page))
        scene = replace(self, page=page)._with_left(round(point[0] * width - anchor[0]))
        return scene.at(page, top)

    def forward(self) -> "Scene":
        """A screenful on: down to the foot of this page, then to the head of the next."""
        end = 0 if self.fits_whole else self.last_top(self.page)
        if self.top < end:
            return self.at(self.page, min(self.top + self._screenful, end))
        return self.at(self.page + 1) if self.page + 1 < self.book.count else self

    def backward(self) -> "Scene":
        if self.top or not self.page:
            return self.at(self.page, 0 if self.fits_whole else max(self.top - self._screenful, 0))
        return self.at(self.page - 1, 0 if self.fits_whole else self.last_top(self.page - 1))

    @property
    def _screenful(self) -> int:
        # The overlap keeps a line that the edge cuts in two from being missed.
        return max(1, self.viewport[1] * 9 // 10)

    def _with_left(self, left: int) -> "Scene":
        width, across = self.size(self.page)[0], self.viewport[0]
        if width <= across:
            return replace(self, x=0.5)
        return replace(self, x=(min(max(left, 0), width - across) + across / 2) / width)
