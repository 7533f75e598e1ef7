"""What is drawn over the page: the selection's outline, marks being drawn, and the cursor."""

from dataclasses import replace

import numpy as np

from dotleaf.formats.drawing.editing.areas import dilate
from dotleaf.formats.drawing.editing.coverage import boxes_of, coverage, union
from dotleaf.formats.drawing.editing.picking import Selection
from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.formats.pages.vector.commands import WHITE, Color
from dotleaf.formats.pages.vector.paths import Array
from dotleaf.formats.pages.vector.table import tabulate

from ..reading.scene import Scene
from .state import EditorState, MarkPreview

SELECTED: Color = (255, 0, 204)
CURSOR: Color = (0, 102, 255)
_FINE_CELL = 8  # pixels high; smaller cells are drawn as characters, not as pixels
_HATCH_PITCH = 8  # pixels


class Overlays:
    def __init__(self, editing: EditorState) -> None:
        self._editing = editing
        self._outlined: tuple[Selection, Scene] | None = None
        self._outline: tuple[Box, Array] | None = None

    def frame(self) -> Bytes:
        editing = self._editing
        pixels, selection = editing.image.pixels().copy(), editing.editor.selection
        if editing.previewing:
            return pixels
        if selection and (selection, editing.image.scene) != self._outlined:
            self._outlined = selection, editing.image.scene
            self._outline = self._outline_of(selection)
        if selection and self._outline:
            _mark(pixels, *self._outline, SELECTED)
        if mark_preview := editing.mode and editing.mode.mark_preview():
            self._draw_mark_preview(pixels, mark_preview)
        if not (selection and selection.kind == "character"):  # the cross would hide it
            self._draw_cursor(pixels)
        return pixels

    @property
    def _fine(self) -> bool:
        return self._editing.cell[1] >= _FINE_CELL

    def _outline_of(self, selection: Selection) -> tuple[Box, Array] | None:
        """An outline just outside the selection. Uncoloured parts are also hatched."""
        image = self._editing.image
        part = image.part(selection.box)
        if part is None:
            return None
        inside = np.zeros((part[0].height, part[0].width), bool)
        if not selection.text:  # an outline round each letter would make it unreadable
            inside = self._editing.editor.picker.pixels(selection, image.box[2:], part[1])
        if not inside.any():
            (left, top), (right, bottom) = (
                np.subtract(image.to_view(corner), part[0][:2]).clip(0).astype(int)
                for corner in (selection.box[:2], selection.box[2:])
            )
            inside[top : bottom + 1, left : right + 1] = True
        near = dilate(inside)
        marked = dilate(near) & ~inside if self._fine else near & ~inside
        if selection.uncolored:
            pitch = _HATCH_PITCH if self._fine else _HATCH_PITCH // 2
            for row in range(pitch):
                stripe = np.s_[row::pitch, -row % pitch :: pitch]
                marked[stripe] |= inside[stripe]
        return part[0], marked

    def _draw_mark_preview(self, pixels: Bytes, mark_preview: MarkPreview) -> None:
        image, table = self._editing.image, tabulate(mark_preview.marks.commands)
        page = replace(self._editing.editor.page, commands=table)
        if table.rows and (part := image.part(union(boxes_of(page)))):
            ink = coverage(page, np.ones(table.rows, bool), image.box[2:], part[1])
            _mark(pixels, part[0], ink, mark_preview.color or CURSOR)

    def _draw_cursor(self, pixels: Bytes) -> None:
        """A cross with an open middle, edged in white where there are pixels enough."""
        editing = self._editing
        arm, gap, thick = (editing.cell[1] * 3 // 4, 4, 1) if self._fine else (2, 1, 0)
        steps = np.abs(np.arange(-arm - 1, arm + 2))
        along = (gap <= steps) & (steps <= arm)
        cross = np.outer(along, steps <= thick) | np.outer(steps <= thick, along)
        x, y = (int(each) - arm - 1 for each in editing.image.to_view(editing.cursor))
        whole = Box(x, y, *cross.shape)
        box = whole.within(Box(0, 0, *editing.image.scene.viewport))
        if box.width and box.height:
            shown = np.s_[box.y - y : box.bottom - y, box.x - x : box.right - x]
            if self._fine:
                _mark(pixels, box, dilate(cross)[shown], WHITE)
            _mark(pixels, box, cross[shown], CURSOR)


def _mark(pixels: Bytes, box: Box, flags: Array, color: Color) -> None:
    """Colours pixels, or inverts them in a view without colour."""
    rows, columns = np.divmod(np.flatnonzero(flags), box.width)
    places = rows + box.y, columns + box.x
    pixels[places] = color if pixels.shape[2] == 3 else ~pixels[places]
