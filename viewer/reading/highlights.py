"""Marks the matches of a search on a frame, and brings one into view."""

import numpy as np

from dotleaf.formats import DocumentError
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.render.sizing import frame_box

from .scene import Placement, Scene
from .search import page_words, places

OTHER_MATCH, CURRENT_MATCH = (255, 235, 90), (255, 165, 60)


def highlighted(pixels: Bytes, scene: Scene, placements: tuple[Placement, ...]) -> Bytes:
    """The frame as if marked with a highlighter pen; the same array if nothing is marked."""
    marks = {}
    for page, corner in placements if scene.match else ():
        for index, boxes in enumerate(_match_boxes(scene, page)):
            current = scene.match and (page, index) == (scene.match.page, scene.match.index)
            for box in boxes:
                moved = Box(corner.x + box.x, corner.y + box.y, box.width, box.height)
                marks[moved.within(Box(0, 0, *scene.viewport))] = current
    if not any(box.width and box.height for box in marks):
        return pixels
    source = pixels.reshape(*pixels.shape[:2], -1)
    marked = source.repeat(3 // source.shape[2], 2)
    for box, current in sorted(marks.items(), key=lambda mark: bool(mark[1])):
        part = np.s_[box.y : box.bottom, box.x : box.right]
        # A pen would not show on black paper.
        under = ~source[part] if scene.look.invert else source[part]
        marked[part] = under * np.array(CURRENT_MATCH if current else OTHER_MATCH) // 255
    return marked


def revealing_match(scene: Scene) -> Scene:
    """The scene moved to its match, unless that is in view already."""
    if (match := scene.match) is None:
        return scene
    found = _match_boxes(scene, match.page)[match.index : match.index + 1]
    if not found:
        return scene.at(match.page)
    box, (width, height) = found[0][0], scene.size(match.page)
    for page, corner in scene.placements():
        moved = Box(corner.x + box.x, corner.y + box.y, box.width, box.height)
        if page == match.page and moved.within(Box(0, 0, *scene.viewport)) == moved:
            return scene
    middle = (box.x + box.width / 2) / width, (box.y + box.height / 2) / height
    return scene.showing(match.page, middle, (scene.viewport[0] / 2, scene.viewport[1] / 2))


def _match_boxes(scene: Scene, index: int) -> list[list[Box]]:
    """For each match on a page, its words' boxes on the scaled page."""
    words = page_words(scene.book, index)
    found = places(words, scene.match.query if scene.match else "")
    try:
        with reading(scene.book.name, index):
            page, look, size = scene.book.page(index), scene.page_look, scene.size(index)
            return [[frame_box(page, look, size, words[n][1:5]) for n in place] for place in found]
    except DocumentError:
        return []
