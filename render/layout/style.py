"""A document's body font and running heads, found from a sample of its pages."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.document import OutlineEntry

from .boxes import Array, widths
from .extraction import PageText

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
    """With the default values, each page is judged without the others."""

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
            gap = median([each.gap for each in level]) if level else 0
            found[at] = *np.sqrt(np.divide(counts, others)), np.arcsinh(gap)
        return found

    def in_outline(self, text: PageText, page: int) -> list[bool]:
        """For each line, whether it is a title in the outline, or the start of one."""
        titles = self.titles.get(page)
        if not titles:
            return [False] * len(text)
        longest = max(map(len, titles))
        keys = (title_key(line) if len(line) < 2 * longest + 16 else "" for line in text.texts)
        return [
            (len(key) > 1 and key in titles)
            or (len(key) > 20 and any(title.startswith(key) for title in titles))
            for key in keys
        ]


def document_style(
    sample: Mapping[int, PageText], titles: Mapping[int, Mapping[str, int]]
) -> DocumentStyle:
    sizes: Counter[float] = Counter()
    fonts: Counter[str] = Counter()
    for text in sample.values():
        words = text.words[~text.words["leader"]]
        weights = widths(words["box"]) / words["em"] * np.where(words["monospace"], 0.1, 1)
        totals = np.bincount(words["run"], weights, len(text.runs))[: len(text.runs)]
        for run, total in zip(text.runs, totals, strict=True):
            sizes[round(run.size / text.size[0], 4)] += total
            fonts[run.face.name] += total
    outer = [line for page, text in sample.items() for line in outer_lines(text, page).values()]
    size = max(sizes, key=sizes.__getitem__, default=0)
    font = max(fonts, key=fonts.__getitem__, default="")
    return DocumentStyle(size, font, outer, frozenset(sample), titles)


def outer_lines(text: PageText, page: int) -> dict[int, OuterLine]:
    """The lines in the top and bottom rows of a page, by their indexes."""
    found = {}
    for at, _, gap in outer_rows(text):
        line, (_, top, _, bottom) = text.texts[at], text.boxes[at].tolist()
        numbers = _NUMBER.findall(line)
        offsets = frozenset(int(each) - page for each in numbers[:1] + numbers[-1:])
        letters = "".join(_LETTERS.findall(line))
        found[at] = OuterLine(page, (top + bottom) / 2 / text.size[1], letters, offsets, gap)
    return found


def outer_rows(text: PageText) -> Iterator[tuple[int, int, float]]:
    """Each line's index, its row from the edge of the page, and the ems to the next row."""
    order = np.argsort(text.baselines, kind="stable")
    for lines in order[:8], order[:-9:-1]:
        heights = (text.baselines[lines] / text.em).tolist()
        rows = list(accumulate((abs(b - a) > 0.5 for a, b in pairwise(heights)), initial=0))
        for at, row, height in zip(lines.tolist(), rows, heights, strict=False):
            if row < _OUTER:
                yield at, row, abs(heights[rows.index(row + 1)] - height) if row + 1 in rows else 10


def title_key(title: str) -> str:
    """A heading's letters without its number, by which it is found in the outline."""
    return "".join(_LETTERS.findall(_NUMBERING.sub("", title, 1))).casefold()


def outline_titles(outline: Sequence[OutlineEntry]) -> dict[int, dict[str, int]]:
    titles: dict[int, dict[str, int]] = {}
    for title, page, depth in outline:
        titles.setdefault(page, {})[title_key(title)] = depth
    return titles
