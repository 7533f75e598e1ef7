"""Reads a PDF. A scanned page keeps its own pixels, and any other is painted when it is read."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from ...errors import DocumentWarning, MalformedError, reading
from ...files.cache import Cache
from ...files.source import Source
from ...pages.document import Document
from ...pages.drawing_page import DrawingPage
from ...pages.raster import Box, Kind, Size
from ...pages.raster_page import RasterPage
from ...pages.samples import plainest_kind
from ...pages.text_layer import Word
from ...pages.tiled_level import TiledLevel
from .pdfium import has_color, page_points
from .reading import information
from .reading.annotations import page_annotations
from .reading.file import PdfFile
from .reading.page_objects import cover, placed_images
from .reading.painter import PdfPainter
from .reading.words import page_words

Item = TypeVar("Item")

DEFAULT_PDF_DPI = 200.0
_MOST_DEFAULT_PIXELS = 100_000_000  # a poster gets less than the default resolution
_MOST_SCAN_PIXELS = 600_000_000  # an A0 sheet at 600 dpi
_LEAST_COVERAGE = 0.5  # of the page; a smaller picture is an illustration
_COARSEST_SCAN = 72  # dots per inch; coarser pictures are tints, whose clips need finer pixels
_BAND_PIXELS = 1 << 23
_PROBE_SIDE = 400
_ITEM_BYTES = 300  # the memory of a word or a link


@dataclass(frozen=True, eq=False)
class _ConvertingPainter(PdfPainter):
    """A page's painter that can also give the page as graphic commands."""

    own_words: Callable[[], Sequence[Word]] = tuple

    @property
    def words(self) -> Callable[[], Sequence[Word]]:
        """The page's own words, unless conversion has found that its drawing lacks some."""
        return tuple if self.index in self.pdf.inexact_pages else self.own_words

    def drawing(self) -> DrawingPage | None:
        """None if a resolution was asked for, since that asks for pixels."""
        if self.pdf.source.dpi:
            return None
        drawing, warning = self._convert()
        if warning:
            message = f"{self.pdf.source.name}: page {self.index + 1} {warning}"
            warnings.warn(message, DocumentWarning, stacklevel=2)
        return drawing

    def quiet_drawing(self) -> DrawingPage | None:
        return self._convert()[0]

    def _convert(self) -> tuple[DrawingPage | None, str]:
        from .converting.page import convert_page

        with reading(self.pdf.source.name, self.index):
            drawing, has_exact_text, warning = convert_page(self)
        if not has_exact_text:
            self.pdf.inexact_pages.add(self.index)
        return drawing, warning


def read_document(source: Source) -> Document:
    pdf = PdfFile(source)
    if pdf.count < 1:
        raise MalformedError("it has no pages")
    return Document(
        source,
        "pdf",
        pdf.count,
        partial(_page, pdf),
        title=partial(information.info_entry, pdf, "Title"),
        outline=partial(information.outline, pdf),
        metadata=partial(information.metadata, pdf),
        left_out=partial(information.left_out, pdf),
        faults=partial(_faults, pdf),
    )


def _faults(pdf: PdfFile, index: int) -> list[str]:
    from .reading.damage import page_damage

    return page_damage(pdf, index)


def _page(pdf: PdfFile, index: int) -> RasterPage:
    source = pdf.source
    label, made = pdf.label(index), _page_pixels(pdf, index)

    def lazy(
        find: Callable[[PdfFile, int, Size], list[Item]], cache: Cache
    ) -> Callable[[], list[Item]]:
        def found() -> list[Item]:
            with reading(source.name, index):
                return find(pdf, index, (made.width, made.height))

        return lambda: cache.fetch((index, find), found, lambda all: _ITEM_BYTES * len(all))

    words = lazy(page_words, source.cache)  # a search needs those of every page
    if isinstance(made.painter, _ConvertingPainter):
        made = replace(made, painter=replace(made.painter, own_words=words))
    return replace(made, label=label, words=words, annotations=lazy(page_annotations, pdf.recent))


def _page_pixels(pdf: PdfFile, index: int) -> RasterPage:
    source, unit, scan_dpi, is_images_only = pdf.source, pdf.unit(index), 0.0, False
    repaired: dict[bytes, bytes] = {}
    with pdf.page(index) as page:
        inches = [side * unit / 72 for side in page_points(page)]
        if not all(0 < side < math.inf for side in inches):
            raise MalformedError("it has no size")
        images = placed_images(page)
        for width, height in (each.size for each in images):
            source.limits.check("pixels", width * height, f"{source.name}: page {index + 1}")
        if images and cover(images, page) >= _LEAST_COVERAGE:
            from .reading.scans import PlacedScan, has_only_images

            with pdf.objects() as objects:
                scan = PlacedScan(pdf, index, objects, page)
                if own := scan.own_pixels():
                    level, (across, down) = own
                    return RasterPage([level], (across / unit, down / unit))
                with suppress(MalformedError):  # PDFium paints what it can; `check` reports it
                    scan_dpi = scan.resolution(images) / unit
                    repaired = scan.replacements()
            is_images_only = has_only_images(page)
    area = inches[0] * inches[1]
    if scan_dpi**2 * area > min(_MOST_SCAN_PIXELS, source.limits.pixels):
        scan_dpi = 0
    usual = min(DEFAULT_PDF_DPI, math.sqrt(_MOST_DEFAULT_PIXELS / area))
    dpi = float(
        source.dpi
        or (scan_dpi if scan_dpi >= (_COARSEST_SCAN if is_images_only else usual) else usual)
    )
    size = max(1, round(inches[0] * dpi)), max(1, round(inches[1] * dpi))
    source.check_size(index, "gray", *size)
    painter = _ConvertingPainter(pdf, index, "color", size, dpi, dpi == scan_dpi, repaired)
    kind = source.cache.fetch((index, "kind"), lambda: _kind(painter), lambda _: 0)
    painter = replace(painter, kind=kind)
    band = size[0], max(1, _BAND_PIXELS // size[0])
    level = TiledLevel(source, index, kind, *size, band, lambda box: painter.paint(size, box).data)
    return RasterPage([level], (dpi, dpi), painter=painter)


def _kind(painter: PdfPainter) -> Kind:
    """If the page's objects do not tell, a small rendering does: even a tiny mark tints it."""
    with painter.pdf.page(painter.index) as page:
        if (known := has_color(page)) is not None:
            return "color" if known else "gray"
    width, height = (math.ceil(side * _PROBE_SIDE / max(painter.size)) for side in painter.size)
    probe = painter.paint((width, height), Box(0, 0, width, height))
    return "color" if plainest_kind(probe.data) == "color" else "gray"
