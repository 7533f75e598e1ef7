"""What a conversion does for scans: drops blank ones, corrects and reads them, and stores them."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, Self

from dotleaf.formats import DocumentError, Page, RasterPage
from dotleaf.formats.codecs.images.jpeg import plain_jpeg
from dotleaf.formats.format_table import Format
from dotleaf.formats.merging import Merged
from dotleaf.formats.pages.copying import copy_metadata
from dotleaf.formats.pages.layers import LayeredLevel
from dotleaf.formats.pages.raster_page import Level
from dotleaf.formats.pages.selection import format_pages

from ..options import Corrections, RenderOptions

_LAYER_FORMATS = ("leaf", "pdf")
_JPEG_FORMATS = (*_LAYER_FORMATS, "jpeg", "cbz", "svg")
_SCANNER_DPIS = (150, 200, 300, 400, 600, 1200)
_WORTHWHILE = 0.9  # of the bytes; a smaller saving is not worth the loss of quality
_SCREEN_DPI = 96  # this or less is what a file states when nobody measured it
_WIDEST_SHEET, _SHORTEST_SHEET, _USUAL_WIDTH = 12, 1, 8.4  # inches; A3 is 11.7 wide
_LEAST_SCAN_SIDE = 1000  # pixels; a smaller picture may well be a stamp or an icon

_NOTES = {
    "blank": "left out {pages} as blank",
    "unsure": "could not tell which way is up on {pages}, so did not turn {it}",
    "wordless": "OCR found no words on {pages}",
    "dpi": "guessed the size of {pages}, which had no likely resolution; --source-dpi sets it",
    "unshrunk": "left {pages} as {it} came, since --shrink would not make {it} smaller",
    "recoded": "stored {pages} without loss, in more bytes than before; see --shrink and --quality",
}


@dataclass(frozen=True, kw_only=True)
class ScanOptions:
    """The fields are keywords of `convert`, apart from `corrections`, which holds three."""

    corrections: Corrections = Corrections()  # noqa: RUF009
    drop_blank: bool = False
    shrink: bool = False
    quality: int | None = None
    redo_ocr: bool = False
    pdfa: bool = False
    source_dpi: float | None = None

    @classmethod
    def take(cls, given: dict[str, Any], format: Format) -> Self:
        """Pops the scan options from the keywords of `convert`. A wrong one raises `ValueError`."""
        wanted = {name: given.pop(name) for name in Corrections._fields if name in given}
        if str(given.get("rotate")) == "auto":
            wanted["rotate"] = given.pop("rotate")
        own = {each.name: given.pop(each.name) for each in fields(cls)[1:] if each.name in given}
        options = cls(corrections=RenderOptions(**wanted).corrections, **own)
        quality, dpi = options.quality, options.source_dpi
        if quality is not None and not (isinstance(quality, Integral) and 1 <= int(quality) <= 100):
            raise ValueError(f"quality must be a whole number from 1 to 100, not {quality!r}")
        if dpi is not None and not (isinstance(dpi, Real) and 1 <= dpi <= 100_000):
            raise ValueError(f"source_dpi must be a number from 1 to 100,000, not {dpi!r}")
        if options.shrink and format.name not in _LAYER_FORMATS:
            raise ValueError("shrink needs an output that holds layers: .leaf or .pdf")
        if quality and format.name not in _JPEG_FORMATS:
            raise ValueError("quality needs an output that holds JPEG, such as .leaf, .pdf or .jpg")
        if options.pdfa and format.name != "pdf":
            raise ValueError("pdfa needs a .pdf output")
        return options


class ScanRun:
    """The scans of one conversion. Several threads may work on its pages at once."""

    def __init__(
        self, options: ScanOptions, format: Format, language: str | None, *, is_comic: bool = False
    ) -> None:
        """A comic's pictures have no size on paper, so none is guessed for them."""
        self._is_comic = is_comic
        self._options, self._format, self._language = options, format, language
        self._noted: dict[str, set[int]] = defaultdict(set)

    def without_blank(self, merged: Merged, indexes: Sequence[int]) -> Sequence[int]:
        """Blank pages are found before any is written, so that links can be renumbered."""
        if not self._options.drop_blank:
            return indexes
        headed = {entry.page for entry in merged.outline}
        blank = self._noted["blank"]
        blank.update(each for each in indexes if each not in headed and _is_blank(merged, each))
        kept = [index for index in indexes if index not in blank]
        if indexes and not kept:
            raise DocumentError(f"{merged.name}: every page is blank, so there is nothing to write")
        return kept if blank else indexes

    def prepare_page(self, page: Page, index: int) -> Page:
        """The page with its true size, its corrections and its words."""
        options, reads = self._options, False
        page = self._resize_page(page, index)
        if self._language:
            from ..cleanup.letters import is_scan
            from ..ocr.pages import needs_ocr, with_words, without_ocr

            # This comes first because a corrected page no longer tells typed words from others.
            reads = needs_ocr(page)
            if options.redo_ocr and not reads and is_scan(page):
                page, reads = without_ocr(page), True
        if any(options.corrections):
            from ..cleanup.corrections import correct_page, find_repairs

            if find_repairs(page, options.corrections).is_unsure:
                page = self._turned_by_ocr(page, index)
            page = correct_page(page, RenderOptions(**options.corrections._asdict()))
        if reads and self._language:
            from ..ocr.pages import recognized_words

            page = with_words(page, words := recognized_words(page, self._language))
            if not words:
                self._noted["wordless"].add(index)
        return page

    def stored(self, page: Page, source: Page, index: int, render_options: dict[str, Any]) -> Page:
        """`page`, which was made from `source` by rendering, coded as the options allow."""
        options = self._options
        if not isinstance(page, RasterPage) or page.kind == "bilevel":
            return page
        if render_options.get("levels", 256) < 256 or "palette" in render_options:
            return page  # JPEG would add other tones
        if options.shrink:
            return self._shrunk(page, index, source)
        full = page.levels[0]
        if page.painter or self._format.name not in _JPEG_FORMATS:
            return page
        is_new = full is not source.full_level
        if options.quality and (is_new or self._format.name == "jpeg" or full.layered()):
            return _with_level(page, _lossy(full, int(options.quality), self._format))
        if self._format.name in _LAYER_FORMATS and full.layered() not in (None, full):
            self._noted["recoded"].add(index)  # DjVu's wavelets cannot be copied
        if is_new and self._format.name in _LAYER_FORMATS and source.full_level:
            is_as_large = page.width * page.height >= source.width * source.height / 2
            if is_as_large and _is_lossy(source.full_level) and not _is_lossy(full):
                self._noted["recoded"].add(index)
        return page

    def warnings(self) -> Iterator[str]:
        """After the last page."""
        for name, note in _NOTES.items():
            if indexes := sorted(self._noted[name]):
                is_one = len(indexes) == 1
                pages = f"{'page' if is_one else 'pages'} {format_pages(indexes)}"
                text = note.format(pages=pages, it="it" if is_one else "them")
                yield text.replace("as them", "as they")

    def _resize_page(self, page: Page, index: int) -> Page:
        options = self._options
        if page.scalable:
            return page
        dpi = options.source_dpi
        size_matters = self._format.name == "pdf" or self._language or options != ScanOptions()
        if not (dpi or self._is_comic) and size_matters and (dpi := _guessed_dpi(page)):
            self._noted["dpi"].add(index)
        if not dpi:
            return page
        x, y = (float(dpi) * each / max(page.dpi) for each in page.dpi)
        return replace(page, dpi=(x, y))

    def _turned_by_ocr(self, page: Page, index: int) -> Page:
        """For a page whose own letters do not tell which way is up."""
        from ..cleanup.corrections import turned_page
        from ..ocr.pages import recognized_turn

        turn = recognized_turn(page, self._language) if self._language else None
        if turn is None or not isinstance(page, RasterPage):
            self._noted["unsure"].add(index)
            return page
        return turned_page(page, turn)

    def _shrunk(self, page: RasterPage, index: int, source: Page) -> Page:
        from ..cleanup.letters import is_scan
        from ..cleanup.shrinking import DEFAULT_QUALITY, shrunk

        if not is_scan(page) or (page.painter and not is_scan(source)):
            return page
        quality, full = int(self._options.quality or DEFAULT_QUALITY), page.levels[0]
        if full.layered():
            return _with_level(page, _lossy(full, quality, self._format))
        level = shrunk(full.whole(), quality)
        before = _WORTHWHILE * _page_bytes(page)
        # Coding the mask takes time, and a rough bound on its bytes nearly always settles it.
        if level is None or all(_coded_bytes(level, exact) >= before for exact in (False, True)):
            self._noted["unshrunk"].add(index)
            return page
        return _with_level(page, level)


def turned_losslessly(
    page: Page, render_options: dict[str, Any], sizes: dict[str, Any]
) -> Page | None:
    """The scan with its own bytes, if all that is asked is a quarter or half turn."""
    if render_options.keys() != {"rotate"} or sizes.keys() - {"dpi"}:
        return None
    if not isinstance(page, RasterPage) or page.painter:
        return None
    from ..cleanup.corrections import turned_page

    return turned_page(page, int(render_options["rotate"]))


def size_summary(before: int, after: int) -> str:
    """What `--shrink` achieved, from the bytes of the inputs and the outputs."""
    return f"{before:,} bytes became {after:,} ({after / max(before, 1):.0%})"


def _is_blank(merged: Merged, index: int) -> bool:
    from ..cleanup.cleaning import is_blank
    from ..cleanup.letters import is_scan
    from ..cleanup.segmentation import segment
    from ..pipeline import render

    try:
        page = merged.page(index)
        if page.words() or page.annotations():
            return False
        if page.full_level and is_scan(page):
            blank = is_blank(segment(page.full_level.whole()))
        else:
            blank = bool(render(page, fit=(1000, 1000)).min() == 255)
        if blank:
            merged.checker(index)()
    except DocumentError:  # a damaged page may look blank; writing it reports the damage
        return False
    return blank


def _guessed_dpi(page: Page) -> float | None:
    """None if the stated resolution gives a size that paper could have."""
    shorter, longer = sorted((page.width / page.dpi[0], page.height / page.dpi[1]))
    is_huge = shorter > _WIDEST_SHEET and max(page.dpi) <= _SCREEN_DPI
    if min(page.width, page.height) < _LEAST_SCAN_SIDE or not (is_huge or longer < _SHORTEST_SHEET):
        return None
    pixels = shorter * max(page.dpi)
    return min(_SCANNER_DPIS, key=lambda dpi: abs(math.log(pixels / dpi / _USUAL_WIDTH)))


def _with_level(page: RasterPage, level: Level) -> RasterPage:
    """The same sheet of paper with other pixels, of which there may be more."""
    if level is page.levels[0]:
        return page
    times = level.width / page.width
    made = RasterPage([level], (page.dpi[0] * times, page.dpi[1] * times))
    return copy_metadata(
        made, page, lambda box: (box[0] * times, box[1] * times, box[2] * times, box[3] * times)
    )


def _lossy(level: Level, quality: int, format: Format) -> Level:
    """As JPEG, or as layers that are. What is lossy already is not coded again."""
    from ..cleanup.shrinking import LONGEST_JPEG_SIDE, as_jpeg

    if format.name in _LAYER_FORMATS and (layered := level.layered()):
        pictures = (_lossy(each, quality, format) for each in layered.layers[1:])
        return LayeredLevel(layered.mask, *pictures)
    original = level.original()
    is_copied = original if format.name in _LAYER_FORMATS else plain_jpeg(level)
    if format.name == "jpeg" and original and original.codec == "jpeg" and not original.box:
        return level
    if is_copied or level.kind == "bilevel":
        return level
    if not 1 < max(level.width, level.height) <= LONGEST_JPEG_SIDE:
        return level
    return as_jpeg(level.whole(), quality)


def _is_lossy(level: Level) -> bool:
    return bool(level.layered() or level.original())


def _page_bytes(page: RasterPage) -> int:
    """About what it takes to store the page as it is."""
    drawing = page.painter.quiet_drawing() if page.painter else None
    if not drawing:
        return _coded_bytes(page.levels[0])
    from dotleaf.formats.pages.vector.commands import Group, Picture

    total, waiting = 0, list(drawing.commands)
    while waiting:
        if isinstance(command := waiting.pop(), Group):
            waiting += command.commands
        elif isinstance(command, Picture):
            total += sum(_coded_bytes(level) for level in (command.pixels, command.mask) if level)
    return total


def _coded_bytes(level: Level, exact: bool = True) -> int:
    """Estimated for lossless grey or colour. Unless `exact`, a mask is only deflated."""
    from dotleaf.formats.codecs.images.deflate import differences
    from dotleaf.formats.codecs.jbig2.encoding import MOST_SIDE, encode_image

    if layered := level.layered():
        return sum(_coded_bytes(layer, exact) for layer in layered.layers)
    if original := level.original():
        return sum(map(len, original.streams))
    raster = level.whole()
    if raster.kind == "bilevel":
        fits = exact and max(raster.width, raster.height) <= MOST_SIDE
        return len(encode_image(raster) if fits else zlib.compress(raster.data.tobytes(), 1))
    sample = b"".join(
        differences(raster.data[top : top + 8]).tobytes() for top in range(0, raster.height, 128)
    )
    return len(zlib.compress(sample)) * raster.data.size // len(sample)
