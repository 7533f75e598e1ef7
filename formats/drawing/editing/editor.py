"""`Editor`: selecting and changing what is on a drawing page, with undo."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry import transform_point
from ...pages.drawing_page import DrawingPage
from ...pages.vector.commands import Circle, Command, Group, Paint, Picture, Point, Stroke, Text
from ...pages.vector.outlines import as_stroke
from ...pages.vector.paths import Array
from ...pages.vector.polylines import flattened
from ...pages.vector.table import CIRCLE, STROKE, tabulate
from ...pages.vector.transforms import transformed
from ..arguments import PaintName, number, paint_of, positive
from ..builder import Drawing
from .areas import paper_color
from .characters import font_of, part_of, retype_line
from .coverage import apply_patch, boxes_of, stroke_margins
from .picking import Picker, Selection
from .rows import BOTTOM, TablePatch

# A stroke that spans this share of the page each way has a box far larger than its ink.
_LONG = 1 / 8
_MOST_FOLLOWED = 16  # long strokes that get several boxes; more cross most of the page anyway
_PIECES = 64  # boxes along each


class EditError(ValueError):
    """The change does not apply to what is selected."""


class _Step(NamedTuple):
    """An undo or redo step: the patch to another version of the page, and its selection."""

    patch: TablePatch
    boxes: Array  # of its rows
    selection: Selection | None
    version: object


class Editor:
    """Changes a drawing, in its own units. The page given stays as it is; `page` is the result.

    The `select` methods set `selection` and return it, or None if they find nothing. The others
    change what is selected, and raise `ValueError` if they do not apply to it.
    """

    def __init__(self, page: DrawingPage) -> None:
        if not isinstance(page, DrawingPage):
            raise TypeError(f"only a DrawingPage can be edited, not {page!r}; trace makes one")
        page = replace(page, commands=tabulate(page.commands))
        self.selection: Selection | None = None
        self.version = object()  # identifies this state, also after undo or redo returns to it
        self.on_change: Callable[[Array], None] = lambda _: None  # told `changed_boxes`
        self._paper = paper_color(page)
        self.picker = Picker(page, self._paper)
        self._undone: list[_Step] = []
        self._done: list[_Step] = []
        self._others: Iterator[Selection] = iter(())
        self._last_blank: tuple[int, ...] = ()
        self._last_moved: Selection | None = None

    @property
    def page(self) -> DrawingPage:
        return self.picker.page

    @property
    def changed(self) -> bool:
        """Whether there is anything to undo or redo."""
        return bool(self._done or self._undone)

    # Selecting

    def select(self, x: float, y: float, *, reach: float = 1) -> Selection | None:
        """Selects a stroke or character near a point, or else the region or area there."""
        x, y, reach = number("x", x), number("y", y), positive("reach", reach)
        on_page = 0 <= x < self.page.width and 0 <= y < self.page.height
        self._others = self.picker.near(x, y, reach) if on_page else iter(())
        return self.select_other()

    def select_other(self) -> Selection | None:
        """Selects the next most likely thing at the point that `select` was given."""
        self.selection = next(self._others, None)
        return self.selection

    def select_uncolored(self, direction: int = 1) -> Selection | None:
        """Selects the next uncoloured region or area, or with -1 the one before. It wraps round."""
        blanks, last = self.picker.blanks, self._last_blank
        places = [blank[:3] for blank in blanks]
        start = bisect_right(places, last) if direction > 0 else bisect_left(places, last) - 1
        for step in range(len(blanks)):
            blank = blanks[(start + step * direction) % len(blanks)]
            if found := self.picker.blank(blank):
                self._last_blank = blank[:3]
                return self._choose(replace(found, point=(blank.x, blank.y)))
        return self._choose(None)

    def select_character(self, x: float, y: float) -> Selection | None:
        """The character nearest to a point, however far that is."""
        return self._choose(self.picker.character(number("x", x), number("y", y)))

    def select_beside(self, direction: int = 1) -> Selection | None:
        """The character after the selected one, or with -1 the one before."""
        return self._choose(self.selection and self.picker.beside(self.selection, direction))

    def select_within(self, x1: float, y1: float, x2: float, y2: float) -> Selection | None:
        """Everything that lies wholly in the rectangle between two corners."""
        left, right = sorted((number("x1", x1), number("x2", x2)))
        top, bottom = sorted((number("y1", y1), number("y2", y2)))
        return self._choose(self.picker.within((left, top, right, bottom)))

    def select_group(self) -> Selection | None:
        """Selects the line of text, region or group that holds the selection, if there is one."""
        found = self.picker.around(self._selected())
        return found and self._choose(found)

    # Changing

    def fill(self, color: PaintName) -> None:
        """Paints the selection. An area becomes a region, beneath the marks that enclose it."""
        paint, selection = paint_of(color), self._selected()
        if area := selection.area:
            background = (
                [] if area.background == BOTTOM else [self.picker.table.command(area.background)]
            )
            self._replace(
                {area.background: [*background, replace(area.shape, color=paint)]}, len(background)
            )
        elif selection.kind == "picture" and not _is_stencil(self._commands()[0]):
            raise EditError("a picture keeps its own colours")
        else:
            self._change(lambda commands: [_painted(each, paint) for each in commands])

    def move(self, x: float, y: float) -> None:
        """Moves the selection right and down. One `undo` takes back a run of moves."""
        x, y, again = number("x", x), number("y", y), self._selected() is self._last_moved
        self._change(lambda commands: replace(self.page, commands=commands).moved(x, y).commands)
        if again:  # the same rows have changed, so the step before restores them
            self._done.pop()
        self._last_moved = self.selection

    def resize(self, factor: float) -> None:
        """Scales text from its start, a lone stroke's width, and the rest from the top left."""
        factor, (left, top, _, _) = positive("factor", factor), self._selected().box

        def resized(commands: Sequence[Command]) -> list[Command]:
            x, y = left, top
            match commands:
                case [Stroke() | Circle() | Point() as line]:
                    return [replace(line, width=(line.width or 1) * factor)]
                case [Text() as text]:
                    start = min(text.offsets) if self._selected().letter is not None else 0
                    x, y = transform_point(text.matrix, start, 0)
            matrix = factor, 0, 0, factor, x - factor * x, y - factor * y
            return [transformed(each, matrix) for each in commands]

        self._change(resized)

    def delete(self) -> None:
        """Removes the selection. A line closes up over a character."""
        if self._selected().letter is not None:
            self.retype("")
        else:
            self._replace(dict.fromkeys(self.selected_rows(), ()))

    def retype(self, text: str) -> None:
        """Puts `text` in the place of the selected character or line."""
        selection = self._selected()
        if selection.kind not in ("character", "text"):
            raise EditError("only text can be retyped")
        if not isinstance(text, str) or text.splitlines() not in ([], [text]):
            raise ValueError(f"text must be one line, not {text!r}")
        (row,), letter = selection.rows, selection.letter
        span = slice(None) if letter is None else slice(letter, letter + 1)
        made = retype_line(self.picker.line(row), span, text, font_of(self.picker.table, row))
        self._replace({row: made})
        if made and letter is not None:
            first, end = self.picker.table.letter_bounds[row : row + 2].tolist()
            self.selection = self.picker.letter(min(first + letter, end - 1))

    def add(self, drawing: Drawing | DrawingPage, x: float = 0, y: float = 0) -> None:
        """Lays a drawing over the page, as `DrawingPage.overlaid` does, and selects it."""
        other = drawing.page() if isinstance(drawing, Drawing) else drawing
        if not isinstance(other, DrawingPage):
            raise TypeError(f"only a Drawing or a DrawingPage can be added, not {drawing!r}")
        added = replace(self.page, commands=()).overlaid(other, number("x", x), number("y", y))
        if not added.commands:
            raise EditError("the drawing is empty")
        self._replace({self.picker.table.rows: added.commands})

    def undo(self) -> bool:
        """Whether there was a change to take back."""
        return self._move_in_history(self._done, self._undone)

    def redo(self) -> bool:
        return self._move_in_history(self._undone, self._done)

    def selected_rows(self) -> tuple[int, ...]:
        if self._selected().area:
            raise EditError("an area is only the space between marks, and can only be filled")
        return self._selected().rows

    def _choose(self, selection: Selection | None) -> Selection | None:
        self.selection, self._others = selection, iter(())
        return selection

    def _selected(self) -> Selection:
        if self.selection is None:
            raise EditError("nothing is selected")
        return self.selection

    def _commands(self) -> list[Command]:
        return [self.picker.table.command(row) for row in self.selected_rows()]

    def _change(self, how: Callable[[Sequence[Command]], Sequence[Command]]) -> None:
        """Replaces each selected command with one. A character is first split from its line."""
        rows, letter = self.selected_rows(), self._selected().letter
        if letter is None:
            changed = zip(rows, how(self._commands()), strict=True)
            self._replace({row: [command] for row, command in changed})
            return
        line = self.picker.line(rows[0])
        before, after = part_of(line, 0, letter), part_of(line, letter + 1)
        self._replace({rows[0]: [*before, *how(part_of(line, letter, letter + 1)), *after]})
        self.selection = self.picker.letter(self.picker.table.letter_bounds[rows[0] + len(before)])

    def _replace(self, changes: Mapping[int, Sequence[Command]], skipped: int = 0) -> None:
        """Makes an edit, and selects the new commands but for the first so many."""
        patch = TablePatch.replacing(self.picker.table, changes)
        boxes = boxes_of(replace(self.page, commands=patch.rows))
        self._done.append(self._apply_step(_Step(patch, boxes, None, object())))
        self._undone.clear()
        rows = patch.placed[patch.rows.nesting.parts == 0][skipped:].tolist()
        self.selection = self.picker.rows(rows) if rows else None

    def _move_in_history(self, steps: list[_Step], ways_back: list[_Step]) -> bool:
        if not steps:
            return False
        ways_back.append(self._apply_step(steps.pop()))
        return True

    def _apply_step(self, step: _Step) -> _Step:
        """Applies a step, and returns the step that reverses it."""
        old, patch = self.picker, step.patch
        kept = self.selection if self.selection and not self.selection.area else None
        back = _Step(
            patch.reverse(old.table), boxes_of(old.page)[patch.removed], kept, self.version
        )
        page = apply_patch(old.page, patch, step.boxes)
        boxes = changed_boxes(old.page, patch.removed), changed_boxes(page, patch.placed)
        self.picker, self.version, self._last_moved = Picker(page, self._paper), step.version, None
        self._choose(step.selection)
        self.on_change(np.vstack(boxes))
        return back


def _is_stencil(command: Command) -> bool:
    return isinstance(command, Picture) and command.stencil is not None


def _painted(command: Command, paint: Paint) -> Command:
    if isinstance(command, Group):
        return replace(command, commands=tuple(_painted(each, paint) for each in command.commands))
    if not isinstance(command, Picture):
        return replace(command, color=paint)
    return (
        replace(command, stencil=paint) if command.stencil and isinstance(paint, tuple) else command
    )


def changed_boxes(page: DrawingPage, rows: Array) -> Array:
    """The boxes to paint again for these rows: one for each, and many along a long stroke."""
    table, boxes = tabulate(page.commands), boxes_of(page)[rows]
    drawn = (boxes[:, :2] <= boxes[:, 2:]).all(axis=1)
    rows, boxes = rows[drawn], boxes[drawn]
    long = (boxes[:, 2:] - boxes[:, :2] > np.multiply(_LONG, (page.width, page.height))).all(axis=1)
    long &= np.isin(table.kinds[rows], (STROKE, CIRCLE))
    if not 0 < long.sum() <= _MOST_FOLLOWED:
        return boxes
    parts = [boxes[~long]]
    for row, reach in zip(rows[long].tolist(), stroke_margins(table)[rows[long]], strict=True):
        line = table.command(row)
        assert isinstance(line, Stroke | Circle)
        parts.append(_boxes_along(as_stroke(line), reach, min(page.width, page.height) / 256))
    return np.vstack(parts)


def _boxes_along(stroke: Stroke, reach: float, tolerance: float) -> Array:
    points = flattened(stroke.path, stroke.closed, tolerance)
    lengths = np.append(0, np.cumsum(np.abs(np.diff(points))))
    step = lengths[-1] / _PIECES
    middles = np.interp((np.arange(_PIECES) + 0.5) * step, lengths, points)
    centres = np.column_stack([middles.real, middles.imag] * 2)
    return np.asarray(centres + (step / 2 + reach + 2 * tolerance) * np.array([-1, -1, 1, 1]))
