"""The editor's keys, in the reader's box."""

from rich.text import Text
from textual import events
from textual.widgets import Static

from ..terminal.reader.help import Help
from .keys import GROUPS

_KEYS_WIDTH, _COLUMN_WIDTH = 13, 37


class EditorHelp(Help):
    def __init__(self) -> None:
        super().__init__({})

    def on_resize(self, event: events.Resize) -> None:
        event.prevent_default()
        columns: list[list[Text]] = [[] for _ in range(2 if event.size.width >= 79 else 1)]
        for title, rows in GROUPS.items():
            column = min(columns, key=len)
            column.append(Text(title, "bold #ffffff"))
            for row in rows:
                column.append(
                    Text.assemble((row.shown.ljust(_KEYS_WIDTH), "#87d787"), row.description)
                )
        lines = [Text() for _ in range(max(map(len, columns)))]
        for number, column in enumerate(columns):
            for line, entry in zip(lines, column, strict=False):
                line.pad_right(number * _COLUMN_WIDTH - len(line))
                line.append(entry)
        self.query_one(Static).update(Text("\n").join(lines))
