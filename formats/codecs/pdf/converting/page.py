"""Converts a page to commands, and covers any part that they get wrong with PDFium's pixels."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....drawing.coding.overdraw import check_overdraw
from ....drawing.painting.frames import paint_window
from ....errors import DocumentError, LimitError, MalformedError
from ....limits import DEFAULT_LIMITS
from ....pages.drawing_page import DrawingPage
from ....pages.raster import Box, Size
from ....pages.vector.commands import Command, Picture
from ....pages.vector.table import CommandTable, tabulate
from ..pdfium import Handle, annotation_types, api, page_matrix
from ..reading.painter import PdfPainter
from ..reading.words import page_letters
from ..syntax.content import page_content
from ..syntax.structure import Structure
from ..syntax.values import Dictionary
from .annotations import appearances, generated_annotations, stored_annotations
from .canvas import PdfCanvas
from .command_list import UnconvertibleError
from .comparison import differing_boxes, differs_beyond_seams
from .interpreter import Interpreter, initial_state
from .resources import PageResources, plainest_level
from .text_lines import TextMatch, make_lines

CHECKED_DPI = 100  # of the first comparison; a full stop in 8-point type then covers a pixel
_CLOSER = 4  # times that resolution, for a second comparison of what differs
_MOST_CHECKED_PIXELS = 1 << 24
LARGEST_PATCHES = 0.6  # of the page; with more than that, the whole page is stored as pixels


class ConvertedPage(NamedTuple):
    drawing: DrawingPage | None  # None if commands cannot hold the page
    has_exact_text: bool = False  # whether the drawing's glyphs give exactly the page's words
    warning: str = ""  # what became a picture and why, to follow "page 3 "


def convert_page(painter: PdfPainter) -> ConvertedPage:
    pdf, (width, height) = painter.pdf, painter.size
    scale = min(1, CHECKED_DPI / painter.dpi, math.sqrt(_MOST_CHECKED_PIXELS / (width * height)))
    size = math.ceil(width * scale), math.ceil(height * scale)
    theirs = painter.paint(size, Box(0, 0, *size)).data
    try:
        with pdf.objects() as objects, pdf.page(painter.index) as page:
            shared = PageResources(painter, objects.catalog)
            commands, text = _interpret(painter, shared, objects, page)
        table = tabulate(commands)
        _check_limits(table, painter)
        drawing = DrawingPage(width, height, table, (painter.dpi, painter.dpi))
        ours = paint_window(drawing, size, Box(0, 0, *size), color=theirs.ndim == 3, snapped=True)
    except UnconvertibleError as error:
        return ConvertedPage(None, warning=f"has {error}, and became a picture")
    except (MalformedError, DocumentError) as error:
        damage = error if isinstance(error, MalformedError) else error.__cause__
        if not isinstance(damage, MalformedError):
            raise
        return ConvertedPage(None, warning=f"is damaged ({damage}), and became a picture")
    causes = shared.rasterized
    suspects = differing_boxes(ours, theirs, scale * np.reshape(text.missing, (-1, 4)))
    if boxes := [box for box in suspects if _differs_closely(painter, drawing, size, box)]:
        causes |= shared.unsupported or {"something that commands do not match"}
        if sum(box.width * box.height for box in boxes) > LARGEST_PATCHES * size[0] * size[1]:
            listed = " and ".join(sorted(causes))
            return ConvertedPage(None, warning=f"has {listed}, and became a picture")
        patches = (_patch(painter, box, size) for box in boxes)
        drawing = replace(drawing, commands=(*commands, *patches))
    warning = f"has {' and '.join(sorted(causes))}; that part became a picture" if causes else ""
    return ConvertedPage(drawing, text.is_exact, warning)


def _interpret(
    painter: PdfPainter, shared: PageResources, objects: Structure, page: Handle
) -> tuple[list[Command], TextMatch]:
    own, box = objects.page(painter.index), (0, 0, *painter.size)
    canvas = PdfCanvas(box, shared.spend)
    canvas.is_blank_page = True

    def interpreter(resources: Dictionary) -> Interpreter:
        state = initial_state(shared, page_matrix(page, painter.size), box)
        return Interpreter(shared, canvas, state, resources)

    with np.errstate(all="ignore"):
        interpreter(own.child("Resources")).run(page_content(own))
        if annotation_types(page) - {api.FPDF_ANNOT_LINK, api.FPDF_ANNOT_POPUP}:
            if (annotations := stored_annotations(objects, painter.index)) is None:
                shared.use_private_cache()
                with painter.pdf.document() as document:
                    annotations = generated_annotations(document, painter.index)
            for form, place in appearances(annotations):
                interpreter(Dictionary({})).form(form, place)
        text = make_lines(
            canvas.commands.run_groups(), page_letters(painter.pdf, painter.index, painter.size)
        )
        return canvas.commands.commands(shared.spend), text


def _check_limits(table: CommandTable, painter: PdfPainter) -> None:
    """Counts at least what a reader of the stored page will. Repeated clips count each time."""
    limits, glyphs = painter.pdf.source.limits, table.glyphs
    weight = table.rows + len(table.paths.vertices) + int(glyphs.weights[table.letters].sum())
    try:
        # The glyphs share a block with those of other pages, and get half of the limit.
        DEFAULT_LIMITS.check("commands", 2 * len(glyphs.borders.vertices), "")
        check_overdraw(table, painter.size, None, limits, "", weight)
    except LimitError:
        raise UnconvertibleError("more shapes than the limit on commands") from None


def _differs_closely(painter: PdfPainter, drawing: DrawingPage, size: Size, box: Box) -> bool:
    """Whether it still differs when enlarged. Rasterisers disagree on hairlines only when small."""
    if box.width * box.height * _CLOSER**2 > _MOST_CHECKED_PIXELS:
        return True
    size, box = (size[0] * _CLOSER, size[1] * _CLOSER), Box(*(_CLOSER * each for each in box))
    theirs = painter.paint(size, box).data
    ours = paint_window(drawing, size, box, color=theirs.ndim == 3, snapped=True)
    return differs_beyond_seams(ours, theirs)


def _patch(painter: PdfPainter, box: Box, checked: Size) -> Picture:
    """PDFium's pixels, at the page's own size, for a box of the rendering that was compared."""
    across, down = np.divide(painter.size, checked)
    x, y = int(box.x * across), int(box.y * down)
    own = Box(x, y, math.ceil(box.right * across) - x, math.ceil(box.bottom * down) - y)
    own = own.within(Box(0, 0, *painter.size))
    pixels = np.atleast_3d(painter.paint(painter.size, own).data)
    level = plainest_level(np.broadcast_to(pixels, (own.height, own.width, 3)))
    return Picture(level, (own.width, 0, 0, own.height, own.x, own.y), smooth=True)
