"""Keeps headings and links pointing at their pages, as pages are chosen, reordered or divided."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from dotleaf.formats import OutlineEntry, Page
from dotleaf.formats.pages.annotations import Annotation, Link
from dotleaf.formats.pages.document import spot_of, with_spot

from .options import ConversionOptions
from .pages import OutputPages


class Renumbering:
    """For an input of `count` pages with these `headings`, of which `indexes` are written."""

    def __init__(
        self,
        headings: Sequence[OutlineEntry],
        count: int,
        indexes: Sequence[int],
        options: ConversionOptions,
    ) -> None:
        self._indexes, self._options = indexes, options
        self._unchanged = indexes == range(count) and not options.moves_content
        self._headings_by_page: dict[int, list[tuple[int, OutlineEntry]]] = {}
        for order, entry in enumerate(headings):
            self._headings_by_page.setdefault(entry.page, []).append((order, entry))
        self._found: list[tuple[int, OutlineEntry]] = []
        self._in_order, self._last = True, -1
        self.lost: set[str] = set()

    def add_page(self, index: int, first: int, made: OutputPages) -> None:
        """Records that input page `index` becomes `made`, starting at output page `first`."""
        for order, entry in self._headings_by_page.pop(index, ()):
            self._in_order &= index >= self._last
            self._last, spot = index, spot_of(entry)
            entry = entry._replace(page=first + (made.number_at(spot) if spot else 0))
            self._found.append(
                (order, with_spot(entry, None if self._options.moves_content else spot))
            )

    def outline(self) -> list[OutlineEntry]:
        """The headings of the pages so far. One whose parent was left out moves up a level."""
        found = [entry for _, entry in sorted(self._found, key=lambda pair: pair[0])]
        if not self._in_order:
            found.sort(key=lambda entry: entry.page)
        entries: list[OutlineEntry] = []
        depths: list[int] = []
        for entry in found:
            depths = [depth for depth in depths if depth < entry.depth]
            entries.append(with_spot(entry._replace(depth=len(depths)), spot_of(entry)))
            depths.append(entry.depth)
        return entries

    def renumber_links(self, page: Page) -> Page:
        if self._unchanged:
            return page

        def annotations() -> list[Annotation]:
            return list(filter(None, map(self._renumber_link, page.annotations())))

        return replace(page, annotations=annotations)

    def _renumber_link(self, annotation: Annotation) -> Annotation | None:
        if not isinstance(annotation, Link) or annotation.address or annotation.page is None:
            return annotation
        if self._options.divides_pages:  # a later page's number is not known until it is laid out
            self.lost.add("links between pages")
        elif annotation.page in self._output_pages:
            spot = None if self._options.moves_content else annotation.spot
            return replace(annotation, page=self._output_pages[annotation.page], spot=spot)
        else:
            self.lost.add("links to the pages that are not in it")
        return None

    @cached_property
    def _output_pages(self) -> dict[int, int]:
        return {index: place for place, index in reversed(list(enumerate(self._indexes)))}
