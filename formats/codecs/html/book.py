"""The book in one or more files of markup. A file is parsed only when its blocks are read."""

import posixpath
import threading
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote

from ...book.model import Block, Book, Position, TextStyle, Writing
from ...errors import LimitError, MalformedError, reading
from ...pages.annotations import Link
from ...pages.document import Document, OutlineEntry, Page, with_spot
from ...pages.metadata import Metadata
from .paging import anchor_offsets, estimate_pages
from .resources import Resources, has_scheme

if TYPE_CHECKING:  # describing a book needs no CSS
    from .styles import StyleSheets
    from .walker import DraftBlock
    from .words import BodyText

_RECENT_SECTIONS, _RECENT_BLOCKS = 3, 48
_SAMPLED_BLOCKS = 50


class Section(NamedTuple):
    """One file of an EPUB, or a piece of a long text."""

    path: str
    markup: Callable[[], str]  # as `clean_markup` leaves it, and the same each time
    starts_chapter: bool = True


class ContentsEntry(NamedTuple):
    """An entry of a book's contents or page list."""

    title: str
    href: str
    base: str  # the path of the file that has the entry
    depth: int = 0


@dataclass(frozen=True, kw_only=True)
class Navigation:
    contents: Sequence[ContentsEntry] = ()
    page_list: Sequence[ContentsEntry] = ()


class MarkupBook(Book):
    """`may_turn` says that the text may run from the right or down, which only parsing can show."""

    def __init__(
        self,
        sections: Sequence[Section],
        resources: Resources,
        language: str,
        may_turn: bool,
        navigation: Callable[[], Navigation] = Navigation,
    ) -> None:
        self.language = language
        self._sections, self._resources = sections, resources
        self._navigation = lru_cache(1)(navigation)
        self._numbers = {section.path.casefold(): number for number, section in enumerate(sections)}
        # For links that have the wrong folder, which lead to the one file of that name.
        names = [posixpath.basename(section.path).casefold() for section in sections]
        counts = Counter(names)
        self._by_name = {name: number for number, name in enumerate(names) if counts[name] == 1}
        self._pagings, self._first_pages = [], [0]
        for section in sections:
            paging = estimate_pages(
                section.markup(),
                lambda address, base=section.path: resources.is_large_picture(address, base),  # type: ignore[misc]
            )
            self._pagings.append(paging)
            self._first_pages.append(self._first_pages[-1] + len(paging.starts))
        self.page_count = max(self._first_pages[-1], 1)
        self._lock = threading.RLock()
        self._drafts = lru_cache(_RECENT_SECTIONS)(self._parse)
        self._blocks = lru_cache(_RECENT_BLOCKS)(self._build)
        self._anchors = lru_cache(None)(lambda number: anchor_offsets(sections[number].markup()))
        self.link_to = lru_cache(1024)(self._link_to)
        if may_turn and sections:
            self.writing = self._main_writing()

    def document(
        self,
        format: str,
        title: str,
        metadata: Metadata,
        faults: Callable[[int], Sequence[str]] = lambda _: (),
    ) -> Document:
        def load_page(index: int) -> Page:
            from ...book.pages import set_page

            return set_page(self, index, self.label(index))

        return Document(
            self._resources.source,
            format,
            self.page_count,
            load_page,
            title=lambda: title,
            outline=self.outline,
            metadata=lambda: metadata,
            faults=faults,
            book=self,
        )

    def section_at(self, page: int) -> Section:
        return self._sections[min(bisect_right(self._first_pages, page), len(self._sections)) - 1]

    def blocks_from(self, page: int) -> Iterator[Block]:
        with reading(self._resources.source.name):
            first = max(bisect_right(self._first_pages, page) - 1, 0)
            for number in range(first, len(self._sections)):
                if self._pagings[number].starts:
                    yield from self._section_blocks(number, page - self._first_pages[number])

    def outline(self) -> Sequence[OutlineEntry]:
        return self._outline

    def label(self, page: int) -> str:
        """The number of the first printed page that starts here, or else of the one before."""
        pages, labels = self._printed_pages
        after = bisect_left(pages, page)
        return (
            labels[after]
            if page in pages[after : after + 1]
            else labels[after - 1]
            if after
            else ""
        )

    def font(self, style: TextStyle) -> bytes | None:
        faces = self._sheets.fonts.get(style.family)
        if not faces:
            return None
        face = min(faces, key=lambda each: (each.italic != style.italic, each.bold != style.bold))
        # A true italic or bold of the reader's own family keeps the emphasis that this would lose.
        if (style.italic and not face.italic) or (style.bold and not face.bold and len(faces) == 1):
            return None
        with reading(self._resources.source.name):
            try:
                return self._resources.read(face.path)
            except MalformedError:
                self._resources.warn(f"the font {face.path} is damaged")
                return None

    def _section_blocks(self, number: int, page: int) -> Iterator[Block]:
        with self._lock:
            drafts = self._drafts(number)[0]
        wanted = bisect_left(drafts, page, key=lambda draft: draft.last_page)
        if wanted == len(drafts):
            return
        # Words are counted from the top of the page on which the first wanted block starts.
        first = bisect_left(drafts, drafts[wanted].page, key=lambda draft: draft.last_page)
        position = Position(-1)
        for index in range(first, len(drafts)):
            # A picture holds its file's bytes, which are too many to keep.
            has_picture = any(run.picture for run in drafts[index].runs)
            blocks, position = (self._build if has_picture else self._blocks)(
                number, index, position
            )
            for block in blocks:
                last = block.words[-1].position.page if block.words else block.page
                if last >= self._first_pages[number] + page:
                    yield block

    def _build(self, number: int, index: int, position: Position) -> tuple[list[Block], Position]:
        """The blocks of one draft, and the position for the word after them."""
        from .words import BlockBuilder

        with self._lock:
            drafts, body = self._drafts(number)
        path, first_page = self._sections[number].path, self._first_pages[number]
        builder = BlockBuilder(path, first_page, body, self._resources, self.link_to, position)
        return list(builder.blocks(drafts[index])), builder.next_position

    def _parse(self, number: int) -> tuple[list["DraftBlock"], "BodyText"]:
        from ..css import tree_shape
        from .parsing import parse_markup
        from .styles import Cascade
        from .walker import BlockWalker
        from .words import find_body_text

        section, source = self._sections[number], self._resources.source
        source.require_open()
        markup = self._pagings[number].with_markers(section.markup())
        root = parse_markup(markup, source.name, source.limits)
        shape = tree_shape(root)
        source.limits.check("nesting", shape[0], source.name)
        try:
            cascade = Cascade(root, section.path, self._sheets, self.language, shape)
            drafts = BlockWalker(cascade, self._resources).walk(root)
        except RecursionError:
            raise LimitError(
                f"{source.name}: its elements or styles are nested too deeply"
            ) from None
        if drafts:
            drafts[0].starts_chapter |= section.starts_chapter
            drafts[0].ids += ("",)
        return drafts, find_body_text(drafts)

    @cached_property
    def _sheets(self) -> "StyleSheets":
        from .styles import StyleSheets

        return StyleSheets(self._resources)

    def _main_writing(self) -> Writing:
        """The writing mode of the middle section, since front matter is often set otherwise."""
        middle = bisect_right(self._first_pages, self._first_pages[-1] // 2) - 1
        drafts = self._drafts(min(middle, len(self._sections) - 1))[0]
        sample = [draft.style.writing for draft in drafts[:_SAMPLED_BLOCKS]]
        return max(sample, key=sample.count, default="ltr")

    def _link_to(self, href: str, base: str) -> Link | None:
        box = 0, 0, 0, 0
        path = self._resources.resolve(href, base)
        number = None if path is None else self._numbers.get(path.casefold())
        if number is None and path and not self._resources.size(path):
            number = self._by_name.get(posixpath.basename(path).casefold())
        if number is None:
            return Link(box, address=href.strip()) if has_scheme(href) or path else None
        name = href.strip().partition("#")[2]
        if name and name not in self._anchors(number):
            name = unquote(name) if unquote(name) in self._anchors(number) else ""
        page, down = self._pagings[number].place(self._anchors(number)[name] if name else 0)
        page = min(self._first_pages[number] + page, self.page_count - 1)
        return Link(box, page, (0, down), target=f"{self._sections[number].path}#{name}")

    @cached_property
    def _outline(self) -> list[OutlineEntry]:
        entries = []
        with reading(self._resources.source.name):
            for entry in self._navigation().contents:
                link = self.link_to(entry.href, entry.base)
                if link and link.page is not None:
                    entries.append(
                        with_spot(OutlineEntry(entry.title, link.page, entry.depth), link.spot)
                    )
        return entries or list(self._headings())

    def _headings(self) -> Iterator[OutlineEntry]:
        open_levels: list[int] = []
        for paging, first_page in zip(self._pagings, self._first_pages, strict=False):
            for title, level, offset in paging.headings:
                if title:
                    open_levels = [*(each for each in open_levels if each < level), level]
                    page, down = paging.place(offset)
                    entry = OutlineEntry(title, first_page + page, len(open_levels) - 1)
                    yield with_spot(entry, (0, down))

    @cached_property
    def _printed_pages(self) -> tuple[list[int], list[str]]:
        with reading(self._resources.source.name):
            links = [
                (self.link_to(each.href, each.base), each) for each in self._navigation().page_list
            ]
        found = [
            (link.page, entry.title) for link, entry in links if link and link.page is not None
        ]
        found.sort(key=lambda pair: pair[0])
        return [page for page, _ in found], [label for _, label in found]
