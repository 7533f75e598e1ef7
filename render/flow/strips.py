"""Strips of a screen, each a line or a slice of the page, and how they are stacked into screens.

All is in reading space, as a layout is, until `Cutter.piece` turns it back for a given screen.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dotleaf.formats import Page
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.raster import Box, Size

from ..layout.model import Layout
from .pasting import Piece

# Pixels of the screen round a box: the soft edge of its ink. Painted type may also lie up to half
# a pixel to the side of where it did at the size at which it was analysed.
_HALO, _PAINTED_HALO = 0.3, 0.8
_ROUNDING = 4, 3  # pixels across and down that the halo and whole pixels may add to a clip
_SCREEN_PER_MARGIN = 40  # pixels of screen for each of margin, so that a tiny one keeps its room


class Clip(NamedTuple):
    """A box of the scaled page, at (x, y) of its strip."""

    scaled: Size
    box: Box
    x: int = 0
    y: int = 0
    part: int = 0
    holes: tuple[Box, ...] = ()
    word: bool = False
    tinted: bool = False


@dataclass
class Strip:
    clips: list[Clip]
    height: int
    gap: int = 0  # above it, unless it starts a screen
    with_next: bool = False  # as a heading is, which is not left at the foot of a screen
    new_screen: bool = False
    slice: bool = False  # its one clip may be joined to that of the next strip


class Cutter:
    """Cuts clips from a page for a screen. `width` and `height` are the room within the margins."""

    def __init__(self, sheet: Page, layout: Layout, screen: Size, margin: int) -> None:
        self.layout, self._screen = layout, screen
        self.halo = _PAINTED_HALO if sheet.scalable else _HALO
        self._vertical = layout.writing == "vertical"
        across, down = screen[::-1] if self._vertical else screen
        self._margin = min(margin, min(screen) // _SCREEN_PER_MARGIN)
        self.width, self.height = across - 2 * self._margin, down - 2 * self._margin
        left, top, right, bottom = layout.to_level.inverse().edges(
            (0, 0, sheet.width, sheet.height)
        )
        self._page = right - left, bottom - top

    def clip(self, edges: BBox, scale: float, holes: Iterable[BBox] = ()) -> Clip:
        """It is never larger than the room, given a scale from `fitting`."""
        scaled = max(1, round(self._page[0] * scale)), max(1, round(self._page[1] * scale))
        box = self._box(edges, scaled)
        x, y = min(box.x, scaled[0] - 1), min(box.y, scaled[1] - 1)
        box = Box(x, y, min(max(box.width, 1), self.width), min(max(box.height, 1), self.height))
        inside = (self._box(hole, scaled).within(box) for hole in holes)
        return Clip(scaled, box, holes=tuple(hole for hole in inside if hole.width and hole.height))

    def fitting(self, width: float, height: float = 0) -> float:
        """The largest scale at which so much of the page fits, with what rounding adds."""
        across, down = max(self.width - _ROUNDING[0], 1), max(self.height - _ROUNDING[1], 1)
        return min(across / max(width, 1e-3), down / max(height, 1e-3))

    def row(self, y: float, clip: Clip) -> int:
        """How far down a clip a height of the page lies."""
        return round(y * clip.scaled[1] / self._page[1]) - clip.box.y

    def piece(self, clip: Clip) -> Piece:
        scaled = clip.scaled[::-1] if self._vertical else clip.scaled
        place = Box(clip.x + self._margin, clip.y + self._margin, *clip.box[2:])
        x, y, _, _ = self._upright(place, self._screen)
        holes = tuple(self._upright(hole, scaled) for hole in clip.holes)
        return Piece(
            scaled, self._upright(clip.box, scaled), x, y, clip.part, holes, clip.word, clip.tinted
        )

    def _box(self, edges: BBox, scaled: Size) -> Box:
        across, down = scaled[0] / self._page[0], scaled[1] / self._page[1]
        x, y = max(int(edges[0] * across - self.halo), 0), max(int(edges[1] * down - _HALO), 0)
        right = min(math.ceil(edges[2] * across + self.halo), scaled[0])
        return Box(x, y, right - x, min(math.ceil(edges[3] * down + _HALO), scaled[1]) - y)

    def _upright(self, box: Box, size: Size) -> Box:
        if self._vertical:
            return Box(size[0] - box.bottom, box.x, box.height, box.width)
        return box._replace(x=size[0] - box.right) if self.layout.writing == "rtl" else box


def stacked(strips: Sequence[Strip], cutter: Cutter) -> Iterator[tuple[Piece, ...]]:
    """The pieces of each screen."""
    placed: list[Clip] = []
    bottom, joinable = 0, False
    for at, strip in enumerate(strips):
        top = max(bottom + strip.gap, 0) if placed else 0
        needed = strip.height
        if strip.with_next and at + 1 < len(strips) and top > cutter.height / 2:
            needed += strips[at + 1].gap + min(strips[at + 1].height, cutter.height // 4)
        if placed and (strip.new_screen or top + needed > cutter.height):
            yield tuple(cutter.piece(clip) for clip in placed)
            placed, top = [], 0
        clips = [clip._replace(y=clip.y + top) for clip in strip.clips]
        if placed and joinable and strip.slice and _continues(placed[-1], clips[0]):
            first, last = placed.pop(), clips[0]
            box = first.box._replace(height=max(last.box.bottom, first.box.bottom) - first.box.y)
            clips = [first._replace(box=box, holes=first.holes + last.holes)]
        placed += clips
        bottom, joinable = top + strip.height, strip.slice
    if placed:
        yield tuple(cutter.piece(clip) for clip in placed)


def _continues(first: Clip, last: Clip) -> bool:
    """Whether they lie on the screen as they do on the page."""
    same = (first.scaled, first.x, first.box[::2]) == (last.scaled, last.x, last.box[::2])
    return same and first.box.y <= last.box.y and first.y - first.box.y == last.y - last.box.y
