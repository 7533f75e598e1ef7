"""A document: a lazy sequence of pages, with a title and an outline."""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, Self, overload

from ..errors import MalformedError, reading
from .drawing_page import DrawingPage
from .metadata import Metadata
from .raster_page import RasterPage

if TYPE_CHECKING:
    from ..book.model import Book
    from ..files.source import Source

Page = RasterPage | DrawingPage
_RECENT_PAGES = 8


class OutlineEntry(NamedTuple):
    """A heading, in reading order. `page` and `depth` count from 0."""

    title: str
    page: int
    depth: int = 0


class PlacedEntry(OutlineEntry):
    """An entry with its position on the page. As a tuple it equals the `OutlineEntry`."""

    spot: tuple[float, float]  # fractions of the page's width and height


def with_spot(entry: OutlineEntry, spot: tuple[float, float] | None) -> OutlineEntry:
    if spot is None:
        return entry
    heading = PlacedEntry(*entry)
    heading.spot = spot
    return heading


def spot_of(entry: OutlineEntry) -> tuple[float, float] | None:
    return getattr(entry, "spot", None)


class Document(Sequence[Page]):
    """The pages of an open file. They read from it lazily, so use them before `close`."""

    def __init__(
        self,
        source: "Source",
        format: str,
        count: int,
        load_page: Callable[[int], Page],
        *,
        title: Callable[[], str] = str,
        outline: Callable[[], Sequence[OutlineEntry]] = tuple,
        metadata: Callable[[], Metadata] = Metadata,
        left_out: Callable[[], Sequence[str]] = tuple,
        faults: Callable[[int], Sequence[str]] = lambda _: (),
        book: "Book | None" = None,
    ) -> None:
        source.limits.check("pages", count, source.name)
        self.name = source.name
        self.format = format
        self.book = book  # of a text file, such as an EPUB, whose pages are set from its blocks
        self._source = source
        self._count = count
        # Analyses are cached by page object, so a recent index must give the same object again.
        self._load_page = lru_cache(_RECENT_PAGES)(load_page)
        self._title = title
        self._outline = outline
        self._metadata = metadata
        self._left_out = left_out
        self._faults = faults

    @cached_property
    def title(self) -> str:
        with reading(self.name):
            return self._title()

    @cached_property
    def outline(self) -> tuple[OutlineEntry, ...]:
        with reading(self.name):
            return tuple(self._outline())

    @cached_property
    def metadata(self) -> Metadata:
        with reading(self.name):
            return self._metadata()

    def left_out(self) -> Sequence[str]:
        """What a conversion of this file loses, in a few words each: "2 attachments"."""
        with reading(self.name):
            return self._left_out()

    def check(self, index: int) -> None:
        """Raises `DocumentError` for damage that leaves a page showable, but not as it was made."""
        with reading(self.name, index):
            if faults := self._faults(index):
                raise MalformedError("; ".join(faults))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Page]:
        return (self[index] for index in range(self._count))

    @overload
    def __getitem__(self, index: int) -> Page: ...
    @overload
    def __getitem__(self, index: slice) -> list[Page]: ...
    def __getitem__(self, index: int | slice) -> Page | list[Page]:
        if isinstance(index, slice):
            return [self[each] for each in range(self._count)[index]]
        if not -self._count <= operator.index(index) < self._count:
            raise IndexError(f"{self.name} has no page at index {index}: it has {self._count}")
        index = operator.index(index) % self._count
        self._source.require_open()
        with reading(self.name, index):
            return self._load_page(index)

    def close_with(self, resource: AbstractContextManager[Any]) -> None:
        """Has `resource` closed when the document is."""
        self._source.resources.push(resource)

    def close(self) -> None:
        self._source.close()
        self._load_page.cache_clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Document {self.name!r}: {self.format}, {self._count} pages>"
