"""What takes more than one key: moving, drawing a line or arc, framing, and typing text."""

import warnings

from dotleaf.formats import Drawing
from dotleaf.formats.drawing.editing.picking import pen_near, snap_to_ink

from ..terminal.reader.prompt import Prompt
from .page_image import Point
from .palette import COLORS
from .state import EditorState, MarkPreview, Mode, direction_of

_LONG_STEP = 10  # units, with Shift
_FIRST_BEND, _BEND_STEP, _MOST_BEND = 90, 30, 270  # degrees
_SNAP = 1.5  # times the cursor's reach, so that roughly placed ends still snap to a gap's ends
_ARROWS = ("arrow", "shifted_arrow")


class MoveMode(Mode):
    title = "Arrows move it by a pixel, or ten with Shift"
    buttons = ("enter", "done"), ("<", "smaller"), (">", "larger"), ("d", "delete"), ("u", "undo")
    keeps = "fill", "smaller", "larger", "palette", "save"

    def __init__(self, editing: EditorState) -> None:
        self._editing = editing

    def handle_key(self, key: str, command: str) -> bool:
        if command in _ARROWS:
            step = 1 if command == "arrow" else _LONG_STEP
            self._editing.shift(*(step * each for each in direction_of(key)))
        elif command in ("accept", "cancel", "move"):
            self._editing.mode = None
        else:
            return False
        return True


class _TwoPointMode(Mode):
    """A mode that draws from the cursor's starting point to its current one."""

    keeps = (*_ARROWS, "palette")

    def __init__(self, editing: EditorState) -> None:
        self._editing, self._start = editing, editing.cursor

    def handle_key(self, key: str, command: str) -> bool:
        return command == "accept" and self.click()

    def click(self) -> bool:
        self._editing.mode = None
        self._finish()
        return True

    def _finish(self) -> None:
        raise NotImplementedError


class BoxSelectMode(_TwoPointMode):
    title = "Go to the opposite corner"
    buttons = ("enter", "select"), ("escape", "cancel")

    def mark_preview(self) -> MarkPreview:
        frame = Drawing(1, 1).rectangle(*self._start, *self._editing.cursor, width=0)
        return MarkPreview(frame.page())

    def _finish(self) -> None:
        if not self._editing.editor.select_within(*self._start, *self._editing.cursor):
            self._editing.show_notice("Nothing lies wholly in that rectangle")


class LineMode(_TwoPointMode):
    """Draws a line or arc in the pen of the nearest stroke. Its ends snap to nearby ink."""

    title = "Go to the other end"
    buttons = ("enter", "draw"), ("<", "bend left"), (">", "bend right"), ("escape", "cancel")

    def __init__(self, editing: EditorState, *, arc: bool) -> None:
        super().__init__(editing)
        self._start = self._end()
        self._pen = pen_near(editing.editor.page, *self._start)
        self._bend = _FIRST_BEND if arc else 0
        editing.editor.selection = None

    def handle_key(self, key: str, command: str) -> bool:
        if command == "fill":
            self._pen = self._pen._replace(color=self._editing.palette.colors[COLORS.index(key)])
        elif command in ("smaller", "larger"):
            bend = self._bend + (_BEND_STEP if command == "larger" else -_BEND_STEP)
            self._bend = min(max(bend, -_MOST_BEND), _MOST_BEND)
        else:
            return super().handle_key(key, command)
        return True

    def mark_preview(self) -> MarkPreview:
        return MarkPreview(self._line(self._end()).page())

    def _end(self) -> Point:
        editing = self._editing
        return snap_to_ink(editing.editor.page, *editing.cursor, _SNAP * editing.reach)

    def _line(self, end: Point) -> Drawing:
        points = [(*self._start, self._bend * (end != self._start)), end]
        return Drawing(1, 1).polyline(points, width=self._pen.width, color=self._pen.color)

    def _finish(self) -> None:
        if self._end() == self._start:
            self._editing.show_notice("The ends are the same; move the cursor between the two keys")
        else:
            self._editing.editor.add(self._line(self._end()))


class TextMode(Mode):
    """New text at the cursor, which shows as it is typed."""

    def __init__(self, editing: EditorState) -> None:
        self._editing = editing
        editing.editor.selection = None
        editing.prompt = self._prompt = Prompt("Text: ", self._place)

    def mark_preview(self) -> MarkPreview:
        with warnings.catch_warnings(
            action="ignore"
        ):  # a missing glyph is reported when the text is placed
            marks = self._text(self._prompt.text).page()
        return MarkPreview(marks, self._editing.text_color)

    def _text(self, text: str) -> Drawing:
        editing = self._editing
        x, y = map(round, editing.cursor)
        return Drawing(1, 1).text(x, y, text, size=editing.text_size, color=editing.text_color)

    def _place(self, text: str) -> None:
        if text.strip():
            self._editing.editor.add(self._text(text))
            self._editing.mode = MoveMode(self._editing)
