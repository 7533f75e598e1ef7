"""The command palette, which finds an entry by a few of its letters."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider
from textual.content import Content

_MOST_LISTED = 300  # before anything is typed; a long outline is found by typing
Entry = tuple[str, str, Callable[[], object]]  # a sanitized title, its keys, and its action


class ReaderCommandPalette(CommandPalette):
    def __init__(self, entries: Iterable[Entry]) -> None:
        listing = type("Listing", (_Listing,), {"entries": list(entries)})  # Textual takes a class
        super().__init__([listing])

    def _action_command_list(self, action: str) -> None:
        # Textual cannot page a list that a narrow window has left without lines.
        with suppress(LookupError):
            super()._action_command_list(action)


class _Listing(Provider):
    entries: list[Entry]

    async def discover(self) -> Hits:
        for title, keys, run in self.entries[:_MOST_LISTED]:
            yield DiscoveryHit(_line(title, keys), run, text=title)

    async def search(self, query: str) -> Hits:
        matcher = self.matcher(query)
        for title, keys, run in self.entries:
            if score := matcher.match(title):
                yield Hit(score, _line(title, keys), run, text=title)


def _line(title: str, keys: str) -> Content:
    # `Matcher.highlight` would read a heading's brackets as markup.
    return Content.assemble(Content(title.ljust(30) + " "), (keys, "#87d787"))
