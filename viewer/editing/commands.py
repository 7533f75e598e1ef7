"""What each key does to the page, the cursor and the view."""

import os
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from dotleaf.formats import DocumentError, DrawingPage, trace
from dotleaf.formats.drawing.editing.editor import EditError, Editor
from dotleaf.formats.drawing.editing.pages import drawing_of
from dotleaf.formats.drawing.editing.picking import Selection
from dotleaf.formats.errors import reading
from dotleaf.formats.pages.checking import decode_page

from ..reading.scene import ZOOM_STEP
from ..terminal.reader.prompt import Prompt
from .modes import BoxSelectMode, LineMode, MoveMode, TextMode
from .palette import COLORS
from .state import EditorState, Mode, direction_of
from .trace_offer import TraceOffer

_SIZE_STEP = 1.125
_LARGEST = 16  # times the page's size; holding a key must not exceed the file format's limits


def begin(editing: EditorState) -> None:
    """Restores the unsaved edits of an earlier run, or else offers to trace a scan."""
    try:
        recovered = editing.file.recovered()
    except DocumentError as error:
        recovered = None
        editing.show_notice(str(error))
    if recovered:
        editing.use(Editor(recovered[0]))
        since = ", but the file has changed since" if recovered[1] else ""
        editing.show_notice(
            f"Your unsaved edits are restored{since}; u goes back to the file's own page"
        )
    elif editing.file.drawing is None:
        TraceOffer(editing)


def perform(editing: EditorState, key: str, command: str) -> None:
    if command in ("arrow", "shifted_arrow"):
        _step(editing, key, fine=command != "arrow")
    elif command == "fill":
        _fill(editing, key)
    else:
        _COMMANDS[command](editing)


def select_other(editing: EditorState) -> None:
    if not editing.editor.select_other():
        editing.editor.select(*editing.cursor, reach=editing.reach)


def ask_palette(editing: EditorState, typed: str = "") -> None:
    editing.prompt = Prompt("Number and colour (3 teal): ", partial(_recolor, editing), text=typed)


def _recolor(editing: EditorState, words: str) -> None:
    try:
        editing.palette.change(words)
    except ValueError as error:
        editing.show_notice(str(error))


def _step(editing: EditorState, key: str, fine: bool) -> None:
    pixels = (1, 1) if fine else editing.cell
    x, y = (
        at + way * count * pixel
        for at, way, count, pixel in zip(
            editing.cursor, direction_of(key), pixels, editing.image.pixel, strict=True
        )
    )
    editing.point_at((x, y), fine=fine)


def _go_to(editing: EditorState, found: Selection | None, otherwise: str) -> None:
    if found is None:
        raise EditError(otherwise)
    page = editing.editor.page
    x, y = np.reshape(found.box, (2, 2)).clip(0, (page.width, page.height)).mean(axis=0).tolist()
    editing.point_at(found.point or (x, y), select=False)


def _uncolored(editing: EditorState, direction: int) -> None:
    _go_to(editing, editing.editor.select_uncolored(direction), "nothing is left uncoloured")


def _character(editing: EditorState, direction: int = 0) -> None:
    editor = editing.editor
    if direction and editor.selection and editor.selection.kind in ("character", "text"):
        found = editor.select_beside(direction)
    else:
        found = editor.select_character(*editing.cursor)
    _go_to(editing, found, "this page has no text; letters that were traced are only shapes")


def _group(editing: EditorState) -> None:
    if not editing.editor.select_group():
        editing.show_notice("It is in no group; v selects all that is in a rectangle")


def _cancel(editing: EditorState) -> None:
    editing.editor.selection = None


def _fill(editing: EditorState, key: str) -> None:
    color, selection = editing.palette.colors[COLORS.index(key)], editing.editor.selection
    editing.editor.fill(color)
    if selection and selection.kind == "text":
        editing.text_color = color


def _move(editing: EditorState) -> None:
    editing.editor.selected_rows()  # raises if the selection cannot be moved
    editing.mode = MoveMode(editing)


def _resize(editing: EditorState, direction: int) -> None:
    """Text is resized in whole steps, and new text starts at the size last used."""
    editor, factor = editing.editor, _SIZE_STEP**direction
    if editor.selection and direction > 0:
        left, top, right, bottom = editor.selection.box
        if max(right - left, bottom - top) > _LARGEST * max(editor.page.width, editor.page.height):
            raise EditError("it cannot be made any larger")
    if editor.selection and editor.selection.kind == "text":
        old = editor.picker.line(editor.selection.rows[0]).size or 1
        new = round(old) + direction * max(1, round(abs(old * factor - old)))
        editing.text_size = max(new, 1)
        factor = editing.text_size / old
    editor.resize(factor)


def _correct(editing: EditorState) -> None:
    """Retypes the selected character or line, or else the nearest character."""
    editor = editing.editor
    if not (editor.selection and editor.selection.kind in ("character", "text")):
        _character(editing)
    assert editor.selection
    old = editor.selection.text

    def accept(text: str) -> None:
        if text not in ("", old):
            editor.retype(text)

    if editor.selection.kind == "text":
        editing.prompt = Prompt("Text: ", accept, text=old)
    else:
        editing.prompt = Prompt(f"Replace “{old}” with: ", accept)


def _ask_overlay(editing: EditorState) -> None:
    def place(drawing: DrawingPage) -> None:
        editing.apply_pending_moves()
        if editing.previewing or not drawing.commands:
            editing.show_notice("There is nothing to lay over this page")
            return
        editing.editor.add(drawing)
        editing.mode, editing.notice = MoveMode(editing), ""
        _go_to(editing, editing.editor.selection, "")

    def accept(name: str) -> None:
        if name.strip():
            editing.show_notice(f"Opening {name}…")
            editing.background(
                partial(_other_drawing, editing, name.strip()), place, editing.show_notice
            )

    editing.prompt = Prompt("Overlay FILE or FILE:PAGE: ", accept)


def _other_drawing(editing: EditorState, name: str) -> DrawingPage:
    """A scan is traced. The file stays open, since a picture is read when it is painted."""
    name, number = os.path.expanduser(name), 1  # noqa: PTH111
    if not os.path.lexists(name) and (paged := re.fullmatch(r"(.+):([1-9][0-9]{0,9})", name)):
        name, number = paged[1], int(paged[2])
    if name == "-":
        raise DocumentError("standard input cannot be laid over a page; name a file")
    document = editing.opener(name)
    editing.file.document.close_with(document)
    if number > len(document):
        raise DocumentError(f"{name}: there is no page {number}; the last is {len(document)}")
    with reading(name, number - 1):
        page = document[number - 1]
        drawing = drawing_of(page) or trace(page)
        decode_page(drawing)
    return drawing


def _undo(editing: EditorState) -> None:
    """Undoing past the first edit restores the original page and the offer to trace it."""
    if editing.editor.undo():
        return
    scan = editing.file.drawing is None
    if editing.editor is editing.first_editor and not scan:
        raise EditError("there is nothing to undo")
    editing.left_editor = editing.editor
    if scan:
        TraceOffer(editing)
    else:
        editing.use(editing.first_editor)


def _redo(editing: EditorState) -> None:
    left, fresh = editing.left_editor, editing.previewing or not editing.editor.changed
    if left and fresh:
        editing.mode, editing.previewing, editing.left_editor = None, False, None
        editing.use(left)
    elif editing.previewing or not editing.editor.redo():
        raise EditError("there is nothing to redo")


def _zoom(editing: EditorState, direction: int) -> None:
    image = editing.image
    image.reveal(editing.cursor)
    image.scene = image.scene.zoomed(ZOOM_STEP**direction, image.to_view(editing.cursor))


def _enter(make: Callable[[EditorState], Mode]) -> Callable[[EditorState], None]:
    def enter(editing: EditorState) -> None:
        editing.mode = make(editing)

    return enter


_COMMANDS: dict[str, Callable[[EditorState], object]] = {
    "next_uncolored": partial(_uncolored, direction=1),
    "previous_uncolored": partial(_uncolored, direction=-1),
    "next_character": partial(_character, direction=1),
    "previous_character": partial(_character, direction=-1),
    "other": select_other,
    "group": _group,
    "accept": lambda editing: editing.point_at(editing.cursor),
    "cancel": _cancel,
    "rectangle": _enter(BoxSelectMode),
    "line": _enter(partial(LineMode, arc=False)),
    "arc": _enter(partial(LineMode, arc=True)),
    "text": _enter(TextMode),
    "overlay": _ask_overlay,
    "palette": ask_palette,
    "move": _move,
    "smaller": partial(_resize, direction=-1),
    "larger": partial(_resize, direction=1),
    "delete": lambda editing: editing.editor.delete(),
    "correct": _correct,
    "undo": _undo,
    "redo": _redo,
    "zoom_in": partial(_zoom, direction=1),
    "zoom_out": partial(_zoom, direction=-1),
    "fit": lambda editing: editing.image.fit(),
}
