"""Measures the words of a PDF, a drawing or a scan by their boxes on the page."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from dotleaf.formats import Page
from dotleaf.formats.book.lines import Cutout, WordFragment
from dotleaf.formats.book.model import Block, BookWord, Writing
from dotleaf.formats.book.pagination import TypeArea
from dotleaf.formats.book.shaping import BookFonts, FontMeasure
from dotleaf.formats.geometry import BBox, union
from dotleaf.formats.pages.raster import Size

from .glyphs import PageGlyphs
from .options import FlowOptions

# All in ems.
_SPACE, _WIDEST_SPACE = 0.3, 0.6
_SIDE_BEARINGS = 0.07  # which the box of a scanned word lacks
_WIDEST_JOIN = 0.25  # between the parts of a word, or two Chinese characters
_LONGEST_SCRIPT = 4
_HIGHEST_ASCENT = 3  # a word that is said to rise further has a false baseline
_SAME_SCALE = 0.03  # scales that differ by a smaller share are made one, and cut from one picture
_SCREEN_PER_MARGIN = 40, 4  # pixels of screen for each of a default margin, and of a chosen one
_HYPHEN_CLEARANCE = 0.9  # pixels; a word is cut out with a rim, which would show its hyphen's tip
_LEAST_MARGIN = 3  # pixels, beside a block that reaches into the margins


def type_area(screen: Size, flow: FlowOptions, writing: Writing) -> TypeArea:
    """The room within the margins of an upright screen. A tiny screen has narrower ones."""
    is_chosen = flow.margin is not None or bool(flow.ppi and not flow.by_page)
    margin = min(flow.margin_pixels, min(screen) // _SCREEN_PER_MARGIN[is_chosen])
    left, top, right, bottom = (
        max(min(margin, min(screen) // 4), min(hidden, extent * 9 // 20))
        for hidden, extent in zip(flow.hidden_edges, screen * 2, strict=True)
    )
    return TypeArea(
        (left, top, screen[0] - right, screen[1] - bottom),
        flow.text_pixels,
        writing == "vertical",
        flow.line_spacing,
        flow.justify,
        overhang=max(0, min(left, right) - max(_LEAST_MARGIN, *flow.hidden_edges[::2])),
    )


def pixel_aspect(page: Page) -> float:
    """How many times as tall as wide its pixels are: about 2 for a fax."""
    aspect = page.dpi[0] / page.dpi[1]
    return 1 if abs(aspect - 1) < 0.01 else aspect


def correct_aspect(block: Block, aspect: Callable[[int], float]) -> Block:
    """Multiplies each y on a page by that page's `aspect`. Cutouts are in these units."""
    if all(aspect(region.page) == 1 for region in block.regions):
        return block

    def taller(box: BBox, page: int) -> BBox:
        return box[0], box[1] * aspect(page), box[2], box[3] * aspect(page)

    def square_word(word: BookWord) -> BookWord:
        if not (old := word.printed):
            return word
        page = word.position.page
        printed = old._replace(
            box=taller(old.box, page),
            baseline=old.baseline * (1 if block.writing == "vertical" else aspect(page)),
            masked=tuple(taller(box, page) for box in old.masked),
            ruby=old.ruby and taller(old.ruby, page),
        )
        return word._replace(printed=printed)

    regions = (
        r._replace(
            box=taller(r.box, r.page),
            cuts=tuple(y * aspect(r.page) for y in r.cuts),
            masked=tuple(taller(box, r.page) for box in r.masked),
        )
        for r in block.regions
    )
    return replace(block, words=tuple(map(square_word, block.words)), regions=tuple(regions))


def _are_stacked(word: BookWord, following: BookWord) -> bool:
    """Whether the second starts over or under the first, as in a fraction or a pair of scripts.

    A script may be several words, so the second can also start before the first does.
    """
    one, other = word.printed, following.printed
    if not (one and other and abs(one.baseline - other.baseline) < one.em / 2):
        return False
    a, b = one.box, other.box
    shared = min(a[2], b[2]) - max(a[0], b[0])
    is_lower = abs(b[3] - a[3]) > one.em / 4 and word.position.page == following.position.page
    are_scripts = word.style.script * following.style.script < 0
    goes_back = are_scripts and 0 < a[0] - b[0] < _LONGEST_SCRIPT * one.em
    return is_lower and (goes_back or shared > min(a[2] - a[0], b[2] - b[0]) / 2)


def join_stacked_words(block: Block) -> Block:
    """Removes the space between words that stand one over the other, so no line ends there.

    The last word of a stack is made to reach as far as the first part does.
    """
    if block.writing == "vertical":
        return block
    words, right = list(block.words), None
    for index, (word, following) in enumerate(pairwise(block.words)):
        if not (printed := word.printed):
            right = None
        elif (word.style.script or following.style.script) and _are_stacked(word, following):
            words[index], right = word._replace(gap="none"), printed.box[2]
        elif right is not None and not (word.gap == "none" and following.style.script):
            left, top, own, bottom = printed.box
            if word.style.script and own < right < own + _LONGEST_SCRIPT * printed.em:
                wider = printed._replace(box=(left, top, right, bottom))
                words[index] = word._replace(printed=wider)
            right = None
    return replace(block, words=tuple(words))


class PrintedMeasure(FontMeasure):
    """For the words of one block. Those that were never printed, and hyphens, are in our fonts.

    `glyphs` gives a page's glyphs, between which its words can be broken. `is_scan` says whether
    the boxes of a page's words are tight round their ink.
    """

    def __init__(
        self,
        block: Block,
        size: float,
        area: TypeArea,
        fonts: BookFonts,
        glyphs: Callable[[int], PageGlyphs | None],
        is_scan: Callable[[int], bool],
    ) -> None:
        super().__init__(fonts, size, area.vertical, area.height)
        self._glyphs, self._part, self._rtl = glyphs, block.position.word, block.writing == "rtl"
        self._skews = {region.page: region.skew for region in block.regions}
        self._bearings = _SIDE_BEARINGS if block.regions and is_scan(block.page) else 0
        self._scales: list[float] = []
        self._cuts: dict[BookWord, dict[int, float]] = {}

    def fragment(self, word: BookWord, start: int, end: int, rtl: bool) -> WordFragment:
        if not (printed := word.printed):
            return super().fragment(word, start, end, rtl)
        left, top, right, bottom = (
            union([printed.box, printed.ruby]) if printed.ruby else printed.box
        )
        if start:
            left = self._cuts[word][start]
        if end < len(word.text):
            right = self._cuts[word][end]
        page, scale, box = word.position.page, self._scale(word), (left, top, right, bottom)
        if self._bearings and printed.hyphen and word.gap == "hyphen" and not self._rtl:
            box = left, top, max(right - _HYPHEN_CLEARANCE / scale, (left + right) / 2), bottom
        skew = self._skews.get(page, 0)
        ink = Cutout(page, box, scale, skew, printed.masked, True, False, (), self._part)
        if self.vertical:
            length, height, ascent = bottom - top, right - left, right - printed.baseline
        else:
            length, height, ascent = right - left, bottom - top, printed.baseline - top
        if not -printed.em <= ascent <= max(_HIGHEST_ASCENT * printed.em, height):
            ascent = height
        return WordFragment(
            word, start, end, length * scale, ascent * scale, (height - ascent) * scale, ink
        )

    def space(self, word: BookWord, following: BookWord) -> float:
        one, other = word.printed, following.printed
        if not (one and other):
            return super().space(word, following)
        em = self.size * max(min(word.style.size, following.style.size), 0.8 * word.style.size)
        if word.gap == "space":
            both = word.style.monospace and following.style.monospace
            return em * ((_WIDEST_SPACE - 0.1 if both else _SPACE) + self._bearings)
        # Within a printed line, the distance stays as it was.
        a, b = one.box, other.box
        printed_gap = b[1] - a[3] if self.vertical else a[0] - b[2] if self._rtl else b[0] - a[2]
        level = abs(one.baseline - other.baseline) < one.em / 2
        if not level or word.position.page != following.position.page or word is following:
            return em * self._bearings / (1 + (word.gap == "hyphen"))
        if one.ruby or other.ruby:
            return 0
        if not self.vertical and _are_stacked(word, following):
            return printed_gap * self._scale(word)
        widest = _WIDEST_JOIN * (1 + 2 * (word.gap == "break"))
        return min(max(printed_gap * self._scale(word), -_WIDEST_JOIN * em), widest * em)

    def can_cut(self, word: BookWord, index: int) -> bool:
        if not word.printed:
            return super().can_cut(word, index)
        if word not in self._cuts:
            plain = not (self.vertical or word.printed.ruby or word.style.script)
            glyphs = self._glyphs(word.position.page) if plain else None
            self._cuts[word] = glyphs.cuts(word.printed, word.text) if glyphs else {}
        return index in self._cuts[word]

    def _scale(self, word: BookWord) -> float:
        scale = self.size * word.style.size / ((word.printed and word.printed.em) or 1)
        for known in self._scales:
            if abs(known - scale) <= _SAME_SCALE * known:
                return known
        self._scales.append(scale)
        return scale
