"""The two dialogs that list commands: the help, and the command palette."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider
from textual.containers import VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Static

from dotleaf.viewer.reading.keys import Medium, groups, shown_keys

Groups = Mapping[str, Sequence[tuple[str, str]]]  # under each title, keys and what they do

_KEYS_WIDTH, _COLUMN_WIDTH = 13, 37
_MOUSE = {
    "terminal": [
        ("wheel", "Scroll"),
        ("Ctrl-wheel", "Zoom"),
        ("drag", "Select words, or pan"),
        ("click", "Follow a link"),
        ("right click", "Preview a link"),
        ("Ctrl-click", "Edit the TeX source"),
    ],
    "editor": [
        ("click", "Select; again, another"),
        ("drag", "Move a selection, or pan"),
        ("right drag", "All in a rectangle"),
        ("wheel", "Scroll; with Ctrl, zoom"),
        ("on a colour", "Fill; right, change it"),
    ],
}

_MAX_LISTED = 300  # before anything is typed; a long outline is found by typing
Entry = tuple[str, str, Callable[[], object]]  # a sanitized title, its keys, and its action


class Help(ModalScreen[None]):
    DEFAULT_CSS = """
    Help { align: center middle; background: transparent; }
    Help > VerticalScroll {
        width: auto; height: auto; max-width: 100%; max-height: 100%; padding: 0 1;
        background: #121212; color: #d0d0d0; border: round #87d787; scrollbar-size-vertical: 1;
        scrollbar-color: #6c6c6c; scrollbar-background: #121212;
    }
    Help Static { width: auto; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        ("j", "scroll(1)"),
        ("k", "scroll(-1)"),
        ("space", "scroll(10)"),
        ("b", "scroll(-10)"),
    ]

    def __init__(self, medium: Medium, keys: dict[str, str]) -> None:
        super().__init__(name="help")
        self._groups: Groups = {
            title: [(shown_keys(keys, command.name), command.description) for command in commands]
            for title, commands in groups(medium).items()
        } | {"Mouse": _MOUSE[medium]}

    def compose(self) -> ComposeResult:
        with VerticalScroll() as box:
            box.border_title, box.border_subtitle = "Keys", "Esc closes"
            yield Static()

    def on_resize(self, event: events.Resize) -> None:
        columns = min(max((event.size.width - 5) // _COLUMN_WIDTH, 1), 3)
        self.query_one(Static).update(_help_table(self._groups, columns))

    def on_click(self) -> None:
        self.dismiss()

    def action_scroll(self, lines: int) -> None:
        self.query_one(VerticalScroll).scroll_relative(y=lines, animate=False)


def _help_table(listed: Groups, count: int) -> Text:
    """The groups, each put in whichever column is shortest so far."""
    columns: list[list[Text]] = [[] for _ in range(count)]
    for title, rows in listed.items():
        column = min(columns, key=len)
        column += [Text()] if column else []
        column.append(Text(title, "bold #ffffff"))
        for keys, description in rows:
            column.append(Text.assemble((f"{keys} ".ljust(_KEYS_WIDTH), "#87d787"), description))
    lines = [Text() for _ in range(max(map(len, columns)))]
    for number, column in enumerate(columns):
        for line, entry in zip(lines, column, strict=False):
            line.pad_right(number * _COLUMN_WIDTH - len(line))
            line.append(entry)
    return Text("\n").join(lines)


class ReaderCommandPalette(CommandPalette):
    def __init__(self, entries: Iterable[Entry]) -> None:
        listing = type(
            "Listing", (_EntryProvider,), {"entries": list(entries)}
        )  # Textual takes a class
        super().__init__([listing])

    def _action_command_list(self, action: str) -> None:
        # Textual cannot page a list that a narrow window has left without lines.
        with suppress(LookupError):
            super()._action_command_list(action)


class _EntryProvider(Provider):
    entries: list[Entry]

    async def discover(self) -> Hits:
        for title, keys, run in self.entries[:_MAX_LISTED]:
            yield DiscoveryHit(_palette_line(title, keys), run, text=title)

    async def search(self, query: str) -> Hits:
        matcher = self.matcher(query)
        for title, keys, run in self.entries:
            if score := matcher.match(title):
                yield Hit(score, _palette_line(title, keys), run, text=title)


def _palette_line(title: str, keys: str) -> Content:
    # `Matcher.highlight` would read a heading's brackets as markup.
    return Content.assemble(Content(title.ljust(30) + " "), (keys, "#87d787"))
