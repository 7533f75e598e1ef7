"""The last line: the file, a notice or a prompt, and then the page, zoom and options."""

import textwrap
from dataclasses import fields
from pathlib import Path

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.render.options import RenderOptions
from dotleaf.viewer.reading.scene import Scene
from dotleaf.viewer.reading.state import Reading

from .prompt import Prompt
from .style import ACCENT, BAR, CHOSEN, FAINT, STRONG, WARNING, fit_text, sanitize_text

_NUMBER_CELLS = 16  # kept for the page's number
_LONGEST_NOTICE = 1000  # characters


class StatusLine(Widget):
    DEFAULT_CSS = "StatusLine { layer: message; dock: bottom; height: 1; background: #121212; }"

    def __init__(self, reading: Reading, protocol: str) -> None:
        super().__init__()
        self._reading = reading
        self._protocol = protocol
        self.document_title = ""
        self.labels: dict[int, str] = {}  # of the page last drawn
        self.notice = ""  # until the next key
        self.prompt: Prompt | None = None
        self.search_status = ""  # the search's phrase, and which of its matches this is
        self.activity = ""  # describes background work, such as OCR
        self.text_page: int | None = None  # the page being read, while it shows as text
        self._hidden = False
        self._content: object = None
        self._notice_rows: list[str] = []

    @property
    def hidden(self) -> bool:
        """A hidden status line shows only for a notice or a prompt, over the page."""
        return self._hidden

    @hidden.setter
    def hidden(self, hidden: bool) -> None:
        self._hidden = hidden
        self._update()

    def sync(self) -> None:
        if (content := (self._title(), self._fields())) != self._content:
            self._content = content
            self.refresh()

    def show_notice(self, notice: str) -> None:
        if notice != self.notice:
            self.notice = notice
            self._update()

    def ask(self, prompt: Prompt | None) -> None:
        self.prompt = prompt
        self._update()

    def _update(self) -> None:
        self.display = not self._hidden or bool(self.notice or self.prompt)
        # A long notice gets extra rows, which cover the bottom of the page.
        width = self.app.size.width - 2
        too_long = cell_len(self.notice) > width - _NUMBER_CELLS and self.prompt is None
        rows = (
            textwrap.wrap(sanitize_text(self.notice[:_LONGEST_NOTICE]), max(width, 1))
            if too_long
            else []
        )
        self._notice_rows = rows[: self.app.size.height // 3]
        self.styles.height = 1 + len(self._notice_rows)
        self.refresh()

    def render_line(self, y: int) -> Strip:
        width = self.size.width
        if self.prompt is not None:
            return self._prompt_line(self.prompt, width)
        if y < len(self._notice_rows):
            return Strip([fit_text(f" {self._notice_rows[y]}", width, WARNING)])
        notice = "" if self._notice_rows else self.notice
        left, style = (notice, WARNING) if notice else (self._title(), BAR)
        parts = [
            Segment(f"  {sanitize_text(text)}", style) for text, style in self._fields() if text
        ]
        # The fields are in order of importance; the last are dropped to make room for the name.
        kept = min(cell_len(left) + 1, width if notice else width // 3)
        while len(parts) > 1 and kept + Segment.get_line_length(parts) + 1 > width:
            parts.pop()
        room = width - Segment.get_line_length(parts) - 1
        line = Strip([fit_text(f" {left}", room, style), *parts, Segment(" ", BAR)])
        return line.crop(0, width)

    def _prompt_line(self, prompt: Prompt, width: int) -> Strip:
        line = Strip([Segment(f" {sanitize_text(prompt.shown)}", STRONG), Segment(" ", CHOSEN)])
        return line.crop(max(0, line.cell_length - width)).extend_cell_length(width, BAR)

    def _title(self) -> str:
        reading = self._reading
        name = "standard input" if reading.file.name == "-" else Path(reading.file.name).name
        if len(reading.files) > 1:
            name += f" ({reading.file_index + 1} of {len(reading.files)})"
        return " · ".join(filter(None, (name or reading.file.name, self.document_title)))

    def _fields(self) -> list[tuple[str, Style]]:
        scene = self._reading.scene
        page = self._reading.page if self.text_page is None else self.text_page
        number, label = str(page + 1), self.labels.get(page, "")
        label = f" ({label[:12]})" if label not in ("", number) else ""
        view_fields = ["text"]
        if self.text_page is None:
            view_fields = [describe_flow(scene), describe_render_options(scene.render_options)]
            if len(row := scene.row(page)) > 1:
                number, label = f"{row[0] + 1}-{row[-1] + 1}", ""
        return [
            (f"{number}/{scene.file.count}{label}", STRONG),
            (self.search_status, WARNING),
            (self.activity, WARNING),
            *((each, BAR) for each in view_fields),
            ("? help", ACCENT),
            (self._protocol, FAINT),
        ]


def describe_flow(scene: Scene) -> str:
    """The fit, and whatever else is not the default."""
    flow = scene.flow
    size = f"fit {scene.fit}" if scene.zoom == 1 else f"{scene.zoom:.0%} of {scene.fit}"
    words = [f"reflow at {flow.text_pixels:g}" if scene.fit == "reflow" else size]
    words += ["by page"] * (scene.fit == "reflow" and flow.by_page)
    words += ["split"] * flow.split + [flow.direction] * (flow.direction != "auto")
    return ", ".join(words + [f"screen {scene.screen + 1}"] * (scene.paged and scene.screen > 0))


def describe_render_options(options: RenderOptions) -> str:
    """The levels, and whatever else is not the default."""
    words = [f"{options.levels} levels"]
    for field in fields(RenderOptions):
        value = getattr(options, field.name)
        if field.name != "levels" and value != field.default:
            words.append(field.name if value is True else f"{field.name} {value}")
    return ", ".join(words)
