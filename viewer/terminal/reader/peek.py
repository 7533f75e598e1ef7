"""A box over the bottom of the page: a preview of a link's target, or an address to confirm."""

from collections.abc import Sequence
from dataclasses import replace

from rich.cells import chop_cells

from dotleaf.formats.pages.raster import Size
from dotleaf.render.flow.options import FlowOptions
from dotleaf.viewer.reading import Scene, compose
from dotleaf.viewer.reading.loaded_file import Place

from ..graphics.protocol import GraphicsProtocol
from .rows import Row, RowsView, StyledSpan
from .style import CHOSEN, fitted, sanitize_text
from .text_page import TextPageOptions, picture_rows, wrap_page

_WIDEST_PICTURE = 100  # cells; a wider page would show too few of its lines
_HEADROOM = 0.015  # of a page, about a line: a formula may reach above the spot that a link names


class PreviewBox(RowsView):
    DEFAULT_CSS = "PreviewBox { layer: message; dock: bottom; width: 100%; max-height: 100%; }"
    ON_TOP = True

    def fill(self, title: str, rows: Sequence[Row], width: int) -> None:
        bar = Row((StyledSpan(fitted(f"  {title}", width + 1, CHOSEN).text),), CHOSEN)
        indented = (replace(row, runs=(StyledSpan(" " * 2), *row.runs)) for row in rows)
        self.styles.height = len(rows) + 1
        self.show_rows([bar, *indented], -1)


def text_rows(text: str, width: int) -> list[Row]:
    """A document's text, broken wherever the line is full."""
    return [Row((StyledSpan(line),)) for line in chop_cells(sanitize_text(text), max(width, 2))]


def preview(
    scene: Scene, place: Place, size: Size, graphics: GraphicsProtocol, as_text: bool
) -> list[Row]:
    """Rows that show a page from a place on. It reads the page: call it in the background."""
    page_options = TextPageOptions.of(scene, size, graphics)
    if (as_text or scene.reflows) and not (page := wrap_page(page_options, place.page)).is_picture:
        index, row = page.row_at(place)
        rows = list((page if index == page.index else wrap_page(page_options, index)).rows[row:])
        if len(rows) < size[1] and index + 1 < scene.book.count:
            rows += wrap_page(page_options, index + 1).rows
        return rows[: size[1]]
    columns, (width, height) = min(size[0], _WIDEST_PICTURE), graphics.cell
    small = Scene(
        scene.book,
        (columns * width, size[1] * height),
        replace(scene.render_options, crop=True),
        flow=FlowOptions(fit_to="width"),
        scrolled=True,
        background=scene.background,
        pixel_aspect=graphics.pixel_aspect,
    )
    spot = place.spot and (place.spot[0], max(place.spot[1] - _HEADROOM, 0))
    frame = compose(small.at_place(Place(place.page, spot)))
    if frame.problems:
        return text_rows(frame.problems[0], size[0])
    return picture_rows(frame.pixels, graphics.cell, (size[0] - columns) // 2)
