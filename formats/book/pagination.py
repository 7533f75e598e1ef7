"""Rows, each a line of text or a slice of a figure, and how they are stacked into screens.

Lengths are in pixels. `x` runs along a line from its left or top, and `y` from line to line.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from ..geometry import BBox
from .lines import WordFragment
from .model import BookWord

_LEAST_FILL = 0.6  # of a screen; lines are not kept together at the cost of an emptier one


class Keep(IntEnum):
    """Whether a row stays on the screen of the next."""

    NO = 0
    IF_POSSIBLE = 1  # against widows and orphans
    ALWAYS = 2  # a heading


class PlacedFragment(NamedTuple):
    fragment: WordFragment
    x: float
    baseline: float


@dataclass(slots=True)
class BookRow:
    items: Sequence[PlacedFragment]
    height: float
    gap: float = 0  # above it, unless it starts a screen
    keep: Keep = Keep.NO
    follows: bool = False  # it stays with the row before if possible: a caption and its figure
    new_screen: bool = False
    least_scale: float = 1  # to which a figure may be reduced, so that it fits on a screen

    def words(self) -> Iterator[BookWord]:
        """Those that start in it."""
        for fragment, _, _ in self.items:
            if (cutout := fragment.cutout) and not cutout.is_word:
                yield from cutout.words
            elif fragment.start == 0 and (fragment.end or fragment.gap != "hyphen"):
                yield fragment.word


@dataclass(frozen=True)
class TypeArea:
    """Lengths are in the screen's pixels, or in a page's points."""

    box: BBox  # inside the margins
    size: float  # the em of body text
    vertical: bool = False  # lines run down, and follow one another to the left
    line_spacing: float = 1
    justify: bool = False
    language: str = ""  # for hyphenation; with none, words are not hyphenated
    overhang: float = 0  # by which what is printed too wide may reach into each side margin
    by_page: bool = False  # nothing is turned or cut into tiles, and headings keep their size

    @property
    def width(self) -> float:
        """The length of a line."""
        left, top, right, bottom = self.box
        return bottom - top if self.vertical else right - left

    @property
    def height(self) -> float:
        """The room for lines."""
        left, top, right, bottom = self.box
        return right - left if self.vertical else bottom - top

    def origin(self, item: PlacedFragment) -> tuple[float, float]:
        """Where an item's baseline starts on the screen."""
        left, top, right, _ = self.box
        if self.vertical:
            return right - item.baseline, top + item.x
        return left + item.x, top + item.baseline

    def bbox(self, item: PlacedFragment) -> BBox:
        """An item's box on the screen."""
        (x, y), fragment = self.origin(item), item.fragment
        if self.vertical:
            return x - fragment.descent, y, x + fragment.ascent, y + fragment.width
        return x, y - fragment.ascent, x + fragment.width, y + fragment.descent


def count_forwards(rows: Iterable[BookRow], height: float) -> int:
    """How many of the rows go on the screen that starts with the first of them."""
    ends: list[tuple[float, Keep]] = []
    least = full = 0.0
    for row in rows:
        if ends and row.new_screen:
            return len(ends)
        gap = row.gap if ends else 0
        least, full = least + gap + row.height * row.least_scale, full + gap + row.height
        if ends and row.follows:
            ends[-1] = ends[-1][0], max(ends[-1][1], Keep.IF_POSSIBLE)
        # A figure is reduced only to avoid a wide gap, or to stay with its heading or caption.
        if ends and full > height + 0.5:
            is_needed = ends[-1][1] or ends[-1][0] < _LEAST_FILL * height
            if least > height + 0.5 or not is_needed:
                return _best_count(ends, height)
        ends.append((full, row.keep))
    return len(ends)


def count_backwards(rows: Iterable[BookRow], height: float) -> int:
    """How many of the rows, which come last first, go on the screen that ends with the first."""
    seen: list[BookRow] = []
    heights: list[float] = []  # of the screen that would start at each
    for row in rows:
        heights.append((heights[-1] + seen[-1].gap if seen else 0) + row.height)
        seen.append(row)
        if row.new_screen or heights[-1] > 2 * height:
            break
    if not seen or heights[-1] <= height + 0.5:
        return len(seen)
    # Two screens share the start of a chapter, rather than leave a line or two for the first.
    room = min(height, heights[-1] * 0.55)
    fitting = max(1, sum(each <= room for each in heights))
    keeps = (max(above.keep, Keep(row.follows)) for row, above in pairwise(seen))
    starts = list(zip(heights[:fitting], keeps, strict=False))
    return _best_count(starts, room) if starts else 1


def _best_count(breaks: list[tuple[float, Keep]], height: float) -> int:
    """`breaks` has, after each row, the height so far and how bad a break there would be."""
    counts = range(len(breaks), 0, -1)
    clean = (n for n in counts if not breaks[n - 1][1] and breaks[n - 1][0] >= _LEAST_FILL * height)
    allowed = (n for n in counts if breaks[n - 1][1] != Keep.ALWAYS)
    return next(clean, 0) or next(allowed, len(breaks))


def screens_of(rows: Sequence[BookRow], height: float) -> Iterator[Sequence[BookRow]]:
    start = 0
    while start < len(rows):
        count = count_forwards((rows[index] for index in range(start, len(rows))), height)
        yield rows[start : start + count]
        start += count


def rows_height(rows: Sequence[BookRow], reduced: bool = False) -> float:
    """With figures at their full size, or `reduced` as far as they may be."""
    heights = (row.gap + row.height * (row.least_scale if reduced else 1) for row in rows)
    return sum(heights) - (rows[0].gap if rows else 0)


def stack(rows: Sequence[BookRow], height: float) -> list[list[PlacedFragment]]:
    """Each row's items, at their places on the screen. Figures are reduced if they must be."""
    excess = rows_height(rows) - height
    spare = sum(row.height * (1 - row.least_scale) for row in rows)
    share = min(1, excess / spare) if excess > 0.5 and spare else 0
    lines: list[list[PlacedFragment]] = []
    top = -rows[0].gap if rows else 0
    for row in rows:
        if share and row.least_scale < 1:
            row = _reduce_row(row, 1 - share * (1 - row.least_scale))
        top += row.gap
        items = [PlacedFragment(fragment, x, baseline + top) for fragment, x, baseline in row.items]
        top += row.height
        if lines and (joined := _join_slices(lines[-1], items)):
            lines[-1] = [joined]
        else:
            lines.append(items)
    return lines


def _reduce_row(row: BookRow, factor: float) -> BookRow:
    ((fragment, x, baseline),) = row.items
    item = PlacedFragment(
        fragment.scaled(factor), x + fragment.width * (1 - factor) / 2, baseline * factor
    )
    return replace(row, items=[item], height=row.height * factor)


def _join_slices(upper: list[PlacedFragment], lower: list[PlacedFragment]) -> PlacedFragment | None:
    """One cutout for two that touch on the screen as they do on their page."""
    if len(upper) != 1 or len(lower) != 1:
        return None
    (first, x, y), (second, other_x, other_y) = upper[0], lower[0]
    one, other = first.cutout, second.cutout
    if not (one and other) or one.is_word or other.is_word:
        return None
    a, b = one.box, other.box
    adjacent = (a[::2] == b[::2] and a[3] == b[1]) or (a[1::2] == b[1::2] and a[0] == b[2])
    same = (one.page, one.scale, x) == (other.page, other.scale, other_x)
    if not (adjacent and same and abs(y + first.descent - other_y) < 0.01) or one.turned:
        return None
    box = min(a[0], b[0]), a[1], a[2], b[3]
    ink = one._replace(box=box, words=one.words + other.words, masked=one.masked + other.masked)
    return PlacedFragment(replace(first, descent=first.descent + second.descent, ink=ink), x, y)
