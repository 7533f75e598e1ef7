"""What the mouse does on the page."""

from typing import Literal

from textual import events
from textual.geometry import Offset

from ..reading.scene import ZOOM_STEP
from ..terminal.reader.page_view import WHEEL_CELLS
from .commands import select_other
from .modes import BoxSelectMode, MoveMode
from .page_image import Point
from .state import EditorState

RIGHT = 3


class EditorMouse:
    """A drag moves the selection if it begins on it, frames with the right button, or else pans."""

    def __init__(self, editing: EditorState) -> None:
        self._editing = editing
        self._drag_cell: Offset | None = None  # while a button is down
        self._gesture: Literal["click", "move", "frame", "pan"] = "click"
        self._button = 0
        self._remainder: Point = 0, 0  # the fraction left over, since a move is in whole units

    def handle_mouse(self, event: events.MouseEvent) -> None:
        cell = event.screen_offset
        if isinstance(event, events.MouseDown):
            self._drag_cell, self._gesture, self._button = cell, "click", event.button
        elif isinstance(event, events.MouseMove):
            if self._drag_cell is not None and cell != self._drag_cell:
                self._drag(self._drag_cell, cell)
                self._drag_cell = cell
        elif isinstance(event, events.MouseUp):
            held, self._drag_cell = self._drag_cell is not None, None
            if held and self._gesture in ("click", "frame"):
                self._click(cell)
        else:
            self._wheel(event)

    def _middle(self, cell: Offset) -> Point:
        width, height = self._editing.cell
        return (cell.x + 0.5) * width, (cell.y + 0.5) * height

    def _point(self, cell: Offset) -> Point:
        return self._editing.image.to_page(self._middle(cell))

    def _click(self, cell: Offset) -> None:
        editing, before = self._editing, self._editing.cursor
        editing.apply_pending_moves()
        editing.point_at(self._point(cell), select=False)
        if editing.mode and editing.mode.click():
            return
        again = editing.cursor == before and editing.mode is None
        editing.mode, page, (x, y) = None, editing.editor.page, self._point(cell)
        if not (0 <= x < page.width and 0 <= y < page.height):
            editing.editor.selection = None
        elif again:
            select_other(editing)
        else:
            editing.point_at(editing.cursor)

    def _drag(self, grip: Offset, cell: Offset) -> None:
        editing = self._editing
        if self._gesture == "click":
            self._begin_drag(grip)
        if self._gesture == "frame":
            editing.point_at(self._point(cell), select=False)
        elif self._gesture == "move":
            (x, y), (from_x, from_y) = self._point(cell), self._point(grip)
            x, y = x - from_x + self._remainder[0], y - from_y + self._remainder[1]
            self._remainder = x - round(x), y - round(y)
            editing.shift(round(x), round(y))
        else:
            self._pan(*(grip - cell))

    def _begin_drag(self, grip: Offset) -> None:
        editing, point = self._editing, self._point(grip)
        editing.apply_pending_moves()
        self._gesture, self._remainder = "pan", (0, 0)
        if not (editing.mode is None or isinstance(editing.mode, MoveMode)):
            return
        if self._button == RIGHT:
            editing.point_at(point, select=False)
            self._gesture, editing.mode = "frame", BoxSelectMode(editing)
        elif (selection := editing.editor.selection) and not selection.area:
            left, top, right, bottom = selection.box
            across, down = (
                max(left - point[0], point[0] - right),
                max(top - point[1], point[1] - bottom),
            )
            if max(across, down) <= editing.reach:
                self._gesture = "move"
                editing.point_at(point, select=False)

    def _wheel(self, event: events.MouseEvent) -> None:
        back = isinstance(event, events.MouseScrollUp | events.MouseScrollLeft)
        sideways = isinstance(event, events.MouseScrollLeft | events.MouseScrollRight)
        image, direction = self._editing.image, -1 if back else 1
        if event.ctrl or event.meta:
            image.scene = image.scene.zoomed(
                ZOOM_STEP**-direction, self._middle(event.screen_offset)
            )
        elif event.shift or sideways:
            self._pan(2 * WHEEL_CELLS * direction, 0)
        else:
            self._pan(0, WHEEL_CELLS * direction)

    def _pan(self, columns: int, rows: int) -> None:
        image, (width, height) = self._editing.image, self._editing.cell
        image.scene = image.scene.panned(columns * width, rows * height)
