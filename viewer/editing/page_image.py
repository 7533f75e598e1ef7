"""The edited page in the reader's `Scene`. After an edit, only what it touched is painted again."""

import math
from dataclasses import asdict, replace

import numpy as np

from dotleaf.formats import Document, DocumentError, DrawingPage
from dotleaf.formats.drawing.editing.coverage import page_for_parts
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.vector.paths import Array
from dotleaf.render import render
from dotleaf.render.options import RenderOptions

from ..reading.composing import compose
from ..reading.loaded_file import LoadedFile
from ..reading.scene import Scene
from ..terminal.graphics.protocol import rectangles
from ..terminal.reader.style import BACKGROUND

Point = tuple[float, float]

_MARGIN = 4  # pixels beyond a mark's box, for hairlines, smoothing and the selection's outline
_SQUARE = 48  # pixels; the size of the tiles that are repainted
_MOST_PARTS = 48  # each costs a call of `render`, so with more the whole view is quicker


class _EditedPageFile(LoadedFile):
    """A file of one page, which edits replace."""

    def __init__(self, document: Document, current: DrawingPage) -> None:
        super().__init__(document.name, lambda _: document)
        self.count, self.current = 1, current

    def page(self, index: int) -> DrawingPage:
        return self.current


class PageImage:
    """Points of the page are in its units, and those of the view in its pixels."""

    def __init__(self, document: Document, page: DrawingPage, levels: int) -> None:
        self._document, self._page_file = document, _EditedPageFile(document, page)
        self.scene = Scene(
            self._page_file, (1, 1), RenderOptions(levels=levels), background=BACKGROUND
        )
        self._painted: tuple[Scene, Bytes] | None = None
        self._placed: tuple[Scene, Box] | None = None
        self._stale: list[Array] = []

    def show(self, page: DrawingPage) -> None:
        self._page_file = _EditedPageFile(self._document, page)
        self.scene = replace(self.scene, file=self._page_file)

    def update(self, page: DrawingPage, changed: Array) -> None:
        self._page_file.current = page
        self._stale.append(changed)
        if (
            self.scene.render_options.levels < 256
        ):  # error diffusion changes pixels outside the edit; such a view is small
            self._painted = None

    def resize(self, viewport: Size, pixel_aspect: float) -> None:
        scene = replace(self.scene, viewport=viewport, pixel_aspect=pixel_aspect)
        self.scene = scene.panned(0, 0) if scene.y else scene

    def fit(self) -> None:
        self.scene = replace(self.scene, zoom=1.0, x=0.5).at(0)

    def reveal(self, point: Point) -> None:
        """Pans, if a point of the page is out of view."""
        shift = [
            0 if 0 <= at < side else round(at - side / 2)
            for at, side in zip(self.to_view(point), self.scene.viewport, strict=True)
        ]
        if any(shift):
            self.scene = self.scene.panned(*shift)

    @property
    def box(self) -> Box:
        """Where the whole scaled page lies in the view."""
        if self._placed is None or self._placed[0] is not self.scene:
            self._placed = self.scene, next(self.scene.placements()).box
        return self._placed[1]

    @property
    def pixel(self) -> Point:
        """A pixel of the view, in units."""
        page, box = self._page_file.current, self.box
        return page.width / box.width, page.height / box.height

    def to_page(self, point: Point) -> Point:
        (across, down), box = self.pixel, self.box
        return (point[0] - box.x) * across, (point[1] - box.y) * down

    def to_view(self, point: Point) -> Point:
        (across, down), box = self.pixel, self.box
        return box.x + point[0] / across, box.y + point[1] / down

    def part(self, bbox: BBox) -> tuple[Box, Box] | None:
        """What is in view of a part of the page: its box in the view, and in the scaled page."""
        box = self.box
        shown = box.within(Box(0, 0, *self.scene.viewport))
        (left, top), (right, bottom) = self.to_view(bbox[:2]), self.to_view(bbox[2:])
        left, top = max(left - _MARGIN, shown.x), max(top - _MARGIN, shown.y)
        right, bottom = min(right + _MARGIN, shown.right), min(bottom + _MARGIN, shown.bottom)
        if not (left < right and top < bottom):
            return None
        x, y = math.floor(left), math.floor(top)
        size = math.ceil(right) - x, math.ceil(bottom) - y
        return Box(x, y, *size), Box(x - box.x, y - box.y, *size)

    def pixels(self) -> Bytes:
        """The view: three channels, or one below 256 levels. It is cached: do not change it."""
        stale, self._stale = self._stale, []
        if self._painted is None or self._painted[0] != self.scene:
            frame = compose(self.scene)
            if frame.problems:
                raise DocumentError(frame.problems[0])
            depth = 3 if self.scene.render_options.levels == 256 else 1
            pixels = np.broadcast_to(np.atleast_3d(frame.pixels), (*frame.pixels.shape[:2], depth))
            self._painted, stale = (self.scene, pixels.copy()), []
        pixels = self._painted[1]
        if parts := self._stale_parts(stale):
            box, options = self.box, asdict(self.scene.render_options)
            page = page_for_parts(self._page_file.current, map(self._bbox_around, parts))
            for x, y, width, height in parts:
                window = x - box.x, y - box.y, width, height
                patch = render(page, size=box[2:], window=window, **options)
                pixels[y : y + height, x : x + width] = np.atleast_3d(patch)
        return pixels

    def _bbox_around(self, part: Box) -> BBox:
        corner = self.to_page((part.x - _MARGIN, part.y - _MARGIN))
        return *corner, *self.to_page((part.right + _MARGIN, part.bottom + _MARGIN))

    def _stale_parts(self, stale: list[Array]) -> list[Box]:
        """A few boxes of the view that cover the given boxes of the page."""
        if not stale:
            return []
        box, viewport = self.box, self.scene.viewport
        corners = np.vstack(stale).reshape(-1, 2, 2) / self.pixel + box[:2]
        corners = (corners + np.array([[-_MARGIN], [_MARGIN + _SQUARE]])) // _SQUARE
        counts = np.floor_divide(viewport, _SQUARE) + 1
        squares = np.zeros(counts[::-1], bool)
        for (left, top), (right, bottom) in corners.clip(0, counts).astype(int).tolist():
            squares[top:bottom, left:right] = True
        shown = box.within(Box(0, 0, *viewport))
        parts = [Box(*(_SQUARE * n for n in each)).within(shown) for each in rectangles(squares)]
        parts = [part for part in parts if part.width and part.height]
        return parts if len(parts) <= _MOST_PARTS else [shown]
