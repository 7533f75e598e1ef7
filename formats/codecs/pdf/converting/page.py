"""Converts a page, checks it, and covers what is wrong with PDFium's own pixels."""

import math
import warnings
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ....drawing.commands import Command, Picture
from ....drawing.painting.frames import paint_window
from ....drawing.table import tabulate
from ....errors import DocumentError, DocumentWarning, MalformedError
from ....pages.drawing_page import DrawingPage
from ....pages.raster import Box, Size
from ..pdfium import Handle, annotation_types, api, to_units
from ..reading.painter import PdfPainter
from ..reading.words import page_letters
from ..syntax.content import page_content
from ..syntax.structure import Structure
from ..syntax.values import Dictionary
from .annotations import appearances
from .canvas import Canvas
from .comparison import differing_boxes, differs_beyond_seams
from .interpreter import Interpreter, initial_state
from .marks import UnconvertibleError
from .passages import Spelling, spell
from .workshop import PageResources, plainest_level

CHECKED_DPI = 100  # of the first look, at which a letter of 8-point type has a pixel to itself
_CLOSER = 4  # times, for a second look at what differs
_MOST_CHECKED_PIXELS = 1 << 24
LARGEST_PATCHES = 0.6  # of the page; beyond that the commands beneath them are dead weight


def converted(painter: PdfPainter) -> tuple[DrawingPage | None, bool]:
    """The page as commands, if they serve, and whether their glyphs spell exactly its words."""
    pdf, (width, height) = painter.pdf, painter.size
    scale = min(1, CHECKED_DPI / painter.dpi, math.sqrt(_MOST_CHECKED_PIXELS / (width * height)))
    size = math.ceil(width * scale), math.ceil(height * scale)
    theirs = painter.paint(size, Box(0, 0, *size)).data
    try:
        with pdf.objects() as objects, pdf.page(painter.index) as page, ExitStack() as page_end:
            workshop = PageResources(painter, objects.catalog, page_end)
            commands, spelling = _commands(painter, workshop, objects, page)
        drawing = DrawingPage(width, height, tabulate(commands), (painter.dpi, painter.dpi))
        ours = paint_window(drawing, size, Box(0, 0, *size), color=theirs.ndim == 3, snapped=True)
    except UnconvertibleError as error:
        _warn(painter, f"has {error}, and became a picture")
        return None, False
    except (MalformedError, DocumentError) as error:
        damage = error if isinstance(error, MalformedError) else error.__cause__
        if not isinstance(damage, MalformedError):
            raise
        _warn(painter, f"is damaged ({damage}), and became a picture")
        return None, False
    pictured = workshop.pictured
    suspects = differing_boxes(ours, theirs, scale * np.reshape(spelling.gaps, (-1, 4)))
    if boxes := [box for box in suspects if _differs_closely(painter, drawing, size, box)]:
        pictured |= workshop.doubts or {"something that commands do not match"}
        if sum(box.width * box.height for box in boxes) > LARGEST_PATCHES * size[0] * size[1]:
            _warn(painter, f"has {' and '.join(sorted(pictured))}, and became a picture")
            return None, False
        drawing = replace(
            drawing, commands=(*commands, *(_patch(painter, box, size) for box in boxes))
        )
    if pictured:
        _warn(painter, f"has {' and '.join(sorted(pictured))}; that part became a picture")
    return drawing, spelling.is_exact


def _commands(
    painter: PdfPainter, workshop: PageResources, objects: Structure, page: Handle
) -> tuple[list[Command], Spelling]:
    a, b, c, d, e, f = to_units(page, painter.size)[:2].T.ravel().tolist()
    own, box = objects.page(painter.index), (0, 0, *painter.size)
    canvas = Canvas(box, workshop.spend)
    canvas.is_paper = True

    def interpreter(resources: Dictionary) -> Interpreter:
        state = initial_state(workshop, (a, b, c, d, e, f), box)
        return Interpreter(workshop, canvas, state, resources)

    with np.errstate(all="ignore"):
        interpreter(own.child("Resources")).run(page_content(own))
        if annotation_types(page) - {api.FPDF_ANNOT_LINK, api.FPDF_ANNOT_POPUP}:
            workshop.keep_no_more()
            with painter.pdf.document() as document:
                for form, place in appearances(document, painter.index):
                    interpreter(Dictionary({})).form(form, place)
        spelling = spell(canvas.sheet.passages(), page_letters(page, painter.size))
        return canvas.sheet.commands(workshop.spend), spelling


def _differs_closely(painter: PdfPainter, drawing: DrawingPage, size: Size, box: Box) -> bool:
    """Whether a difference stays when it is enlarged, as one in the thinnest lines does not."""
    if box.width * box.height * _CLOSER**2 > _MOST_CHECKED_PIXELS:
        return True
    size, box = (size[0] * _CLOSER, size[1] * _CLOSER), Box(*(_CLOSER * each for each in box))
    theirs = painter.paint(size, box).data
    ours = paint_window(drawing, size, box, color=theirs.ndim == 3, snapped=True)
    return differs_beyond_seams(ours, theirs)


def _patch(painter: PdfPainter, box: Box, checked: Size) -> Picture:
    """PDFium's pixels, at the page's own size, for a box of the painting that was checked."""
    across, down = np.divide(painter.size, checked)
    x, y = int(box.x * across), int(box.y * down)
    own = Box(x, y, math.ceil(box.right * across) - x, math.ceil(box.bottom * down) - y)
    own = own.within(Box(0, 0, *painter.size))
    pixels = np.atleast_3d(painter.paint(painter.size, own).data)
    level = plainest_level(np.broadcast_to(pixels, (own.height, own.width, 3)))
    return Picture(level, (own.width, 0, 0, own.height, own.x, own.y), smooth=True)


def _warn(painter: PdfPainter, what: str) -> None:
    message = f"{painter.pdf.source.name}: page {painter.index + 1} {what}"
    warnings.warn(message, DocumentWarning, stacklevel=2)
