"""A screenful: boxes of a page, each with its place on the screen."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.annotations import Edges
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..analysis.affine import Affine, Spot
from ..analysis.boxes import Array
from ..analysis.ink import is_scan
from ..filters.morphology import cut
from ..filters.tone import to_gray
from ..look import Look
from ..pipeline import piece_look, render, render_composed
from ..view import View

_CONTEXT = 48  # pixels that the pipeline reads round a window, roughly
_GRAIN = 24  # greys by which a plain ground varies
_SLIVER = 0.3  # of a box's height or width: a piece that has less of it has only its neighbour


class Piece(NamedTuple):
    """The `window` of a sheet scaled to `scaled`, put at (x, y) of the upright screen."""

    scaled: Size
    window: Box
    x: int
    y: int
    part: int = 0  # pieces of one part lie close together on the sheet
    holes: tuple[Box, ...] = ()  # of the window: ink that belongs elsewhere
    tinted: bool = False  # its ground is to be made white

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
    composed: bool = False  # of many pieces on white, and not one window of the page

    def render(self, look: Look | None = None) -> Bytes:
        """A frame of exactly `size`. A `look` changes tones; the crop and rotation stay."""
        look = replace(look or self.look, rotate=self.look.rotate, crop=False, deskew=False)
        if not self.composed:
            return np.ascontiguousarray(np.rot90(self._window(look), -look.rotate // 90))
        # Grey paper would show each piece as a patch.
        options = asdict(piece_look(replace(look, whiten=look.whiten or is_scan(self.sheet))))
        screen: Bytes = np.full(self._upright[::-1], 255, np.uint8)
        for pieces, window in _batches(self.pieces):
            frame = render(self.sheet, size=pieces[0].scaled, window=window, **options)
            if frame.ndim > screen.ndim:
                screen = screen[..., None].repeat(3, axis=2)
            for piece in pieces:
                place = cut(screen, piece.placed(piece.window))
                pixels = _pixels(piece, frame, window)
                np.minimum(
                    place, pixels if pixels.ndim == place.ndim else pixels[..., None], out=place
                )
        usual = Counter(piece.scaled for piece in self.pieces).most_common(1)[0][0]
        return render_composed(screen, self.sheet, usual, look)

    def _window(self, look: Look) -> Bytes:
        """Upright. It is exactly what `render` gives, on the look's own paper."""
        (piece,), options = self.pieces, asdict(replace(look, rotate=0))
        frame = render(self.sheet, size=piece.scaled, window=piece.window, **options)
        paper = render(RasterPage.from_array(np.ones((1, 1), np.bool_)), **options)
        screen = np.empty((*self._upright[::-1], *frame.shape[2:]), np.uint8)
        screen[:] = paper[0, 0] if paper.ndim <= frame.ndim else paper[0, 0, 0]
        cut(screen, piece.placed(piece.window))[:] = _pixels(piece, frame, piece.window)
        return screen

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
    starting = (n for n in numbers if math.dist(screens[n].start, spot) < 0.5)
    found = min(starting, key=lambda n: math.dist(screens[n].start, spot), default=None)
    return min(numbers, key=lambda n: screens[n].distance(spot)) if found is None else found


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


def _pixels(piece: Piece, frame: Bytes, window: Box) -> Bytes:
    """Of a piece, from a frame that shows `window` of the scaled sheet."""

    def part(of: Bytes, corner: Box, box: Box) -> Bytes:
        return cut(of, Box(box.x - corner.x, box.y - corner.y, box.width, box.height))

    pixels = part(frame, window, piece.window)
    if piece.holes:
        pixels = pixels.copy()
    for hole in piece.holes:
        around = part(frame, window, hole.grown(2, 2).within(window))
        part(pixels, piece.window, hole)[:] = _ground(around)
    return _on_white(pixels) if piece.tinted else pixels


def _on_white(pixels: Bytes) -> Bytes:
    """A word on a ground, as black on white."""
    gray = to_gray(pixels).astype(np.float32)
    # A band may end half way down a word, so the top and the foot each have their own ground.
    ends = np.median(gray[[0, -1]], axis=1)
    if abs(ends[0] - ends[1]) <= _GRAIN:
        ends[:] = _ground(gray)
    upper, lower = ((abs(gray - end) <= _GRAIN).sum(axis=1) for end in ends)
    edge = np.argmax(np.cumsum(upper - lower))
    ground = np.where(np.arange(len(gray)) <= edge, ends[0], ends[1])[:, None]
    depth = np.maximum(
        (gray - ground) / np.maximum(255 - ground, 96), (ground - gray) / np.maximum(ground, 96)
    )
    white: Bytes = (255 - 255 * np.clip(1.25 * depth - 0.12, 0, 1)).astype(np.uint8)
    return white


def _ground(pixels: Array) -> Array:
    """The middle tone round the rim, which ink seldom reaches."""
    rim = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
    return np.asarray(np.sort(rim, axis=0)[len(rim) // 2])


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
