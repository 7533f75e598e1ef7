"""The line breaker. It sets words of any kind, through a `WordMeasure` that knows their sizes."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..fonts.bidi import bidi_levels, visual_order
from ..geometry import BBox
from ..pages.vector.commands import Picture, Text
from .breaks import UNSPACED, Break, is_mark, may_break_between, unspaced_breaks, word_breaks
from .model import BookPicture, BookWord, Gap

_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_WIDEST_RAG = 0.22  # of a line; ragged text is hyphenated only to avoid a larger gap
_SHRINK, _STRETCH = 0.2, 0.6  # the shares of a space by which justifying readily changes it
_MOST_STRETCH = 3  # times a space; a line that would need more is left short
_LINE_COST, _HYPHEN_COST, _SECOND_HYPHEN_COST = 10, 2500, 10000  # as TeX's demerits
_SLACK = 1e-6


class Cutout(NamedTuple):
    """A box of a page of the document, shown as it was printed."""

    page: int
    box: BBox  # in the page's units of x both ways, after the page is turned by `skew`
    scale: float  # from those to the screen's
    skew: float = 0
    masked: tuple[BBox, ...] = ()  # ink in the box that belongs elsewhere
    is_word: bool = False
    turned: bool = False  # a quarter turn anticlockwise
    words: tuple[BookWord, ...] = ()  # those in the box, if it is no word itself
    part: int = 0  # cutouts of one part lie close together on their page


class Shaped(NamedTuple):
    """Glyphs of our own fonts, placed from the start of the fragment's baseline."""

    texts: tuple[Text, ...]
    emoji: tuple[Picture, ...] = ()
    ruby: tuple[Text, ...] = ()


class SolidInk:
    """Ink that fills its fragment."""


Ink = Shaped | Cutout | BookPicture | SolidInk | None


@dataclass(slots=True)
class WordFragment:
    """`word.text[start:end]` with its size. A hyphen that a break adds has no characters."""

    word: BookWord
    start: int
    end: int
    width: float
    ascent: float = 0
    descent: float = 0
    ink: Ink = None
    gap: Gap = "none"
    space: float = 0  # the width of the gap after it
    level: int = 0  # bidirectional: odd where text runs to the left
    joins: bool = False  # on one line, it and the next fragment are measured again as one

    @property
    def cutout(self) -> Cutout | None:
        """Its ink, if that comes from a printed page."""
        return self.ink if isinstance(self.ink, Cutout) else None

    def scaled(self, factor: float) -> "WordFragment":
        """For pictures and cutouts. Other ink keeps its size."""
        ink = self.ink
        if isinstance(ink, Cutout):
            ink = ink._replace(scale=ink.scale * factor)
        elif not isinstance(ink, BookPicture):
            return self
        width, ascent, descent = (factor * n for n in (self.width, self.ascent, self.descent))
        return replace(self, width=width, ascent=ascent, descent=descent, ink=ink)


class WordMeasure(ABC):
    """The sizes of words, in pixels or in a terminal's cells."""

    reorders = True  # whether right-to-left text is to be put in visual order

    @abstractmethod
    def fragment(self, word: BookWord, start: int, end: int, rtl: bool) -> WordFragment:
        """A new fragment for a part of the word, which is cut only where `can_cut` allows."""

    @abstractmethod
    def hyphen(self, after: WordFragment) -> WordFragment: ...

    @abstractmethod
    def space(self, word: BookWord, following: BookWord) -> float:
        """The width of `word.gap` within a line."""

    def can_cut(self, word: BookWord, index: int) -> bool:
        return not (word.ruby or word.picture or is_mark(word.text[index]))


Line = list[WordFragment]


@dataclass(frozen=True)
class LineBreaker:
    measure: WordMeasure
    first_width: float
    width: float  # of the other lines
    rtl: bool = False
    justify: bool = False
    language: str = ""  # for hyphenation; with none, only soft hyphens are used
    marker: BookWord | None = None  # the last word of a list's marker, whose space never stretches

    def lines(self, words: Sequence[BookWord]) -> list[Line]:
        """Each fits its width, unless a single character is wider."""
        lines: list[Line] = []
        for run in _split_after(self._break_long_words(self._measure_words(words)), {"newline"}):
            width = self.width if lines else self.first_width
            if self.justify and _width(run) > width:
                run = [part for fragment in run for part in self._split_into_syllables(fragment)]
                ends = self._optimal_ends(run, width)
            else:
                ends = self._first_fit_ends(run, width)
            lines += (self._finish_line(run[start:end]) for start, end in pairwise([0, *ends]))
        return lines

    def place(self, line: Line, room: float, is_last: bool) -> tuple[list[float], float]:
        """The left edge of each fragment, and the width of them all."""
        spaces = [fragment.space for fragment in line[:-1]]
        spare = room - _width(line)
        if spare < 0 or (self.justify and not is_last and line[-1].gap != "newline"):
            spaces = _justify_spaces(line, spare, self.marker)
        widths = [0.0] * (2 * len(line) - 1)
        widths[::2], widths[1::2] = [fragment.width for fragment in line], spaces
        edges = [0.0, *accumulate(widths)]
        total = edges.pop()
        if any(fragment.level for fragment in line):
            levels = [0] * len(widths)
            levels[::2] = [fragment.level for fragment in line]
            levels[1::2] = [min(one.level, other.level) for one, other in pairwise(line)]
            x = 0.0
            for index in visual_order(levels):
                edges[index], x = x, x + widths[index]
        return edges[::2], total

    def _measure_words(self, words: Sequence[BookWord]) -> list[WordFragment]:
        """A fragment for each word; more where direction changes, and in Chinese and Japanese."""
        text = "".join([word.text + " " * (word.gap in ("space", "newline")) for word in words])
        mixed = self.measure.reorders and bool(self.rtl or _RIGHT_TO_LEFT.search(text))
        levels: list[int] = []
        if mixed:
            printed = words and words[0].printed
            levels = _printed_levels(words, self.rtl) if printed else bidi_levels(text, self.rtl)
        unspaced, offset = bool(UNSPACED.search(text)), 0
        measure, fragments = self.measure, []
        for word, following in zip(words, [*words[1:], *words[-1:]], strict=True):
            length = len(word.text)
            own = levels[offset : offset + length]
            offset += length + (word.gap in ("space", "newline"))
            fragment = measure.fragment(word, 0, length, False) if not (mixed or unspaced) else None
            if fragment is None:
                *parts, fragment = self._split_word(word, own, unspaced)
                fragments += parts
            fragment.gap, fragment.space = word.gap, measure.space(word, following)
            if unspaced and word.gap == "none" and not following.style.script:
                pair = word.text[-1:] + following.text[:1]
                if len(pair) == 2 and UNSPACED.search(pair) and may_break_between(*pair):
                    fragment.gap = "break"
            fragments.append(fragment)
        return fragments

    def _split_word(
        self, word: BookWord, levels: list[int], unspaced: bool
    ) -> Iterator[WordFragment]:
        cuts: dict[int, Gap] = {
            i: "none" for i in range(1, len(levels)) if levels[i] != levels[i - 1]
        }
        if unspaced:
            cuts |= dict.fromkeys(unspaced_breaks(word.text), "break")
        indexes = [index for index in sorted(cuts) if self.measure.can_cut(word, index)]
        for start, end in pairwise([0, *indexes, len(word.text)]):
            # A part that cannot be cut further goes the way of its letters.
            lettered = (i for i in range(start, end) if word.text[i].isalnum())
            level = levels[next(lettered, start)] if levels else self.rtl * self.measure.reorders
            fragment = self.measure.fragment(word, start, end, level % 2 == 1)
            fragment.level, fragment.gap = level, cuts.get(end, "none")
            yield fragment

    def _break_long_words(self, fragments: list[WordFragment]) -> list[WordFragment]:
        """Adds places to break, so that the text between any two of them fits on a line."""
        room, done = min(self.first_width, self.width), []
        if _widest_chain(fragments) <= room:
            return fragments
        for chain in _split_after(fragments, _BREAKS):
            if (chain[0].width if len(chain) == 1 else _width(chain)) <= room:
                done += chain
                continue
            parts = [part for fragment in chain for part in self._split_into_syllables(fragment)]
            for shorter in _split_after(parts, _BREAKS):
                fits = _width(shorter) + self._hyphen_width(shorter[-1]) <= room
                done += shorter if fits else self._split_into_characters(shorter, room)
        return done

    def _split_into_characters(
        self, chain: list[WordFragment], room: float
    ) -> Iterator[WordFragment]:
        for fragment in chain:
            text, inner = fragment.word.text, range(fragment.start + 1, fragment.end)
            every: list[Break] = [(index, "break") for index in inner]
            tidy = [each for each in every if may_break_between(text[each[0] - 1], text[each[0]])]
            parts = self._cut(fragment, tidy) if fragment.width > room else [fragment]
            if any(part.width > room for part in parts):
                parts = self._cut(fragment, every)
            for part in parts:
                if part.gap in ("none", "hyphen"):
                    part.gap = "break"
                yield part.scaled(room / part.width) if part.width > room else part

    def _split_into_syllables(self, fragment: WordFragment) -> list[WordFragment]:
        word = fragment.word
        if fragment.level % 2 or (fragment.start, fragment.end) != (0, len(word.text)):
            return [fragment]
        language = self.language and (word.style.language or self.language)
        is_address = (
            word.link and word.link.address and word.text.rstrip(",.-/") in word.link.address
        )
        plain = not (word.style.monospace or word.gap == "hyphen" or is_address)
        return self._cut(fragment, word_breaks(word.text, language if plain else ""))

    def _cut(self, fragment: WordFragment, breaks: Iterable[Break]) -> list[WordFragment]:
        word, start, parts = fragment.word, fragment.start, []
        if not (possible := [each for each in breaks if self.measure.can_cut(word, each[0])]):
            return [fragment]
        for end, gap in (*possible, (fragment.end, fragment.gap)):
            part = self.measure.fragment(word, start, end, fragment.level % 2 == 1)
            part.gap, part.level, part.joins, start = gap, fragment.level, True, end
            parts.append(part)
        parts[-1].space, parts[-1].joins = fragment.space, fragment.joins
        return parts

    def _hyphen_width(self, fragment: WordFragment) -> float:
        return self.measure.hyphen(fragment).width if fragment.gap == "hyphen" else 0

    def _first_fit_ends(self, run: list[WordFragment], room: float) -> list[int]:
        """Fills each line in turn. A word that it hyphenates is replaced in `run` by its parts."""
        ends: list[int] = []
        index, x = 0, 0.0
        end, used = 0, 0.0  # the last place where the line could end, and its width there
        while index < len(run):
            fragment = run[index]
            if x + fragment.width > room + _SLACK and end:
                is_short = room - used > _WIDEST_RAG * room
                if is_short and len(parts := self._split_into_syllables(fragment)) > 1:
                    run[index : index + 1] = parts
                else:
                    ends.append(index := end)
                    room, x, end = self.width, 0.0, 0
                continue
            x, index = x + fragment.width, index + 1
            if fragment.gap != "none" and (not end or x + self._hyphen_width(fragment) <= room):
                end, used = index, x
            x += fragment.space
        return [*ends, len(run)]

    def _optimal_ends(self, run: list[WordFragment], first_width: float) -> list[int]:
        """The breaks with the least sum of demerits, after Knuth and Plass."""
        edges = [0.0, *accumulate(each.width + each.space for each in run)]
        spaces = [0.0, *accumulate(each.space * (each.gap == "space") for each in run)]
        usual = max(max(each.space for each in run), self.width / 100)
        places = [0, *(i for i, each in enumerate(run[:-1], 1) if each.gap != "none"), len(run)]
        best: list[tuple[float, int]] = [(0, 0)]  # for each place: demerits, and the place before
        for number, end in enumerate(places[1:], 1):
            last, is_final = run[end - 1], end == len(run)
            right = edges[end - 1] + last.width + self._hyphen_width(last)
            choices: list[tuple[float, int]] = []
            for before in range(number - 1, -1, -1):
                start = places[before]
                spare = (self.width if start else first_width) - right + edges[start]
                glue = spaces[end - 1] - spaces[start]
                if spare < -_SHRINK * glue - _SLACK and choices:
                    break
                if spare < 0:
                    ratio = -spare / (_SHRINK * glue + _SLACK)
                else:
                    ratio = 0 if is_final else spare / (_STRETCH * max(glue, usual))
                cost = best[before][0] + (_LINE_COST + 100 * min(ratio, 100) ** 3) ** 2
                if last.gap == "hyphen":
                    again = start and run[start - 1].gap == "hyphen"
                    cost += _SECOND_HYPHEN_COST if again else _HYPHEN_COST
                choices.append((cost, before))
            best.append(min(choices))
        ends, number = [], len(places) - 1
        while number:
            ends.append(places[number])
            number = best[number][1]
        return ends[::-1]

    def _finish_line(self, fragments: list[WordFragment]) -> Line:
        """Joins the parts of each word into one fragment again, and adds any final hyphen."""
        line: Line = []
        first = None
        for fragment in fragments:
            first = first or fragment
            if fragment.joins and fragment is not fragments[-1]:
                continue
            if first is not fragment:
                rtl = fragment.level % 2 == 1
                whole = self.measure.fragment(fragment.word, first.start, fragment.end, rtl)
                whole.gap, whole.space, whole.level = fragment.gap, fragment.space, fragment.level
                fragment = whole
            line.append(fragment)
            first = None
        if line[-1].gap == "hyphen":
            hyphen = self.measure.hyphen(line[-1])
            hyphen.gap, hyphen.level, line[-1].space = "hyphen", line[-1].level, 0
            line.append(hyphen)
        return line


_BREAKS = frozenset(("space", "break", "hyphen", "newline"))


def _printed_levels(words: Sequence[BookWord], rtl: bool) -> list[int]:
    """The bidirectional level of each character and space, from the order of printed words."""
    against = [False] * len(words)
    for index, (word, following) in enumerate(pairwise(words)):
        one, other = word.printed, following.printed
        if one and other and abs(one.baseline - other.baseline) < one.em / 4:
            ahead = other.box[0] - one.box[2] if rtl else one.box[0] - other.box[2]
            if -one.em / 10 < ahead < 2 * one.em:
                against[index] = against[index + 1] = True
    # A run may have just one of its words at the end or the start of a printed line.
    for index, (word, following) in enumerate(pairwise(words)):
        one, other = word.printed, following.printed
        wraps = one and other and abs(one.baseline - other.baseline) > one.em / 2
        if wraps and all(_has_letters_against(each.text, rtl) for each in (word, following)):
            against[index] = against[index + 1] = True
    lengths = (len(word.text) + (word.gap in ("space", "newline")) for word in words)
    return [rtl + own for own, length in zip(against, lengths, strict=True) for _ in range(length)]


def _has_letters_against(text: str, rtl: bool) -> bool:
    return any(map(str.isalpha, text)) and bool(_RIGHT_TO_LEFT.search(text)) != rtl


def _split_after(
    fragments: list[WordFragment], gaps: Iterable[str]
) -> Iterator[list[WordFragment]]:
    start = 0
    for end, fragment in enumerate(fragments, 1):
        if fragment.gap in gaps or end == len(fragments):
            yield fragments[start:end]
            start = end


def _widest_chain(fragments: Sequence[WordFragment]) -> float:
    """The greatest width between two places at which a line may end."""
    widest = width = 0.0
    for fragment in fragments:
        width += fragment.width
        if width > widest:
            widest = width
        width = width + fragment.space if fragment.gap == "none" else 0
    return widest


def _width(fragments: Sequence[WordFragment]) -> float:
    return sum([each.width + each.space for each in fragments]) - fragments[-1].space


def _justify_spaces(line: Line, spare: float, marker: BookWord | None) -> list[float]:
    """`spare` is shared among the spaces, and the breaks between Chinese or Japanese characters."""
    gaps = line[:-1]
    unspaced = [
        spare > 0 and each.gap == "break" and bool(UNSPACED.match(each.word.text, each.end - 1))
        for each in gaps
    ]
    elastic = [
        (each.gap == "space" and each.word is not marker) or wide
        for each, wide in zip(gaps, unspaced, strict=True)
    ]
    if not any(elastic):
        return [each.space for each in gaps]
    widest = max(each.width / 8 if any(unspaced) else each.space for each in gaps)
    extra = spare / sum(elastic)
    extra = 0 if extra > _MOST_STRETCH * widest else extra
    return [max(0, each.space + extra * own) for each, own in zip(gaps, elastic, strict=True)]
