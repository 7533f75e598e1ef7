"""Draws the part of a page of commands that a view shows."""

import numpy as np

from dotleaf.formats import DrawingPage
from dotleaf.formats.native import bind
from dotleaf.formats.pages.raster import Bytes

from ..look import Look
from ..sizing import LONGEST_SIDE
from ..view import View
from .scene import scene_of

_paint = bind("drawing_paint", "pz ppppp ddp id pi", "i")


def paint_drawing(page: DrawingPage, view: View, look: Look) -> Bytes:
    """The window, upright: (h, w, 3) if the page has colour and the look shows it, else (h, w).

    Below 256 levels, strokes, text and edges are on those levels. Tints are left to be halftoned.
    """
    if max(view.size) > LONGEST_SIDE:
        raise ValueError(f"a drawing cannot be scaled to over {LONGEST_SIDE:,} pixels a side")
    scene, window = scene_of(page), view.window
    colored = scene.has_color and look.levels == 256 and not look.gray
    frame = np.empty((window.height, window.width, 3)[: 2 + colored], np.uint8)
    painted = _paint(
        *(scene.commands, len(scene.commands)),
        *(scene.paths, scene.vertices, scene.letters, scene.glyphs, scene.dots),
        *(view.size[0] / page.width, view.size[1] / page.height),
        np.array([*view.size, *window], np.int32),
        *(look.levels, look.darken, frame, 3 if colored else 1),
    )
    if not painted:
        raise MemoryError
    return frame
