"""Converts, merges and selects pages, and on request renders them for one display."""

import operator
import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from dotleaf.formats import (
    DocumentError,
    DocumentWarning,
    LimitError,
    Limits,
    Page,
    RasterPage,
    open_document,
)
from dotleaf.formats.files.merging import Input, Merged
from dotleaf.formats.format_table import OUTPUT_FORMATS
from dotleaf.formats.limits import DEFAULT_LIMITS
from dotleaf.formats.opening import FileName
from dotleaf.formats.pages.raster import Size
from dotleaf.formats.pages.selection import PageSelection, listed
from dotleaf.formats.pages.tiled_level import band_height, bands
from dotleaf.formats.save_options import Codec
from dotleaf.formats.saving import (
    numbered_paths,
    output_format,
    output_name,
    save_document,
)

from .options import Treatment

_CACHE_BYTES = 2 << 20  # each page is read once


def convert(
    inputs: Input | Iterable[Input],
    output: FileName | BinaryIO,
    *,
    pages: str | Iterable[int] | None = None,
    format: str | None = None,
    codec: Codec | None = None,
    pyramid: bool = False,
    title: str | None = None,
    password: str | None = None,
    fonts: Sequence[FileName] = (),
    limits: Limits = DEFAULT_LIMITS,
    jobs: int = 1,
    progress: Callable[[int, int], object] | None = None,
    size: Size | None = None,
    fit: Size | None = None,
    dpi: float | None = None,
    scale: float | None = None,
    **look: Any,
) -> list[Path]:
    """Writes the pages of `inputs`, in order, as `save_document` does. Returns the paths written.

    `pages` chooses among all of them: indexes from 0, or text such as "1,3-5", counted from 1.
    Pixels and resolution are kept unless `size`, `fit`, `scale` or one of `render`'s look keywords
    is given. `dpi` by itself is only for pages without pixels of their own, and never resamples a
    scan. `jobs` threads prepare pages side by side. `progress` is told (pages done, pages in all).
    """
    files = _as_list(inputs)
    kind = output_format(output, format)
    sizes = {"size": size, "fit": fit, "dpi": dpi, "scale": scale}
    treatment = Treatment(look, sizes, kind.drawings, limits)
    check_jobs(jobs)
    opener = partial(
        open_document,
        password=password,
        dpi=dpi,
        fonts=fonts,
        limits=limits,
        cache_bytes=_CACHE_BYTES,
    )
    ahead = 2 * jobs if jobs > 1 else 0
    with closing(Merged(files, opener, most_open=ahead + 3)) as merged:
        indexes = chosen_indexes(len(merged), merged.name, pages)
        limits.check("pages", len(indexes), output_name(output))
        if isinstance(output, str | os.PathLike) and not kind.many_pages:
            _refuse_to_overwrite(files, numbered_paths(Path(output), len(indexes)))
        prepare = partial(treatment.apply, merged.name)
        if ahead and kind is OUTPUT_FORMATS["leaf"]:
            prepare = partial(_encoded, prepare, codec)
        run = _Run(merged, indexes, prepare, jobs, progress)
        try:
            with closing(run):
                written = save_document(
                    run,
                    output,
                    format=format,
                    codec=codec,
                    pyramid=pyramid,
                    title=merged.title if title is None else title,
                    outline=merged.outline(indexes),
                )
        except DocumentError as error:
            raise _with_remedy(error, merged, indexes, run.started, ahead + 2) from error.__cause__
    if surprise := treatment.surprise(to_pdf=kind is OUTPUT_FORMATS["pdf"]):
        warnings.warn(DocumentWarning(f"{merged.name}: {surprise}"), stacklevel=2)
    return written


@dataclass
class _Run:
    """The chosen pages, prepared as they are asked for, or a little ahead by several threads."""

    merged: Merged
    indexes: Sequence[int]
    prepare: Callable[[int, Page], Page]
    jobs: int
    progress: Callable[[int, int], object] | None
    started: int = 0
    _pool: Any = field(default=None, init=False)

    def __len__(self) -> int:
        return len(self.indexes)

    def __iter__(self) -> Iterator[Page]:
        for done, page in enumerate(self._prepared(), 1):
            yield page
            if self.progress:
                self.progress(done, len(self))

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _prepared(self) -> Iterator[Page]:
        if self.jobs > 1:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(self.jobs)
        waiting: deque[Any] = deque()
        for index in self.indexes:
            self.started += 1
            if self._pool is None:
                yield self.prepare(index, self.merged.page(index))
                continue
            waiting.append(self._pool.submit(self.prepare, index, self.merged.page(index)))
            if len(waiting) == 2 * self.jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _encoded(
    prepare: Callable[[int, Page], Page], codec: Codec | None, index: int, page: Page
) -> Page:
    from dotleaf.formats.leaf.writer import prepared

    return prepared(prepare(index, page), codec)


def _as_list(inputs: Any) -> list[Input]:
    single = isinstance(inputs, str | bytes | os.PathLike) or hasattr(inputs, "read")
    files = [inputs] if single else list(inputs)
    if not files:
        raise ValueError("there are no inputs to convert")
    return files


def chosen_indexes(count: int, name: str, pages: str | Iterable[int] | None) -> Sequence[int]:
    if pages is None:
        return range(count)
    if isinstance(pages, str):
        return PageSelection.parse(pages).indexes(count, name)
    indexes = [operator.index(index) for index in pages]
    for index in indexes:
        if not -count <= index < count:
            raise IndexError(f"{name} has no page at index {index}: it has {count}")
    return [index % count for index in indexes]


def check_jobs(jobs: int) -> None:
    if jobs < 1:
        raise ValueError(f"jobs must be 1 or more, not {jobs}")


def check_options(options: dict[str, Any]) -> None:
    """Raises what `convert` would for a wrong keyword, before any file is opened."""
    own = convert.__kwdefaults__ or {}
    look = {name: value for name, value in options.items() if name not in own}
    sizes = {name: options.get(name) for name in ("size", "fit", "dpi", "scale")}
    Treatment(look, sizes, True, DEFAULT_LIMITS)
    if isinstance(options.get("pages"), str):
        PageSelection.parse(options["pages"])


def _refuse_to_overwrite(files: list[Input], outputs: list[Path]) -> None:
    """Numbered outputs land one by one, so an early one could replace an input still to be read."""
    if len(outputs) < 2:
        return
    inputs = {Path(os.path.realpath(each)) for each in files if isinstance(each, str | os.PathLike)}
    for output in filter(os.path.exists, outputs):
        real = Path(os.path.realpath(output))
        if real in inputs or inputs.intersection(real.parents):
            raise DocumentError(
                f"{output}: is both an input and a numbered output; rename the output"
            )


def _with_remedy(
    error: DocumentError, merged: Merged, indexes: Sequence[int], started: int, recent: int
) -> DocumentError:
    """Adds how to rescue the other pages, if one of those last started is what failed."""
    if isinstance(error, LimitError) or "--pages" in str(error):
        return error
    for place in range(max(0, started - recent), started):
        if not _is_readable(merged, indexes[place]):
            others = listed(index for index in indexes if index != indexes[place])
            remedy = f"--pages {others} leaves it out, and `dotleaf verify` lists all damage"
            return DocumentError(f"{error}; {remedy}") if others else error
    return error


def _is_readable(merged: Merged, index: int) -> bool:
    try:
        page = merged.page(index)
        page.words()
        for level in page.levels if isinstance(page, RasterPage) else ():
            deque(bands(level, band_height(level.kind, level.width)), maxlen=0)
    except DocumentError:
        return False
    return True
