"""The command palette, which lists every command, every look, the files and the headings."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider
from textual.content import Content

from dotleaf.render.look import DITHERS, LEVELS, METHODS

from .commands import COMMANDS
from .style import inert

if TYPE_CHECKING:
    from .app import Reader

_MOST_LISTED = 300  # before anything is typed; a long outline is found by typing


class Palette(CommandPalette):
    def _action_command_list(self, action: str) -> None:
        # Textual cannot page a list that a narrow window has left without lines.
        with suppress(LookupError):
            super()._action_command_list(action)


class Everything(Provider):
    async def discover(self) -> Hits:
        for _, (title, keys, run) in zip(range(_MOST_LISTED), self._entries(), strict=False):
            yield DiscoveryHit(_line(title, keys), run, text=title)

    async def search(self, query: str) -> Hits:
        matcher = self.matcher(query)
        for title, keys, run in self._entries():
            if score := matcher.match(title):
                yield Hit(score, _line(title, keys), run, text=title)

    def _entries(self) -> Iterator[tuple[str, str, Callable[[], object]]]:
        app = cast("Reader", self.app)
        reading = app.reading
        for command in COMMANDS:
            if command.name != "command_palette":
                yield (
                    command.description,
                    command.shown_keys,
                    partial(app.run_command, command.name),
                )
        for name, values in {"levels": LEVELS, "dither": DITHERS, "method": METHODS}.items():
            for value in values:
                yield f"{name.title()}: {value}", "", partial(app.choose_look, name, value)
        for index, file in enumerate(reading.files if len(reading.files) > 1 else ()):
            title = f"Open: {inert(Path(file).name)}"
            yield title, "", partial(app.change, partial(reading.open_file, index))
        for heading, page, _ in app.open_file.outline:
            title = f"Go to: {inert(heading[:200])}"
            yield title, f"page {page + 1}", partial(app.change, partial(reading.go_to, page))


def _line(title: str, keys: str) -> Content:
    # `Matcher.highlight` would read a heading's brackets as markup.
    return Content.assemble(Content(title.ljust(30) + " "), (keys, "#87d787"))
