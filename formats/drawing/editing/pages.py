"""Converts between a document's pages and drawings that can be edited."""

from dataclasses import replace

from ...pages.copying import copy_metadata
from ...pages.document import Page
from ...pages.drawing_page import DrawingPage
from ...pages.raster_page import RasterPage
from ...pages.vector.table import PICTURE, tabulate
from ..builder import Drawing
from ..painted_page import painted_page
from .rows import visible_marks


def drawing_of(page: Page) -> DrawingPage | None:
    """The page's commands; None for a scan, also where a PDF has only placed it."""
    drawing = page.as_drawing()
    if drawing is None or drawing is page:
        return drawing
    table = tabulate(drawing.commands)
    kinds = table.kinds[visible_marks(table)]
    return None if len(kinds) and (kinds == PICTURE).all() else replace(drawing, commands=table)


def as_picture(scan: RasterPage) -> DrawingPage:
    """A drawing that holds only the scan's own pixels, to be drawn on."""
    sheet = Drawing(scan.width, scan.height)
    sheet.picture(0, 0, scan, width=scan.width, height=scan.height)
    return copy_metadata(replace(sheet.page(), dpi=scan.dpi), scan)


def edited_page(source: Page, drawing: DrawingPage) -> Page:
    """Returns the page to store after editing. A PDF's page stays a raster page with a painter."""
    original = drawing_of(source)
    if original is source or original is None:
        return drawing
    colored = source.kind == "color" or tabulate(drawing.commands).has_color
    page = painted_page(drawing, (source.width, source.height), "color" if colored else "gray")
    # The file's own words are more accurate, so they are kept while the text is unchanged.
    words = source.words if drawing.words() == original.words() else page.words
    return replace(page, label=source.label, words=words, annotations=source.annotations)
