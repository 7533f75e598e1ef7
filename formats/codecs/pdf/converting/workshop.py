"""What the content streams of one page share: fonts, colour spaces, pictures and a budget."""

import math
from collections.abc import Hashable
from contextlib import ExitStack
from typing import Any

import numpy as np

from ....drawing.commands import BLACK, Matrix, Picture
from ....files.cache import Cache
from ....limits import DEFAULT_LIMITS
from ....pages.annotations import BBox
from ....pages.raster import Box, Bytes, Raster
from ....pages.raster_page import Level, level_of
from ....pages.samples import plainest_kind, raster_data
from ..pdfium import painted
from ..reading.images import Image
from ..reading.painter import PdfPainter, on_pixels
from ..syntax.excerpt import excerpt
from ..syntax.values import Dictionary, Stream, dictionary, numbers
from .colors import ColorSpace
from .fonts import Font
from .marks import UnconvertibleError
from .state import Pattern
from .type_3 import Type3Font

FINE_DPI = 90  # finer pictures are photographs and scans, and coarser ones charts of sharp cells
_FONT_BYTES = 100_000  # about what a font's glyphs weigh in memory


class PageResources:
    """`doubts` names what may not show as it should, and `pictured` what was made a picture."""

    def __init__(self, painter: PdfPainter, catalog: Dictionary, page_end: ExitStack) -> None:
        self.catalog, self.page_end = catalog, page_end
        self.doubts: set[str] = set()
        self.pictured: set[str] = set()
        self._painter, self._kept = painter, painter.pdf.kept
        self._budget = min(painter.pdf.source.limits.commands, DEFAULT_LIMITS.commands)

    def keep_no_more(self) -> None:
        """For objects of a passing copy of the page, which a font that was kept would keep too."""
        self._kept = Cache(self._kept.budget)

    def spend(self, commands: int) -> None:
        self._budget -= commands
        if self._budget < 0:
            raise UnconvertibleError("more shapes than the limit on commands")

    def font(self, head: Dictionary) -> Font:
        kind = Type3Font if head.name("Subtype") == "Type3" else Font
        key = "font", head.identity or (repr(head), head.resolve)
        standard = head or Dictionary({"Type": "Font", "Subtype": "Type1", "BaseFont": "Helvetica"})
        return self._kept.fetch(key, lambda: kind(standard), lambda _: _FONT_BYTES)

    def color_space(self, value: Any, holder: Dictionary) -> ColorSpace:
        key: Hashable = value if isinstance(value, str) else (repr(value), holder.resolve)
        return self._kept.fetch(key, lambda: ColorSpace(value, holder), lambda _: _FONT_BYTES // 10)

    def picture(self, stream: Stream, resources: Dictionary, matrix: Matrix) -> Picture:
        """A stencil is black."""
        image = Image(self._painter.pdf, self._painter.index, stream, resources)
        level, (a, b, c, d, e, f) = image.level(), matrix
        is_fine = level.width * self._painter.dpi >= FINE_DPI * math.hypot(a, b)
        own = np.array([[a, c, e], [b, d, f], [0, 0, 1]])
        if self._painter.is_scan and (exact := on_pixels(own, image.size)) is not None:
            a, b, c, d, e, f = exact[:2].T.ravel().tolist()
        return Picture(
            level,
            (a, b, c, d, e, f),
            stencil=BLACK if image.is_stencil else None,
            mask=None if image.is_stencil else image.mask_level(),
            smooth=stream.head.get("Interpolate") is True or (level.kind != "bilevel" and is_fine),
        )

    def pattern_picture(self, pattern: Pattern, edges: BBox) -> Picture | None:
        """PDFium's painting of a pattern alone, on white and on black to find what it covers."""
        x, y = math.floor(edges[0]), math.floor(edges[1])
        width, height = size = math.ceil(edges[2]) - x, math.ceil(edges[3]) - y
        if min(size) < 1:
            return None
        self._painter.pdf.source.check_size(self._painter.index, "color", *size)
        self.spend(width * height // 1000)
        is_tiled = isinstance(pattern.value, Stream)
        self.pictured.add("a fine pattern" if is_tiled else "a mesh")
        a, b, c, d, e, f = pattern.matrix
        head = dictionary(pattern.value).changed(Matrix=[a, -b, c, -d, e - x, height + y - f])
        resources = {
            "Pattern": {"P": Stream(head, pattern.value.raw) if is_tiled else head},
            "ColorSpace": {"S": ["Pattern", "DeviceRGB"]},
        }
        tint = numbers(*(value / 255 for value in pattern.color)) * (head.get("PaintType") == 2)
        area, views = f"0 0 {width} {height} re f", []
        for ground in "", area:
            with excerpt(size, f"{ground}/S cs {tint}/P scn {area}", Resources=resources) as page:
                views.append(painted(page, size, Box(0, 0, *size), True).astype(np.int32))
        alpha = (255 - (views[0] - views[1]).max(axis=2, keepdims=True)).clip(0, 255)
        colors = (255 * views[1] // alpha.clip(min=1)).clip(max=255).astype(np.uint8)
        mask = None if alpha.min() == 255 else plainest_level(alpha.astype(np.uint8).repeat(3, 2))
        return Picture(
            plainest_level(colors), (width, 0, 0, height, x, y), mask=mask, smooth=not is_tiled
        )


def plainest_level(colors: Bytes) -> Level:
    kind = plainest_kind(colors)
    return level_of(Raster(kind, raster_data(colors, kind), colors.shape[1]))
