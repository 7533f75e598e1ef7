"""Reads a PDF. A scanned page keeps its own pixels, and any other is drawn when it is read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import MalformedError, reading
from ..files.source import Source
from ..pages.annotations import Annotation, Edges
from ..pages.document import Document
from ..pages.raster import Box, Kind, Raster, Size
from ..pages.raster_page import Painter, RasterPage
from ..pages.samples import plainest_kind
from ..pages.text_layer import Word
from ..pages.tiled_level import TiledLevel
from .pdfium import (
    Handle,
    Pdf,
    api,
    drawn,
    edges_of,
    flags,
    form_objects,
    page_objects,
    page_points,
    pixel_size,
    placed_objects,
    text_from,
    to_units,
)
from .reading import information
from .reading.annotations import page_annotations
from .reading.file import PdfFile
from .reading.scans import find_scan, scan_level
from .reading.words import page_words

DEFAULT_PDF_DPI = 200.0
_MOST_DEFAULT_PIXELS = 100_000_000  # a poster gets less than the default, unless asked
_BAND_PIXELS = 1 << 23
_PROBE_SIDE = 400


def read_document(source: Source) -> Document:
    pdf = PdfFile(source)
    if pdf.count < 1:
        raise MalformedError("it has no pages")

    return Document(
        source,
        "pdf",
        pdf.count,
        partial(_page, pdf),
        title=partial(information.stated, pdf, "Title"),
        outline=partial(information.outline, pdf),
        metadata=partial(information.metadata, pdf),
        left_out=partial(information.left_out, pdf),
    )


def _page(pdf: PdfFile, index: int) -> RasterPage:
    source = pdf.source
    with pdf.document() as document:
        label = _label(document, index, pdf.count)
    unit = pdf.unit(index)
    with pdf.page(index) as page:
        inches = [side * unit / 72 for side in page_points(page)]
        if not (0 < inches[0] < math.inf and 0 < inches[1] < math.inf):
            raise MalformedError("it has no size")
        scan = find_scan(page)
    roomy = math.sqrt(_MOST_DEFAULT_PIXELS / (inches[0] * inches[1]))
    dpi = float(source.dpi or min(DEFAULT_PDF_DPI, roomy))
    size = scan.size if scan else (max(1, round(inches[0] * dpi)), max(1, round(inches[1] * dpi)))

    def find_words() -> list[Word]:
        with reading(source.name, index), pdf.page(index) as page:
            return page_words(page, size)

    def words() -> list[Word]:
        return source.cache.fetch((index, "words"), find_words, lambda found: 250 * len(found))

    def find_annotations() -> list[Annotation]:
        with reading(source.name, index):
            return page_annotations(pdf, index, size)

    def annotations() -> list[Annotation]:
        return source.cache.fetch((index, "notes"), find_annotations, lambda all: 400 * len(all))

    made = partial(RasterPage, label=label, words=words, annotations=annotations)
    if scan:
        return made([scan_level(pdf, index, scan)], (scan.dpi[0] / unit, scan.dpi[1] / unit))

    source.check_size(index, "gray", *size)
    kind = source.cache.fetch((index, "kind"), lambda: _kind(pdf, index, size), lambda _: 0)
    painter = _PdfPainter(pdf, index, kind, size)
    band = size[0], max(1, _BAND_PIXELS // size[0])
    level = TiledLevel(source, index, kind, *size, band, lambda box: painter.paint(size, box).data)
    return made([level], (dpi, dpi), painter=painter)


def _label(document: Handle, index: int, count: int) -> str:
    """Empty where the document merely counts its pages."""
    labels = {
        each: text_from(api.FPDF_GetPageLabel, document, each) for each in (0, index, count - 1)
    }
    return "" if all(text == str(each + 1) for each, text in labels.items()) else labels[index]


@dataclass(frozen=True)
class _PdfPainter(Painter):
    pdf: Pdf
    index: int
    kind: Kind
    size: Size

    def paint(self, size: Size, box: Box) -> Raster:
        pdf, color = self.pdf, self.kind == "color"
        with reading(pdf.source.name, self.index), pdf.page(self.index) as page:
            place = Box(-box.x, -box.y, *size)
            pixels = drawn(
                (box.width, box.height),
                color,
                lambda bitmap: pdf.draw(bitmap, page, place, flags(color)),
            )
        return Raster(self.kind, pixels, box.width, box.x, box.y)

    def pictures(self) -> list[Edges]:
        with reading(self.pdf.source.name, self.index), self.pdf.page(self.index) as page:
            found = placed_objects(page_objects(page), to_units(page, self.size))
            boxes = [
                np.clip(edges_of(matrix), 0, self.size * 2).tolist()
                for item, matrix in found
                if api.FPDFPageObj_GetType(item) == api.FPDF_PAGEOBJ_IMAGE
            ]
        return [(x, y, right, bottom) for x, y, right, bottom in boxes if x < right and y < bottom]


def _kind(pdf: Pdf, index: int, size: Size) -> Kind:
    """Colour only if a small rendering shows some; smoothing leaves a tint from the least mark."""
    with pdf.page(index) as page:
        for width, height in _image_sizes(page):
            pdf.source.limits.check(
                "pixels", width * height, f"{pdf.source.name}: page {index + 1}"
            )
    width, height = (math.ceil(side * _PROBE_SIDE / max(size)) for side in size)
    probe = _PdfPainter(pdf, index, "color", size).paint((width, height), Box(0, 0, width, height))
    return "color" if plainest_kind(probe.data) == "color" else "gray"


def _image_sizes(page: Handle) -> Iterator[Size]:
    """Of every image that drawing the page would decode."""
    items = list(page_objects(page))
    while items:
        kind = api.FPDFPageObj_GetType(item := items.pop())
        if kind == api.FPDF_PAGEOBJ_FORM:
            items += form_objects(item)
        elif kind == api.FPDF_PAGEOBJ_IMAGE:
            yield pixel_size(item)
