"""Marks the matches of a search and the selection on a frame."""

from collections.abc import Iterator

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from .scene import Scene
from .search import matched_words

OTHER_MATCH, CURRENT_MATCH, SELECTED = (255, 235, 90), (255, 165, 60), (170, 205, 255)
_Tint = tuple[int, int, int]


def with_highlights(pixels: Bytes, scene: Scene) -> Bytes:
    """The frame as if marked with a highlighter pen; the same array if nothing is marked."""
    pages = scene.pages() if scene.match or scene.selection else ()
    marks = [mark for page in pages for mark in _marks(scene, page)]
    if not marks:
        return pixels
    if scene.render_options.gray or scene.render_options.palette:
        return _highlight_without_color(pixels, marks)
    source = pixels.reshape(*pixels.shape[:2], -1)
    marked = source.repeat(3 // source.shape[2], 2)
    for box, tint in marks:
        part = np.s_[box.y : box.bottom, box.x : box.right]
        # A tint would not show on a black background.
        under = ~source[part] if scene.render_options.dark else source[part]
        marked[part] = under * np.array(tint) // 255
    return marked


def _highlight_without_color(pixels: Bytes, marks: list[tuple[Box, _Tint]]) -> Bytes:
    """Without colour: the current match is inverted, and the others are underlined."""
    marked = pixels.copy()
    for box, tint in marks:
        top = box.bottom - max(box.height // 10, 1) if tint == OTHER_MATCH else box.y
        part = np.s_[top : box.bottom, box.x : box.right]
        marked[part] = ~pixels[part]
    return marked


def _marks(scene: Scene, page: int) -> Iterator[tuple[Box, _Tint]]:
    tints: dict[int, _Tint] = {}
    if match := scene.match:
        tints |= dict.fromkeys(matched_words(scene.book, page, match.query), OTHER_MATCH)
        tints |= {word.number: CURRENT_MATCH for word in match.words if word.page == page}
    tints |= {word.number: SELECTED for word in scene.selection if word.page == page}
    for boxes, tint in zip(scene.word_boxes(page, list(tints)), tints.values(), strict=True):
        yield from ((box, tint) for box in boxes)
