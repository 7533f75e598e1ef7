"""The last two lines: the palette and buttons, and then what is selected, a notice or a prompt."""

import textwrap
from collections.abc import Sequence

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.formats.drawing.editing.picking import Selection
from dotleaf.formats.pages.vector.commands import Color

from ..terminal.reader.style import (
    ACCENT,
    BAR,
    CHOSEN,
    FAINT,
    STRONG,
    WARNING,
    fit_text,
    sanitize_text,
)
from .palette import COLORS, hex_of
from .state import EditorState

_KEY_NAMES = {"enter": "Enter", "escape": "Esc", "tab": "Tab", "ctrl+s": "^S", "ctrl+r": "^R"}
_PROMPTING = ("enter", "done"), ("escape", "cancel")
_FOR_MARKS = ("m", "move"), ("d", "delete"), ("g", "group")
_ALWAYS = (
    *(("n", "next"), ("t", "text"), ("l", "line"), ("u", "undo"), ("ctrl+s", "save")),
    *(("q", "quit"), ("a", "arc"), ("o", "overlay"), ("p", "palette"), ("ctrl+r", "redo")),
)
_HELP = " ? help "
_LONGEST_NOTICE = 1000  # characters
_LONGEST_QUOTE = 24
_NARROW = 80  # columns; up to this, buttons stand closer so that more fit


class EditorBars(Widget):
    DEFAULT_CSS = "EditorBars { layer: bars; dock: bottom; height: 2; background: #121212; }"

    def __init__(self, editing: EditorState) -> None:
        super().__init__()
        self._editing = editing
        self._lines: list[Strip] = []

    def follow(self) -> None:
        """A message too long for the last line gets extra lines, over the bottom of the page."""
        width, (message, style) = self.app.size.width, self._message()
        rows: list[str] = []
        if cell_len(message) + len(_HELP) >= width:
            rows = textwrap.wrap(sanitize_text(message[:_LONGEST_NOTICE]), max(width - 2, 1))
            rows, message = rows[: self.app.size.height // 3], ""
        lines = [Strip([fit_text(f" {row}", width, style)]) for row in rows]
        lines += self._tools(width), self._status(message, style, width)
        if len(lines) != len(self._lines):
            self.styles.height = len(lines)
        if lines != self._lines:
            self._lines = lines
            self.refresh()

    def key_at(self, column: int, rows_up: int) -> str | None:
        """The key of the button or swatch at a cell. The last row is 0."""
        if rows_up == 0:
            return "?" if column >= self.app.size.width - len(_HELP) else None
        for key, segments in self._buttons():
            column -= Segment.get_line_length(segments)
            if column < 0:
                return key
        return None

    def render_line(self, y: int) -> Strip:
        return self._lines[y] if y < len(self._lines) else Strip.blank(self.size.width, BAR)

    def _buttons(self) -> list[tuple[str, list[Segment]]]:
        """The buttons that fit in the width."""
        editing, room = self._editing, self.app.size.width
        swatches = () if editing.previewing else zip(COLORS, editing.palette.colors, strict=True)
        buttons = [(key, [Segment(f" {key} ", _swatch(color))]) for key, color in swatches]
        gap, room = " " * (room > _NARROW), room - 3 * len(buttons)
        for key, label in self._offered():
            down = editing.mode is not None and key == editing.mode.chosen_key
            segments = [
                Segment(f" {_KEY_NAMES.get(key, key)}", CHOSEN if down else ACCENT),
                Segment(f" {label}{gap}", CHOSEN if down else BAR),
            ]
            room -= Segment.get_line_length(segments)
            if room >= 0:
                buttons.append((key, segments))
        return buttons

    def _offered(self) -> Sequence[tuple[str, str]]:
        editing, selection = self._editing, self._editing.editor.selection
        if editing.prompt or editing.mode:
            return editing.mode.buttons if editing.mode and not editing.prompt else _PROMPTING
        if selection is None or selection.kind == "area":
            return _ALWAYS
        own = (*[("c", "correct")] * bool(selection.text), *_FOR_MARKS)
        return (_ALWAYS[0], *own, *_ALWAYS[1:])

    def _tools(self, width: int) -> Strip:
        segments = [segment for _, button in self._buttons() for segment in button]
        return Strip(segments).adjust_cell_length(width, BAR)

    def _message(self) -> tuple[str, Style]:
        editing = self._editing
        if editing.notice:
            return editing.notice[0].upper() + editing.notice[1:], WARNING
        if editing.mode and editing.mode.title:
            return editing.mode.title, STRONG
        return _describe(editing, editing.editor.selection), BAR

    def _status(self, message: str, style: Style, width: int) -> Strip:
        editing, file = self._editing, self._editing.file
        if editing.prompt:
            line = Strip(
                [Segment(f" {sanitize_text(editing.prompt.shown)}", STRONG), Segment(" ", CHOSEN)]
            )
            return line.crop(max(0, line.cell_length - width)).extend_cell_length(width, BAR)
        count, zoom = len(file.document), editing.image.scene.zoom
        facts = [
            (file.destination.path.name + " *" * file.unsaved, STRONG),
            ("{:.0f},{:.0f}".format(*editing.cursor) * (not editing.previewing), FAINT),
            (f"page {file.index + 1}/{count}" * (count > 1), BAR),
            (f"{zoom:.0%}" * (zoom != 1), BAR),
        ]
        parts = [Segment(f" {sanitize_text(text)} ", style) for text, style in facts if text]
        room = width - len(_HELP)
        while parts and cell_len(message) + 1 + Segment.get_line_length(parts) > room:
            parts.pop()
        left = fit_text(f" {message}", room - Segment.get_line_length(parts), style)
        return Strip([left, *parts, Segment(_HELP, ACCENT)]).crop(0, width)


def _swatch(color: Color) -> Style:
    light = 299 * color[0] + 587 * color[1] + 114 * color[2] > 128_000
    return Style(color="#000000" if light else "#ffffff", bgcolor=hex_of(color))


def _describe(editing: EditorState, selection: Selection | None) -> str:
    if selection is None:
        return "Nothing selected"
    if selection.text:
        size = editing.editor.picker.line(selection.rows[0]).size
        quote = selection.text[:_LONGEST_QUOTE] + "…" * (len(selection.text) > _LONGEST_QUOTE)
        return f"{selection.kind.capitalize()} “{quote}”, size {size:.3g}"
    if len(selection.rows) > 1:
        return f"{len(selection.rows):,} marks"
    name = f"Uncoloured {selection.kind}" if selection.uncolored else selection.kind.capitalize()
    open_ended = selection.area and not selection.area.enclosed
    return f"{name}, open to the page's edge" if open_ended else name
