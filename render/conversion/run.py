"""The pages of one conversion, made as they are asked for, or a little ahead by several threads."""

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
from .pages import Made, made_from
from .renumbering import Renumbering
from .scans import ScanRun


class ConversionRun:
    """Its length is the number of pages that are read, which is at most the number written."""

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
        self._met_scalable = False
        self.renumbering = Renumbering(merged.outline, len(merged), indexes, options)
        self.started = 0
        self.written: dict[int, range] = {}  # the output's pages, by the input page of each

    def __len__(self) -> int:
        return len(self._indexes)

    def __iter__(self) -> Iterator[Page]:
        written = 0
        for done, (index, made) in enumerate(zip(self._indexes, self._made(), strict=True), 1):
            self.renumbering.note(index, written, made)
            first = written
            for page in made.pages:
                written += 1
                self._options.limits.check("pages", written, "the output")
                yield self.renumbering.relinked(page)
            self.written.setdefault(index, range(first, written))
            if self._progress:
                self._progress(done, len(self))

    def outline(self) -> list[OutlineEntry]:
        return self.renumbering.outline()

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def warnings(self) -> Iterator[str]:
        """After the last page: what was not kept, and what the user may not have meant."""
        if lost := [*self._merged.left_out, *sorted(self._lost | self.renumbering.lost)]:
            yield f"the copy leaves out {', '.join(lost)}"
        if self._options.sizes and not (self._options.renders or self._met_scalable):
            yield "scans keep their own pixels under --dpi; --scale resamples them"

    def _made(self) -> Iterator[Made]:
        if self._jobs > 1:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(self._jobs)
        waiting: deque[Any] = deque()
        for index in self._indexes:
            self.started += 1
            task = index, self._merged.page(index), self._merged.checker(index)
            if self._pool is None:
                yield self._make(*task)
                continue
            waiting.append(self._pool.submit(self._make_ahead, *task))
            if len(waiting) == 2 * self._jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def inspect(self, page: Page, check: Callable[[], None]) -> None:
        """Raises for a damaged page, and notes what the output will not keep of a page."""
        try:
            check()
        except DocumentError as error:
            if not self._keep_damaged or isinstance(error, LimitError | RemoteError):
                raise
            warnings.warn(DocumentWarning(f"{error}; it is kept as it shows"), stacklevel=2)
        self._met_scalable |= page.scalable
        self._lost.update(annotations_left_out(self._options.format, page))
        if (scan := page.scan_level) and not self._options.renders:
            lost = scan.left_out()
            original = scan.original() if lost else None
            copied = original and original.codec == self._options.format.name
            if not (copied or (lost and copies_picture(page, self._options))):
                self._lost.update(lost)

    def _make(self, index: int, page: Page, check: Callable[[], None]) -> Made:
        self.inspect(page, check)
        subject, scans = f"{self._merged.name}: page {index + 1}", self._scans
        made = made_from(scans.prepared(page, index), self._options, subject)
        stored = (
            scans.stored(each, page, index, self._options.render_options) for each in made.pages
        )
        return made._replace(pages=stored)

    def _make_ahead(self, index: int, page: Page, check: Callable[[], None]) -> Made:
        made = self._make(index, page, check)
        pages = made.pages
        if self._options.format.name == "leaf":
            from dotleaf.formats.codecs.leaf.writer import prepared

            pages = (prepared(page, self._saving.codec) for page in pages)
        else:
            pages = with_picture_files(pages, self._options, self._saving)
        return made._replace(pages=iter(list(pages)))
