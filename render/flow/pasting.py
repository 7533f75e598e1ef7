"""Cuts pieces from a page's pixels, and pastes them into a frame."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from operator import add
from typing import NamedTuple

import numpy as np

from dotleaf.formats import DrawingPage, Page, RasterPage
from dotleaf.formats.book.lines import Cutout
from dotleaf.formats.geometry import BBox
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.formats.pages.vector.paths import Array

from ..cleanup.letters import is_scan
from ..drawing import paint_drawing
from ..filters.morphology import cut
from ..filters.tone import to_gray
from ..native import bind
from ..options import RenderOptions
from ..pipeline import piece_options, render, render_composed
from ..shading import shade_page
from ..view import View
from .printed import pixel_aspect

# Pixels of the screen round a box: the soft edge of its ink. Painted type may also lie up to half
# a pixel to the side of where it did at the size at which it was analysed.
_SOFT_EDGE, _PAINTED_SOFT_EDGE = 0.3, 0.8
_CONTEXT = 40  # pixels round a window that cost as much as rendering one more window does
_RIM = 2  # pixels round a word, from which its background is taken
_GRAIN = 24  # greys by which a plain background varies

_paste = bind("flow_paste", "pz pi pz")


class Piece(NamedTuple):
    """The `window` of a sheet scaled to `scaled`, put at (x, y) of the upright screen."""

    scaled: Size
    window: Box
    x: int
    y: int
    part: int = 0  # pieces of one part lie close together on the sheet
    holes: tuple[Box, ...] = ()  # of the window: ink that belongs elsewhere
    word: bool = False  # it is one word, so it holds no picture
    turned: bool = False  # a quarter turn anticlockwise

    def placed(self, box: Box) -> Box:
        """Where a box of the scaled sheet lies on the upright screen."""
        return Box(box.x - self.window.x + self.x, box.y - self.window.y + self.y, *box[2:])


def render_window_piece(
    sheet: Page, piece: Piece, upright: Size, render_options: RenderOptions, on_black: bool = False
) -> Bytes:
    """One piece exactly as `render` gives it, with the paper colour of the options."""
    options = asdict(replace(render_options, rotate=0))
    frame = render(sheet, size=piece.scaled, window=piece.window, **options)
    paper = render(
        RasterPage.from_array(np.full((1, 1), render_options.night or not on_black)), **options
    )
    screen = np.empty((*upright[::-1], *frame.shape[2:]), np.uint8)
    screen[:] = paper[0, 0] if paper.ndim <= frame.ndim else paper[0, 0, 0]
    cut(screen, piece.placed(piece.window))[:] = _cut_out_piece(piece, frame, piece.window)
    return np.ascontiguousarray(np.rot90(screen, -render_options.rotate // 90))


def piece_of(sheet: Page, cutout: Cutout, bbox: BBox, upright: Size) -> Piece:
    """The piece that shows a cutout at `bbox`, with its antialiased edge, within the screen."""
    tall = sheet.height * pixel_aspect(sheet)
    scaled = max(1, round(sheet.width * cutout.scale)), max(1, round(tall * cutout.scale))
    across, down = scaled[0] / sheet.width, scaled[1] / tall
    soft_edge = _PAINTED_SOFT_EDGE if sheet.scalable else _SOFT_EDGE

    def pixels(box: BBox, beside: float, above: float) -> Box:
        x = min(max(math.floor(box[0] * across - beside), 0), scaled[0] - 1)
        y = min(max(math.floor(box[1] * down - above), 0), scaled[1] - 1)
        right = min(math.ceil(box[2] * across + beside), scaled[0])
        return Box(
            x, y, max(right - x, 1), max(min(math.ceil(box[3] * down + above), scaled[1]) - y, 1)
        )

    window = pixels(cutout.box, soft_edge, _SOFT_EDGE)
    room = upright[::-1] if cutout.turned else upright
    window = window._replace(width=min(window.width, room[0]), height=min(window.height, room[1]))
    left, top = cutout.box[0] * across - window.x, cutout.box[1] * down - window.y
    x, y, width, height = bbox[0] - left, bbox[1] - top, window.width, window.height
    if cutout.turned:
        x, y, width, height = bbox[0] - top, bbox[3] + left - window.width, height, width
    x, y = min(max(round(x), 0), upright[0] - width), min(max(round(y), 0), upright[1] - height)
    holes = (pixels(box, 0, 0).within(window) for box in cutout.masked)
    kept = tuple(hole for hole in holes if hole.width and hole.height)
    return Piece(scaled, window, x, y, cutout.part, kept, cutout.is_word, cutout.turned)


def render_pieces(
    sheets: Mapping[Page, Sequence[Piece]],
    upright: Size,
    options: RenderOptions,
    drawing: DrawingPage | None = None,
) -> Bytes:
    """Pastes the pieces in continuous tone on white or on `drawing`, and halftones the frame."""
    screen: Bytes = np.full(upright[::-1], 255, np.uint8)
    if drawing and drawing.commands:
        screen = paint_drawing(drawing, View(upright, Box(0, 0, *upright)), piece_options(options))
    for sheet, pieces in sheets.items():
        screen = _paste_page(screen, sheet, pieces, options)
    sheet = max(sheets, key=lambda each: len(sheets[each]))
    usual = Counter(piece.scaled for piece in sheets[sheet]).most_common(1)[0][0]
    return render_composed(screen, sheet, usual, options)


def _paste_page(
    screen: Bytes, sheet: Page, pieces: Sequence[Piece], options: RenderOptions
) -> Bytes:
    # Grey paper would show each piece as a patch.
    toned = piece_options(replace(options, whiten=options.whiten or is_scan(sheet)))
    # For a word, `auto` differs from `area` only by searching for pictures, of which it has none.
    quick = replace(toned, method="area") if toned.method == "auto" else toned
    for batch, window in _batch_pieces(pieces):
        scaled = batch[0].scaled
        window = window.grown(_RIM, _RIM).within(Box(0, 0, *scaled))
        reduced = batch[0].word and not sheet.scalable and scaled[0] < sheet.width
        frame = shade_page(sheet, View(scaled, window), quick if reduced else toned, None)
        if frame.ndim > screen.ndim:
            screen = screen[..., None].repeat(3, axis=2)
        plain = []
        for piece, tinted in zip(batch, _are_tinted(batch, frame, window), strict=True):
            if not (piece.holes or piece.turned or tinted):
                plain.append(piece)
                continue
            pixels = _cut_out_piece(piece, frame, window, tinted)
            pixels = np.ascontiguousarray(np.rot90(pixels, piece.turned))
            own = Box(0, 0, *pixels.shape[1::-1])
            _paste_pieces(screen, pixels, own, [piece._replace(window=own)])
        _paste_pieces(screen, frame, window, plain)
    return screen


def _are_tinted(batch: Sequence[Piece], frame: Bytes, window: Box) -> list[bool]:
    """For each word, whether most of the corners of its rim are darker than paper."""
    if not batch[0].word:
        return [False] * len(batch)
    x, y, width, height = np.array([piece.window for piece in batch]).T
    xs = np.clip([x - 1, x + width] - np.array(window.x), 0, window.width - 1)
    ys = np.clip([y - 1, y + height] - np.array(window.y), 0, window.height - 1)
    corners = np.atleast_3d(frame)[ys[:, None], xs[None, :]].min(axis=-1) < 255 - _GRAIN
    return list((corners.sum(axis=(0, 1)) > 2).tolist())


def union(boxes: Sequence[Box]) -> Box:
    xs, ys, widths, heights = zip(*boxes, strict=True)
    x, y = min(xs), min(ys)
    return Box(x, y, max(map(add, xs, widths)) - x, max(map(add, ys, heights)) - y)


def _paste_pieces(screen: Bytes, frame: Bytes, window: Box, pieces: Sequence[Piece]) -> None:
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


def _batch_pieces(pieces: Sequence[Piece]) -> Iterator[tuple[list[Piece], Box]]:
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


def _cut_out_piece(piece: Piece, frame: Bytes, window: Box, tinted: bool = False) -> Bytes:
    """The pixels of a piece, from a frame that shows `window` of the scaled sheet."""

    def part(of: Bytes, corner: Box, box: Box) -> Bytes:
        return cut(of, Box(box.x - corner.x, box.y - corner.y, box.width, box.height))

    pixels = part(frame, window, piece.window)
    if piece.holes:
        pixels = pixels.copy()
    for hole in piece.holes:
        around = part(frame, window, hole.grown(_RIM, _RIM).within(window))
        part(pixels, piece.window, hole)[:] = _background(around)
    if not tinted:
        return pixels
    around = part(frame, window, piece.window.grown(_RIM, _RIM).within(window))
    on_paper = min(around[0].min(), around[-1].min()) > 255 - _GRAIN
    return pixels if on_paper else _remove_tint(to_gray(pixels), to_gray(around))


def _remove_tint(word: Bytes, around: Bytes) -> Bytes:
    """A word on a tint, as black on white. `around` is the same with a rim of the tint."""
    gray = word.astype(np.float32)
    # A band may end half way down a word, so the top and the foot each have their own tint.
    ends = np.median(around[[0, -1]], axis=1)
    if abs(ends[0] - ends[1]) <= _GRAIN:
        ends[:] = _background(around)
    upper, lower = ((abs(gray - end) <= _GRAIN).sum(axis=1) for end in ends)
    edge = np.argmax(np.cumsum(upper - lower))
    background = np.where(np.arange(len(gray)) <= edge, ends[0], ends[1])[:, None]
    lighter = gray.max() - background > background - gray.min()
    depth = np.where(lighter, gray - background, background - gray)
    depth /= np.maximum(np.where(lighter, 255 - background, background), 1)
    white: Bytes = (255 - 255 * np.clip(1.15 * depth - 0.05, 0, 1)).astype(np.uint8)
    return white


def _background(pixels: Array) -> Array:
    """The median tone of the outermost pixels, which ink seldom reaches."""
    rim = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
    return np.asarray(np.sort(rim, axis=0)[len(rim) // 2])
