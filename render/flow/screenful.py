"""A screenful: boxes of a page, each with its place on the screen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from dotleaf.formats import Page
from dotleaf.formats.geometry import (
    IDENTITY,
    BBox,
    Matrix,
    inverse,
    transform_bbox,
    transform_point,
)
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..options import RenderOptions
from ..view import View
from .pasting import Piece, render_pieces, render_window_piece, union

Spot = tuple[float, float]
_SLIVER = 0.3  # of a box's height or width: a smaller overlap is only the edge of a neighbour


@dataclass(frozen=True, eq=False)
class Screenful:
    """One screen of a page. A spot or `BBox` is in its units, and a `Box` in the frame's."""

    size: Size
    pieces: tuple[Piece, ...] = field(repr=False)
    sheet: Page = field(repr=False)  # what the pieces are cut from: the page, halved and deskewed
    to_sheet: Matrix = field(repr=False)
    render_options: RenderOptions = field(repr=False)
    composed: bool = False  # of many pieces on white, and not one window of the page
    black_edge: bool = False  # the page has one, so the rest of the screen is black too

    def render(self, options: RenderOptions | None = None) -> Bytes:
        """A frame of exactly `size`. `options` change the tones; the crop and rotation stay."""
        options = screen_options(self.render_options, options)
        if self.composed:
            return render_pieces({self.sheet: self.pieces}, self._upright, options)
        return render_window_piece(
            self.sheet, self.pieces[0], self._upright, options, self.black_edge
        )

    def boxes(self, bbox: BBox) -> list[Box]:
        """Where (left, top, right, bottom) shows: in no box, one, or one for each line."""
        found: list[Box] = []
        left, top, right, bottom = transform_bbox(self.to_sheet, bbox)
        for piece in self.pieces:
            x, y = self._scale(piece)
            if top * y >= piece.window.bottom or bottom * y <= piece.window.y:
                continue
            first, upper = math.floor(left * x), math.floor(top * y)
            whole = Box(first, upper, math.ceil(right * x) - first, math.ceil(bottom * y) - upper)
            box = whole.within(piece.window)
            wiped = any(2 * _area(box.within(hole)) > _area(box) for hole in piece.holes)
            if wiped or not is_substantial(*map(_bbox, (box, whole, piece.window))):
                continue
            add_box(found, piece.placed(box))
        back = -self.render_options.rotate % 360
        return [View(self._upright, box).before_rotation(back).window for box in found]

    def spot_at(self, x: int, y: int) -> Spot | None:
        """The spot that a pixel of the frame shows, or None between pieces."""
        x, y, _, _ = (
            View(self.size, Box(x, y, 1, 1)).before_rotation(self.render_options.rotate).window
        )
        for piece in self.pieces:
            at = x - piece.x + piece.window.x + 0.5, y - piece.y + piece.window.y + 0.5
            if _distance(piece, at) == 0:
                return self._on_page(piece, at)
        return None

    @property
    def start(self) -> Spot:
        """A spot on the first thing shown. `screenful_at` finds this screenful by it."""
        piece = self.pieces[0]
        x, y, width, height = piece.window
        inset = min(width / 2, height / 2, 8)
        return self._on_page(piece, (x + inset, y + inset))

    def distance(self, spot: Spot) -> float:
        """From a spot to the nearest piece, in the page's units."""
        x, y = transform_point(self.to_sheet, *spot)
        scales = map(self._scale, self.pieces)
        return min(
            _distance(piece, (x * across, y * down)) / across
            for piece, (across, down) in zip(self.pieces, scales, strict=True)
        )

    @property
    def _upright(self) -> Size:
        return upright_size(self.size, self.render_options)

    def _scale(self, piece: Piece) -> tuple[float, float]:
        return piece.scaled[0] / self.sheet.width, piece.scaled[1] / self.sheet.height

    def _on_page(self, piece: Piece, at: Spot) -> Spot:
        across, down = self._scale(piece)
        return transform_point(inverse(self.to_sheet) or IDENTITY, at[0] / across, at[1] / down)


def screenful_at(screens: Sequence[Screenful], spot: Spot) -> int:
    """The index of the screenful that starts at a spot, or else shows it, or comes nearest."""
    numbers = range(len(screens))
    starting = (n for n in numbers if math.dist(screens[n].start, spot) < 0.5)
    found = min(starting, key=lambda n: math.dist(screens[n].start, spot), default=None)
    return min(numbers, key=lambda n: screens[n].distance(spot)) if found is None else found


def screen_options(planned: RenderOptions, given: RenderOptions | None) -> RenderOptions:
    """The options for rendering a screen whose plan has already cropped and corrected its pages."""
    options = replace(given or planned, rotate=planned.rotate, crop=False, deskew=False)
    return options.without_corrections()


def upright_size(size: Size, options: RenderOptions) -> Size:
    return (size[1], size[0]) if options.rotate % 180 else size


def is_substantial(common: BBox, one: BBox, other: BBox) -> bool:
    """Whether `common`, in which two boxes overlap, is more than an overhang."""
    return all(
        common[end] - common[start]
        > _SLIVER * min(one[end] - one[start], other[end] - other[start])
        for start, end in ((0, 2), (1, 3))
    )


def add_box(boxes: list[Box], box: Box) -> None:
    """Appends a box, or joins it to the last one if they stand side by side."""
    boxes.append(union([boxes.pop(), box]) if boxes and _side_by_side(boxes[-1], box) else box)


def _bbox(box: Box) -> BBox:
    return box.x, box.y, box.right, box.bottom


def _area(box: Box) -> int:
    return box.width * box.height


def _side_by_side(one: Box, other: Box) -> bool:
    both = union([one, other])
    level = both.height < one.height + other.height - min(one.height, other.height) / 2
    return level and both.width - one.width - other.width < both.height


def _distance(piece: Piece, at: Spot) -> float:
    x, y = at
    if any(hole.x <= x < hole.right and hole.y <= y < hole.bottom for hole in piece.holes):
        return 1
    box = piece.window
    return math.hypot(max(box.x - x, 0, x - box.right), max(box.y - y, 0, y - box.bottom))
