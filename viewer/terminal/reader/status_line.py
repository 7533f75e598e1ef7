"""The last line: the file, a notice or a prompt, and then the page, zoom and look."""

from dataclasses import fields
from pathlib import Path

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.render.look import Look
from dotleaf.viewer.reading import Reading

from .prompt import Prompt
from .style import ACCENT, BAR, CHOSEN, FAINT, STRONG, WARNING, fitted, inert


class StatusLine(Widget):
    DEFAULT_CSS = "StatusLine { dock: bottom; height: 1; background: #121212; }"

    def __init__(self, reading: Reading, protocol: str) -> None:
        super().__init__()
        self._reading = reading
        self._protocol = protocol
        self.document_title = ""
        self.labels: dict[int, str] = {}  # of the page last drawn
        self.notice = ""  # until the next key
        self.prompt: Prompt | None = None

    def tell(self, notice: str) -> None:
        self.notice = notice
        self.refresh()

    def ask(self, prompt: Prompt | None) -> None:
        self.prompt = prompt
        self.refresh()

    def render_line(self, y: int) -> Strip:
        width = self.size.width
        if self.prompt is not None:
            return self._prompt_line(self.prompt, width)
        left, style = (self.notice, WARNING) if self.notice else (self._subject(), BAR)
        parts = [Segment(f"  {inert(text)}", style) for text, style in self._facts() if text]
        # The facts come in order of worth, and the last give way to the file's name.
        kept = min(cell_len(left) + 1, width * 3 // 4 if self.notice else width // 3)
        while len(parts) > 1 and kept + Segment.get_line_length(parts) + 1 > width:
            parts.pop()
        room = width - Segment.get_line_length(parts) - 1
        line = Strip([fitted(f" {left}", room, style), *parts, Segment(" ", BAR)])
        return line.crop(0, width)

    def _prompt_line(self, prompt: Prompt, width: int) -> Strip:
        line = Strip([Segment(f" {inert(prompt.shown)}", STRONG), Segment(" ", CHOSEN)])
        return line.crop(max(0, line.cell_length - width)).extend_cell_length(width, BAR)

    def _subject(self) -> str:
        reading = self._reading
        name = "standard input" if reading.book.name == "-" else Path(reading.book.name).name
        if len(reading.files) > 1:
            name += f" ({reading.file_index + 1} of {len(reading.files)})"
        return " · ".join(filter(None, (name or reading.book.name, self.document_title)))

    def _facts(self) -> list[tuple[str, Style]]:
        scene = self._reading.scene
        number, match = str(scene.main_page + 1), scene.match
        label = self.labels.get(scene.main_page, "")
        label = f" ({label[:12]})" if label not in ("", number) else ""
        found = ""
        if match is not None:
            found = f"/{match.query[:20]} {match.index + 1} of {match.count} on p. {match.page + 1}"
        return [
            (f"{number}/{scene.book.count}{label}", STRONG),
            (found, WARNING),
            (f"fit {scene.fit}" if scene.zoom == 1 else f"{scene.zoom:.0%} of {scene.fit}", BAR),
            (describe_look(scene.look), BAR),
            ("? help", ACCENT),
            (self._protocol, FAINT),
        ]


def describe_look(look: Look) -> str:
    """The levels, and whatever else is not the default."""
    words = [f"{look.levels} levels"]
    for field in fields(Look):
        value = getattr(look, field.name)
        if field.name != "levels" and value != field.default:
            words.append(field.name if value is True else f"{field.name} {value}")
    return ", ".join(words)
