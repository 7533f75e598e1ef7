"""What a sample of a document's pages tells about each page: its body type and what repeats."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.document import OutlineEntry

from .boxes import BOTTOM, TOP, Array, widths
from .text import PageText

_OUTER = 2  # lines at the top and at the foot of a page that may be running heads
_SAME_HEIGHT = 0.006  # of the page's height; a scan's lines wander further
_NUMBER = re.compile(r"(?<![\w.])\d{1,4}(?!\w|\.\d)")
_LETTERS = re.compile(r"[^\W\d_]+")
_NUMBERING = re.compile(
    r"^\W*((chapter|appendix|part|kapitel|anhang)\s+\w+|[A-Z]?[\d.]+|[A-Z]\s)?", re.I
)


class OuterLine(NamedTuple):
    page: int
    height: float  # of its baseline, as a share of the page's
    letters: str
    offsets: frozenset[int]  # each number at its ends, less the page's index
    gap: float  # ems to the next line towards the middle of the page


@dataclass(frozen=True)
class DocumentStyle:
    """The default knows nothing, so that a page is judged by itself."""

    body_size: float = 0  # as a share of the page's width; 0 for scans, whose scale may vary
    body_font: str = ""
    outer_lines: Sequence[OuterLine] = ()
    sampled: frozenset[int] = frozenset()
    titles: Mapping[int, Mapping[str, int]] = field(default_factory=dict)  # page, title, depth

    def repetition(self, text: PageText, page: int) -> Array:
        """For each line, the shares of other pages that have an outer line at the same height,
        with the same words, and with the matching page number; and the gap beside those lines."""
        found = np.zeros((len(text), 4))
        others = len(self.sampled - {page})
        tolerance = _SAME_HEIGHT * (1 if text.runs else 3)
        for at, line in outer_lines(text, page).items() if others else ():
            level = [
                each
                for each in self.outer_lines
                if each.page != page and abs(each.height - line.height) < tolerance
            ]
            worded = {each.page for each in level if each.letters == line.letters}
            numbered = {each.page for each in self.outer_lines if each.offsets & line.offsets}
            has_text = bool(text.texts[at])
            counts = (
                len({each.page for each in level}),
                len(worded) * has_text,
                len(numbered - {page}),
            )
            gap = np.median([each.gap for each in level]) if level else 0
            found[at] = *np.sqrt(np.divide(counts, others)), np.arcsinh(gap)
        return found

    def outline_depths(self, text: PageText, page: int) -> Array:
        """For each line, the depth of the outline's entry whose title it is or begins, or -1."""
        depths, titles = np.full(len(text), -1), self.titles.get(page)
        for at, line in enumerate(text.texts if titles else ()):
            if titles and len(key := title_key(line)) > 1:
                begun = (
                    d for title, d in titles.items() if len(key) > 20 and title.startswith(key)
                )
                depths[at] = titles.get(key, next(begun, -1))
        return depths


def document_style(
    sample: Mapping[int, PageText], titles: Mapping[int, Mapping[str, int]]
) -> DocumentStyle:
    sizes: Counter[float] = Counter()
    fonts: Counter[str] = Counter()
    for text in sample.values():
        words = text.words[~text.words["leader"]]
        weights = widths(words["box"]) / words["em"] * np.where(words["monospace"], 0.1, 1)
        totals = np.bincount(words["run"], weights, len(text.runs)) if text.runs else []
        for run, total in zip(text.runs, totals, strict=True):
            sizes[round(run.size / text.size[0], 4)] += total
            fonts[run.face.name] += total
    outer = [line for page, text in sample.items() for line in outer_lines(text, page).values()]
    size, font = (
        max(sizes, key=sizes.__getitem__, default=0),
        max(fonts, key=fonts.__getitem__, default=""),
    )
    return DocumentStyle(size, font, outer, frozenset(sample), titles)


def outer_lines(text: PageText, page: int) -> dict[int, OuterLine]:
    """The lines in the top and bottom rows of a page, by their indexes."""
    found = {}
    for side in 1, -1:
        order = np.argsort(side * text.baselines, kind="stable")[:8]
        heights = side * text.baselines[order] / text.em
        rows = np.append(0, np.cumsum(np.diff(heights) > 0.5))[: len(order)]
        for at, row, height in zip(order.tolist(), rows, heights, strict=True):
            if row < _OUTER:
                line = text.texts[at]
                numbers = _NUMBER.findall(line)
                offsets = frozenset(int(each) - page for each in numbers[:1] + numbers[-1:])
                gap = heights[rows > row].min(initial=height + 10) - height
                middle = (text.boxes[at, TOP] + text.boxes[at, BOTTOM]) / 2 / text.size[1]
                found[at] = OuterLine(page, middle, "".join(_LETTERS.findall(line)), offsets, gap)
    return found


def title_key(title: str) -> str:
    """A heading's letters without its number, by which it is found in the outline."""
    return "".join(_LETTERS.findall(_NUMBERING.sub("", title, 1))).casefold()


def outline_titles(outline: Sequence[OutlineEntry]) -> dict[int, dict[str, int]]:
    titles: dict[int, dict[str, int]] = {}
    for title, page, depth in outline:
        titles.setdefault(page, {})[title_key(title)] = depth
    return titles
