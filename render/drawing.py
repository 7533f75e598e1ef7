"""Draws the part of a page of commands that a view shows."""

from dotleaf.formats import DrawingPage
from dotleaf.formats.drawing.painting.display_list import display_list_of
from dotleaf.formats.drawing.painting.frames import paint_window
from dotleaf.formats.pages.raster import Bytes

from .options import RenderOptions
from .view import View


def paint_drawing(page: DrawingPage, view: View, options: RenderOptions) -> Bytes:
    """The window, upright: (h, w, 3) if the page has colour and the options keep it, else (h, w).

    Below 256 levels, strokes, text and edges are on those levels. Tints are left to be halftoned.
    """
    color = options.levels == 256 and not options.gray and display_list_of(page).table.has_color
    return paint_window(page, *view, color=color, levels=options.levels, darken=options.darken)
