"""What the content streams of one page share: fonts, colour spaces, images and a budget."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from ....files.cache import Cache
from ....geometry import BBox, Matrix
from ....limits import DEFAULT_LIMITS
from ....pages.raster import Box, Bytes, Raster
from ....pages.raster_page import Level, level_of
from ....pages.samples import plainest_kind, raster_data
from ....pages.vector.commands import BLACK, Gradient, Picture
from ..pdfium import paint_box
from ..reading.images import Image
from ..reading.painter import PdfPainter, on_pixels
from ..syntax.content import reals
from ..syntax.excerpt import excerpt
from ..syntax.values import Dictionary, Stream, dictionary, numbers
from .colors import ColorSpace, gradient_of
from .command_list import UnconvertibleError
from .fonts import PdfFont
from .state import PaintState, PdfPattern
from .type_3 import Type3Font

FINE_DPI = 90  # finer images are photographs and scans; coarser ones are charts of sharp cells
_FONT_BYTES = 100_000  # about the memory that a font's glyphs take
_DEVICE_SPACES = {b"g": "DeviceGray", b"rg": "DeviceRGB", b"k": "DeviceCMYK"}
_STANDARD_FONT = Dictionary({"Type": "Font", "Subtype": "Type1", "BaseFont": "Helvetica"})


class PageResources:
    """`unsupported` names the features that were skipped, and `rasterized` those made pictures."""

    def __init__(self, painter: PdfPainter, catalog: Dictionary) -> None:
        self.unsupported: set[str] = set()
        self.rasterized: set[str] = set()
        self._painter, self._catalog, self._cache = painter, catalog, painter.pdf.cache
        self._budget = min(painter.pdf.source.limits.commands, DEFAULT_LIMITS.commands)
        self._device_paints: dict[tuple[bytes, bytes, float], PaintState] = {}

    def use_private_cache(self) -> None:
        """For objects of a temporary copy of the page, which a cached font would keep in memory."""
        self._cache = Cache(self._cache.budget)

    def spend(self, commands: int) -> None:
        self._budget -= commands
        if self._budget < 0:
            raise UnconvertibleError("more shapes than the limit on commands")

    def font(self, head: Dictionary) -> PdfFont:
        kind = Type3Font if head.name("Subtype") == "Type3" else PdfFont
        key = "font", head.identity or (repr(head), head.resolve)
        copies = self._painter.pdf.font_copies
        return self._cache.fetch(
            key, lambda: kind(head or _STANDARD_FONT, copies), lambda _: _FONT_BYTES
        )

    def color_space(self, value: Any, holder: Dictionary) -> ColorSpace:
        key: Hashable = value if isinstance(value, str) else (repr(value), holder.resolve)
        return self._cache.fetch(
            key, lambda: ColorSpace(value, holder), lambda _: _FONT_BYTES // 10
        )

    def device_paint(self, operator: bytes, operands: bytes, opacity: float) -> PaintState:
        """What one of the operators g, rg and k sets, or one of their capitals."""
        if not (found := self._device_paints.get(key := (operator, operands, opacity))):
            space = self.color_space(_DEVICE_SPACES[operator.lower()], Dictionary({}))
            found = PaintState(space, space.color(reals(operands)), opacity)
            self._device_paints[key] = found
        return found

    def gradient(self, shading: Dictionary) -> Gradient | None:
        """In the shading's own space. None for a mesh, or a function of two variables."""
        key = "gradient", shading.identity or (repr(shading), shading.resolve)
        return self._cache.fetch(key, lambda: gradient_of(shading), lambda _: _FONT_BYTES // 10)

    def is_layer_shown(self, member: Dictionary) -> bool:
        """`member` is an optional content group, a membership dictionary, or empty."""
        if member.name("Type") != "OCMD":
            return not member or self._is_group_on(member)
        states = [self._is_group_on(dictionary(each)) for each in member.items("OCGs")]
        rules = {"AllOn": all(states), "AnyOff": not all(states), "AllOff": not any(states)}
        return not states or rules.get(member.name("P"), any(states))

    def _is_group_on(self, group: Dictionary) -> bool:
        if usage := group.child("Usage").child("View").name("ViewState"):
            return usage != "OFF"
        settings = self._catalog.child("OCProperties").child("D")

        def listed() -> dict[Hashable, bool]:
            return {
                dictionary(each).identity: state == "ON"
                for state in ("ON", "OFF")
                for each in settings.items(state)
            }

        states = self._cache.fetch(("layers",), listed, lambda found: 100 * len(found))
        return states.get(group.identity, settings.name("BaseState") != "OFF")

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

    def rasterize_pattern(self, pattern: PdfPattern, bbox: BBox) -> Picture | None:
        """PDFium renders the pattern alone, on white and on black, which gives its alpha too."""
        x, y = math.floor(bbox[0]), math.floor(bbox[1])
        width, height = size = math.ceil(bbox[2]) - x, math.ceil(bbox[3]) - y
        if min(size) < 1:
            return None
        self._painter.pdf.source.check_size(self._painter.index, "color", *size)
        self.spend(width * height // 1000)
        is_tiled = isinstance(pattern.value, Stream)
        self.rasterized.add("a fine pattern" if is_tiled else "a mesh")
        a, b, c, d, e, f = pattern.matrix
        head = dictionary(pattern.value).changed(Matrix=[a, -b, c, -d, e - x, height + y - f])
        resources = {
            "Pattern": {"P": Stream(head, pattern.value.raw) if is_tiled else head},
            "ColorSpace": {"S": ["Pattern", "DeviceRGB"]},
        }
        tint = numbers(*(value / 255 for value in pattern.color)) * (head.get("PaintType") == 2)
        area, views = f"0 0 {width} {height} re f", []
        for background in "", area:
            with excerpt(
                size, f"{background}/S cs {tint}/P scn {area}", Resources=resources
            ) as page:
                views.append(paint_box(page, size, Box(0, 0, *size), True).astype(np.int32))
        alpha = (255 - (views[0] - views[1]).max(axis=2, keepdims=True)).clip(0, 255)
        colors = (255 * views[1] // alpha.clip(min=1)).clip(max=255).astype(np.uint8)
        mask = None if alpha.min() == 255 else plainest_level(alpha.astype(np.uint8).repeat(3, 2))
        return Picture(
            plainest_level(colors), (width, 0, 0, height, x, y), mask=mask, smooth=not is_tiled
        )


def plainest_level(colors: Bytes) -> Level:
    kind = plainest_kind(colors)
    return level_of(Raster(kind, raster_data(colors, kind), colors.shape[1]))
