"""From a page's own units to a scene's pixels. It may wait for a page to load."""

from collections.abc import Sequence
from contextlib import suppress

from dotleaf.formats import DocumentError
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.raster import Box
from dotleaf.render.sizing import frame_box

from . import paging
from .moves import settled
from .scene import Scene


def screen_boxes(scene: Scene, index: int, rectangles: Sequence[BBox]) -> list[list[Box]]:
    """For each rectangle of a page, its parts that are in view, in the viewport's pixels."""
    scene = settled(scene)
    whole = Box(0, 0, *scene.viewport)
    corner = dict(scene.placements()).get(index)
    with suppress(DocumentError), reading(scene.book.name, index):
        if corner is not None and scene.paged:
            return list(map(paging.screenful(scene).boxes, rectangles))
        if corner is not None:
            page, look = scene.book.page(index), scene.page_look
            boxes = (frame_box(page, look, corner[2:], edges) for edges in rectangles)
            shown = (Box(corner.x + b.x, corner.y + b.y, *b[2:]).within(whole) for b in boxes)
            return [[box] if box.width and box.height else [] for box in shown]
    return [[] for _ in rectangles]
