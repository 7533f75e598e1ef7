"""The editor's keys, in the reader's box."""

from ..terminal.reader.help import Groups, Help
from .keys import GROUPS


class EditorHelp(Help):
    def __init__(self) -> None:
        super().__init__({})

    def groups(self) -> Groups:
        return {title: [row[:2] for row in rows] for title, rows in GROUPS.items()}
