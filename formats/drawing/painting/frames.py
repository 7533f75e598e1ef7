"""Paints a window of a drawing at any size."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

import numpy as np

from ...native import bind
from ...pages.drawing_page import DrawingPage
from ...pages.raster import Box, Bytes, Size
from ..commands import Picture
from ..matrices import compose
from ..paths import Array
from ..table import PICTURE
from .display_list import DisplayList, display_list_of
from .pictures import halves, resampled

LONGEST_SIDE = 1 << 30  # pixels; the painter counts them in 32 bits

_paint = bind("drawing_paint", "pi ppppp ppp pz ddp idi pzi", "i")

_PATCH_BYTES = 32 << 20  # of resampled pictures at once; a window that needs more is cut in two
# Glyphs' bitmaps are kept by their shapes, so all pages share a store. Each thread needs its own.
_KEPT_STORES = 2
_STORE_BYTES, _STORE_INDEX_BYTES = 2 << 20, 64 << 10

_stores: deque[tuple[float, Array]] = deque(maxlen=_KEPT_STORES)  # each with its `darken`
_stores_lock = Lock()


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
    laid, scale = display_list_of(page), (size[0] / page.width, size[1] / page.height)
    glyphs = laid.glyphs_for_fitting if levels == 2 else laid.glyphs
    frame = np.empty((window.height, window.width, 3)[: 2 + color], np.uint8)
    with _store_for(laid, darken) as store:
        for box, shaders, samples in _with_patches(laid, scale, window):
            corner = frame[box.y - window.y :, box.x - window.x :]
            if not _paint(
                *(laid.commands, laid.front, laid.paths, laid.vertices, laid.letters, glyphs),
                *(laid.dots, shaders, laid.stops, samples, store, store.nbytes),
                *(*scale, np.array([*size, *box], np.int32), levels, darken, snapped),
                *(corner, frame.strides[0], 3 if color else 1),
            ):
                raise MemoryError
    return frame


@contextmanager
def _store_for(laid: DisplayList, darken: float) -> Iterator[Array]:
    """Room for glyphs' bitmaps, with those of earlier frames. One thread has it at a time."""
    if not len(laid.letters):
        yield np.zeros(0, np.uint8)
        return
    with _stores_lock:
        found = [index for index, kept in enumerate(_stores) if kept[0] == darken]
        if found:
            store = _stores[found[-1]][1]
            del _stores[found[-1]]
        else:
            store = np.empty(_STORE_BYTES, np.uint8)
            store[:_STORE_INDEX_BYTES] = 0
    yield store
    with _stores_lock:
        _stores.append((darken, store))


def _with_patches(
    laid: DisplayList, scale: tuple[float, float], window: Box
) -> Iterator[tuple[Box, Array, Bytes]]:
    """Parts of the window, each with shaders and samples that hold the pictures' pixels there."""
    if not laid.pictures:
        yield window, laid.shaders, np.zeros(0, np.uint8)
        return
    rows = laid.commands[laid.commands["kind"] == PICTURE]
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
        for half in halves(window):
            yield from _with_patches(laid, scale, half)
        return
    shaders, planes, used = laid.shaders.copy(), [np.zeros(0, np.uint8)], 0
    for number, box in boxes.items():
        colors, alphas = _planes(laid.pictures[number], scale, box)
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
    """Its colours, unless it is a stencil, and its opacity, unless it is opaque."""
    matrix = compose((scale[0], 0, 0, scale[1], 0, 0), picture.matrix)
    colors = resampled(picture.pixels, matrix, box, picture.smooth)
    alphas = resampled(picture.mask, matrix, box, picture.smooth) if picture.mask else None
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
