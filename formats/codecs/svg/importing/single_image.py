"""Converts a file that shows only one axis-aligned image to a raster page."""

import math
from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from ....drawing.painted_page import painted_page
from ....files.source import Source
from ....geometry import transform_bbox
from ....pages.copying import copy_metadata
from ....pages.drawing_page import DrawingPage
from ....pages.raster_page import Level, RasterPage
from ....pages.text_layer import Word
from ....pages.vector.commands import Picture, Text
from ....pages.vector.outlines import glyph_borders
from . import values
from .boxes import covers, expand_box

_MOST_MARGIN = 16  # the largest page area, as a multiple of the image's area


def to_raster_page(drawing: DrawingPage, source: Source) -> RasterPage | None:
    """Returns the image as a raster page with the invisible text as its words, or None."""
    inked = [
        command
        for command in drawing.commands
        if not isinstance(command, Text) or any(map(glyph_borders, command.glyphs))
    ]
    if len(inked) != 1 or not isinstance(picture := inked[0], Picture) or picture.opacity < 1:
        return None
    across, b, c, down, _, _ = picture.matrix
    paper, bbox = (0, 0, drawing.width, drawing.height), transform_bbox(picture.matrix)
    if b or c or min(across, down) <= 0 or not covers(expand_box(paper, 1), bbox):
        return None
    if drawing.width * drawing.height > _MOST_MARGIN * across * down:
        return None
    level = (
        _paste_on_page(picture, drawing, source)
        if picture.mask or not covers(expand_box(bbox, 1), paper)
        else picture.pixels
    )
    x, y = level.width / drawing.width, level.height / drawing.height
    page = RasterPage([level], (drawing.dpi[0] * x, drawing.dpi[1] * y))
    return copy_metadata(
        page, drawing, lambda box: (box[0] * x, box[1] * y, box[2] * x, box[3] * y)
    )


def _paste_on_page(picture: Picture, paper: DrawingPage, source: Source) -> Level:
    pixels, mask = picture.pixels, picture.mask
    x, y = pixels.width / picture.matrix[0], pixels.height / picture.matrix[3]
    size = math.ceil(paper.width * x - 1e-6), math.ceil(paper.height * y - 1e-6)
    place = round(picture.matrix[4] * x), round(picture.matrix[5] * y)
    kind = "gray" if pixels.kind == "bilevel" and mask and mask.kind == "gray" else pixels.kind
    source.check_size(0, kind, *size)
    pasted = replace(picture, matrix=(pixels.width, 0, 0, pixels.height, *place), smooth=False)
    return painted_page(DrawingPage(*size, [pasted]), size, kind).levels[0]


def pop_exported_words(root: Element) -> Sequence[Word]:
    """Removes and returns the invisible words of dotleaf's own export, with their exact boxes."""
    words: list[Word] = []
    if root.get("class") != "dotleaf" or (layer := root.find("g[@class='words']")) is None:
        return words
    for line in layer:
        for span in line:
            try:
                left, bottom, width, height = (
                    values.length(span.get(name, ""), 0)
                    for name in ("x", "y", "textLength", "font-size")
                )
            except ValueError:
                return []
            box = left, bottom - height, left + width, bottom
            words.append(Word(span.text or "", *box, ends_line=span is line[-1]))
    root.remove(layer)
    return words
