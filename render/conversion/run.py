"""Makes the pages of one conversion on demand, or a few pages ahead in several threads."""

import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dotleaf.formats import DocumentError, DocumentWarning, LimitError, Page
from dotleaf.formats.errors import RemoteError
from dotleaf.formats.merging import Merged
from dotleaf.formats.pages.document import OutlineEntry
from dotleaf.formats.save_options import SaveOptions
from dotleaf.formats.saving import annotations_left_out

from .comics import copies_picture, with_picture_files
from .options import ConversionOptions
from .pages import OutputPages, make_output_pages
from .renumbering import Renumbering
from .scans import ScanRun


class ConversionRun:
    """Iterates over the output pages. Its length is the number of input pages."""

    def __init__(
        self,
        merged: Merged,
        indexes: Sequence[int],
        options: ConversionOptions,
        saving: SaveOptions,
        jobs: int,
        keep_damaged: bool,
        progress: Callable[[int, int], object] | None,
        scans: ScanRun,
    ) -> None:
        self._scans = scans
        self._merged, self._indexes, self._options, self._saving = merged, indexes, options, saving
        self._jobs, self._keep_damaged, self._progress = jobs, keep_damaged, progress
        self._pool: Any = None
        self._lost: set[str] = set()
        self._saw_scalable = False
        self.renumbering = Renumbering(merged.outline, len(merged), indexes, options)
        self.started = 0
        self.written: dict[int, range] = {}  # the output pages of each input page

    def __len__(self) -> int:
        return len(self._indexes)

    def __iter__(self) -> Iterator[Page]:
        written = 0
        for done, (index, made) in enumerate(
            zip(self._indexes, self._convert_pages(), strict=True), 1
        ):
            self.renumbering.add_page(index, written, made)
            first = written
            for page in made.pages:
                written += 1
                self._options.limits.check("pages", written, "the output")
                yield self.renumbering.renumber_links(page)
            self.written.setdefault(index, range(first, written))
            if self._progress:
                self._progress(done, len(self))

    def outline(self) -> list[OutlineEntry]:
        return self.renumbering.outline()

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def warnings(self) -> Iterator[str]:
        """Call after the last page. Names what was left out, and options that had no effect."""
        if lost := [*self._merged.left_out, *sorted(self._lost | self.renumbering.lost)]:
            yield f"the copy leaves out {', '.join(lost)}"
        if self._options.sizes and not (self._options.renders or self._saw_scalable):
            yield "scans keep their own pixels under --dpi; --scale resamples them"

    def _convert_pages(self) -> Iterator[OutputPages]:
        if self._jobs > 1:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(self._jobs)
        waiting: deque[Any] = deque()
        for index in self._indexes:
            self.started += 1
            task = index, self._merged.page(index), self._merged.checker(index)
            if self._pool is None:
                yield self._convert_page(*task)
                continue
            waiting.append(self._pool.submit(self._convert_and_encode, *task))
            if len(waiting) == 2 * self._jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def inspect(self, page: Page, check: Callable[[], None]) -> None:
        """Raises for a damaged page, and records what the output format cannot hold."""
        try:
            check()
        except DocumentError as error:
            if not self._keep_damaged or isinstance(error, LimitError | RemoteError):
                raise
            warnings.warn(DocumentWarning(f"{error}; it is kept as it shows"), stacklevel=2)
        self._saw_scalable |= page.scalable
        self._lost.update(annotations_left_out(self._options.format, page))
        if (scan := page.scan_level) and not self._options.renders:
            lost = scan.left_out()
            original = scan.original() if lost else None
            copied = original and original.codec == self._options.format.name
            if not (copied or (lost and copies_picture(page, self._options))):
                self._lost.update(lost)

    def _convert_page(self, index: int, page: Page, check: Callable[[], None]) -> OutputPages:
        self.inspect(page, check)
        subject, scans = f"{self._merged.name}: page {index + 1}", self._scans
        made = make_output_pages(scans.prepare_page(page, index), self._options, subject)
        stored = (
            scans.stored(each, page, index, self._options.render_options) for each in made.pages
        )
        return made._replace(pages=stored)

    def _convert_and_encode(self, index: int, page: Page, check: Callable[[], None]) -> OutputPages:
        made = self._convert_page(index, page, check)
        pages = made.pages
        if self._options.format.name == "leaf":
            from dotleaf.formats.codecs.leaf.writer import prepare_page

            pages = (prepare_page(page, self._saving.codec) for page in pages)
        else:
            pages = with_picture_files(pages, self._options, self._saving)
        return made._replace(pages=iter(list(pages)))
