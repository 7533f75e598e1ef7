"""Paints a window of a drawing at any size."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

import numpy as np

from ...geometry import compose
from ...native import bind
from ...pages.drawing_page import DrawingPage
from ...pages.raster import Box, Bytes, Size
from ...pages.vector.commands import Picture
from ...pages.vector.paths import Array
from ...pages.vector.table import PICTURE
from .display_list import DisplayList, display_list_of
from .pictures import resample_picture, split_box

LONGEST_SIDE = 1 << 30  # pixels; the painter counts them in 32 bits

_paint = bind("drawing_paint", "pi pppp pp pppp pz ddp idi pzi", "i")

_PATCH_BYTES = 32 << 20  # of resampled pictures at once; a window that needs more is cut in two
# Glyph bitmaps are cached by shape, so all pages share a cache. Each thread needs its own.
_KEPT_CACHES = 2
_CACHE_BYTES, _CACHE_INDEX_BYTES = 2 << 20, 64 << 10

_glyph_caches: deque[tuple[float, Array]] = deque(maxlen=_KEPT_CACHES)  # each with its `darken`
_glyph_caches_lock = Lock()


def paint_window(
    page: DrawingPage,
    size: Size,
    window: Box,
    *,
    color: bool,
    levels: int = 256,
    darken: float = 0.0,
    snapped: bool = False,
) -> Bytes:
    """`window` of the page scaled to `size`: (h, w), or with `color` and 256 levels (h, w, 3).

    Below 256 levels, strokes, text and edges are on those levels, and tints are left to be
    halftoned. Baselines are then on whole pixels, as they are at any depth if `snapped`.
    """
    if max(size) > LONGEST_SIDE:
        raise ValueError(f"a drawing cannot be scaled to over {LONGEST_SIDE:,} pixels a side")
    display_list, scale = display_list_of(page), (size[0] / page.width, size[1] / page.height)
    glyphs = display_list.glyphs_for_fitting if levels == 2 else display_list.glyphs
    frame = np.empty((window.height, window.width, 3)[: 2 + color], np.uint8)
    with _borrow_glyph_cache(display_list, darken) as cache:
        for box, shaders, samples in _resample_pictures(display_list, scale, window):
            corner = frame[box.y - window.y :, box.x - window.x :]
            if not _paint(
                *(display_list.commands, display_list.front),
                *(display_list.paths, display_list.vertices, display_list.letters, glyphs),
                *(display_list.outlines.paths, display_list.outlines.vertices),
                *(display_list.dots, shaders, display_list.stops, samples, cache, cache.nbytes),
                *(*scale, np.array([*size, *box], np.int32), levels, darken, snapped),
                *(corner, frame.strides[0], 3 if color else 1),
            ):
                raise MemoryError
    return frame


@contextmanager
def _borrow_glyph_cache(display_list: DisplayList, darken: float) -> Iterator[Array]:
    """Lends a glyph cache, with the bitmaps of earlier frames, to one thread at a time."""
    if not len(display_list.letters):
        yield np.zeros(0, np.uint8)
        return
    with _glyph_caches_lock:
        found = [index for index, kept in enumerate(_glyph_caches) if kept[0] == darken]
        if found:
            cache = _glyph_caches[found[-1]][1]
            del _glyph_caches[found[-1]]
        else:
            cache = np.empty(_CACHE_BYTES, np.uint8)
            cache[:_CACHE_INDEX_BYTES] = 0
    yield cache
    with _glyph_caches_lock:
        _glyph_caches.append((darken, cache))


def _resample_pictures(
    display_list: DisplayList, scale: tuple[float, float], window: Box
) -> Iterator[tuple[Box, Array, Bytes]]:
    """Yields parts of the window, each with the shaders and resampled pixels of its pictures."""
    if not display_list.pictures:
        yield window, display_list.shaders, np.zeros(0, np.uint8)
        return
    rows = display_list.commands[display_list.commands["kind"] == PICTURE]
    limits = np.array([window[:2], (window.right, window.bottom)])
    corners = (
        np.floor(rows["box"].reshape(-1, 2, 2) * scale + [[-1], [2]]).clip(*limits).astype(int)
    )
    boxes = {
        number: Box(left, top, right - left, bottom - top)
        for number, ((left, top), (right, bottom)) in zip(
            rows["shader"].tolist(), corners.tolist(), strict=True
        )
        if left < right and top < bottom
    }
    needed = 4 * sum(box.width * box.height for box in boxes.values())
    if needed > _PATCH_BYTES and window.width * window.height > 1:
        for half in split_box(window):
            yield from _resample_pictures(display_list, scale, half)
        return
    shaders, planes, used = display_list.shaders.copy(), [np.zeros(0, np.uint8)], 0
    for number, box in boxes.items():
        colors, alphas = _planes(display_list.pictures[number], scale, box)
        if colors is None and alphas is None:
            continue
        shader = shaders[number]
        shader["patch"], shader["channels"] = box, 1 if colors is None or colors.ndim == 2 else 3
        for name, plane in ("colors", colors), ("alphas", alphas):
            shader[name] = -1 if plane is None else used
            if plane is not None:
                planes.append(plane.ravel())
                used += plane.size
    yield window, shaders, np.concatenate(planes)


def _planes(
    picture: Picture, scale: tuple[float, float], box: Box
) -> tuple[Bytes | None, Bytes | None]:
    """Returns a picture's colours (None for a stencil) and its alpha (None if opaque)."""
    matrix = compose((scale[0], 0, 0, scale[1], 0, 0), picture.matrix)
    colors = resample_picture(picture.pixels, matrix, box, picture.smooth)
    alphas = resample_picture(picture.mask, matrix, box, picture.smooth) if picture.mask else None
    if colors is None:
        return None, None
    alphas = None if alphas is None else _gray(alphas)
    if picture.stencil is None:
        return colors, alphas
    ink = ~_gray(colors)
    return None, ink if alphas is None else ((ink * alphas.astype(np.uint16) + 127) // 255).astype(
        np.uint8
    )


def _gray(samples: Bytes) -> Bytes:
    if samples.ndim == 2:
        return samples
    return np.asarray((samples @ np.array([299, 587, 114], np.int32) + 500) // 1000, np.uint8)
