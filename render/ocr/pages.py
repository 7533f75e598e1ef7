"""Gives a scanned page its words."""

import hashlib
import threading
from collections.abc import Sequence
from dataclasses import replace

from dotleaf.formats import DrawingPage, Page, RasterPage, Word
from dotleaf.formats.codecs.images.pnm import pnm_header
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.pages.raster_page import DEFAULT_DPI

from ..pipeline import render
from .tesseract import DEFAULT_LANGUAGE, read_words
from .word_cache import cached_words, keep_words

_PAINTED_DPI = 300  # what Tesseract is trained for
_LONGEST_SIDE, _MOST_PIXELS = 30_000, 100_000_000  # it counts in 16 bits, and is slow enough here
_PLAUSIBLE_DPI = (70, 2400)  # it takes no other


def recognize(page: Page, language: str = DEFAULT_LANGUAGE) -> Page:
    """The page with the words that Tesseract reads on it. One that has words is left as it is.

    `language` is Tesseract's name for one, or several joined by "+".
    """
    return page if page.words() else with_words(page, recognized_words(page, language))


def with_words(page: Page, words: Sequence[Word]) -> Page:
    if isinstance(page, DrawingPage):
        return replace(page, hidden_words=lambda: words)
    return replace(page, words=lambda: words)


def recognized_words(
    page: Page, language: str = DEFAULT_LANGUAGE, cancel: threading.Event | None = None
) -> list[Word]:
    """From the cache, or else from Tesseract. Setting `cancel` stops that with an `OcrError`."""
    raster, dpi = _picture(page)
    picture = pnm_header(raster) + raster.data.tobytes()
    stated = (
        dpi if page.dpi != DEFAULT_DPI and _PLAUSIBLE_DPI[0] <= dpi <= _PLAUSIBLE_DPI[1] else None
    )
    key = hashlib.sha256(f"{language} {stated} ".encode(errors="replace") + picture).hexdigest()
    words = cached_words(key)
    if words is None:
        words = read_words(picture, stated, language, cancel)
        keep_words(key, words)
    x, y = page.width / raster.width, page.height / raster.height
    return [
        Word(text, left * x, top * y, right * x, bottom * y, ends_line)
        for text, left, top, right, bottom, ends_line in words
    ]


def _picture(page: Page) -> tuple[Raster, float]:
    """The page's own pixels if they are square and not too many, and their resolution."""
    dpi = max(_PAINTED_DPI, *page.dpi) if page.scalable else max(page.dpi)
    width, height = page.width * dpi / page.dpi[0], page.height * dpi / page.dpi[1]
    scale = min(1, _LONGEST_SIDE / max(width, height), (_MOST_PIXELS / (width * height)) ** 0.5)
    size = max(1, round(width * scale)), max(1, round(height * scale))
    if isinstance(page, RasterPage) and size == (page.width, page.height):
        return page.levels[0].whole(), dpi
    return Raster.from_array(render(page, size=size, gray=True)), dpi * scale
