"""A page of commands with the interface of a raster page, as a PDF's page has.

The commands and the painter are loaded only when pixels or words are needed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..pages.annotations import BBox
from ..pages.content import PageContent
from ..pages.copying import copy_metadata
from ..pages.drawing_page import DrawingPage
from ..pages.raster import Box, Kind, Raster, Size
from ..pages.raster_page import Level, Painter, RasterPage
from ..pages.text_layer import Word


def painted_page(drawing: DrawingPage, size: Size, kind: Kind) -> RasterPage:
    """Returns a raster page of `size` pixels that paints `drawing`, at the same physical size."""
    if size != (drawing.width, drawing.height):
        drawing = _resize_drawing(drawing, size)
    page = lazily_painted_page(lambda: drawing, size, kind, drawing.dpi)
    return replace(page, label=drawing.label, annotations=drawing.annotations)


def lazily_painted_page(
    load: Callable[[], DrawingPage], size: Size, kind: Kind, dpi: tuple[float, float]
) -> RasterPage:
    """The same for a drawing of `size` units that is read when needed; `load` does any caching."""
    painter = _DrawingPainter(load, kind)
    level = _PaintedLevel(kind, *size, painter)
    return RasterPage([level], dpi, words=painter.words, painter=painter)


def repainted(page: RasterPage, drawing: DrawingPage) -> RasterPage:
    """Returns a copy of `page` for storing. `drawing` is what its painter converted it to."""
    from ..pages.vector.table import tabulate

    drawing = replace(drawing, commands=tabulate(drawing.commands))
    made = lazily_painted_page(lambda: drawing, (page.width, page.height), page.kind, page.dpi)
    words = made.words if page.painter and page.words == page.painter.words else page.words
    return replace(made, label=page.label, words=words, annotations=page.annotations)


def _resize_drawing(drawing: DrawingPage, size: Size) -> DrawingPage:
    from ..geometry import transform_bbox
    from ..pages.vector.transforms import transformed

    across, down = size[0] / drawing.width, size[1] / drawing.height
    matrix = across, 0, 0, down, 0, 0
    commands = tuple(transformed(each, matrix) for each in drawing.commands)
    made = DrawingPage(*size, commands, (drawing.dpi[0] * across, drawing.dpi[1] * down))
    return copy_metadata(
        made, replace(drawing, commands=()), lambda bbox: transform_bbox(matrix, bbox)
    )


@dataclass(frozen=True, eq=False)
class _DrawingPainter(Painter):
    load: Callable[[], DrawingPage]
    kind: Kind

    def paint(self, size: Size, box: Box) -> Raster:
        from .painting.frames import paint_window

        color = self.kind == "color"
        pixels = paint_window(self.load(), size, box, color=color, snapped=True)
        return Raster("color" if color else "gray", pixels, box.width, box.x, box.y)

    def drawing(self) -> DrawingPage:
        return self.load()

    def content(self) -> PageContent | None:
        from .content import content_of

        return content_of(self.load())

    def pictures(self) -> Sequence[BBox]:
        from ..geometry import overlap
        from ..pages.vector.table import PICTURE
        from .painting.display_list import display_list_of

        drawing = self.load()
        laid = display_list_of(drawing)
        boxes = laid.commands["box"][(laid.table.kinds == PICTURE) & laid.table.nesting.shown()]
        page = 0, 0, drawing.width, drawing.height
        return [bbox for box in boxes.tolist() if (bbox := overlap(box, page))]

    def words(self) -> Sequence[Word]:
        return self.load().words()


@dataclass(eq=False)
class _PaintedLevel(Level):
    kind: Kind
    width: int
    height: int
    painter: Painter

    def read(self, box: Box) -> Raster:
        size = self.width, self.height
        if self.kind != "bilevel":
            return self.painter.paint(size, box)
        left, right = box.x // 8 * 8, min(self.width, -(-box.right // 8) * 8)
        gray = self.painter.paint(size, Box(left, box.y, right - left, box.height))
        return replace(Raster.from_array(gray.data > 127), x=left, y=box.y)
