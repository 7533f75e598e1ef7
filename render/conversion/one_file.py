"""Converts, merges and selects pages, and on request renders them for one display."""

import operator
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from dotleaf.formats import (
    DocumentError,
    DocumentWarning,
    LimitError,
    Limits,
    open_document,
)
from dotleaf.formats.errors import InternalError, OutputError, RemoteError, reading
from dotleaf.formats.files.source import Source
from dotleaf.formats.format_table import Format
from dotleaf.formats.limits import DEFAULT_LIMITS
from dotleaf.formats.merging import Input, Merged
from dotleaf.formats.opening import FileName
from dotleaf.formats.pages.checking import decode_page
from dotleaf.formats.pages.raster import Size
from dotleaf.formats.pages.selection import PageSelection, format_pages
from dotleaf.formats.save_options import Codec, SaveOptions
from dotleaf.formats.saving import (
    numbered_paths,
    output_format,
    output_name,
    save_pages,
)
from dotleaf.formats.sniffing import read_source

from ..flow.options import FlowOptions, Length
from ..options import RenderOptions
from .comics import prepare_comic, renumbered_metadata
from .device_check import check_for_panel
from .options import ConversionOptions
from .run import ConversionRun
from .scans import ScanOptions, ScanRun

_CACHE_BYTES = 2 << 20  # small, because each page is read once and the cache keeps its newest entry
_THREAD_CACHE_BYTES = 12 << 20  # one colour page, so that threads do not evict each other's pages
# The number of screens is not known in advance, so this many names are checked against the inputs.
_MOST_SCREENS = 999
_PAGE_KEYWORDS = (
    *("size", "fit", "dpi", "scale", "panel", "pad", "depth", "limits", "ocr", "language"),
    *(field.name for field in fields(FlowOptions)),
    *(field.name for field in fields(ScanOptions)),
)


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
    panel: str | None = None,
    pad: bool | None = None,
    depth: int | None = None,
    fit_to: str | None = None,
    text_size: Length | None = None,
    margin: Length | None = None,
    ppi: float | None = None,
    line_spacing: float | None = None,
    justify: bool | None = None,
    by_page: bool | None = None,
    webtoon: bool | None = None,
    uniform_crop: bool | None = None,
    split: bool | None = None,
    direction: str | None = None,
    ocr: bool = False,
    language: str | None = None,
    redo_ocr: bool = False,
    drop_blank: bool = False,
    shrink: bool = False,
    quality: int | None = None,
    pdfa: bool = False,
    source_dpi: float | None = None,
    keep_damaged: bool = False,
    **render_options: Any,
) -> list[Path]:
    """Writes the pages of `inputs`, in order, as `save_document` does. Returns the paths written.

    `pages` chooses among all of them: indexes from 0, or text such as "1,3-5", counted from 1.
    Pixels and resolution are kept unless `size`, `fit`, `scale` or a rendering keyword
    is given. `dpi` by itself is only for pages without pixels of their own, and never resamples a
    scan. `jobs` threads prepare pages at once. `progress` is called with (pages done, total).
    The other keywords are the options of `dotleaf convert`, under the same names.
    """
    files = _as_list(inputs)
    file_format = output_format(output, format)
    options = checked_options(
        file_format, {**render_options, **_page_keywords(locals()), "codec": codec}
    )
    check_jobs(jobs)
    inks = RenderOptions(**options.render_options).inks
    saving = SaveOptions(
        name=output_name(output),
        codec=codec,
        pyramid=pyramid,
        pdfa=pdfa,
        depth=options.depth,
        inks=inks.colors if inks else (),
        check=partial(_check_output, file_format, panel, limits),
    )
    opener = partial(
        open_document,
        password=password,
        dpi=dpi,
        fonts=fonts,
        limits=limits,
        cache_bytes=_CACHE_BYTES if jobs == 1 else (jobs + 1) * _THREAD_CACHE_BYTES,
    )
    ahead = 2 * jobs if jobs > 1 else 0
    with closing(Merged(files, opener, most_open=ahead + 3)) as merged:
        indexes = chosen_indexes(len(merged), merged.name, pages)
        is_comic = merged.holder(0)[0].format in ("cbz", "cbr", "cb7", "cbt")
        scans = ScanRun(options.scan, file_format, options.language, is_comic=is_comic)
        indexes = scans.without_blank(merged, indexes)
        limits.check("pages", len(indexes), output_name(output))
        if isinstance(output, str | os.PathLike) and not file_format.many_pages:
            most = max(len(indexes), _MOST_SCREENS) if options.divides_pages else len(indexes)
            _refuse_to_overwrite(files, numbered_paths(Path(output), most))
        if file_format.book_writer:
            from .books import convert_to_book, writes_book

            if writes_book(merged, options, fit_to):
                notes = convert_to_book(
                    merged,
                    indexes,
                    output,
                    options,
                    title=title,
                    jobs=jobs,
                    keep_damaged=keep_damaged,
                    progress=progress,
                )
                for warning in (*notes, *scans.warnings()):
                    warnings.warn(DocumentWarning(f"{merged.name}: {warning}"), stacklevel=2)
                return [Path(output)] if isinstance(output, str | os.PathLike) else []
        merged, indexes, options = prepare_comic(merged, indexes, options, keep_damaged)
        run_class, flow = ConversionRun, options.flow
        if flow.fit_to == "reflow" and not (flow.by_page or flow.split or flow.webtoon):
            from .screens import BookRun

            run_class = BookRun
        run = run_class(merged, indexes, options, saving, jobs, keep_damaged, progress, scans)
        saving = replace(
            saving,
            title=lambda: merged.title if title is None else title,
            outline=run.outline,
            metadata=lambda: renumbered_metadata(merged.metadata, run.written, options),
        )
        try:
            with closing(run):
                written = save_pages(run, output, file_format, saving)
        except (LimitError, OutputError, InternalError, RemoteError):
            raise
        except DocumentError as error:
            recent = indexes[max(0, run.started - ahead - 2) : run.started]
            raise _with_remedy(error, merged, indexes, recent, keep_damaged) from error.__cause__
    for warning in (*run.warnings(), *scans.warnings()):
        warnings.warn(DocumentWarning(f"{merged.name}: {warning}"), stacklevel=2)
    return written


def _check_output(
    file_format: Format, panel: str | None, limits: Limits, file: BinaryIO, name: str
) -> None:
    """Warns if the panel cannot show the file, and refuses a `.leaf` that would not open."""
    check_for_panel(file, name, file_format.name, panel)
    if file_format.name != "leaf":
        return
    try:
        with reading(name), read_source(Source(file, name, limits=limits, cache_bytes=0)) as copy:
            _ = copy.title, copy.outline, copy.metadata
            for page in copy:
                # The code that makes drawings and words already keeps within the default limits.
                if limits != DEFAULT_LIMITS:
                    page.words()
                    page.annotations()
                    page.as_drawing()
    except LimitError as error:
        raise LimitError(f"{error}; the file is not written, since it would not open") from None


def _page_keywords(keywords: dict[str, Any]) -> dict[str, Any]:
    return {name: keywords[name] for name in _PAGE_KEYWORDS if name in keywords}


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


def checked_options(format: Format, options: dict[str, Any]) -> ConversionOptions:
    """Raises what `convert` would for a wrong keyword, before any file is opened."""
    if isinstance(options.get("pages"), str):
        PageSelection.parse(options["pages"])
    if options.get("shrink") and options.get("codec") in ("fast", "layered"):
        raise ValueError(f"shrink stores layers, which `codec` {options['codec']} does not hold")
    own = convert.__kwdefaults__ or {}
    render_options = {name: value for name, value in options.items() if name not in own}
    return ConversionOptions.of(format, **render_options | _page_keywords(options))


def _refuse_to_overwrite(files: list[Input], outputs: list[Path]) -> None:
    """Numbered outputs are written one by one, so one could replace an input not yet read."""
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
    error: DocumentError,
    merged: Merged,
    indexes: Sequence[int],
    recent: Sequence[int],
    keep_damaged: bool,
) -> DocumentError:
    """If one of the `recent` pages failed, adds to the error how to copy the other pages."""
    for failed in recent:
        readable = _succeeds(partial(_decode, merged, failed))
        if readable and (keep_damaged or _succeeds(merged.checker(failed))):
            continue
        remedies = ["--keep-damaged keeps it as it shows"] if readable else []
        if others := format_pages(index for index in indexes if index != failed):
            remedies.append(
                f"--pages {others} leaves it out, and `dotleaf verify` lists all damage"
            )
        return DocumentError(f"{error}; {', '.join(remedies)}") if remedies else error
    return error


def _decode(merged: Merged, index: int) -> None:
    decode_page(merged.page(index))


def _succeeds(work: Callable[[], None]) -> bool:
    try:
        work()
    except DocumentError:
        return False
    return True
