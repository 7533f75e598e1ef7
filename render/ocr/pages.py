"""Gives a scanned page its words."""

import hashlib
import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from dotleaf.formats import DrawingPage, Page, RasterPage, Word
from dotleaf.formats.codecs.images.pnm import pnm_header
from dotleaf.formats.geometry import BBox
from dotleaf.formats.pages.orientation import upright
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.pages.raster_page import DEFAULT_DPI

from ..cleanup.letters import LEAST_LETTERS, find_letters, is_scan
from ..cleanup.orientation import TURNED_BY, turned_box, upright_turn
from ..filters.tone import to_gray
from ..pipeline import render
from .tesseract import DEFAULT_LANGUAGE, read_orientation, read_words
from .word_cache import cached_words, store_words

if TYPE_CHECKING:
    from dotleaf.formats.pages.vector.commands import Command

_PAINTED_DPI = 300  # what Tesseract is trained for
_LONGEST_SIDE, _MOST_PIXELS = 30_000, 100_000_000  # Tesseract's coordinates have 16 bits
_MOST_STAMPED = 100  # words; a scan with more type on it has its text already
_CACHE_VERSION = 2  # raised when the same picture would give other words
_PLAUSIBLE_DPI = (70, 2400)  # Tesseract rejects any other


def recognize(page: Page, language: str = DEFAULT_LANGUAGE) -> Page:
    """The page with the words that Tesseract reads on it, if it lacks them.

    `language` is Tesseract's name for one, or several joined by "+".
    """
    return with_words(page, recognized_words(page, language)) if needs_ocr(page) else page


def needs_ocr(page: Page) -> bool:
    """Whether it has no words, or is a scan with just a few typed on it, such as a stamp."""
    words = page.words()
    if not words or len(words) > _MOST_STAMPED or not (page.scalable and is_scan(page)):
        return not words
    return without_ocr(page) is page


def without_ocr(page: Page) -> Page:
    """The page with only the words that are printed as type: itself, if it has no others."""
    if not page.words():
        return page
    if isinstance(page, RasterPage) and not page.painter:
        return replace(page, words=tuple)
    drawing = page.as_drawing(warn=False)
    if not drawing:
        return page
    typed = replace(drawing, commands=_visible(drawing.commands), hidden_words=tuple)
    # The two extractors may divide the same type into different words, so letters are counted.
    if _letter_count(typed.words()) >= _letter_count(page.words()):
        return page
    if isinstance(page, DrawingPage):
        return typed
    from dotleaf.formats.drawing.painted_page import repainted

    return replace(repainted(page, typed), words=typed.words)


def _visible(commands: "Iterable[Command]") -> "tuple[Command, ...]":
    """A PDF's invisible text is read as glyphs without outlines."""
    from dotleaf.formats.pages.vector.commands import Group, Text

    return tuple(
        replace(each, commands=_visible(each.commands)) if isinstance(each, Group) else each
        for each in commands
        if not isinstance(each, Text) or any(getattr(g, "borders", True) for g in each.glyphs)
    )


def _letter_count(words: Sequence[Word]) -> int:
    return sum(len(word.text) for word in words)


def with_words(page: Page, words: Sequence[Word]) -> Page:
    if isinstance(page, DrawingPage):
        drawn = {word[:5] for word in replace(page, hidden_words=tuple).words()}
        return replace(page, hidden_words=lambda: [w for w in words if w[:5] not in drawn])
    return replace(page, words=lambda: words)


def recognized_words(
    page: Page, language: str = DEFAULT_LANGUAGE, cancel: threading.Event | None = None
) -> list[Word]:
    """The page's own words, and then the others that Tesseract reads, whichever way up it lies.

    They come from the cache if they can. Setting `cancel` stops Tesseract with an `OcrError`.
    """
    raster, dpi = _picture(page)
    letters = find_letters(raster)
    turn = upright_turn(letters)
    is_upright = turn is not None or len(letters.components) < LEAST_LETTERS
    x, y = page.width / raster.width, page.height / raster.height
    raster = upright(raster, TURNED_BY[turn or 0])
    picture = pnm_header(raster) + raster.data.tobytes()
    stated = (
        dpi if page.dpi != DEFAULT_DPI and _PLAUSIBLE_DPI[0] <= dpi <= _PLAUSIBLE_DPI[1] else None
    )
    key = hashlib.sha256(
        f"{_CACHE_VERSION} {language} {stated} ".encode(errors="replace") + picture
    ).hexdigest()
    words = cached_words(key)
    if words is None:
        words = read_words(picture, stated, language, cancel, is_upright=is_upright)
        store_words(key, words)
    own, back = list(page.words()), -(turn or 0) % 360

    def place(box: BBox) -> BBox | None:
        left, top, right, bottom = turned_box(box, raster.box[2:], back)
        across, down = (left + right) / 2 * x, (top + bottom) / 2 * y
        if any(w.left <= across <= w.right and w.top <= down <= w.bottom for w in own):
            return None
        return left * x, top * y, right * x, bottom * y

    found = [*own[:-1], own[-1]._replace(ends_line=True)] if own else []
    for word in words:
        if box := place(word[1:5]):
            found.append(Word(word.text, *box, word.ends_line))
        elif word.ends_line:
            found[-1] = found[-1]._replace(ends_line=True)
    return found


def recognized_turn(page: Page, language: str) -> int | None:
    """The clockwise turn that puts the page upright, by Tesseract, which knows more scripts."""
    raster, _ = _picture(page)
    return read_orientation(pnm_header(raster) + raster.data.tobytes(), language)


def _picture(page: Page) -> tuple[Raster, float]:
    """The page's own pixels if they are square and not too many, and their resolution."""
    dpi = max(_PAINTED_DPI, *page.dpi) if page.scalable else max(page.dpi)
    width, height = page.width * dpi / page.dpi[0], page.height * dpi / page.dpi[1]
    scale = min(1, _LONGEST_SIDE / max(width, height), (_MOST_PIXELS / (width * height)) ** 0.5)
    size = max(1, round(width * scale)), max(1, round(height * scale))
    if page.full_level and size == (page.width, page.height):
        own = page.full_level.whole()
        return Raster.from_array(to_gray(own.data)) if own.kind == "color" else own, dpi
    return Raster.from_array(render(page, size=size, gray=True)), dpi * scale
