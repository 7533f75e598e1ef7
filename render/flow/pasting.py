"""Pieces of a page, and the frame that they make."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from operator import add
from typing import NamedTuple

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..cleanup.morphology import cut
from ..halftones.tone import to_gray
from ..layout.boxes import Array
from ..layout.ink import is_scan
from ..native import bind
from ..options import RenderOptions
from ..pipeline import piece_look, render, render_composed
from ..shading import shade_page
from ..view import View

_CONTEXT = 40  # pixels round a window that cost as much as rendering one more window does
_RIM = 2  # pixels round a word, from which its ground is taken
_GRAIN = 24  # greys by which a plain ground varies

_paste = bind("flow_paste", "pz pi pz")


class Piece(NamedTuple):
    """The `window` of a sheet scaled to `scaled`, put at (x, y) of the upright screen."""

    scaled: Size
    window: Box
    x: int
    y: int
    part: int = 0  # pieces of one part lie close together on the sheet
    holes: tuple[Box, ...] = ()  # of the window: ink that belongs elsewhere
    word: bool = False  # and so no picture
    tinted: bool = False  # its ground is to be made white

    def placed(self, box: Box) -> Box:
        """Where a box of the scaled sheet lies on the upright screen."""
        return Box(box.x - self.window.x + self.x, box.y - self.window.y + self.y, *box[2:])


def windowed(sheet: Page, piece: Piece, upright: Size, look: RenderOptions) -> Bytes:
    """One piece exactly as `render` gives it, on the look's own paper."""
    options = asdict(replace(look, rotate=0))
    frame = render(sheet, size=piece.scaled, window=piece.window, **options)
    paper = render(RasterPage.from_array(np.ones((1, 1), np.bool_)), **options)
    screen = np.empty((*upright[::-1], *frame.shape[2:]), np.uint8)
    screen[:] = paper[0, 0] if paper.ndim <= frame.ndim else paper[0, 0, 0]
    cut(screen, piece.placed(piece.window))[:] = _pixels(piece, frame, piece.window)
    return np.ascontiguousarray(np.rot90(screen, -look.rotate // 90))


def composed(sheet: Page, pieces: Sequence[Piece], upright: Size, look: RenderOptions) -> Bytes:
    """Pieces pasted on white in continuous tone, and only then put on the look's levels."""
    # Grey paper would show each piece as a patch.
    toned = piece_look(replace(look, whiten=look.whiten or is_scan(sheet)))
    # For a word, `auto` differs from `area` only by a vain search for pictures.
    quick = replace(toned, method="area") if toned.method == "auto" else toned
    screen: Bytes = np.full(upright[::-1], 255, np.uint8)
    for batch, window in _batches(pieces):
        scaled = batch[0].scaled
        window = window.grown(_RIM, _RIM).within(Box(0, 0, *scaled))
        reduced = batch[0].word and not sheet.scalable and scaled[0] < sheet.width
        frame = shade_page(sheet, View(scaled, window), quick if reduced else toned, None)
        if frame.ndim > screen.ndim:
            screen = screen[..., None].repeat(3, axis=2)
        plain = [piece for piece in batch if not (piece.holes or piece.tinted)]
        _pasted(screen, frame, window, plain)
        for piece in batch:
            if piece.holes or piece.tinted:
                _pasted(screen, _pixels(piece, frame, window), piece.window, [piece])
    usual = Counter(piece.scaled for piece in pieces).most_common(1)[0][0]
    return render_composed(screen, sheet, usual, look)


def union(boxes: Sequence[Box]) -> Box:
    xs, ys, widths, heights = zip(*boxes, strict=True)
    x, y = min(xs), min(ys)
    return Box(x, y, max(map(add, xs, widths)) - x, max(map(add, ys, heights)) - y)


def _pasted(screen: Bytes, frame: Bytes, window: Box, pieces: Sequence[Piece]) -> None:
    """`frame` shows `window` of the scaled sheet."""
    if frame.ndim < screen.ndim:
        frame = frame[..., None].repeat(3, axis=2)
    frame = frame if frame.strides[1] == screen.strides[1] else np.ascontiguousarray(frame)
    numbers = [number for piece in pieces for number in (*piece.window, piece.x, piece.y)]
    table = np.array(numbers, np.int32).reshape(-1, 6)
    table[:, :2] -= window[:2]
    for corner, room in (table[:, :2], frame.shape), (table[:, 4:], screen.shape):
        assert ((corner >= 0) & (corner + table[:, 2:4] <= room[1::-1])).all()
    table[:, ::2] *= screen.strides[1]
    _paste(frame, frame.strides[0], table, len(table), screen, screen.strides[0])


def _batches(pieces: Sequence[Piece]) -> Iterator[tuple[list[Piece], Box]]:
    """Pieces that are cheaper to render in one window than apart, and that window."""
    parts: dict[tuple[Size, bool, int], list[Piece]] = {}
    for piece in pieces:
        parts.setdefault((piece.scaled, piece.word, piece.part), []).append(piece)
    batch: list[Piece] = []
    window = Box(0, 0, 0, 0)
    for key in sorted(parts):
        box = union([piece.window for piece in parts[key]])
        both = union([window, box])
        alike = batch and (batch[0].scaled, batch[0].word) == key[:2]
        if alike and _cost(both) <= _cost(window) + _cost(box):
            batch, window = batch + parts[key], both
            continue
        if batch:
            yield batch, window
        batch, window = parts[key], box
    yield batch, window


def _cost(window: Box) -> int:
    return (window.width + 2 * _CONTEXT) * (window.height + 2 * _CONTEXT)


def _pixels(piece: Piece, frame: Bytes, window: Box) -> Bytes:
    """Of a piece, from a frame that shows `window` of the scaled sheet."""

    def part(of: Bytes, corner: Box, box: Box) -> Bytes:
        return cut(of, Box(box.x - corner.x, box.y - corner.y, box.width, box.height))

    pixels = part(frame, window, piece.window)
    if piece.holes:
        pixels = pixels.copy()
    for hole in piece.holes:
        around = part(frame, window, hole.grown(_RIM, _RIM).within(window))
        part(pixels, piece.window, hole)[:] = _ground(around)
    if not piece.tinted:
        return pixels
    around = part(frame, window, piece.window.grown(_RIM, _RIM).within(window))
    on_paper = min(around[0].min(), around[-1].min()) > 255 - _GRAIN
    return pixels if on_paper else _on_white(to_gray(pixels), to_gray(around))


def _on_white(word: Bytes, around: Bytes) -> Bytes:
    """A word on a ground, as black on white. `around` is the same with a rim of ground."""
    gray = word.astype(np.float32)
    # A band may end half way down a word, so the top and the foot each have their own ground.
    ends = np.median(around[[0, -1]], axis=1)
    if abs(ends[0] - ends[1]) <= _GRAIN:
        ends[:] = _ground(around)
    upper, lower = ((abs(gray - end) <= _GRAIN).sum(axis=1) for end in ends)
    edge = np.argmax(np.cumsum(upper - lower))
    ground = np.where(np.arange(len(gray)) <= edge, ends[0], ends[1])[:, None]
    lighter = gray.max() - ground > ground - gray.min()
    depth = np.where(lighter, gray - ground, ground - gray)
    depth /= np.maximum(np.where(lighter, 255 - ground, ground), 1)
    white: Bytes = (255 - 255 * np.clip(1.15 * depth - 0.05, 0, 1)).astype(np.uint8)
    return white


def _ground(pixels: Array) -> Array:
    """The middle tone round the rim, which ink seldom reaches."""
    rim = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
    return np.asarray(np.sort(rim, axis=0)[len(rim) // 2])
