"""Which pixels some of a page's marks cover, whatever their paint."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...pages.annotations import BBox
from ...pages.drawing_page import DrawingPage
from ...pages.raster import Box, Size
from ...pages.raster_page import RasterPage
from ...pages.vector.commands import BLACK
from ...pages.vector.paths import Array
from ...pages.vector.table import CIRCLE, STROKE, CommandTable, Details, tabulate
from ..painting.display_list import display_list_of, finish_boxes
from ..painting.frames import LONGEST_SIDE, paint_window
from .rows import TablePatch, excerpt, visible_marks

_COVERED = 192  # greys; a line one pixel wide has a darker pixel at every point along it
_RADIUS = 8  # pixels; marks near a point are painted at the scale that makes the reach this long
_BLACK_PIXEL = RasterPage.from_array(np.zeros((1, 1), np.uint8)).levels[0]

_patched_boxes: WeakKeyDictionary[DrawingPage, Array] = WeakKeyDictionary()


def boxes_of(page: DrawingPage) -> Array:
    """For each row, edges that hold its ink. They may be loose round a stroke."""
    known = _patched_boxes.get(page)
    return np.asarray(display_list_of(page).commands["box"] if known is None else known)


def apply_patch(page: DrawingPage, patch: TablePatch, boxes: Array) -> DrawingPage:
    """Returns the edited page. `boxes` are those of the patch's rows, which saves a layout."""
    table = tabulate(page.commands)
    after = patch.applied(table)
    boxes = np.vstack([boxes_of(page), boxes]).take(patch.order(table), axis=0)
    finish_boxes(boxes, after.nesting)
    page = replace(page, commands=after)
    _patched_boxes[page] = boxes
    return page


def page_for_parts(page: DrawingPage, parts: Iterable[BBox]) -> DrawingPage:
    """A page that looks the same in these parts, and has only the marks that reach them."""
    table = tabulate(page.commands)
    near = np.logical_or.reduce([touching(page, bbox) for bbox in parts])
    return replace(page, commands=excerpt(table, near & visible_marks(table))[0])


def stroke_margins(table: CommandTable) -> Array:
    """For each stroke, how far its box reaches beyond its path, to hold mitres and caps."""
    mitred = table.styles // 6 == 1
    return np.asarray(table.sizes * np.fmax(mitred * table.detail("miter_limit") / 2, 0.75))


def union(boxes: Array) -> BBox:
    (left, top), (right, bottom) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    return float(left), float(top), float(right), float(bottom)


def touching(page: DrawingPage, bbox: BBox) -> Array:
    """For each row, whether its box meets the edges."""
    left, top, right, bottom = boxes_of(page).T
    return np.asarray(
        (left <= bbox[2]) & (top <= bbox[3]) & (right >= bbox[0]) & (bottom >= bbox[1])
    )


def coverage(
    page: DrawingPage, rows: Array, size: Size, window: Box, hidden_by: Array | None = None
) -> Array:
    """For each pixel of a window of the scaled page, whether one of the flagged marks covers it.

    Marks flagged in `hidden_by` uncover what lies beneath them. Dashes count as whole lines, and
    no line is thinner than a pixel.
    """
    across, down = page.width / size[0], page.height / size[1]
    left, top, right, bottom = window.x - 1, window.y - 1, window.right + 1, window.bottom + 1
    near = touching(page, (left * across, top * down, right * across, bottom * down))
    wanted = near & (rows if hidden_by is None else rows | hidden_by)
    if not (near & rows).any():
        return np.zeros((window.height, window.width), bool)
    table, origins = excerpt(tabulate(page.commands), wanted)
    inked = wanted[origins]  # the rest are groups, clips and masks, which stay as they are
    lines = inked & np.isin(table.kinds, (STROKE, CIRCLE))
    table = replace(
        table,
        colors=np.where(inked, np.where(rows[origins], 0, 0xFFFFFF), table.colors),
        sizes=np.where(lines, np.maximum(table.sizes, max(across, down)), table.sizes),
        details=[*table.details, *map(_make_solid, table.details)],
        detail_ids=table.detail_ids + len(table.details) * table.nesting.shown(),
    )
    return paint_window(replace(page, commands=table), size, window, color=False) < _COVERED


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A few pixels round a point, as far as some reach."""

    page: DrawingPage
    size: Size
    window: Box
    gaps: Array  # from the point to each pixel, in units; infinite beyond the reach

    @classmethod
    def of(cls, page: DrawingPage, x: float, y: float, reach: float) -> "Surroundings":
        zoom = min(_RADIUS / reach, LONGEST_SIDE / 2 / max(page.width, page.height))
        size = max(1, round(page.width * zoom)), max(1, round(page.height * zoom))
        column = min(max(int(x * size[0] / page.width), 0), size[0] - 1)
        row = min(max(int(y * size[1] / page.height), 0), size[1] - 1)
        side = 2 * _RADIUS + 1
        window = Box(column - _RADIUS, row - _RADIUS, side, side).within(Box(0, 0, *size))
        rows, columns = np.ogrid[window.y : window.bottom, window.x : window.right]
        steps = np.hypot(columns - column, rows - row)
        return cls(page, size, window, np.where(steps <= _RADIUS, steps / zoom, np.inf))

    def covered(self, rows: Array, hidden_by: Array | None = None) -> Array:
        ink = coverage(self.page, rows, self.size, self.window, hidden_by)
        return np.asarray(ink & np.isfinite(self.gaps))

    def nearest(self, pixels: Array) -> tuple[float, float]:
        """The middle of the flagged pixel that is nearest to the point."""
        row, column = divmod(int(np.where(pixels, self.gaps, np.inf).argmin()), self.window.width)
        x, y = self.window.x + column + 0.5, self.window.y + row + 0.5
        return x * self.page.width / self.size[0], y * self.page.height / self.size[1]


def _make_solid(details: Details) -> Details:
    """A picture becomes a stencil, since that is painted in its row's colour."""
    picture = details.picture
    if picture:
        pixels = picture.pixels if picture.stencil else _BLACK_PIXEL
        picture = replace(picture, pixels=pixels, stencil=BLACK, opacity=1.0)
    return details._replace(opacity=1.0, gradient=None, dashes=(), picture=picture)
