"""Converts documents to the text formats: EPUB, HTML, Markdown and plain text."""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import BinaryIO, NamedTuple

from dotleaf.formats import Document, DocumentError, DocumentWarning, LimitError, Page, RasterPage
from dotleaf.formats.book.model import (
    Block,
    Book,
    BookPicture,
    BookWord,
    Position,
    PrintedRegion,
    is_leader,
)
from dotleaf.formats.book_content import BookContent, ImageFile
from dotleaf.formats.codecs.images.jpeg import plain_jpeg
from dotleaf.formats.codecs.images.png_writer import write_png
from dotleaf.formats.codecs.images.writers import write_jpeg
from dotleaf.formats.errors import OutputError, RemoteError
from dotleaf.formats.files.atomic import atomic_file, spool_output, writing
from dotleaf.formats.files.source import Source
from dotleaf.formats.format_table import import_function
from dotleaf.formats.geometry import transform_bbox
from dotleaf.formats.merging import Merged
from dotleaf.formats.opening import FileName
from dotleaf.formats.pages.annotations import Comment, FormValue
from dotleaf.formats.pages.raster import Bytes
from dotleaf.formats.pages.selection import format_pages
from dotleaf.formats.save_options import SaveOptions
from dotleaf.formats.saving import output_name

from ..options import RenderOptions
from ..pipeline import render
from .options import ConversionOptions
from .scans import ScanRun

_PICTURE_FORMATS = {"cbz", "cbr", "cb7", "cbt", "folder", "xtc", "xtch", "epub"}
_SCAN_FORMATS = {"pdf", "tiff", "djvu", "leaf", "jbig", "jbig2"}
_NUMBERED = re.compile(r"(?:\w+ )?(?:\d|[IVX]+\b)|第")
_PIXELS_PER_EM = 32  # of a printed block that becomes a picture; 10 points at 230 ppi
_LARGEST_PICTURE = 2000, 2800  # pixels; more than the largest e-readers have
_MOST_COLOURS_OF_A_DIAGRAM = 4096  # a picture with more is taken for a photograph
_TESSERACT_LANGUAGES = {
    "eng": "en", "deu": "de", "fra": "fr", "spa": "es", "ita": "it", "por": "pt", "nld": "nl",
    "swe": "sv", "dan": "da", "nor": "no", "fin": "fi", "pol": "pl", "ces": "cs", "rus": "ru",
    "ukr": "uk", "ell": "el", "tur": "tr", "hun": "hu", "lat": "la", "ara": "ar", "heb": "he",
    "hin": "hi", "jpn": "ja", "kor": "ko", "chi": "zh",
}  # fmt: skip


def writes_book(merged: Merged, options: ConversionOptions, fit_to: str | None) -> bool:
    """Whether the output gets text that reflows. Otherwise it is a fixed-layout EPUB of pages."""
    flow = options.flow
    if not options.format.writer:
        return True
    if fit_to not in (None, "reflow") or flow.split or flow.webtoon or flow.uniform_crop:
        return False
    first = merged.holder(0)[0]
    for_device = options.sizes and first.format not in _SCAN_FORMATS
    is_comic = first.format in _PICTURE_FORMATS or first.metadata.series or for_device
    if fit_to or flow.fit_to == "reflow":
        return True
    return bool(options.language or first.book or not is_comic or first[len(first) // 2].words())


def convert_to_book(
    merged: Merged,
    indexes: Sequence[int],
    output: FileName | BinaryIO,
    options: ConversionOptions,
    *,
    title: str | None,
    jobs: int,
    keep_damaged: bool,
    progress: Callable[[int, int], object] | None,
) -> list[str]:
    """Writes the chosen pages' text, atomically. Returns the warnings."""
    if not indexes:
        raise OutputError(f"{output_name(output)}: there are no pages to write")
    reading = _BookReading(merged, indexes, options, jobs, keep_damaged, progress)
    first = reading.part(indexes[0])
    spoken = _TESSERACT_LANGUAGES.get((options.language or "")[:3], "")
    language = merged.metadata.language or first.book.language or spoken
    chosen = set(indexes)
    content = BookContent(
        name=output_name(output),
        title=(merged.title if title is None else title) or _likely_title(first),
        metadata=replace(merged.metadata, language=language),
        writing=first.book.writing,
        blocks=reading.blocks(),
        outline=[entry for entry in merged.outline if entry.page in chosen],
        label=reading.label,
        page_height=reading.heights.__getitem__,
        encode=lambda picture: _encode(picture.page, options),
        cover=reading.cover,
        lost=reading.lost,
    )
    write = import_function(options.format.book_writer)
    if isinstance(output, str | os.PathLike):
        with atomic_file(output) as file:
            write(content, file)
    else:
        with writing(content.name), spool_output(output) as file:
            write(content, file)
    return list(reading.warnings())


class _BookPart(NamedTuple):
    """One input. `start` is the index of its first page among those of all inputs."""

    document: Document
    pages: Document  # the same, with any corrections and recognised words
    book: Book
    start: int


class _BookReading:
    """The blocks of the chosen pages, with what cannot be written as text made into pictures."""

    def __init__(
        self,
        merged: Merged,
        indexes: Sequence[int],
        options: ConversionOptions,
        jobs: int,
        keep_damaged: bool,
        progress: Callable[[int, int], object] | None,
    ) -> None:
        self._merged, self._indexes, self._options = merged, indexes, options
        self._jobs, self._keep_damaged, self._progress = jobs, keep_damaged, progress
        self._part: _BookPart | None = None
        self._pages_done = self._pages_reported = 0
        self._scans = ScanRun(options.scan, options.format, options.language)
        self._unsure: set[int] = set()
        self._wordless: set[int] = set()
        self._labels: dict[int, str] = {}
        self.heights: dict[int, float] = {}
        self.lost: set[str] = set()

    def part(self, index: int) -> _BookPart:
        document, start = self._merged.holder(index)
        if self._part is None or (self._part.document, self._part.start) != (document, start):
            pages, options = document, self._options
            if not document.book and (options.language or any(options.scan.corrections)):
                pages = self._prepare_document(document, start)
            if (book := document.book) is None:
                from ..layout.book import read_book

                book = read_book(pages, options.flow.direction)
            self._part = _BookPart(document, pages, book, start)
        return self._part

    def blocks(self) -> Iterator[Block]:
        self._require_words()
        for pages in self._runs():
            part = self.part(pages.start)
            own = range(pages.start - part.start, pages.stop - part.start)
            for block in self._blocks_on(part, own):
                for written in self._prepare_block(block, part):
                    yield _renumber_block(written, part.start) if part.start else written

    def label(self, index: int) -> str:
        return self._labels.get(index, "")

    def cover(self) -> ImageFile | None:
        """The file's own cover, or else its first page if it was printed."""
        index = self._merged.metadata.cover
        document, _ = self._merged.holder(0)
        if document.book is None:
            return _encode(document[index or 0], self._options)
        if index is None:
            return None
        block = next(document.book.blocks_from(index), None)
        return _encode(block.picture.page, self._options) if block and block.picture else None

    def warnings(self) -> Iterator[str]:
        yield from self._scans.warnings()
        flow = self._options.flow
        if flow.fit_to not in ("page", "reflow") or flow.text_size or flow.margin or flow.justify:
            yield "its reader sets this format, so --fit-to and the type options have no effect"
        if lost := [*self._merged.left_out, *sorted(self.lost)]:
            yield f"the copy leaves out {', '.join(lost)}"
        if self._wordless and not self._options.language:
            yield f"the text on {_name_pages(self._wordless)} is only pixels; --ocr reads it"
        if self._unsure and self._options.format.name != "text":
            pages = _name_pages(self._unsure)
            yield f"parts of {pages} were not understood, and are kept as pictures"

    def _runs(self) -> Iterator[range]:
        """Consecutive pages of one input."""
        for _, run in groupby(enumerate(self._indexes), lambda pair: pair[1] - pair[0]):
            indexes = [index for _, index in run]
            first = indexes[0]
            while first <= indexes[-1]:
                document, start = self._merged.holder(first)
                stop = min(indexes[-1] + 1, start + len(document))
                yield range(first, stop)
                first = stop

    def _blocks_on(self, part: _BookPart, pages: range) -> Iterator[Block]:
        visited = pages.start
        for block in part.book.blocks_from(pages.start):
            # A footnote or figure of the last page can follow a paragraph that starts on it, but
            # never one that starts later.
            if block.page >= pages.stop:
                break
            last = max([block.page, *(word.position.page for word in block.words[-1:])])
            while visited <= min(last, pages.stop - 1):
                self._check_page(part, visited)
                visited += 1
            if block.page >= pages.start and last < pages.stop:
                yield block
            elif (inside := block.cut_to(pages)) and (inside.words or inside.regions):
                yield inside
        for index in range(visited, pages.stop):
            self._check_page(part, index)

    def _check_page(self, part: _BookPart, index: int) -> None:
        """Checks a page for damage, and notes what is needed of it after its file is closed."""
        try:
            part.document.check(index)
        except DocumentError as error:
            if isinstance(error, LimitError | RemoteError):
                raise
            if not self._keep_damaged:
                raise DocumentError(f"{error}; --keep-damaged keeps it as it shows") from error
            warnings.warn(DocumentWarning(f"{error}; it is kept as it shows"), stacklevel=2)
        label = part.book.label(index)
        if part.document.book is None:
            page = part.pages[index]
            self.heights[part.start + index] = page.height
            label = label or page.label or str(index + 1)
            for each in page.annotations():
                if isinstance(each, Comment | FormValue):
                    self.lost.add("comments" if isinstance(each, Comment) else "form fields")
        self._labels[part.start + index] = label
        self._pages_done += 1
        self._report(self._pages_done)

    def _report(self, done: int) -> None:
        if self._progress and done > self._pages_reported:
            self._pages_reported = done
            self._progress(done, len(self._indexes))

    def _prepare_block(self, block: Block, part: _BookPart) -> Iterator[Block]:
        if any(word.style.family and part.book.font(word.style) for word in block.words[:1]):
            self.lost.add("embedded fonts")
        if block.rows and any(map(is_leader, block.words)):
            yield _contents_as_lines(block)
            return
        wordless = bool(block.words) and not any(word.text for word in block.words)
        drawn = block.role in ("figure", "formula") or (block.role == "table" and not block.rows)
        if not (block.regions and (drawn or wordless or block.unsure)):
            yield block
            return
        if wordless and not drawn:
            self._wordless.add(part.start + block.page)
        elif block.unsure:
            self._unsure.add(part.start + block.page)
        for number, region in enumerate(block.regions):
            words = tuple(word for word in block.words if word.position.page == region.page)
            if number and block.regions[number - 1].page == region.page:
                words = ()
            piece = replace(block, words=words, regions=(region,), rows=())
            description = " ".join(piece.text.split())
            width = (region.box[2] - region.box[0]) / region.em if region.em else 0
            page = _cut_out(part.pages[region.page], region, self._options)
            yield replace(
                piece,
                picture=BookPicture(page, description, width),
                starts_chapter=block.starts_chapter and not number,
            )

    def _require_words(self) -> None:
        if self._options.language:
            return
        middle = len(self._indexes) // 2  # covers and blank pages are at the ends
        for index in (*self._indexes[middle:], *self._indexes[:middle]):
            document, start = self._merged.holder(index)
            if document.book or document[index - start].words():
                return
        other = (
            ", or --fit-to page for pictures of its pages" if self._options.format.writer else ""
        )
        raise OutputError(f"{self._merged.name}: it has no text; add --ocr to read it{other}")

    def _prepare_document(self, document: Document, start: int) -> Document:
        """The document with its chosen pages corrected and recognised."""
        from concurrent.futures import ThreadPoolExecutor

        chosen = {index - start for index in self._indexes if 0 <= index - start < len(document)}

        def load_page(index: int) -> Page:
            page = document[index]
            return self._scans.prepare_page(page, start + index) if index in chosen else page

        # A book is read by one thread, so several first fill the cache of recognised words.
        pool = ThreadPoolExecutor(self._jobs)
        try:
            pages = sorted(chosen) if self._options.language else []
            for done, _ in enumerate(pool.map(lambda index: load_page(index).width, pages)):
                self._report(self._pages_done + done)
        finally:
            pool.shutdown(cancel_futures=True)
        source = Source(io.BytesIO(), document.name, limits=self._options.limits)
        outline, metadata = document.outline, document.metadata
        return Document(
            source,
            document.format,
            len(document),
            load_page,
            outline=lambda: outline,
            metadata=lambda: metadata,
        )


def _name_pages(indexes: set[int]) -> str:
    return f"{'page' if len(indexes) == 1 else 'pages'} {format_pages(sorted(indexes))}"


def _likely_title(part: _BookPart) -> str:
    """A heading that opens the document, unless it is a chapter's; or else the file's name."""
    block = next(part.book.blocks_from(0), None)
    if block and block.role == "heading" and block.page == 0 and not _NUMBERED.match(block.text):
        return " ".join(block.text.split()) or Path(part.document.name).stem
    return Path(part.document.name).stem.removesuffix(".kepub")


def _contents_as_lines(block: Block) -> Block:
    """A table of contents or an index, as a paragraph with a line for each entry."""
    words: list[BookWord] = []
    for cells in block.rows:
        entry = [
            word._replace(gap="space") if word.gap == "newline" else word
            for cell in cells
            for word in cell.words
        ]
        links = {word.link for word in entry if word.link}
        if len(links) == 1:  # a page number alone is too small to tap
            (link,) = links
            entry = [word._replace(link=link) for word in entry]
        words += *entry[:-1], entry[-1]._replace(gap="newline")
    return replace(block, role="paragraph", words=tuple(words), rows=(), as_printed=False)


def _renumber_block(block: Block, start: int) -> Block:
    """A block of a later input, with page numbers and names that are unique among all inputs."""

    def name(own: str) -> str:
        return own and f"{start} {own}"

    def moved(word: BookWord) -> BookWord:
        link = word.link
        if link and link.page is not None and not link.address:
            link = replace(link, page=link.page + start, target=name(link.target))
        position = Position(word.position.page + start, word.position.word)
        return word._replace(position=position, link=link, note=name(word.note))

    return replace(
        block,
        position=Position(block.page + start, block.position.word),
        words=tuple(map(moved, block.words)),
        rows=tuple(
            tuple(cell._replace(words=tuple(map(moved, cell.words))) for cell in row)
            for row in block.rows
        ),
        regions=tuple(region._replace(page=region.page + start) for region in block.regions),
        anchor=name(block.anchor),
        targets=tuple(map(name, block.targets)),
    )


def _largest_picture(options: ConversionOptions) -> tuple[int, int]:
    width, height = options.sizes.get("fit") or options.sizes.get("size") or _LARGEST_PICTURE
    return (height, width) if options.render_options.get("rotate", 0) % 180 else (width, height)


def _cut_out(page: Page, region: PrintedRegion, options: ConversionOptions) -> RasterPage:
    from ..cleanup.skew import remove_skew

    left, top, right, bottom = region.box
    margin = region.em / 4
    left, top = max(left - margin, 0), max(top - margin, 0)
    right, bottom = min(right + margin, page.width), min(bottom + margin, page.height)
    stretch = page.dpi[0] / page.dpi[1]
    most = _largest_picture(options)
    scale = min(most[0] / max(right - left, 1), most[1] / max((bottom - top) * stretch, 1))
    scale = min(scale, _PIXELS_PER_EM / (region.em or 1) if page.scalable else 1)
    size = max(1, round(page.width * scale)), max(1, round(page.height * scale * stretch))
    x, y = min(int(left * scale), size[0] - 1), min(int(top * scale * stretch), size[1] - 1)
    window = (
        x,
        y,
        max(1, int((right - left) * scale)),
        max(1, int((bottom - top) * scale * stretch)),
    )
    frame = render(remove_skew(page, region.skew), size=size, window=window, limits=options.limits)
    for box in region.masked:
        x0, y0, x1, y1 = transform_bbox((scale, 0, 0, scale * stretch, -x, -y), box)
        frame[max(round(y0), 0) : max(round(y1), 0), max(round(x0), 0) : max(round(x1), 0)] = 255
    return RasterPage.from_array(frame)


def _encode(page: Page, options: ConversionOptions) -> ImageFile:
    """PNG, or JPEG for a photograph. With a size or a panel, it is made for that device."""
    render_options = {
        name: value
        for name, value in options.render_options.items()
        if name not in ("rotate", "crop")
    }
    most = _largest_picture(options)
    too_large = page.width > most[0] or page.height > most[1]
    if (scan := page.scan_level) and not render_options:
        stored = plain_jpeg(scan) or scan.stored_file()
        extension = {b"\xff\xd8": "jpg", b"\x89P": "png"}.get(stored[:2])
        if extension and not (too_large and options.sizes):
            return ImageFile(stored, extension)
    scale = min(most[0] / page.width, most[1] / page.height, 2 if page.scalable else 1)
    size = max(1, round(page.width * scale)), max(1, round(page.height * scale))
    frame = render(page, fit=size, limits=options.limits, **render_options)
    settings = RenderOptions(**render_options)
    inks = settings.inks.colors if settings.inks else ()
    if frame.ndim == 3 and not inks and (frame == frame[..., :1]).all():
        frame = frame[..., 0]
    depth = options.depth or {2: 1, 4: 2, 16: 4}.get(settings.levels if frame.ndim == 2 else 0)
    saving = SaveOptions(name="a picture", depth=depth, inks=inks)
    file = io.BytesIO()
    lossy = not scan or scan.original()
    photograph = not (depth or inks) and (lossy or too_large) and _is_photograph(frame)
    (write_jpeg if photograph else write_png)([RasterPage.from_array(frame)], file, saving)
    return ImageFile(file.getvalue(), "jpg" if photograph else "png")


def _is_photograph(frame: Bytes) -> bool:
    from PIL import Image

    return frame.ndim == 3 and not Image.fromarray(frame).getcolors(_MOST_COLOURS_OF_A_DIAGRAM)
