"""Marks the matches of a search and the selection on a frame, and brings a match into view."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.raster import Box, Bytes

from .loaded_file import Place
from .mapping import screen_boxes
from .moves import sent_to, settled
from .scene import Placement, Scene
from .search import page_words, places

OTHER_MATCH, CURRENT_MATCH, SELECTED = (255, 235, 90), (255, 165, 60), (170, 205, 255)
_Pen = tuple[int, int, int]


def highlighted(pixels: Bytes, scene: Scene, placements: tuple[Placement, ...]) -> Bytes:
    """The frame as if marked with a highlighter pen; the same array if nothing is marked."""
    marks = [mark for page, _ in placements for mark in _marks(scene, page)]
    if not marks:
        return pixels
    source = pixels.reshape(*pixels.shape[:2], -1)
    marked = source.repeat(3 // source.shape[2], 2)
    for box, pen in marks:
        part = np.s_[box.y : box.bottom, box.x : box.right]
        # A pen would not show on black paper.
        under = ~source[part] if scene.look.dark else source[part]
        marked[part] = under * np.array(pen) // 255
    return marked


def revealing_match(scene: Scene) -> Scene:
    """The scene moved to its match, unless that is in view already. It may wait for the page."""
    scene = settled(scene)
    if (match := scene.match) is None:
        return scene
    words = page_words(scene.book, match.page)
    found = places(words, match.query)[match.index : match.index + 1]
    return revealing(scene, match.page, words[found[0][0]][1:5]) if found else scene.at(match.page)


def revealing(scene: Scene, index: int, edges: BBox) -> Scene:
    """The scene moved, if need be, to show a rectangle of a page; its middle becomes the `spot`."""
    scene = settled(scene)
    try:
        page = scene.book.page(index)
    except DocumentError:
        return scene.at(index)
    left, top, right, bottom = edges
    (boxes,) = screen_boxes(scene, index, [edges])
    middle = (left + right) / 2 / page.width, (top + bottom) / 2 / page.height
    if scene.paged:
        return (
            replace(scene, spot=middle) if boxes else settled(sent_to(scene, Place(index, middle)))
        )
    if not boxes or any(_touches_edge(box, scene) for box in boxes):
        point = scene.book.point_of(index, scene.page_look, middle)
        scene = scene.showing(index, point, (scene.viewport[0] / 2, scene.viewport[1] / 2))
    return replace(scene, spot=middle if scene.page == index else None)


def _touches_edge(box: Box, scene: Scene) -> bool:
    return (
        not (box.x and box.y) or box.right >= scene.viewport[0] or box.bottom >= scene.viewport[1]
    )


def _marks(scene: Scene, page: int) -> Iterator[tuple[Box, _Pen]]:
    """Later ones go over earlier ones."""
    match, selection = scene.match, scene.selection
    if not (match or (selection and selection[0] == page)):
        return
    words = page_words(scene.book, page)
    found = places(words, match.query) if match else []
    runs: list[tuple[Sequence[int], _Pen]] = [(run, OTHER_MATCH) for run in found]
    if match and match.page == page:
        runs += [(run, CURRENT_MATCH) for run in found[match.index : match.index + 1]]
    if selection and selection[0] == page:
        runs.append((selection[1], SELECTED))
    pens = {number: pen for run, pen in runs for number in run if number < len(words)}
    shown = screen_boxes(scene, page, [words[number][1:5] for number in pens])
    for boxes, pen in zip(shown, pens.values(), strict=True):
        yield from ((box, pen) for box in boxes)
