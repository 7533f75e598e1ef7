"""Which way a page is written."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from dotleaf.formats.pages.raster import Size

from .affine import Affine
from .boxes import Array, bounds, heights, weighted_quantile, widths
from .graphics import Print
from .model import Block, Writing
from .phrases import linked

_SHORT = 4  # ems from a margin: more than an indent, so the end of a paragraph


def reading_space(writing: Writing, size: Size) -> Affine:
    """From a page or screen of `size` to where lines run to the right, one under another."""
    if writing == "vertical":
        return Affine(0, 1, 0, -1, 0, size[0])
    return Affine(xx=-1, x0=size[0]) if writing == "rtl" else Affine()


def runs_down(page: Print) -> bool:
    """Whether letters chain into longer runs down the page than across it."""
    across = _run_length(page.letters, page.unit)
    return across < 3 and _run_length(page.letters[:, [1, 0, 3, 2]], page.unit) > 1.5 * across + 1


def written_leftwards(texts: Iterable[str]) -> bool | None:
    """By the first letters of a page's words; None if it has too few."""
    sorts = [unicodedata.bidirectional(text[0]) for text in texts if text]
    leftwards, rightwards = sorts.count("R") + sorts.count("AL"), sorts.count("L")
    return leftwards > rightwards if leftwards + rightwards > 2 else None


def set_leftwards(blocks: Iterable[Block]) -> bool:
    """Whether the short lines of the prose keep to the right margin rather than the left."""
    votes = [0, 0]
    for block in blocks:
        if block.flows and len(lines := block.lines) > 2:
            left, right = np.median([line.edges[::2] for line in lines], axis=0)
            for line in lines:
                room = (line.edges[0] - left) / line.em, (right - line.edges[2]) / line.em
                votes[0] += room[1] > _SHORT and abs(room[0]) < 0.5
                votes[1] += room[0] > _SHORT and abs(room[1]) < 0.5
    return votes[1] > 2 * votes[0] + 1


def _run_length(letters: Array, unit: float) -> float:
    """In heights of the run, for the run that a middling letter is in."""
    if not len(letters):
        return 0
    numbers = linked(letters, unit)
    runs = bounds(letters, numbers)
    return weighted_quantile(widths(runs) / heights(runs), np.bincount(numbers, heights(letters)))
