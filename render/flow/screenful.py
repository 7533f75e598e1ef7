"""A screenful: boxes of a page, each with its place on the screen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.annotations import Edges
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..analysis.affine import Affine, Spot
from ..filters.morphology import cut
from ..look import Look
from ..pipeline import render
from ..view import View

_CONTEXT = 48  # pixels that the pipeline reads round a window, roughly
_SLIVER = 0.3  # of a box's height or width: a piece that has less of it has only its neighbour


class Piece(NamedTuple):
    """The `window` of a sheet scaled to `scaled`, put at (x, y) of the upright screen."""

    scaled: Size
    window: Box
    x: int
    y: int
    part: int = 0  # pieces of one part lie close together on the sheet
    holes: tuple[Box, ...] = ()  # of the window: ink that belongs elsewhere
    surround: Box | None = None  # of the screen: to be filled with the piece's own ground

    def placed(self, box: Box) -> Box:
        """Where a box of the scaled sheet lies on the upright screen."""
        return Box(box.x - self.window.x + self.x, box.y - self.window.y + self.y, *box[2:])


@dataclass(frozen=True, eq=False)
class Screenful:
    """One screen of a page. Spots and edges are in the page's units, and boxes in the frame's."""

    size: Size
    pieces: tuple[Piece, ...] = field(repr=False)
    sheet: Page = field(repr=False)  # what the pieces are cut from: the page, halved and deskewed
    to_sheet: Affine = field(repr=False)
    look: Look = field(repr=False)

    def render(self, look: Look | None = None) -> Bytes:
        """A frame of exactly `size`. A `look` changes tones; the crop and rotation stay."""
        look = replace(look or self.look, rotate=0, crop=False)
        if any(piece.part for piece in self.pieces) and not self.sheet.scalable:
            look = replace(look, whiten=True)  # else each piece would show as a patch of grey
        options: dict[str, Any] = asdict(look) | (
            {"deskew": False} if hasattr(look, "deskew") else {}
        )
        cuts: list[tuple[Piece, Bytes]] = []
        for pieces, window in _batches(self.pieces):
            frame = render(self.sheet, size=pieces[0].scaled, window=window, **options)
            for piece in pieces:
                x, y, width, height = piece.window
                cuts.append((piece, cut(frame, Box(x - window.x, y - window.y, width, height))))
        paper = render(RasterPage.from_array(np.ones((1, 1), np.bool_)), **options)
        screen = _composed(self._upright, paper, cuts)
        return np.ascontiguousarray(np.rot90(screen, -self.look.rotate // 90))

    def boxes(self, edges: Edges) -> list[Box]:
        """Where (left, top, right, bottom) shows: in no box, one, or one for each line."""
        found: list[Box] = []
        left, top, right, bottom = self.to_sheet.edges(edges)
        for piece in self.pieces:
            x, y = self._scale(piece)
            if top * y >= piece.window.bottom or bottom * y <= piece.window.y:
                continue
            first, upper = math.floor(left * x), math.floor(top * y)
            whole = Box(first, upper, math.ceil(right * x) - first, math.ceil(bottom * y) - upper)
            box = whole.within(piece.window)
            if not _is_substantial(box, whole, piece):
                continue
            box = piece.placed(box)
            if found and _side_by_side(found[-1], box):
                box = _union([found.pop(), box])
            found.append(box)
        back = -self.look.rotate % 360
        return [View(self._upright, box).before_rotation(back).window for box in found]

    def spot_at(self, x: int, y: int) -> Spot | None:
        """The spot that a pixel of the frame shows, or None between pieces."""
        x, y, _, _ = View(self.size, Box(x, y, 1, 1)).before_rotation(self.look.rotate).window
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
        x, y = self.to_sheet.spot(spot)
        scales = map(self._scale, self.pieces)
        return min(
            _distance(piece, (x * across, y * down)) / across
            for piece, (across, down) in zip(self.pieces, scales, strict=True)
        )

    @property
    def _upright(self) -> Size:
        return upright_size(self.size, self.look)

    def _scale(self, piece: Piece) -> tuple[float, float]:
        return piece.scaled[0] / self.sheet.width, piece.scaled[1] / self.sheet.height

    def _on_page(self, piece: Piece, at: Spot) -> Spot:
        across, down = self._scale(piece)
        return self.to_sheet.inverse().spot((at[0] / across, at[1] / down))


def screenful_at(screens: Sequence[Screenful], spot: Spot) -> int:
    """The index of the screenful that starts at a spot, or else shows it, or comes nearest."""
    numbers = range(len(screens))
    return min(numbers, key=lambda n: (screens[n].start != spot, screens[n].distance(spot)))


def upright_size(size: Size, look: Look) -> Size:
    return (size[1], size[0]) if look.rotate % 180 else size


def _batches(pieces: Sequence[Piece]) -> Iterator[tuple[list[Piece], Box]]:
    """Pieces that are cheaper to render in one window than apart, and that window."""
    parts: dict[tuple[Size, int], list[Piece]] = {}
    for piece in pieces:
        parts.setdefault((piece.scaled, piece.part), []).append(piece)
    batch: list[Piece] = []
    window = Box(0, 0, 0, 0)
    for key in sorted(parts):
        box = _union([piece.window for piece in parts[key]])
        both = _union([window, box])
        if batch and batch[0].scaled == key[0] and _cost(both) <= _cost(window) + _cost(box):
            batch, window = batch + parts[key], both
            continue
        if batch:
            yield batch, window
        batch, window = parts[key], box
    yield batch, window


def _composed(size: Size, paper: Bytes, cuts: Sequence[tuple[Piece, Bytes]]) -> Bytes:
    colored = paper.ndim == 3 or any(pixels.ndim == 3 for _, pixels in cuts)
    screen = np.empty((size[1], size[0], 3)[: 2 + colored], np.uint8)
    screen[:] = paper[0, 0]
    for piece, pixels in cuts:
        if piece.surround:
            cut(screen, piece.surround)[:] = _ground(pixels)
    for piece, pixels in cuts:
        place = cut(screen, piece.placed(piece.window))
        place[:] = pixels if pixels.ndim == screen.ndim else pixels[..., None]
        for hole in piece.holes:
            cut(screen, piece.placed(hole))[:] = _ground(pixels) if piece.surround else paper[0, 0]
    return screen


def _ground(pixels: Bytes) -> Bytes:
    """The middle tone along the top and bottom, which ink seldom reaches."""
    rim = np.concatenate([pixels[0], pixels[-1]])
    middle: Bytes = np.sort(rim, axis=0)[len(rim) // 2]
    return middle


def _cost(window: Box) -> int:
    return (window.width + 2 * _CONTEXT) * (window.height + 2 * _CONTEXT)


def _union(boxes: Sequence[Box]) -> Box:
    x, y = min(box.x for box in boxes), min(box.y for box in boxes)
    return Box(x, y, max(box.right for box in boxes) - x, max(box.bottom for box in boxes) - y)


def _is_substantial(box: Box, whole: Box, piece: Piece) -> bool:
    """Whether `box`, the part of `whole` in a piece, is more than an overhang."""
    return (
        box.width > _SLIVER * min(whole.width, piece.window.width)
        and box.height > _SLIVER * min(whole.height, piece.window.height)
        and not any(2 * _area(box.within(hole)) > _area(box) for hole in piece.holes)
    )


def _area(box: Box) -> int:
    return box.width * box.height


def _side_by_side(one: Box, other: Box) -> bool:
    both = _union([one, other])
    level = both.height < one.height + other.height - min(one.height, other.height) / 2
    return level and both.width - one.width - other.width < both.height


def _distance(piece: Piece, at: Spot) -> float:
    x, y = at
    if any(hole.x <= x < hole.right and hole.y <= y < hole.bottom for hole in piece.holes):
        return 1
    box = piece.window
    return math.hypot(max(box.x - x, 0, x - box.right), max(box.y - y, 0, y - box.bottom))
