"""A search in progress: looks in the background, and moves the reading to what it finds."""

from collections.abc import Callable
from dataclasses import replace

from dotleaf.viewer.reading import Reading, Scene
from dotleaf.viewer.reading.book import Book
from dotleaf.viewer.reading.highlights import revealing_match
from dotleaf.viewer.reading.search import find, page_words

from .background import in_background
from .status_line import StatusLine

_PAGES_SAMPLED = 20  # for telling a scan without text from a phrase that is not there


class Searching:
    def __init__(self, reading: Reading, status: StatusLine, moved: Callable[[], None]) -> None:
        self._reading = reading
        self._status = status
        self._moved = moved
        self._query = ""
        self._running: object = None
        self._queued: list[int] = []  # steps asked for while one was under way

    def start(self, query: str) -> None:
        """An empty query repeats the last."""
        self._query = query.strip() or self._query
        self.clear()
        self.step(1)

    def clear(self) -> None:
        self._running, self._queued = None, []
        self._reading.scene = replace(self._reading.scene, match=None)

    def step(self, direction: int) -> None:
        if not self._query:
            self._status.tell("Nothing has been searched for; / searches")
            return
        if self._running is not None:
            self._queued.append(direction)
            return
        scene, query = self._reading.scene, self._query
        book, page, after = scene.book, scene.main_page, None
        if scene.match and scene.match.page in (each.page for each in scene.placements()):
            page, after = scene.match.page, scene.match.index
        self._running = token = object()

        def look() -> Scene | str:
            match = find(book, query, page, direction, after, lambda: self._running is token)
            return revealing_match(replace(scene, match=match)) if match else _why_not(book, query)

        def found(outcome: Scene | str) -> None:
            if self._running is token:
                self._running = None
                self._arrive(outcome if self._reading.book is book else "")

        self._status.tell(f"Searching for {query}… (Esc stops)")
        in_background(self._status, look, found)

    def _arrive(self, outcome: Scene | str) -> None:
        if isinstance(outcome, str):
            self.clear()
        else:
            # Only the place is taken: the zoom or the look may have changed during the search.
            self._reading.scene = replace(
                self._reading.scene,
                match=outcome.match,
                page=outcome.page,
                x=outcome.x,
                y=outcome.y,
            )
        self._status.tell(outcome if isinstance(outcome, str) else "")
        self._moved()
        if self._queued:
            self.step(self._queued.pop(0))


def _why_not(book: Book, query: str) -> str:
    pages = range(0, book.count, -(-book.count // _PAGES_SAMPLED))
    if any(page_words(book, page) for page in pages):
        return f"Not found: {query}"
    return f"Not found: {query} (the pages seem to have no text)"
