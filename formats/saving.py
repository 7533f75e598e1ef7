"""Saves pages in the format that the output's extension names."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence, Sized
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from .errors import OutputError
from .files.atomic import atomic_file, spool_output, writing
from .format_table import OUTPUT_FORMATS, Format, extension_of, import_function
from .pages.annotations import Comment, Link, leads_to_web
from .pages.document import Document, OutlineEntry, Page
from .pages.drawing_page import DrawingPage
from .pages.raster_page import RasterPage
from .save_options import Codec, SaveOptions

NUMBER_PATTERN = re.compile(r"%(0\d)?d(?![A-Za-z])")


def save_document(
    pages: Iterable[Page],
    file: str | os.PathLike[str] | BinaryIO,
    *,
    format: str | None = None,
    codec: Codec | None = None,
    pyramid: bool = False,
    title: str | None = None,
    outline: Sequence[OutlineEntry] | None = None,
) -> list[Path]:
    """Writes pages one at a time to a path, atomically, or to a binary file. Returns the paths.

    `format` is an extension, by default the output's own ("leaf" for a file without a name).
    A format that holds one page gets a file for each: scan-001.png and on for `scan.png`, or
    numbered where the name has `%d` or `%04d`. A `Document` brings its title and outline.
    """
    if isinstance(pages, RasterPage | DrawingPage):
        pages = [pages]
    options = SaveOptions(name=output_name(file), codec=codec, pyramid=pyramid)
    if isinstance(pages, Document):
        document = pages
        options = replace(
            options,
            title=lambda: document.title,
            outline=lambda: document.outline,
            metadata=lambda: document.metadata,
        )
    if title is not None:
        options = replace(options, title=lambda: title)
    if outline is not None:
        options = replace(options, outline=lambda: outline)
    return save_pages(pages, file, output_format(file, format), options)


def save_pages(
    pages: Iterable[Page],
    file: str | os.PathLike[str] | BinaryIO,
    kind: Format,
    options: SaveOptions,
) -> list[Path]:
    """As `save_document`, with all the `SaveOptions`."""
    if not kind.writer:
        raise OutputError(
            f"{options.name}: this format holds text, not pages; dotleaf.render.convert writes it"
        )
    count = len(pages) if isinstance(pages, Sized) else 0
    stream = _check_pages(pages, kind, options.name)

    if not kind.many_pages:
        first = list(islice(stream, 2))
        stream = chain(first, stream)
        if isinstance(file, str | os.PathLike) and not _is_stream(file):
            if len(first) > 1 or NUMBER_PATTERN.search(Path(file).name):
                return _save_numbered(stream, Path(file), count, kind, options)
        elif len(first) > 1:
            raise OutputError(
                f"{options.name}: this format holds one page; choose one with --pages, "
                "or write to a named file to have them numbered"
            )
    if isinstance(file, str | os.PathLike):
        with atomic_file(file) as output:
            _write(stream, output, kind, options)
        return [Path(file)]
    if isinstance(file, io.TextIOBase):
        raise TypeError("expected a path or a binary file; open files with 'wb'")
    with writing(options.name), spool_output(file) as output:
        _write(stream, output, kind, options)
    return []


def _write(pages: Iterable[Page], file: BinaryIO, kind: Format, options: SaveOptions) -> None:
    import_function(kind.writer)(pages, file, options)
    options.check(file, options.name)


def output_name(file: str | os.PathLike[str] | BinaryIO) -> str:
    if isinstance(file, str | os.PathLike):
        return os.fspath(file)
    name = getattr(file, "name", None)
    if name == "<stdout>":
        return "standard output"
    return name if isinstance(name, str) else "<file>"


def output_format(file: str | os.PathLike[str] | BinaryIO, format: str | None) -> Format:
    """The format called `format`, or else the one that the output's extension names."""
    name = output_name(file)
    extension = (format or extension_of(name)).lower().removeprefix(".")
    if not extension and not isinstance(file, str | os.PathLike):
        extension = "leaf"
    if extension not in OUTPUT_FORMATS:
        cause = f"dotleaf does not write .{extension}" if extension else "the name has no extension"
        raise OutputError(f"{name}: {cause}; use one of .{', .'.join(OUTPUT_FORMATS)}")
    return OUTPUT_FORMATS[extension]


def annotations_left_out(kind: Format, page: Page) -> set[str]:
    """What the format cannot keep of them, in words."""
    lost = set()
    for each in () if kind.words else page.annotations():
        if isinstance(each, Comment):
            lost.add("comments")
        elif isinstance(each, Link) and kind.drawings and not leads_to_web(each):
            lost.add("links to pages and files")
        elif isinstance(each, Link) and kind.many_pages:  # nobody expects them of a picture
            lost.add("links")
    return lost


def numbered_paths(path: Path, count: int) -> list[Path]:
    """The files that `count` pages make in a format that holds one."""
    if count == 1 and not NUMBER_PATTERN.search(path.name):
        return [path]
    return [_numbered_path(path, number, count) for number in range(1, count + 1)]


def _numbered_path(path: Path, number: int, count: int) -> Path:
    """Where page `number` (from 1) of `count` goes. The names sort in page order."""
    if NUMBER_PATTERN.search(path.name):
        return path.with_name(NUMBER_PATTERN.sub(lambda match: match[0] % number, path.name))
    return path.with_stem(f"{path.stem}-{number:0{max(3, len(str(count)))}d}")


def _save_numbered(
    pages: Iterable[Page], path: Path, count: int, kind: Format, options: SaveOptions
) -> list[Path]:
    written = []
    for number, page in enumerate(pages, 1):
        written.append(_numbered_path(path, number, count))
        with atomic_file(written[-1]) as output:
            _write([page], output, kind, replace(options, name=str(written[-1]), outline=tuple))
    return written


def _is_stream(path: str | os.PathLike[str]) -> bool:
    return Path(path).is_fifo() or Path(path).parent in (Path("/dev"), Path("/dev/fd"))


def _check_pages(pages: Iterable[Page], kind: Format, name: str) -> Iterator[Page]:
    number = 0
    for number, page in enumerate(pages, 1):
        if not isinstance(page, RasterPage | DrawingPage):
            raise TypeError(
                f"page {number} is a {type(page).__name__}; "
                "RasterPage.from_array makes a page from pixels"
            )
        if isinstance(page, DrawingPage) and not kind.drawings:
            raise OutputError(
                f"{name}: page {number} is a drawing, and this format holds only pixels; "
                "dotleaf.render.convert rasterises it"
            )
        yield page
    if number == 0:
        raise OutputError(f"{name}: there are no pages to write")
