"""Writes a PDF page by page, without loss: scans as images, drawings as paths and text."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO

from ...pages.document import Page
from ...pages.raster_page import RasterPage
from ...save_options import SaveOptions
from .syntax.values import numbers
from .writing.annotations import Annotations
from .writing.fonts import Fonts
from .writing.hidden_text import hidden_text
from .writing.images import Images
from .writing.information import (
    reading_entries,
    write_information,
    write_outline,
    write_pdfa_entries,
)
from .writing.objects import ObjectWriter, text_string
from .writing.resources import ResourceDictionary

_LONGEST_SIDE = 14_400  # of a page's own units; Acrobat shows no more


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    objects = ObjectWriter(file)
    writer, labels, numbered = _PdfPageWriter(objects, options), [], False
    for index, page in enumerate(pages):
        writer.write(page)
        if page.label:
            labels.append(f"{index}<</P{text_string(page.label)}>>")
        elif not numbered:
            labels.append(f"{index}<</S/D/St {index + 1}>>")
        numbered = not page.label
    writer.fonts.finish()
    kids = writer.annotations.pages
    listed = "\n".join(f"{kid} 0 R" for kid in kids)
    objects.add(f"<</Type/Pages/Count {len(kids)}/Kids[{listed}]>>", writer.tree)
    catalog = f"/Type/Catalog/Pages {writer.tree} 0 R{writer.annotations.finish()}"
    if len(labels) > 1 or not numbered:
        catalog += f"/PageLabels<</Nums[{' '.join(labels)}]>>"
    if outline := [entry for entry in options.outline() if 0 <= entry.page < len(kids)]:
        catalog += f"/Outlines {write_outline(objects, outline, writer.annotations)} 0 R"
    title, metadata = options.title(), options.metadata()
    catalog += reading_entries(metadata)
    catalog += write_pdfa_entries(objects, title, metadata) if options.pdfa else ""
    information = write_information(objects, title, metadata)
    objects.finish(objects.add(f"<<{catalog}>>"), information)


class _PdfPageWriter:
    """Holds what the pages share."""

    def __init__(self, objects: ObjectWriter, options: SaveOptions) -> None:
        self._objects = objects
        self._images = Images(objects, options)
        self.tree = objects.reserve()
        self.fonts = Fonts(objects)
        self.annotations = Annotations(objects)

    def write(self, page: Page) -> None:
        objects, resources = self._objects, ResourceDictionary(self._objects)
        longest = 72 * max(page.width / page.dpi[0], page.height / page.dpi[1])
        unit = math.ceil(longest / _LONGEST_SIDE)
        across, down = (72 / unit / dpi for dpi in page.dpi)
        width, height = page.width * across, page.height * down
        space = across, 0, 0, -down, 0, height
        drawing = page.as_drawing()
        if drawing:
            from .writing.text import undrawn_words
            from .writing.vectors import Vectors

            drawn = replace(drawing, hidden_words=tuple).words()
            words, partial = undrawn_words(page.words(), drawn)
            size = page.width, page.height
            vectors = Vectors(objects, self.fonts, self._images, resources, size, partial)
            ink = vectors.operators(drawing.commands, space)
        else:
            assert isinstance(page, RasterPage)
            ink = f"{page.width} 0 0 {page.height} 0 0 cm "
            ink += self._images.operators(page.levels[0], resources)
            words = list(page.words())
        text = hidden_text(words, self.fonts, resources)
        content = f"{numbers(*space, places=10)} cm\nq {ink}\nQ\n{text}"
        contents = objects.add_deflated("", content.encode("ascii"))
        self.annotations.add_page(number := objects.reserve(), width, height)
        entries = self.annotations.entries(page.annotations(), (across, down))
        entries += f"/UserUnit {unit}" if unit > 1 else ""
        objects.add(
            f"<</Type/Page/Parent {self.tree} 0 R/MediaBox[0 0 {numbers(width, height)}]"
            f"/Resources {resources.finish()}/Contents {contents} 0 R{entries}>>",
            number,
        )
